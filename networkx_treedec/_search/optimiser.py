"""The way from a problem to an answer, which every optimiser shares.

1. If a contraction is brief, along the caller's order or one that turns up at once, it is run.
2. Otherwise the problem is reduced. Each component of what is left is searched or contracted, as
   `components` decides, and the caller's order is one of those that it may be contracted along.
3. Under a time limit that goes on until the time is up. Without one it ends when the work is used
   up, or when the forecast shows that it will be.
4. What is left is then contracted if the limits allow, if need be along the caller's order as it
   was given. So advice never loses an answer that plain contraction would have had.

Whenever it ends, the best solution so far is lifted back through the reductions, with its gap.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeVar, get_args

import numpy as np

from .._contraction import Cost, Solver
from .._errors import AnnealInterrupted, TooCostly, refusal_with
from .._graph.permutations import positions
from .._runtime.collector import collector_paused
from .._runtime.run import SECOND, WORK_PER_SECOND, Run
from .._runtime.threads import Stopped
from .components import Component, components_of
from .pricing import (
    PLAN_FACTOR,
    Price,
    brief_work,
    cheapest,
    final_price,
    first_price,
    price_by_ranks,
    strict_solver,
)
from .problem import Reduced, Subproblem
from .results import Stats

R = TypeVar("R")

Method = Literal["auto", "contract"]
METHODS = get_args(Method)

# The caller's order is followed at once for so much longer than our own, as the search would take
# about that long to find out that it cannot win.
_BENEFIT_OF_DOUBT = 0.4 * SECOND
_REDUCING_SHARE = 0.3  # of a time limit, so that there is time to find a solution as well
# Writing the answer takes these shares of the time to read the input, and of that to reduce it.
_LABELLING_SHARE, _LIFTING_SHARE = 0.2, 0.15
# With more edges, guessing a solution once time is up would be noticed, so it is done beforehand.
_GUESSED_AHEAD = 10_000
_TIGHT_FACTOR = (
    8  # To price and reduce a large problem can take so many times as long as to read it.
)
# A forecast counts after so much work, and if it is so many times the work left. A refusal then
# comes within seconds, and with a good solution.
_PATIENCE, _PATIENCE_PER_EDGE, _HOPELESS = 4 * SECOND, 40_000, 2
# For `effort=1`, by the edges that the reductions leave: enough for the bound to settle.
_EFFORT, _EFFORT_PER_EDGE = 2 * SECOND, 100_000


class Advice(NamedTuple):
    """The caller's elimination order."""

    order: np.ndarray
    width: int


class Outcome(NamedTuple):
    solution: np.ndarray
    gap: int  # No solution is more than this above it.
    stats: Stats


class _Core(NamedTuple):
    """What the reductions leave, in two steps from the whole problem."""

    trimmed: Reduced
    reduced: Reduced
    price: Price
    advised: Price | None

    def lift(self, solution: np.ndarray) -> np.ndarray:
        return self.trimmed.lift(self.reduced.lift(solution))

    def lift_gap(self, gap: int) -> int:
        return self.trimmed.lift_gap(self.reduced.lift_gap(gap))


class Optimiser:
    """Solves or prices one problem, once.

    Parameters
    ----------
    problem : Subproblem
    advice : Advice or None
    run : Run
    unit : Fraction
        What a gap of 1 is in the caller's terms, for the progress bar.
    """

    def __init__(
        self, problem: Subproblem, advice: Advice | None, run: Run, unit: Fraction
    ) -> None:
        self._problem, self._advice, self._run, self._unit = problem, advice, run, unit
        # The calling thread reads these when time is up, so each is set in one step.
        self._contracted: tuple[np.ndarray, int | None] | None = None  # an optimum, and the width
        self._searched: tuple[_Core, list[Component]] | None = None
        self._guess: np.ndarray | None = None
        self._foreseen = 0.0  # work

    def prove(self, method: Method, answer: Callable[[Outcome], R]) -> R:
        """The `answer` for an optimum. An error's `best` is that for the best solution so far."""
        run = self._run
        if method == "contract":
            run.finish_in_time(self._contract_plainly)
            return answer(self.outcome())
        try:
            self._solve(None, answer)
            cause, advice = f"time_limit={run.time_limit:g} is up.", "Try a higher time_limit."
        except TooCostly as refusal:
            cause, advice = "no proof is in reach.", f"After the reductions, {refusal}"
            if not run.is_timed:
                advice = f"With a time_limit the search goes on for that long. {advice}"
        if (outcome := self.outcome()).gap:
            raise refusal_with(answer(outcome), cause, advice)
        return answer(outcome)

    def approximate(self, effort: float, answer: Callable[[Outcome], R]) -> R:
        """The `answer` for the best solution found with this effort, or within the time limit."""
        self._solve(effort, answer)
        return answer(self.outcome())

    def estimate(self, method: Method) -> Cost:
        """Of the contraction that `prove` would run at once, or fall back on."""
        problem, advice, run = self._problem, self._advice, self._run
        solver, along = Solver(run), None
        if advice is not None:
            along = replace(problem.estimate(advice.order, solver), width=advice.width)
            is_brief = along.work <= self._advised_brief_work() / SECOND * WORK_PER_SECOND
            if method == "contract" or (is_brief and along.refusal is None):
                return along
        trimmed = problem.trimmed()
        if method == "contract":
            return trimmed.problem.estimate(final_price(trimmed.problem, run).order, solver)
        price = self._first_price(trimmed)
        if price.work <= brief_work(trimmed.problem):
            cost = trimmed.problem.estimate(price.order, solver)
        else:
            core = self._core(trimmed, price)
            rest, price = core.reduced.problem, cheapest(core.advised or core.price, core.price)
            if along is None or along.refusal is not None:
                price = cheapest(price, final_price(rest, run))
            cost = rest.estimate(price.order, solver)
        # The caller's order stands unless another is clearly better, so orders can be compared.
        if along and (bool(along.refusal), along.work) <= (bool(cost.refusal), 2 * cost.work):
            cost = along
        if cost.refusal is None:
            return cost
        return replace(
            cost, refusal=f"unless bounds prove it first, as they often do, {cost.refusal}"
        )

    def _solve(self, effort: float | None, answer: Callable[[Outcome], Any]) -> None:
        """With an `effort` a proof is welcome, and without one it is the aim."""
        run = self._run

        def solve() -> None:
            if self._guess is not None and run.seconds_left() < _TIGHT_FACTOR * run.seconds():
                self._improve_guess()
            if (start := self._contract_if_brief()) is not None:
                self._search(*start, effort)

        try:
            if run.is_timed:
                if self._problem.n_edges > _GUESSED_AHEAD:
                    self._guess = self._problem.guess()
                run.keep_back(_LABELLING_SHARE * run.seconds())
                run.check()
                run.supervise(solve, "searching", self._report)
            # A tiny problem needs no thread.
            elif (start := self._contract_if_brief()) is not None:
                run.supervise(lambda: self._search(*start, effort), "searching", self._report)
        except Stopped:
            run.log("time is up")
        except KeyboardInterrupt:
            has_result = self._searched is not None or run.is_timed
            raise AnnealInterrupted(answer(self.outcome()) if has_result else None) from None

    def _improve_guess(self) -> None:
        """By one brief run of the heuristic, as time may be up before the search has begun."""
        assert self._guess is not None
        heuristic = self._problem.heuristic(np.random.default_rng(self._run.seed))
        found = heuristic.fresh(heuristic.least_work, self._run.stop)
        self._guess = max(self._guess, found, key=self._problem.value)

    def _contract_plainly(self) -> None:
        solver = Solver(self._run)
        if self._advice is not None:
            self._contract_as_advised(solver)
        else:
            trimmed = self._problem.trimmed()
            self._contract(trimmed, final_price(trimmed.problem, self._run), solver)

    def _contract_as_advised(self, solver: Solver) -> None:
        assert self._advice is not None
        self._contracted = self._problem.contracted(self._advice.order, solver), self._advice.width

    def _contract(self, trimmed: Reduced, price: Price, solver: Solver) -> None:
        solution = trimmed.lift(trimmed.problem.contracted(price.order, solver))
        self._contracted = solution, price.width if len(price.order) else None

    def _first_price(self, trimmed: Reduced) -> Price:
        return first_price(trimmed.problem, self._run, anneals=self._advice is None)

    def _advised_brief_work(self) -> float:
        return brief_work(self._problem) + _BENEFIT_OF_DOUBT

    def _contract_if_brief(self) -> tuple[Reduced, Price] | None:
        """None if that has solved it, and otherwise what the search starts from."""
        run = self._run
        if self._advice is not None:
            with suppress(TooCostly):
                self._contract_as_advised(strict_solver(run, self._advised_brief_work()))
                return None
            run.log("the given order has width %d, and is kept as a fallback", self._advice.width)
        trimmed = self._problem.trimmed()
        run.check()
        price, brief = self._first_price(trimmed), brief_work(trimmed.problem)
        if price.work <= brief:
            with suppress(TooCostly):
                self._contract(trimmed, price, strict_solver(run, PLAN_FACTOR * brief))
                return None
        run.log("no brief contraction at width %d; reducing", price.width)
        return trimmed, price

    def _core(self, trimmed: Reduced, price: Price) -> _Core:
        run = self._run
        run.check()
        began = run.seconds()
        end = began + _REDUCING_SHARE * run.seconds_left()
        with collector_paused():  # A collection could hold up the caller for seconds.
            reduced = trimmed.problem.reduced(
                lambda: bool(run.stop[0]) or (run.is_timed and run.seconds() > end)
            )
        if math.isfinite(run.deadline):
            run.keep_back(run.time_limit - run.deadline + _LIFTING_SHARE * (run.seconds() - began))
        rest, advised = reduced.problem, None
        run.log("the reductions leave %d nodes and %d edges", rest.n_nodes, rest.n_edges)
        run.check()
        price = price_by_ranks(rest, reduced.carry(price.ranks))
        if rest.n_nodes < trimmed.problem.n_nodes:
            price = cheapest(first_price(rest, run), price)
        if self._advice is not None:
            ranks = reduced.carry(trimmed.carry(positions(self._advice.order)))
            advised = price_by_ranks(rest, ranks)
        return _Core(trimmed, reduced, price, advised)

    def _search(self, trimmed: Reduced, price: Price, effort: float | None) -> None:
        run, core = self._run, self._core(trimmed, price)
        n_edges = core.reduced.problem.n_edges
        components = components_of(core.reduced.problem, core.price, core.advised, run)
        self._searched, run.spent = (core, components), 0.0
        if effort is None:
            run.allowance = run.work_limit / WORK_PER_SECOND * SECOND
        elif not run.is_timed:
            run.allowance = effort * (_EFFORT + _EFFORT_PER_EDGE * n_edges)
        is_impatient = effort is None and not run.is_timed
        patience = _PATIENCE + _PATIENCE_PER_EDGE * n_edges if is_impatient else math.inf

        unsolved = components
        while unsolved:
            size = sum(each.problem.n_nodes + each.problem.n_edges for each in unsolved)
            for each in unsolved:
                run.check()
                share = (each.problem.n_nodes + each.problem.n_edges) / size
                each.advance(max(run.work_left(), 0) * share)
            unsolved = [each for each in unsolved if not each.is_solved]
            self._foreseen = sum(each.work_to_solve() or 0.0 for each in unsolved)
            is_hopeless = run.spent > patience and self._foreseen > _HOPELESS * run.work_left()
            if is_hopeless or run.spent >= run.allowance:
                break
        if unsolved and effort is None:
            run.log("the search would need about %.2g s more on one core", self._foreseen / SECOND)
            self._contract_the_rest(core, unsolved)

    def _contract_the_rest(self, core: _Core, unsolved: list[Component]) -> None:
        """Along an order that is annealed as for `estimate`, or raise TooCostly."""
        run, problem = self._run, core.reduced.problem
        ranks = np.zeros(problem.n_nodes, np.int32)
        for each in unsolved:
            ranks[each.nodes] = each.price.ranks
        nodes = np.sort(np.concatenate([each.nodes for each in unsolved]))
        rest = problem.restricted(nodes)
        price = cheapest(final_price(rest, run), price_by_ranks(rest, ranks[nodes]))
        try:
            solution = rest.contracted(price.order, Solver(run))
        except TooCostly:
            if self._advice is not None:
                with suppress(TooCostly):
                    self._contract_as_advised(Solver(run))
                    return
            raise
        for each in unsolved:
            each.settle(solution[nodes.searchsorted(each.nodes)], price.width)

    def _report(self) -> tuple[float, str] | None:
        run = self._run
        if self._searched is None:
            return None
        core, components = self._searched
        gap = core.lift_gap(sum(each.best()[1] for each in components)) * self._unit
        foreseen = run.spent / (run.spent + self._foreseen) if self._foreseen else 0.0
        note = f"gap {Decimal(gap.numerator) / gap.denominator:.4g}"
        return max(run.share_used(), foreseen), note

    def outcome(self) -> Outcome:
        """The best solution so far, at any time."""
        contracted, searched, facts = self._contracted, self._searched, dict[str, Any]()
        components = [] if searched is None else searched[1]
        if searched is not None:
            rest = searched[0].reduced.problem
            facts = {"nodes_left": rest.n_nodes, "edges_left": rest.n_edges}
            facts["branches"] = sum(each.n_branches for each in components)
        if contracted is not None:
            (solution, width), gap = contracted, 0
            proof = "reductions" if width is None else "contraction"
        elif searched is not None:
            solution, gap = np.zeros(rest.n_nodes, bool), 0
            for each in components:
                solution[each.nodes], own_gap = each.best()
                gap += own_gap
            solution, gap = searched[0].lift(solution), searched[0].lift_gap(gap)
            if gap and (guess := self._guess) is not None:
                lead = self._problem.value(guess) - self._problem.value(solution)
                solution, gap = (guess, gap - lead) if lead > 0 else (solution, gap)
            width = max((each.width for each in components if each.width is not None), default=None)
            largest = max(components, key=lambda each: each.problem.n_edges, default=None)
            proof = "reductions" if largest is None else largest.proof
        else:
            solution = self._problem.guess() if self._guess is None else self._guess
            width, proof = None, "bound"
            gap = self._problem.bound - self._problem.value(solution)
        facts |= {"width": width, "proof": None if gap else proof}
        self._run.log("done, with %s", "no proof" if gap else f"a proof by {proof}")
        return Outcome(solution, gap, Stats(self._run.seconds(), **facts))
