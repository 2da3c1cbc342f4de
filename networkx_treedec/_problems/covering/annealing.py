"""Good solutions, by a greedy choice and by simulated annealing.

The annealing flips one node at a time, and may fill a row at the price of its lightest member. As
dropping that member would mend the row, no state is worth more than the solution that it is mended
to. Exchanging one node for another thus needs no move of its own. The acceptance rule is that of
Metropolis (Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing", 1983).

Floats only steer. What makes a solution valid is a count of each row's members.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._runtime.jit import inlined, kernel
from ..._runtime.randomness import exponential, next_random
from .hypergraph import RowLists, WeightedHypergraph, rounded_up

# The first temperature is in mean gains, and the last in those of the lightest tenth of the nodes.
# At the first, one loss of a node in 28 is accepted, and at the last one in 20,000.
_HOT, _COLD = 0.3, 0.1
_VISIT_WORK, _ENTRY_WORK = 8, 8  # nominal nanoseconds, for a node and for each row of a flipped one
_FIRST_SWEEPS = 200
_SIZE_BITS = 40  # Sums of such sizes are exact in floats, unless thousands of heavy ones meet.


class _State(NamedTuple):
    chosen: np.ndarray
    at_stake: np.ndarray  # by node: the prices of its rows in which all others are chosen
    n_free: np.ndarray  # by row: its members that are not chosen
    free_sum: np.ndarray  # of their numbers, which names the last one


class Annealer:
    def __init__(self, hypergraph: WeightedHypergraph) -> None:
        self._rows, n_nodes = hypergraph.rows, len(hypergraph.gains)
        self._rows_of = self._rows.transposed(n_nodes)
        self._sizes = rounded_up(hypergraph.gains, _SIZE_BITS)[0].astype(float)
        # About one node in ten is flipped.
        sweep_work = _VISIT_WORK * n_nodes + _ENTRY_WORK * len(self._rows.members) / 10
        self.least_work = _FIRST_SWEEPS * sweep_work

    @cached_property
    def by_promise(self) -> np.ndarray:
        """The nodes, with those first that gain most for each row that they are in."""
        return (-self._sizes / (1 + self._rows_of.sizes())).argsort(kind="stable")

    def completed(self, chosen: np.ndarray, order: np.ndarray) -> np.ndarray:
        """Each full row loses its lightest member, and then nodes join in order if they can."""
        chosen = chosen & (self._sizes > 0)
        n_free = self._rows.over_members(np.add, (~chosen).astype(np.int32)).astype(np.int32)
        _complete(self._rows, self._rows_of, self._sizes, order.astype(np.int64), n_free, chosen)
        return chosen

    def annealed(self, work: float, random: int, stop: np.ndarray) -> np.ndarray:
        rows, sizes = self._rows, self._sizes
        best = np.zeros(len(sizes), bool)
        if rows.n_rows:
            free_sum = rows.over_members(np.add, np.arange(len(sizes)))
            state = _State(best.copy(), np.zeros(len(sizes)), rows.sizes(), free_sum)
            weighty = np.sort(sizes[sizes > 0])
            cooling = _HOT * weighty.mean(), _COLD * weighty[len(weighty) // 10], float(work)
            prices = rows.over_members(np.minimum, sizes)
            _anneal(rows, self._rows_of, sizes, prices, cooling, random, state, best, stop)
        return self.completed(best, self.by_promise)


@kernel
def _anneal(
    rows: RowLists,
    rows_of: RowLists,
    sizes: np.ndarray,
    prices: np.ndarray,
    cooling: tuple[float, float, float],
    random: int,
    state: _State,
    best: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Cool geometrically as the work is done, and keep the best state that ends a sweep."""
    (hot, cold, work), chosen = cooling, state.chosen
    spent = worth = best_worth = 0.0
    while spent < work and not stop[0]:
        temperature = hot * (cold / hot) ** (spent / work)
        for node in range(len(sizes)):
            loss = sizes[node] - state.at_stake[node]
            loss = loss if chosen[node] else -loss
            random = next_random(random)
            if loss < temperature * exponential(random):
                _flip(rows, rows_of, prices, state, node)
                worth -= loss
                spent += _ENTRY_WORK * (rows_of.starts[node + 1] - rows_of.starts[node])
        spent += _VISIT_WORK * len(sizes)
        if worth > best_worth:
            best_worth = worth
            for node in range(len(sizes)):
                best[node] = chosen[node]


@inlined
def _flip(rows: RowLists, rows_of: RowLists, prices: np.ndarray, state: _State, node: int) -> None:
    chosen, at_stake, n_free, free_sum = state
    chosen[node] = not chosen[node]
    sign = 1 if chosen[node] else -1
    for row in rows_of.members[rows_of.starts[node] : rows_of.starts[node + 1]]:
        # The free members besides this node, and their sum.
        n_others, others = n_free[row] - chosen[node], free_sum[row] - node * chosen[node]
        n_free[row] -= sign
        free_sum[row] -= sign * node
        if n_others == 1:
            at_stake[others] += sign * prices[row]
        elif n_others == 0:
            for other in rows.members[rows.starts[row] : rows.starts[row + 1]]:
                if other != node:
                    at_stake[other] += sign * prices[row]


@kernel
def _complete(
    rows: RowLists,
    rows_of: RowLists,
    sizes: np.ndarray,
    order: np.ndarray,
    n_free: np.ndarray,
    chosen: np.ndarray,
) -> None:
    for full in range(len(n_free)):
        if n_free[full] == 0:
            lightest = rows.members[rows.starts[full]]
            for node in rows.members[rows.starts[full] : rows.starts[full + 1]]:
                if sizes[node] < sizes[lightest]:
                    lightest = node
            chosen[lightest] = False
            for row in rows_of.members[rows_of.starts[lightest] : rows_of.starts[lightest + 1]]:
                n_free[row] += 1
    for node in order:
        own = rows_of.members[rows_of.starts[node] : rows_of.starts[node + 1]]
        may_join = sizes[node] > 0 and not chosen[node]
        for row in own:
            may_join &= n_free[row] > 1
        if may_join:
            chosen[node] = True
            for row in own:
                n_free[row] -= 1
