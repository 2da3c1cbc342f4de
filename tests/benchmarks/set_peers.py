"""CP-SAT and HiGHS on the textbook models of the two sets and of the frustration index.

Each returns the nodes, its bound and its seconds, which leave out building the model. The two
cannot be imported into one process, so `run_apart` gives each call its own.
"""

import math
import multiprocessing
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

N_CORES = 2


def run_apart(peer, G, problem, time_limit):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        chosen, bound, duration = process.submit(peer, *model_of(G, problem), time_limit).result()
    if chosen is None:
        return None, None, duration
    nodes = {node for node, is_chosen in zip(G, chosen, strict=False) if is_chosen}
    return nodes, -bound if problem == "independent" else bound, duration


def model_of(G, problem):
    """Costs of bits, the nodes' first, and clauses. A clause's `~k` asks for bit k to be 0."""
    bit = {node: number for number, node in enumerate(G)}
    if problem == "independent":
        return [-1] * len(G), [(~bit[u], ~bit[v]) for u, v in G.edges]
    if problem == "dominating":
        return [1] * len(G), [[bit[each] for each in {node, *G[node]}] for node in G]
    clauses = [[bit[max(G, key=G.degree)]]]  # Exchanging the camps changes nothing.
    for frustrated, (u, v, sign) in enumerate(G.edges(data="weight"), len(G)):
        other = bit[v] if sign < 0 else ~bit[v]
        clauses += [(frustrated, bit[u], other), (frustrated, ~bit[u], ~other)]
    return [0] * len(G) + [1] * G.size(), clauses


def cp_sat(costs, clauses, time_limit, n_workers=N_CORES):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    bits = [model.new_bool_var("") for _ in costs]
    for clause in clauses:
        model.add_bool_or([bits[k] if k >= 0 else ~bits[~k] for k in clause])
    model.minimize(cp_model.LinearExpr.weighted_sum(bits, costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, n_workers
    start = time.perf_counter()
    status = solver.solve(model)
    duration = time.perf_counter() - start
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, None, duration
    return [solver.value(each) for each in bits], round(solver.best_objective_bound), duration


def highs(costs, clauses, time_limit):
    import highspy

    solver = highspy.Highs()
    options = {"time_limit": float(time_limit), "threads": N_CORES, "mip_rel_gap": 0.0}
    for name, value in {"output_flag": False, **options}.items():
        solver.setOptionValue(name, value)
    for cost in costs:
        solver.addBinary(obj=cost)
    for clause in clauses:
        row = Counter(k for k in clause if k >= 0)
        row.subtract(~k for k in clause if k < 0)
        least = 1 - sum(k < 0 for k in clause)
        solver.addRow(least, math.inf, len(row), list(row), list(row.values()))
    start = time.perf_counter()
    solver.run()
    duration = time.perf_counter() - start
    solution, bound = solver.getSolution(), solver.getInfo().mip_dual_bound
    if not solution.value_valid:
        return None, None, duration
    bound = math.ceil(max(bound, sum(min(cost, 0) for cost in costs)) - 1e-6)
    return [value > 0.5 for value in solution.col_value], bound, duration
