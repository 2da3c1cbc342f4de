import pickle
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import opt_einsum
import pytest
from benchmarks import reference

import networkx_treedec as td

OPTIMISERS = (
    td.max_cut_exact,
    td.ising_ground_state,
    td.max_independent_set_exact,
    td.min_dominating_set_exact,
)
ALL_PROBLEMS = [
    td.max_cut_exact,
    td.estimate_cost,
    td.max_cut_einsum,
    td.count_max_cuts,
    td.density_of_states,
    td.ising_ground_state,
    td.max_independent_set_exact,
    td.min_dominating_set_exact,
    lambda G, order=None, **options: td.log_partition_function(G, 1.0, order, **options),
]


def checked_value(G, order=None, weight=None, **options):
    value, (S, T) = td.max_cut_exact(G, order, weight=weight, **options)
    assert set(G) == S | T and not S & T
    assert value == nx.cut_size(G, S, T, weight)
    return value


def triangle(*weights):
    return nx.Graph((k, (k + 1) % 3, {"w": weight}) for k, weight in enumerate(weights))


def test_published_cuts(data):
    for row in reference.table(data / "paper" / "expected.tsv"):
        if row["name"] != "football":
            G = reference.graph(data / "paper" / f"{row['name']}.edges")
            assert checked_value(G) == int(row["max_cut"]), row["name"]


def test_weighted_and_large_reference_cuts(data):
    slow = "G12", "t2g15", "t3g5"
    for row in reference.table(data / "maxcut" / "expected.tsv"):
        if not row["file"].startswith(slow):
            G = reference.graph(data / "maxcut" / row["file"])
            assert checked_value(G, weight="weight") == int(row["max_cut"]), row["file"]


def test_every_form_of_order():
    G = nx.karate_club_graph()
    decomposition = td.decompose(G, sorted(G, key=G.degree))
    pair = nx.approximation.treewidth_min_degree(G)
    for order in None, decomposition, decomposition.tree, pair, iter(decomposition.order):
        assert checked_value(G, order) == 61


@pytest.mark.parametrize(
    ("G", "expected"),
    [
        (nx.Graph(), 0),
        (nx.empty_graph(3), 0),
        (nx.Graph([(1, 1)]), 0),
        (nx.complete_graph(25), 12 * 13),
        (nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 0)]), 3),
        (nx.freeze(nx.petersen_graph()), 12),
        (nx.petersen_graph().subgraph(range(5)), 4),
        (nx.DiGraph([(0, 1), (1, 2), (2, 0)]).to_undirected(as_view=True), 2),
        (nx.Graph([(1j, frozenset()), (frozenset(), "a"), ("a", 1j)]), 2),
    ],
)
def test_special_graphs(G, expected):
    assert checked_value(G) == expected


def test_graphs_of_more_than_65535_nodes():
    assert checked_value(nx.star_graph(100_000)) == 100_000
    wheel = nx.wheel_graph(70_001)
    assert checked_value(wheel, [*range(1, 70_001), 0]) == 105_000
    book = nx.complete_bipartite_graph(2, 70_000)
    book.add_edge(0, 1)
    assert checked_value(book, list(book)[::-1]) == 140_000
    windmill = nx.windmill_graph(35_000, 3)
    assert checked_value(windmill, list(windmill)) == 70_000


def test_wide_blocks_without_frustration_need_no_tables():
    G = nx.grid_2d_graph(60, 60, periodic=True)
    rng = random.Random(0)
    side = {node: rng.random() < 0.5 for node in G}
    for u, v, attributes in G.edges(data=True):
        attributes["w"] = 2 if side[u] != side[v] else -3
    planted = nx.cut_size(G, [node for node in G if side[node]], weight="w")
    assert td.estimate_cost(G, weight="w").table_entries == 0
    nx.add_cycle(G, [(0, 0), "a", "b"])
    assert checked_value(G, weight="w") == planted + 2


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ((np.int8(100), np.int8(100), np.uint64(2**64 - 1)), 2**64 + 99),
        ((True, np.True_, False), 2),
        ((10**500, 10**500 + 1, 10**500 + 2), 2 * 10**500 + 3),
        ((2**63 - 1, 2**63 - 2, -(2**63)), 2**64 - 3),
        ((np.float32(0.5), np.float64(0.25), 1), 1.5),
        ((1e300, 5e-324, 0.0), 1e300),
        ((Decimal("0.1"), Fraction(1, 3), 0), Fraction(13, 30)),
        ((-1, -2, 0), 0),
    ],
)
def test_kinds_of_weight(weights, expected):
    value = td.max_cut_exact(triangle(*weights), weight="w")[0]
    assert value == expected and type(value) is type(expected)


def test_a_small_float_still_decides_beside_a_huge_one():
    for small, alone in (1e-30, 1), (3e-30, 0):
        _, partition = td.max_cut_exact(triangle(1e30, 2e-30, small), weight="w")
        assert {alone} in partition


@pytest.mark.parametrize("bits", [8, 16, 32, 64, 128, 256])
@pytest.mark.parametrize("excess", [-1, 0])
def test_each_type_is_used_up_to_its_limit_and_no_further(bits, excess):
    swing = 2 ** (bits - 1) + excess
    G = triangle(swing - 2, 1, 2)
    assert (td.estimate_cost(G, weight="w").number_type == f"max-plus int{bits}") == (excess < 0)
    for order in [0, 1, 2], [1, 0, 2], [2, 1, 0]:
        assert checked_value(G, order, "w") == swing


@pytest.mark.parametrize("problem", ALL_PROBLEMS)
def test_bad_graphs_orders_and_weights_are_named(problem):
    with pytest.raises(nx.NetworkXNotImplemented, match="directed"):
        problem(nx.DiGraph([(0, 1)]))
    G = triangle(1, 1, 1)
    for order, message in (
        ([0, 1], "2 is missing"),
        ([0, 1, 2, 1], "1 is repeated"),
        ([0, 1, 2, 7], "7"),
    ):
        with pytest.raises(td.InvalidInput, match=message):
            problem(G, order)
    for bad in float("nan"), -np.inf, "3", None, 1j, [1], Decimal("inf"):
        G.edges[1, 2]["w"] = G.nodes[1]["w"] = bad
        with pytest.raises(td.InvalidInput, match=r"(edge \(1, 2\)|node 1) has w="):
            problem(G, weight="w")
    for bad in True, len, {}:
        with pytest.raises(td.InvalidInput, match="name of an attribute"):
            problem(G, weight=bad)


@pytest.mark.parametrize(
    "options",
    [
        {"fixed": {9: 0}},
        {"fixed": {0: -1}},
        {"fixed": {0: "0"}},
        {"fixed": [0]},
        {"memory_limit": "lots"},
        {"memory_limit": 0},
        {"n_jobs": 0},
        {"executor": "dask"},
        {"progress": "yes"},
        {"work_limit": float("nan")},
    ],
)
def test_bad_options_are_named_even_when_no_table_is_needed(options):
    with pytest.raises(td.InvalidInput, match=next(iter(options))):
        td.max_cut_exact(nx.path_graph(2), **options)


def test_a_sum_beyond_the_floats_is_an_error():
    with pytest.raises(td.InvalidInput, match="more than a float"):
        td.max_cut_exact(triangle(1.7e308, 1.7e308, 1.0), weight="w")


@pytest.mark.parametrize("problem", ALL_PROBLEMS[:1] + ALL_PROBLEMS[2:])
@pytest.mark.parametrize("n_nodes", [55, 200])
def test_hopeless_work_is_refused(problem, n_nodes):
    G = nx.complete_graph(n_nodes)
    G.edges[0, 1]["w"], G.nodes[0]["w"] = -1, 1  # Frustrates the ferromagnet too.
    options = {"method": "contract"} if problem in OPTIMISERS else {}
    # Domination has a second variable for each node.
    width = (n_nodes - 1) * (2 if problem is td.min_dominating_set_exact else 1)
    with pytest.raises(td.TooCostly, match=rf"width {width} .* entries .* Try"):
        problem(G, list(G), weight="w", **options)


def test_estimates():
    G = nx.complete_graph(26)
    cost = td.estimate_cost(G, list(G), memory_limit="1MiB")
    assert (cost.width, cost.refusal) == (25, None)
    assert 2**25 <= cost.table_entries < 2**26
    assert cost.slices >= 16 and cost.peak_bytes <= 2**20
    assert pickle.loads(pickle.dumps(cost)) == cost and "slices" in str(cost)

    options = {"memory_limit": "1MiB", "work_limit": cost.work - 1, "method": "contract"}
    assert "work_limit" in td.estimate_cost(G, list(G), **options).refusal
    with pytest.raises(td.TooCostly, match="work_limit"):
        td.max_cut_exact(G, list(G), **options)
    assert checked_value(G, list(G), memory_limit="1MiB", work_limit=cost.work + 1) == 169

    hopeless = td.estimate_cost(nx.complete_graph(1100), range(1100), method="contract")
    assert hopeless.table_entries > 2**1090 and "years" in str(hopeless)


def test_the_graph_is_left_as_it_was():
    G = nx.les_miserables_graph()
    copy = G.copy()
    for problem in ALL_PROBLEMS:
        problem(G, sorted(G, key=G.degree), weight="weight")
    assert nx.utils.graphs_equal(G, copy)


def test_the_einsum_of_a_large_disconnected_graph_follows_the_order():
    G = nx.disjoint_union_all([nx.les_miserables_graph(), nx.empty_graph(3), nx.wheel_graph(200)])
    decomposition = td.decompose(G, nx.approximation.treewidth_min_degree(G))
    subscripts, operands, path = td.max_cut_einsum(G, decomposition)
    assert len(path) == len(operands) - 1
    info = opt_einsum.contract_path(subscripts, *operands, optimize=path)[1]
    assert info.largest_intermediate <= 2 ** (decomposition.width + 1)
    backend = "networkx_treedec.maxplus"
    value = opt_einsum.contract(subscripts, *operands, optimize=path, backend=backend)
    assert value == checked_value(G, decomposition)
