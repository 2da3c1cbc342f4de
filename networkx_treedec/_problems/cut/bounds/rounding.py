"""Round the relaxation to a cut, and choose from that cut where to look for short cycles.

The cut follows the lengths along a spanning tree of the most decided edges. Every frustrated cycle
holds an edge that it leaves unsatisfied, so the searches start from those of them that are short.
"""

from typing import NamedTuple

import numpy as np

from ...._runtime.jit import helper, inlined, kernel, wide
from ...._runtime.randomness import next_random
from ..graph import SignedGraph, join_groups

SHORT = 0.999  # A cycle that is any longer would gain next to nothing.
_BUCKETS = 1024  # Edges are sorted only this finely, which takes linear time.
# Tuned on random graphs and lattices, where the time of a proof hardly depended on them.
_LEAST_REACH = 300  # arcs
# An unsatisfied edge this short is almost surely on a short cycle, so it is worth a long search.
_SURELY_SHORT, _LONG_SEARCH = 0.3, 30


class Rounding(NamedTuple):
    """A rounded cut, and the scratch space on the way to it."""

    sides: np.ndarray
    leaders: np.ndarray  # by node
    is_cut: np.ndarray  # by edge: which way it leans
    bucket: np.ndarray  # by edge, for a counting sort; -1 leaves it out
    counts: np.ndarray  # by bucket
    edges: np.ndarray  # sorted

    @classmethod
    def of_size(cls, n_nodes: int, n_edges: int) -> "Rounding":
        by_node = np.empty(n_nodes, bool), np.empty(n_nodes, np.int32)
        counts, bucket, edges = (
            np.empty(size, np.int64) for size in (_BUCKETS + 1, n_edges, n_edges)
        )
        return cls(*by_node, np.empty(n_edges, bool), bucket, counts, edges)


@helper
def _sort(sort: Rounding) -> int:
    """List the edges by increasing bucket, and return their number."""
    counts = sort.counts
    counts[:] = 0
    for bucket in sort.bucket:
        counts[bucket + 1] += bucket >= 0
    for bucket in range(_BUCKETS):
        counts[bucket + 1] += counts[bucket]
    for edge in range(len(sort.bucket)):
        if sort.bucket[edge] >= 0:
            sort.edges[counts[sort.bucket[edge]]] = edge
            counts[sort.bucket[edge]] += 1
    return counts[_BUCKETS]


@inlined
def _bucket(share: float) -> int:
    return min(max(int(share * _BUCKETS), 0), _BUCKETS - 1)


@inlined
def _uniform(random: int) -> float:
    return (random >> 40 & 0xFFFFFF) / 2**24


@kernel
def round_lengths(graph: SignedGraph, lengths: np.ndarray, rounding: Rounding) -> None:
    """Set `rounding.sides`, by Kruskal's method with the least doubtful edges first."""
    for edge in range(len(lengths)):
        rounding.bucket[edge] = _bucket(2 * min(lengths[edge], 1 - lengths[edge]))
        rounding.is_cut[edge] = graph.is_positive[edge] ^ (lengths[edge] > 0.5)
    _sort(rounding)
    chosen, is_cut = rounding.edges, rounding.is_cut
    join_groups(graph.heads, graph.tails, chosen, is_cut, wide(1), rounding.leaders, rounding.sides)


@helper
def choose_sources(
    graph: SignedGraph, lengths: np.ndarray, sort: Rounding, random: int, searches: np.ndarray
) -> int:
    """Write a row for each search, with its source and its reach in arcs. Returns their number.

    Shorter edges come first, but with noise, so that each step looks elsewhere.
    """
    heads, tails, is_positive, sides = graph.heads, graph.tails, graph.is_positive, sort.sides
    for edge in range(len(lengths)):
        is_suspect = (sides[heads[edge]] != sides[tails[edge]]) != is_positive[edge]
        sort.bucket[edge] = -1
        if is_suspect and lengths[edge] < SHORT:
            random = next_random(random)
            sort.bucket[edge] = _bucket((lengths[edge] + _uniform(random) / 2) / 1.5)
    count = _sort(sort)
    for search in range(count):
        edge, random = sort.edges[search], next_random(random)
        # Reaches of every order of magnitude get the same share of the time.
        reach = _LEAST_REACH / (_uniform(random) + 1 / len(lengths))
        searches[search, 0] = heads[edge] if random >> 39 & 1 else tails[edge]
        searches[search, 1] = reach * (_LONG_SEARCH if lengths[edge] < _SURELY_SHORT else 1)
    return count
