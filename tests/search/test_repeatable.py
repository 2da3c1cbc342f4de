"""Without a time limit, neither the workers nor the clock change a result."""

import dataclasses
import multiprocessing
import random
import time
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import pytest
from cut_graphs import OPTIMISERS, weighted

import networkx_treedec as td
from networkx_treedec._problems.cut.problem import CutProblem
from networkx_treedec._runtime.clock import Stopwatch

# Each has many optima, so that any change of course shows.
CASES = {
    "branching": ("cut", weighted(nx.random_regular_graph(6, 100, seed=1), "sign"), {}),
    "semidefinite": ("cut", weighted(nx.gnm_random_graph(95, 2000, seed=1), "sign"), {}),
    "bound": ("spins", weighted(nx.grid_2d_graph(45, 45), "sign"), {}),
    "contraction": ("cut", weighted(nx.complete_graph(29), "sign"), {}),
    "slices": (
        "cut",
        weighted(nx.complete_graph(27), "one"),
        {"memory_limit": "1MiB", "method": "contract"},
    ),
    "sparse slices": (
        "cut",
        weighted(nx.gnm_random_graph(60, 330, seed=1), "one"),
        {"method": "contract"},
    ),
    "sets": ("set", nx.gnp_random_graph(145, 0.13, seed=1), {}),
    "hitting sets": ("dominating", nx.gnp_random_graph(80, 0.12, seed=1), {}),
    "brackets": ("dominating", nx.random_geometric_graph(700, 0.06, seed=1), {}),
    "refusal": (
        "bits",
        weighted(nx.gnm_random_graph(260, 5000, seed=1), "sign"),
        {"work_limit": 3e9},
    ),
}


def outcome(case, **options):
    name, G, own = CASES[case]
    try:
        result = OPTIMISERS[name](G, **own, **options)
    except td.TooCostly as refusal:
        result = refusal.best
    assert result.is_optimal == (case != "refusal")
    stats = dataclasses.replace(result.stats, seconds=0)
    return tuple(result), result.lower_bound, result.upper_bound, stats


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("case", CASES)
def test_a_seed_gives_one_result_on_any_workers(case, pool):
    expected = outcome(case, seed=5, n_jobs=1)
    for options in {"n_jobs": 2}, {"n_jobs": 3}, {"n_jobs": 7}, {"executor": pool}:
        assert outcome(case, seed=5, **options) == expected, options


@pytest.mark.parametrize("case", ["branching", "bound", "refusal"])
@pytest.mark.parametrize("seed", [None, 5])
def test_a_suspended_run_gives_the_same_result(case, seed, monkeypatch):
    """To the program, being suspended is a clock that jumps and threads that lag."""
    expected, rng, tighten = (
        outcome(case, seed=seed, n_jobs=2),
        random.Random(0),
        CutProblem.tighten,
    )
    clock = iter(range(0, 10**12, 3600))

    def lagging(*arguments):
        time.sleep(0.02 * (rng.random() < 0.2))
        return tighten(*arguments)

    monkeypatch.setattr(Stopwatch, "seconds", lambda _: next(clock))
    monkeypatch.setattr(CutProblem, "tighten", lagging)
    assert outcome(case, seed=seed, n_jobs=2) == expected


def test_seeds_differ_and_none_draws_nothing():
    before = random.getstate()
    assert len({str(outcome("bound", seed=seed)[0]) for seed in (None, 1, 2)}) > 1
    assert random.getstate() == before
