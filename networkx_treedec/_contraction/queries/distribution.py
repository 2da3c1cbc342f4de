"""The distribution in proportion to a product of non-negative factors: sum, marginals and samples.

The factors come as logarithms, in a problem whose semiring is `LOG_SUM_EXP`. Scaled sums and
products are tried first, being several times faster, and stand if their total proves them safe.
The marginals and the samples themselves come on top of the limit on memory.

Their rounding is proven small by the total too. No rounded logarithm is positive, so the sums of
the states that matter are about as large as the total's logarithm, and are rounded in proportion to
it. If that is too coarse, the factors are reparametrised exactly, or the call is refused.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..._errors import InvalidInput
from ..._runtime.run import WORK_PER_SECOND
from ..execute.assignments import Samples, assignment_bytes
from ..execute.posteriors import Posteriors
from ..model.logarithms import CUT_OFF, Logarithms
from ..model.network import Entries
from ..model.problem import POSTERIORS, Problem, Revisiting
from ..model.scaling import LEAST_SAFE_TOTAL, Scaled, scale
from ..model.semirings import LOG_SUM_EXP, SUM_PRODUCT
from ..plan.buckets import eliminate
from ..prepare.limits import counted, require_free
from ..prepare.prepared import Case, Prepared
from ..prepare.solver import Solver, least_work_of
from .reparametrisation import reparametrise, reparametrising_cost, without_symmetry

T = TypeVar("T", Posteriors, Samples)

_SCALED_BYTES = 32  # for an entry of a factor: scaled, padded by the runner, and scratch for both
_POSTERIOR_BYTES = 48  # summed, put in its place, and in a worker's hands
_WORTH_A_PILOT = WORK_PER_SECOND  # A shorter run in vain is soon over.
_SAFE_FORECAST = math.log(LEAST_SAFE_TOTAL) / 4  # So high a forecast is seldom that far off.
_PILOT_SHARE = 0.05  # of the run's work
_MOST_PILOT_HELD = 200  # variables; each costs a pass over the whole tree
# Logarithms of these sizes are rounded by 1e-12 and by 1.5e-8, and so are the chances. The second
# is accepted only where exact sums would take long.
_FINE_LOGARITHM, _COARSE_LOGARITHM = 2.0**14, 2.0**28
_BRIEF_WORK, _BRIEF_BYTES = WORK_PER_SECOND / 10, 1 << 25
_NO_CHANCE = 1e-20  # far below the rounding of a chance near 1


def _with_scaled(solver: Solver, problem: Problem) -> Problem | None:
    """The problem for scaled entries. None if they would take the memory that tables need."""
    n_bytes = problem.caller_bytes + _SCALED_BYTES * int(problem.network.table_sizes().sum())
    if counted(n_bytes) and counted(n_bytes) > solver.run.memory / 2:
        return None
    return replace(problem, semiring=SUM_PRODUCT, caller_bytes=n_bytes)


def _seems_safe(solver: Solver, fast: Problem, scaled: Scaled) -> bool:
    """Before a long run, estimate its total from two short ones with costly variables held.

    Holding some loses part of the total, and holding as many again shows how much.
    """
    if scaled.forecast > _SAFE_FORECAST:
        return True
    if not _WORTH_A_PILOT < (work := least_work_of(fast)) <= solver.limits.work:
        return True
    network, pilots = fast.network.holding(fast.network.outputs, 0), list[Problem]()
    while len(pilots) < _MOST_PILOT_HELD:
        assert fast.order is not None
        buckets = eliminate(network, fast.order)
        assert buckets is not None, "no wider than a problem whose work is finite"
        network = network.holding(np.array([buckets.entries_by_variable().argmax()]), 0)
        pilots.append(Problem(network, LOG_SUM_EXP, fast.order))
        if least_work_of(near := pilots[(len(pilots) - 1) // 2]) < _PILOT_SHARE * work:
            with np.errstate(divide="ignore"):
                logs = scaled.entries._replace(values=np.log(scaled.entries.values))
            close, far = (float(solver.prepare(each).value(logs)) for each in (near, pilots[-1]))
            # A zero says nothing, since the held states may be forbidden.
            return far == -math.inf or 2 * close - far > math.log(LEAST_SAFE_TOTAL)
    return True


def log_sums(
    solver: Solver, problem: Problem, logs_of: Callable[[int], Entries]
) -> list[np.ndarray]:
    """The logarithm of the result for each of `problem.repeats` sets of factors."""
    network, fast = problem.network, _with_scaled(solver, problem)
    scaled_of = functools.lru_cache(1)(lambda index: scale(network, logs_of(index)))
    results: dict[int, np.ndarray] = {}
    if fast and (promising := [index for index in range(problem.repeats) if scaled_of(index)]):
        fast = solver.ordered(fast)
        problem = replace(problem, order=fast.order)
        log_scales = {
            index: scaled.log_scale
            for index in promising
            if (scaled := scaled_of(index)) and _seems_safe(solver, fast, scaled)
        }
        if log_scales:
            prepared = solver.prepare(replace(fast, repeats=len(log_scales)))
            cases = (Case(scaled.entries) for scaled in map(scaled_of, log_scales) if scaled)
            for index, total in zip(
                log_scales, prepared.values(cases, len(log_scales)), strict=True
            ):
                if total.min() >= LEAST_SAFE_TOTAL:
                    results[index] = np.log(total) + log_scales[index]
    if rest := [index for index in range(problem.repeats) if index not in results]:
        prepared = solver.prepare(replace(problem, repeats=len(rest)))
        cases = (Case(logs_of(index)) for index in rest)
        results.update(zip(rest, prepared.values(cases, len(rest)), strict=True))
    return [results[index] for index in range(problem.repeats)]


def marginals(solver: Solver, problem: Problem, logs: Logarithms) -> Posteriors:
    """The chance of each entry of each factor. The total is the logarithm of the sum."""
    n_entries = int(problem.network.table_sizes().sum())
    require_free("finding the marginals", _POSTERIOR_BYTES * n_entries)
    found = _precisely(solver, replace(problem, revisiting=POSTERIORS), logs, _posteriors)
    values, offsets = found.chances
    return found._replace(chances=Entries(values[:n_entries], offsets[: problem.network.n_factors]))


def samples(solver: Solver, problem: Problem, logs: Logarithms, count: int, seed: int) -> Samples:
    """A column of states for each of `count` samples. The total is the logarithm of the sum."""
    require_free(f"drawing {count:,} samples", count * assignment_bytes(len(problem.network.sizes)))
    problem = replace(problem, revisiting=Revisiting(count))
    return _precisely(solver, problem, logs, lambda ready, entries: ready.samples(entries, seed))


def _posteriors(prepared: Prepared, entries: Entries) -> Posteriors:
    found = prepared.posteriors(entries)
    values, offsets = found.chances
    with np.errstate(invalid="ignore"):  # A total of zero is dealt with by the caller.
        values /= np.add.reduceat(values, offsets).repeat(np.diff(offsets, append=len(values)))
    return found


def _precisely(
    solver: Solver, problem: Problem, logs: Logarithms, query: Callable[[Prepared, Entries], T]
) -> T:
    problem, found = _in_floats(solver, problem, logs.rounded, query)
    if found.total == -math.inf:
        raise InvalidInput(
            "every state has probability zero: the evidence or the hard constraints are impossible"
        )
    size, found = -found.total, found._replace(total=found.total + logs.peak)
    if size <= _FINE_LOGARITHM:
        return found
    problem = without_symmetry(problem)
    work, n_bytes = reparametrising_cost(problem)
    is_brief = work <= min(_BRIEF_WORK, solver.limits.work) and n_bytes <= min(
        _BRIEF_BYTES, solver.run.memory / 4
    )
    if size <= _COARSE_LOGARITHM and not is_brief:
        return found
    del found
    exact = logs.exact()
    if not is_brief and (is_met := _certain_entries(solver, problem, logs.rounded, size)).any():
        entries = exact.integers._replace(values=np.where(is_met, 0.0, -math.inf))
        maximum = exact.integers.values[is_met].sum()
    else:
        what = "at so low a temperature, or with weights so far apart, summing without rounding"
        solver.limits.require(what, work, n_bytes)
        solver.run.log("reparametrising, as the total's logarithm is %.2g", -size)
        problem, entries, maximum = reparametrise(problem, exact, solver.run)
    _, found = _in_floats(solver, problem, entries, query)
    return found._replace(total=found.total + exact.logarithm(maximum))


def _certain_entries(solver: Solver, problem: Problem, logs: Entries, size: float) -> np.ndarray:
    """By entry: whether it is met by the one state that has all the chance. Else none is.

    This is seen at a temperature that floats can take. More cold can only favour that state.
    """
    warm = logs._replace(values=logs.values * (_COARSE_LOGARITHM / size))
    _, found = _in_floats(solver, replace(problem, revisiting=POSTERIORS), warm, _posteriors)
    is_met = found.chances.values > _NO_CHANCE
    return is_met & (is_met.sum() == problem.network.n_factors and size < CUT_OFF / 2)


def _in_floats(
    solver: Solver, problem: Problem, logs: Entries, query: Callable[[Prepared, Entries], T]
) -> tuple[Problem, T]:
    """The problem with the order that was used, and the answer."""
    fast = _with_scaled(solver, problem)
    scaled: Scaled | None = scale(problem.network, logs) if fast else None
    if fast and scaled:
        fast = solver.ordered(fast)
        problem = replace(problem, order=fast.order)
        if _seems_safe(solver, fast, scaled):
            found = query(solver.prepare(fast), scaled.entries)
            if found.total >= LEAST_SAFE_TOTAL:
                return problem, found._replace(total=math.log(found.total) + scaled.log_scale)
            del found
    problem = solver.ordered(problem)
    return problem, query(solver.prepare(problem), logs)
