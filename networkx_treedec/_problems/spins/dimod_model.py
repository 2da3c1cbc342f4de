"""A dimod model as spins for sampling, and as a cut for ranking. Neither rounds a bias."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ..._contraction import Solver
from ..._errors import InvalidInput, TooCostly
from ..._graph.adjacency import from_arcs
from ..._graph.weights import Edges
from ..._ordering import elimination_tree
from ..cut.quadratic import ExactQuadratic, read_dimod_model
from ..cut.queries.ranking import cut_weights, ranked_cuts
from .model import SpinModel

_SPARE_STATES = 8  # ranked beyond those wanted, so that rounding seldom leaves the last in doubt
_MOST_CANCELLING = 2.0**12  # Terms so many times their sum leave it twelve digits.


class DimodModel:
    """A *state* is a row with 0 for each variable that is 1, and 1 for each other."""

    def __init__(self, bqm: Any, order: Iterable[Hashable] | None) -> None:
        self.bqm, self._given = bqm, read_dimod_model(bqm)
        self.labels, self._low = self._given.labels, -1 if self._given.is_spin else 0
        self._order = None if order is None else _numbered(self.labels, order)
        if bqm.dtype == object:
            terms, unit = self._exact.terms.tolist(), self._exact.unit
            unit._replace(kind=float).number(sum(map(abs, [*terms, self._exact.offset])))
            self._biases = np.array([Fraction(term, unit.denominator) for term in terms], object)
            self._offset = Fraction(self._exact.offset, unit.denominator)
        else:
            self._biases = np.array(self._given.numbers, float)
            if not np.isfinite(np.append(self._biases, bqm.offset)).all():
                raise InvalidInput("the model's biases must be finite")
            self._offset = Fraction(float(bqm.offset))

    @cached_property
    def _exact(self) -> ExactQuadratic:
        return self._given.exact()

    def values(self, states: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(1 - states * (1 - self._low), np.int32)

    def require_width(self, solver: Solver, most: int) -> None:
        """Settle the order, and refuse it if it is wider than this."""
        n_pairs, self._order = self.bqm.num_interactions, self.spin_model().ordered(solver).order
        if self._order is not None:
            ends = np.column_stack((self._given.rows[:n_pairs], self._given.columns[:n_pairs]))
            graph = from_arcs(len(self.labels), ends.ravel(), ends[:, ::-1].ravel())
            if (width := elimination_tree(graph, self._order).degree.max(initial=0)) > most:
                raise TooCostly(
                    f"maximum treewidth of {most} exceeded: the elimination order has width "
                    f'{width}. Raise properties["max_treewidth"], or pass a narrower order.'
                )

    def spin_model(self) -> SpinModel:
        """Its edges begin with the interactions.

        Binary variables stay so. As spins, a penalty would be spread over fields that cancel.
        """
        rows, columns, anchor = self._given.rows, self._given.columns, len(self.labels)
        heads = np.minimum(rows, columns).astype(np.int32)
        tails = np.where(rows == columns, anchor, np.maximum(rows, columns)).astype(np.int32)
        is_binary = not self._given.is_spin
        is_kept = (rows != columns) | (self._biases != 0) | is_binary
        edges = Edges(heads, tails, -self._biases).select(is_kept)
        return SpinModel(anchor, 2, edges, self._order, is_binary, self._offset)

    def marginals(self, by_node: np.ndarray, by_edge: np.ndarray) -> dict[str, Any]:
        """From those of the `spin_model`, with the states in the order of dwave-samplers."""
        labels, count, low = self.labels, self.bqm.num_interactions, self._low
        ends = np.sort((self._given.rows[:count], self._given.columns[:count]), axis=0).tolist()
        tables = by_edge[:count].reshape(-1, 4)[:, [3, 1, 2, 0]].tolist()
        pairs = (low, low), (1, low), (low, 1), (1, 1)
        return {
            "variable_marginals": dict(zip(labels, by_node[:, 0].tolist(), strict=True)),
            "interaction_marginals": {
                (labels[head], labels[tail]): dict(zip(pairs, chances, strict=True))
                for head, tail, chances in zip(*ends, tables, strict=True)
            },
        }

    def lowest_states(self, solver: Solver, count: int) -> np.ndarray:
        anchor = len(self.labels)
        order = None if self._order is None else np.append(self._order, np.int32(anchor))
        edges, n_ranked = self._exact.cut_edges(), count + _SPARE_STATES
        ranked = ranked_cuts(solver, anchor + 1, edges, order, n_ranked, has_anchor=True)
        sides = np.array([side for _, side in islice(ranked, count)])
        return (sides[:, :anchor] != sides[:, anchor:]) == self._given.is_spin

    def energies(self, states: np.ndarray) -> np.ndarray:
        """As dimod sums them in float64, unless its terms may have cancelled."""
        if self.bqm.dtype == object:
            return self.exact_energies(states)
        from dimod import BinaryQuadraticModel  # The package works without dimod.

        bqm = self.bqm if self.bqm.dtype == float else BinaryQuadraticModel(self.bqm, dtype=float)
        energies = bqm.energies((self.values(states), self.labels), dtype=float)
        sizes = np.abs(np.append(self._biases, bqm.offset))
        if sizes.sum() >= 2**53 or (sizes % 1).any():
            is_doubtful = ~(np.abs(energies) > sizes.sum() / _MOST_CANCELLING)
            if is_doubtful.any():
                energies[is_doubtful] = self.exact_energies(states[is_doubtful])
        return energies

    def exact_energies(self, states: np.ndarray) -> np.ndarray:
        """Each rounded once."""
        exact, sides = self._exact, np.zeros((len(states), len(self.labels) + 1), bool)
        sides[:, :-1] = (states != 0) == self._given.is_spin
        uncut, unit = exact.value(np.zeros(len(self.labels), bool)), exact.unit._replace(kind=float)
        cuts = cut_weights(exact.cut_edges(), sides)
        return np.array([unit.number(uncut - cut // 2) for cut in cuts], float)


def _numbered(labels: list[Hashable], order: Iterable[Hashable]) -> np.ndarray:
    index_of = {label: index for index, label in enumerate(labels)}
    indices = [index_of.get(label, -1) for label in order]
    if sorted(indices) != list(range(len(labels))):
        raise InvalidInput("elimination_order must list each of the model's variables once")
    return np.array(indices, np.int32)
