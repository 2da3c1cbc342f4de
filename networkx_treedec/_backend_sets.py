"""NetworkX's three heuristics for sets of nodes, as the backend serves them.

Under a time limit each returns the best set found, proven or not. An unproven one is held against
NetworkX's own wherever that is quick enough to be run as well.
"""

from collections.abc import Callable, Hashable
from typing import Any

import networkx as nx
from networkx.algorithms import approximation

from ._errors import InvalidInput, TooCostly
from ._graph.weights import exact_numbers
from ._problems.covering.exact import NodeSet, max_independent_set_exact, min_dominating_set_exact

# NetworkX's own heuristic may take this share of the time limit, and always so many seconds.
_SHARE_OF_LIMIT, _LEAST_SECONDS = 0.05, 0.1
# Its seconds for an independent and a dominating set, at most, for each n**3 and n * (n + m).
_INDEPENDENT_SECONDS, _DOMINATING_SECONDS = 1.5e-6, 2.5e-7

Limits = dict[str, Any]


def maximum_independent_set(G: nx.Graph, limits: Limits) -> set[Hashable]:
    result = _best(max_independent_set_exact, G, limits)
    if not _is_worth_comparing(result, _INDEPENDENT_SECONDS * len(G) ** 3, limits):
        return result.solution
    theirs = approximation.maximum_independent_set(G, backend="networkx")
    return max(result.solution, theirs - set(nx.nodes_with_selfloops(G)), key=len)


def min_weighted_vertex_cover(G: nx.Graph, weight: Hashable, limits: Limits) -> set[Hashable]:
    if "fixed" in limits:  # It would be read for the nodes outside the cover.
        raise InvalidInput("a vertex cover takes no `fixed`; call max_independent_set_exact")
    undirected = G.to_undirected(as_view=True) if G.is_directed() else G
    result = _best(max_independent_set_exact, undirected, {"weight": weight, **limits})
    left_out = set(result.solution)
    for node, value in G.nodes(data=weight, default=1) if weight is not None else ():
        # Such a node costs nothing, but is of no use unless one of its edges needs it.
        if value == 0 and node not in undirected[node] and left_out.isdisjoint(undirected[node]):
            left_out.add(node)
    if not _is_worth_comparing(result, 0, limits):  # NetworkX's takes one pass over the edges.
        return set(G) - left_out
    theirs = approximation.min_weighted_vertex_cover(G, weight, backend="networkx")
    return _lighter(G, weight, set(G) - left_out, theirs)


def min_weighted_dominating_set(G: nx.Graph, weight: Hashable, limits: Limits) -> set[Hashable]:
    result = _best(min_dominating_set_exact, G, {"weight": weight, **limits})
    seconds = _DOMINATING_SECONDS * len(G) * (len(G) + G.size())
    if not _is_worth_comparing(result, seconds, limits):
        return result.solution
    theirs = approximation.min_weighted_dominating_set(G, weight, backend="networkx")
    return _lighter(G, weight, result.solution, theirs)


def _best(solver: Callable[..., NodeSet], G: nx.Graph, arguments: Limits) -> NodeSet:
    try:
        return solver(G, **arguments)
    except TooCostly as refusal:
        if arguments.get("time_limit") is None:
            raise
        return refusal.best


def _is_worth_comparing(result: NodeSet, seconds: float, limits: Limits) -> bool:
    """NetworkX's set would not keep to `fixed`."""
    if result.is_optimal or limits.get("fixed"):
        return False
    return seconds <= max(_LEAST_SECONDS, _SHARE_OF_LIMIT * limits["time_limit"])


def _lighter(G: nx.Graph, weight: Hashable, ours: set, theirs: set) -> set[Hashable]:
    if weight is None:
        return min(ours, theirs, key=len)
    weights = dict(G.nodes(data=weight, default=1))
    integers, _ = exact_numbers(list(weights.values()), weight, str)  # A sum of floats may round.
    weights = dict(zip(weights, integers.tolist(), strict=True))
    return min(ours, theirs, key=lambda nodes: sum(map(weights.__getitem__, nodes)))
