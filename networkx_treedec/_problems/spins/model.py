"""A spin model at a temperature: its partition function, marginals and samples."""

import math
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from ..._contraction import (
    LOG_SUM_EXP,
    Entries,
    ExactLogarithms,
    Logarithms,
    Problem,
    Solver,
    exact_logarithms,
    log_sums,
    marginals,
    require_free,
    samples,
)
from ..._errors import InvalidInput
from ..._graph.weights import Edges, exact_numbers
from ..blocks import Blocks, depth_first_forest, separate_blocks
from ..inputs import graph_bytes, state_count

_BYTES_PER_ENTRY = 24  # of a distinct table: its pattern, its logarithm and the runner's copy
_UNDERFLOW = 750  # exp(-750) is zero in a float
_MOST_CANCELLING = 2.0**16  # Terms so many times their sum leave it eleven digits.


class SpinModel(NamedTuple):
    """Nodes with q states, and one more, the *anchor*, which is in state 0.

    An Ising spin is up in state 0, and its field is a coupling to the anchor. The edges' weights
    are the couplings, as floats or as `Fraction` objects, and may be zero. In a binary model state
    0 is the value 1, a coupling counts only where both its ends have that value, and every node
    has an edge to the anchor.
    """

    n_nodes: int
    q: int
    edges: Edges
    order: np.ndarray | None
    is_binary: bool = False
    offset: Fraction = Fraction(0)  # of the energy

    def ordered(self, solver: Solver) -> Self:
        """With an order that is worth its search for marginals and samples together."""
        if self.order is not None or not len(self.edges.weights):
            return self
        problem = self._problem(self._components()[0], _Tables(self))
        order = solver.ordered(problem).order
        assert order is not None
        return self._replace(order=order[order != self.n_nodes])

    def log_partition_functions(self, solver: Solver, betas: np.ndarray) -> np.ndarray:
        self.require_finite(float(np.abs(betas).max(initial=0)))
        # One variable is held in each block, which leaves out a factor q for each component. The
        # anchor's component is the exception: its spin really is fixed.
        forest = depth_first_forest(self.n_nodes + 1, self.edges)
        results = np.full(len(betas), (forest.n_components - 1) * math.log(self.q))
        if len(self.edges.weights) and len(betas):
            tables = _Tables(self)
            problem = self._problem(separate_blocks(forest, self.edges), tables, len(betas))
            results += log_sums(solver, problem, lambda index: tables.at(betas[index]))
            for index in range(len(betas)):  # Potts couplings of both signs can cancel.
                if tables.peak(betas[index]) > _MOST_CANCELLING * max(1, abs(results[index])):
                    results[index] = self.sample(solver, betas[index], 1, 0)[0]
        return results

    def ising_marginals(self, solver: Solver, beta: float) -> tuple[np.ndarray, np.ndarray]:
        """The chances of each node's states, and those of the states of each edge's ends."""
        beta = self._no_colder_than_needed(beta)
        self.require_finite(beta)
        blocks, by_node = self._components()[0], np.full((self.n_nodes + 1, 2), 0.5)
        if not len(blocks.ends):
            return by_node[:-1], np.empty((0, 2, 2))
        tables = _Tables(self)
        chances = marginals(solver, self._problem(blocks, tables), tables.logarithms(beta)).chances
        by_edge, is_free = chances.values.reshape(-1, 2, 2), blocks.block != self.n_nodes
        by_node[self.edges.heads] = by_edge[:, :, 0] + by_edge[:, :, 1]
        by_node[self.edges.tails] = by_edge[:, 0] + by_edge[:, 1]
        # Each component without a field had one spin held, and is as likely to be flipped.
        by_node[is_free], unflipped = 0.5, by_edge[is_free[self.edges.heads]]
        by_edge[is_free[self.edges.heads]] = (unflipped + unflipped[:, ::-1, ::-1]) / 2
        return by_node[:-1], by_edge

    def sample(
        self, solver: Solver, beta: float, count: int, seed: int
    ) -> tuple[float, np.ndarray]:
        """log Z, and a row of states for each sample."""
        warmer = self._no_colder_than_needed(beta)
        self.require_finite(warmer)
        blocks, n_free = self._components()
        log_z = n_free * math.log(self.q)
        if len(blocks.ends) and count:
            tables = _Tables(self)
            problem = self._problem(blocks, tables)
            log_sum, states = samples(solver, problem, tables.logarithms(warmer), count, seed)
            log_z += log_sum
            if warmer != beta:  # All samples are ground states, and only their weight changes.
                log_z += (beta - warmer) * tables.gain(states[:, 0])
        else:
            log_z -= beta * float(self.offset)
            require_free(f"drawing {count:,} samples", np.int32().nbytes * count * self.n_nodes)
            states = np.zeros((self.n_nodes + 1, count), np.int32)
        # Each component without a field had one node held, so its states are turned at random.
        rng, last, turn = np.random.default_rng(seed), -1, None
        free = np.flatnonzero(blocks.block != self.n_nodes)
        for node in free[np.argsort(blocks.block[free], kind="stable")].tolist():
            if blocks.block[node] != last:
                last, turn = blocks.block[node], rng.integers(self.q, size=count)
            states[node] = (states[node] + turn) % self.q
        return log_z, states[:-1].T

    def _components(self) -> tuple[Blocks, int]:
        """The components, as blocks named after a node; and the number without the anchor."""
        forest = depth_first_forest(self.n_nodes + 1, self.edges)
        roots = forest.by_time[forest.parent_edge[forest.by_time] < 0]
        root = np.empty_like(forest.by_time)
        root[forest.by_time] = roots[np.cumsum(forest.parent_edge[forest.by_time] < 0) - 1]
        ends = np.column_stack((self.edges.heads, self.edges.tails))
        return Blocks(ends, np.arange(self.n_nodes + 1), root), len(roots) - 1

    def _problem(self, blocks: Blocks, tables: "_Tables", repeats: int = 1) -> Problem:
        network, group = blocks.anchored_network(self.q, self.n_nodes)
        return Problem(
            network,
            LOG_SUM_EXP,
            blocks.order_of_variables(self.order),
            symmetric_group=group,
            repeats=repeats,
            caller_bytes=graph_bytes(self.n_nodes, len(blocks.ends))
            + _BYTES_PER_ENTRY * self.q**2 * len(tables.couplings),
        )

    def require_finite(self, beta: float) -> None:
        with np.errstate(over="ignore"):
            strength = float(np.abs(self.edges.weights.astype(float)).sum())
        if not math.isfinite(2 * strength * beta):
            raise InvalidInput("beta times the sum of the couplings is more than a float can hold")

    def _no_colder_than_needed(self, beta: float) -> float:
        """A beta with the same distribution.

        Once only ground states are left, more cold would just round away how many there are.
        """
        couplings = self.edges.weights[self.edges.weights != 0]
        if not len(couplings) or abs(beta) * float(np.abs(couplings).min()) <= _UNDERFLOW:
            return beta
        integers, unit = exact_numbers(couplings.tolist(), None, str)
        least_gap = Fraction(math.gcd(*integers.tolist()), unit.denominator)  # between two energies
        frozen = math.ceil(_UNDERFLOW + self.n_nodes * math.log(self.q)) / least_gap
        return beta if abs(beta) <= frozen else math.copysign(frozen, beta)


class _Tables:
    """The edges' factors. Equal couplings share one."""

    def __init__(self, model: SpinModel) -> None:
        self._model, q = model, model.q
        self._floats = model.edges.weights.astype(float, copy=False)
        self.couplings, kind = np.unique(self._floats, return_inverse=True)
        self._offsets = kind * q**2
        # How many times a coupling is gained, by the states of its ends.
        self._pattern = np.eye(q, dtype=int) if q > 2 else np.array([[1, -1], [-1, 1]])
        if model.is_binary:
            self._pattern = np.array([[1, 0], [0, 0]])

    def at(self, beta: float) -> Entries:
        return Entries(np.outer(beta * self.couplings, self._pattern).ravel(), self._offsets)

    def peak(self, beta: float) -> float:
        """The sum of each edge's greatest logarithm, roughly."""
        return float(beta * (self._floats @ self._best_multiples(beta)))

    def logarithms(self, beta: float) -> Logarithms:
        """With the model's offset."""
        weights, pattern = self._model.edges.weights, self._pattern
        tables = self.at(beta).values.reshape(len(self.couplings), -1)
        rounded = Entries((tables - tables.max(axis=1, keepdims=True)).ravel(), self._offsets)

        def exact() -> ExactLogarithms:
            values, scale = np.outer(weights, pattern).ravel(), Fraction(beta)
            entries = Entries(values, np.arange(len(weights)) * pattern.size)
            return exact_logarithms(entries, scale, -scale * self._model.offset)

        return Logarithms(rounded, beta * self._gain_of(self._best_multiples(beta)), exact)

    def gain(self, states: np.ndarray) -> float:
        """Minus the energy of a state of the nodes and the anchor."""
        heads, tails, _ = self._model.edges
        return self._gain_of(self._pattern[states[heads], states[tails]])

    def _best_multiples(self, beta: float) -> np.ndarray:
        return np.where((self._floats > 0) == (beta > 0), 1, self._pattern.min())

    def _gain_of(self, multiples: np.ndarray) -> float:
        """Rounded once, as the offset may cancel the couplings."""
        terms, offset = (self._model.edges.weights * multiples).tolist(), self._model.offset
        if self._model.edges.weights.dtype != object and offset == float(offset):
            return math.fsum([*terms, -float(offset)])
        return float(sum(map(Fraction, terms)) - offset)


def spin_count(q: Any, field: Any) -> int:
    if (q := state_count(q)) != 2 and field is not None:
        raise InvalidInput(f"field={field!r} is defined only for Ising spins, not for q={q}")
    return q


def inverse_temperatures(beta: Any) -> np.ndarray:
    try:
        given = np.asarray(beta)
        betas = given.astype(float) if given.dtype.kind in "iufO" else np.array(math.nan)
    except (TypeError, ValueError, OverflowError):
        betas = np.array(math.nan)
    if not np.isfinite(betas).all():
        raise InvalidInput(f"beta must be a finite real number or an array of them, not {beta!r}")
    return betas


def inverse_temperature(beta: Any) -> float:
    betas = inverse_temperatures(beta)
    if betas.ndim:
        raise InvalidInput(f"beta must be one number here, not an array of shape {betas.shape}")
    return float(betas)
