"""The five functions, with NetworkX's results and errors."""

from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from ..._graph.indexed import IndexedGraph, index_graph, plain_graph
from ..._graph.permutations import positions
from ..._ordering import Bags
from ..._runtime.collector import collector_paused
from .completion import Chordal, as_chordal, minimal_completion

_ANNEALING = {"effort", "time_limit", "seed", "n_jobs", "progress"}


def is_chordal(G: nx.Graph) -> bool:
    return as_chordal(index_graph(G).adjacency) is not None


def chordal_graph_cliques(G: nx.Graph) -> Iterator[frozenset]:
    graph = index_graph(G)
    chordal = _require_chordal(graph)
    bags = chordal.cliques()
    members, starts = graph.labels_of(bags.members), bags.starts.tolist()
    for bag in _from_the_top(chordal, bags):
        yield frozenset(members[starts[bag] : starts[bag + 1]])


@nx.utils.not_implemented_for("multigraph")
def chordal_graph_treewidth(G: nx.Graph) -> int:
    return _require_chordal(index_graph(G)).width


@nx.utils.not_implemented_for("multigraph")
def complete_to_chordal_graph(G: nx.Graph, **annealing: Any) -> tuple[nx.Graph, dict]:
    _require_known(annealing)
    H = plain_graph(G).copy()
    graph = index_graph(H)
    if as_chordal(graph.adjacency) is not None:
        return H, dict.fromkeys(H, 0)
    chordal = minimal_completion(graph, annealing)
    with collector_paused():
        H.add_edges_from(zip(*map(graph.labels_of, chordal.edges()), strict=True))
    return H, dict(zip(graph.labels, (positions(chordal.order) + 1).tolist(), strict=True))


def junction_tree(G: nx.Graph, **annealing: Any) -> nx.Graph:
    _require_known(annealing)
    # A copy has its nodes in the order by which NetworkX breaks ties, even if G is a view.
    graph = index_graph(nx.moral_graph(G) if G.is_directed() else plain_graph(G).copy())
    chordal = as_chordal(graph.adjacency) or minimal_completion(graph, annealing)
    bags, tree = chordal.cliques(), nx.Graph()
    members = [bags.members[a:b] for a, b in pairwise(bags.starts.tolist())]
    n_own = np.bincount(bags.home).tolist()
    with collector_paused():
        cliques = [_sorted_labels(graph, nodes) for nodes in members]
        tree.add_nodes_from(cliques, type="clique")
        for bag in _from_the_top(chordal, bags):
            if bags.parent[bag] >= 0:
                sepset = _sorted_labels(graph, members[bag][n_own[bag] :])
                if sepset not in tree:  # Equal ones are one node; a second parent closes a cycle.
                    tree.add_node(sepset, type="sepset")
                    tree.add_edge(cliques[bags.parent[bag]], sepset)
                tree.add_edge(sepset, cliques[bag])
    return tree


def _require_known(annealing: dict[str, Any]) -> None:
    if unknown := annealing.keys() - _ANNEALING:
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")


def _require_chordal(graph: IndexedGraph) -> Chordal:
    chordal, G = as_chordal(graph.adjacency), graph.source
    # NetworkX's tests ask that a node with nothing but a self loop be refused.
    if chordal is None or any(len(G[node]) == 1 for node in nx.nodes_with_selfloops(G)):
        raise nx.NetworkXError("Input graph is not chordal.")
    return chordal


def _from_the_top(chordal: Chordal, bags: Bags) -> list[int]:
    """The bags, each after its parent."""
    return list(dict.fromkeys(bags.home[chordal.order[::-1]].tolist()))


def _sorted_labels(graph: IndexedGraph, nodes: np.ndarray) -> tuple[Hashable, ...]:
    labels: list[Any] = graph.labels_of(np.sort(nodes))
    try:
        return tuple(sorted(labels))
    except TypeError:  # Labels that cannot be compared stay in the graph's order.
        return tuple(labels)
