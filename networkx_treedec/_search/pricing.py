"""What it would take to contract a problem along some order, without planning the contraction.

Eliminating a node with d later neighbours fills a table of 2**d entries. The degrees of an order
come in nearly linear time however wide it is, so a price costs little even if it is hopeless.
"""

import math
from typing import NamedTuple

import numpy as np

from .._contraction import Limits, Solver
from .._graph.adjacency import pass_work
from .._graph.permutations import positions
from .._ordering import (
    MIN_FILL,
    cheap_order,
    elimination_tree,
    greedy_order,
    low_degree_order,
    sweep_order,
)
from .._runtime.run import SECOND, WORK_PER_SECOND, Run
from .problem import Subproblem

_WIDEST = 900  # Keeps a hopeless price within the floats.
_HOPELESS_ENTRIES = 2.0**50  # a day on one core
# Even without any limit, no search for an order is spent on more.
_MOST_ANNEALED_ENTRIES = 2.0**100
# An order is annealed for the speed of a contraction of about this size.
_TYPICAL_ENTRIES = 2.0**36
_GREEDY_WORK, _GREEDY_WORK_PER_EDGE = 1e6, 1500  # enough for min-fill, if the graph is narrow
# The first starts of a search for an order take so many passes over a wide graph, whatever its
# allowance. They may have this share of a time limit.
_FIRST_PASSES, _FIRST_SHARE = 30, 0.15
# A graph of this mean degree is no lattice. If minimum degree gives it such a width, and that is
# such a share of its nodes, annealing is slow and takes too little off to make a contraction brief.
_DENSE_DEGREE, _DENSE_WIDTH, _DENSE_SHARE = 9, 36, 0.15
# Slices and tables that leave the cache can make a plan so many times its price.
PLAN_FACTOR = 8


class Price(NamedTuple):
    work: float
    order: np.ndarray
    degrees: np.ndarray  # by node

    @property
    def width(self) -> int:
        return int(self.degrees.max(initial=-1))

    @property
    def ranks(self) -> np.ndarray:
        """By node: its place in the order."""
        return positions(self.order)

    def entries(self) -> np.ndarray:
        """By node."""
        return _entries(self.degrees)


def _entries(degrees: np.ndarray) -> np.ndarray:
    return np.exp2(np.minimum(degrees, _WIDEST), dtype=float)


def cheapest(*prices: Price) -> Price:
    return min(prices, key=lambda price: price.work)


def brief_work(problem: Subproblem) -> float:
    """A contraction this brief is over before reductions and bounds would have paid."""
    return 0.05 * SECOND + 30_000 * problem.n_edges


def price_along(problem: Subproblem, order: np.ndarray) -> Price:
    degrees = elimination_tree(problem.adjacency, order).degree
    return Price(
        problem.contraction_work(float(_entries(degrees).sum()), len(order)), order, degrees
    )


def price_by_ranks(problem: Subproblem, ranks: np.ndarray) -> Price:
    return price_along(problem, ranks.argsort(kind="stable").astype(np.int32))


def greedy_price(problem: Subproblem, stop: np.ndarray) -> Price:
    work = _GREEDY_WORK + _GREEDY_WORK_PER_EDGE * problem.n_edges
    return price_along(problem, greedy_order(problem.adjacency, MIN_FILL, stop, work)[0])


def first_price(problem: Subproblem, run: Run, anneals: bool = True) -> Price:
    """With a search for an order that adds little even to a brief contraction."""
    graph, run = problem.adjacency, run.part(progress=False)
    has_time = _FIRST_PASSES * pass_work(graph) <= _FIRST_SHARE * run.work_in_time()
    is_dense = 2 * graph.n_edges > _DENSE_DEGREE * graph.n_nodes and graph.n_nodes > _DENSE_WIDTH
    if has_time and is_dense:
        price = price_along(problem, low_degree_order(graph, run.stop))
        if price.width >= max(_DENSE_WIDTH, _DENSE_SHARE * graph.n_nodes):
            return price
    if not has_time:
        return price_along(
            problem, sweep_order(graph, np.arange(graph.n_nodes, dtype=np.int32), 2)[0]
        )
    return annealed_price(problem, run, anneals * brief_work(problem) / 4)


def annealed_price(
    problem: Subproblem, run: Run, work: float, hopeless_entries: float = _HOPELESS_ENTRIES
) -> Price:
    """With up to so much annealing, if the contraction is worth it. The run is charged."""
    order = cheap_order(
        problem.adjacency,
        run,
        entries_per_second=_entries_per_second(problem),
        hopeless_entries=hopeless_entries,
        most_seconds=work / SECOND,
    )
    return price_along(problem, order)


def final_price(problem: Subproblem, run: Run) -> Price:
    """For a contraction that is the only way: annealed in proportion, if it may fit the limits."""
    most_entries = Limits(run).work / WORK_PER_SECOND * _entries_per_second(problem)
    return annealed_price(problem, run, math.inf, min(most_entries, _MOST_ANNEALED_ENTRIES))


def _entries_per_second(problem: Subproblem) -> float:
    return SECOND * _TYPICAL_ENTRIES / problem.contraction_work(_TYPICAL_ENTRIES, 0)


def strict_solver(run: Run, work: float) -> Solver:
    """One that refuses more than this work, as a price knows nothing of slices or near ties."""
    work_limit = min(run.work_limit, max(work, 1.0) * WORK_PER_SECOND / SECOND)
    return Solver(run.part(work_limit=work_limit), is_strict=True)
