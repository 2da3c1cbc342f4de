"""What every problem reads from its arguments."""

from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from .._errors import InvalidInput
from .._graph.indexed import IndexedGraph
from .._ordering import elimination_tree, order_indices
from .._search import Advice

FREE = -1


def optional_order(graph: IndexedGraph, order: Any) -> np.ndarray | None:
    return None if order is None else order_indices(graph, order)


def read_advice(graph: IndexedGraph, order: Any, has_anchor: bool = False) -> Advice | None:
    """The caller's order and its width. An anchor, the node after the graph's last, goes last."""
    if order is None:
        return None
    indices = order_indices(graph, order)
    width = int(elimination_tree(graph.adjacency, indices).degree.max(initial=-1))
    return Advice(np.append(indices, np.int32(len(indices))) if has_anchor else indices, width)


def read_fixed(graph: IndexedGraph, fixed: Mapping[Hashable, int] | None) -> np.ndarray:
    """By node: 0, 1 or FREE."""
    states = np.full(len(graph.labels), FREE, np.int8)
    if fixed is None:
        return states
    if not isinstance(fixed, Mapping):
        raise InvalidInput(f"fixed must map nodes to 0 or 1, and not be a {type(fixed).__name__}")
    for node, state in fixed.items():
        if node not in graph.index_of:
            raise InvalidInput(f"fixed node {node!r} is not in the graph")
        if not isinstance(state, Integral | np.bool_) or state not in (0, 1):
            raise InvalidInput(f"fixed node {node!r} must be on side 0 or 1, not {state!r}")
        states[graph.index_of[node]] = state
    return states


def graph_bytes(n_nodes: int, n_edges: int) -> int:
    """An upper estimate of the memory for a numbered graph, its factors and the answer."""
    return 200 * n_nodes + 120 * n_edges


def state_count(q: Any) -> int:
    if isinstance(q, bool) or not isinstance(q, Integral) or not 2 <= int(q) < 2**31:
        raise InvalidInput(f"q must be an integer of at least 2 and below 2**31, not {q!r}")
    return int(q)
