"""Rewrite factors of huge logarithms as others with the same distribution and small ones.

Floats lose what is small beside a sum's largest term. If every state must pay some huge entry, as
in a frustrated model near zero temperature, that loss decides the distribution.

One exact pass of bucket elimination over max-plus moves all that is huge into a constant. Each
variable's bucket is summed in Python's integers, and its maximum over the variable is handed on to
a later bucket. What stays behind is a new factor, the sum less that maximum. The messages cancel,
so the new factors add up to the old ones less the overall maximum. None has a positive entry, and a
best state meets only zeros. So each state that matters meets only small entries, which floats hold
well. This is the max-product reparametrisation of Wainwright, Jaakkola and Willsky, "Tree
consistency and bounds on the performance of the max-product algorithm and its generalizations",
2004, on a junction tree.

The new factors are as large as the bags, so this suits narrow networks only.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._graph.permutations import positions
from ..._runtime.run import WORK_PER_SECOND, Run
from ..model.logarithms import ExactLogarithms, rounded_gaps
from ..model.network import Entries, Network
from ..model.problem import Problem
from ..plan.buckets import eliminate
from ..plan.symmetry import hold_one_per_group

# Estimates from the cost of arithmetic on Python integers. They only choose a path or refuse one.
_ENTRY_WORK, _FACTOR_WORK = 3e-7 * WORK_PER_SECOND, 2e-5 * WORK_PER_SECOND
_ENTRY_BYTES = 100  # as a float, in the engine's copies of it, and as a posterior
_OBJECT_BYTES = 600  # for an entry of the largest bag: a few integers of up to some hundred bits

_Table = tuple[list[int], np.ndarray]  # its variables in the order of elimination, and its entries


class Reparametrised(NamedTuple):
    """The old factors come first, all zero, so that they still get their marginals."""

    problem: Problem
    logs: Entries
    maximum: int  # of the old factors' sum


def without_symmetry(problem: Problem) -> Problem:
    """An ordered problem, with a variable of each symmetric group held."""
    if problem.symmetric_group is None:
        return problem
    assert problem.order is not None
    network, _ = hold_one_per_group(problem.network, problem.order, problem.symmetric_group)
    return replace(problem, network=network, symmetric_group=None)


def reparametrising_cost(problem: Problem) -> tuple[float, int]:
    """The work and the bytes, for a problem from `without_symmetry`."""
    assert problem.order is not None
    buckets = eliminate(problem.network, problem.order)
    assert buckets is not None, "it has been contracted in floats"
    sizes = np.append(problem.network.sizes, 1)[buckets.eliminated]
    bags = buckets.entries[buckets.n_factors :] * sizes
    work = _ENTRY_WORK * bags.sum() + _FACTOR_WORK * len(buckets.entries)
    return float(work), int(_ENTRY_BYTES * bags.sum() + _OBJECT_BYTES * bags.max())


def reparametrise(problem: Problem, exact: ExactLogarithms, run: Run) -> Reparametrised:
    """For a problem from `without_symmetry` that has no outputs."""
    network, order = problem.network, problem.order
    assert order is not None
    place, sizes = positions(order).tolist(), network.sizes.tolist()
    buckets: dict[int, list[_Table]] = defaultdict(list)  # Constants go to -1.

    def file(variables: list[int], table: np.ndarray) -> None:
        buckets[variables[0] if variables else -1].append((variables, table))

    for factor in range(network.n_factors):
        file(*_free_part(network, exact.integers, factor, place))
    scopes, tables = list[list[int]](), [np.zeros(network.table_sizes().max())]
    for variable in order[network.held[order] < 0].tolist():
        run.check()
        inputs = buckets.pop(variable)
        bag = sorted({v for variables, _ in inputs for v in variables}, key=place.__getitem__)
        joint = np.zeros([sizes[v] for v in bag], object)
        for variables, table in inputs:
            joint += table.reshape([sizes[v] if v in variables else 1 for v in bag])
        message = joint.max(axis=0, keepdims=True)
        file(bag[1:], message)
        scopes.append(bag)
        tables.append(rounded_gaps(joint - message, exact.unit).ravel())

    ends = network.starts[-1] + np.cumsum(list(map(len, scopes)), dtype=np.int64)
    network = network._replace(
        starts=np.append(network.starts, ends),
        variables=np.concatenate([network.variables, *scopes]).astype(np.int32),
    )
    new_offsets = np.cumsum(list(map(len, tables[:-1])), dtype=np.int64)
    offsets = np.append(np.zeros(problem.network.n_factors, np.int64), new_offsets)
    maximum = sum(table.item() for _, table in buckets[-1])
    logs = Entries(np.concatenate(tables), offsets)
    return Reparametrised(replace(problem, network=network), logs, maximum)


def _free_part(network: Network, entries: Entries, factor: int, place: list[int]) -> _Table:
    """A factor's entries at the held states, with one axis for each other variable."""
    scope = network.variables[network.starts[factor] : network.starts[factor + 1]].tolist()
    free = sorted({v for v in scope if network.held[v] < 0}, key=place.__getitem__)
    states = dict(zip(free, np.indices(network.sizes[free].tolist(), sparse=True), strict=True))
    index = np.zeros([1] * len(free) or 1, np.int64)
    for variable in scope:
        index = index * network.sizes[variable] + states.get(variable, network.held[variable])
    return free, entries.values[entries.offsets[factor] + index]
