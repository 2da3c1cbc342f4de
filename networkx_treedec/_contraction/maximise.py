"""Find the states that maximise a sum of integer factors, exactly."""

from typing import NamedTuple

import numpy as np

from .estimate import Cost
from .network import Entries, Network
from .semirings import exact_max_plus
from .solver import Problem, Solver


class Objective(NamedTuple):
    """Factors whose tables lie one after another, as int64 too small to overflow or as objects.

    The other fields are as in `Problem`.
    """

    network: Network
    entries: Entries
    order: np.ndarray | None = None
    symmetric_group: np.ndarray | None = None
    caller_bytes: int = 0

    def swing(self) -> int:
        """The most that the sum can change when one variable changes."""
        values, offsets = self.entries
        ranges = np.maximum.reduceat(values, offsets) - np.minimum.reduceat(values, offsets)
        by_variable = np.zeros(len(self.network.sizes), values.dtype)
        arities = self.network.starts[1:] - self.network.starts[:-1]
        np.add.at(by_variable, self.network.variables, ranges.repeat(arities))
        return int(by_variable[self.network.held < 0].max(initial=0))

    def score(self, states: np.ndarray) -> int:
        """The sum at these states, straight from the factors."""
        sizes, starts, variables = self.network[:3]
        index, arities = np.zeros(len(starts) - 1, np.int64), starts[1:] - starts[:-1]
        for axis in range(arities.max()):
            factors = np.flatnonzero(arities > axis)
            along = variables[starts[factors] + axis]
            index[factors] = index[factors] * sizes[along] + states[along]
        return int(self.entries.values[self.entries.offsets + index].sum())

    def problem(self) -> Problem:
        total = int(np.abs(self.entries.values).sum())
        return Problem(
            self.network,
            exact_max_plus(self.swing(), total),
            self.order,
            find_states=True,
            symmetric_group=self.symmetric_group,
            caller_bytes=self.caller_bytes,
        )


def estimate_maximum(solver: Solver, objective: Objective) -> Cost:
    return solver.estimate(objective.problem())


def maximise(solver: Solver, objective: Objective) -> np.ndarray:
    """A best state for each variable."""
    plan = solver.plan(objective.problem())
    values, offsets = objective.entries
    value, states = solver.best_states(plan, Entries(plan.semiring.encode(values), offsets))
    if plan.semiring.wrap(objective.score(states)) != value:
        raise AssertionError("the states found do not attain the maximum; please report this")
    return states
