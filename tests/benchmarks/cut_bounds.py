"""Our cycle bound beside the alternatives: HiGHS on the same cycles, and mini-buckets."""

import argparse
import time
from pathlib import Path

import highspy
import networkx as nx
import numpy as np
from cut_common import good_order, print_header, print_row, seconds, timed
from cut_wide import tier

import networkx_treedec as td
from networkx_treedec._graph.indexed import index_graph
from networkx_treedec._graph.weights import edge_weights
from networkx_treedec._problems.cut.bounds.relaxation import CycleRelaxation
from networkx_treedec._problems.cut.graph import CutGraph
from networkx_treedec._problems.cut.reductions.rules import reduce_graph
from networkx_treedec._runtime.run import Run

NAMES = "web_epa", "t3g7_5555", "G32", "internet_as2000", "erdos992", "pm1s_100.0", "w01_100.0"


def ascending(graph, limit):
    relaxation, rng = CycleRelaxation(graph), np.random.default_rng(0)
    while True:
        relaxation.tighten(0, 1, rng.integers(2**63), Run())
        yield relaxation.bound


def short_cycles(relaxation, rng):
    """From a step's own separation. Its ascent is then undone."""
    lengths = relaxation.lengths.copy()
    relaxation._amounts[:] = 0
    relaxation.tighten(0, 1, rng.integers(2**63), Run())
    relaxation.lengths = lengths
    return relaxation._cycles


def by_highs(graph, limit, method):
    """Our search supplies the cycles, and slack ones are dropped. The bound is a float."""
    relaxation, rng, m = CycleRelaxation(graph), np.random.default_rng(0), graph.n_edges
    sizes, highs = np.abs(graph.edges.weights), highspy.Highs()
    for option in ("output_flag", False), ("threads", 1), ("solver", method), ("time_limit", limit):
        highs.setOptionValue(*option)
    highs.addVars(m, np.zeros(m), np.ones(m))
    highs.changeColsCost(m, np.arange(m), sizes / sizes.mean())
    while True:
        starts, _, edges = short_cycles(relaxation, rng)
        count, ones = len(starts) - 1, np.ones(len(edges))
        highs.addRows(count, ones[:count], np.full(count, np.inf), len(edges), starts, edges, ones)
        if highs.run() != highspy.HighsStatus.kOk:
            return
        solution, loss = highs.getSolution(), highs.getObjectiveValue() * sizes.mean()
        relaxation.lengths = np.clip(solution.col_value, 0, 1)
        slack = np.flatnonzero(np.array(solution.row_value) > 1.1)
        highs.deleteRows(len(slack), slack)
        yield (graph.ideal - loss + 1e-4) // graph.spacing * graph.spacing


def best_within(bounds, offset, known, limit):
    """The best bound, and when it was first reached."""
    start, best = time.perf_counter(), (np.inf, 0)
    for bound in bounds:
        duration = time.perf_counter() - start
        best = min(best, ((bound + offset) / 2, duration))
        if best[0] <= known or duration > limit:
            break
    return f"{best[0]:.0f} in {seconds(best[1])}"


def mini_buckets(G, order, width):
    """Split each node whose bag is too wide into copies, which may take different sides."""
    tables = [({u, v}, [(u, v)]) for u, v in G.edges]
    copy_of, copies = {}, []
    for node in order:
        bucket = sorted((t for t in tables if node in t[0]), key=lambda t: -len(t[0]))
        tables, groups = [t for t in tables if node not in t[0]], []
        for scope, edges in bucket:
            if (group := next((g for g in groups if len(g[0] | scope) <= width + 1), None)) is None:
                groups.append(group := (set(), []))
            group[0].update(scope)
            group[1].extend(edges)
        for index, (scope, edges) in enumerate(groups):
            copies.append((node, index))
            copy_of.update({(node, edge): copies[-1] for edge in edges})
            tables.append((scope - {node}, edges))
    split = nx.empty_graph(copies)
    for u, v, weight in G.edges(data="weight"):
        split.add_edge(copy_of[u, (u, v)], copy_of[v, (u, v)], weight=weight)
    return td.max_cut_exact(split, copies, weight="weight", method="contract", n_jobs=1)[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=3)
    arguments = parser.parse_args()
    limit = arguments.seconds
    print_header("graph", "maximum", "ours", "HiGHS simplex", "HiGHS interior", "mini-buckets")
    for name, G, known in (*tier(arguments.data, 1), *tier(arguments.data, 2)):
        if name in NAMES:
            edges = edge_weights(index_graph(G), "weight")[0]
            doubled = CutGraph(len(G), edges._replace(weights=2 * edges.weights))
            graph, offset, _ = reduce_graph(doubled)
            next(ascending(graph, limit))  # Loads the kernels.
            methods = [ascending(graph, limit)]
            methods += [by_highs(graph, limit, method) for method in ("simplex", "ipm")]
            cells = [best_within(bounds, offset, known, limit) for bounds in methods]
            if len(G) < 1000:
                order = good_order(G).order
                bound, duration = timed(lambda G=G, order=order: mini_buckets(G, order, 28), 2)
                cells.append(f"{bound} in {seconds(duration)}")
            print_row(name, known, *cells, *[""] * (4 - len(cells)))


if __name__ == "__main__":
    main()
