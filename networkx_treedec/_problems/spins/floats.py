"""Read a spin model's couplings as floats, unless that would round them."""

from collections.abc import Hashable
from fractions import Fraction

import numpy as np

from ..._graph.indexed import IndexedGraph
from ..._graph.weights import Edges, merge_edges, warn_unless_on_a_node, warn_unless_on_an_edge
from .couplings import read_couplings


def float_couplings(graph: IndexedGraph, weight: Hashable, field: Hashable) -> Edges:
    """What `read_couplings` gives, times its unit: as floats, or else as `Fraction` objects."""
    if (edges := _plain_floats(graph, weight, field)) is not None:
        warn_unless_on_an_edge(graph.source, weight)
        warn_unless_on_a_node(graph.source, field, "field", 0)
        return edges
    edges, unit = read_couplings(graph, weight, field)
    weights = edges.weights.tolist()
    unit._replace(kind=float).number(sum(map(abs, weights)))  # Refuses what no float holds.
    if unit.denominator == 1 and np.abs(edges.weights).max(initial=0) <= 1 << 53:
        return edges._replace(weights=edges.weights.astype(float))
    return edges._replace(
        weights=np.array([Fraction(w, unit.denominator) for w in weights], object)
    )


def _plain_floats(graph: IndexedGraph, weight: Hashable, field: Hashable) -> Edges | None:
    """Without the detour through exact integers, if all are floats with nothing to add up."""
    G, index_of, anchor = graph.source, graph.index_of, len(graph.labels)
    if G.is_multigraph() or not all(isinstance(name, str | None) for name in (weight, field)):
        return None
    first = next(iter(G.edges(data=weight, default=1.0)), None) if weight is not None else None
    if first is not None and not isinstance(first[2], float):  # This spares a pass over integers.
        return None
    rows = [
        (head, tail, 1.0 if weight is None else attributes.get(weight, 1.0))
        for head, label in enumerate(graph.labels)
        for other, attributes in G._adj[label].items()
        if head <= (tail := index_of[other])
    ]
    if field is not None:
        nodes = G._node
        rows += [(head, anchor, nodes[v].get(field, 0.0)) for head, v in enumerate(graph.labels)]
    if not rows:
        return None
    heads, tails, numbers = zip(*rows, strict=True)
    if not set(map(type, numbers)) <= {float, np.float64}:
        return None
    ends, couplings = np.array((heads, tails), np.int32), np.array(numbers)
    if (ends[0] == ends[1]).any() or not np.isfinite(couplings).all():
        return None
    return merge_edges(ends[0], ends[1], couplings)
