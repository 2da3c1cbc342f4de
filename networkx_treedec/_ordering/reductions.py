"""Safe reductions: nodes that some optimal order eliminates first."""

from typing import NamedTuple

import numpy as np

from .._graph.adjacency import Adjacency
from .._runtime.jit import kernel
from .elimination import positions
from .peeling import Peeled, peel
from .peeling_kernels import ALMOST_SIMPLICIAL, SIMPLICIAL


class Reduction(NamedTuple):
    """A smaller graph, and the way between its orders and those of the original."""

    steps: tuple[Peeled, ...]

    @property
    def graph(self) -> Adjacency:
        return self.steps[-1].rest

    @property
    def bound(self) -> int:
        """A lower bound on the original's treewidth, and no reduced node has a higher degree."""
        return self.steps[-1].bound

    def lift(self, order: np.ndarray) -> np.ndarray:
        for step in reversed(self.steps):
            order = np.concatenate((step.taken, step.kept[order]))
        return order

    def restrict(self, order: np.ndarray) -> np.ndarray:
        """An order of the smaller graph that is no wider than `order` is on the original."""
        position = positions(order)
        for step in self.steps:
            if (step.partners >= 0).any():
                _delay_partners(step.taken, step.partners, position)
            position = position[step.kept]
        return np.argsort(position).astype(np.int32)


def without_simplicial(graph: Adjacency, stop: np.ndarray) -> Reduction:
    """Remove nodes whose neighbours form a clique. Safe for the width and for w2."""
    return Reduction((peel(graph, SIMPLICIAL, stop),))


def without_almost_simplicial(reduction: Reduction, bound: int, stop: np.ndarray) -> Reduction:
    """Also remove nodes whose neighbours but one form a clique, up to the degree `bound`.

    Safe for the width alone, and only if the treewidth is at least `bound`.
    """
    step = peel(reduction.graph, ALMOST_SIMPLICIAL, stop, bound=max(bound, reduction.bound))
    return Reduction((*reduction.steps, step))


@kernel
def _delay_partners(taken: np.ndarray, partners: np.ndarray, position: np.ndarray) -> None:
    """Two contracted nodes are eliminated when the later of them was."""
    for index in range(len(taken)):
        if partners[index] >= 0:
            position[partners[index]] = max(position[partners[index]], position[taken[index]])
