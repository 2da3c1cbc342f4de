"""Every solver takes a time limit. How closely it is kept is for the benchmarks."""

import inspect
import math
import random
import threading
import time
from functools import partial
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from cut_graphs import OPTIMISERS, weighted

import networkx_treedec as td
from networkx_treedec._contraction.execute import monitor
from networkx_treedec._contraction.prepare import limits
from networkx_treedec._problems.cut.heuristics.minors import CutHeuristic
from networkx_treedec._problems.cut.problem import CutProblem
from networkx_treedec._runtime.threads import Stopped
from networkx_treedec._search import optimiser
from networkx_treedec._search.components import Component
from networkx_treedec._search.optimiser import Optimiser


def einsum(G):
    table = np.array([[1, 2], [3, 1]])
    return [each for edge in G.edges for each in (table, list(edge))]


def sampled(name, G, **options):
    samplers = pytest.importorskip("networkx_treedec.samplers")
    found = getattr(samplers, name)(**options).sample_ising({}, dict.fromkeys(G.edges, 1))
    return len(found)


PLAIN = {
    "contract method": lambda G, **o: td.max_cut_exact(G, list(G), method="contract", **o).value,
    "counts": td.count_max_cuts,
    "density": td.density_of_states,
    "ranking": lambda G, **o: [value for value, _ in islice(td.best_cuts(G, **o), 200)],
    "log Z": lambda G, **o: td.log_partition_function(G, 0.5, **o),
    "marginals": lambda G, **o: td.ising_marginals(G, 0.5, **o),
    "samples": lambda G, **o: td.sample_spins(G, 0.5, 3, list(G), seed=1, **o).tolist(),
    "reliability": lambda G, **o: td.reliability(G, 0.5, **o),
    "sizes": lambda G, **o: td.expected_cluster_sizes(G, 0.5, **o),
    "distribution": lambda G, **o: td.cluster_size_distribution(G, 0.5, 0, **o).tolist(),
    "contract": lambda G, **o: int(td.contract(*einsum(G), [], **o)),
    "argmax": lambda G, **o: td.contract_argmax(*einsum(G), **o)[0],
    "einsum marginals": lambda G, **o: td.contract_marginals(*einsum(G), **o)[0].tolist(),
    "cut einsum": lambda G, **o: td.max_cut_einsum(G, **o)[0],
    "dimod solver": partial(sampled, "TreeDecompositionSolver"),
    "dimod sampler": partial(sampled, "TreeDecompositionSampler"),
}


def test_whatever_takes_a_work_limit_takes_a_time_limit():
    functions = [each for name in td.__all__ if inspect.isfunction(each := getattr(td, name))]
    limited = [inspect.signature(each).parameters for each in functions]
    assert all("time_limit" in each for each in limited if "work_limit" in each)


@pytest.mark.parametrize("name", PLAIN)
def test_a_plain_solver_answers_in_time_or_names_the_limit(name):
    G = nx.petersen_graph()
    assert PLAIN[name](G, time_limit=600) == PLAIN[name](G) == PLAIN[name](G, time_limit=math.inf)
    with pytest.raises(td.TooCostly, match="time_limit=0 is up"):
        PLAIN[name](G, time_limit=0)
    with pytest.raises(td.InvalidInput, match="time_limit"):
        PLAIN[name](G, time_limit="1")


def test_a_contraction_that_cannot_finish_is_refused_at_once():
    G = nx.complete_graph(52)
    with pytest.raises(td.TooCostly, match=r"width 51 .* within time_limit=600\. Try a higher"):
        td.max_cut_exact(G, list(G), method="contract", time_limit=600, n_jobs=1)
    estimate = partial(td.estimate_cost, G, list(G), method="contract", n_jobs=1)
    assert "time_limit=1e-06" in estimate(time_limit=1e-6).refusal
    assert "time_limit in its place" in estimate().refusal
    assert estimate(time_limit=1e6).refusal is None
    assert "work_limit" in estimate(time_limit=1e6, work_limit=1e14).refusal


def test_a_contraction_is_given_up_when_its_pace_shows_that_it_cannot_finish(monkeypatch):
    monkeypatch.setattr(limits, "_FASTEST", 1e9)
    monkeypatch.setattr(monitor, "_SETTLING_SHARE", 0)
    G = nx.complete_graph(50)
    with pytest.raises(td.TooCostly, match=r"needs about .* s more"):
        td.max_cut_exact(G, list(G), method="contract", time_limit=60, n_jobs=1)


@pytest.mark.parametrize("name", OPTIMISERS)
def test_a_search_uses_all_its_time(name, impatient):
    G = weighted(nx.gnp_random_graph(260, 0.1, seed=1), "sign")
    with pytest.raises(td.TooCostly, match=r"time_limit=0\.5 is up") as raised:
        OPTIMISERS[name](G, time_limit=0.5)
    assert raised.value.best.stats.seconds >= 0.25  # It may keep some back to write its answer.


@pytest.mark.parametrize("name", OPTIMISERS)
def test_with_no_time_the_answer_is_still_true(name):
    G = weighted(nx.gnp_random_graph(19, 0.3, seed=1), "small")
    with pytest.raises(td.TooCostly) as raised:
        OPTIMISERS[name](G, time_limit=0)
    best, optimum = raised.value.best, OPTIMISERS[name](G, time_limit=600)
    assert best.lower_bound <= optimum.value <= best.upper_bound


@pytest.mark.parametrize(
    ("owner", "step"), [(CutProblem, "trimmed"), (CutProblem, "tighten"), (CutHeuristic, "refined")]
)
def test_a_step_that_ignores_the_deadline_is_not_waited_for(owner, step, searching, monkeypatch):
    G, release = weighted(nx.gnp_random_graph(20, 0.8, seed=1), "sign"), threading.Event()
    maximum = td.max_cut_exact(G, list(G), weight="w", method="contract").value
    own = getattr(owner, step)
    monkeypatch.setattr(owner, step, lambda *arguments: release.wait(600) and own(*arguments))
    try:
        cut = td.max_cut_anneal(G, weight="w", time_limit=0.3)
    finally:
        release.set()
    assert nx.cut_size(G, *cut.solution, "w") == cut.value <= maximum <= cut.upper_bound
    deadline = time.monotonic() + 60
    while any(each.name == "treedec" for each in threading.enumerate()):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_backend_passes_a_time_limit_on():
    pytest.importorskip("sympy")
    with pytest.raises(NotImplementedError):
        nx.tutte_polynomial(nx.petersen_graph(), backend="treedec", time_limit=0)
    assert nx.chromatic_polynomial(nx.path_graph(2), backend="treedec", time_limit=600)


@pytest.mark.parametrize("step", [(Optimiser, "_contract_if_brief"), (Component, "advance")])
def test_a_tight_limit_on_a_large_graph_still_leaves_an_annealed_cut(monkeypatch, step):
    G = nx.grid_2d_graph(40, 40)
    rng = random.Random(0)
    nx.set_edge_attributes(G, {edge: rng.choice((-1, 1)) for edge in G.edges}, "weight")
    maximum = td.max_cut_exact(G, weight="weight").value

    def time_is_up(*_):
        raise Stopped

    monkeypatch.setattr(*step, time_is_up)
    monkeypatch.setattr(optimiser, "_GUESSED_AHEAD", 0)
    monkeypatch.setattr(optimiser, "_TIGHT_FACTOR", math.inf)
    cut = td.max_cut_anneal(G, weight="weight", seed=1, time_limit=600)
    assert nx.cut_size(G, *cut.solution, weight="weight") == cut.value
    assert 0.9 * maximum < cut.value < maximum <= cut.upper_bound
