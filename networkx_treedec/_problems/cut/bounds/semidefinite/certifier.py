"""Turn a dual solution in floats into a proven loss: lay out its matrix, factorise, and check."""

from typing import NamedTuple

import numpy as np

from ....._graph.adjacency import Adjacency, from_arcs
from ....._ordering import EliminationTree, elimination_tree, low_degree_order
from ...graph import CutGraph
from .certificate import DualCertificate, cholesky_factor, least_loss
from .odd_sets import OddSets
from .separation import WHOLE_NODES
from .supernodes import Supernodes, one_bag

_BYTES_PER_ENTRY = 28  # as int64, as float64 and as int32, and the bags' members
# In nominal nanoseconds, for one pass over the matrix, be it to factorise or to check.
_WORK_PER_PRODUCT, _WORK_PER_ENTRY, _WORK_PER_SET = 0.1, 15, 60
_ORDERING_WORK_PER_EDGE = 600  # of the pattern, to order it and list its bags


class Fill(NamedTuple):
    """What a factorisation takes. A small graph is not ordered."""

    work: float
    n_bytes: int
    ordered: tuple[Adjacency, np.ndarray, EliminationTree] | None


def fill_of(graph: CutGraph, sets: OddSets, stop: np.ndarray) -> Fill:
    """For the graph with an edge between any two nodes of a set."""
    ordered, degrees = None, np.arange(graph.n_nodes)
    if graph.n_nodes > WHOLE_NODES:
        pairs = np.vstack((sets.pairs(), np.column_stack(graph.edges[:2])))
        pattern = from_arcs(graph.n_nodes, pairs.ravel(), pairs[:, ::-1].ravel())
        order = low_degree_order(pattern, stop)
        ordered = pattern, order, elimination_tree(pattern, order)
        degrees = ordered[2].degree
    columns = degrees + 1.0
    work = _WORK_PER_PRODUCT * float((columns**2).sum()) / 2 + _WORK_PER_ENTRY * columns.sum()
    work += _WORK_PER_SET * len(sets.sizes)
    return Fill(float(work), _BYTES_PER_ENTRY * int(columns.sum()), ordered)


class Certifier:
    """For some odd sets with their multipliers, of which 1 is `unit` rounded sizes."""

    def __init__(self, graph: CutGraph, sets: OddSets, unit: float, fill: Fill) -> None:
        self._graph, self._unit, self._pass_work = graph, unit, fill.work
        shape = one_bag(graph.n_nodes) if fill.ordered is None else Supernodes.along(*fill.ordered)
        self.work = 0.0
        if fill.ordered is not None:
            self.work += _ORDERING_WORK_PER_EDGE * fill.ordered[0].n_edges
        multipliers = np.nan_to_num(unit * sets.multipliers.astype(float)).clip(0, 2.0**60)
        factor, shift = np.empty(shape.offsets[-1], np.int32), np.zeros(1, np.int64)
        self.certificate = DualCertificate(sets, multipliers.astype(np.int64), shape, factor, shift)
        self._integers, self._floats = np.empty(len(factor), np.int64), np.empty(len(factor))

    def loss(self, diagonal: np.ndarray, stop: np.ndarray) -> int | None:
        """As from `least_loss`. None if the slack with this diagonal is not positive definite."""
        graph, diagonal = self._graph.signed, self._unit * diagonal.astype(float)
        self.work += self._pass_work
        if not cholesky_factor(
            graph, self.certificate, diagonal, self._integers, self._floats, stop
        ):
            return None
        self.work += self._pass_work
        squares = np.empty(len(diagonal), np.int64)
        return least_loss(graph, self.certificate, self._integers, squares, stop)
