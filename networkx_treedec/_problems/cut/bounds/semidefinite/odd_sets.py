"""A pool of odd-set inequalities.

Give each node a spin of +1 or -1 for its side. An odd number of spins, each with a sign, cannot add
up to zero, so the square of their sum is at least 1. With three terms these are the triangle
inequalities, with five the pentagonal ones, and in general the odd-clique inequalities (Deza and
Laurent, "Geometry of cuts and metrics", 1997). A node may occur twice.

So they stay valid when nodes are merged, and a branch inherits them with their multipliers.
"""

from typing import NamedTuple

import numpy as np

from ....._runtime.jit import helper, inlined, kernel
from ..cycles import Walks

MOST_TERMS = 9  # With 5, proofs took up to a quarter longer. Larger sets are seldom in use.


class OddSets(NamedTuple):
    """Set s has `sizes[s]` terms, each a sign times a node's spin."""

    nodes: np.ndarray  # int32, by set and term
    signs: np.ndarray  # float32, likewise
    sizes: np.ndarray  # int32
    multipliers: np.ndarray  # float32

    @classmethod
    def empty(cls, count: int) -> "OddSets":
        shape = count, MOST_TERMS
        by_term = np.empty(shape, np.int32), np.empty(shape, np.float32)
        return cls(*by_term, np.empty(count, np.int32), np.empty(count, np.float32))

    def first(self, count: int, room: int = 0) -> "OddSets":
        """A copy of so many, with room for more."""
        copy = OddSets.empty(count + room)
        for old, new in zip(self, copy, strict=True):
            new[:count] = old[:count]
        return copy

    def pairs(self) -> np.ndarray:
        """A row for every two nodes that share a set."""
        later, earlier = np.tril_indices(MOST_TERMS, -1)
        is_used = later < self.sizes[:, None]
        return np.column_stack((self.nodes[:, earlier][is_used], self.nodes[:, later][is_used]))


@inlined
def copy_set(source: OddSets, old: int, target: OddSets, new: int) -> None:
    target.sizes[new], target.multipliers[new] = source.sizes[old], source.multipliers[old]
    for term in range(MOST_TERMS):
        target.nodes[new, term] = source.nodes[old, term]
        target.signs[new, term] = source.signs[old, term]


@helper
def cancel_terms(sets: OddSets, index: int) -> bool:
    """Take out terms that cancel. Returns whether three different nodes are left."""
    nodes, signs, size = sets.nodes[index], sets.signs[index], sets.sizes[index]
    term, n_repeats = 1, 0
    while term < size:
        other = 0
        while other < term and nodes[other] != nodes[term]:
            other += 1
        if other < term and signs[other] != signs[term]:
            nodes[term], signs[term] = nodes[size - 1], signs[size - 1]
            nodes[other], signs[other] = nodes[size - 2], signs[size - 2]
            term, size, n_repeats = 1, size - 2, 0
        else:
            term, n_repeats = term + 1, n_repeats + (other < term)
    sets.sizes[index] = size
    return size - n_repeats >= 3


@kernel
def follow_sets(
    old: OddSets, image: np.ndarray, flips: np.ndarray, rescaling: float, new: OddSets
) -> int:
    """Carry the sets in use over to a smaller graph, as in `Lifting`. Returns how many are left."""
    count = 0
    for index in range(len(old.sizes)):
        is_kept = old.multipliers[index] > 0
        for term in range(old.sizes[index]):
            node, sign = old.nodes[index, term], old.signs[index, term]
            new.nodes[count, term] = image[node]
            new.signs[count, term] = -sign if flips[node] else sign
            is_kept &= image[node] >= 0
        new.sizes[count] = old.sizes[index]
        new.multipliers[count] = rescaling * old.multipliers[index]
        count += is_kept and cancel_terms(new, count)
    return count


@kernel
def triangulate(cycles: Walks, amounts: np.ndarray, is_positive: np.ndarray, sets: OddSets) -> int:
    """Write each frustrated cycle as a fan of triangles from its first node. Returns their number.

    Each chord has opposite signs in its two triangles, so their inequalities add up to the cycle's.
    """
    count = 0
    for cycle in range(len(amounts)):
        first, end = cycles.starts[cycle], cycles.starts[cycle + 1]
        sign = 1.0 if is_positive[cycles.edges[first]] else -1.0
        for place in range(first + 1, end - 1):
            onward = sign if is_positive[cycles.edges[place]] else -sign
            nodes, signs = sets.nodes[count], sets.signs[count]
            nodes[0], nodes[1] = cycles.nodes[first], cycles.nodes[place]
            nodes[2] = cycles.nodes[place + 1]
            signs[0], signs[1], signs[2] = 1.0, sign, onward
            sets.sizes[count], sets.multipliers[count] = 3, amounts[cycle]
            count, sign = count + 1, -onward
    return count
