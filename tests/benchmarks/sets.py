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
from cut_common import print_header, print_row, seconds, timed, with_signs

import networkx_treedec as td

SOLVERS = {"independent": td.max_independent_set_exact, "dominating": td.min_dominating_set_exact}
PEERS = {
    "CP-SAT-2": set_peers.cp_sat,
    "CP-SAT-8": partial(set_peers.cp_sat, n_workers=8),  # Only then does it try all its strategies.
    "HiGHS": set_peers.highs,
}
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
    for G in nx.gnm_random_graph(600, 4000, 0), nx.complete_graph(70), nx.grid_2d_graph(30, 18):
        best_of(td.frustration_index, with_signs(G), time_limit=1)


def score(problem, G, nodes):
    if problem == "signed":
        return sum(((u in nodes) == (v in nodes)) == (w < 0) for u, v, w in G.edges(data="weight"))
    if problem == "dominating":
        assert nx.is_dominating_set(G, nodes)
    else:
        assert not G.subgraph(nodes).edges
    return len(nodes)


def compare(problem, graphs, limit, peers):
    print_header("graph", "nodes", "edges", "ours", *peers)
    solve = SOLVERS.get(problem, td.frustration_index)
    for name, G, known in graphs:
        result, duration = timed(partial(best_of, solve, G, time_limit=limit))
        nodes = result.solution[0] if problem == "signed" else result.solution
        assert result.value == score(problem, G, nodes)
        assert not known or result.lower_bound <= int(known) <= result.upper_bound
        bound = result.upper_bound if problem == "independent" else result.lower_bound
        runs = [(nodes, bound, duration)]
        runs += [set_peers.run_apart(PEERS[peer], G, problem, limit) for peer in peers]
        cells = []
        for nodes, own_bound, duration in runs:
            if nodes is None:
                cells.append("nothing")
                continue
            value = score(problem, G, nodes)
            assert value <= bound if problem == "independent" else value >= bound
            proven = f"{value} in {seconds(duration)}"
            cells.append(proven if value == own_bound else f"{value}, bound {own_bound}")
        print_row(name, len(G), G.size(), *cells)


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


def signed(data):
    for row in reference.table(data / "signed" / "expected.tsv"):
        known = row["best_known"] if row["best_known"] == row["lower_bound"] else None
        yield (
            row["name"],
            reference.signed_graph(data / "signed" / f"{row['name']}.edges.xz"),
            known,
        )


def run_networkx(data):
    """With no time at all, which is the worst case for us."""
    real = [each for each in listed(data, "dominating") if not each[0].startswith("pace")]
    dense = [each for each in listed(data, "independent") if len(each[1]) < 250]
    trials = {
        "maximum_independent_set": [each for each in real + dense if len(each[1]) < 250],
        "min_weighted_vertex_cover": [*real, *dense, *generated()],
        "min_weighted_dominating_set": [*real, *dense, *generated()],
    }
    print_header("function", "graphs", "NetworkX's size over ours: least", "greatest")
    for name, graphs in trials.items():
        function, ratios = getattr(nx.approximation, name), []
        for _, G, _ in graphs:
            ours = best_of(
                SOLVERS["dominating" if "dom" in name else "independent"], G, time_limit=0
            )
            size = len(G) - ours.value if "cover" in name else ours.value
            ratios.append(len(function(G, backend="networkx")) / size)
        print_row(name, len(ratios), f"{min(ratios):.2f}", f"{max(ratios):.2f}")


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
    parser.add_argument(
        "sets", nargs="+", choices=[*SOLVERS, "generated", "signed", "networkx", "scaling"]
    )
    parser.add_argument("--seconds", type=float, default=10, help="for each graph and solver")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    arguments = parser.parse_args()
    warm_up()
    for name in arguments.sets:
        if name == "signed":
            compare(name, signed(arguments.data), arguments.seconds, arguments.peers)
        elif name == "networkx":
            run_networkx(arguments.data)
        elif name == "scaling":
            run_scaling()
        elif name == "generated":
            for problem in SOLVERS:
                compare(problem, generated(), arguments.seconds, arguments.peers)
        else:
            compare(name, listed(arguments.data, name), arguments.seconds, arguments.peers)
        print()


if __name__ == "__main__":
    main()
