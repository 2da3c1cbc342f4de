"""The whole search: against plain contraction, and as callers meet it."""

import itertools
import math
import multiprocessing
import pickle
import random
import signal
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from benchmarks import reference
from cut_graphs import WEIGHTS, weighted

import networkx_treedec as td
from networkx_treedec._graph.weights import Unit
from networkx_treedec._problems.cut.heuristics import minors
from networkx_treedec._problems.cut.problem import CutProblem
from networkx_treedec._search import branch_and_bound, components

HOPELESS = nx.random_regular_graph(3, 2000, seed=0)


def contracted(G, **options):
    order = nx.approximation.treewidth_min_fill_in(nx.Graph(G))
    return td.max_cut_exact(G, order, method="contract", **options)[0]


def rescored(G, cut, weight="w"):
    value, (S, T) = cut
    assert set(G) == S | T and not S & T and value == nx.cut_size(G, S, T, weight)
    return value


@pytest.mark.parametrize("kind", [kind for kind in WEIGHTS if kind != "every scale"])
def test_branching_agrees_with_contraction(kind, branches, monkeypatch):
    monkeypatch.setattr(CutProblem, "strengthened", lambda *_: None)
    for seed in range(6):
        n_nodes = 17 if kind == "near ties" else 21 + seed
        G = weighted(nx.gnp_random_graph(n_nodes, (0.4, 0.8)[seed % 2], seed), kind, seed)
        found = td.max_cut_exact(G, weight="w", n_jobs=1 + seed % 3)
        assert rescored(G, found) == contracted(G, weight="w")
    assert len(branches) > 20


@pytest.mark.parametrize("kind", WEIGHTS)
def test_several_blocks_with_fixed_nodes(kind, searching):
    for seed in range(3):
        rng = random.Random(seed)
        G = nx.MultiGraph(nx.disjoint_union_all(nx.gnm_random_graph(13, 45, k) for k in range(4)))
        G.add_edges_from((rng.randrange(56), rng.randrange(56)) for _ in range(8))
        fixed = {node: rng.randrange(2) for node in rng.sample(sorted(G), 2 * seed)}
        value, sides = td.max_cut_exact(weighted(G, kind, seed), weight="w", fixed=fixed)
        assert rescored(G, (value, sides)) == contracted(G, weight="w", fixed=fixed)
        assert all(node in sides[side] for node, side in fixed.items())


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.gauss(0, 1),
        lambda rng: rng.choice([-0.3, -0.2, -0.1, 0.1, 0.2, 0.3]),  # These tie but for rounding.
        lambda rng: Fraction(rng.randint(-9, 9), rng.randint(1, 9)),
    ],
)
def test_floats_and_fractions_are_proven_for_their_exact_values(draw, searching):
    G, rng = nx.grid_2d_graph(30, 7, periodic=True), random.Random(0)
    for _, _, attributes in G.edges(data=True):
        attributes["w"] = draw(rng)
        attributes["exact"] = Fraction(attributes["w"])
    _, (S, T) = td.max_cut_exact(G, weight="w")
    assert (
        nx.cut_size(G, S, T, "exact")
        == td.max_cut_exact(G, list(G), weight="exact", method="contract")[0]
    )


def test_spins_and_bits_go_the_same_way(branches):
    G = weighted(nx.gnp_random_graph(18, 0.6, 1), "small")
    nx.set_node_attributes(G, {node: node % 5 - 2 for node in G}, "h")
    options = {"weight": "w", "field": "h"}
    assert (
        td.ising_ground_state(G, **options)[0]
        == td.ising_ground_state(G, G, method="contract", **options)[0]
    )
    Q = np.random.default_rng(0).integers(-9, 10, (18, 18))
    assert td.qubo_exact(Q)[0] == td.qubo_exact(Q, range(18), method="contract")[0]
    assert branches


def test_branches_go_to_other_processes(branches):
    G = weighted(nx.gnp_random_graph(26, 0.7, 1), "sign")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert rescored(G, td.max_cut_exact(G, weight="w", executor=pool)) == contracted(
            G, weight="w"
        )
    assert not branches


def test_the_search_outlives_its_executor(branches):
    class Failing(ThreadPoolExecutor):
        def submit(self, *arguments):
            if branches:
                raise BrokenExecutor("a worker died")
            return super().submit(*arguments)

    G = weighted(nx.gnp_random_graph(26, 0.7, 1), "sign")
    with Failing(2) as pool, pytest.warns(RuntimeWarning, match="goes on in this process"):
        assert rescored(G, td.max_cut_exact(G, weight="w", executor=pool)) == contracted(
            G, weight="w"
        )


def test_wide_reference_graphs(data):
    names = "rt_assad", "rt_bahrain", "yeast_ppi", "t2g20_5555", "t3g6_5555", "G13", "w01_100.0"
    known = {row["name"]: row["best_cut"] for row in reference.table(data / "wide/expected.tsv")}
    for name in names:
        G = reference.graph(data / "wide" / f"{name}.rudy.xz")
        assert rescored(G, td.max_cut_exact(G, weight="weight"), "weight") == int(known[name])


def test_a_wide_grid_is_proven_like_its_mirror_image():
    G = weighted(nx.grid_2d_graph(55, 55), "sign")
    assert "unless bounds" in td.estimate_cost(G, weight="w").refusal
    # Flipping one colour of a bipartite graph turns each cut into its complement.
    mirror = nx.Graph((u, v, {"w": -weight}) for u, v, weight in G.edges(data="w"))
    values = [rescored(each, td.max_cut_exact(each, weight="w")) for each in (G, mirror)]
    assert values[0] - values[1] == G.size("w")


def test_the_estimate_is_for_what_the_reductions_leave():
    G = weighted(nx.complete_graph(70), "sign")
    for node in range(1, 70):
        G.edges[node - 1, node]["w"] = 10**node
    assert td.estimate_cost(G, list(G), weight="w", method="contract").refusal
    cost = td.estimate_cost(G, weight="w", work_limit=1e7)
    assert cost.refusal is None
    assert rescored(G, td.max_cut_exact(G, weight="w", work_limit=cost.work + 1)) > 10**69


def test_a_refusal_carries_the_best_cut(impatient):
    with pytest.raises(td.TooCostly, match=r"Cut\(value=27.*work_limit") as raised:
        td.max_cut_exact(HOPELESS, fixed={7: 1})
    best = pickle.loads(pickle.dumps(raised.value)).best
    assert 2700 < rescored(HOPELESS, best) < best.upper_bound < 2900
    assert not best.is_optimal and 7 in best.partition[1]


def test_a_small_work_limit_still_gives_true_bounds():
    G = weighted(nx.complete_graph(36), "small")
    with pytest.raises(td.TooCostly) as raised:
        td.ising_ground_state(G, weight="w", work_limit=1e6)
    energy, spins = best = raised.value.best
    assert energy == -sum(J * spins[u] * spins[v] for u, v, J in G.edges(data="w"))
    assert best.lower_bound < td.ising_ground_state(G, weight="w")[0] <= energy

    Q = nx.to_numpy_array(G, weight="w") / 8
    with pytest.raises(td.TooCostly) as raised:
        td.qubo_exact(Q, work_limit=1e6)
    value, x = best = raised.value.best
    assert value == list(x.values()) @ Q @ list(x.values())
    assert best.lower_bound < td.qubo_exact(Q)[0] <= value


@pytest.mark.parametrize("solve", [td.max_cut_exact, td.max_cut_anneal])
def test_ctrl_c_keeps_the_best_cut(solve, monkeypatch):
    calls, cooled = itertools.count(), minors.cooled

    def interrupted(graph, work, rng, stop):
        if next(calls) < 2:
            return cooled(graph, work, rng, stop)
        if not stop[0]:
            signal.raise_signal(signal.SIGINT)
        return cooled(graph, 600e9, rng, stop)

    monkeypatch.setattr(minors, "cooled", interrupted)
    with pytest.raises(td.AnnealInterrupted, match="best result so far") as raised:
        solve(HOPELESS, n_jobs=1)
    assert 2700 < rescored(HOPELESS, raised.value.best) < raised.value.best.upper_bound < 3000


def test_the_bar_shows_the_gap(capsys):
    cut = td.max_cut_anneal(HOPELESS, effort=0.05, progress=True)
    assert f"gap {cut.upper_bound - cut.value}]" in capsys.readouterr().err.strip() + "]"


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("options", [{"effort": 0}, {"effort": 0.03}, {"time_limit": 0}])
def test_an_annealed_cut_and_its_bound_bracket_the_maximum(kind, options, searching):
    G = weighted(nx.gnp_random_graph(15, 0.7, 3), kind)
    cut = td.max_cut_anneal(G, weight="w", fixed={0: 1}, seed=1, **options)
    assert rescored(G, cut) <= contracted(G, weight="w") <= cut.upper_bound
    assert cut.is_optimal == (cut.value == cut.upper_bound) and 0 in cut[1][1]


def test_a_seed_fixes_the_annealed_cut():
    for G in weighted(HOPELESS.copy(), "one"), weighted(nx.gnm_random_graph(200, 2000, 0), "sign"):
        first, second = (
            td.max_cut_anneal(G, weight="w", seed=3, effort=0.2, n_jobs=n) for n in (1, 3)
        )
        assert first == second and not first.is_optimal


def test_annealing_stops_at_a_proof():
    G = weighted(nx.grid_2d_graph(45, 45), "small")
    cut = td.max_cut_anneal(G, weight="w", time_limit=math.inf)
    assert cut.is_optimal and rescored(G, cut) == cut.upper_bound
    assert td.max_cut_anneal(nx.Graph()) == td.Cut(0, (set(), set()), 0, True)


@pytest.mark.parametrize(
    "options", [{"effort": -1}, {"time_limit": "1"}, {"seed": "x"}, {"n_jobs": 0}, {"progress": 2}]
)
def test_a_bad_argument_to_the_annealer_is_named(options):
    with pytest.raises(td.InvalidInput, match=next(iter(options))):
        td.max_cut_anneal(nx.path_graph(2), **options)


def test_a_float_bound_is_rounded_outwards():
    unit = Unit(2**60, float)
    assert unit.bound(2**60, 1) > unit.bound(2**60, 0) == 1.0 > unit.bound(2**60, -1)


@pytest.mark.parametrize("finds_the_cut", [True, False])
def test_a_long_block_is_contracted_for_its_value_first(finds_the_cut, reducing, monkeypatch):
    bounds, contracted_bound = [], CutProblem.contracted_bound

    def recording(*arguments):
        bounds.append(contracted_bound(*arguments))
        return bounds[-1]

    monkeypatch.setattr(CutProblem, "contracted_bound", recording)
    monkeypatch.setattr(components, "_LONG", 0)
    monkeypatch.setattr(components, "brief_work", lambda problem: 0)
    monkeypatch.setattr(components.Component, "_is_time_for_orders", lambda *_: False)
    monkeypatch.setattr(CutProblem, "strengthened", lambda *_: None)
    search = branch_and_bound.BranchAndBound
    monkeypatch.setattr(search, "work_to_close", lambda self: None)
    if not finds_the_cut:
        monkeypatch.setattr(search, "advance", lambda self, _: self._run.charge(1e6))
    G = weighted(nx.gnp_random_graph(27, 0.9, 1), "sign")
    assert rescored(G, td.max_cut_exact(G, weight="w")) == contracted(G, weight="w")
    assert len(bounds) == 1
