"""An independent set as the shared search sees it. `_search.Subproblem` explains the methods.

A solution says which nodes are chosen. A branch takes the node of highest degree, which removes its
neighbours too, or leaves it out. Both give a smaller problem of the same kind.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from ..._contraction import (
    Cost,
    Objective,
    Solver,
    build_network,
    estimate_maximum,
    maximise,
    maximum_work,
    semirings,
    stack_entries,
)
from ..._graph.adjacency import Adjacency, from_arcs
from ..._graph.weights import summable
from ..._runtime.run import SECOND, WORK_PER_SECOND, Run
from ..._runtime.threads import new_stop_flag
from ..._search import Child, Hints, Reduced
from ..inputs import graph_bytes
from .kernels import anneal_set, cover_with_cliques
from .reductions import Choice, SetReducer, lift_set

_HOT, _COLD = 0.3, 0.08  # in mean weights; at the first, one loss of a node in 28 is accepted
_FIRST_SWEEPS, _ROUNDING_SWEEPS = 300, 20
_COVERS_IN_BRANCH = 3  # Further random covers seldom gain.
_MOST_SWEEPS = 1 << 22  # Each has its temperature in an array.
_LEAST_SIZE = 1e-30  # keeps the lightest nodes apart from those that must not be chosen
# Nominal nanoseconds, each for the Python around it and for every node and edge.
_SWEEP_WORK, _COVER_WORK, _CHILD_WORK = (0, 4), (5e4, 40), (3e5, 6000)


class SetProblem:
    """Nodes with integer gains, and a row of `ends` for each edge. A gain of 0 is never chosen."""

    def __init__(self, gains: np.ndarray, ends: np.ndarray) -> None:
        self._gains, is_open = gains, gains > 0
        self._ends = ends[is_open[ends[:, 0]] & is_open[ends[:, 1]]]
        self.n_nodes, self.n_edges, self.bound = len(gains), len(self._ends), int(gains.sum())
        self.n_bytes = graph_bytes(self.n_nodes, self.n_edges)
        self.typical_weight = Fraction(self.bound or 1, self.n_nodes or 1)

    @cached_property
    def adjacency(self) -> Adjacency:
        return from_arcs(self.n_nodes, self._ends.ravel(), self._ends[:, ::-1].ravel())

    @cached_property
    def _sizes(self) -> np.ndarray:
        """The gains as floats in units of about their mean, for whatever need not be exact."""
        sizes = (self._gains / max(1, round(self.typical_weight))).astype(float)
        return np.where(self._gains > 0, np.maximum(sizes, _LEAST_SIZE), 0)

    def work(self, costs: tuple[float, float]) -> float:
        return costs[0] + costs[1] * (self.n_nodes + self.n_edges)

    def value(self, solution: np.ndarray) -> int:
        return int(self._gains[solution].sum())

    def annealed(self, n_sweeps: int, random: int, stop: np.ndarray) -> np.ndarray:
        """The last sweep is at a temperature of zero."""
        temperatures = np.append(np.linspace(_HOT, _COLD, min(n_sweeps, _MOST_SWEEPS)), 0)
        chosen, conflict = np.zeros(self.n_nodes, bool), np.zeros(self.n_nodes)
        anneal_set(*self.adjacency, self._sizes, temperatures, random, chosen, conflict, stop)
        return chosen

    def guess(self) -> np.ndarray:
        return self.annealed(0, 0, new_stop_flag())

    def heuristic(self, rng: np.random.Generator) -> "_SetHeuristic":
        return _SetHeuristic(self, rng)

    # Reduce.

    def trimmed(self) -> Reduced:
        return Reduced(self, lambda chosen: chosen, lambda gap: gap, lambda ranks: ranks)

    def reduced(self, is_over: Callable[[], bool]) -> Reduced:
        rest, kept, choices = self._shrunk(is_over)
        lift = partial(_lift, self.n_nodes, kept, choices)
        return Reduced(rest, lift, lambda gap: gap, lambda ranks: ranks[kept])

    def _shrunk(self, is_over: Callable[[], bool]) -> tuple["SetProblem", np.ndarray, list[Choice]]:
        reducer = SetReducer(self._gains.tolist(), self.adjacency)
        reducer.run(is_over)
        if reducer.weights == self._gains.tolist() and self._gains.all():  # Nothing has changed.
            return self, np.arange(self.n_nodes), []
        kept = np.flatnonzero([weight > 0 for weight in reducer.weights])
        pairs = [(u, v) for u in kept.tolist() for v in sorted(reducer.neighbours[u]) if u < v]
        gains = summable([reducer.weights[node] for node in kept.tolist()])
        return SetProblem(gains, kept.searchsorted(pairs).reshape(-1, 2)), kept, reducer.choices

    def restricted(self, nodes: np.ndarray) -> "SetProblem":
        part = self.adjacency.subgraph(nodes)
        ends = np.column_stack((part.sources(), part.targets))
        return SetProblem(self._gains[nodes], ends[ends[:, 0] < ends[:, 1]])

    # Bound.

    def tighten(self, value: int, work: float, rng: np.random.Generator, run: Run) -> float:
        """Try random covers. Nodes of low degree begin their cliques first, as they have fewest."""
        spent, most = 0.0, _COVERS_IN_BRANCH * self.work(_COVER_WORK) if work == math.inf else work
        while self.bound > value and spent < most and not run.stop[0]:
            order = np.argsort(self.adjacency.degrees() + 2 * rng.random(self.n_nodes))
            links, first = np.zeros(self.n_nodes, np.int64), np.full(self.n_nodes, -1)
            cover_with_cliques(*self.adjacency, order, links, first)
            heaviest = np.zeros_like(self._gains)
            np.maximum.at(heaviest, first, self._gains)
            self.bound, spent = min(self.bound, int(heaviest.sum())), spent + self.work(_COVER_WORK)
        return spent

    @property
    def estimate_of_bound(self) -> int:
        return self.bound

    def strengthened(self, is_too_weak: bool, rng: np.random.Generator, run: Run) -> None:
        return None

    def relaxed(self) -> np.ndarray:
        return np.empty(0)

    def rounded(self, rng: np.random.Generator, stop: np.ndarray) -> np.ndarray:
        return self.annealed(_ROUNDING_SWEEPS, int(rng.integers(2**63)), stop)

    # Branch.

    def split(self, value: int) -> list[tuple[int, bool]]:
        node = int(self.adjacency.degrees().argmax())
        return [(node, True), (node, False)]

    def child(self, decision: tuple[int, bool]) -> Child:
        (node, is_chosen), (starts, targets), gains = decision, self.adjacency, self._gains.copy()
        gains[node] = 0
        if is_chosen:
            gains[targets[starts[node] : starts[node + 1]]] = 0
        rest, kept, choices = SetProblem(gains, self._ends)._shrunk(bool)
        lift = partial(_lift, self.n_nodes, kept, [([node] * is_chosen, [], []), *choices])
        offset = self.value(lift(np.zeros(rest.n_nodes, bool)))
        return Child(rest, lift, offset, self.work(_CHILD_WORK))

    # Contract.

    @cached_property
    def _semiring(self) -> semirings.Semiring:
        """About that which the contraction will choose: a node swings by its gain and penalties."""
        gains = self._gains // (np.gcd.reduce(self._gains) or 1)
        swing = int(gains.max(initial=0)) * (1 + 2 * int(self.adjacency.degrees().max(initial=0)))
        return semirings.exact_max_plus(swing, swing * self.n_nodes)

    def contraction_work(self, entries: float, n_nodes: int) -> float:
        return maximum_work(self._semiring, entries, n_nodes) * (SECOND / WORK_PER_SECOND)

    def _objective(self, order: np.ndarray) -> Objective:
        gains, ends = self._gains // np.gcd.reduce(self._gains), self._ends
        # Choosing both ends of an edge costs more than the lighter brings, so no maximum does.
        penalties = summable((gains[ends].min(axis=1) + 1).tolist())
        node_tables, edge_tables = np.outer(gains, [0, 1]), np.outer(penalties, [0, 0, 0, -1])
        network = build_network(np.full(len(gains), 2), [np.arange(len(gains))[:, None], ends])
        return Objective(
            network.holding(gains == 0, 0),
            stack_entries([node_tables, edge_tables]),
            order,
            caller_bytes=graph_bytes(len(gains), len(ends) + len(gains)),
        )

    def contracted(self, order: np.ndarray, solver: Solver) -> np.ndarray:
        if not self._gains.any():
            return np.zeros(self.n_nodes, bool)
        return maximise(solver, self._objective(order)) > 0

    def estimate(self, order: np.ndarray, solver: Solver) -> Cost:
        return estimate_maximum(solver, self._objective(order))

    def contracted_bound(self, order: np.ndarray, solver: Solver, bound: int) -> None:
        """The annealed set is too often short of the optimum for the value alone to pay."""


class _SetHeuristic:
    def __init__(self, problem: SetProblem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._sweep_work = problem, rng, problem.work(_SWEEP_WORK)
        self.least_work = _FIRST_SWEEPS * self._sweep_work

    def fresh(self, work: float, stop: np.ndarray) -> np.ndarray:
        random = int(self._rng.integers(2**63))
        return self._problem.annealed(int(work / self._sweep_work), random, stop)

    def refined(
        self, solution: np.ndarray, hints: Hints, work: float, run: Run
    ) -> tuple[np.ndarray, float]:
        """Annealing ends with a sweep that only gains, and nothing cheap improves on that."""
        return solution, 0.0


def _lift(n_nodes: int, kept: np.ndarray, choices: list[Choice], chosen: np.ndarray) -> np.ndarray:
    lifted = np.zeros(n_nodes, bool)
    lifted[list(lift_set(choices, set(kept[chosen].tolist())))] = True
    return lifted
