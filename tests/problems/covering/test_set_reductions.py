"""The reductions for independent and dominating sets keep an optimum, and stay near linear."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from set_graphs import SOLVERS, WEIGHTS, hypergraph_of, optimum, rescored, small_graph, weighted

import networkx_treedec as td
from networkx_treedec._contraction import Solver
from networkx_treedec._problems.covering import graph_rules
from networkx_treedec._problems.covering import problem as set_problem
from networkx_treedec._problems.covering.graph_rules import SetReducer
from networkx_treedec._problems.covering.low_degrees import reduce_low_degrees
from networkx_treedec._problems.covering.row_rules import reduce_rows

RULES = "_hand_on_weight", "_fold", "_twin_of", "_is_dispensable"


def heaviest_clique_of_complement(G):
    complement = nx.complement(G)
    complement.add_nodes_from(G.nodes(data=True))
    return nx.max_weight_clique(complement, "w")[1]


@pytest.mark.parametrize("heaviest", [1, 2, 5, 10**30])
def test_each_graph_rule_keeps_a_heaviest_set(heaviest, reducing, monkeypatch):
    used = set()
    for name in RULES:
        rule = getattr(SetReducer, name)

        def recording(*arguments, name=name, rule=rule):
            if (result := rule(*arguments)) is not False and result != -1:
                used.add(name)
            return result

        monkeypatch.setattr(SetReducer, name, recording)
    for seed in range(150):
        rng = random.Random(seed)
        G = nx.gnm_random_graph(18, rng.randint(18, 60), seed)
        G.add_edges_from((18, other) for other in list(G[0]))
        nx.set_node_attributes(G, {node: rng.randint(1, heaviest) for node in G}, "w")
        result = td.max_independent_set_exact(G, weight="w")
        assert rescored("independent", G, result) == heaviest_clique_of_complement(G)
    assert used == set(RULES)


def with_hubs(seed):
    """Paths between hubs that are too large to be scanned, so that folds repeat their edges."""
    rng, G = random.Random(seed), nx.gnm_random_graph(7, 6, seed)
    for _ in range(450):
        inner = range(len(G), len(G) + rng.randint(1, 3))
        nx.add_path(G, [rng.randrange(7), *inner, rng.randrange(7)])
    return G


@pytest.mark.parametrize("kind", ["one", "small", "spaced"])
def test_the_compiled_low_degree_rules_keep_a_heaviest_set(kind, monkeypatch):
    graphs = [nx.gnm_random_graph(40, 35 + seed, seed) for seed in range(50)]
    for seed, G in enumerate([*graphs, *map(with_hubs, range(6))]):
        expected = td.max_independent_set_exact(weighted(G, kind, seed), weight="w").value
        with monkeypatch.context() as patch:
            patch.setattr(set_problem, "_LARGE", 0)
            result = td.max_independent_set_exact(G, weight="w")
        assert rescored("independent", G, result) == expected


def test_the_compiled_rules_leave_nothing_of_easy_graphs(monkeypatch):
    for G in nx.cycle_graph(1001), nx.random_labeled_tree(999, seed=1), nx.ladder_graph(300):
        assert not len(reduce_low_degrees(hypergraph_of("independent", G, monkeypatch)).kept)
    for G in nx.random_labeled_tree(999, seed=1), nx.wheel_graph(500), nx.complete_graph(90):
        assert not len(reduce_rows(hypergraph_of("dominating", G, monkeypatch))[0].kept)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_row_rules_keep_a_lightest_dominating_set(kind):
    for seed in range(40):
        G = small_graph(kind, seed)
        result = td.min_dominating_set_exact(G, weight="w")
        assert rescored("dominating", G, result) == optimum("dominating", G)


class CountingSet(set):
    n_looks = 0

    def __iter__(self):
        CountingSet.n_looks += len(self)
        return super().__iter__()

    def isdisjoint(self, other):
        return not self & set(other) if isinstance(other, list) else not self & other


def heavy_wheel(n):
    G = nx.disjoint_union(nx.wheel_graph(n), nx.complete_graph(40))
    G.nodes[0]["w"] = n // 3
    return G


def few_hubs(n):
    trios = itertools.islice(itertools.combinations(range(30), 3), n)
    G = nx.Graph((trio, hub) for trio in trios for hub in trio)
    nx.set_node_attributes(G, dict.fromkeys(range(30), n // 25), "w")
    return G


def spider_on_a_hub(n):
    """Each leg folds into the hub."""
    return nx.Graph(
        edge for k in range(n) for edge in [("hub", k), (k, -k - 1), (-k - 1, ("rim", k % 5))]
    )


@pytest.mark.parametrize("make", [heavy_wheel, few_hubs, spider_on_a_hub])
def test_the_graph_rules_do_not_walk_over_a_hub_for_each_neighbour(make, monkeypatch):
    monkeypatch.setattr(graph_rules, "set", CountingSet, raising=False)
    looks = []
    for n in 300, 1200:
        monkeypatch.setattr(CountingSet, "n_looks", 0)
        set_problem.SetProblem(hypergraph_of("independent", make(n), monkeypatch)).reduced(bool)
        looks.append(CountingSet.n_looks)
    assert 0 < looks[1] < 6 * looks[0]


def test_the_wheel_with_a_heavy_hub(reducing):
    G = heavy_wheel(4000)
    assert rescored("independent", G, td.max_independent_set_exact(G, weight="w")) == 1999 + 1


def test_reductions_that_are_cut_short_still_lift(monkeypatch):
    G = weighted(nx.gnm_random_graph(40, 60, seed=1), "small")
    problem = set_problem.SetProblem(hypergraph_of("independent", G, monkeypatch))
    calls = itertools.count()
    rest, lift, *_ = problem.reduced(lambda: next(calls) > 9)
    assert 0 < rest.n_nodes < problem.n_nodes
    chosen = lift(rest.contracted(np.arange(rest.n_nodes, dtype=np.int32), Solver()))
    assert problem.value(chosen) == heaviest_clique_of_complement(G)


@pytest.mark.parametrize("problem", SOLVERS)
def test_a_wide_network_with_loops_and_useless_nodes(problem):
    G = nx.barabasi_albert_graph(3000, 2, seed=1)
    G.add_edge(2999, 2999)
    G.nodes[2998]["w"] = -0.5
    result = SOLVERS[problem](G, weight="w")
    rescored(problem, G, result)
    assert (2998 in result.solution) == (problem == "dominating")
