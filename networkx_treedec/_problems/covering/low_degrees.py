"""The rules of `graph_rules` at nodes with up to two neighbours, compiled for large graphs.

They do most of the work on a sparse network, and here take a fraction of the time. Chang, Li and
Zhang start in the same way ("Computing a near-maximum independent set in linear time by
reducing-peeling", 2017). Gains must fit a word.

Each node has a linked list of arcs, so that folding can move them. Arcs e and e ^ 1 are one edge.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._runtime.jit import helper, kernel, wide
from .hypergraph import NO_NODE, Remainder, WeightedHypergraph, graph_of, renaming

_END = -1
_LONGEST_SCAN = 64  # Whether two larger hubs are adjacent is left to `graph_rules`.


class _Lists(NamedTuple):
    gains: np.ndarray  # 0 once a node is gone
    degree: np.ndarray  # Repeated edges between hubs count.
    first_arc: np.ndarray
    next_arc: np.ndarray
    target: np.ndarray  # by arc. One to a node that is gone waits to be unlinked.
    waiting: np.ndarray  # the nodes to look at, after their number


def reduce_low_degrees(graph: WeightedHypergraph) -> Remainder:
    n_nodes, ends = len(graph.gains), graph.rows.members
    # One node more is gone from the start, and stands for a missing neighbour. The numbers of a
    # node or an edge share a cache line, as the time goes into fetching them.
    gains, degree, first_arc = np.zeros((n_nodes + 1, 3), np.int64).T
    next_arc, target = np.empty((len(ends), 2), np.int32).T
    gains[:-1], first_arc[:], target[:] = graph.gains, _END, ends
    lists = _Lists(gains, degree, first_arc, next_arc, target, np.zeros(2 * n_nodes + 2, np.int32))
    steps = np.empty((n_nodes, 4), np.int32)
    steps = steps[: _apply_rules(lists, steps)]
    kept = np.flatnonzero(gains)
    ends = renaming(n_nodes + 1, kept)[target.reshape(-1, 2)]
    rest = graph_of(len(kept), ends[(ends != NO_NODE).all(axis=1)])
    lift = partial(_lifted, n_nodes, kept, steps)
    return Remainder(WeightedHypergraph.of_graph(gains[kept], rest), kept, lift)


def _lifted(n_nodes: int, kept: np.ndarray, steps: np.ndarray, solution: np.ndarray) -> np.ndarray:
    chosen = np.zeros(n_nodes + 1, bool)
    chosen[kept] = solution
    _undo(steps, chosen)
    return chosen[:-1]


@kernel
def _undo(steps: np.ndarray, chosen: np.ndarray) -> None:
    """A step is a node, its two neighbours, and whether the second was folded into the first."""
    for step in range(len(steps) - 1, -1, -1):
        node, heir, other = steps[step, 0], steps[step, 1], steps[step, 2]
        if steps[step, 3]:
            chosen[other] = chosen[heir]
        chosen[node] = not (chosen[heir] or chosen[other])


@kernel
def _apply_rules(lists: _Lists, steps: np.ndarray) -> int:
    """Returns the number of steps."""
    gains, degree, first_arc, next_arc, target, waiting = lists
    nobody, n_steps = len(gains) - 1, 0
    for arc in range(len(target)):
        next_arc[arc], first_arc[target[arc ^ 1]] = first_arc[target[arc ^ 1]], arc
        degree[target[arc]] += 1
    for node in range(nobody - 1, -1, -1):
        _look_again(lists, node)
    while waiting[0]:
        node = wide(waiting[waiting[0]])
        waiting[0] -= 1
        if not gains[node] or degree[node] > 2:
            continue
        _unlink_gone(lists, node)
        heir = wide(target[first_arc[node]]) if degree[node] else nobody
        other = wide(target[next_arc[first_arc[node]]]) if degree[node] == 2 else nobody
        other = nobody if other == heir else other
        if other != nobody and degree[other] > degree[heir]:
            heir, other = other, heir
        gain, is_fold = gains[node], False
        if other != nobody and gain < gains[heir] + gains[other]:
            if degree[other] > _LONGEST_SCAN:
                continue
            is_fold = not _has_arc(lists, other, heir)
            if is_fold and gain < max(gains[heir], gains[other]):
                continue
        steps[n_steps, 0], steps[n_steps, 1] = node, heir
        steps[n_steps, 2], steps[n_steps, 3] = other, is_fold
        n_steps += 1
        _lower(lists, node, gain)
        if is_fold:
            gains[heir] += gains[other] - gain
            _merge(lists, other, heir)
        else:  # It outweighs its neighbours, or they form a clique.
            _lower(lists, heir, gain)
            _lower(lists, other, gain)
    return n_steps


@helper
def _lower(lists: _Lists, node: int, amount: int) -> None:
    """A node that is left with no gain is gone."""
    gains, degree, first_arc, next_arc, target, _ = lists
    arc = first_arc[node] if 0 < gains[node] <= amount else _END
    gains[node] = max(gains[node] - amount, 0)
    while arc != _END:
        degree[target[arc]] -= 1
        _look_again(lists, wide(target[arc]))
        arc = next_arc[arc]


@helper
def _merge(lists: _Lists, node: int, heir: int) -> None:
    gains, degree, first_arc, next_arc, target, _ = lists
    _unlink_gone(lists, node)
    arc = first_arc[node]
    while arc != _END:
        other, following = wide(target[arc]), next_arc[arc]
        low, high = (other, heir) if degree[other] < degree[heir] else (heir, other)
        if degree[low] <= _LONGEST_SCAN and _has_arc(lists, low, high):
            degree[other] -= 1
            _look_again(lists, other)
        else:
            target[arc ^ 1], next_arc[arc], first_arc[heir] = heir, first_arc[heir], arc
            degree[heir] += 1
        arc = following
    gains[node] = 0  # Any sooner, and arcs to it could be unlinked before they have been moved.
    _look_again(lists, heir)


@helper
def _has_arc(lists: _Lists, node: int, other: int) -> bool:
    _unlink_gone(lists, node)
    arc = lists.first_arc[node]
    while arc != _END and lists.target[arc] != other:
        arc = lists.next_arc[arc]
    return arc != _END


@helper
def _unlink_gone(lists: _Lists, node: int) -> None:
    gains, _, first_arc, next_arc, target, _ = lists
    arc, first_arc[node] = first_arc[node], _END
    while arc != _END:
        following = next_arc[arc]
        if gains[target[arc]]:
            next_arc[arc], first_arc[node] = first_arc[node], arc
        arc = following


@helper
def _look_again(lists: _Lists, node: int) -> None:
    """If the stack is full, `graph_rules` will get to the node."""
    waiting = lists.waiting
    if lists.gains[node] and lists.degree[node] <= 2 and waiting[0] + 1 < len(waiting):
        waiting[0] += 1
        waiting[waiting[0]] = node
