"""Marginals, samples and rankings of random networks, against the table of all states."""

import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import chisquare

import networkx_treedec as td
from networkx_treedec._contraction import (
    LOG_SUM_EXP,
    MAX_PLUS,
    Entries,
    Network,
    Objective,
    Problem,
    Solver,
    below_peaks,
    build_network,
    marginals,
    rank_floats,
    rank_integers,
    samples,
)
from networkx_treedec._contraction.model.scaling import scale
from networkx_treedec._contraction.plan.buckets import eliminate
from networkx_treedec._contraction.plan.reordering import separator_end
from networkx_treedec._contraction.queries import distribution
from networkx_treedec._runtime.run import Run


def pairs(variables):
    return list(itertools.combinations(variables, 2))


# Sizes, scopes, and a memory limit that is short for them.
NETWORKS = {
    "clique": ([2] * 14, pairs(range(14)), 12_000),
    "odd sizes": ([3, 5, 2, 7, 3, 11, 2], [*pairs(range(7)), (6, 2, 0), (3, 3), ()], 9_000),
    "long axes": ([3, 1030, 37], [(0, 1), (2, 0)], 40_000),
    "two cliques": ([2] * 19, pairs(range(10)) + pairs(range(18, 8, -1)), 5_000),
    "band": ([2] * 18, [(a, b) for a, b in pairs(range(18)) if b - a < 8], 12_000),
}


class Recording(Solver):
    def prepare(self, *arguments):
        prepared = super().prepare(*arguments)
        self.plan = prepared.plan
        return prepared


def model(name, draw):
    """A problem, its entries, its factors' places in the grid of all states, and their sum."""
    sizes, scopes, _ = NETWORKS[name]
    tables = [np.asarray(draw([sizes[v] for v in scope])) for scope in scopes]
    grid = np.indices(sizes, sparse=True)
    places = [tuple(grid[v] for v in scope) for scope in scopes]
    total = sum(table[place] for table, place in zip(tables, places, strict=True))
    network = Network(
        np.array(sizes),
        np.cumsum([0, *map(len, scopes)]),
        np.fromiter(itertools.chain(*scopes), np.int32),
        np.full(len(sizes), -1),
        np.empty(0, np.int32),
    )
    lengths = np.array([table.size for table in tables])
    entries = Entries(np.concatenate([t.ravel() for t in tables]), lengths.cumsum() - lengths)
    order = np.arange(len(sizes), dtype=np.int32)
    if name == "two cliques":
        order = np.array([*range(9), *range(18, 8, -1)], np.int32)
    return Problem(network, LOG_SUM_EXP, order), entries, total


@pytest.fixture(params=["whole", "short", "executor"])
def solver_for(request):
    with ThreadPoolExecutor(2) as pool:
        yield lambda name: Recording(
            Run(
                memory_limit=None if request.param == "whole" else NETWORKS[name][2],
                executor=pool if request.param == "executor" else None,
            )
        )


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("strength", [0.5, 300.0])
def test_marginals_of_every_factor(name, strength, solver_for):
    rng = np.random.default_rng(0)

    def draw(shape):
        return np.where(rng.random(shape) < 0.03, -np.inf, strength * rng.normal(size=shape))

    problem, logs, total = model(name, draw)
    solver = solver_for(name)
    found = marginals(solver, problem, below_peaks(logs))
    assert found.total == pytest.approx(logsumexp(total), rel=1e-12)
    joint = np.exp(total - logsumexp(total))
    for scope, offset in zip(NETWORKS[name][1], found.chances.offsets, strict=True):
        distinct = list(dict.fromkeys(scope))
        expected = np.einsum(joint, range(joint.ndim), distinct)
        expected = np.diag(expected) if len(distinct) < len(scope) else expected
        actual = found.chances.values[offset : offset + expected.size]
        np.testing.assert_allclose(actual, expected.ravel(), atol=1e-11)


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("in_logs", [False, True])
def test_samples_pass_a_chi_squared_test(name, in_logs, solver_for, monkeypatch):
    if in_logs:
        monkeypatch.setattr(
            "networkx_treedec._contraction.queries.distribution.scale", lambda *_: None
        )
    rng, count = np.random.default_rng(1), 2500
    problem, logs, total = model(
        name, lambda shape: np.where(rng.random(shape) < 0.01, -np.inf, rng.normal(size=shape) / 2)
    )
    solver = solver_for(name)
    runs = [samples(solver, problem, below_peaks(logs), count, seed) for seed in range(2)]
    assert runs[0].total == pytest.approx(logsumexp(total), rel=1e-12)
    drawn = np.ravel_multi_index(tuple(np.hstack([run.states for run in runs])), total.shape)
    chances = np.exp(total - logsumexp(total)).ravel()
    assert chances[drawn].all()
    # Bins of about equal chance, once by how likely a state is and once by its first variables.
    for ranking in np.argsort(chances), np.arange(len(chances)):
        bins = np.empty(len(chances), int)
        bins[ranking] = (chances[ranking].cumsum() * 39.999).astype(int)
        expected = np.bincount(bins, chances) * len(drawn)
        observed = np.bincount(bins[drawn], minlength=len(expected))
        assert chisquare(observed[expected > 0], expected[expected > 0]).pvalue > 1e-4


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("largest", [2, 10**6, 10**20, 10**90, float])
def test_the_best_few_states(name, largest, solver_for):
    rng, solver, count = np.random.default_rng(2), solver_for(name), 37
    problem, entries, total = model(name, lambda shape: rng.integers(-2, 3, shape))
    if largest is float:
        entries = entries._replace(values=entries.values.astype(float))
        found = rank_floats(solver, replace(problem, semiring=MAX_PLUS), entries, count)
        unit = 1
    else:
        unit = largest // 2
        if unit > 2**63 and (name != "odd sizes" or solver.run.memory < 10**6 < 10**80 < unit):
            return
        values = entries.values.astype(object if unit > 2**63 else int) * unit
        objective = Objective(problem.network, entries._replace(values=values), problem.order)
        found = rank_integers(solver, objective, count)
    best = np.sort(total, axis=None)[::-1][:count]
    assert total[tuple(found.states)].tolist() == best.tolist()
    assert found.losses.tolist() == [loss * unit for loss in (best[0] - best).tolist()]
    assert len(set(map(tuple, found.states.T))) == count


def test_short_memory_brings_slices_regions_and_checkpoints():
    revisits = {}
    for name, (*_, limit) in NETWORKS.items():
        solver = Recording(Run(None, limit))
        problem, logs, _ = model(name, np.zeros)
        marginals(solver, problem, below_peaks(logs))
        assert solver.plan.peak_bytes <= limit
        revisits[name] = solver.plan.revisits
    assert revisits["clique"][0].n_looped and revisits["odd sizes"][0].n_looped
    assert sum(each.n_looped > 0 for each in revisits["two cliques"]) == 2
    assert revisits["band"][0].segment.pieces


@pytest.mark.parametrize("name", NETWORKS)
def test_scaled_factors_sum_to_at_most_one(name):
    rng = np.random.default_rng(3)
    problem, logs, total = model(name, lambda shape: 3 * rng.normal(size=shape) + 1000)
    scaled = scale(problem.network, logs)
    assert scaled.entries.values.max() <= 1
    assert logsumexp(total) <= scaled.log_scale


@pytest.fixture
def wide(monkeypatch):
    """A band so wide that its steps are fused into chains."""
    scopes = [(a, b) for a, b in pairs(range(21)) if b - a < 19 and (a == 0 or (a + b) % 3)]
    monkeypatch.setitem(NETWORKS, "wide", ([2] * 21, scopes, None))
    rng = np.random.default_rng(4)
    return model("wide", lambda shape: rng.integers(-2, 3, shape, np.int16))


@pytest.mark.parametrize("limit", [None, "3MiB"])
def test_assignments_go_back_through_chains(wide, limit):
    (problem, entries, total), solver = wide, Recording(Run(None, limit, 2))
    best = np.sort(np.partition(total, -20, axis=None)[-20:])[::-1].tolist()
    floats = entries._replace(values=entries.values.astype(float))
    integers = Objective(
        problem.network, entries._replace(values=entries.values * np.int64(10**5)), problem.order
    )

    def has_chains():
        return np.bincount(solver.plan.revisits[0].program.chain_ends.last).max() > 2

    found = rank_floats(solver, replace(problem, semiring=MAX_PLUS), floats, 20)
    assert total[tuple(found.states)].tolist() == best and has_chains()
    found = rank_integers(solver, integers, 20)
    assert total[tuple(found.states)].tolist() == best and has_chains()

    logs = floats._replace(values=floats.values / 4)
    runs = [samples(solver, problem, below_peaks(logs), 100, seed).states for seed in range(20)]
    assert has_chains()
    drawn, chances = np.hstack(runs), np.exp(total / 4 - logsumexp(total / 4))
    for first in range(0, 21, 3):
        expected = chances.reshape(2**first, 8, -1).sum(axis=(0, 2)) * drawn.shape[1]
        observed = np.bincount([4, 2, 1] @ drawn[first : first + 3], minlength=8)
        assert chisquare(observed, expected).pvalue > 1e-4


@pytest.mark.parametrize(("beta", "is_safe"), [(1.2, True), (6, False)])
def test_a_pilot_spares_a_scaled_run_that_would_underflow(beta, is_safe, monkeypatch):
    G, rng, runs = nx.grid_2d_graph(14, 30), random.Random(0), []
    nx.set_edge_attributes(G, {edge: rng.gauss(0, 1) for edge in G.edges}, "J")
    order = sorted(G, key=lambda node: node[::-1])
    expected = td.log_partition_function(G, beta, order, weight="J")
    monkeypatch.setattr(distribution, "_WORTH_A_PILOT", 0)
    monkeypatch.setattr(distribution, "_PILOT_SHARE", 0.5)
    prepare = Solver.prepare
    monkeypatch.setattr(Solver, "prepare", lambda s, p: runs.append(p.semiring) or prepare(s, p))
    assert td.log_partition_function(G, beta, order, weight="J") == pytest.approx(
        expected, rel=1e-13
    )
    assert (len(runs), runs[-1] != LOG_SUM_EXP) == (3, is_safe)


def test_a_lattice_in_short_memory_is_slit_from_its_border():
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    network = build_network(np.full(len(G), 2), [np.array(G.edges)])
    stretch = separator_end(network, eliminate(network, np.arange(len(G), dtype=np.int32)), 2**7)
    assert [node % 12 for node in stretch] in ([0, 1, 2, 3, 4], [11, 10, 9, 8, 7])
