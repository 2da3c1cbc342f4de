"""Every solver against exact enumeration, with sizes from 1e-300 to 1e300 in one model."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import networkx_treedec as td

SEEDS = range(60)


def numbers(rng):
    """Draws from a few sizes, so that there are ties and cancellation at each."""
    sizes = [1.0, *(10.0 ** rng.choice([rng.randint(-300, 300), rng.randint(5, 25)]) for _ in "ab")]
    return lambda: rng.choice(sizes) * rng.choice([-1, -1, 1, 2, rng.gauss(0, 1)])


def instance(seed, most_nodes=7):
    rng = random.Random(seed)
    draw, n = numbers(rng), rng.randint(2, most_nodes)
    G = rng.choice([nx.Graph, nx.MultiGraph])(nx.empty_graph(n))
    G.add_edges_from((*rng.sample(range(n), 2), {"w": draw()}) for _ in range(2 * n))
    nx.set_node_attributes(G, {v: draw() * (rng.random() < 0.6) for v in G}, "w")
    return G, rng


def by_edges(G, term):
    return sum(Fraction(w) * term(u, v) for u, v, w in G.edges(data="w"))


def by_nodes(G, values):
    return sum(Fraction(w) * values[v] for v, w in G.nodes(data="w"))


def ising_energy(G, s):
    return -by_edges(G, lambda u, v: s[u] * s[v]) - by_nodes(G, s)


def boltzmann(logs):
    """log Z and the chances, from a dict of exact logarithms."""
    peak = max(logs.values())
    weights = {state: math.exp(max(log - peak, -800)) for state, log in logs.items()}
    total = math.fsum(weights.values())
    return float(peak) + math.log(total), {state: w / total for state, w in weights.items()}


def mean(chances, function):
    return math.fsum(chance * function(state) for state, chance in chances.items())


def check_samples(rows, chances):
    counts, n = Counter(map(tuple, np.asarray(rows).tolist())), len(rows)
    for state, chance in chances.items():
        assert abs(counts[state] - n * chance) <= 5 * math.sqrt(n * chance) + 3 * (chance > 1e-9)


def close(value):
    return pytest.approx(value, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_optimisers_and_counts(seed):
    G, _ = instance(seed)
    states = list(itertools.product((0, 1), repeat=len(G)))
    cuts = {s: by_edges(G, lambda u, v, s=s: s[u] != s[v]) for s in states}
    best = max(cuts.values())
    for cut in td.max_cut_exact(G, weight="w"), td.max_cut_anneal(G, weight="w", seed=seed):
        assert cuts[tuple(int(v in cut[1][1]) for v in G)] == best and cut[0] == float(best)
    assert td.count_max_cuts(G, weight="w") == list(cuts.values()).count(best)
    ranked = [cuts[tuple(int(v in T) for v in G)] for _, (_, T) in td.best_cuts(G, weight="w")]
    assert ranked == sorted(cuts.values(), reverse=True)[::2]

    least = min(ising_energy(G, [1 - 2 * x for x in s]) for s in states)
    energy, spins = td.ising_ground_state(G, weight="w", field="w")
    assert ising_energy(G, spins) == least and energy == float(least)

    Q = {(u, v): w for u, v, w in G.edges(data="w")} | {(v, v): w for v, w in G.nodes(data="w")}
    values = {s: sum(Fraction(w) * s[u] * s[v] for (u, v), w in Q.items()) for s in states}
    value, x = td.qubo_exact(Q)
    assert values[tuple(x[v] for v in G)] == min(values.values())
    assert value == float(min(values.values()))

    most = max(by_nodes(G, s) for s in states if not any(s[u] and s[v] for u, v in G.edges()))
    total, chosen = td.max_independent_set_exact(G, weight="w")
    assert by_nodes(G, [v in chosen for v in G]) == most and total == float(most)

    least = min(by_nodes(G, s) for s in states if all(s[v] or any(s[u] for u in G[v]) for v in G))
    total, chosen = td.min_dominating_set_exact(G, weight="w")
    assert by_nodes(G, [v in chosen for v in G]) == least and total == float(least)


@pytest.mark.parametrize("seed", SEEDS)
def test_ising_distributions(seed):
    G, rng = instance(seed)
    beta = rng.choice([1, -1, 0.3, 1e5, 1e-15])
    if seed % 3 == 0:
        nx.set_node_attributes(G, 0, "w")
    states = itertools.product((1, -1), repeat=len(G))
    log_z, chances = boltzmann({s: -Fraction(beta) * ising_energy(G, s) for s in states})
    options = {"weight": "w", "field": "w"}
    assert td.log_partition_function(G, beta, **options) == close(log_z)
    spins, bonds = td.ising_marginals(G, beta, **options)
    assert spins == close({v: mean(chances, lambda s, v=v: s[v]) for v in G})
    assert bonds == close({e: mean(chances, lambda s, e=e: s[e[0]] * s[e[1]]) for e in G.edges})
    check_samples(td.sample_spins(G, beta, 2000, seed=seed, **options), chances)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_potts_distributions(seed):
    G, _ = instance(seed, most_nodes=5)
    states = itertools.product((1, 2, 3), repeat=len(G))
    log_z, chances = boltzmann({s: by_edges(G, lambda u, v, s=s: s[u] == s[v]) for s in states})
    assert td.log_partition_function(G, 1, q=3, weight="w") == close(log_z)
    check_samples(td.sample_spins(G, 1, 2000, q=3, weight="w", seed=seed), chances)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimod_models(seed, vartype):
    dimod = pytest.importorskip("dimod")
    G, rng = instance(seed)
    linear = dict(G.nodes(data="w"))
    quadratic = {(u, v): w for u, v, w in nx.Graph(G).edges(data="w")}
    offset, dtype = -rng.choice(list(linear.values())), rng.choice([float, object])
    bqm = dimod.BQM(linear, quadratic, offset, vartype, dtype=dtype)
    energies = {
        s: sum(Fraction(w) * s[v] for v, w in linear.items())
        + sum(Fraction(w) * s[u] * s[v] for (u, v), w in quadratic.items())
        + Fraction(offset)
        for s in itertools.product(sorted(bqm.vartype.value), repeat=len(G))
    }

    def checked_rows(found):
        rows = found.record.sample[:, [found.variables.index(v) for v in G]].tolist()
        expected = [float(energies[tuple(row)]) for row in rows]
        assert found.record.energy.tolist() == pytest.approx(expected, rel=1e-10, abs=0)
        return list(map(tuple, rows))

    value, x = td.qubo_exact(bqm)
    assert energies[tuple(x[v] for v in G)] == min(energies.values())
    assert value == float(min(energies.values()))
    lowest = checked_rows(td.samplers.TreeDecompositionSolver().sample(bqm, num_reads=4))
    assert [energies[row] for row in lowest] == sorted(energies.values())[:4]

    found = td.samplers.TreeDecompositionSampler().sample(bqm, num_reads=500, seed=seed)
    log_z, chances = boltzmann({state: -energy for state, energy in energies.items()})
    assert found.info["log_partition_function"] == close(log_z)
    ones = {v: mean(chances, lambda s, v=v: s[v] == 1) for v in G}
    assert found.info["variable_marginals"] == close(ones)
    for (u, v), table in found.info["interaction_marginals"].items():
        for pair, chance in table.items():
            assert chance == close(sum(c for s, c in chances.items() if (s[u], s[v]) == pair))
    check_samples(checked_rows(found), chances)


@pytest.mark.parametrize("seed", SEEDS)
def test_tables(seed):
    rng = random.Random(seed)
    draw, sizes = numbers(rng), [rng.randint(2, 3) for _ in range(4)]
    scopes = [[v] for v in range(4)] + [rng.choices(range(4), k=rng.randint(0, 3)) for _ in "abcd"]
    shapes = [[sizes[v] for v in scope] for scope in scopes]
    tables = [np.reshape([draw() for _ in range(math.prod(s))], s) for s in shapes]
    if seed % 2:  # evidence
        tables[0][1:] = -math.inf

    def operands(tables):
        return itertools.chain(*zip(tables, scopes, strict=True))

    def terms(tables, state):
        return [
            Fraction(t[tuple(state[v] for v in s)]) for t, s in zip(tables, scopes, strict=True)
        ]

    def check_marginals(found, chances):
        for v, k in ((u, j) for u in range(4) for j in range(sizes[u])):
            assert found[v][k] == close(sum(c for s, c in chances.items() if s[v] == k))

    states = [s for s in itertools.product(*map(range, sizes)) if not (seed % 2 and s[0])]
    sums = {state: sum(terms(tables, state)) for state in states}
    check_marginals(td.contract_marginals(*operands(tables), log=True), boltzmann(sums)[1])
    for sign, semiring in (1, "max-plus"), (-1, "min-plus"):
        value, best = td.contract_argmax(*operands([sign * t for t in tables]), semiring=semiring)
        assert sums[tuple(best[v] for v in range(4))] == max(sums.values())
        assert value == sign * float(max(sums.values()))

    positive = [np.nan_to_num(np.abs(table), posinf=0) for table in tables]
    products = {state: math.prod(terms(positive, state)) for state in states}
    total = sum(products.values())
    chances = {state: float(product / total) for state, product in products.items()}
    check_marginals(td.contract_marginals(*operands(positive)), chances)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_percolation(seed):
    rng, G = random.Random(seed), nx.gnm_random_graph(5, 7, seed=seed)
    p = {e: rng.choice([10.0 ** -rng.randint(1, 100), 1 - 1e-15, 1e-300, 0.5]) for e in G.edges}
    by_size = [Fraction(0)] * 6
    for is_open in itertools.product((0, 1), repeat=7):
        H = nx.empty_graph(5)
        H.add_edges_from(itertools.compress(p, is_open))
        terms = zip(map(Fraction, p.values()), is_open, strict=True)
        by_size[len(nx.node_connected_component(H, 0))] += math.prod(
            c if o else 1 - c for c, o in terms
        )
    expected = pytest.approx(list(map(float, by_size)), rel=1e-9, abs=1e-300)
    assert td.cluster_size_distribution(G, p, 0).tolist() == expected
    assert td.reliability(G, p) == pytest.approx(float(by_size[5]), rel=1e-9, abs=1e-300)
    assert td.expected_cluster_sizes(G, p)[0] == close(float(np.arange(6) @ by_size))


def test_a_huge_field_pins_a_spin_of_a_long_frustrated_chain():
    G = nx.path_graph(6000)
    G.add_edges_from(((i, i + 2) for i in range(10, 5998)), J=-1)
    G.nodes[0]["h"] = 1e18
    assert td.ising_marginals(G, 1, weight="J", field="h")[0][1] == close(math.tanh(1))
    drawn = td.sample_spins(G, 1, 2000, weight="J", field="h", seed=1)
    assert drawn[:, 1].mean() == pytest.approx(math.tanh(1), abs=0.06)


@pytest.mark.parametrize("beta", [1e4, 1e9, 1e15, 1e17, 1e300])
def test_a_frustrated_triangle_keeps_its_six_ground_states(beta):
    G = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3, {"J": 0.1})])
    nx.set_edge_attributes(G, dict.fromkeys([(0, 1), (1, 2), (0, 2)], -1), "J")
    bonds = td.ising_marginals(G, beta, weight="J")[1]
    assert bonds == close({(0, 1): -1 / 3, (0, 2): -1 / 3, (1, 2): -1 / 3, (2, 3): 1})
    pytest.importorskip("dimod")
    J = {(u, v): -w for u, v, w in G.edges(data="J")}
    found = td.samplers.TreeDecompositionSampler().sample_ising({}, J, num_reads=6000, beta=beta)
    assert found.aggregate().record.num_occurrences.tolist() == pytest.approx([1000] * 6, abs=200)


def test_couplings_that_no_float_holds():
    G = nx.Graph((u, (u + 1) % 3, {"J": -(10**20) - u}) for u in range(3))
    weights = np.exp([0, -2, -4])  # of leaving each edge unsatisfied
    expected = dict(zip([(0, 1), (1, 2), (0, 2)], 2 * weights / weights.sum() - 1, strict=True))
    assert td.ising_marginals(G, 1, weight="J")[1] == close(expected)


def test_potts_couplings_that_cancel():
    G = nx.complete_graph(4)
    nx.set_edge_attributes(G, -1e18, "J")
    G.add_edges_from([(3, 4, {"J": 1e18}), (4, 5, {"J": 0.5})])
    assert td.log_partition_function(G, 1, q=3, weight="J") == close(
        math.log(36 * (2 + math.e**0.5))
    )


def test_a_wide_cold_glass_is_right_or_refused():
    rng, G = random.Random(1), nx.grid_2d_graph(16, 16)
    nx.set_edge_attributes(G, {e: rng.gauss(0, 1) for e in G.edges}, "J")
    spins = td.ising_ground_state(G, weight="J")[1]
    bonds = td.ising_marginals(G, 1e15, weight="J", memory_limit="64MiB")[1]
    assert bonds == {(u, v): spins[u] * spins[v] for u, v in G.edges}
    G.add_edges_from(["ab", "bc", "ac"], J=-1)  # Now several states share the chance.
    with pytest.raises(td.TooCostly, match=r"summing without rounding.*memory_limit"):
        td.ising_marginals(G, 1e15, weight="J", memory_limit="64MiB")


def test_tables_that_no_float_holds():
    tables = [Fraction(1, 10**330), 1], [10**300, Fraction(1, 10**30)]
    assert td.contract_marginals("i,i", *tables)["i"].tolist() == close([0.5, 0.5])
    assert td.contract_marginals("i", [10**400, 3 * 10**400])["i"].tolist() == close([0.25, 0.75])
    for logs in [10**400, 10**400 + 1], np.array([2**60, 2**60 + 1]):
        assert td.contract_marginals("i", logs, log=True)["i"][1] == close(1 / (1 + 1 / math.e))
    assert td.contract_argmax("i,i", [2**60, 2**60 + 1], [0.5, 0.25])[1] == {"i": 1}
    logs = [1e308, -1e308], [-1e308, 1e308], [0, math.log(3)]
    assert td.contract_marginals("i,i,i", *logs, log=True)["i"].tolist() == close([0.25, 0.75])
