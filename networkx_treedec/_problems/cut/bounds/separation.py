"""Separation: find frustrated cycles that the relaxation's lengths leave shorter than 1.

Grow a tree of shortest paths from a node, by Dijkstra's method, and give each node the side that it
would have if all edges on its path were satisfied. An edge that these sides leave unsatisfied
closes a frustrated cycle in the tree. Barahona and Mahjoub ("On the cut polytope", 1986) search a
doubled graph from every node, which finds the shortest of all. Here the searches are few and cut
short, since any short cycle helps and a missed one only weakens the bound.
"""

from typing import NamedTuple

import numpy as np

from ...._runtime.heap import Heap, pop, push
from ...._runtime.jit import helper
from ..graph import SignedGraph
from .cycles import Walks
from .rounding import SHORT

# Added to each edge's length in the search, which then prefers cycles of few edges.
_LENGTH_PER_EDGE = 0.01
CYCLES_PER_SOURCE = 3  # tuned, though the time of a proof hardly depended on it

_VISIT = np.dtype(
    [
        ("key", np.float64),  # the distance, with _LENGTH_PER_EDGE
        ("distance", np.float64),
        ("parent", np.int32),
        ("parent_edge", np.int32),
        ("depth", np.int32),
        ("reached_in", np.int32),  # the search that these fields belong to
        ("settled_in", np.int32),
        ("side", np.bool_),  # if all edges on its path are satisfied
    ],
    align=True,
)


class SearchSpace(NamedTuple):
    """Scratch space for `find_short_cycles`."""

    lengths: np.ndarray  # the relaxation's, but longer on the cycles found so far
    visits: np.ndarray  # by node
    heap: Heap

    @classmethod
    def of_size(cls, n_nodes: int, n_edges: int) -> "SearchSpace":
        heap = Heap(np.empty(2 * n_edges + 2), np.empty(2 * n_edges + 2, np.int32))
        return cls(np.empty(n_edges), np.empty(n_nodes, _VISIT), heap)


@helper
def _close_cycle(
    visits: np.ndarray, lengths: np.ndarray, ends: tuple, found: Walks, count: int
) -> bool:
    """Write down the cycle that an edge closes in the tree of paths, if it is short.

    Its edges are then lengthened, so that later searches look elsewhere.
    """
    left, right, edge = ends
    length, size, a, b = lengths[edge], 1, left, right
    while a != b:
        if visits[a].depth < visits[b].depth:
            a, b = b, a
        length, size, a = length + lengths[visits[a].parent_edge], size + 1, visits[a].parent
    first = found.starts[count]
    if length >= SHORT or first + size > len(found.nodes):
        return False
    top, last = a, first + size - 1
    found.starts[count + 1] = last + 1
    found.nodes[last], found.edges[last] = right, edge
    place = first
    while left != top:
        found.nodes[place], found.edges[place] = left, visits[left].parent_edge
        left, place = visits[left].parent, place + 1
    while right != top:
        last -= 1
        found.nodes[last], found.edges[last] = visits[right].parent, visits[right].parent_edge
        right = visits[right].parent
    for place in range(first, first + size):
        lengths[found.edges[place]] += (1 - length) / size
    return True


@helper
def find_short_cycles(
    graph: SignedGraph,
    relaxed: np.ndarray,
    searches: np.ndarray,
    most_arcs: int,
    space: SearchSpace,
    found: Walks,
    count: int,
    stop: np.ndarray,
) -> int:
    """Grow shortest paths from each search's source, over up to its reach in arcs.

    The cycles that they close are added to the `count` that are `found` already, for as long as
    there is room. Returns the new number.
    """
    arcs, is_positive, (lengths, visits, heap) = graph.arcs, graph.is_positive, space
    for edge in range(len(lengths)):
        lengths[edge] = relaxed[edge]
    for node in range(len(visits)):
        visits[node].reached_in = visits[node].settled_in = 0
    n_arcs = 0
    for search in range(1, len(searches) + 1):
        if stop[0]:
            break
        source, reach = searches[search - 1, 0], searches[search - 1, 1]
        root = visits[source]
        root.key, root.distance, root.depth, root.reached_in = 0.0, 0.0, 0, search
        root.side = False
        heap.keys[1], heap.nodes[1], size = 0.0, source, 1
        enough = min(count + CYCLES_PER_SOURCE, len(found.starts) - 1)
        give_up = min(n_arcs + reach, most_arcs)
        while size and count < enough and n_arcs < give_up:
            node, size = pop(heap, size), size - 1
            here = visits[node]
            if here.settled_in == search:
                continue
            here.settled_in = search
            n_arcs += arcs.starts[node + 1] - arcs.starts[node]
            for arc in range(arcs.starts[node], arcs.starts[node + 1]):
                other, edge = arcs.targets[arc], arcs.edges[arc]
                there, side = visits[other], here.side ^ is_positive[edge]
                distance = here.distance + lengths[edge]
                if there.settled_in == search:
                    if side != there.side and distance + there.distance < SHORT and count < enough:
                        ends = node, other, edge
                        count += _close_cycle(visits, lengths, ends, found, count)
                    continue
                key = here.key + lengths[edge] + _LENGTH_PER_EDGE
                # No node of a short cycle through the root is further away than half of it.
                if 2 * distance < SHORT and (there.reached_in != search or key < there.key):
                    there.key, there.distance, there.reached_in = key, distance, search
                    there.parent, there.parent_edge = node, edge
                    there.depth, there.side = here.depth + 1, side
                    push(heap, size, key, other)
                    size += 1
    return count
