import csv
import itertools
import math
import random
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest

import networkx_treedec as td
from networkx_treedec._problems.connectivity import costs, join_trees, solver


def close(expected):
    return pytest.approx(np.array(expected, float), rel=1e-11, abs=0)


def cluster_chances(G):
    """The chance of each partition of the nodes into clusters, from all subsets of the edges."""
    chances, edges = {}, list(G.edges(data="p"))
    for opened in itertools.product((False, True), repeat=len(edges)):
        chance, cluster = Fraction(1), {node: frozenset([node]) for node in G}
        for is_open, (u, v, p) in zip(opened, edges, strict=True):
            chance *= p if is_open else 1 - p
            if is_open:
                both = cluster[u] | cluster[v]
                cluster.update(dict.fromkeys(both, both))
        key = frozenset(cluster.values())
        chances[key] = chances.get(key, 0) + chance
    return chances


def cluster_weights(G):
    """The chance that each set of nodes is a cluster, by inclusion and exclusion over the sets."""
    nodes, edges = list(G), list(G.edges(data="p"))
    connected, weights = {}, {}

    def apart(inner, outer):
        crossing = (p for u, v, p in edges if {u, v} & inner and {u, v} & outer)
        return math.prod((1 - p for p in crossing), start=Fraction(1))

    for size in range(1, len(nodes) + 1):
        for first, *others in itertools.combinations(nodes, size):
            whole = frozenset([first, *others])
            parts = (
                frozenset([first, *rest])
                for k in range(size - 1)
                for rest in itertools.combinations(others, k)
            )
            connected[whole] = 1 - sum(connected[s] * apart(s, whole - s) for s in parts)
            weights[whole] = connected[whole] * apart(whole, set(nodes) - whole)
    return weights


def assert_answers(G, weights, rng):
    """Check all three functions, in fractions and in floats, given each cluster's chance."""
    nodes = list(G)
    order = rng.choice([None, rng.sample(nodes, len(nodes))])
    rounded = G.copy()
    for *_, attributes in rounded.edges(data=True):
        attributes["p"] = float(attributes["p"])

    for terminals in None, rng.sample(nodes, rng.randint(1, len(nodes))), nodes[:2]:
        expected = sum(w for cluster, w in weights.items() if cluster >= set(terminals or nodes))
        assert td.reliability(G, "p", order, terminals=terminals) == expected
        assert td.reliability(rounded, "p", order, terminals=terminals) == close(expected)

    sizes = {v: sum(w * len(cluster) for cluster, w in weights.items() if v in cluster) for v in G}
    assert td.expected_cluster_sizes(G, "p", order) == sizes
    found = td.expected_cluster_sizes(rounded, "p", order)
    assert [found[v] for v in G] == close(list(sizes.values()))

    source, by_size = rng.choice(nodes), [0] * (len(G) + 1)
    for cluster, weight in weights.items():
        by_size[len(cluster)] += weight * (source in cluster)
    assert td.cluster_size_distribution(G, "p", source, order).tolist() == by_size
    assert td.cluster_size_distribution(rounded, "p", source, order) == close(by_size)


def with_chances(G, rng):
    choices = [0, 1, Fraction(1, 2**40), 1 - Fraction(1, 2**40)]
    choices += [Fraction(k, 16) for k in range(1, 16)]
    for *_, attributes in G.edges(data=True):
        attributes["p"] = Fraction(rng.choice(choices))
    return G


@pytest.mark.parametrize("seed", range(60))
def test_multigraphs_against_all_subsets_of_edges(seed):
    rng = random.Random(seed)
    nodes = [("node", k) for k in range(rng.randint(1, 8))]
    G = nx.empty_graph(nodes, nx.MultiGraph)
    G.add_edges_from(rng.choices(nodes, k=2) for _ in range(rng.randint(1, 10)))
    weights = {}
    for clusters, chance in cluster_chances(with_chances(G, rng)).items():
        for cluster in clusters:
            weights[cluster] = weights.get(cluster, 0) + chance
    assert_answers(G, weights, rng)


@pytest.mark.parametrize("seed", range(8))
def test_dense_graphs_against_inclusion_and_exclusion(seed, monkeypatch):
    if seed % 2:  # Rotate and root anew, as if the tables were large.
        monkeypatch.setattr(join_trees, "_WORTH_ROTATING", 0)
        monkeypatch.setattr(costs, "PRICING_WORK", costs.PRICING_WORK / 100)
    rng = random.Random(seed)
    G = with_chances(nx.gnm_random_graph(8, rng.randint(14, 28), seed=seed), rng)
    assert_answers(G, cluster_weights(G), rng)


@pytest.mark.parametrize(
    "G",
    [nx.grid_2d_graph(6, 7), nx.random_regular_graph(3, 44, seed=1), nx.karate_club_graph()],
    ids=["grid", "cubic", "karate"],
)
def test_the_three_answers_agree_where_joins_are_large(G):
    G, nodes = with_chances(G, random.Random(1)), list(G)
    source, sizes = nodes[5], td.expected_cluster_sizes(G, "p")
    by_size = td.cluster_size_distribution(G, "p", source)
    assert by_size.sum() == 1
    assert by_size @ np.arange(len(G) + 1) == sizes[source]
    assert by_size[-1] == td.reliability(G, "p")
    for *_, attributes in G.edges(data=True):
        attributes["p"] = float(attributes["p"])
    pairs = [td.reliability(G, "p", terminals=[source, node]) for node in G]
    assert sum(pairs) == close(sizes[source])
    assert list(td.expected_cluster_sizes(G, "p").values()) == close(list(sizes.values()))


def test_the_widest_bag_fills_a_key(monkeypatch):
    monkeypatch.setattr(join_trees, "_WORTH_ROTATING", math.inf)
    G = nx.wheel_graph(15)  # The hub goes first, which puts all 15 nodes in one bag.
    G.remove_edges_from([(k, k + 1) for k in range(1, 14, 2)])
    assert td.reliability(G, Fraction(1, 3), list(G)) == td.reliability(G, Fraction(1, 3))


def test_a_clique_follows_gilberts_recurrence():
    p, connected = Fraction(2, 7), {}
    for n in range(1, 12):
        parts = (
            math.comb(n - 1, k - 1) * connected[k] * (1 - p) ** (k * (n - k)) for k in connected
        )
        connected[n] = 1 - sum(parts)
    assert td.reliability(nx.complete_graph(11), p) == connected[11]


def test_the_reference_reliabilities(data):
    with open(data / "paper" / "reliability.tsv") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            G = nx.read_edgelist(data / "paper" / f"{row['name']}.edges")
            assert td.reliability(G, 0.75) == close(float(row["all_terminal_reliability_at_0.75"]))


@pytest.mark.parametrize("p", [0.03, 1e-9, 1 - 1e-9])
def test_tiny_chances_keep_their_digits(p):
    G = nx.karate_club_graph()
    assert td.reliability(G, p) == close(td.reliability(G, Fraction(p)))
    exact = td.cluster_size_distribution(G, Fraction(p), 0).astype(float)
    assert td.cluster_size_distribution(G, p, 0) == pytest.approx(exact, rel=1e-11, abs=1e-310)
    assert 0 < exact[exact > 0].min() < 1e-30


def test_a_long_strip_neither_drifts_nor_sticks_above_zero():
    length, p = 3001, Fraction(3, 4)
    joined, apart = p, 1 - p  # The last rung's nodes, with all else connected to one of them.
    for _ in range(length - 1):
        one_rail = 2 * p * (1 - p) * joined
        joined, apart = p * p * (joined + p * apart) + p * one_rail, p * p * apart + one_rail
        apart *= 1 - p
    assert 0 < joined < 1e-70
    found = td.reliability(nx.ladder_graph(length), [0.75, 0.55])
    assert found == close([joined, 0])


def test_p_of_zero_and_one():
    G = nx.karate_club_graph()
    assert td.reliability(G, [0, 1]).tolist() == [0, 1]
    assert [td.reliability(G, p) for p in (0, 1, 0.0, 1.0)] == [0, 1, 0, 1]
    assert {tuple(each) for each in td.expected_cluster_sizes(G, [0, 1]).values()} == {(1, 34)}
    assert np.argwhere(td.cluster_size_distribution(G, [0, 1], 3) == 1).tolist() == [
        [0, 1],
        [1, 34],
    ]


def test_the_type_of_p_sets_that_of_the_answer():
    G = nx.path_graph(3)
    for p, kind in (1, float), (np.float32(0.5), float), (Decimal("0.1"), Fraction):
        assert type(td.reliability(G, p)) is type(td.expected_cluster_sizes(G, p)[0]) is kind
    assert type(td.reliability(G, Fraction(1, 2), terminals=[0])) is Fraction
    assert td.reliability(G, [Fraction(1, 3), 1]).tolist() == [Fraction(1, 9), 1]
    assert td.reliability(G, [Fraction(1, 2), 0.5]).dtype == float
    nx.set_edge_attributes(G, {(0, 1): 1, (1, 2): Fraction(1, 2**31 - 1)}, "p")  # the first prime
    assert td.reliability(G, "p") == Fraction(1, 2**31 - 1)


@pytest.mark.parametrize("shape", [(0,), (1,), (7,), (2, 3)])
def test_an_array_adds_leading_axes(shape):
    G, ps = nx.petersen_graph(), np.random.default_rng(0).random(shape)
    whole, sizes = td.reliability(G, ps), td.expected_cluster_sizes(G, ps)
    by_size = td.cluster_size_distribution(G, ps, 0)
    assert whole.shape == sizes[0].shape == shape and by_size.shape == (*shape, 11)
    for index, p in np.ndenumerate(ps):
        assert whole[index] == close(td.reliability(G, p))
        assert sizes[4][index] == close(td.expected_cluster_sizes(G, p)[4])
        assert by_size[index] == close(td.cluster_size_distribution(G, p, 0))


def test_graphs_without_edges():
    assert td.reliability(nx.Graph(), 0.5) == td.reliability(nx.empty_graph(1), 0.5) == 1
    assert td.reliability(nx.empty_graph(2), "p") == 0
    assert td.expected_cluster_sizes(nx.Graph(), 0.5) == {}
    assert td.expected_cluster_sizes(nx.empty_graph(2), "p") == {0: 1, 1: 1}
    assert td.cluster_size_distribution(nx.empty_graph(2), Fraction(1, 2), 1).tolist() == [0, 1, 0]


def test_wide_parts_that_do_not_matter_are_left_out():
    G = nx.lollipop_graph(40, 3)
    assert td.reliability(G, 0.5, terminals=[39, 42]) == 1 / 8
    nx.set_edge_attributes(G, 0.5, "p")
    G[39][40]["p"] = 0
    assert td.reliability(G, "p") == 0
    assert td.cluster_size_distribution(G, "p", 42)[:4].tolist() == [0, 0.5, 0.25, 0.25]


def test_a_hub_with_many_paths_in_parallel():
    G = nx.complete_bipartite_graph(2, 1501)
    assert td.reliability(G, 0.01, terminals=[0, 1]) == close(1 - (1 - Fraction(0.01) ** 2) ** 1501)
    assert td.expected_cluster_sizes(nx.star_graph(1501), 0.5)[1] == 1.5 + 1500 / 4


@pytest.mark.parametrize("value", [1.5, -0.1, math.nan, "high", True, 1j, [0.5], None])
def test_a_bad_chance_names_its_edge(value):
    G = nx.Graph([("a", "b", {"p": 0.5}), ("b", "c", {} if value is None else {"p": value})])
    with pytest.raises(td.InvalidInput, match=r"edge \('b', 'c'\)"):
        td.reliability(G, "p")


@pytest.mark.parametrize("p", [2, -1e-9, math.nan, None, True, [0.5, 1.1], [[0.5], 1], {0.5}, len])
def test_a_bad_p_is_refused(p):
    with pytest.raises(td.InvalidInput, match="p must be"):
        td.expected_cluster_sizes(nx.path_graph(3), p)


def test_other_bad_input_is_named():
    G = nx.path_graph(3)
    with pytest.raises(td.InvalidInput, match="terminal 7"):
        td.reliability(G, 0.5, terminals=[0, 7])
    with pytest.raises(td.InvalidInput, match="terminals must be"):
        td.reliability(G, 0.5, terminals=0)
    with pytest.raises(td.InvalidInput, match="source 7"):
        td.cluster_size_distribution(G, 0.5, 7)
    with pytest.raises(td.InvalidInput, match="node 2 is missing"):
        td.reliability(G, 0.5, [0, 1])
    with pytest.raises(nx.NetworkXNotImplemented):
        td.reliability(G.to_directed(), 0.5)


def test_refusals_give_the_cost():
    with pytest.raises(td.TooCostly, match=r"width 29 takes up to .* states \(roughly .* years"):
        td.reliability(nx.complete_graph(30), 0.5)
    with pytest.raises(td.TooCostly, match="width 299 takes over"):
        td.expected_cluster_sizes(nx.complete_graph(300), 0.5, range(300))
    with pytest.raises(td.TooCostly, match=r"width 3 .* work_limit"):
        td.reliability(nx.complete_graph(4), 0.5, work_limit=100)
    with pytest.raises(td.TooCostly, match=r"width 12 .* memory_limit"):
        td.reliability(nx.complete_graph(13), 0.5, range(13), memory_limit="2MB")


def test_memory_is_guarded_while_tables_grow(monkeypatch):
    monkeypatch.setattr(solver, "_OVERESTIMATE", 10**9)
    with pytest.raises(td.TooCostly, match="tables of partitions grow"):
        td.reliability(nx.complete_graph(13), 0.5, range(13), memory_limit="2MB")


def test_batches_threads_and_executors_change_nothing(monkeypatch, capsys):
    G, ps = nx.grid_2d_graph(5, 6), np.linspace(0.1, 0.9, 71)
    expected = td.expected_cluster_sizes(G, ps, n_jobs=1)[2, 2]
    exact = td.reliability(G, Fraction(1, 1001))
    monkeypatch.setattr(solver, "_BRIEF_WORK", 0)
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(1, get_context("spawn")) as process:
        for options in (
            {"memory_limit": "1MB"},
            {"n_jobs": 3, "progress": True},
            {"executor": threads},
            {"executor": process},
        ):
            assert td.expected_cluster_sizes(G, ps, **options)[2, 2] == close(expected)
            assert td.reliability(G, Fraction(1, 1001), **options) == exact
    assert "summing: 100%" in capsys.readouterr().err


def test_ctrl_c_stops_the_work():
    td.reliability(nx.complete_graph(4), 0.5)
    G, before = nx.grid_2d_graph(12, 200), threading.active_count()
    threading.Timer(1.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        td.reliability(G, 0.5, sorted(G, key=lambda node: node[::-1]))
    for _ in range(100):
        time.sleep(0.1 * (threading.active_count() > before))
    assert threading.active_count() <= before


def test_chances_in_a_dict_keyed_by_edges():
    half, third = Fraction(1, 2), Fraction(1, 3)
    assert td.reliability(nx.path_graph(3), {(1, 0): half, (1, 2): third}) == half * third
    parallel = nx.MultiGraph([(0, 1)] * 3)
    assert td.reliability(parallel, {(0, 1): half, (1, 0, 2): third}) == Fraction(5, 6)
    for p, cause in [
        ({(0, 1): 1}, r"no chance for the edge \(1, 2\)"),
        ({(0, 2): 1}, "no edge of the graph"),
        ({0: 1}, "no edge of the graph"),
        ({(0, 1): 2}, "not a number from 0 to 1"),
        ({(0, 1): 1, (1, 0): 0.5}, "two chances"),
    ]:
        with pytest.raises(td.InvalidInput, match=cause):
            td.expected_cluster_sizes(nx.path_graph(3), p)
