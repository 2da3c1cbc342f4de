"""A hypergraph as the shared search sees it. `_search.Subproblem` explains the methods.

A solution says which nodes are chosen. A branch chooses a node or drops it, along with all that the
bound has settled. Both give a smaller problem of the same kind.

There are two kinds of branch. One is reduced and bounded by the linear relaxation, which takes
milliseconds and suits networks with structure. The other is only searched on bit sets, with a
thousand times faster steps and a weaker bound, which suits dense and random graphs. The root tries
both bounds, and its branches are of the kind that is foreseen to finish sooner.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from ..._contraction import Cost, Solver, estimate_maximum, maximise, maximum_work, semirings
from ..._graph.adjacency import Adjacency
from ..._ordering import sweep_order
from ..._runtime.run import SECOND, WORK_PER_SECOND, Run
from ..._runtime.threads import new_stop_flag
from ..._search import Bracket, Child, Hints, Lift, Reduced
from ..inputs import graph_bytes
from .annealing import Annealer
from .brackets import brackets
from .dense import DenseAttempt, search_densely
from .factors import objective_of
from .graph_rules import reduce_graph
from .hypergraph import NO_NODE, Remainder, WeightedHypergraph, placed, renaming
from .low_degrees import reduce_low_degrees
from .relaxation import Relaxation
from .row_rules import reduce_rows

# Bit sets are tried if a node has this share of all as neighbours, and on any small graph.
_DENSE_SHARE, _SMALL, _MOST_DENSE_NODES = 0.03, 100, 5000
_DENSE_WORK, _DENSE_FACTOR = 0.05 * SECOND, 5  # for a branch; at least so many times its making
# To foresee the relaxation's branches: the work of one, and the levels for a typical weight of gap.
_RELAXED_WORK, _LEVELS_PER_WEIGHT = 0.005 * SECOND, 2.5
# Before a long search on bit sets the relaxation gets this share of it, up to so many rounds' work.
_LONG_SHARE, _LONG_FACTOR = 0.01, 8
_RELAXING_SHARE = 0.05  # of the work of brackets is for the relaxation, which gives their start
_LARGE = 2000  # With fewer nodes, compiled rules for graphs would only add their compilation.
# Even when time is up a guess is annealed for so long, if that is this share of a useful run.
_GUESSING_WORK, _GUESSING_SHARE = 0.002 * SECOND, 0.1
# Nominal nanoseconds to make a branch, and for each entry of its rows, with or without graph rules.
_CHILD_WORK, _CHILD_WORK_PER_ENTRY, _GRAPH_RULES_WORK_PER_ENTRY = 1.2e6, 150, 1500


_Kind = Literal["root", "relaxed", "bits"]


class Decision(NamedTuple):
    """Masks of nodes."""

    chosen: np.ndarray
    dropped: np.ndarray


class SetProblem:
    def __init__(self, hypergraph: WeightedHypergraph, kind: _Kind = "root") -> None:
        self.hypergraph, self._gains, self._kind = hypergraph, hypergraph.gains, kind
        self.n_nodes = len(hypergraph.gains)
        self.n_bytes = graph_bytes(self.n_nodes, len(hypergraph.rows.members))
        n_open = int(np.count_nonzero(self._gains))
        self.typical_weight = Fraction(int(self._gains.sum()) or 1, n_open or 1)
        self._attempt: DenseAttempt | None = None  # the latest of the search on bit sets
        self._prefers_bits = kind == "bits"

    @cached_property
    def adjacency(self) -> Adjacency:
        return self.hypergraph.adjacency()

    @property
    def n_edges(self) -> int:
        return self.hypergraph.rows.n_rows if self.hypergraph.is_graph else self.adjacency.n_edges

    @cached_property
    def spacing(self) -> int:
        """Every value is a multiple of it."""
        return int(np.gcd.reduce(self._gains)) or 1

    def value(self, solution: np.ndarray) -> int:
        return int(self._gains[solution].sum())

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self.hypergraph)

    def completed(self, chosen: np.ndarray) -> np.ndarray:
        """A solution near these nodes, to which none can be added."""
        return self._annealer.completed(chosen, self._annealer.by_promise)

    def guess(self) -> np.ndarray:
        """The nodes' own order is tried too, as that of a lattice often gives its best pattern."""
        in_order = self._annealer.completed(np.zeros(self.n_nodes, bool), np.arange(self.n_nodes))
        work = _GUESSING_WORK * (_GUESSING_SHARE * self._annealer.least_work <= _GUESSING_WORK)
        return max(in_order, self._annealer.annealed(work, 0, new_stop_flag()), key=self.value)

    def heuristic(self, rng: np.random.Generator) -> "_SetHeuristic":
        return _SetHeuristic(self._annealer, rng)

    # Reduce.

    def trimmed(self) -> Reduced:
        """By the compiled rules."""
        if not self.hypergraph.is_graph or not self.n_edges:
            return _as_reduced(reduce_rows(self.hypergraph)[0])
        if self.n_nodes >= _LARGE and self._gains.dtype != object:
            return _as_reduced(reduce_low_degrees(self.hypergraph))
        return Reduced(self, lambda chosen: chosen, lambda gap: gap, lambda ranks: ranks)

    def reduced(self, is_over: Callable[[], bool]) -> Reduced:
        if not self.hypergraph.is_graph:
            return _as_reduced(reduce_rows(self.hypergraph)[0])
        return _as_reduced(reduce_graph(self._gains, self.adjacency, None, is_over))

    def restricted(self, nodes: np.ndarray) -> "SetProblem":
        rows, is_inside = self.hypergraph.rows, renaming(self.n_nodes, nodes) != NO_NODE
        return SetProblem(self.hypergraph.part(nodes, is_inside[rows.members[rows.starts[:-1]]]))

    # Bound.

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.hypergraph)

    @property
    def bound(self) -> int:
        bound = int(self._gains.sum()) if self._kind == "bits" else self.relaxation.bound
        return bound if (attempt := self._attempt) is None else min(bound, attempt.bound)

    @property
    def estimate_of_bound(self) -> int | Fraction:
        return self.bound if self._prefers_bits else self.relaxation.estimate

    @property
    def foreseen_work(self) -> float | None:
        return self._attempt.work_to_finish if self._attempt and self._prefers_bits else None

    def tighten(self, value: int, work: float, rng: np.random.Generator, run: Run) -> float:
        spent = 0.0
        if self._prefers_bits or (self._attempt is None and self._fits_bits()):
            own = min(work / 2, max(_DENSE_WORK, _DENSE_FACTOR * self._child_work()))
            attempt = search_densely(self.adjacency, self._gains, value, own, run.stop)
            self._attempt = attempt._replace(bound=min(attempt.bound, self.bound))
            spent = attempt.work
            if self._kind == "bits" or not attempt.work_to_finish:
                self._prefers_bits = True  # Even a finished search leaves a gap if it had to round.
                return spent
            if self._kind == "root":  # If no proof comes of it, this bound is what the caller gets.
                work = max(work, min(_LONG_FACTOR * work, _LONG_SHARE * attempt.work_to_finish))
        spent += self.relax(value, work - spent, rng, run)
        if self._attempt is not None:
            levels = math.log2(self._attempt.work_to_finish / _RELAXED_WORK)
            gap = (self.relaxation.bound - value) / self.typical_weight
            self._prefers_bits = levels / _LEVELS_PER_WEIGHT < gap
        return spent

    def relax(self, value: int, work: float, rng: np.random.Generator, run: Run) -> float:
        """Tighten only the relaxation. What bit sets find must reach the search, by `rounded`."""
        graph = self.adjacency if self.hypergraph.is_graph else None
        return self.relaxation.tighten(graph, value, work, rng, run.stop)

    def _fits_bits(self) -> bool:
        is_dense = self._kind == "root" and 2 * self.n_edges >= _DENSE_SHARE * self.n_nodes**2
        most_nodes = _MOST_DENSE_NODES if is_dense else _SMALL
        return self.hypergraph.is_graph and 0 < self.n_nodes <= most_nodes and all(self._gains)

    def strengthened(self, is_too_weak: bool, rng: np.random.Generator, run: Run) -> None:
        return None

    def relaxed(self) -> np.ndarray:
        return self.relaxation.fractions.copy()

    def rounded(self, rng: np.random.Generator, stop: np.ndarray) -> np.ndarray:
        """Ties go by a breadth-first sweep, which on a bipartite graph stays on one side."""
        found = [] if self._attempt is None else [self._attempt.solution]
        if self._kind == "bits":
            return found[0]
        if not self.relaxation.has_begun:
            return max([self.guess(), *found], key=self.value)
        sweep = sweep_order(self.adjacency, np.arange(self.n_nodes, dtype=np.int32), 1)[0][::-1]
        order = sweep[(-4 * self.relaxation.fractions[sweep]).round().argsort(kind="stable")]
        found.append(self._annealer.completed(np.zeros(self.n_nodes, bool), order))
        return max(found, key=self.value)

    def brackets(
        self,
        order: np.ndarray,
        solution: np.ndarray,
        work: float,
        rng: np.random.Generator,
        run: Run,
    ) -> Iterator[Bracket]:
        """The relaxation is tightened here, before any thread draws from the series."""
        run.charge(self.relax(self.value(solution), _RELAXING_SHARE * work, rng, run))
        return brackets(self, order, solution, work, rng.spawn(1)[0], run)

    # Branch.

    def split(self, value: int) -> list[Decision]:
        if (attempt := self._attempt) and self._prefers_bits:
            is_node, none = np.arange(self.n_nodes) == attempt.node, np.zeros(self.n_nodes, bool)
            return [Decision(is_node, attempt.finished), Decision(none, attempt.finished | is_node)]
        chosen, dropped = self.relaxation.forced(value)
        rows, fractions = self.hypergraph.rows, self.relaxation.fractions
        # A hub settles most, and narrows the graph the most. Even with no doubt, hubs go first.
        doubts = np.where(chosen | dropped, 1e-9, self.relaxation.doubts() + 1e-3)
        degrees = np.bincount(rows.members, minlength=self.n_nodes) + (self._gains > 0)
        node = (doubts * degrees**2).argmax()
        is_node = np.arange(self.n_nodes) == node
        # If the forced nodes fill a row, nothing beats the value. Leaving them open is safe.
        chosen[rows.select(self.hypergraph.full_rows(chosen | is_node)).members] = False
        both = [
            Decision(chosen & ~is_node, dropped | is_node),
            Decision(chosen | is_node, dropped & ~is_node),
        ]
        return both if fractions[node] > 0.5 else both[::-1]

    def child(self, decision: Decision) -> Child:
        decided, is_open = self.hypergraph.decided(*decision)
        rows, work = self.hypergraph.rows, self._child_work()
        if self._prefers_bits:
            kept = np.flatnonzero(decided.gains)
            rest = decided.part(kept, np.ones(decided.rows.n_rows, bool))
            remainder = Remainder(rest, kept, partial(placed, kept, decision.chosen))
        elif self.hypergraph.is_graph:
            touched = np.flatnonzero(np.bincount(rows.select(~is_open).members))
            remainder = reduce_graph(decided.gains, decided.adjacency(), touched, bool)
            work += _GRAPH_RULES_WORK_PER_ENTRY * len(rows.members)
        else:
            remainder, is_still_open = reduce_rows(decided)
            is_open[np.flatnonzero(is_open)] = is_still_open
        child = SetProblem(remainder.rest, "bits" if self._prefers_bits else "relaxed")
        if not self._prefers_bits:
            child.relaxation.inherit(
                self.relaxation, renaming(self.n_nodes, remainder.kept), is_open
            )
        lift = partial(_adding, decision.chosen, remainder.lift)
        return Child(child, lift, self.value(lift(np.zeros(child.n_nodes, bool))), work)

    def _child_work(self) -> float:
        return _CHILD_WORK + _CHILD_WORK_PER_ENTRY * len(self.hypergraph.rows.members)

    # Contract.

    @cached_property
    def _semiring(self) -> semirings.Semiring:
        """About that which the contraction will choose: a node swings by its gain and penalties."""
        most_rows = int(np.bincount(self.hypergraph.rows.members).max(initial=0))
        heaviest = int(self._gains.max(initial=0)) // self.spacing
        swing = heaviest + (heaviest + 1) * most_rows
        return semirings.exact_max_plus(swing, swing * self.n_nodes)

    def contraction_work(self, entries: float, n_nodes: int) -> float:
        return maximum_work(self._semiring, entries, n_nodes) * (SECOND / WORK_PER_SECOND)

    def contracted(self, order: np.ndarray, solver: Solver) -> np.ndarray:
        if not self.hypergraph.rows.n_rows:
            return self._gains > 0
        return maximise(solver, objective_of(self._in_lowest_terms(), order))[: self.n_nodes] > 0

    def estimate(self, order: np.ndarray, solver: Solver) -> Cost:
        return estimate_maximum(solver, objective_of(self._in_lowest_terms(), order))

    def contracted_bound(self, order: np.ndarray, solver: Solver, bound: int) -> None:
        """The annealed set is too often short of the optimum for the value alone to pay."""

    def _in_lowest_terms(self) -> WeightedHypergraph:
        return self.hypergraph._replace(gains=self._gains // self.spacing)


class _SetHeuristic:
    def __init__(self, annealer: Annealer, rng: np.random.Generator) -> None:
        self._annealer, self._rng, self.least_work = annealer, rng, annealer.least_work

    def fresh(self, work: float, stop: np.ndarray) -> np.ndarray:
        return self._annealer.annealed(work, int(self._rng.integers(2**63)), stop)

    def refined(
        self, solution: np.ndarray, hints: Hints, work: float, run: Run
    ) -> tuple[np.ndarray, float]:
        """Nothing cheap improves on annealing. Contractions do, in `brackets`."""
        return solution, 0.0


def _as_reduced(remainder: Remainder) -> Reduced:
    rest, kept, lift = remainder
    return Reduced(SetProblem(rest), lift, lambda gap: gap, lambda ranks: ranks[kept])


def _adding(chosen: np.ndarray, lift: Lift, solution: np.ndarray) -> np.ndarray:
    return chosen | lift(solution)
