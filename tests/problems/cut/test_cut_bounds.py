"""The cycle relaxation and the improvement of cuts, against all cuts."""

import networkx as nx
import numpy as np
import pytest
from cut_graphs import WEIGHTS, all_cuts, cut_graph, obeying, random_merges, small_graphs, weighted

from networkx_treedec._contraction import Solver
from networkx_treedec._problems.cut.bounds.relaxation import CycleRelaxation
from networkx_treedec._problems.cut.heuristics.annealing import cooled, greedy_cut, polished
from networkx_treedec._problems.cut.problem import CutProblem
from networkx_treedec._problems.cut.reductions.rules import reduce_graph
from networkx_treedec._runtime.run import Run
from networkx_treedec._runtime.threads import new_stop_flag


def tightened(graph, n_rounds):
    relaxation, rng = CycleRelaxation(graph), np.random.default_rng(0)
    for _ in range(n_rounds):
        relaxation.tighten(-(10**999), 1, rng.integers(2**63), Run())
    return relaxation


def assert_holds(relaxation):
    """Returns how many edges were forced."""
    sides, is_cut, values = all_cuts(relaxation.graph)
    problem, n_forced = CutProblem(relaxation.graph), 0
    problem.relaxation, certificate = relaxation, relaxation.certificate()
    assert certificate.bound >= values.max()
    for beyond in sorted(set(values.tolist()))[-4:-1]:
        for better in beyond, beyond + 1:
            rows = is_cut[values > better]
            edges, wanted = certificate.forced(better)
            assert (rows[:, edges] == wanted[edges]).all()
            covered = [obeying(sides[values > better], each) for each in problem.split(better)]
            assert np.any(covered, axis=0).all()
            n_forced += len(edges)
    return n_forced


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("n_rounds", [0, 1, 8])
def test_bounds_and_forced_edges_hold(kind, n_rounds):
    n_forced = sum(assert_holds(tightened(g, n_rounds)) for g in small_graphs(kind, 15, 10))
    assert n_forced or kind == "one" or n_rounds < 8


@pytest.mark.parametrize("kind", WEIGHTS)
def test_bounds_hold_for_any_amounts(kind):
    rng = np.random.default_rng(1)
    for graph in small_graphs(kind, 10, 10):
        relaxation = tightened(graph, 3)
        relaxation._amounts *= rng.normal(1, 3, len(relaxation._amounts))
        relaxation._certificate = None
        assert_holds(relaxation)


def test_a_false_cycle_is_caught():
    relaxation = tightened(cut_graph(weighted(nx.complete_graph(7), "one")), 3)
    relaxation._cycles.edges[0] = relaxation._cycles.edges[1]
    relaxation._certificate = None
    with pytest.raises(AssertionError, match="not frustrated"):
        relaxation.certificate()


@pytest.mark.parametrize("kind", WEIGHTS)
def test_cycles_survive_merges_and_reductions(kind):
    rng, n_gains = np.random.default_rng(2), 0
    for seed in range(20):
        graph = cut_graph(weighted(nx.gnm_random_graph(14, 60, seed), kind, seed))
        merged = graph.merged(random_merges(graph, 3, rng))
        reduced = reduce_graph(merged.graph, lambda: rng.random() < 0.15)
        if reduced.graph.n_edges:
            steps = merged.lifting.then(reduced.lifting)
            heir = tightened(graph, 5).carried_to(reduced.graph, *steps)
            assert_holds(heir)
            n_gains += heir.certificate().bound < reduced.graph.ideal
    assert n_gains or kind == "every scale"  # There most weights round to nothing.


@pytest.mark.parametrize("kind", ["one", "sign", "small"])
def test_the_bound_is_tight_on_planar_graphs(kind):
    G = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(3, 6))
    for seed in range(5):
        graph = cut_graph(weighted(G, kind, seed))
        assert tightened(graph, 30).certificate().bound == all_cuts(graph)[2].max()


@pytest.mark.parametrize("kind", ["sign", "large"])
def test_annealing_finds_small_maxima_and_polishing_loses_nothing(kind):
    rng, stop = np.random.default_rng(0), new_stop_flag()
    for graph in small_graphs(kind, 10):
        best = max(graph.value(cooled(graph, 1e6, rng, stop)) for _ in range(10))
        assert best == all_cuts(graph)[2].max()
        sides = rng.random(graph.n_nodes) < 0.5
        assert graph.value(polished(graph, sides, rng, stop)) >= graph.value(sides)


@pytest.mark.parametrize("kind", ["one", "sign", "large"])
def test_the_greedy_cut_is_no_worse_than_the_mean(kind):
    for graph in small_graphs(kind, 20):
        assert 2 * graph.value(greedy_cut(graph)) >= graph.edges.weights.sum()


def test_a_minor_recombines_two_cuts():
    G = weighted(nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40)), "small")
    graph, rng, stop = cut_graph(G), np.random.default_rng(0), new_stop_flag()
    first, second = (cooled(graph, 2e6, rng, stop) for _ in range(2))
    doubts = (graph.is_cut(first) != graph.is_cut(second)).astype(float)
    child, _ = CutProblem(graph).heuristic(rng).improved(first, doubts, 1e9, Run())
    assert graph.value(child) > max(graph.value(first), graph.value(second))


@pytest.mark.parametrize(("scale", "modulus"), [(1, 2**8), (100, 2**16)])
def test_a_contraction_without_its_cut_bounds_the_maximum(scale, modulus):
    G = weighted(nx.convert_node_labels_to_integers(nx.grid_2d_graph(400, 4)), "sign")
    nx.set_edge_attributes(G, {(u, v): w * scale for u, v, w in G.edges(data="w")}, "w")
    G.edges[0, 1]["w"] = 1
    graph, order = cut_graph(G), np.arange(len(G), dtype=np.int32)
    maximum = graph.value(CutProblem(graph).contracted(order, Solver()))
    for excess in 0, 1, 2 * modulus - 1, 2 * modulus, 5 * modulus:
        bound = CutProblem(graph).contracted_bound(order, Solver(), maximum + excess)
        assert bound == maximum + excess // (2 * modulus) * 2 * modulus
