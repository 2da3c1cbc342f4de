"""The semidefinite relaxation: upper bounds on a maximum cut where cycles leave a wide gap.

A cut gives each node a spin of +1 or -1. Relax each spin to a unit vector, and the product of two
spins to their dot product (Goemans and Williamson, "Improved approximation algorithms for maximum
cut and satisfiability problems using semidefinite programming", 1995). Inequalities on `odd_sets`
then close most of the gap that is left (Rendl, Rinaldi and Wiegele, "Solving Max-Cut to optimality
by intersecting semidefinite and polyhedral relaxations", 2010).

In `rounds`, `separation` finds violated sets and `descent` moves the vectors and the multipliers.
Any state is a valid start, so a branch begins where its parent ended.

The multipliers nearly solve the dual, whose slack matrix must be positive semidefinite. Lowering
each node's multiplier by a *margin* makes that so. Floats only steer: a bound comes from a
`certificate` that is checked in integers, and holds however badly it was chosen.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Self

import numpy as np

from ....._runtime.jit import kernel
from ....._runtime.run import Run
from ...graph import CutGraph, Merges
from ..relaxation import CycleRelaxation, bound_after, most_loss
from .certifier import Certifier, fill_of
from .descent import Descent, WeightedArcs
from .odd_sets import OddSets, follow_sets, triangulate
from .rounds import PROGRESS, RoundArrays, step_work, take_rounds
from .rows import dot, empty_rows, plus_scaled, row_of, scaled, set_row
from .separation import WHOLE_NODES, SetSearch

_ROOM_PER_NODE = 15  # for new sets in one call. Up to twice as many are in use in the end.
_BYTES_PER_NODE = 16_000  # for those, with the vectors and all scratch space
_CALL_WORK = 3e5  # nominal nanoseconds
_FIRST_STEPS = 300  # From random vectors, that comes near the bound without any sets.
_POLISHING_SHARE, _ROUNDS_PER_POLISH = 0.25, 12  # at the root; so many rounds earn one more polish
_SEED_SHARE = 0.01  # of a new cycle's amount: next to nothing, but enough to be kept for one round
# The margins that are tried, in units of the doubt. The first is mostly enough.
_MARGINS = 3 * 2.5 ** np.arange(12)
_HARMLESS_SHARE = 0.005  # of the gap. A smaller margin is not worth the risk of a second try.
_SAFETY = 0.98  # of the margin that would just prune; the rest is for the factor's rounding
_LEAST_DOUBT = 1e-6  # of the norms; float32 knows the multipliers no better
# A branch that is not pruned needs no certificate. It gets one only if so many levels seem to lie
# below it, as the search may then end early and report its bound. A level gains at least the
# second number of typical weights.
_DEEP_LEVELS, _LEAST_LEVEL = 6, 2
_CANDIDATES, _STAKE_POWER = 24, 1.5  # for the choice of a branch; higher powers did no better
# Noise revives the dimensions that the parent did not use, so that no descent lingers at a saddle.
_NOISE = empty_rows(61)
_NOISE[:] = 0.03 * np.random.default_rng(0).standard_normal(_NOISE.shape)


class SemidefiniteRelaxation:
    """As `CycleRelaxation`, whose methods say what these are for."""

    def __init__(self, graph: CutGraph, vectors: np.ndarray, sets: OddSets) -> None:
        self.graph, self._vectors, self._sets = graph, vectors, sets
        self.bound = self.estimate = graph.ideal
        self._lack = math.inf  # of the latest dual, against one that would prune
        self._certifying_work = 0.0

    @classmethod
    def after(cls, cycles: CycleRelaxation, rng: np.random.Generator) -> Self:
        """From random vectors, and with the cycles' packing as its first multipliers."""
        vectors = empty_rows(cycles.graph.n_nodes)
        vectors[:] = rng.standard_normal(vectors.shape, np.float32)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        relaxation = cls(cycles.graph, vectors, OddSets.empty(0))
        relaxation._add_cycles(cycles, 1.0)
        return relaxation

    def _add_cycles(self, cycles: CycleRelaxation, share: float) -> None:
        walks, amounts = cycles.packing
        old, n_new = len(self._sets.sizes), int((np.diff(walks.starts) - 2).clip(0).sum())
        self._sets = self._sets.first(old, n_new)
        new = OddSets(*(each[old:] for each in self._sets))
        if n_new:  # A dense graph then need not compile this.
            triangulate(walks, amounts * (share / self._unit), self.graph.is_positive, new)

    @cached_property
    def _unit(self) -> float:
        """The rounded size of a weight of 1 in the kernels."""
        return math.sqrt((self.graph.sizes**2).mean())

    @cached_property
    def _arcs(self) -> WeightedArcs:
        graph, (starts, targets, edges) = self.graph, self.graph.arcs
        weights = np.where(graph.is_positive, graph.sizes, -graph.sizes) / self._unit
        norms = (graph.norms / self._unit + _LEAST_DOUBT).astype(np.float32)
        return WeightedArcs(starts, targets, weights.astype(np.float32)[edges], norms)

    @property
    def n_bytes(self) -> int:
        return sum(each.nbytes for each in (self._vectors, *self._sets)) + 150 * self.graph.n_edges

    def first_cost(self, stop: np.ndarray) -> tuple[float, int]:
        """The work and the bytes for a first useful bound."""
        graph, fill = self.graph, fill_of(self.graph, self._sets, stop)
        self._certifying_work = 2 * fill.work
        steps = _FIRST_STEPS * step_work(graph.n_nodes, 2 * graph.n_edges, len(self._sets.sizes))
        return steps + self._certifying_work, fill.n_bytes + _BYTES_PER_NODE * graph.n_nodes

    # Bound.

    def tighten(self, value: int, work: float, key: int, run: Run) -> float:
        """Take rounds, with a certificate whenever one may prune. Else polish, and certify that."""
        is_root, spent, lack_before = work < math.inf, _CALL_WORK, self._lack
        if is_root and self.graph.n_nodes > WHOLE_NODES and lack_before < math.inf:
            cycles = CycleRelaxation(self.graph)  # A patch is too small to hold a long cycle.
            cycles.lengths[:] = self.lengths
            spent += cycles.tighten(value, 1.0, key, run)
            self._add_cycles(cycles, _SEED_SHARE)
        state = self._state(value, key, is_root)
        progress = state.records[0]
        until = max((1 - _POLISHING_SHARE) * (work - spent - self._certifying_work), 1.0)
        while self.bound > value and take_rounds(state, until, 0, run.stop):
            spent += self._certify(state, [_SAFETY * (progress["dual"] - progress["enough"])], run)
            until = max(until - self._certifying_work, 1.0)

        self._lack = float(progress["enough"] - progress["dual"])
        level = max(lack_before - self._lack, _LEAST_LEVEL * progress["typical"])
        if self.bound > value and (is_root or self._lack > _DEEP_LEVELS * level):
            n_polishes = 2 + int(progress["n_rounds"]) // _ROUNDS_PER_POLISH if is_root else 1
            take_rounds(state, 0.0, n_polishes, run.stop)
            doubt = progress["doubt"] + _LEAST_DOUBT * state.arcs.norms.sum()
            doubt = max(doubt, _HARMLESS_SHARE * self._lack / _MARGINS[0])
            spent += self._certify(state, doubt * _MARGINS, run)
        loss = (progress["dual"] * self._unit + 2 * self.graph.sizes.sum()) / 4
        self.estimate = min(self.bound, bound_after(self.graph, int(np.nan_to_num(loss))))
        self._sets = state.sets.first(int(progress["n_sets"]))
        return spent + float(progress["work"])

    def _state(self, value: int, key: int, is_root: bool) -> RoundArrays:
        graph, arcs, records = self.graph, self._arcs, np.zeros(1, PROGRESS)
        progress, count = records[0], len(self._sets.sizes)
        progress["key"], progress["may_stall"], progress["n_sets"] = key, not is_root, count
        weights = arcs.norms / np.sqrt(graph.adjacency.degrees().clip(1))
        progress["typical"] = np.sort(weights)[len(weights) // 2]
        enough_loss = min(max(most_loss(graph, value) + 1, 0), 2 * int(graph.sizes.sum()))
        progress["enough"] = (4 * enough_loss - 2 * graph.sizes.sum()) / self._unit
        sets = self._sets.first(count, _ROOM_PER_NODE * graph.n_nodes)
        sizes = graph.n_nodes, len(sets.sizes)
        spaces = Descent.of_size(*sizes), SetSearch.of_size(*sizes)
        return RoundArrays(arcs, self._vectors, sets, *spaces, records)

    def _certify(self, state: RoundArrays, margins: Iterable[float], run: Run) -> float:
        """With the first margin that is enough, shared out among the nodes. Returns the work."""
        in_use = np.flatnonzero(state.sets.multipliers[: state.records[0]["n_sets"]] > 0)
        sets, norms = OddSets(*(each.take(in_use, 0) for each in state.sets)), state.arcs.norms
        fill = fill_of(self.graph, sets, run.stop)
        if run.stop[0] or (fill.ordered is not None and fill.n_bytes > run.memory):
            return self._certifying_work
        certifier = Certifier(self.graph, sets, self._unit, fill)
        for margin in margins:
            diagonal = state.descent.diagonal - margin / norms.sum() * norms.astype(float)
            if (loss := certifier.loss(diagonal, run.stop)) is not None:
                self.bound = min(self.bound, bound_after(self.graph, loss))
            if loss is not None or run.stop[0]:
                break
        self._certifying_work = certifier.work
        return certifier.work

    # Hint.

    @property
    def lengths(self) -> np.ndarray:
        """By edge: how far it is unsatisfied."""
        products = np.empty(self.graph.n_edges)
        _multiply_ends(self._vectors, *self.graph.edges[:2], products)
        return (1 + np.where(self.graph.is_positive, products, -products)).clip(0, 2) / 2

    def rounded(self, rng: np.random.Generator) -> np.ndarray:
        """By the hyperplane normal to the vector of the largest hub, or of a random node."""
        chosen = (
            self._arcs.norms.argmax() if rng.random() < 0.5 else rng.integers(len(self._vectors))
        )
        return np.einsum("nk,k->n", self._vectors, self._vectors[chosen]) < 0

    # Branch.

    def split(self, value: int) -> list[Merges]:
        """On two nodes whose vectors are far from parallel, and whose sets have large multipliers.

        They need not be neighbours.
        """
        nodes, _, sizes, multipliers = self._sets
        in_use = nodes[np.arange(nodes.shape[1]) < sizes[:, None]]
        stakes = np.bincount(in_use, multipliers.repeat(sizes), self.graph.n_nodes)
        stakes = stakes + 1e-3 * self._arcs.norms  # Even with no sets, hubs go first.
        top = stakes.argsort(kind="stable")[-_CANDIDATES:].astype(np.int32)
        products = np.einsum("ik,jk->ij", self._vectors[top], self._vectors[top])
        scores = np.outer(stakes[top], stakes[top]) ** _STAKE_POWER * (1.001 - np.abs(products))
        np.fill_diagonal(scores, -math.inf)
        first, second = np.unravel_index(scores.argmax(), scores.shape)
        likely = np.array([products[first, second] < 0])
        pair = top[[first]], top[[second]]
        return [Merges(*pair, is_apart) for is_apart in (~likely, likely)]

    def carried_to(self, new: CutGraph, image: np.ndarray, flips: np.ndarray) -> Self:
        vectors, sets = empty_rows(new.n_nodes), OddSets.empty(len(self._sets.sizes))
        _merge_vectors(self._vectors, image, flips, _NOISE, vectors)
        heir = type(self)(new, vectors, sets)
        shift = min(new.rounded_sizes[1] - self.graph.rounded_sizes[1], 20)  # More could overflow.
        rescaling = math.ldexp(self._unit / heir._unit, shift)
        count = follow_sets(self._sets, image, flips, rescaling, sets)
        heir._sets, heir._lack = OddSets(*(each[:count] for each in sets)), self._lack * rescaling
        return heir


@kernel
def _merge_vectors(
    old: np.ndarray, image: np.ndarray, flips: np.ndarray, noise: np.ndarray, new: np.ndarray
) -> None:
    for node in range(len(new)):
        set_row(new, node, row_of(noise, node % len(noise)))
    for node in range(len(old)):
        if image[node] >= 0:
            sign, total = np.float32(-1 if flips[node] else 1), row_of(new, image[node])
            set_row(new, image[node], plus_scaled(total, sign, row_of(old, node)))
    for node in range(len(new)):
        total = row_of(new, node)
        set_row(new, node, scaled(np.float32(1) / np.sqrt(dot(total, total)), total))


@kernel
def _multiply_ends(
    vectors: np.ndarray, heads: np.ndarray, tails: np.ndarray, products: np.ndarray
) -> None:
    for edge in range(len(products)):
        products[edge] = dot(row_of(vectors, heads[edge]), row_of(vectors, tails[edge]))
