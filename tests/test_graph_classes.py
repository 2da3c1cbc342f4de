"""Every public function reads a view, a subclass or an embedding as the graph that it shows."""

import inspect
import io
from fractions import Fraction

import networkx as nx
import numpy as np
import opt_einsum
import pytest

import networkx_treedec as td


def plain():
    G = nx.wheel_graph(6)
    G.add_edges_from([(5, 6), (6, 7), (7, 5)])
    nx.set_edge_attributes(G, {(u, v): (3 * u + v) % 5 - 1 or 2 for u, v in G.edges}, "w")
    nx.set_node_attributes(G, {v: v % 3 + 1 for v in G}, "w")
    return G


class WithGraphAttribute(nx.Graph):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._graph = {}


class OwnParent(nx.Graph):
    @property
    def _graph(self):
        return self


class Hiding(nx.Graph):
    """Its dictionaries hold edges that it does not show."""

    def __getitem__(self, node):
        return {v: data for v, data in self._adj[node].items() if "w" in data}


def embedding():
    G, H = plain(), nx.PlanarEmbedding()
    H.add_nodes_from(G.nodes(data=True))
    H.set_data(nx.check_planarity(G)[1].get_data())
    for u, v, w in G.edges(data="w"):
        H[v][u]["w"] = w  # on one of the two half-edges
    return H


def larger(kind=nx.Graph):
    G = kind(plain())
    G.add_edges_from((0, v) for v in range(100, 130))
    return G


def hiding():
    G = Hiding(plain())
    G.add_edges_from([(0, 7), (1, 3)])
    return G


def one_way():
    G, D = plain(), nx.DiGraph()
    D.add_nodes_from(G.nodes(data=True))
    D.add_edges_from((v, u, data) if u % 2 else (u, v, data) for u, v, data in G.edges(data=True))
    return D


GRAPHS = {
    "embedding": embedding,
    "attribute": lambda: WithGraphAttribute(plain()),
    "own parent": lambda: OwnParent(plain()),
    "hiding": hiding,
    "frozen": lambda: nx.freeze(plain()),
    "subgraph": lambda: larger().subgraph(range(8)),
    "subgraph of subclass": lambda: larger(WithGraphAttribute).subgraph(range(8)),
    "edge subgraph": lambda: larger().edge_subgraph(plain().edges),
    "restricted": lambda: nx.restricted_view(larger(), range(100, 130), []),
    "undirected view": lambda: one_way().to_undirected(as_view=True),
    "multigraph view": lambda: nx.MultiDiGraph(one_way()).to_undirected(as_view=True),
}


def written(write, *arguments):
    write(*arguments, file := io.StringIO())
    return file.getvalue()


def validity(G):
    td.validate_decomposition(G, td.treewidth_exact(plain()))
    with pytest.raises(td.InvalidDecomposition, match="not covered"):
        td.validate_decomposition(G, td.treewidth_exact(nx.path_graph(8)))


def drawn_title(draw, G, *arguments):
    plt = pytest.importorskip("matplotlib.pyplot")
    figure = draw(G, *arguments)
    plt.close(figure)
    return [axes.get_title() for axes in figure.axes]


def einsum_value(G):
    subscripts, operands = td.max_cut_einsum(G, weight="w")[:2]
    return int(opt_einsum.contract(subscripts, *operands, backend="networkx_treedec.maxplus"))


def marginals(G):
    spins, bonds = td.ising_marginals(G, 0.3, weight="w", field="w")
    by_pair = {frozenset(edge[:2]): round(value, 9) for edge, value in bonds.items()}
    return {node: round(value, 9) for node, value in spins.items()}, by_pair


HALF, ORDER, WEIGHTED = Fraction(1, 2), list(range(8)), {"weight": "w"}
CALLS = {
    "treewidth_anneal": lambda G: td.treewidth_anneal(G, seed=1).width,
    "treewidth_exact": lambda G: td.treewidth_exact(G).width,
    "treewidth_lower_bound": td.treewidth_lower_bound,
    "anneal_adjacent_swaps": lambda G: (
        td.anneal_adjacent_swaps(G, sweeps=200, cooling=0.01, seed=1).width
    ),
    "nice_decomposition": lambda G: len(td.nice_decomposition(G, ORDER)),
    "decompose": lambda G: set(td.decompose(G, ORDER).tree),
    "validate_decomposition": validity,
    "compare_treewidth": lambda G: [row.width for row in td.compare_treewidth(G, seed=1)],
    "estimate_cost": lambda G: td.estimate_cost(G, ORDER).width,
    "max_cut_exact": lambda G: (td.max_cut_exact(G)[0], td.max_cut_exact(G, **WEIGHTED)[0]),
    "max_cut_anneal": lambda G: td.max_cut_anneal(G, **WEIGHTED).value,
    "max_cut_einsum": einsum_value,
    "count_max_cuts": lambda G: td.count_max_cuts(G, **WEIGHTED),
    "density_of_states": lambda G: td.density_of_states(G, **WEIGHTED),
    "best_cuts": lambda G: [value for value, _ in td.best_cuts(G, **WEIGHTED)],
    "ising_ground_state": lambda G: td.ising_ground_state(G, field="w", **WEIGHTED)[0],
    "log_partition_function": lambda G: round(td.log_partition_function(G, 0.3), 9),
    "ising_marginals": marginals,
    "sample_spins": lambda G: td.sample_spins(G, 0.3, 9, ORDER, seed=1)[
        :, np.argsort(list(G))
    ].tolist(),
    "max_independent_set_exact": lambda G: td.max_independent_set_exact(G, **WEIGHTED)[0],
    "min_dominating_set_exact": lambda G: td.min_dominating_set_exact(G, **WEIGHTED)[0],
    "frustration_index": lambda G: td.frustration_index(G, **WEIGHTED)[0],
    "reliability": lambda G: td.reliability(G, HALF),
    "expected_cluster_sizes": lambda G: td.expected_cluster_sizes(G, HALF),
    "cluster_size_distribution": lambda G: td.cluster_size_distribution(G, HALF, 1).tolist(),
    "write_gr": lambda G: written(td.write_gr, G),
    "write_td": lambda G: written(td.write_td, G, ORDER),
    "read_td": lambda G: set(td.read_td(io.StringIO(written(td.write_td, plain(), ORDER)), G)),
    "draw_cut": lambda G: drawn_title(td.draw_cut, G, ({0, 2, 6}, {1, 3, 4, 5, 7})),
    "draw_decomposition": lambda G: drawn_title(td.draw_decomposition, G, ORDER),
}
THROUGH_THE_BACKEND = {
    nx.tutte_polynomial: str,
    nx.chromatic_polynomial: str,
    nx.is_chordal: bool,
    nx.junction_tree: len,
    nx.complete_to_chordal_graph: lambda found: found[0].number_of_edges(),
    nx.approximation.treewidth_min_degree: lambda found: found[0],
    nx.approximation.treewidth_min_fill_in: lambda found: found[0],
    nx.approximation.one_exchange: lambda found: found[0],
    nx.approximation.maximum_independent_set: len,
    nx.approximation.min_weighted_vertex_cover: len,
    nx.approximation.min_weighted_dominating_set: len,
}


def test_no_function_of_a_graph_is_left_out():
    functions = [name for name in td.__all__ if inspect.isfunction(getattr(td, name))]
    assert {n for n in functions if "G" in inspect.signature(getattr(td, n)).parameters} == set(
        CALLS
    )


@pytest.mark.parametrize("name", CALLS)
def test_a_public_function(name):
    expected = CALLS[name](plain())
    assert {kind: CALLS[name](make()) for kind, make in GRAPHS.items()} == dict.fromkeys(
        GRAPHS, expected
    )


@pytest.mark.parametrize("function", THROUGH_THE_BACKEND, ids=lambda function: function.__name__)
def test_a_function_of_the_backend(function):
    summary = THROUGH_THE_BACKEND[function]
    expected = summary(function(plain(), backend="treedec"))
    for kind, make in GRAPHS.items():
        if kind != "multigraph view":  # NetworkX refuses most of these a multigraph.
            assert summary(function(make(), backend="treedec")) == expected, kind


def test_the_reliability_of_an_embedded_cycle():
    assert td.reliability(nx.check_planarity(nx.cycle_graph(4))[1], 0.5) == 0.3125
