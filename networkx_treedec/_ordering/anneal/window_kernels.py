"""Cut a tree of bags into windows, and move a window into and out of bit rows."""

import numpy as np

from ..._runtime.bisection import is_adjacent
from ..._runtime.bits import BLOCK_WORDS, load, lowest_bit, popcount, store, union
from ..._runtime.jit import helper, kernel, wide


@helper
def _unite(rows: np.ndarray, words: int, target: int, source: int) -> None:
    for word in range(0, words, BLOCK_WORDS):
        store(rows, target + word, union(load(rows, target + word), load(rows, source + word)))


@kernel
def mark_cliques(
    starts: np.ndarray,
    targets: np.ndarray,
    members: np.ndarray,
    begins: np.ndarray,
    ends: np.ndarray,
    is_clique: np.ndarray,
) -> None:
    """Say for each range of `members` whether it is a clique."""
    for index in range(len(begins)):
        is_joined = True
        for i in range(begins[index], ends[index]):
            for j in range(begins[index], i if is_joined else 0):
                is_joined = is_joined and is_adjacent(starts, targets, members[i], members[j])
        is_clique[index] = is_joined


@kernel
def merge_bags(
    links: np.ndarray, parent: np.ndarray, size: np.ndarray, capacity: int, top: np.ndarray
) -> None:
    """Join each bag of `links` in turn to its parent's window, if the two fit in `capacity`."""
    for bag in links:
        above = parent[bag]
        while top[above] != above:
            top[above] = top[top[above]]
            above = top[above]
        if size[bag] + size[above] <= capacity:
            top[bag] = above
            size[above] += size[bag]
    for bag in range(len(top)):
        while top[top[bag]] != top[bag]:
            top[bag] = top[top[bag]]


@kernel
def write_neighbours(
    starts: np.ndarray,
    targets: np.ndarray,
    inside: np.ndarray,
    local: np.ndarray,
    members: np.ndarray,
    begins: np.ndarray,
    ends: np.ndarray,
    rows: np.ndarray,
    words: int,
) -> None:
    """Set each node's closed neighbourhood. A subtree hanging off the window acts as a clique."""
    for i in range(len(inside)):
        rows[i * words + (i >> 6)] |= 1 << (i & 63)
        for arc in range(starts[inside[i]], starts[inside[i] + 1]):
            j = local[targets[arc]]
            if j >= 0:
                rows[i * words + (j >> 6)] |= 1 << (j & 63)
    spare = 2 * len(inside) * words
    for index in range(len(begins)):
        for word in range(words):
            rows[spare + word] = 0
        for place in range(begins[index], ends[index]):
            j = local[members[place]]
            rows[spare + (j >> 6)] |= 1 << (j & 63)
        for place in range(begins[index], ends[index]):
            if local[members[place]] < len(inside):
                _unite(rows, words, local[members[place]] * words, spare)


@kernel
def grow_tree(nodes: np.ndarray, first_twin: np.ndarray, rows: np.ndarray, words: int) -> None:
    """Eliminate the nodes in turn, each together with its true twins, which costs nothing more."""
    count = len(nodes)
    remaining = 2 * count * words
    for word in range(words):
        rows[remaining + word] = -1
    for i in range(count):
        node, first = nodes[i], nodes[first_twin[i]]
        node.parent = node.best_parent = node.child = node.twin = -1
        node.row = (count + i) * words
        first.weight += 1
        if first_twin[i] != i:
            node.twin, first.twin = first.twin, i
    for i in range(count):
        node = nodes[i]
        if node.weight == 0:
            continue
        twin = i
        while twin >= 0:
            rows[remaining + (twin >> 6)] &= ~(1 << (twin & 63))
            twin = nodes[twin].twin
        parent = count
        for word in range(words):
            bits = (rows[node.row + word] | rows[i * words + word]) & rows[remaining + word]
            rows[node.row + word] = bits
            node.degree += popcount(bits)
            if bits:
                parent = min(parent, 64 * word + lowest_bit(bits))
        if parent < count:
            node.parent = node.best_parent = parent
            node.sibling, nodes[parent].child = nodes[parent].child, i
            _unite(rows, words, wide(nodes[parent].row), wide(node.row))


@kernel
def read_best_order(nodes: np.ndarray, waiting: np.ndarray, order: np.ndarray) -> None:
    """List the best tree's nodes, children first. `waiting` is zeroed scratch space."""
    for i in range(len(nodes)):
        if nodes[i].best_parent >= 0:
            waiting[nodes[i].best_parent] += 1
    count = 0
    for i in range(len(nodes)):
        node = i
        while node >= 0 and nodes[node].weight and waiting[node] == 0:
            twin = node
            while twin >= 0:
                order[count] = twin
                count += 1
                twin = nodes[twin].twin
            waiting[node] = -1
            node = nodes[node].best_parent
            if node >= 0:
                waiting[node] -= 1
