"""The semidefinite bound: against all cuts and plain contraction, and with damaged certificates."""

import logging
import math
import multiprocessing
import random
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from benchmarks import reference
from cut_graphs import WEIGHTS, all_cuts, cut_graph, random_merges, small_graphs, weighted

import networkx_treedec as td
from networkx_treedec._contraction import Solver
from networkx_treedec._problems.cut import problem as cut_problem
from networkx_treedec._problems.cut.bounds.relaxation import CycleRelaxation, bound_after
from networkx_treedec._problems.cut.bounds.semidefinite import certifier, relaxation
from networkx_treedec._problems.cut.bounds.semidefinite.certificate import NO_BOUND, least_loss
from networkx_treedec._problems.cut.bounds.semidefinite.separation import WHOLE_NODES
from networkx_treedec._problems.cut.bounds.semidefinite.supernodes import entry_of
from networkx_treedec._problems.cut.problem import CutProblem
from networkx_treedec._problems.cut.reductions.rules import reduce_graph
from networkx_treedec._runtime.jit import kernel
from networkx_treedec._runtime.run import Run
from networkx_treedec._search import branch_and_bound

FAR_BELOW = -(10**999)


def tightened(graph, work=3e6, cycle_work=0, value=FAR_BELOW):
    cycles = CycleRelaxation(graph)
    cycles.tighten(FAR_BELOW, cycle_work, 1, Run())
    found = relaxation.SemidefiniteRelaxation.after(cycles, np.random.default_rng(0))
    for key in range(3):
        found.tighten(value, work, key, Run())
    return found


def maximum(graph):
    return int(all_cuts(graph)[2].max())


@pytest.fixture(params=["one bag", "sparse"])
def layout(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr(certifier, "WHOLE_NODES", 0)


@pytest.fixture
def certificates(monkeypatch):
    """All that are checked, each with its graph."""
    made = []

    def recording(graph, certificate, *space):
        made.append((graph, certificate))
        return least_loss(graph, certificate, *space)

    monkeypatch.setattr(certifier, "least_loss", recording)
    return made


def checked(signed, certificate):
    space = (
        np.empty(len(certificate.factor), np.int64),
        np.empty(len(certificate.shape.home), np.int64),
    )
    return least_loss(signed, certificate, *space, Run().stop)


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("cycle_work", [0, 1e6])
def test_bounds_hold_and_are_close(kind, cycle_work, layout):
    for graph in small_graphs(kind, 12, 12):
        best = maximum(graph)
        for value in FAR_BELOW, best - 1, best:  # An incumbent below the optimum must not prune.
            bound = tightened(graph, cycle_work=cycle_work, value=value).bound
            assert best <= bound
        assert 50 * (bound - best) <= abs(graph.edges.weights).sum()


@kernel
def place_of(shape, node, other):
    return entry_of(shape, node, other)


@pytest.mark.parametrize("n_nodes", [5, 14, 39])
def test_the_check_agrees_with_pythons_integers(n_nodes, layout, certificates):
    graph = cut_graph(weighted(nx.gnm_random_graph(n_nodes, 2 * n_nodes, 1), "large"))
    tightened(graph)
    signed, certificate = certificates[-1]
    sets, multipliers, shape, factor, (shift,) = certificate
    factor += np.random.default_rng(0).integers(-999, 999, len(factor), np.int32)
    A, L = np.zeros((2, n_nodes, n_nodes), object)
    A[signed.heads, signed.tails] = np.where(signed.is_positive, 1, -1) * signed.rounded_sizes
    A += A.T.copy()
    for nodes, signs, size, multiplier in zip(*sets[:3], multipliers.tolist(), strict=True):
        b = np.bincount(nodes[:size], signs[:size], n_nodes).astype(int).astype(object)
        A -= multiplier * np.outer(b, b)
    for row, column in np.ndindex(n_nodes, n_nodes):
        if (
            shape.number[row] >= shape.number[column]
            and (place := place_of(shape, row, column)) >= 0
        ):
            L[row, column] = int(factor[place])
    R = A * 2 ** int(shift) - L @ L.T
    least = Fraction(R.trace() + abs(R.diagonal()).sum() - abs(R).sum(), 2 ** int(shift))
    exact = (2 * int(signed.rounded_sizes.sum()) + int(multipliers.sum()) + least) / 4
    assert 0 < exact - n_nodes**2 <= checked(signed, certificate) <= exact


def noisy(array, rng, size):
    array += rng.integers(-size, size + 1, array.shape).astype(array.dtype)


DAMAGES = {
    "factor": lambda c, rng: noisy(c.factor, rng, 10 ** rng.integers(9)),
    "factor shrunk": lambda c, rng: np.floor_divide(c.factor, 2, out=c.factor),
    "factor gone": lambda c, rng: c.factor.fill(0),
    "factor huge": lambda c, rng: c.factor.fill(-(2**31)),
    "multipliers": lambda c, rng: noisy(c.multipliers, rng, 10 ** rng.integers(11)),
    "multipliers raised": lambda c, rng: np.multiply(c.multipliers, 3, out=c.multipliers),
    "multipliers huge": lambda c, rng: c.multipliers.fill(2 ** rng.integers(45, 63)),
    "even sets": lambda c, rng: np.subtract(c.sets.sizes, 1, out=c.sets.sizes),
    "long sets": lambda c, rng: c.sets.sizes.fill(99),
    "nodes": lambda c, rng: noisy(c.sets.nodes, rng, 1),
    "signs": lambda c, rng: np.multiply(
        c.sets.signs, rng.normal(size=9) * 5, out=c.sets.signs, where=c.sets.signs == 1
    ),
    "shift": lambda c, rng: noisy(c.shift, rng, 70 ** rng.integers(2)),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_certificate_proves_nothing_false(damage, layout, certificates):
    rng, n_weaker = np.random.default_rng(0), 0
    for kind in "one", "small", "near ties":
        for graph in small_graphs(kind, 8):
            tightened(graph)
            signed, certificate = certificates[-1]
            sound = checked(signed, certificate)
            DAMAGES[damage](certificate, rng)
            loss = checked(signed, certificate)
            assert loss >= NO_BOUND and bound_after(graph, loss) >= maximum(graph)
            n_weaker += loss < sound
    assert n_weaker


@pytest.mark.parametrize("poison", [math.nan, math.inf, 1e30, 0.0])
def test_broken_floats_only_weaken_the_bound(poison):
    for graph in small_graphs("small", 6):
        for part in "vectors", "multipliers":
            found = tightened(graph)
            found.bound = graph.ideal
            (found._vectors if part == "vectors" else found._sets.multipliers)[::2] = poison
            with np.errstate(all="ignore"):
                for work in 1e6, math.inf:
                    found.tighten(maximum(graph) - 1, work, 0, Run())
            assert found.bound >= maximum(graph)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_sets_survive_merges_and_reductions(kind):
    rng = np.random.default_rng(2)
    for seed in range(10):
        graph = cut_graph(weighted(nx.gnm_random_graph(15, 70, seed), kind, seed))
        merged = graph.merged(random_merges(graph, 3, rng))
        reduced = reduce_graph(merged.graph, lambda: rng.random() < 0.15)
        if reduced.graph.n_edges:
            heir = tightened(graph).carried_to(reduced.graph, *merged.lifting.then(reduced.lifting))
            assert (heir._sets.sizes % 2 == 1).all()
            heir.tighten(maximum(reduced.graph) - 1, 1e6, 0, Run())
            assert heir.bound >= maximum(reduced.graph)


@pytest.mark.parametrize("n_nodes", [WHOLE_NODES - 1, WHOLE_NODES, WHOLE_NODES + 1, 1201])
@pytest.mark.parametrize("kind", ["one", "sign", "large"])
def test_large_narrow_graphs_against_contraction(n_nodes, kind):
    G = nx.connected_watts_strogatz_graph(n_nodes, 8, 0.002, seed=1)
    graph = cut_graph(weighted(G, kind))
    order = np.array(td.treewidth_anneal(G, seed=1, effort=0.02).order, np.int32)
    best = graph.value(CutProblem(graph).contracted(order, Solver()))
    bound = tightened(graph, 1e8, cycle_work=1e7, value=best - 1).bound
    assert 0 <= bound - best <= (graph.ideal - best) / 100


def test_a_sparse_certificate_takes_memory_in_proportion_to_the_graph(certificates):
    tightened(cut_graph(weighted(nx.watts_strogatz_graph(3000, 6, 0), "sign")), 1e7)
    assert len(certificates[-1][1].factor) < 100 * 3000


DRAWS = {
    **WEIGHTS,
    "float": lambda rng: rng.gauss(0, 1),
    "decimal ties": lambda rng: rng.choice([-0.3, -0.1, 0.1, 0.2, 0.3]),
    "fraction": lambda rng: Fraction(rng.randint(-9, 9), rng.randint(1, 9)),
}


@pytest.mark.parametrize("kind", DRAWS)
def test_branching_from_a_poor_incumbent_agrees_with_contraction(kind, branches, monkeypatch):
    monkeypatch.setattr(cut_problem, "_DENSE_DEGREE", 0)
    for seed in range(4):
        G, rng = (
            nx.gnp_random_graph(15 + seed if kind == "near ties" else 20 + seed, 0.7, seed),
            random.Random(seed),
        )
        for *_, attributes in G.edges(data=True):
            attributes["w"] = DRAWS[kind](rng)
            attributes["exact"] = Fraction(attributes["w"])
        _, (S, T) = td.max_cut_exact(G, weight="w", n_jobs=1 + seed % 3)
        assert (
            nx.cut_size(G, S, T, "exact")
            == td.max_cut_exact(G, weight="exact", method="contract")[0]
        )
    kinds = {type(branch.parent.relaxation) for branch in branches}
    assert kinds == {relaxation.SemidefiniteRelaxation} or kind == "every scale"


def test_a_dense_proof_is_the_same_on_any_workers():
    G = nx.gnp_random_graph(95, 0.5, seed=3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        workers = {"n_jobs": 1}, {"n_jobs": 3}, {"executor": pool}
        found = [td.max_cut_exact(G, seed=1, **each) for each in workers]
    assert found[0] == found[1] == found[2] and found[0].value == nx.cut_size(G, *found[0][1])
    assert {(each.stats.proof, each.stats.branches) for each in found} == {
        ("branching", found[0].stats.branches)
    }


def test_the_rival_is_tried_when_cycles_are_too_weak_and_dropped_if_no_better(caplog, monkeypatch):
    G = nx.random_regular_graph(8, 140, seed=1)
    with caplog.at_level(logging.INFO, "networkx_treedec"):
        value = td.max_cut_exact(G, seed=1).value
        assert "stronger bound" in caplog.text and "going back" not in caplog.text
        monkeypatch.setattr(branch_and_bound, "_RIVAL_GAP", -1)
        monkeypatch.setattr(branch_and_bound, "_FORECAST_SLACK", math.inf)
        cut = td.max_cut_anneal(G, seed=1, effort=0.7)
        assert "going back" in caplog.text and cut.value <= value <= cut.upper_bound


def test_too_little_memory_leaves_the_cycles(caplog):
    with caplog.at_level(logging.INFO, "networkx_treedec"), pytest.raises(td.TooCostly) as refusal:
        td.max_cut_exact(nx.gnm_random_graph(900, 9000, 1), time_limit=1.5, memory_limit="4MiB")
    assert "stronger bound" not in caplog.text
    assert refusal.value.best.value < refusal.value.best.upper_bound


def test_narrow_and_sparse_graphs_do_not_load_it():
    script = (
        "import sys, networkx as nx, networkx_treedec as td\n"
        "td.max_cut_exact(nx.les_miserables_graph())\n"
        "td.max_cut_exact(nx.triangular_lattice_graph(40, 80), seed=1)\n"
        "print([name for name in sys.modules if 'semidefinite' in name])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        *(("dense", name) for name in ("g05_80.0", "pm1d_80.0", "be120.3.1", "gka10b")),
        *(("clustered", name) for name in ("jazz", "eris1176")),
    ],
)
def test_known_maxima(data, folder, name):
    (row,) = (r for r in reference.table(data / folder / "expected.tsv") if r["name"] == name)
    G = td.read_graph(data / folder / f"{name}.rudy.xz")
    value, (S, T) = td.max_cut_exact(G, weight="weight", seed=1)
    assert value == nx.cut_size(G, S, T, "weight") == int(row.get("max_cut") or row["best_cut"])
