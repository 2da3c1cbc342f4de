"""Read a maximum-cut problem from a graph, and give its cuts back in the graph's labels."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np

from ..._graph.indexed import index_graph
from ..._graph.weights import Edges, Number, edge_weights, merge_edges
from ..._runtime.run import Run
from ..._search import Optimiser, Outcome
from ..inputs import FREE, read_advice, read_fixed
from .graph import CutGraph, cut_weight
from .problem import CutProblem
from .results import Cut


class CutInstance:
    def __init__(
        self,
        G: nx.Graph,
        order: Any,
        weight: Hashable,
        fixed: Mapping[Hashable, int] | None,
        run: Run,
    ) -> None:
        self.graph = graph = index_graph(G)
        self._edges, self._unit = edge_weights(graph, weight)
        self._fixed_side = read_fixed(graph, fixed)
        problem = anchored_problem(len(graph.labels), _anchored(self._edges, self._fixed_side))
        advice = read_advice(graph, order, has_anchor=True)
        self.optimiser = Optimiser(problem, advice, run, Fraction(1, self._unit.denominator))

    def cut(self, outcome: Outcome) -> Cut:
        """Scored afresh from the graph's own weights."""
        sides = np.where(self._fixed_side == FREE, apart_from_anchor(outcome), self._fixed_side)
        first, second = (set(self.graph.labels_of((sides == side).nonzero()[0])) for side in (0, 1))
        value, gap = cut_weight(self._edges, sides), outcome.gap
        cut = Cut(self._unit.number(value), (first, second), self._unit.bound(value, gap), gap == 0)
        return cut._with_stats(outcome.stats)


def weight_of_cut(G: nx.Graph, side: set[Hashable], weight: Hashable) -> Number:
    """Rounded once, whereas a sum of floats may cancel."""
    graph = index_graph(G)
    edges, unit = edge_weights(graph, weight)
    return unit.number(cut_weight(edges, np.array([node in side for node in graph.labels], bool)))


def anchored_problem(n_nodes: int, edges: Edges) -> CutProblem:
    """On one node more, the anchor. Fixed nodes and fields are edges to it."""
    return CutProblem(CutGraph(n_nodes + 1, edges), has_anchor=True)


def apart_from_anchor(outcome: Outcome) -> np.ndarray:
    """By node: whether it is on side 1, which is the side without the anchor."""
    return outcome.solution[:-1] != outcome.solution[-1]


def _anchored(edges: Edges, fixed_side: np.ndarray) -> Edges:
    """Merge the fixed nodes into the anchor.

    An edge to a node on side 1 is cut just when it would not be cut to the anchor, so its weight
    changes sign. That shifts every cut's weight by the same amount.
    """
    if not np.count_nonzero(fixed_side != FREE):
        return edges
    anchor = len(fixed_side)
    renamed = np.where(fixed_side == FREE, np.arange(anchor), anchor)
    is_reversed = (fixed_side[edges.heads] == 1) != (fixed_side[edges.tails] == 1)
    weights = np.where(is_reversed, -edges.weights, edges.weights)
    return merge_edges(renamed[edges.heads], renamed[edges.tails], weights)
