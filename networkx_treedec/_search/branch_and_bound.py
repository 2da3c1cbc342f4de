"""Close in on an optimum from both sides, in rounds: the incumbent rises, the bound falls.

The first rounds work at the root. One task tightens the relaxation while the others run the
heuristic, and each round is twice as long as the last. Once the bound stalls the problem is split,
and rounds of branching follow: the open branches with the highest bounds are dealt out to dives.
A tenth of the work still goes to the heuristic, as a better incumbent prunes more. If the forecast
says that the tree cannot be finished, the shares are swapped for as long as the root gains.

A problem may have a stronger and costlier relaxation, its *rival*. That gets a trial at the root
once the forecast is long, or at once if the problem expects as much. If its bound is clearly better
when it stalls, the search starts a new tree with it. Otherwise it goes back to the old one.

Tasks read only what was known when their round began, and their results are taken in a fixed order.
The number of tasks and the work of each are counted, and do not follow the workers in a repeatable
run. So neither the threads nor their timing can change the outcome.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._runtime.run import SECOND, Run
from .branching import Branch, Dive, DiveResult, Forecast, explore
from .problem import Bracket, Heuristic, Hints, Subproblem
from .tree import SearchTree

_LEAST_WORK = 0.01 * SECOND  # of a task at the root, or of a round of branching
# At least, and in a repeatable run at most: one for the bound and one for solutions.
_ROOT_TASKS = 2
_POOL_SIZE = 5  # solutions for the heuristic to recombine
_OWN_SHARE = 0.75  # of a task, for a bound or a fresh solution; the rest is for refining
# A round of branching takes this share of the work so far, so that incumbents are passed around
# often, and for each worker at most so much, so that Ctrl-C loses little.
_ROUND_SHARE, _LONGEST_ROUND = 0.25, 2 * SECOND
# Branches differ tenfold in length. With several dives each, the workers finish nearly together.
_LEAST_DIVES_PER_WORKER, _MOST_DIVES_PER_WORKER = 4, 16
_BRANCH_WORK = 1e6  # No branch takes less.
_HEURISTIC_SHARE = 0.1  # of the work while branching
_STALE = 50  # times the work that found the incumbent. After that, branches gain more.
_MOST_OPEN_BYTES = 1 << 27
# For the contractions within a dive. They are brief, and so their slices need little.
_MOST_DIVE_BYTES, _DIVE_SHARE_OF_MEMORY = 1 << 26, 1 / 4
_FORECAST_SLACK = 10  # An early forecast can be this much too high, and only branching corrects it.
# A rival is tried if the forecast is above this work, and so many times the work so far. A forecast
# from the first few branches must be the third number of times higher still.
_WORTH_A_RIVAL, _RIVAL_FACTOR, _YOUNG_FACTOR = 2 * SECOND, 20, 100
_RIVAL_AT_ONCE = 1.5 * SECOND  # A longer first bound waits until the search has had as much.
_RIVAL_GAP = 0.7  # It stays if it leaves at most this share of the gap, as its branches are dearer.


class Scored(NamedTuple):
    value: int
    solution: np.ndarray


class BranchAndBound:
    """No solution is above `bound`, and `advance` brings the incumbent and the bound closer."""

    def __init__(self, problem: Subproblem, rng: np.random.Generator, run: Run) -> None:
        self._problem, self._rng, self._run = problem, rng, run
        self.incumbent, self.bound = self._scored(problem.rounded(rng, run.stop)), problem.bound
        self._outside_bound = self.bound  # Branches cannot build on it, so forecasts ignore it.
        self._pool = {self.incumbent.value: self.incumbent.solution}
        self._unclaimed: list[Scored] = []  # what the tasks of the present round have found
        self.n_tasks = _ROOT_TASKS if run.is_repeatable else max(_ROOT_TASKS, run.n_threads)
        self._heuristics = [problem.heuristic(each) for each in rng.spawn(self.n_tasks)]
        self._tree = SearchTree(problem, max(_LEAST_WORK, self._heuristics[0].least_work))
        self._set_aside: SearchTree | None = None  # while a rival is on trial
        self._rival = problem.strengthened(False, rng, run)
        self._may_ask_again = self._rival is None
        self._work_at_root, self.n_branches = 0.0, 0
        self._improved_at = 0.0  # the work at the root when that last raised the incumbent

    @property
    def gap(self) -> int:
        return min(self.bound, self._outside_bound) - self.incumbent.value

    @property
    def is_trying_rival(self) -> bool:
        """A trial is brief, and may change the forecast entirely."""
        return self._set_aside is not None or (self._tree.is_rival and self.work_to_close() is None)

    def best(self) -> tuple[np.ndarray, int]:
        """A solution and its gap, with what a round under way has found. Any thread may ask."""
        value, solution = max([self.incumbent, *self._unclaimed], key=lambda each: each.value)
        bound = min(self.bound, self._outside_bound, self._tree.problem.bound)
        return solution, max(bound - value, 0)

    def narrow(self, bracket: Bracket) -> None:
        """Take what was found outside the search."""
        self._outside_bound = min(self._outside_bound, bracket.bound)
        self._offer(self._scored(bracket.solution))
        self._prune()

    def work_to_close(self) -> float | None:
        """By the progress so far. None while it is too early to say."""
        return self._tree.work_to_close(self.incumbent.value, self.bound)

    def advance(self, work_left: float) -> None:
        """One round: of branching if that may finish in time, and otherwise at the root."""
        if not self.gap:
            return
        self._try_rival(work_left)
        tree, foreseen = self._tree, self.work_to_close() or 0.0
        is_in_reach = foreseen <= _FORECAST_SLACK * work_left
        if tree.branches is None:
            may_branch = tree.is_ripe(self.bound - self.incumbent.value) and is_in_reach
        elif is_in_reach or (tree.has_settled and self._work_at_root > _STALE * self._improved_at):
            may_branch = _HEURISTIC_SHARE * tree.total.work <= self._work_at_root
        else:
            may_branch = tree.total.work <= _HEURISTIC_SHARE * self._work_at_root
        if may_branch and foreseen < math.inf:
            self._branch(work_left)
        else:
            self._work_on_root(work_left, is_in_reach)
        self._prune()
        self._judge_rival(work_left)
        self._ask_for_rival(work_left)
        message = "a gap of %.3g typical weights after %d branches, with %d open for %.2g s more"
        ahead = len(tree.branches or ()), (self.work_to_close() or 0.0) / SECOND
        self._run.log(message, self._gap_in_weights(), self.n_branches, *ahead, is_detail=True)

    # The choice of a relaxation.

    def _try_rival(self, work_left: float) -> None:
        rival, run = self._rival, self._run
        if rival is None or rival.n_bytes > run.memory // 2:
            return
        if rival.least_work <= min(work_left / 2, _RIVAL_AT_ONCE + self._work_at_root):
            run.log(
                "trying a stronger bound at a gap of %.3g typical weights", self._gap_in_weights()
            )
            self._set_aside, self._rival = self._tree, None
            self._tree = SearchTree(
                rival.problem, max(_LEAST_WORK, rival.least_work), is_rival=True
            )

    def _judge_rival(self, work_left: float) -> None:
        """End a rival's trial once it has stalled."""
        tree, old, value = self._tree, self._set_aside, self.incumbent.value
        if old is None or not tree.has_stalled:
            return
        # With no proof in sight either way, the lower bound is all that counts.
        is_in_reach = (old.work_to_close(value, self.bound) or 0) <= _FORECAST_SLACK * work_left
        most_gap = (_RIVAL_GAP if is_in_reach else 1) * old.in_weights(old.problem.bound - value)
        if tree.in_weights(tree.problem.bound - value) > most_gap:
            self._run.log("going back to the weaker bound")
            self._tree = old
            self._prune()
        self._set_aside = None

    def _ask_for_rival(self, work_left: float) -> None:
        """Once more, if the forecast is long."""
        tree = self._tree
        worth = max(_WORTH_A_RIVAL, _RIVAL_FACTOR * (self._work_at_root + tree.total.work))
        worth *= _YOUNG_FACTOR if tree.is_young else 1
        if self._may_ask_again and self.gap and (self.work_to_close() or 0) > worth:
            self._rival = tree.problem.strengthened(True, self._rng, self._run)
            self._may_ask_again = False
            self._try_rival(work_left)  # The forecast of the old tree no longer counts.

    def _gap_in_weights(self) -> float:
        return self._tree.in_weights(self.gap)

    def _scored(self, solution: np.ndarray) -> Scored:
        return Scored(self._problem.value(solution), solution)

    def _offer(self, found: Scored) -> None:
        if found.value > min(self.bound, self._outside_bound):
            raise AssertionError("a solution exceeds its proven bound; please report this")
        if found.value >= self.incumbent.value:
            self.incumbent = found
        self._pool = dict(sorted({**self._pool, found.value: found.solution}.items())[-_POOL_SIZE:])

    def _prune(self) -> None:
        tree, value = self._tree, self.incumbent.value
        if tree.branches is not None:
            tree.branches = [branch for branch in tree.branches if branch.bound > value]
            self.bound = min(self.bound, max((each.bound for each in tree.branches), default=value))

    # Rounds at the root.

    def _work_on_root(self, work_left: float, is_in_reach: bool) -> None:
        run, tree, bound = self._run, self._tree, self._tree.problem.bound
        value, gap = self.incumbent.value, bound - self.incumbent.value
        work_left /= len(self._heuristics)
        # One last long try does better than two short ones. It keeps a margin, because counted
        # work is rough and a try that is cut short is wasted.
        is_last = work_left < 3 * tree.task_work
        work = max(0.7 * work_left if is_last else tree.task_work, _LEAST_WORK)
        hints = Hints(list(self._pool.values()), self.bound, tree.problem.relaxed())
        tasks = [partial(self._try_afresh, each, hints, work) for each in self._heuristics]
        tightens = not tree.has_settled and (tree.branches is None or not is_in_reach)
        if tightens:
            tasks[0] = partial(self._tighten_and_round, self._heuristics[0], hints, work)

        began, results = run.seconds(), run.on_threads(tasks)
        self.bound = min(self.bound, tree.problem.bound)
        for found, _ in results:
            self._offer(found)
        self._unclaimed = []
        spent = sum(spent for _, spent in results)
        run.charge(spent, began)
        self._work_at_root, tree.task_work = self._work_at_root + spent, 2 * work
        if self.incumbent.value > value:
            self._improved_at = self._work_at_root
        if tightens:
            closed = gap - (tree.problem.bound - self.incumbent.value)
            tree.note_root_round(work, gap, closed, bound - tree.problem.bound, is_in_reach)

    def _tighten_and_round(
        self, heuristic: Heuristic, hints: Hints, work: float
    ) -> tuple[Scored, float]:
        """Only this task of a round touches the relaxation, or the search's own generator."""
        problem, stop = self._tree.problem, self._run.stop
        spent = problem.tighten(self.incumbent.value, _OWN_SHARE * work, self._rng, self._run)
        hints = hints._replace(bound=min(hints.bound, problem.bound), relaxed=problem.relaxed())
        return self._refined(heuristic, problem.rounded(self._rng, stop), hints, work, spent)

    def _try_afresh(self, heuristic: Heuristic, hints: Hints, work: float) -> tuple[Scored, float]:
        solution = heuristic.fresh(_OWN_SHARE * work, self._run.stop)
        return self._refined(heuristic, solution, hints, work, _OWN_SHARE * work)

    def _refined(
        self, heuristic: Heuristic, solution: np.ndarray, hints: Hints, work: float, spent: float
    ) -> tuple[Scored, float]:
        self._unclaimed.append(self._scored(solution))  # Time may run out in what follows.
        solution, more = heuristic.refined(solution, hints, work - spent, self._run)
        self._unclaimed.append(found := self._scored(solution))
        return found, spent + more

    # Rounds of branching.

    def _branch(self, work_left: float) -> None:
        run, tree, value = self._run, self._tree, self.incumbent.value
        problem = tree.problem
        if tree.branches is None:
            run.log(
                "the bound stalls at a gap of %.3g typical weights; branching",
                self._gap_in_weights(),
            )
            estimate, decisions = max(problem.estimate_of_bound, value + 1), problem.split(value)
            tree.branches = [Branch(self.bound, estimate, problem, 0, (), d) for d in decisions]
        # The highest bounds go first, unless that leaves too many open: the lowest close soonest.
        is_crowded = len(tree.branches) * problem.n_bytes > min(_MOST_OPEN_BYTES, run.memory // 2)
        tree.branches.sort(key=lambda branch: branch.estimate, reverse=is_crowded)

        n_dives, work = self._size_of_round(len(tree.branches), work_left)
        # No dive gets more branches than it could possibly begin.
        n_kept = max(0, len(tree.branches) - n_dives * math.ceil(work / _BRANCH_WORK))
        kept, dealt = tree.branches[:n_kept], tree.branches[n_kept:][::-1]
        dives = [
            Dive(dealt[index::n_dives][::-1], value, tree.forecast, work, seed)
            for index, seed in enumerate(self._rng.integers(2**63, size=n_dives).tolist())
        ]
        memory = max(1, min(_MOST_DIVE_BYTES, int(_DIVE_SHARE_OF_MEMORY * run.memory)))
        began, forecasts = run.seconds(), []
        for dive, result in zip(dives, run.map(explore, dives, memory), strict=True):
            still_open, solution, forecast = result or DiveResult(dive.branches, None, Forecast())
            kept += still_open
            forecasts.append(forecast)
            if solution is not None:
                self._offer(self._scored(solution))
        run.charge(sum(each.work for each in forecasts), began)
        self.n_branches += sum(each.n_branches for each in forecasts)
        tree.note_dives(forecasts)
        tree.branches = kept

    def _size_of_round(self, n_open: int, work_left: float) -> tuple[int, float]:
        """The number of dives, and the work for each."""
        run, total = self._run, self._tree.total
        n_workers = _ROOT_TASKS if run.is_repeatable else run.n_workers
        so_far = self._work_at_root + total.work
        work = max(
            min(_ROUND_SHARE * so_far, _LONGEST_ROUND * n_workers, work_left / 2), _LEAST_WORK
        )
        branch_work = max(total.work / max(total.n_branches, 1), _BRANCH_WORK)
        least = min(_LEAST_DIVES_PER_WORKER * n_workers, max(n_workers, work_left / branch_work))
        n_dives = int(
            min(max(work / branch_work, least), _MOST_DIVES_PER_WORKER * n_workers, n_open)
        )
        return n_dives, work / n_dives
