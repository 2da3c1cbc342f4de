"""What an elimination order implies: its tree, its bag sizes and its bags.

Eliminating a node makes its remaining neighbours a clique. Its *bag* is itself and those
neighbours, and its parent in the *elimination tree* is the first of them to go. The bags along that
tree are a tree decomposition.

None of this needs the fill edges. A node is the parent of the root of each earlier subtree that it
has an edge to, which union-find tracks (Liu, "The role of elimination trees in sparse
factorization", 1990). It lies in just the bags on the paths up to it from its earlier neighbours.
So all bag sizes are sums over subtrees, in near-linear time (Gilbert, Ng and Peyton, "An efficient
algorithm to compute row and column counts for sparse Cholesky factorization", 1994), and walking
those paths lists the bags. A bag lies within a child's exactly if it is one smaller, and is then
merged into that, which leaves the maximal bags.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._graph.adjacency import Adjacency
from ..._graph.permutations import positions
from ..._runtime.jit import helper, kernel


class EliminationTree(NamedTuple):
    """Arrays by node. A node's degree is its number of neighbours when it is eliminated."""

    parent: np.ndarray  # -1 at a root
    degree: np.ndarray


class Subtrees(NamedTuple):
    parent: np.ndarray  # by node; -1 at a root
    postorder: np.ndarray  # an order with the same bags, which takes each subtree in one piece
    size: np.ndarray  # by node: of the subtree below it, with itself


class Bags(NamedTuple):
    """The maximal bags of an order. Bag b is `members[starts[b]:starts[b + 1]]`, in that order.

    A node's later neighbours are the last `degree` members of its home bag.
    """

    home: np.ndarray  # by node
    parent: np.ndarray  # by bag; -1 at a root
    starts: np.ndarray
    members: np.ndarray


def w2_of(degree: np.ndarray, base: float = 2.0) -> float:
    """The logarithm of the mean of base ** degree; -1 for no nodes, like the width.

    Parameters
    ----------
    degree : array
        Of an EliminationTree.
    base : float
        Also that of the logarithm.
    """
    if len(degree) == 0:
        return -1.0
    counts = np.bincount(degree)
    width = len(counts) - 1
    total = math.fsum(counts * base ** np.arange(-width, 1.0))
    return width + math.log2(total / len(degree)) / math.log2(base)


def elimination_tree(graph: Adjacency, order: np.ndarray) -> EliminationTree:
    """The tree and degrees of an order, in near-linear time however wide it is.

    Parameters
    ----------
    graph : Adjacency
    order : array
        Each node's number once.
    """
    parent, postorder, _ = subtrees(graph, order)
    n = len(order)
    shortcut, last_seen = np.arange(n, dtype=np.int32), np.full(n, -1, np.int32)
    degree = np.zeros(n, np.int32)
    _count_degrees(graph.starts, graph.targets, postorder, parent, shortcut, last_seen, degree)
    return EliminationTree(parent, degree)


def subtrees(graph: Adjacency, order: np.ndarray) -> Subtrees:
    """The shape of an order's tree, without its degrees.

    Parameters
    ----------
    graph : Adjacency
    order : array
        Each node's number once.
    """
    order = np.require(order, np.int32, ["C", "W"])
    n = len(order)
    parent, shortcut = np.full(n, -1, np.int32), np.full(n, -1, np.int32)
    size = np.ones(n, np.int32)
    postorder, free_slot = np.zeros((2, n), np.int32)
    _link_parents(graph.starts, graph.targets, order, parent, shortcut, size)
    _arrange_in_postorder(order, parent, size, free_slot, postorder)
    return Subtrees(parent, postorder, size)


def home_bags(tree: EliminationTree, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node's home bag, and each maximal bag's size."""
    home = np.full(len(order), -1, np.int32)
    sizes = np.empty(len(order), np.int64)
    count = _assign_homes(order, tree.parent, tree.degree, home, sizes)
    return home, sizes[:count]


def maximal_bags(graph: Adjacency, order: np.ndarray, tree: EliminationTree) -> Bags:
    """List the bags of an order that lie in no other.

    Parameters
    ----------
    graph : Adjacency
    order : array of int32
    tree : EliminationTree
        Of that order.
    """
    home, sizes = home_bags(tree, order)
    starts = np.concatenate(([0], np.cumsum(sizes)))
    parent, latest = np.full((2, len(sizes)), -1, np.int32)
    leaving = np.flatnonzero((tree.parent >= 0) & (home[tree.parent] != home))
    parent[home[leaving]] = home[tree.parent[leaving]]
    members = np.empty(starts[-1], np.int32)
    cursor = starts[:-1].copy()
    _fill_bags(
        graph.starts, graph.targets, order, positions(order), home, parent, latest, cursor, members
    )
    return Bags(home, parent, starts, members)


@helper
def _representative(shortcut: np.ndarray, node: int) -> int:
    while shortcut[node] != node:
        shortcut[node] = shortcut[shortcut[node]]
        node = shortcut[node]
    return node


@kernel
def _link_parents(
    starts: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    parent: np.ndarray,
    shortcut: np.ndarray,
    size: np.ndarray,
) -> None:
    """Each node adopts the finished subtrees that it touches (Liu's algorithm)."""
    for node in order:
        shortcut[node] = node
        for arc in range(starts[node], starts[node + 1]):
            if shortcut[targets[arc]] >= 0:
                root = _representative(shortcut, targets[arc])
                if root != node:
                    parent[root] = shortcut[root] = node
                    size[node] += size[root]


@kernel
def _arrange_in_postorder(
    order: np.ndarray,
    parent: np.ndarray,
    size: np.ndarray,
    free_slot: np.ndarray,
    postorder: np.ndarray,
) -> None:
    next_root_slot = 0
    for index in range(len(order) - 1, -1, -1):
        node = order[index]
        if parent[node] < 0:
            free_slot[node] = next_root_slot
            next_root_slot += size[node]
        else:
            free_slot[node] = free_slot[parent[node]]
            free_slot[parent[node]] += size[node]
        postorder[free_slot[node] + size[node] - 1] = node


@kernel
def _count_degrees(
    starts: np.ndarray,
    targets: np.ndarray,
    postorder: np.ndarray,
    parent: np.ndarray,
    shortcut: np.ndarray,
    last_seen: np.ndarray,
    degree: np.ndarray,
) -> None:
    """Count bag members as subtree sums, after Gilbert, Ng and Peyton.

    A node lies in the bags on the paths up to it from its earlier neighbours. So add one at each
    such neighbour, and take one off where two consecutive paths meet and at the node itself.
    """
    finished = -2
    for node in postorder:
        if last_seen[node] >= 0:
            degree[node] -= 1
        last_seen[node] = finished
        for arc in range(starts[node], starts[node + 1]):
            later = targets[arc]
            if last_seen[later] != finished:
                degree[node] += 1
                if last_seen[later] >= 0:
                    degree[_representative(shortcut, last_seen[later])] -= 1
                last_seen[later] = node
        if parent[node] >= 0:
            shortcut[node] = parent[node]
            degree[parent[node]] += degree[node]


@kernel
def _assign_homes(
    order: np.ndarray, parent: np.ndarray, degree: np.ndarray, home: np.ndarray, sizes: np.ndarray
) -> int:
    count = 0
    for node in order:
        if home[node] < 0:
            home[node] = count
            sizes[count] = degree[node] + 1
            count += 1
        if parent[node] >= 0 and degree[parent[node]] == degree[node] - 1:
            home[parent[node]] = home[node]
    return count


@kernel
def _fill_bags(
    starts: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    position: np.ndarray,
    home: np.ndarray,
    parent: np.ndarray,
    latest: np.ndarray,
    cursor: np.ndarray,
    members: np.ndarray,
) -> None:
    for node in order:
        latest[home[node]] = members[cursor[home[node]]] = node
        cursor[home[node]] += 1
        for arc in range(starts[node], starts[node + 1]):
            if position[targets[arc]] < position[node]:
                bag = home[targets[arc]]
                while latest[bag] != node:
                    latest[bag] = members[cursor[bag]] = node
                    cursor[bag] += 1
                    bag = parent[bag]
