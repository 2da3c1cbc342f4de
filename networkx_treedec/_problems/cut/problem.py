"""A maximum cut as the shared search sees it. `_search.Subproblem` says what each method is for.

A solution is the side of each node. A branch merges two nodes, on the same side or on
opposite ones. That gives another maximum cut with one node fewer, in which parallel edges add up
and often cancel. So the same reductions and bounds serve at every depth.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ..._contraction import Cost, Solver, maximum_work, semirings
from ..._graph.adjacency import Adjacency
from ..._runtime.run import SECOND, WORK_PER_SECOND, Run
from ..._search import Bracket, Child, Reduced, Rival
from .bounds.relaxation import CycleRelaxation
from .graph import CutGraph, Lifting, Merges
from .heuristics.annealing import greedy_cut, polished
from .heuristics.minors import CutHeuristic
from .model import CutModel
from .reductions.core import core_of
from .reductions.rules import reduce_graph

if TYPE_CHECKING:
    from .bounds.semidefinite.relaxation import SemidefiniteRelaxation

# To merge and reduce a graph and carry its relaxation over, in nominal nanoseconds.
_CHILD_WORK, _CHILD_WORK_PER_EDGE, _WORK_PER_REMOVED_NODE = 5e5, 700, 30_000
# From this median degree on, cycles are not even tried. They are exact on planar graphs, and nearly
# so on lattices and around hubs. A trial of them is cheap beside a large certificate, so the degree
# rises by one for every so many nodes.
_DENSE_DEGREE, _NODES_PER_DEGREE = 9, 250
_MOST_SEMIDEFINITE_NODES = 100_000  # With more, even finding out its cost takes seconds.


class CutProblem:
    """With `has_anchor`, the last node stands for fixed nodes or fields, and is held in tables."""

    def __init__(self, graph: CutGraph, has_anchor: bool = False) -> None:
        self.graph, self._has_anchor = graph, has_anchor
        self.n_nodes, self.n_edges = graph.n_nodes, graph.n_edges

    @property
    def adjacency(self) -> Adjacency:
        return self.graph.adjacency

    @property
    def n_bytes(self) -> int:
        return self.relaxation.n_bytes

    @cached_property
    def typical_weight(self) -> Fraction:
        return Fraction(int(abs(self.graph.edges.weights).sum()) or 1, self.n_edges or 1)

    def value(self, solution: np.ndarray) -> int:
        return self.graph.value(solution)

    def guess(self) -> np.ndarray:
        return greedy_cut(self.graph)

    def heuristic(self, rng: np.random.Generator) -> CutHeuristic:
        return CutHeuristic(self.graph, rng, CutProblem)

    # Reduce.

    def trimmed(self) -> Reduced:
        model, n_nodes = self._model, self.n_nodes
        return Reduced(
            _FrustratedBlocks(model),
            lift=lambda sides: model.lift(sides)[:n_nodes],
            lift_gap=lambda gap: gap,
            carry=lambda ranks: ranks[model.blocks.node],
        )

    def reduced(self, is_over: Callable[[], bool]) -> Reduced:
        core = core_of(self.graph, is_over)
        return Reduced(CutProblem(core.graph), core.lift, core.lift_gap, core.carry)

    def restricted(self, nodes: np.ndarray) -> "CutProblem":
        starts, targets, edges = self.graph.arcs
        counts = starts[nodes + 1] - starts[nodes]
        arcs = np.arange(counts.sum()) + (starts[nodes + 1] - counts.cumsum()).repeat(counts)
        forward = arcs[nodes.repeat(counts) < targets[arcs]]
        return CutProblem(self.graph.subgraph(nodes, edges[forward]))

    # Bound.

    @cached_property
    def relaxation(self) -> "CycleRelaxation | SemidefiniteRelaxation":
        return CycleRelaxation(self.graph)

    @property
    def bound(self) -> int:
        return self.relaxation.bound

    @property
    def estimate_of_bound(self) -> int:
        return self.relaxation.estimate

    @property
    def foreseen_work(self) -> None:
        return None

    def tighten(self, value: int, work: float, rng: np.random.Generator, run: Run) -> float:
        return self.relaxation.tighten(value, work, int(rng.integers(2**63)), run)

    def strengthened(self, is_too_weak: bool, rng: np.random.Generator, run: Run) -> Rival | None:
        graph, cycles = self.graph, self.relaxation
        if not isinstance(cycles, CycleRelaxation) or graph.n_nodes > _MOST_SEMIDEFINITE_NODES:
            return None
        # A node's degree, with light edges counted for less.
        degrees = (graph.loads / graph.norms.clip(1)) ** 2
        is_dense = np.median(degrees) >= _DENSE_DEGREE + graph.n_nodes // _NODES_PER_DEGREE
        if not (is_too_weak or is_dense):
            return None
        from .bounds.semidefinite.relaxation import SemidefiniteRelaxation  # slow to import

        rival = CutProblem(graph, self._has_anchor)
        rival.relaxation = relaxation = SemidefiniteRelaxation.after(cycles, rng)
        return Rival(rival, *relaxation.first_cost(run.stop))

    def relaxed(self) -> np.ndarray:
        return self.relaxation.lengths.clip(0, 1)

    def rounded(self, rng: np.random.Generator, stop: np.ndarray) -> np.ndarray:
        return polished(self.graph, self.relaxation.rounded(rng), rng, stop)

    # Branch.

    def split(self, value: int) -> list[Merges]:
        return self.relaxation.split(value)

    def child(self, decision: Merges) -> Child:
        merged = self.graph.merged(decision)
        graph, offset, lifting = reduce_graph(merged.graph)
        child = CutProblem(graph)
        if graph.n_edges:
            child.relaxation = self.relaxation.carried_to(graph, *merged.lifting.then(lifting))
        work = _CHILD_WORK + _CHILD_WORK_PER_EDGE * self.n_edges
        work += _WORK_PER_REMOVED_NODE * len(lifting.removed)
        lift = partial(_lift_twice, lifting, merged.lifting)
        return Child(child, lift, merged.offset + offset, work)

    # Contract.

    @cached_property
    def _model(self) -> CutModel:
        return CutModel(self.n_nodes - self._has_anchor, self.graph.edges)

    @cached_property
    def _semiring(self) -> semirings.Semiring:
        """About that which the contraction will choose, by the greatest load of a node."""
        graph = self.graph
        divisor = abs(int(np.gcd.reduce(graph.edges.weights))) or 1
        load, shift = int(graph.loads.max(initial=0)), graph.rounded_sizes[1]
        swing = (load >> shift if shift >= 0 else load << -shift) // divisor
        return semirings.exact_max_plus(swing, swing * self.n_nodes)

    def contraction_work(self, entries: float, n_nodes: int) -> float:
        # Exchanging the sides changes nothing, which saves half the entries.
        return maximum_work(self._semiring, entries / 2, n_nodes) * (SECOND / WORK_PER_SECOND)

    def contracted(self, order: np.ndarray, solver: Solver) -> np.ndarray:
        model = self._model
        return model.lift(model.best_copies(model.order_of_copies(order), solver))[: self.n_nodes]

    def contracted_bound(self, order: np.ndarray, solver: Solver, bound: int) -> int | None:
        """For a graph of frustrated blocks. Entries wrap around, so `bound` has to be near.

        The contraction gives the maximum modulo 2**8 or 2**16, and the result is the greatest such
        number within the old bound.
        """
        objective = self._model.objective(self._model.order_of_copies(order))
        if objective is None or objective.network.n_factors < self.n_edges:
            return None  # The reductions were cut short, and left blocks that need no tables.
        semiring, unit = objective.max_plus(), abs(int(np.gcd.reduce(self.graph.edges.weights)))
        if semiring.entry_bytes > 2:
            return None
        stored = int(solver.prepare(objective.problem(semiring)).value(objective.encoded(semiring)))
        return unit * (bound // unit - (bound // unit - stored) % 256**semiring.entry_bytes)

    def brackets(self, *_: object) -> Iterator[Bracket]:
        """Where a few nodes make a graph narrow, cycles already bound it well."""
        return iter(())

    def estimate(self, order: np.ndarray, solver: Solver) -> Cost:
        return self._model.estimate(self._model.order_of_copies(order), solver)


class _FrustratedBlocks(CutProblem):
    """Those of a model, which contracts them without finding the blocks once more."""

    def __init__(self, model: CutModel) -> None:
        super().__init__(model.frustrated())
        self._whole = model

    def contracted(self, order: np.ndarray, solver: Solver) -> np.ndarray:
        return self._whole.best_copies(order, solver)

    def estimate(self, order: np.ndarray, solver: Solver) -> Cost:
        return self._whole.estimate(order, solver)


def _lift_twice(first: Lifting, second: Lifting, sides: np.ndarray) -> np.ndarray:
    return second.lift(first.lift(sides))
