"""Each bound and each kind of branch for sets, against all sets and against other solvers."""

import random

import networkx as nx
import numpy as np
import pytest
from benchmarks import reference
from set_graphs import (
    SOLVERS,
    WEIGHTS,
    all_totals,
    best_so_far,
    hypergraph_of,
    optimum,
    rescored,
    small_graph,
    weighted,
)

import networkx_treedec as td
from networkx_treedec._contraction import Solver
from networkx_treedec._problems.covering import brackets, cutsets, dense, row_rules
from networkx_treedec._problems.covering import problem as set_problem
from networkx_treedec._problems.covering.annealing import Annealer
from networkx_treedec._problems.covering.problem import SetProblem
from networkx_treedec._runtime.run import Run
from networkx_treedec._search import branching, components, greedy_price

each_problem = pytest.mark.parametrize("problem", SOLVERS)
each_kind = pytest.mark.parametrize("kind", WEIGHTS)


@pytest.fixture
def only_branching(searching, monkeypatch):
    """Good solutions then have to come from the branches, and a wrong prune shows."""
    monkeypatch.setattr(Annealer, "completed", lambda _, chosen, order: np.zeros_like(chosen))
    monkeypatch.setattr(SetProblem, "brackets", lambda *_: iter(()))
    monkeypatch.setattr(branching, "_LONGEST_CONTRACTION", -1)


def by_highs(problem, G):
    optimize = pytest.importorskip("scipy.optimize")
    weights = np.array([weight for _, weight in G.nodes(data="w", default=1)])
    if problem == "dominating":
        sign, rows = 1, (nx.to_numpy_array(G) + np.eye(len(G)), 1, np.inf)
    else:
        sign, rows = -1, (nx.incidence_matrix(G).T, 0, 1)
    options = {"integrality": 1, "bounds": (0, 1), "options": {"mip_rel_gap": 0}}
    return sign * round(optimize.milp(sign * weights, constraints=rows, **options).fun)


@each_problem
@each_kind
def test_relaxed_branches_find_an_optimum(problem, kind, only_branching, monkeypatch):
    monkeypatch.setattr(SetProblem, "_fits_bits", lambda self: False)
    n_branches = 0
    for seed in range(8):
        G = weighted(nx.random_regular_graph(4 + 2 * (seed % 3), 17, seed), kind, seed)
        result = SOLVERS[problem](G, weight="w")
        assert rescored(problem, G, result) == optimum(problem, G)
        n_branches += result.stats.branches
    assert n_branches or kind == "far apart"


@each_kind
@pytest.mark.parametrize("work", [300, 1e7])
def test_branches_on_bit_sets_find_an_optimum(kind, work, only_branching, monkeypatch):
    search = lambda graph, gains, value, _, stop: dense.search_densely(  # noqa: E731
        graph, gains, value, work, stop
    )
    monkeypatch.setattr(set_problem, "search_densely", search)
    monkeypatch.setattr(set_problem, "_RELAXED_WORK", 1e100)
    n_branches = 0
    for seed in range(3):
        G = weighted(nx.gnp_random_graph(27, 0.3 + 0.15 * seed, seed), kind, seed)
        complement = nx.complement(G)
        complement.add_nodes_from(G.nodes(data=True))
        result = td.max_independent_set_exact(G, weight="w")
        assert rescored("independent", G, result) == nx.max_weight_clique(complement, "w")[1]
        n_branches += result.stats.branches
    assert n_branches or work > 300


@pytest.mark.parametrize("n_nodes", [63, 64, 65, 129, 513])
def test_bit_sets_across_words_and_blocks(n_nodes):
    sparse = weighted(nx.gnm_random_graph(n_nodes, 12 * n_nodes, seed=1), "spaced")
    G = nx.complement(sparse)
    G.add_nodes_from(sparse.nodes(data=True))
    result = td.max_independent_set_exact(G, weight="w")
    assert rescored("independent", G, result) == nx.max_weight_clique(sparse, "w")[1]


def all_solutions(problem):
    """Of a problem whose centres come last: each as the bits of a number, and its value."""
    gains, rows, _ = problem.hypergraph
    totals = all_totals(gains[gains > 0].tolist())
    sets, is_allowed = np.arange(len(totals)), np.ones(len(totals), bool)
    for row in rows.over_members(np.add, 1 << np.arange(len(gains))):
        is_allowed &= sets & row != row
    return sets[is_allowed], totals[is_allowed]


@each_problem
@each_kind
def test_the_relaxation_bounds_and_forces_soundly(problem, kind, monkeypatch):
    n_forced, run = 0, Run()
    for seed in range(12):
        own = SetProblem(hypergraph_of(problem, small_graph(kind, seed), monkeypatch))
        sets, totals = all_solutions(own)
        value, rng = sorted(set(totals))[-3], np.random.default_rng(seed)
        for work in 0, 1, 2e6:
            own.relax(value, work, rng, run)
            assert own.bound >= totals.max()
            chosen, dropped = (
                (1 << np.flatnonzero(each)).sum() for each in own.relaxation.forced(value)
            )
            assert (sets[totals > value] & (chosen | dropped) == chosen).all()
            n_forced += bool(chosen | dropped)
    assert n_forced or kind == "one"


@each_problem
@each_kind
def test_brackets_hold_the_optimum(problem, kind, monkeypatch):
    monkeypatch.setattr(cutsets, "_NARROWEST", 4)
    monkeypatch.setattr(brackets, "_MOST_CUT_SHARE", 1)
    monkeypatch.setattr(brackets, "_ROUNDS", 1)
    monkeypatch.setattr(brackets, "_MORE_ROUNDS", 1)
    monkeypatch.setattr(brackets, "PLAN_FACTOR", 1e9)
    monkeypatch.setattr(row_rules, "_LONGEST_CLIQUE", 10)
    for seed in range(3):
        G = weighted(nx.powerlaw_cluster_graph(21, 4, 0.3 * seed, seed), kind, seed)
        own, run = SetProblem(hypergraph_of(problem, G, monkeypatch)).trimmed().problem, Run()
        order, rng = greedy_price(own, run.stop).order, np.random.default_rng(seed)
        most = own.value(own.contracted(order, Solver()))
        found = list(own.brackets(order, np.zeros(own.n_nodes, bool), 1e3, rng, run))
        assert found
        for solution, bound in found:
            assert not own.hypergraph.full_rows(solution).any()
            assert own.value(solution) <= most <= bound
        assert own._attempt is None  # Its solution would not reach the search.


def test_brackets_that_need_no_cutset_are_exact(monkeypatch):
    own, run = SetProblem(hypergraph_of("independent", nx.petersen_graph(), monkeypatch)), Run()
    start, rng = np.zeros(10, bool), np.random.default_rng(0)
    found = list(own.brackets(np.arange(10, dtype=np.int32), start, 1e8, rng, run))
    assert {(own.value(solution), bound) for solution, bound in found} == {(4, 4)}


def streets(side, seed):
    G, rng = nx.grid_2d_graph(side, side), random.Random(seed)
    G.remove_edges_from([edge for edge in G.edges if rng.random() < 0.2])
    return G


def test_brackets_prove_what_is_too_loose_to_branch_on(searching, monkeypatch):
    monkeypatch.setattr(components.Component, "_contraction_work", lambda self: 1e30)
    monkeypatch.setattr(branching, "_LONGEST_CONTRACTION", -1)
    G = streets(23, seed=1)
    result = td.min_dominating_set_exact(G, seed=1, work_limit=1e11)
    assert result.stats.proof == "bound"
    assert rescored("dominating", G, result) == td.min_dominating_set_exact(G, method="contract")[0]


@each_problem
@pytest.mark.parametrize("kind", ["one", "spaced"])
def test_against_highs(problem, kind):
    for G in (
        nx.random_geometric_graph(260, 0.11, seed=1),
        nx.barabasi_albert_graph(140, 3, seed=1),
        nx.gnp_random_graph(45, 0.2, seed=1),
        nx.disjoint_union_all(nx.gnp_random_graph(33, 0.3, seed) for seed in range(2)),
    ):
        result = SOLVERS[problem](weighted(G, kind), weight="w")
        assert rescored(problem, G, result) == by_highs(problem, G)


def test_lattices_and_codes_with_known_answers():
    assert td.max_independent_set_exact(nx.grid_2d_graph(41, 41))[0] == (41 * 41 + 1) // 2
    assert td.max_independent_set_exact(nx.hypercube_graph(9))[0] == 256
    assert td.max_independent_set_exact(nx.kneser_graph(14, 2))[0] == 13  # Erdos, Ko and Rado
    assert td.min_dominating_set_exact(nx.grid_2d_graph(10, 10))[0] == 24
    assert td.min_dominating_set_exact(nx.hypercube_graph(7))[0] == 16  # the Hamming code


def test_reference_graphs(data):
    known = [
        ("independent", f"wide/{row['name']}.rudy.xz", row["independent_set"])
        for row in reference.table(data / "wide" / "expected.tsv")
    ]
    known += [
        ("independent", f"sets/{row['name']}.gr.xz", row["independence_number"])
        for row in reference.table(data / "sets" / "independent.tsv")
        if int(row["nodes"]) < 400
    ]
    known += [
        ("dominating", row["file"], row["domination_number"])
        for row in reference.table(data / "sets" / "dominating.tsv")
    ]
    for problem, path, size in known:
        if size:
            G = reference.graph(data / path)
            assert rescored(problem, G, SOLVERS[problem](G)) == int(size), path


@each_problem
@pytest.mark.parametrize(
    "limits",
    [{"time_limit": 0}, {"work_limit": 1e5}, {"work_limit": 1, "method": "contract"}],
    ids=["time", "work", "contraction"],
)
def test_a_refusal_carries_a_set_and_a_true_bound(problem, limits):
    G = weighted(nx.random_regular_graph(5, 60 if problem == "dominating" else 90, 1), "small")
    with pytest.raises(td.TooCostly, match=r"\.best holds") as raised:
        SOLVERS[problem](G, weight="w", **limits)
    best = raised.value.best
    rescored(problem, G, best)
    assert best.lower_bound <= SOLVERS[problem](G, weight="w").value <= best.upper_bound
    assert not best.is_optimal


@each_problem
def test_every_subset_that_is_fixed(problem):
    for seed in range(60):
        G, rng = small_graph("small", seed), random.Random(seed)
        G.add_edge(3, 3)
        for node in rng.sample(range(len(G)), 3):
            G.nodes[node]["w"] = rng.randint(-2, 0)
        n_fixed = rng.randint(0, len(G))
        fixed = {node: int(rng.random() < 0.3) for node in rng.sample(range(len(G)), n_fixed)}
        if (expected := optimum(problem, G, fixed)) is None:
            with pytest.raises(td.InvalidInput, match="fixed to"):
                SOLVERS[problem](G, weight="w", fixed=fixed)
            continue
        hasty = best_so_far(problem, G, weight="w", fixed=fixed, time_limit=0)
        assert hasty.lower_bound <= expected <= hasty.upper_bound
        for order in None, list(G):
            result = SOLVERS[problem](G, order, weight="w", fixed=fixed)
            assert rescored(problem, G, result) == expected
            assert all((node in result.solution) == state for node, state in fixed.items())


@each_problem
def test_what_cannot_be_fixed_is_named(problem):
    G = nx.path_graph("abc")
    impossible = {"a": 0, "b": 0} if problem == "dominating" else {"a": 1, "b": 1}
    for fixed, culprit in (impossible, "'a'"), ({"z": 1}, "'z'"), ({"a": 2}, "2"), (["a"], "list"):
        with pytest.raises(td.InvalidInput, match=culprit):
            SOLVERS[problem](G, fixed=fixed)


def test_a_dominating_set_holds_no_needless_node_of_weight_zero():
    G = nx.cycle_graph(30)
    nx.set_node_attributes(G, 0, "w")
    total, nodes = td.min_dominating_set_exact(G, weight="w")
    assert total == 0 and nx.is_dominating_set(G, nodes)
    assert not any(nx.is_dominating_set(G, nodes - {node}) for node in nodes)


@pytest.mark.parametrize("is_ordered", [False, True])
def test_long_rows_keep_a_narrow_graph_narrow(is_ordered):
    """Hubs with hundreds of neighbours each, and weights that no rule removes."""
    G = nx.random_labeled_tree(30, seed=1)
    for u, v in list(G.edges):
        G.add_edges_from((end, (u, v, k)) for k in range(100) for end in (u, v))
    nx.set_node_attributes(G, {node: 70 + node for node in range(30)}, "w")
    order = td.treewidth_anneal(G, seed=1, effort=0.1) if is_ordered else None
    result = td.min_dominating_set_exact(G, order, weight="w", method="contract", work_limit=1e9)
    assert rescored("dominating", G, result) == by_highs("dominating", G)


def test_a_small_dense_graph_is_no_wider_than_its_nodes():
    G = weighted(nx.gnp_random_graph(19, 0.6, seed=1), "small")
    result = td.min_dominating_set_exact(G, list(G), weight="w", method="contract", work_limit=1e9)
    assert rescored("dominating", G, result) == optimum("dominating", G)
