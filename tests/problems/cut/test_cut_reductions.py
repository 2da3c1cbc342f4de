"""Each way of shrinking a graph, against all its cuts."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from cut_graphs import WEIGHTS, all_cuts, cut_graph, obeying, random_merges, small_graphs, weighted

import networkx_treedec as td
from networkx_treedec._problems.cut.graph import CutGraph
from networkx_treedec._problems.cut.quadratic import read_quadratic
from networkx_treedec._problems.cut.reductions import rules
from networkx_treedec._problems.cut.reductions.core import core_of
from networkx_treedec._problems.cut.reductions.penalties import with_lower_penalties
from networkx_treedec._problems.cut.reductions.rules import reduce_graph
from networkx_treedec._problems.cut.reductions.twins import twin_merges


def maximum(graph):
    return int(all_cuts(graph)[2].max())


def assert_lifts(graph, shrunk):
    sides, _, values = all_cuts(shrunk.graph)
    for index in np.linspace(0, len(values) - 1, 5).astype(int):
        assert graph.value(shrunk.lifting.lift(sides[index])) == int(values[index]) + shrunk.offset


@pytest.mark.parametrize("kind", WEIGHTS)
def test_every_single_step_keeps_a_maximum(kind, monkeypatch):
    used = set()
    for name in "_satisfy", "_replace_by_triangle", "_triangle_partner":
        rule = getattr(rules._Reducer, name)

        def recording(*arguments, name=name, rule=rule):
            if (result := rule(*arguments)) != -1:
                used.add(name)
            return result

        monkeypatch.setattr(rules._Reducer, name, recording)
    for graph in small_graphs(kind, 40, n_nodes=9):
        best = maximum(graph)
        for n_steps in 1, 2, 3, 5, 8, 1000:
            steps = iter(range(n_steps))
            shrunk = reduce_graph(graph, lambda steps=steps: next(steps, None) is None)
            assert maximum(shrunk.graph) + shrunk.offset == best
            assert shrunk.graph.spacing % 2 == 0
            assert_lifts(graph, shrunk)
    assert len(used) == 3 or kind == "every scale"  # There one edge nearly always dominates.


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_result_is_a_fixed_point(kind):
    for seed in range(5):
        G = weighted(nx.powerlaw_cluster_graph(300, 3, 0.5, seed), kind, seed)
        reduced = reduce_graph(cut_graph(G)).graph
        assert reduce_graph(reduced).graph.n_nodes == reduced.n_nodes < 300


@pytest.mark.parametrize("kind", WEIGHTS)
def test_merging_keeps_just_the_cuts_that_agree(kind):
    rng = np.random.default_rng(0)
    for graph in small_graphs(kind, 20):
        (sides, _, values), merges = all_cuts(graph), random_merges(graph, 6, rng)
        merged, agrees = graph.merged(merges), obeying(sides, merges)
        assert sorted(all_cuts(merged.graph)[2].astype(object) + merged.offset) == sorted(
            values[agrees]
        )
        assert_lifts(graph, merged)
        assert not (values % graph.spacing).any()


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_core_of_cliques_that_share_nodes(kind):
    for seed in range(10):
        G = nx.windmill_graph(2, 6)
        G.add_edges_from([(1, 11), (7, 11), (11, 12), (12, 3)][: seed % 5])
        graph = cut_graph(weighted(G, kind, seed))
        core = core_of(graph)
        sides, _, values = all_cuts(core.graph)
        assert graph.value(core.lift(sides[values.argmax()])) == maximum(graph)


def with_twins(kind, seed):
    """Each node of a small graph stands for up to five, with one weight among themselves."""
    rng, G = random.Random(seed), nx.Graph()
    base = weighted(nx.gnp_random_graph(5, 0.6, seed), kind, seed)
    copies = {
        v: [(v, k) for k in range(rng.choice([1, 1, 2, 2, 5 if v == 0 else 3]))] for v in base
    }
    for u, v, w in base.edges(data="w"):
        G.add_edges_from(itertools.product(copies[u], copies[v]), w=w)
    for nodes in copies.values():
        G.add_edges_from(itertools.combinations(nodes, 2), w=rng.randint(0, 3) * WEIGHTS[kind](rng))
    return nx.convert_node_labels_to_integers(G)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_merging_twins_keeps_a_maximum(kind):
    seen = set()
    for G in (with_twins(kind, seed) for seed in range(80)):
        if G.number_of_edges() and len(G) <= 13:
            graph = cut_graph(G)
            merged = graph.merged(merges := twin_merges(graph))
            assert maximum(merged.graph) + merged.offset == maximum(graph)
            seen.update(merges.is_apart.tolist())
    assert seen == {False, True}


def test_nodes_that_only_round_to_twins_stay_apart():
    G = nx.complete_bipartite_graph(2, 3)
    nx.set_edge_attributes(G, {(u, v): 10**30 + u * v for u, v in G.edges}, "w")
    assert not len(twin_merges(cut_graph(G)).firsts)


def test_cliques_need_no_search():
    found = td.max_cut_exact(nx.complete_graph(201))
    assert (found.value, found.stats.proof) == (100 * 101, "reductions")


@pytest.mark.parametrize("penalty", [40, 10**6, 10**40])
def test_lower_penalties_keep_the_maximum_and_every_cut_is_mended(penalty):
    rng, n_lowered = np.random.default_rng(0), 0
    for seed in range(40):
        Q = rng.integers(-4, 4, (8, 8)).astype(object) * (rng.random((8, 8)) < seed % 3 / 4)
        Q += (rng.random((8, 8)) < 0.25).astype(object) * penalty
        np.fill_diagonal(Q, rng.integers(-9, 2, 8).tolist())
        graph = CutGraph(9, read_quadratic(Q).exact().cut_edges())
        if (lowered := with_lower_penalties(graph)) is not None:
            sides, _, values = all_cuts(lowered.graph)
            shift = graph.value(lowered.start) - lowered.graph.value(lowered.start)
            assert int(values.max()) + shift == maximum(graph)
            for cut, value in zip(sides, values.tolist(), strict=True):
                assert graph.value(lowered.lift(cut)) >= value + shift
            n_lowered += abs(lowered.graph.edges.weights).max() < 1000
    assert n_lowered > 20
