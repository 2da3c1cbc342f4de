"""The core of a graph: the frustrated blocks that the reductions leave.

Splitting into blocks lowers degrees, which lets more rules apply, and merging nodes can make new
cut nodes. So the two take turns.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._graph.weights import summable
from ..graph import CutGraph, Lifting
from ..model import CutModel
from .penalties import LoweredPenalties, with_lower_penalties
from .rules import reduce_graph
from .scales import ScaleGap, without_scale_gaps
from .twins import twin_merges


class Core(NamedTuple):
    """Its weights are doubled, which keeps them whole through the reductions."""

    graph: CutGraph
    penalties: LoweredPenalties | None
    scale_gaps: list[ScaleGap]
    stages: list[tuple[Lifting, Lifting, CutModel]]  # of twins, of the rules, and into blocks

    def lift(self, sides: np.ndarray) -> np.ndarray:
        for of_twins, of_rules, model in reversed(self.stages):
            sides = of_twins.lift(of_rules.lift(model.lift(sides)[:-1]))
        return sides if self.penalties is None else self.penalties.lift(sides)

    def lift_gap(self, gap: int) -> int:
        gap //= 2
        for scale_gap in reversed(self.scale_gaps):
            gap = scale_gap.reopened(gap)
        return gap

    def carry(self, ranks: np.ndarray) -> np.ndarray:
        for of_twins, of_rules, model in self.stages:
            ranks = of_rules.carry(of_twins.carry(ranks))[model.blocks.node]
        return ranks


def core_of(graph: CutGraph, is_over: Callable[[], bool] = bool) -> Core:
    """Reduce and split into blocks in turn, until nothing changes or time `is_over`."""
    penalties = with_lower_penalties(graph)
    graph, scale_gaps = without_scale_gaps(graph if penalties is None else penalties.graph)
    doubled = 2 * graph.edges.weights  # `summable` left room for this.
    if abs(doubled).sum() >> 60:
        doubled = summable(doubled.tolist())
    graph, stages = CutGraph(graph.n_nodes, graph.edges._replace(weights=doubled)), []
    while not is_over():
        merged, _, of_twins = graph.merged(twin_merges(graph))
        reduced, _, of_rules = reduce_graph(merged, is_over)
        model = CutModel(reduced.n_nodes, reduced.edges)
        graph = model.frustrated()
        stages.append((of_twins, of_rules, model))
        if (graph.n_nodes, graph.n_edges) == (reduced.n_nodes, reduced.n_edges):
            break
    return Core(graph, penalties, scale_gaps, stages)
