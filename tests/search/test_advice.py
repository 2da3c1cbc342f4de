"""An order is advice, unless the method is "contract"."""

import logging

import networkx as nx
import pytest
from benchmarks import reference
from cut_graphs import OPTIMISERS, weighted

import networkx_treedec as td
from networkx_treedec._search import optimiser


@pytest.mark.parametrize("name", OPTIMISERS)
def test_a_hopeless_order_does_no_harm(name):
    G, solve = weighted(nx.wheel_graph(200), "sign"), OPTIMISERS[name]
    hub_first = list(G)
    assert solve(G, hub_first).value == solve(G, hub_first[::-1], method="contract").value
    with pytest.raises(td.TooCostly, match=r"exact contraction at width [13]") as raised:
        solve(G, hub_first, method="contract")
    assert (raised.value.best is None) == (name not in ("set", "dominating"))


def test_the_annealed_order_of_a_wide_graph():
    G = weighted(nx.grid_2d_graph(55, 55), "sign")
    order = td.treewidth_anneal(G, seed=1, effort=0).order
    assert td.max_cut_exact(G, order, weight="w").value == td.max_cut_exact(G, weight="w").value
    assert "unless bounds" in td.estimate_cost(G, order, weight="w").refusal


def test_the_reference_graphs_that_an_order_once_made_fail(data):
    known = {row["name"]: row["best_cut"] for row in reference.table(data / "wide/expected.tsv")}
    for name in "road_berlin", "rt_gop", "G13", "mannino_k487b", "t2g20_5555":
        G = reference.graph(data / "wide" / f"{name}.rudy.xz")
        result = td.max_cut_exact(G, td.treewidth_anneal(G, effort=0).order, weight="weight")
        assert result.value == nx.cut_size(G, *result.solution, "weight") == int(known[name])


@pytest.mark.parametrize("name", ["cut", "spins", "set"])
def test_the_order_is_the_last_fallback(name, searching, monkeypatch):
    """Whatever the reductions and our own orders make of the graph."""

    def hopeless_price(problem, *_, **__):
        return optimiser.price_by_ranks(problem, -problem.adjacency.degrees())

    monkeypatch.setattr(optimiser, "final_price", hopeless_price)
    monkeypatch.setattr(optimiser, "cheapest", lambda first, *_: first)
    monkeypatch.setattr(optimiser.Component, "advance", lambda self, _: self._run.charge(1e18))
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(70, 7))
    G.add_edges_from((490, node) for node in range(0, 490, 3))
    G, solve = weighted(G, "sign"), OPTIMISERS[name]
    result = solve(G, list(G))
    assert result.value == solve(G, list(G), method="contract").value
    assert (result.stats.width, result.stats.proof) == (8, "contraction")
    assert result.stats.nodes_left


def test_the_estimate_is_for_the_cheaper_contraction():
    G = weighted(nx.wheel_graph(60), "sign")
    good, bad = list(G)[::-1], list(G)
    assert td.estimate_cost(G, good, weight="w").width == 3
    assert td.estimate_cost(G, bad, weight="w", method="contract").width == 59
    cost = td.estimate_cost(G, bad, weight="w")
    assert cost.width < 5 and cost.refusal is None


def test_plain_contraction_needs_no_order():
    G = weighted(nx.grid_2d_graph(9, 9), "sign")
    result = td.max_cut_exact(G, weight="w", method="contract")
    assert result.value == td.max_cut_exact(G, list(G), weight="w").value
    assert result.stats.width == td.estimate_cost(G, weight="w", method="contract").width
    with pytest.raises(td.TooCostly, match="exact contraction"):
        td.max_cut_exact(
            weighted(nx.grid_2d_graph(300, 300), "sign"),
            weight="w",
            method="contract",
            work_limit=1e6,
        )


@pytest.mark.parametrize("name", OPTIMISERS)
@pytest.mark.parametrize("options", [{"method": "bound"}, {"seed": "x"}, {"time_limit": -1}])
def test_a_bad_option_is_named(name, options):
    with pytest.raises(td.InvalidInput, match=next(iter(options))):
        OPTIMISERS[name](weighted(nx.path_graph(3), "one"), **options)


def test_the_log_tells_the_decisions(caplog):
    G = weighted(nx.gnm_random_graph(95, 2000, seed=1), "sign")
    with caplog.at_level(logging.INFO, "networkx_treedec"):
        td.max_cut_exact(G, list(G), weight="w")
    for words in "kept as a fallback", "the reductions leave", "stronger bound", "a proof by":
        assert words in caplog.text
    assert len(caplog.records) < 20
