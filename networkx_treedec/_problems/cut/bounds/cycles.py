"""A pool of frustrated cycles, kept as closed walks in flat arrays.

Cycles are the costly part of the relaxation to find. So a branch inherits its parent's: each is
followed into the smaller graph, where it may have become shorter, or fallen into several loops.
"""

from typing import NamedTuple

import numpy as np

from ...._runtime.jit import helper, inlined, kernel
from ...._runtime.randomness import GOLDEN_GAMMA
from ..graph import Arcs, SignedGraph


class Walks(NamedTuple):
    """Closed walk w visits `nodes[starts[w]:starts[w + 1]]`, and leaves each by its edge."""

    starts: np.ndarray  # int64
    nodes: np.ndarray  # int32
    edges: np.ndarray  # uint32

    def first(self, count: int) -> "Walks":
        """A copy, so that an open branch does not hold on to the room that was left."""
        end = self.starts[count]
        return Walks(
            self.starts[: count + 1].copy(), self.nodes[:end].copy(), self.edges[:end].copy()
        )

    def with_room(self, count: int, n_members: int) -> "Walks":
        """A copy that can take so many more."""
        roomy = empty_walks(len(self.starts) - 1 + count, len(self.nodes) + n_members)
        for old, new in zip(self, roomy, strict=True):
            new[: len(old)] = old
        return roomy


def empty_walks(count: int, n_members: int) -> Walks:
    starts = np.empty(count + 1, np.int64)
    starts[0] = 0
    return Walks(starts, np.empty(n_members, np.int32), np.empty(n_members, np.uint32))


@inlined
def _edge_between(arcs: Arcs, node: int, other: int) -> int:
    low, high = arcs.starts[node], arcs.starts[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if arcs.targets[middle] == other:
            return arcs.edges[middle]
        if arcs.targets[middle] < other:
            low = middle + 1
        else:
            high = middle
    return -1


@kernel
def follow_walks(
    arcs: Arcs, is_positive: np.ndarray, image: np.ndarray, old: Walks, new: Walks
) -> None:
    """Carry each cycle over to a smaller graph, as the first frustrated loop of its image.

    A cycle that is lost becomes empty.
    """
    for walk in range(len(old.starts) - 1):
        begin, size = old.starts[walk], old.starts[walk + 1] - old.starts[walk]
        first = last = new.starts[walk + 1] = new.starts[walk]
        skipped = 0
        while skipped < size - 1 and image[old.nodes[begin + skipped]] < 0:
            skipped += 1
        new.nodes[first] = image[old.nodes[begin + skipped]]
        for step in range(1, size + 1):
            node = image[old.nodes[begin + (skipped + step) % size]]
            if node < 0 or node == new.nodes[last]:
                continue
            edge = _edge_between(arcs, new.nodes[last], node)
            if edge < 0:
                break
            new.edges[last] = edge
            # If the walk has met this node before, it has closed a loop. A frustrated one is kept.
            # Any other is cut out, which leaves the rest as frustrated as it was.
            again, is_odd = last, is_positive[edge]
            while again > first and new.nodes[again] != node:
                again -= 1
                is_odd ^= is_positive[new.edges[again]]
            if new.nodes[again] != node:
                last += 1
                new.nodes[last] = node
            elif is_odd:
                for place in range(last + 1 - again):
                    new.nodes[first + place] = new.nodes[again + place]
                    new.edges[first + place] = new.edges[again + place]
                new.starts[walk + 1] = first + last + 1 - again
                break
            else:
                last = again


@kernel
def follow_lengths(
    old: SignedGraph,
    lengths: np.ndarray,
    image: np.ndarray,
    flips: np.ndarray,
    new: SignedGraph,
    new_lengths: np.ndarray,
) -> None:
    """Give each edge of a smaller graph the length of an edge that it came from, if any."""
    for edge in range(len(lengths)):
        head, tail = old.heads[edge], old.tails[edge]
        if image[head] < 0 or image[tail] < 0:
            continue
        heir = _edge_between(new.arcs, image[head], image[tail])
        if heir >= 0:
            # If the two edges want opposite things, one is satisfied as far as the other is not.
            agrees = (old.is_positive[edge] ^ flips[head] ^ flips[tail]) == new.is_positive[heir]
            length = min(lengths[edge], 1.0)
            new_lengths[heir] = length if agrees else 1 - length


@helper
def tidy(cycles: Walks, amounts: np.ndarray, prints: np.ndarray, owners: np.ndarray) -> int:
    """Close up the cycles that have edges and an amount, adding up repeats. Returns their number.

    Repeats are known by a fingerprint, the sum of a hash of each edge, which is the same wherever
    a walk starts. `prints` and `owners` are room for a hash table. A clash would only lose a cycle.
    """
    starts, nodes, edges = cycles
    count, end, prints[:] = 0, 0, 0
    for cycle in range(len(amounts)):
        begin, end = end, starts[cycle + 1]
        if begin == end or amounts[cycle] <= 0:
            continue
        mark = np.uint64(1)
        for place in range(begin, end):
            mixed = (edges[place] + np.uint64(1)) * GOLDEN_GAMMA
            mark += (mixed ^ mixed >> np.uint64(29)) << np.uint64(1)
        slot = np.int64(mark >> np.uint64(32)) % len(prints)
        while prints[slot] and prints[slot] != mark:
            slot = (slot + 1) % len(prints)
        if prints[slot]:
            amounts[owners[slot]] += amounts[cycle]
            continue
        prints[slot], owners[slot], amounts[count] = mark, count, amounts[cycle]
        first = starts[count]
        for step in range(end - begin):
            nodes[first + step], edges[first + step] = nodes[begin + step], edges[begin + step]
        count += 1
        starts[count] = first + end - begin
    return count
