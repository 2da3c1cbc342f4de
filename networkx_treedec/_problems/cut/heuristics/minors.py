"""Improve a cut by solving a narrow minor exactly.

The edges least in doubt are held as they are, which merges their ends, until the minor that is left
can be contracted at once. It contains the cut that it came from, so its optimum is no worse. If the
doubtful edges are those on which several good cuts disagree, it also contains all of those and
their every recombination. This is the idea of Cook and Seymour's "Tour merging via
branch-decomposition" (2003). On lattices and roads it joins the best regions of each cut.
"""

from collections.abc import Callable

import numpy as np

from ...._errors import TooCostly
from ...._runtime.run import SECOND, Run
from ...._search import Hints, Subproblem, greedy_price, strict_solver
from ..graph import CutGraph, Merges
from .annealing import cooled, sweep_work

_FIRST_SWEEPS = 1000  # A first round of this length lets the relaxation take about ten steps.
_MOST_FAILURES = 2  # in a row, before the work is better spent on a fresh cut
# The number of groups creeps up while minors are cheap, and backs off faster when one is not.
_GROWTH, _RETREAT = 1.15, 0.75
# With this share of all edges, a narrow minor has some twenty nodes, and annealing does better.
_DENSE_SHARE = 0.09
_FEWEST_GROUPS = 12  # cheap whatever their edges
_NOISE = 0.05  # in the doubts, so that each call frees other edges
_WORK, _WORK_PER_EDGE = 1e6, 1000  # to merge and order a graph, fitted on lattices and roads
_LEAST_WORK = 0.05 * SECOND  # Even a short round can afford a few tries on a moderate graph.
_MOST_OVERRUN = 8  # times its price, for a minor's contraction; near ties can make it far more
_BYTES, _BYTES_PER_NODE = 1 << 26, 2000  # ample for that contraction


class CutHeuristic:
    """Anneals cuts and improves them. It learns how large a minor of its graph it can afford.

    `as_problem` turns a minor into something that can be priced and contracted.
    """

    def __init__(
        self,
        graph: CutGraph,
        rng: np.random.Generator,
        as_problem: Callable[[CutGraph], Subproblem],
    ) -> None:
        self._graph, self._rng, self._as_problem = graph, rng, as_problem
        self._n_groups = graph.n_nodes / 4
        self.least_work = _FIRST_SWEEPS * sweep_work(graph)

    def fresh(self, work: float, stop: np.ndarray) -> np.ndarray:
        return cooled(self._graph, work, self._rng, stop)

    def refined(
        self, solution: np.ndarray, hints: Hints, work: float, run: Run
    ) -> tuple[np.ndarray, float]:
        """Improve the better of a new cut and the incumbent, where the others disagree with it."""
        graph, spent, failures = self._graph, 0.0, 0
        if graph.n_edges > _DENSE_SHARE * graph.n_nodes**2 / 2:
            return solution, spent
        rivals = [graph.is_cut(sides) for sides in (solution, *hints.pool)]
        relaxed = np.where(graph.is_positive, 1 - hints.relaxed, hints.relaxed)
        # The relaxation counts as much as the cuts, and the new cut as much as all the others.
        consensus = (np.mean(rivals, axis=0) + rivals[0] + 2 * relaxed) / 4
        best = max(solution, hints.pool[-1], key=graph.value)
        value, own = graph.value(best), run.for_task(_BYTES + _BYTES_PER_NODE * graph.n_nodes)
        while value < hints.bound and failures < _MOST_FAILURES and not run.stop[0]:
            best, more = self.improved(
                best, np.abs(consensus - graph.is_cut(best)), work - spent, own
            )
            failures = failures + 1 if graph.value(best) == value else 0
            value, spent = graph.value(best), spent + more
            if spent >= work:
                break
        # Unless the incumbent was beaten, the new cut brings more variety to the pool.
        return best if value > graph.value(hints.pool[-1]) else solution, spent

    def improved(
        self, sides: np.ndarray, doubts: np.ndarray, work: float, run: Run
    ) -> tuple[np.ndarray, float]:
        """A cut that is no worse, from one minor, and the work spent. After `work` it gives up."""
        graph, spent = self._graph, 0.0
        is_cut = graph.is_cut(sides)
        # Other things equal, light edges and unsatisfied ones are the likeliest to change.
        firmness = np.where(is_cut == graph.is_positive, graph.sizes, 0) / graph.sizes.mean()
        noise = _NOISE * self._rng.random(graph.n_edges) / (1 + firmness)
        by_doubt = np.argsort(doubts + noise)
        held = Merges(graph.edges.heads[by_doubt], graph.edges.tails[by_doubt], is_cut[by_doubt])
        overhead = _WORK + _WORK_PER_EDGE * graph.n_edges
        while not run.stop[0] and spent < max(work, _LEAST_WORK):
            minor, _, lifting = graph.merged(held, max(int(self._n_groups), _FEWEST_GROUPS))
            problem = self._as_problem(minor)
            price, spent = greedy_price(problem, run.stop), spent + overhead
            if price.work <= 2 * overhead or self._n_groups <= _FEWEST_GROUPS:
                spent += overhead + price.work
                try:
                    solver = strict_solver(run, _MOST_OVERRUN * max(price.work, overhead))
                    sides = lifting.lift(problem.contracted(price.order, solver))
                except TooCostly:
                    self._n_groups *= _RETREAT
                else:
                    self._n_groups = min(self._n_groups * _GROWTH, graph.n_nodes)
                break
            self._n_groups *= _RETREAT
        return sides, spent
