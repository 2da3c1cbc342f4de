"""The linear relaxation: an upper bound, a fractional solution, and nodes that can be fixed.

A row has a *capacity*: all but one of its members may be chosen. In a graph the rows are cliques
instead, whose capacity is one (Padberg, "On the facial structure of set packing polyhedra", 1973).
Give each row an *amount*, and call a node's gain less the amounts of its rows its *room*. Then no
solution gains more than

    the sum of capacity * amount over the rows, plus all room that is above zero.

The best amounts are the dual of the linear programme in which each node is chosen to a *fraction*.
Both come from the proximal point method with Hildreth's coordinate ascent, as for the cycles of a
cut in `cut/bounds/packing.py`. Between its rounds, cliques that the fractions overfill are added,
and those without an amount are forgotten.

Floats only steer. The bound is worked out in integers, and holds for any amounts.
"""

import math
from fractions import Fraction

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._runtime.bisection import is_adjacent
from ..._runtime.jit import helper, kernel, wide
from ..._runtime.randomness import next_random
from .hypergraph import RowLists, WeightedHypergraph, rounded_up

_SIZE_BITS = 30  # No sum over the entries of the rows can then overflow.
_STEP, _STEPS, _SWEEPS = 1.0, 10, 2  # Shorter steps were slower. Cliques are sought that often.
_OVERFULL = 1.01  # A clique that holds less would hardly lower the bound.
_NOISE = 0.1  # on the fractions, so that each round grows other cliques
_NEW_ENTRIES_PER_NODE = 16  # room for the cliques of one round
_STALL = 10  # The bound has stalled once two rounds gain under one part in so many of the gap.
_ROUND_WORK, _ENTRY_WORK, _LOOK_WORK = 1.5e5, 80, 50  # nominal nanoseconds


class Relaxation:
    """The bound of one problem of the search. Amounts are in `sizes`, the rounded gains."""

    def __init__(self, hypergraph: WeightedHypergraph) -> None:
        (gains, self.rows, _), self._is_graph = hypergraph, hypergraph.is_graph
        self.sizes, self._shift = rounded_up(gains, _SIZE_BITS)
        self._spacing = int(np.gcd.reduce(gains)) or 1
        self.fractions, self.has_begun = np.ones(len(gains)), False
        # To begin with, each node shares its gain out evenly.
        degrees = np.bincount(self.rows.members, minlength=len(gains))
        self.amounts = self.rows.over_members(np.minimum, self.sizes / degrees.clip(1))
        self.bound = int(gains.sum())
        self.estimate = Fraction(self.bound)  # the same, before it is rounded down
        self._certify()
        if self._is_graph:  # Most edges will lie in larger cliques.
            self._keep(np.zeros(self.rows.n_rows, bool))

    def inherit(self, parent: "Relaxation", image: np.ndarray, is_open: np.ndarray) -> None:
        """Start from the state of a larger problem, given which of its nodes and rows are left."""
        amounts = np.ldexp(parent.amounts, min(self._shift - parent._shift, 2 * _SIZE_BITS))
        self.fractions = parent.fractions[image >= 0]
        if parent._is_graph:  # No rule takes an edge from between two nodes that it leaves.
            self.rows, self.amounts = parent.rows.renamed(image), amounts
            self._keep(self.rows.sizes() > 1)
        else:
            self.rows, self.amounts = parent.rows.select(is_open).renamed(image), amounts[is_open]

    def tighten(
        self,
        graph: Adjacency | None,
        value: int,
        work: float,
        rng: np.random.Generator,
        stop: np.ndarray,
    ) -> float:
        """As `Subproblem.tighten`. If the hypergraph is a `graph`, cliques are sought in that."""
        spent, totals, self.has_begun = 0.0, [math.inf] * 2, True
        while self.bound > value and spent < work and not stop[0]:
            if graph is not None:
                spent += self._add_cliques(graph, rng, stop)
            scratch = np.empty(len(self.sizes)), np.empty(self.rows.n_rows)
            arrays = self._capacities(), self.amounts, _STEP / self.sizes.clip(1), self.fractions
            _ascend(self.rows, *arrays, *scratch, stop)
            self._certify()
            spent += _ROUND_WORK + _ENTRY_WORK * (len(self.rows.members) + len(self.sizes))
            totals.append(min(totals[-1], self._total))
            if work == math.inf and totals[-3] - totals[-1] <= self._spare(value) / _STALL:
                break
        return spent

    def doubts(self) -> np.ndarray:
        """By node: from 0 if it is wholly chosen or dropped, to a half."""
        return np.minimum(self.fractions, 1 - self.fractions)

    def forced(self, value: int) -> tuple[np.ndarray, np.ndarray]:
        """By node: whether all solutions above this value choose it, and whether none does.

        This is fixing by reduced costs: to go against a node's room takes that off the bound.
        """
        spare = self._spare(value)
        return self._room > spare, -self._room > spare

    def _spare(self, value: int) -> int:
        """How far the certificate is above the least solution that would beat this value."""
        wanted, shift = (value // self._spacing + 1) * self._spacing, self._shift
        return max(self._total - max(math.ceil(wanted * Fraction(2) ** shift), 0), 0)

    def _capacities(self) -> np.ndarray:
        return np.ones(self.rows.n_rows, np.int64) if self._is_graph else self.rows.sizes() - 1

    def _certify(self) -> None:
        amounts = self.amounts.clip(0, 1 << _SIZE_BITS).round().astype(np.int64)
        self._room = self.sizes.copy()
        np.subtract.at(self._room, self.rows.members, amounts.repeat(self.rows.sizes()))
        self._total = total = int(self._capacities() @ amounts + self._room.clip(0).sum())
        self.estimate = min(self.estimate, total / Fraction(2) ** self._shift)
        self.bound = self.estimate // self._spacing * self._spacing

    def _keep(self, is_kept: np.ndarray) -> None:
        self.rows, self.amounts = self.rows.select(is_kept), self.amounts[is_kept]

    def _add_cliques(self, graph: Adjacency, rng: np.random.Generator, stop: np.ndarray) -> float:
        n_nodes, key = graph.n_nodes, int(rng.integers(2**63))
        room = np.empty((_NEW_ENTRIES_PER_NODE + 1) * n_nodes, np.int32)
        found = RowLists(np.zeros(n_nodes + 1, np.int64), room)
        seeds = rng.permutation(np.flatnonzero(self.fractions))
        count, n_looks = _grow_cliques(graph, self.fractions.copy(), seeds, key, found, stop)
        self._keep(self.amounts > 0)
        self.rows = self.rows.joined(
            RowLists(found.starts[: count + 1], room[: found.starts[count]])
        )
        self.amounts = np.append(self.amounts, np.zeros(count))
        # Repeats are known by a sum of random numbers. A clash would only lose a clique.
        prints = self.rows.over_members(np.add, rng.integers(2**63, size=n_nodes))
        is_first = np.zeros(len(prints), bool)
        is_first[np.unique(prints, return_index=True)[1]] = True
        self._keep(is_first)
        return _ROUND_WORK + _LOOK_WORK * n_looks


@kernel
def _ascend(
    rows: RowLists,
    capacities: np.ndarray,
    amounts: np.ndarray,
    step_sizes: np.ndarray,
    fractions: np.ndarray,
    unclipped: np.ndarray,
    amount_per_fraction: np.ndarray,
    stop: np.ndarray,
) -> None:
    """In each step a node's new fraction is the old one plus its step size times its room."""
    starts, members = rows
    for node in range(len(fractions)):
        unclipped[node] = fractions[node] + _STEP
    for row in range(len(amounts)):
        total = 0.0
        for node in members[starts[row] : starts[row + 1]]:
            unclipped[node] -= amounts[row] * step_sizes[node]
            total += step_sizes[node]
        amount_per_fraction[row] = 1 / total

    for _ in range(_STEPS):
        if stop[0]:
            return
        for _ in range(_SWEEPS):
            for row in range(len(amounts)):
                # Unsigned places spare the test for a negative index.
                first, end = np.uint64(starts[row]), np.uint64(starts[row + 1])
                excess = -float(capacities[row])
                for place in range(first, end):
                    excess += min(max(unclipped[np.uint32(members[place])], 0.0), 1.0)
                change = max(excess * amount_per_fraction[row], -amounts[row])
                if change:
                    amounts[row] += change
                    for place in range(first, end):
                        member = np.uint32(members[place])
                        unclipped[member] -= change * step_sizes[member]
        for node in range(len(fractions)):
            fraction = min(max(unclipped[node], 0.0), 1.0)
            unclipped[node] += fraction - fractions[node]
            fractions[node] = fraction


@kernel
def _grow_cliques(
    graph: Adjacency,
    fractions: np.ndarray,
    seeds: np.ndarray,
    random: int,
    found: RowLists,
    stop: np.ndarray,
) -> tuple[int, int]:
    """Keep the overfull ones. Returns their number, and how many nodes were looked at."""
    count = n_looks = 0
    for seed in seeds:
        first = found.starts[count]
        if stop[0] or first + len(fractions) > len(found.members):
            break
        random = next_random(random)
        size, more = _grow_clique(graph, fractions, seed, random, found.members[first:])
        clique, total = found.members[first : first + size], 0.0
        n_looks += more
        for node in clique:
            total += fractions[node]
        if total > _OVERFULL:
            count += 1
            found.starts[count] = first + size
            for node in clique:  # Later cliques should look elsewhere.
                fractions[node] /= total
    return count, n_looks


@helper
def _grow_clique(
    graph: Adjacency, fractions: np.ndarray, seed: int, random: int, nodes: np.ndarray
) -> tuple[int, int]:
    """Greedily, until no node can join. `nodes` holds the clique, and then those that may."""
    starts, targets = graph
    nodes[0], size, end, n_looks = seed, 1, 1, 0
    for other in targets[starts[seed] : starts[seed + 1]]:
        nodes[end] = other
        end += 1
    while size < end:
        best, best_score = size, -1.0
        for place in range(size, end):
            random = next_random(random)
            score = fractions[nodes[place]] * (1 + _NOISE * (random >> 40) / 2**23)
            if score > best_score:
                best, best_score = place, score
        newest, n_looks = wide(nodes[best]), n_looks + end - size
        nodes[best], nodes[size] = nodes[size], newest
        size += 1
        candidates, end = nodes[size:end], size
        for other in candidates:
            if is_adjacent(starts, targets, newest, other):
                nodes[end] = other
                end += 1
    return size, n_looks
