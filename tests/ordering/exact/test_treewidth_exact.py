import _thread
import csv
import random
import re
import subprocess
import sys
import threading
import time

import naive
import networkx as nx
import pytest
from hypothesis import given
from known_widths import planted, small_graph, subset_treewidth

import networkx_treedec as td
from networkx_treedec._ordering.anneal import race, treewidth
from networkx_treedec._ordering.anneal.attempts import AttemptResult

HOPELESS = nx.random_regular_graph(5, 300, seed=1)


def assert_proves(G, expected, **options):
    result = td.treewidth_exact(G, **options)
    naive.assert_decomposes(G, *result)
    assert result.width == result.lower_bound == expected and result.is_optimal


@given(naive.graphs(9))
def test_any_small_graph(G):
    assert_proves(G, subset_treewidth(G), seed=0)


def test_against_the_subset_programme():
    for seed in range(30):
        G = small_graph(seed, 15)
        assert_proves(G, subset_treewidth(G), seed=seed)


@pytest.mark.parametrize(("k", "n"), [(4, 90), (7, 300), (11, 129), (25, 200)])
def test_planted_minors(k, n):
    for seed in range(3):
        assert_proves(planted(k, n, seed, density=0.15), k, seed=seed)


def test_the_proof_alone_mends_a_width_that_annealing_misses(monkeypatch):
    monkeypatch.setattr(race, "run_attempt", lambda attempt, _: AttemptResult(None, attempt.work))
    G = nx.disjoint_union_all(nx.random_regular_graph(4, 30, seed) for seed in range(6))
    result = td.treewidth_exact(G, seed=1)
    monkeypatch.undo()
    assert result.width == td.treewidth_anneal(G, seed=1).width < result.history[0][1]


def test_grids():
    assert_proves(nx.grid_2d_graph(8, 8), 8, seed=1)
    assert_proves(nx.grid_2d_graph(6, 150), 6, seed=1)


def test_published_treewidths(data):
    with open(data / "pace-exact" / "expected.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    for row in rows[3::12]:
        G = td.read_graph(data / "pace-exact" / f"{row['name']}.gr.xz")
        assert_proves(G, int(row["treewidth"]), seed=1)


def test_a_seed_fixes_the_result_for_any_threads():
    G = nx.random_regular_graph(4, 50, seed=3)
    for solve in td.treewidth_exact, td.treewidth_anneal:
        one, three = (solve(G, seed=5, n_jobs=n_jobs) for n_jobs in (1, 3))
        assert (one.order, one.lower_bound) == (three.order, three.lower_bound)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({"time_limit": 0.3}, "time_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"memory_limit": "1MB"}, "memory"),
        ({"memory_limit": 1}, "memory"),
    ],
)
def test_a_limit_keeps_both_bounds(limit, cause):
    with pytest.raises(td.TooCostly, match=cause) as raised:
        td.treewidth_exact(HOPELESS, seed=1, **limit)
    best = raised.value.best
    naive.assert_decomposes(HOPELESS, *best)
    assert f"between {best.lower_bound} and {best.width}" in str(raised.value)
    with pytest.raises(td.TooCostly) as again:
        td.treewidth_exact(HOPELESS, initial=best, time_limit=0)
    assert best.lower_bound < again.value.best.width <= best.width


def test_ctrl_c_keeps_both_bounds_and_the_bar_shows_them(capsys, monkeypatch):
    turn, once = treewidth.Prover.turn, threading.Lock()

    def interrupting(*arguments):
        for bound, order in turn(*arguments):
            yield bound, order
            if bound > 25 and once.acquire(blocking=False):
                time.sleep(0.3)  # for the bar
                _thread.interrupt_main()

    monkeypatch.setattr(treewidth.Prover, "turn", interrupting)
    with pytest.raises(td.AnnealInterrupted, match="best result so far, of width") as raised:
        td.treewidth_exact(HOPELESS, seed=1, progress=True)
    best = raised.value.best
    assert 25 < best.lower_bound < best.width
    shown = capsys.readouterr().err
    width, bound = map(int, re.findall(r"proving.*?width (\d+), lower bound (\d+)", shown)[-1])
    assert bound <= best.lower_bound < best.width <= width


def test_an_interrupt_describes_a_cut_too():
    cut = td.max_cut_anneal(nx.cycle_graph(5), seed=1)
    assert "best result so far, of value 4," in str(td.AnnealInterrupted(cut))


@pytest.mark.parametrize(
    "bad", [{"time_limit": -1}, {"memory_limit": "lots"}, {"n_jobs": 0}, {"seed": "x"}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(td.InvalidInput, match=next(iter(bad))):
        td.treewidth_exact(nx.path_graph(3), **bad)


def test_annealing_proves_small_graphs():
    rng = random.Random(0)
    graphs = [nx.gnp_random_graph(rng.randint(20, 30), rng.random(), seed) for seed in range(40)]
    assert sum(td.treewidth_anneal(G, seed=1).is_optimal for G in graphs) >= 38


def test_the_proof_leaves_the_race_alone(monkeypatch):
    proving = td.treewidth_anneal(HOPELESS, seed=1, effort=0.3)
    monkeypatch.setattr(treewidth.Prover, "turn", lambda *_: iter(()))
    plain = td.treewidth_anneal(HOPELESS, seed=1, effort=0.3)
    assert proving.order == plain.order and proving.lower_bound > plain.lower_bound


def test_a_search_that_needs_no_proof_imports_none():
    script = (
        "import sys, networkx as nx, networkx_treedec as td\n"
        "assert td.treewidth_anneal(nx.les_miserables_graph(), seed=1).is_optimal\n"
        "td.max_cut_exact(nx.grid_2d_graph(12, 12))\n"
        "words = '_ordering.exact', 'bounds.decision', 'bounds.proof', '_ordering.nice'\n"
        "assert not [name for name in sys.modules if any(word in name for word in words)]"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
