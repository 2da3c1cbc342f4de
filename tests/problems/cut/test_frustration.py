"""The frustration index, against all splits."""

import itertools
import random
from fractions import Fraction

import networkx as nx
import pytest
from benchmarks import reference

import networkx_treedec as td

WEIGHTS = {
    "signs": lambda rng: rng.choice([-1, 1]),
    "with zero": lambda rng: rng.randint(-3, 3),
    "far apart": lambda rng: rng.choice([-1e300, 1e300, -0.1, 0.3, 1e-300]),
}


def frustration(G, camp):
    edges = G.edges(data="weight", default=1)
    return sum(abs(Fraction(w)) for u, v, w in edges if ((u in camp) == (v in camp)) == (w < 0))


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_each_arc_parallel_edge_and_loop_counts(kind, weights):
    for seed in range(12):
        rng, nodes = random.Random(seed), [0, "a", (1, 2), 3, 4, 5, 6][: 1 + seed % 7]
        G = nx.empty_graph(nodes, kind)
        G.add_weighted_edges_from(
            (*rng.choices(nodes, k=2), WEIGHTS[weights](rng)) for _ in range(3 * len(G))
        )
        camps = (c for size in range(len(G)) for c in itertools.combinations(G, size))
        least = min(frustration(G, camp) for camp in camps)
        cost, (S, T) = result = td.frustration_index(G, nodes if seed % 2 else None)
        assert set(G) == S | T and not S & T and frustration(G, S) == least
        assert cost == type(cost)(least) == result.lower_bound == result.upper_bound


def test_graphs_without_edges():
    assert td.frustration_index(nx.DiGraph()) == (0, (set(), set()))
    assert td.frustration_index(nx.empty_graph(3)).value == 0


def test_signs_under_another_name_are_not_missed_in_silence():
    G = nx.cycle_graph(3)
    nx.set_edge_attributes(G, -1, "sign")
    with pytest.warns(UserWarning, match="no edge .* has 'sign'"):
        assert td.frustration_index(G).value == 0
    assert td.frustration_index(G, weight="sign").value == 1
    G.edges[0, 1]["sign"] = "+"
    with pytest.raises(td.InvalidInput, match=r"edge \(0, 1\) has sign='\+'"):
        td.frustration_index(G, weight="sign")
    with pytest.raises(td.InvalidInput, match="NetworkX graph"):
        td.frustration_index([(0, 1)])


def test_a_refusal_carries_camps_and_a_lower_bound():
    G, rng = nx.gnp_random_graph(16, 0.6, seed=1, directed=True), random.Random(1)
    nx.set_edge_attributes(G, {edge: rng.choice([-1, 1]) for edge in G.edges}, "weight")
    with pytest.raises(td.TooCostly) as raised:
        td.frustration_index(G, time_limit=0)
    best = raised.value.best
    assert 0 <= best.lower_bound <= td.frustration_index(G).value <= best.upper_bound
    assert best.value == best.upper_bound == frustration(G, best.solution[0])


def test_reference_networks(data):
    for row in reference.table(data / "signed" / "expected.tsv"):
        if row["lower_bound"] == row["best_known"]:
            G = reference.signed_graph(data / "signed" / f"{row['name']}.edges.xz")
            cost, (S, _) = td.frustration_index(G)
            assert cost == frustration(G, S) == int(row["best_known"])
