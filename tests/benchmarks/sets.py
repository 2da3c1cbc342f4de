"""Independent sets, dominating sets and the frustration index, beside CP-SAT and HiGHS.

The peers' times leave out building their models; ours starts from the NetworkX graph. Every set
and every split is checked and counted again here.
"""

import argparse
import gc
import random
from functools import partial
from pathlib import Path

import networkx as nx
import reference
import set_peers
from cut_common import print_header, print_row, seconds, timed

import networkx_treedec as td

SOLVERS = {"independent": td.max_independent_set_exact, "dominating": td.min_dominating_set_exact}
PEERS = {"CP-SAT": set_peers.cp_sat, "HiGHS": set_peers.highs}
SPARSE = {
    "tree": lambda n: nx.random_labeled_tree(n, seed=1),
    "G(n, 2.5 / n)": lambda n: nx.fast_gnp_random_graph(n, 2.5 / n, seed=1),
    "Barabási-Albert, m = 2": lambda n: nx.barabasi_albert_graph(n, 2, seed=1),
    "strip, 4 wide": lambda n: nx.convert_node_labels_to_integers(nx.grid_2d_graph(n // 4, 4)),
}


def best_of(solve, G, **options):
    try:
        return solve(G, **options)
    except td.TooCostly as refusal:
        return refusal.best


def warm_up():
    """Compile, or load, every kernel."""
    for G in nx.gnp_random_graph(150, 0.2, 1), nx.grid_2d_graph(50, 50), nx.grid_2d_graph(20, 20):
        for solve in SOLVERS.values():
            best_of(solve, G, time_limit=1)


def cell(problem, G, nodes, bound, duration):
    if nodes is None:
        return "no set"
    is_valid = nx.is_dominating_set if problem == "dominating" else lambda G, S: not G.subgraph(S).edges
    assert is_valid(G, nodes)
    if len(nodes) == bound:
        return f"{bound} in {seconds(duration)}"
    return f"{len(nodes)}, bound {bound}"


def run_sets(problem, graphs, limit, peers):
    print_header("graph", "nodes", "edges", "ours", *peers)
    for name, G, known in graphs:
        result, duration = timed(partial(best_of, SOLVERS[problem], G, time_limit=limit))
        assert not known or result.lower_bound <= int(known) <= result.upper_bound
        bound = result.lower_bound if problem == "dominating" else result.upper_bound
        runs = [(result.solution, bound, duration)]
        runs += [set_peers.run_apart(PEERS[peer], G, problem, limit) for peer in peers]
        sizes = [len(nodes) for nodes, *_ in runs if nodes is not None]
        assert min(sizes) >= bound if problem == "dominating" else max(sizes) <= bound
        print_row(name, len(G), G.size(), *(cell(problem, G, *each) for each in runs))


def listed(data, problem):
    for row in reference.table(data / "sets" / f"{problem}.tsv"):
        path = data / (row.get("file") or f"sets/{row['name']}.gr.xz")
        known = row.get("independence_number") or row.get("domination_number")
        yield path.name.split(".")[0], reference.graph(path), known


def generated():
    """With another seed than in tuning."""
    yield "G(150, 0.1)", nx.gnp_random_graph(150, 0.1, seed=7), None
    yield "cubic, 250 nodes", nx.random_regular_graph(3, 250, seed=7), None
    yield "Barabási-Albert, m = 4", nx.barabasi_albert_graph(1000, 4, seed=7), None
    yield "geometric, mean degree 12", nx.random_geometric_graph(2000, 0.044, seed=7), None
    G, rng = nx.grid_2d_graph(45, 45), random.Random(7)
    G.remove_edges_from([edge for edge in G.edges if rng.random() < 0.25])
    yield "45 x 45 grid less a quarter of its edges", G, None


def run_signed(data, limit):
    td.max_cut_anneal(nx.gnm_random_graph(600, 4000, 0), effort=1.5)
    best_of(td.max_cut_exact, nx.complete_graph(70), time_limit=1)
    print_header("network", "nodes", "edges", "frustration", "lower bound", "time")
    for row in reference.table(data / "signed" / "expected.tsv"):
        G = reference.signed_graph(data / "signed" / f"{row['name']}.edges.xz")
        result, duration = timed(partial(best_of, td.frustration_index, G, time_limit=limit))
        camp, edges = result.solution[0], G.edges(data="weight")
        assert result.value == sum(((u in camp) == (v in camp)) == (w < 0) for u, v, w in edges)
        print_row(row["name"], len(G), G.size(), result.value, result.lower_bound, seconds(duration))


def run_scaling():
    """`G.copy()` shows what the machine's caches do to any pass over such a graph."""
    print_header("graph", "call", "100,000 nodes", "a million", "ratio")
    for name, make in SPARSE.items():
        calls = {**SOLVERS, "`G.copy()`": nx.Graph.copy}
        if name.startswith("Bara"):
            del calls["dominating"]  # What its reductions leave is too wide for a proof.
        times = {call: [] for call in calls}
        for n_nodes in 10**5, 10**6:
            G = make(n_nodes)
            gc.collect()
            for call, function in calls.items():
                times[call].append(timed(partial(function, G))[1])
        for call, (small, large) in times.items():
            print_row(name, call, seconds(small), seconds(large), f"{large / small:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="+", choices=[*SOLVERS, "generated", "signed", "scaling"])
    parser.add_argument("--seconds", type=float, default=10, help="for each graph and solver")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    arguments = parser.parse_args()
    warm_up()
    for name in arguments.sets:
        if name == "signed":
            run_signed(arguments.data, arguments.seconds)
        elif name == "scaling":
            run_scaling()
        elif name == "generated":
            for problem in SOLVERS:
                run_sets(problem, generated(), arguments.seconds, arguments.peers)
        else:
            run_sets(name, listed(arguments.data, name), arguments.seconds, arguments.peers)
        print()


if __name__ == "__main__":
    main()
