"""Decide, for each component of a reduced problem, between searching on and contracting.

A contraction's work is known beforehand, but may be huge. A search may end at any moment, or never.
This is the ski-rental problem: rent until the rent has come to a share of the price, and then buy.
So a component is contracted once that costs only a few times what it has had so far. If the search
wins, it had to wait for no contraction; if it loses, it has added only that share.

Two things refine this. The search foretells its own remaining work, and the contraction waits for
as long as that is less. And the price is not fixed, as annealing may find a cheaper order. So the
rent goes to the search and to orders in turn, and to orders alone once the search is outclassed.

A problem may also have *brackets*: contractions of a chosen size, which give a solution and a bound
instead of the optimum. They take turns with the search, and have most of the work while they lead.
"""

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from .._errors import TooCostly
from .._graph.permutations import places_by_label
from .._runtime.run import SECOND, WORK_PER_SECOND, Run
from .branch_and_bound import BranchAndBound
from .pricing import (
    PLAN_FACTOR,
    Price,
    annealed_price,
    brief_work,
    cheapest,
    price_by_ranks,
    strict_solver,
)
from .problem import Bracket, Subproblem
from .results import ProofMethod

_RENT_FACTOR = 4  # So searching adds about a quarter to a contraction that turns out to be best.
# The caller's order is trusted if ours is not so many times cheaper. It was presumably annealed for
# longer than we would, so once the search is outclassed it waits only for this much smaller a rent.
_TRUST, _TRUSTED_RENT_FACTOR = 1.5, 30
_OUTCLASSED = 10  # A search that is foreseen to be so many times slower gets no more work.
# Each search for an order is this much longer than the last, so that the earlier ones cost little.
_ORDER_GROWTH = 3
_ORDER_OVERHEAD = 2  # times its annealing, for so brief a search with its starts and its Python
# Annealing may take this share off a first order's width, and half as much each further time.
_FIRST_HOPE = 0.3
# With so many times the entries of its largest table, a contraction has to keep or recompute
# tables to find its solution, which on tournaments takes so many times as long as the value alone.
# The search mostly has a solution of that value already, or soon finds one.
_LONG, _TRACING_FACTOR = 40, 4
# Work in which a search would not even get going.
_NARROW_WORK, _NARROW_WORK_PER_NODE = 0.01 * SECOND, 10_000
# Under a time limit, a contraction that needs over this share of the work left cannot wait. It is
# even tried if it seems so many times too long, as tables often beat their nominal speed.
_LAST_CHANCE, _DARING = 1 / 3, 2
# While brackets leave at most this share of the search's own gap, a turn of them may be so many
# times the search's work so far, and otherwise only a share as small. Each is longer than the last.
_BRACKETED_GAP, _BRACKET_LEAD, _BRACKET_GROWTH = 0.7, 8, 2
# Gaps are whole numbers and fall in jumps. So brackets are given up only after so many turns in a
# row have each closed less than this share.
_IDLE_TURNS, _BRACKET_GAIN = 3, 0.15


class Component:
    """One wide component of a reduced problem, or all its narrow ones together.

    Parameters
    ----------
    problem : Subproblem
    nodes : array
        The reduced problem's names for its nodes.
    price : Price
        Along our own order.
    advised : Price or None
        Along the caller's.
    rng, run
    """

    def __init__(
        self,
        problem: Subproblem,
        nodes: np.ndarray,
        price: Price,
        advised: Price | None,
        rng: np.random.Generator,
        run: Run,
    ) -> None:
        self.problem, self.nodes, self._rng, self._run = problem, nodes, rng, run
        self.price, self._advised = cheapest(advised or price, price), advised
        self.width: int | None = None  # of a contraction that was carried out
        self._optimum: np.ndarray | None = None  # by contraction
        self._search: BranchAndBound | None = None
        self._searched = self._spent_on_orders = 0.0
        self._order_work, self._hope = brief_work(problem), _FIRST_HOPE
        self._bracket_work, self._spent_on_brackets = brief_work(problem), 0.0
        self._idle_turns = 0
        self._knows_maximum = False
        self._markup = 1.0  # on the price, after its plan was refused

    def best(self) -> tuple[np.ndarray, int]:
        """A solution, and how far another can be above it at most. Any thread may ask."""
        if self._optimum is not None:
            return self._optimum, 0
        return self._guess if self._search is None else self._search.best()

    @cached_property
    def _guess(self) -> tuple[np.ndarray, int]:
        solution = self.problem.guess()
        return solution, self.problem.bound - self.problem.value(solution)

    @property
    def is_solved(self) -> bool:
        return self._optimum is not None or (self._search is not None and self._search.gap == 0)

    @property
    def n_branches(self) -> int:
        return 0 if self._search is None else self._search.n_branches

    @property
    def proof(self) -> ProofMethod:
        """How it was solved, if it is."""
        if self.width is not None:
            return "contraction"
        search = self._search  # If brackets gave the proof, its own bound is still too high.
        has_closed = search is not None and search.bound == search.incumbent.value
        return "branching" if self.n_branches and has_closed else "bound"

    def settle(self, optimum: np.ndarray, width: int) -> None:
        """Take the result of a contraction."""
        self.width, self._optimum = width, optimum

    def work_to_solve(self) -> float | None:
        """By the faster way. None while the search may yet surprise."""
        branching = self._branching_work()
        if branching is None or (self._idle_turns < _IDLE_TURNS and self._do_brackets_lead()):
            return None
        return min(branching, self._contraction_work())

    def advance(self, work_left: float) -> None:
        """One step: a contraction, a search for a cheaper order, or a round of the search."""
        run, branching, before = self._run, self._branching_work(), self._run.spent
        is_outclassed = branching is not None and branching > _OUTCLASSED * self._contraction_work()
        if self._is_time_for_brackets(branching, work_left):
            self._try_brackets(work_left)
            self._spent_on_brackets += run.spent - before
        elif self._is_time_to_contract(branching, is_outclassed, work_left):
            self._try_contraction()  # If it leaves a gap, the search is owed its share afterwards.
        elif self._is_time_for_orders(branching, is_outclassed, work_left):
            self._anneal_order(is_outclassed)
            self._spent_on_orders += run.spent - before
        else:
            self._search = self._search or BranchAndBound(self.problem, self._rng, run)
            self._search.advance(work_left)
            self._searched += run.spent - before

    def _is_time_to_contract(
        self, branching: float | None, is_outclassed: bool, work_left: float
    ) -> bool:
        contraction, rent = self._contraction_work(), self._searched + self._spent_on_brackets
        if branching is not None:  # Until then the search must have its share, whatever orders had.
            rent += self._spent_on_orders
        has_paid = self._rent_owed(rent, is_outclassed) <= 0
        if self._run.is_timed and branching is not None and branching > work_left:
            cannot_wait = contraction > _LAST_CHANCE * work_left
            return contraction <= _DARING * work_left and (has_paid or cannot_wait)
        rival = min(math.inf if branching is None else branching, work_left)
        return contraction <= max(rival, _NARROW_WORK) and has_paid

    def _is_advice_trusted(self) -> bool:
        return self._advised is not None and self._advised.work <= _TRUST * self.price.work

    def _rent_owed(self, rent: float, is_outclassed: bool) -> float:
        """Before the contraction may begin."""
        factor = (
            _TRUSTED_RENT_FACTOR if is_outclassed and self._is_advice_trusted() else _RENT_FACTOR
        )
        return (self._contraction_work() - brief_work(self.problem)) / factor - rent

    def _do_brackets_lead(self) -> bool:
        search = self._search
        if search is None or not search.gap or self._bracket_work == math.inf:
            return False
        return search.gap / (search.bound - search.incumbent.value) <= _BRACKETED_GAP

    def _is_time_for_brackets(self, branching: float | None, work_left: float) -> bool:
        is_favoured = not self._spent_on_brackets or self._do_brackets_lead()
        lead = _BRACKET_LEAD if is_favoured else 1 / _BRACKET_LEAD
        rival = min(math.inf if branching is None else branching, self._contraction_work())
        most = min(lead * self._searched, rival / _RENT_FACTOR, _BRACKET_GROWTH * work_left)
        return self._search is not None and self._bracket_work <= most

    def _is_time_for_orders(
        self, branching: float | None, is_outclassed: bool, work_left: float
    ) -> bool:
        if self._search is not None and self._search.is_trying_rival:
            return False
        searched = self._searched + self._spent_on_brackets / 2  # They gain by an order too.
        has_turn = is_outclassed or self._order_work <= searched * (
            1 / _ORDER_GROWTH if self._is_advice_trusted() else 2
        )
        rival = min(math.inf if branching is None else branching, work_left)
        return has_turn and 2 * self._order_work <= work_left and self._hoped_work() <= rival

    def _branching_work(self) -> float | None:
        return None if self._search is None else self._search.work_to_close()

    def _contraction_work(self) -> float:
        return self.price.work * self._markup * (_TRACING_FACTOR if self._knows_maximum else 1)

    def _hoped_work(self) -> float:
        """What the contraction might come down to with another search for an order."""
        if self._knows_maximum:
            return math.inf
        entries = max(self.price.work * WORK_PER_SECOND / SECOND, 1)
        return self._contraction_work() * entries**-self._hope

    def _try_contraction(self) -> None:
        problem, price, run, search = self.problem, self.price, self._run, self._search
        work = self._contraction_work()
        solver = strict_solver(run, PLAN_FACTOR * max(work, _NARROW_WORK))
        run.log("contracting %d nodes at width %d", problem.n_nodes, price.width)
        run.charge(price.work)
        try:
            is_long = price.entries().sum() > _LONG * price.entries().max()
            if is_long and search is not None and not self._knows_maximum:
                bound = problem.contracted_bound(price.order, solver, search.bound)
                if bound is not None:
                    search.bound, self._knows_maximum, self.width = bound, True, price.width
                    return
            self.settle(problem.contracted(price.order, solver), price.width)
        except TooCostly as refusal:
            run.log("the search goes on, as %s", refusal)
            self._markup *= PLAN_FACTOR

    def _try_brackets(self, work_left: float) -> None:
        """Luck matters, so each task has its own series. They go in step, to be repeatable."""
        search, run = self._search, self._run
        assert search is not None
        gap, n_tasks, next_work = search.gap, search.n_tasks, math.inf
        start = self.price.order, search.incumbent.solution, min(self._bracket_work, work_left)
        parts = [run.for_task(max(1, run.memory // n_tasks)) for _ in range(n_tasks)]
        series = [self.problem.brackets(*start, self._rng, part) for part in parts]
        steps = [partial(_next_bracket, each) for each in series]
        while search.gap and (found := [each for each in run.on_threads(steps) if each]):
            next_work = _BRACKET_GROWTH * self._bracket_work
            for bracket in found:
                search.narrow(bracket)
        run.charge(sum(part.spent for part in parts))
        self._bracket_work = next_work
        self._idle_turns = self._idle_turns + 1 if (gap - search.gap) / gap < _BRACKET_GAIN else 0
        if next_work < math.inf:
            weights = search.gap / self.problem.typical_weight
            run.log("contractions without a cutset leave a gap of %.3g typical weights", weights)

    def _anneal_order(self, is_outclassed: bool) -> None:
        work = self._order_work
        if is_outclassed:  # Any more would only keep the contraction waiting.
            owed = self._rent_owed(self._searched + self._spent_on_orders, is_outclassed)
            work = min(work, max(owed / _ORDER_OVERHEAD, _NARROW_WORK))
        own = self._run.part(progress=False)
        self.price = cheapest(self.price, annealed_price(self.problem, own, work))
        self._run.charge(_ORDER_OVERHEAD * work)
        message = "the cheapest order has width %d, for a contraction of about %.2g s on one core"
        self._run.log(message, self.price.width, self.price.work / SECOND)
        self._order_work *= _ORDER_GROWTH
        self._hope /= 2


def _next_bracket(series: Iterator[Bracket]) -> Bracket | None:
    try:
        return next(series, None)
    except TooCostly:
        return None


def components_of(
    problem: Subproblem, price: Price, advised: Price | None, run: Run
) -> list[Component]:
    """The narrow components as one, since each contraction has its overhead, and then the wide."""
    if not problem.n_nodes:
        return []
    labels = problem.adjacency.components()
    entries, sizes = np.bincount(labels, price.entries()), np.bincount(labels)
    is_wide = np.zeros(len(sizes), bool)
    for label in np.flatnonzero(sizes).tolist():
        work = problem.contraction_work(entries[label], sizes[label])
        is_wide[label] = work > _NARROW_WORK + _NARROW_WORK_PER_NODE * sizes[label]
    groups = places_by_label(np.where(is_wide[labels], labels, -1))
    rngs = np.random.default_rng(run.seed).spawn(len(groups))
    if len(groups) == 1:
        return [Component(problem, groups[0], price, advised, rngs[0], run)]
    components, ranks, advised_ranks = [], price.ranks, advised and advised.ranks
    for nodes, rng in zip(groups, rngs, strict=True):
        part = problem.restricted(nodes)
        own = price_by_ranks(part, ranks[nodes])
        theirs = None if advised_ranks is None else price_by_ranks(part, advised_ranks[nodes])
        components.append(Component(part, nodes, own, theirs, rng, run))
    return components
