"""The way in: check the caller's limits, plan within them, and refuse or run."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from .._errors import InvalidInput, TooCostly
from .._graph.adjacency import Adjacency, from_arcs
from .._runtime.memory import parse_memory_limit, usable_memory
from .._runtime.progress import ProgressBar
from .._runtime.threads import resolve_jobs, usable_cores
from . import costs
from .buckets import Buckets, eliminate, rows_of
from .costs import Budget
from .estimate import Cost, format_count, format_duration, format_size
from .monitor import Monitor
from .network import Entries, Network
from .plan import SLIGHT_WORK, Plan, bookkeeping_bytes, least_work, plan_contraction
from .run import best_states, contract_network
from .semirings import Semiring
from .symmetry import hold_one_per_group

T = TypeVar("T")

# Bookkeeping up to this size is lost in the interpreter's own fluctuations, and is not counted.
_UNCOUNTED_BYTES = 1 << 20
_REMOTE_TASKS_PER_WORKER = 8
_REMOTE_TASK_WORK = 2 * costs.WORK_PER_SECOND
_MOST_REMOTE_TASKS = 4096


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
        self._memory = usable_memory(self._memory_limit)
        self._n_threads = resolve_jobs(n_jobs)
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
        self._work_limit = work_limit

    def ordered(self, problem: Problem) -> Problem:
        """The problem with an order, annealed for a time in proportion to what that saves."""
        if problem.order is not None:
            return problem
        from .._ordering.for_contraction import cheap_order

        work_per_entry = costs.work_per_entry(problem.semiring) * problem.repeats
        if problem.symmetric_group is not None:
            work_per_entry /= 2
        order = cheap_order(
            interaction_graph(problem.network),
            entries_per_second=costs.WORK_PER_SECOND / work_per_entry,
            base=_typical_size(problem.network),
            hopeless_entries=min(self._work_limit, 2.0**100) / work_per_entry,
            n_jobs=self._n_threads,
            progress=self._progress,
        )
        return replace(problem, order=order)

    def plan(self, problem: Problem) -> Plan:
        """Raises TooCostly, and does so without planning if the work alone is too much."""
        problem = self.ordered(problem)
        plan, peak_bytes = self._best_plan(problem, self._work_limit)
        if plan is not None and self._refusal(plan.work * problem.repeats, peak_bytes) is None:
            return plan
        cost = self._cost(problem, plan, peak_bytes)
        raise TooCostly(
            f"exact contraction at width {cost.width} takes {format_count(cost.table_entries)} "
            f"table entries ({format_duration(cost.work)} on one core): {cost.refusal}"
        )

    def estimate(self, problem: Problem) -> Cost:
        problem = self.ordered(problem)
        return self._cost(problem, *self._best_plan(problem, math.inf))

    def estimate_without_tables(self, caller_bytes: int) -> Cost:
        return Cost(0, 0, max(0, caller_bytes - _UNCOUNTED_BYTES), 1, 0, "no tables")

    def contract(self, plan: Plan, entries: Entries) -> np.ndarray:
        return self.watch(
            plan.entries, plan.work, functools.partial(contract_network, plan, entries)
        )

    def best_states(self, plan: Plan, entries: Entries) -> tuple[int, np.ndarray]:
        return self.watch(plan.entries, plan.work, functools.partial(best_states, plan, entries))

    def repeat(self, plan: Plan, jobs: Sequence[Callable[[Monitor], T]]) -> list[T]:
        """Run jobs that each contract the plan once; side by side if one would leave cores idle."""
        n_threads = 1
        if plan.n_slices == 1 and plan.work * len(jobs) > SLIGHT_WORK:
            n_threads = min(self._n_threads, max(1, plan.budget.memory // (2 * plan.peak_bytes)))

        def run_all(monitor: Monitor) -> list[T]:
            return monitor.spread([functools.partial(job, monitor) for job in jobs], n_threads)

        return self.watch(plan.entries * len(jobs), plan.work * len(jobs), run_all)

    def watch(self, entries: float, work: float, job: Callable[[Monitor], T]) -> T:
        """Run a job under a progress bar, so that Ctrl-C stops it."""
        with ProgressBar(self._progress, "contracting") as bar:
            return Monitor(self._n_threads, self._executor, bar, entries).watch(job, work)

    def _best_plan(self, problem: Problem, most_work: float) -> tuple[Plan | None, int]:
        """The plan and its peak bytes, or None if the least conceivable work is too much."""
        network, order = problem.network, problem.order
        assert order is not None
        if problem.symmetric_group is None:
            buckets = eliminate(network, order)
        else:
            network, buckets = hold_one_per_group(network, order, problem.symmetric_group)
        if buckets is None:
            return None, 0
        work = least_work(buckets, problem.semiring)
        if work * problem.repeats > min(most_work, 2.0**62):
            return None, 0
        budget, overhead = self._budget(buckets, work, problem.caller_bytes)
        plan = plan_contraction(
            network, order, buckets, problem.semiring, budget, problem.find_states
        )
        return plan, plan.peak_bytes + overhead

    def _budget(self, buckets: Buckets, work: float, caller_bytes: int) -> tuple[Budget, int]:
        """What is left for tables, and what is not."""
        overhead = caller_bytes + bookkeeping_bytes(buckets, self._n_threads)
        overhead = max(0, overhead - _UNCOUNTED_BYTES)
        memory = max(1, self._memory - overhead)
        if not self._n_remote_workers:
            return Budget(memory, self._n_threads), overhead
        n_tasks = max(_REMOTE_TASKS_PER_WORKER * self._n_remote_workers, work / _REMOTE_TASK_WORK)
        # The workers may share this machine, but presumably no more of them than it has cores.
        n_sharing = min(self._n_remote_workers, max(2, usable_cores()))
        return Budget(memory, n_sharing, int(min(n_tasks, _MOST_REMOTE_TASKS))), overhead

    def _cost(self, problem: Problem, plan: Plan | None, peak_bytes: int) -> Cost:
        assert problem.order is not None
        degrees, semiring = _degrees(problem.network, problem.order), problem.semiring
        if plan is None:
            entries, largest = _unsliced_entries(problem, degrees)
            work = entries * math.ceil(costs.work_per_entry(semiring))
            work += len(degrees) * int(costs.step_overhead(semiring))
            peak_bytes, n_slices = 2 * largest * semiring.entry_bytes, 1
        else:
            entries, work, n_slices = int(plan.entries), int(plan.work), plan.n_slices
        entries, work = entries * problem.repeats, work * problem.repeats
        refusal = self._refusal(work, peak_bytes if plan else 0)
        if refusal is None and plan is None:
            refusal = _BEYOND_ANY_LIMIT
        width = int(degrees.max(initial=0))
        return Cost(width, entries, peak_bytes, n_slices, work, semiring.name, refusal)

    def _refusal(self, work: float, peak_bytes: int) -> str | None:
        if work > self._work_limit:
            return (
                f"the work, {format_count(work)}, is above work_limit="
                f"{format_count(self._work_limit)}. Try a narrower order (treewidth_anneal with "
                "objective='w2' and more effort), more memory, or a higher work_limit."
            )
        if peak_bytes > self._memory:
            is_own = self._memory == self._memory_limit
            source = "that memory_limit allows" if is_own else "that can safely be taken"
            return (
                f"even sliced it needs {format_size(peak_bytes)}, more than the "
                f"{format_size(self._memory)} {source}. Try a higher memory_limit, or a narrower "
                "order (treewidth_anneal with more effort)."
            )
        return None


_BEYOND_ANY_LIMIT = (
    "that is beyond any limit. Try a narrower order (treewidth_anneal with more effort)."
)


def interaction_graph(network: Network) -> Adjacency:
    """Joins the free variables that share a factor or are both outputs."""
    starts = np.append(network.starts, network.starts[-1] + len(network.outputs))
    variables = np.concatenate((network.variables, network.outputs))
    factor_of = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    owner, targets = rows_of(starts, variables, factor_of)
    sources = variables[owner]
    are_free = (network.held[sources] < 0) & (network.held[targets] < 0)
    return from_arcs(len(network.sizes), sources[are_free], targets[are_free])


def _typical_size(network: Network) -> float:
    is_summed = network.held < 0
    is_summed[network.outputs] = False
    return (
        max(2.0, round(2 ** np.log2(network.sizes[is_summed]).mean(), 6))
        if is_summed.any()
        else 2.0
    )


def _degrees(network: Network, order: np.ndarray) -> np.ndarray:
    from .._ordering.elimination import elimination_tree

    is_output = np.isin(order, network.outputs)
    outputs_last = np.concatenate((order[~is_output], order[is_output]))
    return elimination_tree(interaction_graph(network), outputs_last).degree


def _unsliced_entries(problem: Problem, degrees: np.ndarray) -> tuple[int, int]:
    """All tables' entries and the largest's, as integers because no float may hold them."""
    network = problem.network
    buckets = None if problem.order is None else eliminate(network, problem.order)
    if buckets is not None and buckets.entries.max() < 1e300:
        entries = buckets.entries[buckets.n_factors :]
        total, largest = int(entries.sum()), int(entries.max())
    else:
        base, counts = round(_typical_size(network)), np.bincount(degrees).tolist()
        total, largest = 0, base ** (len(counts) - 1)
        for count in reversed(counts):
            total = total * base + count
    saved = 1 if problem.symmetric_group is None else round(_typical_size(network))
    return total // saved, largest // saved
