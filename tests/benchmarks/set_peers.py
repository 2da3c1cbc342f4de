"""CP-SAT and HiGHS on the textbook models of independent and dominating sets.

Each returns the nodes, its bound and its seconds, which leave out building the model. The two
cannot be imported into one process, so `run_apart` gives each call its own.
"""

import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

N_CORES = 2


def run_apart(peer, G, problem, time_limit):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(peer, G, problem, time_limit).result()


def cp_sat(G, problem, time_limit):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    chosen = {node: model.new_bool_var("") for node in G}
    if problem == "independent":
        for u, v in G.edges:
            model.add_at_most_one(chosen[u], chosen[v])
        model.maximize(sum(chosen.values()))
    else:
        for node in G:
            model.add_bool_or([chosen[each] for each in (node, *G[node])])
        model.minimize(sum(chosen.values()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, N_CORES
    start = time.perf_counter()
    status = solver.solve(model)
    duration = time.perf_counter() - start
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, None, duration
    nodes = {node for node in G if solver.value(chosen[node])}
    return nodes, round(solver.best_objective_bound), duration


def highs(G, problem, time_limit):
    import highspy

    solver, index = highspy.Highs(), {node: number for number, node in enumerate(G)}
    options = {"output_flag": False, "time_limit": time_limit, "threads": N_CORES, "mip_rel_gap": 0}
    for name, value in options.items():
        solver.setOptionValue(name, value if name == "threads" or not value else float(value))
    sign = -1 if problem == "independent" else 1
    for _ in G:
        solver.addBinary(obj=sign)
    if problem == "independent":
        for u, v in G.edges:
            solver.addRow(0, 1, 2, [index[u], index[v]], [1, 1])
    else:
        for node in G:
            row = [index[each] for each in {node, *G[node]}]
            solver.addRow(1, math.inf, len(row), row, [1] * len(row))
    start = time.perf_counter()
    solver.run()
    duration = time.perf_counter() - start
    values, bound = solver.getSolution().col_value, solver.getInfo().mip_dual_bound
    if not (solver.getSolution().value_valid and math.isfinite(bound)):
        return None, None, duration
    nodes = {node for node in G if values[index[node]] > 0.5}
    return nodes, sign * math.ceil(bound - 1e-6), duration
