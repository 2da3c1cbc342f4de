"""What GML, GraphML, GEXF and JSON share: nodes with identifiers, and attributes on everything."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .assembly import Listing
from .source import Source, quote
from .weights import settle_weights


def attributed_listing(
    source: Source,
    declared: Sequence[tuple[Hashable, dict[str, Any]]],
    edges: Sequence[tuple[Hashable, Hashable, dict[str, Any]]],
    graph_attributes: dict[str, Any],
) -> Listing:
    nodes: dict[Hashable, dict[str, Any]] = {}
    for node, values in declared:
        if nodes.setdefault(node, values) is not values:
            raise source.error(None, f"two nodes have the id {quote(node)}")
    undeclared = [end for u, v, _ in edges for end in (u, v) if end not in nodes]
    if undeclared and declared:
        source.warn(None, f"an edge ends at {quote(undeclared[0])}, which no node declares")
    nodes |= {node: {} for node in undeclared}
    position_of = {node: position for position, node in enumerate(nodes)}
    attributes = [edge for _, _, edge in edges]
    _find_weights(attributes)
    settle_weights(source, attributes)
    heads = np.array([position_of[u] for u, _, _ in edges], np.int64)
    tails = np.array([position_of[v] for _, v, _ in edges], np.int64)
    of_nodes = dict(enumerate(nodes.values()))
    return Listing(list(nodes), heads, tails, None, attributes, of_nodes, graph_attributes)


def _find_weights(attributes: list[dict[str, Any]]) -> None:
    """Copy the weights to "weight" from the names under which other programs keep them."""
    if any("weight" in edge for edge in attributes):
        return
    for name in ("Weight", "WEIGHT", "value"):
        carriers = [edge for edge in attributes if name in edge]
        if carriers and all(isinstance(edge[name], int | float) for edge in carriers):
            for edge in carriers:
                edge["weight"] = edge[name]
            return
