"""The way in: check the caller's limits, plan within them, and refuse or run."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from .._errors import InvalidInput, TooCostly
from .._runtime.memory import parse_memory_limit, usable_memory
from .._runtime.progress import ProgressBar
from .._runtime.threads import resolve_jobs, usable_cores
from . import costs
from .buckets import Buckets, eliminate
from .costs import Budget
from .estimate import Cost, format_count, format_duration, format_size
from .monitor import Monitor
from .network import Entries, Network
from .orders import annealed_order, degrees_of, typical_size
from .plan import SLIGHT_WORK, Plan, bookkeeping_bytes, least_work, plan_contraction
from .reordering import order_around_separator
from .run import contract_network
from .semirings import Semiring
from .symmetry import hold_one_per_group

T = TypeVar("T")

# Bookkeeping up to this size is lost in the interpreter's own fluctuations, and is not counted.
_UNCOUNTED_BYTES = 1 << 20
_ALWAYS_FREE_BYTES = 1 << 22
_WORTH_REORDERING = 10 * costs.WORK_PER_SECOND
_MOST_REORDERED = 20_000  # variables
_REMOTE_TASKS_PER_WORKER = 8
_REMOTE_TASK_WORK = 2 * costs.WORK_PER_SECOND
_MOST_REMOTE_TASKS = 4096
_JOB_WORK = 1e7  # the Python around one run of a plan


@dataclass(frozen=True)
class Problem:
    """A network to be contracted in some semiring."""

    network: Network
    semiring: Semiring
    order: np.ndarray | None = None  # of all variables; annealed if None
    find_states: bool = False
    # By variable, a group whose value is the same whichever state one of its members is held in.
    # One member of each will be held in state 0. -1 is no group.
    symmetric_group: np.ndarray | None = None
    repeats: int = 1  # how often the plan will be run
    caller_bytes: int = 0  # what the caller holds meanwhile


class Solver:
    """Plans and runs problems within the limits that a public function was given."""

    def __init__(
        self,
        memory_limit: float | str | None = None,
        n_jobs: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
        work_limit: float | None = None,
    ) -> None:
        self._memory_limit = parse_memory_limit(memory_limit)
        self._n_jobs = None if n_jobs is None else resolve_jobs(n_jobs)
        self._executor, self._progress = executor, progress
        self._n_remote_workers = 0
        if executor is not None:
            from .._runtime.executors import worker_count

            self._n_remote_workers = worker_count(executor)
        ProgressBar(progress, "")
        if work_limit is None:
            work_limit = costs.DEFAULT_WORK_LIMIT
        if isinstance(work_limit, bool) or not isinstance(work_limit, Real) or not work_limit > 0:
            raise InvalidInput(f"work_limit must be a positive number, not {work_limit!r}")
        self._work_limit: float = float(min(work_limit, 1e300))

    def ordered(self, problem: Problem) -> Problem:
        """The problem with an order, annealed for a time in proportion to what that saves."""
        if problem.order is not None:
            return problem
        work_per_entry = costs.work_per_entry(problem.semiring) * problem.repeats
        if problem.symmetric_group is not None:
            work_per_entry /= 2
        order = annealed_order(
            problem.network,
            entries_per_second=costs.WORK_PER_SECOND / work_per_entry,
            hopeless_entries=min(self._work_limit, 2.0**100) / work_per_entry,
            n_jobs=self.n_threads,
            progress=self._progress,
        )
        return replace(problem, order=order)

    def least_work(self, problem: Problem) -> float:
        """For an ordered problem, without planning."""
        assert problem.order is not None
        buckets = eliminate(problem.network, problem.order)
        return math.inf if buckets is None else least_work(buckets, problem.semiring)

    def plan(self, problem: Problem, limit_work: bool = True) -> Plan:
        """Raises TooCostly, and does so without planning if the work alone is too much."""
        problem = self.ordered(problem)
        plan = self._best_plan(problem, self._work_limit if limit_work else math.inf)
        if plan is not None:
            work = plan.work * problem.repeats if limit_work else 0
            if self._refusal(work, plan.peak_bytes + plan.budget.overhead) is None:
                return plan
        raise _too_costly(self.cost_of(problem, plan))

    def estimate(self, problem: Problem) -> Cost:
        problem = self.ordered(problem)
        return self.cost_of(problem, self._best_plan(problem, math.inf))

    def estimate_without_tables(self, caller_bytes: int) -> Cost:
        return Cost(0, 0, max(0, caller_bytes - _UNCOUNTED_BYTES), 1, 0, "no tables")

    def contract(self, plan: Plan, entries: Entries) -> np.ndarray:
        return self.watch(
            plan.entries, plan.work, functools.partial(contract_network, plan, entries)
        )

    def repeat(self, plan: Plan, count: int, job: Callable[[int, Monitor], None]) -> None:
        """Run jobs that each contract the plan once; side by side if one would leave cores idle."""
        n_threads = 1
        if plan.n_slices == 1 and plan.work * count > SLIGHT_WORK:
            n_threads = min(
                self.n_threads,
                max(1, (self._memory - plan.budget.overhead) // (2 * plan.peak_bytes)),
            )

        def run_share(monitor: Monitor, first: int) -> None:
            for index in range(first, count, n_threads):
                job(index, monitor)

        def run_all(monitor: Monitor) -> None:
            shares = [functools.partial(run_share, monitor, first) for first in range(n_threads)]
            monitor.spread(shares, n_threads)

        self.watch(plan.entries * count, (plan.work + _JOB_WORK) * count, run_all)

    def require(self, what: str, work: float, peak_bytes: int) -> None:
        """Apply the limits to work that is no contraction."""
        if work > self._work_limit:
            raise TooCostly(
                f"{what} takes {format_count(work)} units of work, above work_limit="
                f"{format_count(self._work_limit)}. Try a higher work_limit."
            )
        if peak_bytes - _UNCOUNTED_BYTES > self._memory:
            raise TooCostly(
                f"{what} needs {self._shortage(peak_bytes)}. Try a higher memory_limit."
            )

    def require_free(self, what: str, n_bytes: int) -> None:
        """Refuse memory that the caller's limit does not cover, if the machine lacks it."""
        if n_bytes > _UNCOUNTED_BYTES and n_bytes > usable_memory(n_bytes):
            raise TooCostly(f"{what} needs {format_size(n_bytes)}, more than is free")

    def refuse_if_hopeless(self, problem: Problem) -> None:
        """Apply only the limit on work, to an ordered problem that is not to be planned."""
        cost = self.cost_of(problem, None)
        if cost.work > self._work_limit:
            raise _too_costly(cost)

    def watch(self, entries: float, work: float, job: Callable[[Monitor], T]) -> T:
        """Run a job under a progress bar, so that Ctrl-C stops it."""
        with ProgressBar(self._progress, "contracting") as bar:
            n_threads = self.n_threads if work > SLIGHT_WORK else 1
            return Monitor(n_threads, self._executor, bar, entries).watch(job, work)

    def _best_plan(self, problem: Problem, most_work: float) -> Plan | None:
        """None if the least conceivable work is too much."""
        network, buckets = _eliminated(problem)
        if buckets is None:
            return None
        least = least_work(buckets, problem.semiring)
        if least * problem.repeats > min(most_work, 2.0**62):
            return None
        plan = self._plan_along(problem, network, buckets)

        work = plan.work if plan.fits else math.inf
        is_poor = work > 2 * least and work * problem.repeats > _WORTH_REORDERING
        is_in_reach = least * problem.repeats <= self._work_limit and plan.budget.memory > 1
        if not is_poor or not is_in_reach or len(network.sizes) > _MOST_REORDERED:
            return plan
        order = order_around_separator(
            problem.network,
            buckets,
            hopeless_entries=min(work, 16 * least) / costs.work_per_entry(problem.semiring),
            seconds=min(min(work, 16 * least) * problem.repeats / costs.WORK_PER_SECOND / 10, 10),
            n_jobs=self.n_threads,
            progress=self._progress,
        )
        if order is None:
            return plan
        problem = replace(problem, order=order)
        network, buckets = _eliminated(problem)
        if buckets is None or least_work(buckets, problem.semiring) >= min(work, 64 * least):
            return plan
        other = self._plan_along(problem, network, buckets)
        return other if other.fits and other.work < work else plan

    def _plan_along(self, problem: Problem, network: Network, buckets: Buckets) -> Plan:
        assert problem.order is not None
        semiring, work = problem.semiring, least_work(buckets, problem.semiring)
        n_threads = self.n_threads if work > SLIGHT_WORK else 1
        overhead = problem.caller_bytes + bookkeeping_bytes(buckets, semiring, n_threads)
        overhead = max(0, overhead - _UNCOUNTED_BYTES)
        budget = Budget(max(1, self._memory_for(work + overhead) - overhead), overhead, n_threads)
        if self._n_remote_workers:
            n_tasks = max(
                _REMOTE_TASKS_PER_WORKER * self._n_remote_workers, work / _REMOTE_TASK_WORK
            )
            # The workers may share this machine, but presumably no more than it has cores.
            budget = budget._replace(
                n_workers=min(self._n_remote_workers, max(2, usable_cores())),
                n_remote_tasks=int(min(n_tasks, _MOST_REMOTE_TASKS)),
            )
        return plan_contraction(
            network, problem.order, buckets, semiring, budget, problem.find_states
        )

    def _memory_for(self, n_bytes: float) -> int:
        """The memory that may be used. For little, asking the system takes longer than the work."""
        if n_bytes > _ALWAYS_FREE_BYTES:
            return self._memory
        return min(_ALWAYS_FREE_BYTES, self._memory_limit or _ALWAYS_FREE_BYTES)

    @functools.cached_property
    def _memory(self) -> int:
        return usable_memory(self._memory_limit)

    @functools.cached_property
    def n_threads(self) -> int:
        return resolve_jobs(self._n_jobs)

    def cost_of(self, problem: Problem, plan: Plan | None) -> Cost:
        """Without a plan, the cost of the ordered problem if it were not sliced."""
        assert problem.order is not None
        degrees, semiring = degrees_of(problem.network, problem.order), problem.semiring
        if plan is None:
            entries, largest = _unsliced_entries(problem, degrees)
            work = entries * math.ceil(costs.work_per_entry(semiring))
            work += len(degrees) * int(costs.step_overhead(semiring))
            peak_bytes, n_slices = 2 * largest * semiring.entry_bytes, 1
        else:
            entries, work, n_slices = int(plan.entries), int(plan.work), plan.n_slices
            peak_bytes = plan.peak_bytes + plan.budget.overhead
        entries, work = entries * problem.repeats, work * problem.repeats
        refusal = (
            self._refusal(work, peak_bytes) if plan else self._refusal(work, 0) or _BEYOND_ANY_LIMIT
        )
        if plan is not None and refusal and plan.budget.overhead >= self._memory:
            refusal = (
                f"its bookkeeping alone takes {self._shortage(plan.budget.overhead)}."
                " Try a higher memory_limit."
            )
        if len(problem.network.outputs):
            degrees = degrees_of(problem.network.holding(problem.network.outputs, 0), problem.order)
        width = int(degrees.max(initial=0))
        return Cost(width, entries, peak_bytes, n_slices, work, semiring.name, refusal)

    def _refusal(self, work: float, peak_bytes: int) -> str | None:
        if work > self._work_limit:
            return (
                f"the work, {format_count(work)}, is above work_limit="
                f"{format_count(self._work_limit)}. Try a narrower order (treewidth_anneal with "
                "objective='w2' and more effort), more memory, or a higher work_limit."
            )
        if peak_bytes > self._memory_for(peak_bytes):
            return (
                f"even sliced it needs {self._shortage(peak_bytes)}. Try a higher memory_limit, "
                "or a narrower order (treewidth_anneal with more effort)."
            )
        return None

    def _shortage(self, peak_bytes: int) -> str:
        is_own = self._memory == self._memory_limit
        source = "that memory_limit allows" if is_own else "that can safely be taken"
        return f"{format_size(peak_bytes)}, more than the {format_size(self._memory)} {source}"


def _eliminated(problem: Problem) -> tuple[Network, Buckets | None]:
    """The network with its symmetry used, and its tree of steps."""
    assert problem.order is not None
    if problem.symmetric_group is None:
        return problem.network, eliminate(problem.network, problem.order)
    return hold_one_per_group(problem.network, problem.order, problem.symmetric_group)


def _too_costly(cost: Cost) -> TooCostly:
    return TooCostly(
        f"exact contraction at width {cost.width} takes {format_count(cost.table_entries)} "
        f"table entries ({format_duration(cost.work)} on one core): {cost.refusal}"
    )


_BEYOND_ANY_LIMIT = (
    "that is beyond any limit. Try a narrower order (treewidth_anneal with more effort)."
)


def _unsliced_entries(problem: Problem, degrees: np.ndarray) -> tuple[int, int]:
    """All tables' entries and the largest's, as integers because no float may hold them."""
    network = problem.network
    buckets = None if problem.order is None else eliminate(network, problem.order)
    if buckets is not None and buckets.entries.max() < 1e300:
        entries = buckets.entries[buckets.n_factors :]
        total, largest = int(entries.sum()), int(entries.max())
    else:
        base, counts = round(typical_size(network)), np.bincount(degrees).tolist()
        total, largest = 0, base ** (len(counts) - 1)
        for count in reversed(counts):
            total = total * base + count
    saved = 1 if problem.symmetric_group is None else round(typical_size(network))
    return total // saved, largest // saved
