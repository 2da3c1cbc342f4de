"""What the commands ask of the solvers, and what they make of a result without a proof."""

import json
import random
from pathlib import Path

import networkx as nx
import pytest

import networkx_treedec as td

SIDES = {0, 2}, {1, 3, 4, 5, 6, 7, 8, 9}


class SoFar(tuple):
    """Unpacks as a solver's result does, and has its attributes."""

    def __new__(cls, value, witness, **attributes):
        best = super().__new__(cls, (value, witness))
        vars(best).update(attributes, value=value)
        return best


CUT = SoFar(6, SIDES, partition=SIDES, upper_bound=13, is_optimal=False)
STOPS = [(td.TooCostly, 1), (td.AnnealInterrupted, 130)]


def stopping(kind, best):
    def solver(*_, **__):
        stop = kind("too wide") if kind is td.TooCostly else kind()
        stop.best = best
        raise stop

    return solver


@pytest.mark.parametrize(("kind", "status"), STOPS)
def test_a_cut_so_far_is_reported_and_saved(treedec, monkeypatch, tmp_path, kind, status):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(td, "max_cut_exact", stopping(kind, CUT))
    result, out, err = treedec(["maxcut", "petersen", "--plot", tmp_path / "cut.svg"])
    assert result == status and Path(tmp_path, "cut.svg").exists()
    assert "best found   6 (unproven)\nupper bound  13\n" in out and "maximum" not in out
    assert ("--within" in err) == (kind is td.TooCostly)
    facts = json.loads(treedec("maxcut petersen --json")[1])
    assert (facts["value"], facts["upper_bound"], facts["is_optimal"]) == (6, 13, False)
    assert facts["interrupted"] == (status == 130)


@pytest.mark.parametrize(("kind", "status"), STOPS)
@pytest.mark.parametrize(
    ("command", "solver"), [("qubo", "qubo_exact"), ("ising", "ising_ground_state")]
)
def test_a_minimum_so_far_is_reported(treedec, monkeypatch, kind, status, command, solver):
    monkeypatch.setattr(td, solver, stopping(kind, SoFar(-2, {"a": 1, "b": 1}, lower_bound=-5)))
    result, out, _ = treedec(f"{command} -", b"a b 1\n")
    assert result == status and "-2 (unproven)\nlower bound  -5\n" in out and "minimum" not in out
    facts = json.loads(treedec(f"{command} - --maximize --json", b"a b 1\n")[1])
    assert (facts["value"], facts["upper_bound"], facts["is_optimal"]) == (2, 5, False)


@pytest.mark.parametrize(("kind", "status"), STOPS)
def test_without_a_cut_nothing_is_reported(treedec, monkeypatch, kind, status):
    G = nx.petersen_graph()
    for best in (None, td.decompose(G, list(G))):
        monkeypatch.setattr(td, "max_cut_exact", stopping(kind, best))
        result, out, err = treedec("maxcut petersen")
        assert (result, out, "--within" in err) == (status, "", kind is td.TooCostly)


@pytest.mark.parametrize(
    ("flags", "has_order"),
    [("", False), ("--seed 1", False), ("--effort 0.1", True), ("--time-limit 0.01 -s 1", True)],
)
def test_the_solver_gets_an_order_only_if_one_is_asked_for(answer, monkeypatch, flags, has_order):
    orders, solve = [], td.max_cut_exact

    def watched(G, order, **options):
        orders.append(order)
        return solve(G, order, **options)

    monkeypatch.setattr(td, "max_cut_exact", watched)
    facts = answer(f"maxcut petersen {flags}")
    assert (facts["value"], facts["upper_bound"], facts["is_optimal"]) == (12, 12, True)
    assert [order is not None for order in orders] == [has_order]


def test_within_calls_no_unproven_cut_a_maximum(treedec, monkeypatch):
    calls = []
    monkeypatch.setattr(td, "max_cut_anneal", lambda G, **options: calls.append(options) or CUT)
    status, out, err = treedec("maxcut petersen --within 2 -s 7 -j 1")
    assert (status, err) == (0, "") and "6 (unproven)" in out and "maximum" not in out
    assert calls[0].items() >= {"time_limit": 2, "seed": 7, "n_jobs": 1, "weight": None}.items()


@pytest.mark.parametrize(
    "flag", ["--order x", "--time-limit 1", "--work-limit 1", "--memory-limit 1G"]
)
def test_within_takes_no_option_of_the_exact_solver(treedec, flag):
    status, _, err = treedec(f"maxcut petersen --within 1 {flag}")
    assert status == 2 and "--within" in err


def test_within_gives_a_true_cut_and_bound(answer):
    G = nx.random_regular_graph(3, 600, seed=1)
    facts = answer("maxcut - --within 0.2", "\n".join(nx.generate_edgelist(G)).encode())
    assert nx.cut_size(G, *facts["partition"]) == facts["value"] <= facts["upper_bound"] <= 900
    assert facts["is_optimal"] == (facts["value"] == facts["upper_bound"])
    facts = answer("maxcut karate --within 0.2")
    assert nx.cut_size(nx.karate_club_graph(), *facts["partition"], "weight") == facts["value"]
    assert facts["value"] <= 179 <= facts["upper_bound"]


@pytest.mark.parametrize("command", ["maxcut", "qubo --maximize", "ising"])
def test_a_real_refusal_keeps_a_true_result(treedec, command):
    G, rng = nx.gnp_random_graph(260, 0.2, seed=1), random.Random(1)
    entries = [(u, v, rng.randint(-3, 3)) for u, v in G.edges]
    stdin = "".join(f"{u} {v} {w}\n" for u, v, w in entries).encode()
    status, out, err = treedec(f"{command} - --work-limit 1e9 --json", stdin)
    facts = json.loads(out)
    assert (status, facts["is_optimal"]) == (1, False) and ".best" not in err
    if command == "maxcut":
        side = set(facts["partition"][0])
        score = sum(w for u, v, w in entries if (u in side) != (v in side))
    else:
        x = facts["assignment"]
        score = sum(w * x[u] * x[v] for u, v, w in entries) * (-1 if command == "ising" else 1)
    assert facts.get("lower_bound", score) <= score == facts["value"]
    assert score <= facts.get("upper_bound", score)


@pytest.mark.parametrize("command", ["qubo", "ising"])
def test_within_gives_a_minimum_or_a_true_bound(answer, treedec, command):
    G, rng = nx.gnp_random_graph(120, 0.5, seed=1), random.Random(1)
    stdin = "".join(f"{u} {v} {rng.choice([-1, 1])}\n" for u, v in G.edges).encode()
    facts = answer(f"{command} - --within 0.2", stdin)
    assert not facts["is_optimal"] and facts["lower_bound"] < facts["value"] < 0
    facts = answer(f"{command} - --within 600 --seed 1", b"a b -1\n")
    assert facts["is_optimal"] and facts["lower_bound"] == facts["value"] == -1
    status, _, err = treedec(f"{command} - --within 1 --method contract", stdin)
    assert status == 2 and "--within" in err
