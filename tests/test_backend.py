import math
import os
import subprocess
import sys
import warnings

import naive
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from networkx.algorithms.approximation import (
    maximum_independent_set,
    min_weighted_dominating_set,
    min_weighted_vertex_cover,
    one_exchange,
    treewidth_min_degree,
    treewidth_min_fill_in,
)

import networkx_treedec as td

HEURISTICS = [treewidth_min_degree, treewidth_min_fill_in]


@given(naive.graphs(30))
def test_the_heuristics_decompose_and_min_fill_is_networkxs(G):
    naive.assert_decomposes(G, *treewidth_min_degree(G, backend="treedec"))
    width, tree = treewidth_min_fill_in(G, backend="treedec")
    naive.assert_decomposes(G, width, tree)
    assert width == treewidth_min_fill_in(G, backend="networkx")[0]


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_annealing_goes_on_from_the_heuristic(heuristic):
    G = nx.random_regular_graph(3, 200, seed=1)
    plain, _ = heuristic(G, backend="treedec")
    width, tree = heuristic(G, backend="treedec", effort=0.2, seed=1)
    naive.assert_decomposes(G, width, tree)
    assert width < plain
    assert heuristic(G, backend="treedec", time_limit=0.05)[0] <= plain


def test_edits_are_seen_and_nothing_warns():
    G = nx.cycle_graph(5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert one_exchange(G, weight="weight", backend="treedec")[0] == 4
        G[0][1]["weight"] = 9
        assert one_exchange(G, weight="weight", backend="treedec")[0] == 12
        for heuristic in HEURISTICS * 2:
            assert heuristic(G, backend="treedec")[0] == 2


def test_one_exchange_declines_hopeless_work(monkeypatch):
    monkeypatch.setattr("networkx_treedec._search.optimiser._PATIENCE", 0.0)
    monkeypatch.setattr("networkx_treedec._backend._HEURISTIC_WORK_LIMIT", 1e8)
    G = nx.gnp_random_graph(75, 0.5, seed=1)
    with pytest.raises(NotImplementedError) as raised:
        one_exchange(G, backend="treedec")
    assert "width" in str(raised.value.__cause__)
    with nx.config.backend_priority(algos=["treedec"]):
        assert one_exchange(G, seed=1) == one_exchange(G, seed=1, backend="networkx")


@pytest.mark.parametrize("weight", ["huge", lambda *_: 1])
def test_a_weight_that_only_networkx_takes_is_declined(weight):
    G = nx.cycle_graph(5)
    G.add_edge(0, 5, huge=math.inf)
    G.nodes[0]["huge"] = math.inf
    expected = one_exchange(G, seed=1, weight=weight), min_weighted_vertex_cover(G, weight)
    with nx.config.backend_priority(algos=["treedec"]):
        assert one_exchange(G, seed=1, weight=weight) == expected[0]
        assert min_weighted_vertex_cover(G, weight) == expected[1]
    with pytest.raises(td.InvalidInput, match="memory_limit"):
        one_exchange(G, backend="treedec", memory_limit="lots")


def test_one_exchange_always_answers_within_a_time_limit():
    G = nx.random_regular_graph(3, 2000, seed=0)
    value, (S, T) = cut = one_exchange(G, backend="treedec", time_limit=0.5)
    assert value == nx.cut_size(G, S, T) < cut.upper_bound
    good = td.max_cut_anneal(G, seed=1, effort=0.3)
    hasty = one_exchange(G, good.partition[0], backend="treedec", time_limit=0)
    assert good.value <= hasty.value == nx.cut_size(G, *hasty.partition) < hasty.upper_bound


@given(naive.graphs(14))
def test_independent_sets_and_covers_are_optimal(G):
    size = nx.max_weight_clique(nx.complement(G), None)[1]
    chosen = maximum_independent_set(G, backend="treedec")
    assert len(chosen) == size and not G.subgraph(chosen).edges
    cover = min_weighted_vertex_cover(nx.MultiDiGraph(G), backend="treedec")
    assert len(cover) == len(G) - size and all({u, v} & cover for u, v in G.edges)


def test_a_dominating_set_is_the_least():
    G = nx.karate_club_graph()
    chosen = min_weighted_dominating_set(G, backend="treedec")
    assert nx.is_dominating_set(G, chosen) and len(chosen) == 4
    G.nodes[0]["cost"] = G.nodes[33]["cost"] = 9.5
    chosen = min_weighted_dominating_set(G, "cost", backend="treedec")
    assert chosen == td.min_dominating_set_exact(G, weight="cost").solution


@pytest.mark.parametrize("time_limit", [0, 0.05])
def test_the_set_functions_always_answer_within_a_time_limit(time_limit):
    options = {"backend": "treedec", "time_limit": time_limit}
    G = nx.gnp_random_graph(60, 0.2, seed=1)
    chosen = maximum_independent_set(G, **options)
    assert not G.subgraph(chosen).edges and len(chosen) >= len(maximum_independent_set(G))
    for G in nx.gnp_random_graph(700, 0.03, seed=1), nx.grid_2d_graph(31, 31):
        assert not G.subgraph(maximum_independent_set(G, **options)).edges
        nx.set_node_attributes(G, {node: 1 + k % 7 for k, node in enumerate(G)}, "w")
        cover = min_weighted_vertex_cover(G, "w", **options)
        watchers = min_weighted_dominating_set(G, "w", **options)
        assert not G.subgraph(set(G) - cover).edges and nx.is_dominating_set(G, watchers)
        for ours, own in (
            (cover, min_weighted_vertex_cover),
            (watchers, min_weighted_dominating_set),
        ):
            weights = [sum(G.nodes[node]["w"] for node in each) for each in (ours, own(G, "w"))]
            assert weights[0] <= weights[1]


def test_a_vertex_cover_does_not_take_fixed_for_its_opposite():
    with pytest.raises(td.InvalidInput, match="fixed"):
        min_weighted_vertex_cover(nx.path_graph(3), backend="treedec", fixed={0: 1})


def test_networkxs_set_is_taken_if_it_is_better(monkeypatch):
    from networkx_treedec._problems.covering.problem import SetProblem

    monkeypatch.setattr(SetProblem, "guess", lambda self: self.hypergraph.gains < 0)
    G = nx.petersen_graph()
    for own in maximum_independent_set, min_weighted_vertex_cover, min_weighted_dominating_set:
        assert own(G, backend="treedec", time_limit=0) == own(G)


def test_the_backend_offers_and_documents_our_functions():
    interface = nx.utils.backends.backends["treedec"].load()
    documented = nx.utils.backends.backend_info["treedec"]["functions"]
    assert interface.treewidth_anneal is td.treewidth_anneal
    assert interface.max_cut_exact is td.max_cut_exact
    assert all(
        documented[name]["additional_docs"] and getattr(interface, name) for name in documented
    )
    assert "time_limit" in treewidth_min_fill_in.__doc__


@pytest.mark.parametrize("imports", ["networkx, networkx_treedec", "networkx_treedec, networkx"])
def test_importing_loads_nothing_heavy(imports):
    script = (
        f"import sys, {imports}\n"
        "networkx.config.backend_priority.generators = ['treedec']\n"
        "networkx.path_graph(3)\n"
        "assert networkx.utils.backends.backend_info['treedec']['functions']\n"
        "assert not {'numba', 'numpy', 'opt_einsum'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)


def test_every_public_name_resolves():
    assert all(getattr(td, name).__doc__ for name in td.__all__)
    assert not hasattr(td, "no_such_name")


def test_networkxs_own_tests_pass_on_the_backend(tmp_path):
    package = "networkx.algorithms"
    modules = ["tests.test_treewidth", "tests.test_maxcut", "treewidth", "maxcut"]
    modules += ["tests.test_vertex_cover", "tests.test_clique", "tests.test_dominating_set"]
    modules = [f"approximation.{module}" for module in modules]
    modules += ["chordal", "tests.test_chordal", "tree.tests.test_decomposition"]
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--doctest-modules"]
    settings = {"NETWORKX_TEST_BACKEND": "treedec", "NETWORKX_FALLBACK_TO_NX": "True"}
    run = subprocess.run(
        [*command, "--pyargs", *(f"{package}.{module}" for module in modules)],
        env={**os.environ, **settings},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout
    assert " passed" in run.stdout


def test_an_initial_cut_may_be_an_array():
    G = nx.random_regular_graph(5, 600, seed=1)
    good = td.max_cut_anneal(G, seed=1, effort=0.1)
    options = {"initial_cut": np.array(list(good[1][0])), "time_limit": 0, "backend": "treedec"}
    value, (first, _) = nx.approximation.one_exchange(G, **options)
    assert value == nx.cut_size(G, first) >= good.value and set(map(type, first)) == {int}


def test_a_vertex_cover_holds_no_needless_node_of_weight_zero():
    G = nx.Graph([(0, 1), (2, 3), (5, 5)])
    G.add_node(4)
    nx.set_node_attributes(G, {0: 0, 1: 0, 2: 0, 3: 1, 4: 0, 5: 0}, "w")
    cover = nx.approximation.min_weighted_vertex_cover(G, "w", backend="treedec")
    assert cover in ({0, 2, 5}, {1, 2, 5})
