"""A compiled search on bit sets, which finishes a small or dense part of a graph.

An independent set has at most one node in any clique. So cover the candidates with cliques, each of
which takes the least remaining gain among its nodes off all of them. No set within the nodes that
are used up so far gains more than those cliques have taken. Only the nodes that are used up after
this has passed the incumbent need a branch, and they get it last first.

That is the colouring bound of Tomita and Seki ("An efficient branch-and-bound algorithm for finding
a maximum clique", 2003), on bit sets as in San Segundo, Rodríguez-Losada and Jiménez ("An exact
bit-parallel algorithm for the maximum clique problem", 2011), and with the weights shared out as in
Babel ("A fast algorithm for the maximum weight clique problem", 1994).

A step takes about a microsecond, a thousandth of a branch of the shared search. So this is how that
search bounds a branch. If the work runs out first, the shared search splits what was not finished.
"""

from typing import NamedTuple

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._runtime.bits import BLOCK_WORDS, at, intersection, load, lowest_bit, store
from ..._runtime.jit import helper, inlined, kernel, wide
from .hypergraph import rounded_up

_SUM_BITS = 62  # Larger gains are rounded up, so that any sum of them fits a word.
_STACK_PER_NODE = 64  # A search that needs more is hopeless, and ends as if out of work.
# Nominal nanoseconds: for a member of a clique and each of its blocks, and to set up and each arc.
_MEMBER_WORK, _BLOCK_WORK, _SETUP_WORK, _SETUP_WORK_PER_ARC = 12, 2, 1e5, 10
# A level's first branches are its largest, and each of the others counts as this share of one.
_LATER_SHARE = 0.25


class DenseAttempt(NamedTuple):
    solution: np.ndarray  # the best that was found, or the empty set
    bound: int  # on all solutions above the value that was to be beaten
    finished: np.ndarray  # by node: whether it is in no solution above both that value and this one
    node: int  # whose branch was under way
    work: float
    work_to_finish: float  # a rough forecast


class _Levels(NamedTuple):
    """Arrays by depth, and a stack with the branches of all depths."""

    candidates: np.ndarray  # a bit set
    gained: np.ndarray
    first: np.ndarray  # of its branches on the stack
    last: np.ndarray  # the branch under way
    end: np.ndarray
    nodes: np.ndarray  # by branch
    bounds: np.ndarray


class _Cover(NamedTuple):
    """Scratch space."""

    uncovered: np.ndarray  # a bit set, with room after it to fill its last block
    may_join: np.ndarray  # of whole blocks, as is each node's set of neighbours
    left: np.ndarray  # by node: the gain that no clique has taken. It is whole again afterwards.
    clique: np.ndarray


def search_densely(
    graph: Adjacency, gains: np.ndarray, value: int, work: float, stop: np.ndarray
) -> DenseAttempt:
    """Look for the best solution above `value`, for so much work. All gains must be above zero."""
    n_nodes, n_words, spacing = graph.n_nodes, -(-graph.n_nodes // 64), int(np.gcd.reduce(gains))
    padded = -(-n_words // BLOCK_WORDS) * BLOCK_WORDS
    order, neighbours = np.empty(n_nodes, np.int64), np.zeros((n_nodes, padded), np.int64)
    _arrange(graph, graph.degrees(), order, neighbours)
    sizes, shift = rounded_up(gains // spacing, _SUM_BITS - n_nodes.bit_length())
    if shift > 0:  # A set must beat another by a whole gain.
        sizes, shift = sizes >> shift, 0
    unit = spacing << -shift
    # A set above `value` has rounded sizes above this.
    to_beat = max(-(-(value + 1) // unit) - 1, 0)

    by_depth = (np.zeros(n_nodes + 1, np.int64) for _ in range(4))
    stack = (np.empty(_STACK_PER_NODE * n_nodes, np.int64) for _ in range(2))
    levels = _Levels(np.zeros((n_nodes + 1, n_words), np.int64), *by_depth, *stack)
    everyone = np.packbits(np.arange(64 * n_words) < n_nodes, bitorder="little")
    levels.candidates[0] = everyone.view("<i8")
    uncovered, may_join = np.zeros((2, padded), np.int64)
    cover = _Cover(uncovered[:n_words], may_join, sizes[order], np.empty(n_nodes, np.int64))
    (solution, finished), best = np.zeros((2, n_nodes), bool), np.zeros_like(order)
    found, n_best, depth, spent = _search(
        neighbours.ravel(), sizes[order], to_beat, float(work), levels, cover, best, stop
    )
    solution[order[best[:n_best]]] = True
    setup = _SETUP_WORK + _SETUP_WORK_PER_ARC * len(graph.targets) + n_nodes**2
    if depth < 0:
        bound = found * unit if n_best else value
        return DenseAttempt(solution, bound, finished, order[best[0]], spent + setup, 0.0)
    # A rounded set may be lighter than it seems, and then have hidden a better one.
    if unit == spacing or not n_best:
        finished[order[levels.nodes[levels.last[0] + 1 : levels.end[0]]]] = True
    bound, node = max(found, int(levels.bounds[levels.last[0]])), levels.nodes[levels.last[0]]
    forecast = spent / _share_done(levels, depth)
    return DenseAttempt(solution, bound * unit, finished, order[node], spent + setup, forecast)


def _share_done(levels: _Levels, depth: int) -> float:
    """From where the search stands at each depth."""
    share = 0.5
    for first, last, end in np.column_stack(levels[2:5])[depth::-1].tolist():
        n_done, n_later = end - 1 - last, last - first
        share = (n_done + share) / (n_done + 1 + _LATER_SHARE * n_later)
    return max(share, 1e-200)


@kernel
def _arrange(
    graph: Adjacency, degrees: np.ndarray, order: np.ndarray, neighbours: np.ndarray
) -> None:
    """The node of highest degree goes last, and so on. Each then gets its neighbours as bits."""
    starts, targets = graph
    for place in range(len(order) - 1, -1, -1):
        hub = 0
        for node in range(len(order)):
            if degrees[node] > degrees[hub]:
                hub = node
        order[place], degrees[hub] = hub, -1 - place  # From now on this holds its place.
        for other in targets[starts[hub] : starts[hub + 1]]:
            if degrees[other] >= 0:
                degrees[other] -= 1
            else:
                later = -1 - degrees[other]
                neighbours[place, later >> 6] |= 1 << (later & 63)
                neighbours[later, place >> 6] |= 1 << (place & 63)


@kernel
def _search(
    neighbours: np.ndarray,
    sizes: np.ndarray,
    to_beat: int,
    work: float,
    levels: _Levels,
    cover: _Cover,
    best: np.ndarray,
    stop: np.ndarray,
) -> tuple[int, int, int, float]:
    """Returns what is now to be beaten, the best set's length, the depth or -1, and the work."""
    candidates, gained, first, last, end, nodes, bounds = levels
    n_words, depth, n_best = len(cover.uncovered), 0, 0
    member_work = _MEMBER_WORK + _BLOCK_WORK * len(cover.may_join) // BLOCK_WORDS
    n_members = _list_branches(neighbours, sizes, to_beat, levels, cover, depth)
    while depth >= 0:
        last[depth] -= 1
        if last[depth] < first[depth] or gained[depth] + bounds[last[depth]] <= to_beat:
            depth -= 1
            continue
        if n_members * member_work > work or stop[0] or end[depth] + len(sizes) >= len(nodes):
            break
        node = nodes[last[depth]]
        candidates[depth, node >> 6] ^= 1 << (node & 63)
        for word in range(n_words):
            others = ~neighbours[node * len(cover.may_join) + word]
            candidates[depth + 1, word] = candidates[depth, word] & others
        depth += 1
        gained[depth], first[depth] = gained[depth - 1] + sizes[node], end[depth - 1]
        if gained[depth] > to_beat:
            to_beat, n_best = gained[depth], depth
            for level in range(depth):
                best[level] = nodes[last[level]]
        enough = to_beat - gained[depth]
        n_members += _list_branches(neighbours, sizes, enough, levels, cover, depth)
    return to_beat, n_best, depth, float(n_members * member_work)


@helper
def _list_branches(
    neighbours: np.ndarray,
    sizes: np.ndarray,
    enough: int,
    levels: _Levels,
    cover: _Cover,
    depth: int,
) -> int:
    """Cover the candidates, and stack those that go beyond `enough`. Returns the cliques' sizes."""
    uncovered, _, left, clique = cover
    for word in range(len(uncovered)):
        uncovered[word] = levels.candidates[depth, word]
    end, taken, n_members = levels.first[depth], 0, 1
    for word in range(len(uncovered)):
        while uncovered[word]:
            size, least = _grow_clique(neighbours, cover, word)
            taken, n_members = taken + least, n_members + size
            # No jump depends on a node here, as the processor could not foresee it.
            for place in range(size):
                node = np.uint64(at(clique, place))
                is_used_up = left[node] == least
                left[node] = sizes[node] if is_used_up else left[node] - least
                uncovered[node >> np.uint64(6)] ^= wide(is_used_up) << (wide(node) & 63)
                levels.nodes[np.uint64(end)], levels.bounds[np.uint64(end)] = node, taken
                end += is_used_up & (taken > enough)
    levels.last[depth] = levels.end[depth] = end
    return n_members


@inlined
def _grow_clique(neighbours: np.ndarray, cover: _Cover, first_word: int) -> tuple[int, int]:
    """Of the first uncovered nodes that fit. Returns its size, and the least gain left in it."""
    uncovered, may_join, left, clique = cover
    n_words, size, least = len(uncovered), 0, 1 << 62
    for block in range(0, len(may_join), BLOCK_WORDS):
        store(may_join, block, load(uncovered, block))
    for word in range(first_word, n_words):
        bits = at(may_join, word)
        while bits:
            node = word << 6 | lowest_bit(bits)
            clique[np.uint64(size)], least = node, min(least, at(left, node))
            size += 1
            first = node * len(may_join)
            bits &= at(neighbours, first + word)
            for block in range(word & -BLOCK_WORDS, n_words, BLOCK_WORDS):
                common = intersection(load(may_join, block), load(neighbours, first + block))
                store(may_join, block, common)
    return size, least
