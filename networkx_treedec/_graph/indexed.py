"""The one door for NetworkX graphs: read any of them as a plain one, and number its nodes."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np
from networkx.classes.coreviews import FilterAtlas

from .._errors import InvalidInput
from .adjacency import Adjacency, from_arcs

_BATCH = 2000
# A class that overrides one of these may hold another graph than its dictionaries do.
_READERS = (
    *("__iter__", "__len__", "__contains__", "__getitem__"),
    *("nodes", "adj", "edges", "neighbors", "adjacency"),
)


@dataclass(frozen=True)
class IndexedGraph:
    """A snapshot of a graph's structure, in which `labels[i]` is node i."""

    labels: list[Hashable]
    index_of: dict[Hashable, int]
    adjacency: Adjacency
    source: nx.Graph  # as from `plain_graph`
    loops: np.ndarray  # the nodes that have a self loop

    def labels_of(self, nodes: np.ndarray) -> list[Hashable]:
        return list(map(self.labels.__getitem__, nodes.tolist()))


def require_undirected(G: nx.Graph) -> None:
    if not isinstance(G, nx.Graph):
        raise InvalidInput(f"G must be a NetworkX graph, not {type(G).__name__}")
    if G.is_directed():
        raise nx.NetworkXNotImplemented(
            f"not implemented for directed type {type(G).__name__}; pass G.to_undirected()"
        )


def plain_graph(G: nx.Graph) -> nx.Graph:
    """G itself if it keeps its edges as `nx.Graph` or `nx.MultiGraph` does, and else a copy.

    An `nx.PlanarEmbedding`, for one, is undirected but stores and lists each edge as two arcs.
    """
    require_undirected(G)
    plain = nx.MultiGraph if G.is_multigraph() else nx.Graph
    if all(getattr(type(G), name) is getattr(plain, name) for name in _READERS):
        return G
    copy = plain()
    for node in labels_in_stable_order(G):
        copy.add_nodes_from([(node, G.nodes[node])])
    arcs = ((u, v, stored) for u in list(copy) for v, stored in G[u].items())
    if G.is_multigraph():
        copy.add_edges_from((u, v, *edge) for u, v, keyed in arcs for edge in keyed.items())
    else:
        copy.add_edges_from(arcs)
    return copy


def index_graph(G: nx.Graph) -> IndexedGraph:
    """Number the nodes in G's own order. Self loops are dropped and parallel edges merged."""
    G = plain_graph(G)
    labels = labels_in_stable_order(G)
    index_of = {label: index for index, label in enumerate(labels)}
    # G.adj would wrap each of these in a view, which triples the time.
    adjacent = G._adj
    neighbourhoods = [adjacent[label] for label in labels]
    degrees = np.fromiter(map(len, neighbourhoods), np.int64, len(labels))
    targets = _numbered(neighbourhoods, labels, index_of)
    sources = np.repeat(np.arange(len(labels), dtype=np.int32), degrees)
    adjacency = from_arcs(len(labels), sources, targets)
    return IndexedGraph(labels, index_of, adjacency, G, sources[sources == targets])


def _numbered(
    neighbourhoods: list[Any], labels: list[Any], index_of: dict[Hashable, int]
) -> np.ndarray:
    n, table = len(labels), None
    if n > 1000 and set(map(type, labels)) == {int} and min(labels) >= 0 and max(labels) < 8 * n:
        # On a large graph a table is several times faster than the dictionary.
        table = np.zeros(max(labels) + 1, np.int32)
        table[labels] = np.arange(n)
    batches = []
    for first in range(0, n + 1, _BATCH):  # Ctrl-C is only noticed between batches.
        nodes = chain.from_iterable(neighbourhoods[first : first + _BATCH])
        if table is None:
            batches.append(np.fromiter(map(index_of.__getitem__, nodes), np.int32))
        else:
            batches.append(table[np.fromiter(nodes, np.int64)])
    return np.concatenate(batches)


def labels_in_stable_order(G: nx.Graph) -> list[Hashable]:
    # A small subgraph view iterates over a set, whose order follows PYTHONHASHSEED.
    viewed = G._node
    while isinstance(viewed, FilterAtlas):
        viewed = viewed._atlas
    return list(G) if viewed is G._node else [node for node in viewed if node in G]
