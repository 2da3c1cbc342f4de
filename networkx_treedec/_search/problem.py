"""What a problem tells the search: how to reduce, bound, branch and contract.

A problem has one Boolean variable for each node of a graph, and an integer value that is to be
*maximised*. A *solution* is an array of those Booleans. Variables interact only along edges, so an
elimination order of the graph prices a contraction, and components can be solved apart.

Every value and bound is an exact integer. Work is in nominal nanoseconds, counted from sizes and
never read from a clock. Randomness comes only from the generator that is passed in. A problem that
keeps to these three rules gets proofs that can be repeated, and needs no word about threads, time
limits or Ctrl-C beyond passing `stop` to its kernels. It is pickled if branches go to an executor.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._contraction import Cost, Solver
from .._graph.adjacency import Adjacency
from .._runtime.run import Run

Lift = Callable[[np.ndarray], np.ndarray]  # from a smaller problem's solution to its parent's


class Reduced(NamedTuple):
    """A smaller problem whose optimum lifts to an optimum of the original."""

    problem: "Subproblem"
    lift: Lift
    # If no solution is more than a gap above some solution, then the same for the lifted one.
    lift_gap: Callable[[int], int]
    # From each node's place in an elimination order, to ranks that order the nodes that are left.
    carry: Callable[[np.ndarray], np.ndarray]


class Child(NamedTuple):
    """What is left of a problem after a decision."""

    problem: "Subproblem"
    lift: Lift
    offset: int  # what a solution's value gains by being lifted
    work: float  # that it took to make


class Rival(NamedTuple):
    """The same problem with a stronger and costlier relaxation."""

    problem: "Subproblem"
    least_work: float  # for a first useful bound
    n_bytes: int


class Bracket(NamedTuple):
    """The optimum lies between the value of this solution and this bound."""

    solution: np.ndarray
    bound: int


class Hints(NamedTuple):
    """What a search knows, as of the start of a round."""

    pool: list[np.ndarray]  # good solutions, the best last
    bound: int
    relaxed: np.ndarray  # from `Subproblem.relaxed`


class Heuristic(Protocol):
    """Finds good solutions. Each of a round's tasks has its own, so it may learn as it goes."""

    @property
    def least_work(self) -> float:
        """For a first useful try."""

    def fresh(self, work: float, stop: np.ndarray) -> np.ndarray:
        """A solution from nothing, in about this much work."""

    def refined(
        self, solution: np.ndarray, hints: Hints, work: float, run: Run
    ) -> tuple[np.ndarray, float]:
        """A solution that is no worse, and the work that it took."""


class Subproblem(Protocol):
    """A problem or a part of one, with the relaxation that bounds it."""

    @property
    def n_nodes(self) -> int: ...

    @property
    def n_edges(self) -> int: ...

    @property
    def adjacency(self) -> Adjacency: ...

    @property
    def n_bytes(self) -> int:
        """Roughly what an open branch holds on to."""

    @property
    def typical_weight(self) -> Fraction:
        """Above zero. A level of branches should lower the bound by about so much."""

    def value(self, solution: np.ndarray) -> int: ...

    def guess(self) -> np.ndarray:
        """Some solution, in one quick pass."""

    def heuristic(self, rng: np.random.Generator) -> Heuristic: ...

    # Reduce.

    def trimmed(self) -> Reduced:
        """Without the parts that a contraction would skip as well. This takes next to no time."""

    def reduced(self, is_over: Callable[[], bool]) -> Reduced:
        """After all reductions, or as many as are done when `is_over`."""

    def restricted(self, nodes: np.ndarray) -> "Subproblem":
        """To some whole components, whose nodes are given in increasing order."""

    # Bound.

    @property
    def bound(self) -> int:
        """No solution is above it. It holds from the start, and any thread may read it."""

    @property
    def estimate_of_bound(self) -> int | Fraction:
        """What `bound` would be if it were certified now, and not rounded down. It only steers."""

    @property
    def foreseen_work(self) -> float | None:
        """To finish its branches, if the problem knows better than the gains so far would tell."""

    def tighten(self, value: int, work: float, rng: np.random.Generator, run: Run) -> float:
        """Lower the bound until it is down to `value`, and return the work that it took.

        It ends sooner once it has done this `work`, or if that is infinite, once it stalls.
        """

    def strengthened(self, is_too_weak: bool, rng: np.random.Generator, run: Run) -> Rival | None:
        """Asked before the first round, and again if this relaxation turns out too weak."""

    def relaxed(self) -> np.ndarray:
        """A copy of the relaxation's fractional solution, for the heuristic."""

    def rounded(self, rng: np.random.Generator, stop: np.ndarray) -> np.ndarray:
        """A solution near the relaxation's."""

    # Branch.

    def split(self, value: int) -> list[Any]:
        """Decisions that together cover every solution above `value`, the likeliest last."""

    def child(self, decision: Any) -> Child:
        """Reduced, and with its relaxation started from this one's. Threads call it at once."""

    # Contract.

    def contraction_work(self, entries: float, n_nodes: int) -> float:
        """For so many nodes, along an order whose sum of 2 ** degree is `entries`."""

    def contracted(self, order: np.ndarray, solver: Solver) -> np.ndarray:
        """An optimal solution. Raises TooCostly."""

    def contracted_bound(self, order: np.ndarray, solver: Solver, bound: int) -> int | None:
        """A closer bound by a contraction that finds no solution, or None if that is no faster."""

    def brackets(
        self,
        order: np.ndarray,
        solution: np.ndarray,
        work: float,
        rng: np.random.Generator,
        run: Run,
    ) -> Iterator[Bracket]:
        """From narrower contractions that take this work in all, for which the run is charged.

        There are none if that would never help. `solution` is the best so far. Threads draw from
        several such series at once, and one may end in TooCostly.
        """

    def estimate(self, order: np.ndarray, solver: Solver) -> Cost:
        """Of `contracted`."""
