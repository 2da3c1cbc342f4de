"""Every problem against a list of all states, on graphs small enough for one."""

import math
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import opt_einsum
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import networkx_treedec as td

# Each draws one weight. Between them they need every type of table entry.
WEIGHTS = {
    "one": lambda rng: 1,
    "sign": lambda rng: rng.choice([-1, 1]),
    "small": lambda rng: rng.randint(-3, 9),
    "around int8": lambda rng: rng.randint(-50, 50),
    "around int16": lambda rng: rng.randint(-12_000, 12_000),
    "around int32": lambda rng: rng.randint(-(10**9), 10**9),
    "around int64": lambda rng: rng.randint(-(2**62), 2**62),
    "near ties": lambda rng: rng.choice([-1, 1]) * 10**30 + rng.randint(0, 2),
    "huge": lambda rng: rng.choice([-1, 1]) * 10**400 + rng.randint(0, 2),
    "two sizes": lambda rng: rng.choice([3, -(10**12) - 1]),
    "float": lambda rng: rng.gauss(0, 1),
    "far apart": lambda rng: rng.choice([1e25, -1e25, 0.1, 0.2, 0.3, -1e-9]),
    "fraction": lambda rng: Fraction(rng.randint(-5, 5), rng.randint(1, 6)),
}
INTEGERS = list(WEIGHTS)[:10]

pytestmark = pytest.mark.filterwarnings("ignore:.*has a self loop")


@st.composite
def instances(draw, kinds=tuple(WEIGHTS), most_nodes=10):
    """A graph with mixed labels, loops and parallel edges; and options that must not matter."""
    rng = draw(st.randoms(use_true_random=True))
    kind = draw(st.sampled_from(kinds))
    labels = [(k, str(k), (k, "x"))[k % 3] for k in range(rng.randint(0, most_nodes))]
    G = rng.choice([nx.Graph, nx.Graph, nx.MultiGraph])()
    G.add_nodes_from((v, {"w": WEIGHTS[kind](rng)} if rng.random() < 0.7 else {}) for v in labels)
    for _ in range(rng.randint(0, len(labels) * rng.choice([1, 2, 5]))):
        attributes = {"w": WEIGHTS[kind](rng)} if rng.random() < 0.95 else {}
        G.add_edge(rng.choice(labels), rng.choice(labels), **attributes)
    order = rng.sample(labels, len(labels)) if rng.random() < 0.8 else None
    limit = {"huge": 200_000, "fraction": 3000}.get(kind, 25_000 if kind != "one" else 3000)
    return G, {"order": order, "weight": "w", "memory_limit": rng.choice([None, limit])}, rng


def all_states(G, q=2):
    """For each node, its state in each of the q**n states of the graph."""
    return dict(zip(G, np.indices((q,) * len(G)).reshape(len(G), q ** len(G)), strict=True))


def exact(number):
    return Fraction(number) if isinstance(number, float) else number


def weighted_sum(terms, n_states):
    total = np.zeros(n_states, object)
    for applies, weight in terms:
        total[applies] += exact(weight)
    return total


def all_cuts(G, q=2):
    states = all_states(G, q)
    edges = G.edges(data="w", default=1)
    return weighted_sum(((states[u] != states[v], w) for u, v, w in edges), q ** len(G))


def all_ising_energies(G):
    states = all_states(G)
    couplings = sum(exact(w) for u, v, w in G.edges(data="w", default=1) if u != v)
    fields = [(states[v] == 1, h) for v, h in G.nodes(data="w", default=0)]
    turned = all_cuts(G) + weighted_sum(fields, 2 ** len(G))
    return 2 * turned - couplings - sum(exact(h) for _, h in fields)


def index_of_state(G, ones):
    return sum(1 << position for position, node in enumerate(reversed(list(G))) if node in ones)


def assert_is_rounded(value, true_value):
    assert type(value) in (int, float, Fraction)
    assert value == (float(true_value) if isinstance(value, float) else true_value)


@settings(max_examples=400)
@given(instances())
def test_max_cut(instance):
    G, options, rng = instance
    fixed = {v: rng.randint(0, 1) for v in G if rng.random() < 0.3} if rng.random() < 0.4 else {}
    value, (S, T) = td.max_cut_exact(G, fixed=fixed, **options)
    cuts, states = all_cuts(G), all_states(G)
    is_allowed = np.ones(len(cuts), bool)
    for node, side in fixed.items():
        is_allowed &= states[node] == side
    assert set(G) == S | T and not S & T
    assert is_allowed[index_of_state(G, T)]
    assert cuts[index_of_state(G, T)] == cuts[is_allowed].max()
    assert_is_rounded(value, cuts[is_allowed].max())


@settings(max_examples=150)
@given(instances())
def test_max_cut_through_opt_einsum(instance):
    G, options, _ = instance
    subscripts, operands, path = td.max_cut_einsum(G, options["order"], weight="w")
    backend = "networkx_treedec.maxplus"
    value = opt_einsum.contract(subscripts, *operands, optimize=path, backend=backend).item()
    best = all_cuts(G).max()
    if isinstance(value, float):
        rounding = 1e-14 * sum(np.abs(operand).max() for operand in operands)
        assert value == pytest.approx(float(best), abs=rounding)
    else:
        assert value == best


@settings(max_examples=200)
@given(instances())
def test_count_max_cuts(instance):
    G, options, _ = instance
    cuts, count = all_cuts(G), td.count_max_cuts(G, **options)
    assert type(count) is int
    assert count == np.count_nonzero(cuts == cuts.max())


@settings(max_examples=200)
@given(instances(INTEGERS, most_nodes=7), st.sampled_from([2, 2, 3, 4]))
def test_density_of_states(instance, q):
    G, options, _ = instance
    density = td.density_of_states(G, options["order"], q=q, weight="w")
    assert list(density.items()) == sorted(Counter(all_cuts(G, q).tolist()).items())
    assert all(type(number) is int for item in density.items() for number in item)


@settings(max_examples=200)
@given(instances())
def test_ising_ground_state(instance):
    G, options, _ = instance
    energy, spins = td.ising_ground_state(G, field="w", **options)
    energies = all_ising_energies(G)
    assert list(spins) == list(G) and set(spins.values()) <= {1, -1}
    assert energies[index_of_state(G, {v for v in G if spins[v] < 0})] == energies.min()
    assert_is_rounded(energy, energies.min())


@settings(max_examples=200)
@given(
    instances(["one", "sign", "small", "float", "fraction"], most_nodes=7),
    st.sampled_from([2, 2, 3, 5]),
)
def test_log_partition_function(instance, q):
    G, options, rng = instance
    betas = np.array([[0, 1e-9, 0.4], [-2.0, 50, 1e12]])
    total = sum(exact(w) for u, v, w in G.edges(data="w", default=1) if u != v)
    field = "w" if q == 2 and rng.random() < 0.6 else None
    energies = all_ising_energies(G) if field else (2 if q == 2 else 1) * all_cuts(G, q) - total
    expected = np.logaddexp.reduce(-np.multiply.outer(betas, energies.astype(float)), axis=-1)
    result = td.log_partition_function(G, betas, q=q, field=field, **options)
    assert result.shape == betas.shape
    assert (abs(result - expected) <= 1e-11 * (1 + abs(betas) + abs(expected))).all()
    single = td.log_partition_function(G, 0.4, q=q, field=field, **options)
    assert type(single) is float and math.isclose(single, expected[0, 2], abs_tol=1e-10)


@settings(max_examples=200)
@given(instances())
def test_max_independent_set(instance):
    G, options, _ = instance
    total, chosen = td.max_independent_set_exact(G, **options)
    states = all_states(G)
    totals = weighted_sum(
        ((states[v] == 1, w) for v, w in G.nodes(data="w", default=1)), 2 ** len(G)
    )
    is_independent = np.ones(len(totals), bool)
    for u, v in G.edges():
        is_independent &= states[u] & states[v] == 0
    assert is_independent[index_of_state(G, chosen)]
    assert totals[index_of_state(G, chosen)] == totals[is_independent].max()
    assert_is_rounded(total, totals[is_independent].max())


@settings(max_examples=200)
@given(instances())
def test_min_dominating_set(instance):
    G, options, _ = instance
    total, chosen = td.min_dominating_set_exact(G, **options)
    states = all_states(G)
    totals = weighted_sum(
        ((states[v] == 1, w) for v, w in G.nodes(data="w", default=1)), 2 ** len(G)
    )
    dominates = np.ones(len(totals), bool)
    for node in G:
        dominates &= sum(states[other] for other in (node, *G[node])) > 0
    assert dominates[index_of_state(G, chosen)]
    assert totals[index_of_state(G, chosen)] == totals[dominates].min()
    assert_is_rounded(total, totals[dominates].min())
