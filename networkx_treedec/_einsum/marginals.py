"""The marginal distribution of every index of a product of tables."""

import math
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from .._contraction import LOG_SUM_EXP, Entries, Network, Solver, below_peaks, marginals, semirings
from .._errors import InvalidInput
from .._runtime.run import Run
from .algebras import are_floats, number_kind
from .network import EinsumNetwork, requested_order
from .parsing import Einsum, parse_factors


def contract_marginals(
    subscripts: Any,
    *operands: Any,
    log: bool = False,
    optimize: Any = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    work_limit: float | None = None,
) -> dict[Hashable, np.ndarray]:
    """Return each index's probabilities, under the normalised product of non-negative tables.

    All of them together take a few times as long as one :func:`contract`. No range of the entries
    makes the product overflow or underflow, or rounds a small table away.

    Parameters
    ----------
    subscripts, *operands
        As for :func:`contract`, in either form, but with no output index and no ``...``. An entry
        of zero is a hard constraint. Evidence is one more operand, such as ``[0, 1]``.
    log : bool
        Whether the operands hold the logarithms of the tables, with ``-inf`` for zero. The result
        holds probabilities either way.
    optimize, time_limit, memory_limit, n_jobs, executor, progress, work_limit
        As for :func:`contract`.

    Returns
    -------
    dict
        For each index, an array of float64 that sums to 1.

    Raises
    ------
    InvalidInput
        If an entry is negative, infinite or NaN, or if the product is zero everywhere.

    Examples
    --------
    A test is positive. It finds nine in ten of the ill, and errs on one in ten of the healthy:

    >>> import networkx_treedec as td
    >>> prior, test, positive = [0.99, 0.01], [[0.9, 0.1], [0.1, 0.9]], [0, 1]
    >>> td.contract_marginals("i,it,t", prior, test, positive)["i"].round(3).tolist()
    [0.917, 0.083]
    """
    if not isinstance(log, bool | np.bool_):
        raise InvalidInput(f"log must be True or False, not {log!r}")
    run = Run(time_limit, memory_limit, n_jobs, executor, progress, work_limit)
    einsum = parse_factors((subscripts, *operands))
    return run.finish_in_time(lambda: _chances(einsum, log, optimize, Solver(run)))


def _chances(
    einsum: Einsum, log: bool, optimize: Any, solver: Solver
) -> dict[Hashable, np.ndarray]:
    number_kind(einsum, "a distribution")
    tables = [_logarithms(array, log, position) for position, array in enumerate(einsum.arrays)]
    network = EinsumNetwork(einsum, requested_order(einsum, optimize), solver, fuse=False)
    for table, scope in zip(tables, einsum.scopes, strict=True):
        if len(scope) == 1 and np.count_nonzero(table != -math.inf) == 1:
            network.observe(scope[0], int(table.argmax()))  # Held, it adds no width.

    problem = replace(network.problem(semirings.SUM_PRODUCT), semiring=LOG_SUM_EXP)
    entries = network.entries(tables, float if all(map(are_floats, tables)) else object)
    chances = marginals(solver, problem, below_peaks(entries)).chances
    return dict(zip(einsum.labels, _by_variable(problem.network, chances), strict=True))


def _logarithms(table: np.ndarray, are_logs: bool, position: int) -> np.ndarray:
    """Given logarithms stay as they are, since floats may not hold them."""
    is_bad = table == math.inf if are_logs else (table < 0) | (table == math.inf)
    if np.any(is_bad):
        raise InvalidInput(
            f"operand {position} holds {table[np.asarray(is_bad, bool)][0]}, but a table "
            "must be finite and not negative" + "; for logarithms pass log=True" * (not are_logs)
        )
    if are_logs:
        return table
    if table.dtype == object:
        return np.array(list(map(_logarithm, table.flat))).reshape(table.shape)
    with np.errstate(divide="ignore"):  # A long double may be beyond the range of a float.
        return np.asarray(np.log(table, dtype=np.result_type(table, float)), float)


def _logarithm(number: Any) -> float:
    """Of a number of any size."""
    if not number:
        return -math.inf
    if isinstance(number, np.floating):
        number = Fraction(*number.as_integer_ratio())
    if not isinstance(number, Rational):
        return math.log(number)
    top, bottom = int(number.numerator), int(number.denominator)
    shift = top.bit_length() - bottom.bit_length()
    return math.log((top << max(-shift, 0)) / (bottom << max(shift, 0))) + shift * math.log(2)


def _by_variable(network: Network, chances: Entries) -> list[np.ndarray]:
    """Sum the smallest factor of each variable over its other axes."""
    sizes, starts, variables = (each.tolist() for each in network[:3])
    lengths, offsets = network.table_sizes(), chances.offsets.tolist()
    found: dict[int, np.ndarray] = {}
    for factor in np.argsort(lengths, kind="stable").tolist():
        table, n_outer = chances.values[offsets[factor] : offsets[factor] + lengths[factor]], 1
        for variable in variables[starts[factor] : starts[factor + 1]]:
            if variable not in found:
                found[variable] = table.reshape(n_outer, sizes[variable], -1).sum(axis=(0, 2))
            n_outer *= sizes[variable]
    return [found[variable] if size > 1 else np.ones(1) for variable, size in enumerate(sizes)]
