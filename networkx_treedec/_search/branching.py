"""Explore the tree of a branch and bound, depth first.

A *branch* is a problem with one more decision taken. Exploring it reduces what is left and tightens
its bound. If that is no more than the value of the *incumbent*, the best solution known, the branch
is *pruned*. Otherwise it is contracted, if that looks cheaper than going on, or split in two. Every
solution above the incumbent stays in some open branch, so the incumbent is optimal once none is
left (Land and Doig, "An automatic method of solving discrete programming problems", 1960).

A `Dive` holds all that one worker needs, and nothing is shared while it runs. So its result is the
same on any thread or machine, and whatever the other workers find meanwhile.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._errors import TooCostly
from .._runtime.run import SECOND, Run
from .._runtime.threads import Stopped
from .pricing import PLAN_FACTOR, Price, greedy_price, strict_solver
from .problem import Lift, Subproblem

_LONGEST_CONTRACTION = 0.5 * SECOND  # The other workers may have to wait for it.
_PRICING_WORK, _PRICING_WORK_PER_EDGE = 4e5, 2000  # for min-fill
_LUCK = 2  # A greedy order may come out so many times cheaper by chance.
_MOST_LEVELS = 900  # Keeps a forecast within the floats.


class Branch(NamedTuple):
    """The solutions of `parent` that agree with a decision.

    Values are those of the root, which the `lifts` lead back to, last first.
    """

    bound: int
    estimate: int | Fraction  # of the bound, for the forecast and for the order of the branches
    parent: Subproblem
    offset: int  # what a value of the parent gains on that way
    lifts: tuple[Lift, ...]
    decision: Any
    least_price: float = 0.0  # that a contraction of the parent might have


class Forecast(NamedTuple):
    """Sums over some branches, from which to foresee the rest."""

    n_branches: int = 0
    work: float = 0.0
    gain: int | Fraction = 0  # by how much the estimates of their bounds fell below their parents'

    def plus(self, other: "Forecast") -> "Forecast":
        return Forecast(
            self.n_branches + other.n_branches, self.work + other.work, self.gain + other.gain
        )

    def work_to_close(self, gap: int | Fraction) -> float:
        """Each level of the tree doubles the branches, and gains what they have on average."""
        if gap * self.n_branches >= _MOST_LEVELS * self.gain:
            return 2.0**_MOST_LEVELS
        return self.work / self.n_branches * 2 ** float(gap * self.n_branches / self.gain)


class Dive(NamedTuple):
    """One task of a round."""

    branches: list[Branch]  # the last is taken first
    value: int  # of the incumbent
    forecast: Forecast  # from earlier rounds
    work: float  # It begins no further branch after so much.
    seed: int


class DiveResult(NamedTuple):
    open_branches: list[Branch]
    solution: np.ndarray | None  # of the root, if it is better than the incumbent
    forecast: Forecast  # for the branches of this dive alone


def explore(dive: Dive, run: Run) -> DiveResult:
    explorer, branches = _Explorer(dive, run), list(dive.branches)
    while branches and explorer.forecast.work < dive.work and not run.stop[0]:
        branch = branches.pop()
        if branch.bound > explorer.value:
            branches += explorer.expand(branch)
    return DiveResult(branches, explorer.solution, explorer.forecast)


class _Explorer:
    def __init__(self, dive: Dive, run: Run) -> None:
        self.value, self.forecast = dive.value, Forecast()
        self.solution: np.ndarray | None = None
        self._earlier, self._rng, self._run = dive.forecast, np.random.default_rng(dive.seed), run

    def expand(self, branch: Branch) -> list[Branch]:
        """The branch's children, or none if it holds nothing better than the incumbent by then."""
        problem, lift, offset, work = branch.parent.child(branch.decision)
        lifts, offset = (*branch.lifts, lift), branch.offset + offset
        self._charge(work)

        def offer(solution: np.ndarray) -> None:
            if (value := problem.value(solution) + offset) > self.value:
                for each in reversed(lifts):
                    solution = each(solution)
                self.value, self.solution = value, solution

        if problem.n_nodes and problem.bound + offset > self.value:
            self._charge(problem.tighten(self.value - offset, math.inf, self._rng, self._run))
        bound = min(branch.bound, problem.bound + offset)
        if bound > self.value:
            offer(
                problem.rounded(self._rng, self._run.stop) if problem.n_nodes else problem.guess()
            )
        estimate = (
            min(branch.estimate, problem.estimate_of_bound + offset) if problem.n_nodes else bound
        )
        estimate = max(min(estimate, bound + estimate % 1), self.value + 1)
        gain = max(0, branch.estimate - (estimate if bound > self.value else self.value))
        self.forecast = self.forecast.plus(Forecast(1, 0.0, gain))
        if bound <= self.value:
            return []
        # Each node fewer at best halves the price, so most branches need not ask for it.
        least_price = math.ldexp(branch.least_price, problem.n_nodes - branch.parent.n_nodes)
        branching = self._earlier.plus(self.forecast).work_to_close(estimate - self.value)
        affordable = min(branching, _LONGEST_CONTRACTION)
        if least_price <= affordable:
            price = greedy_price(problem, self._run.stop)
            self._charge(_PRICING_WORK + _PRICING_WORK_PER_EDGE * problem.n_edges)
            if price.work <= affordable and (best := self._contracted(problem, price)) is not None:
                offer(best)
                return []
            least_price = price.work / _LUCK
        decisions = problem.split(self.value - offset)
        return [
            Branch(bound, estimate, problem, offset, lifts, each, least_price) for each in decisions
        ]

    def _charge(self, work: float) -> None:
        self.forecast = self.forecast.plus(Forecast(0, work, 0))

    def _contracted(self, problem: Subproblem, price: Price) -> np.ndarray | None:
        self._charge(price.work)
        try:
            return problem.contracted(
                price.order, strict_solver(self._run, PLAN_FACTOR * price.work)
            )
        except (TooCostly, Stopped):
            return None
