"""Positions for the nodes of a tree, such that no edges cross."""

from typing import NamedTuple

import numpy as np


class RootedTree(NamedTuple):
    """Node 0 is the root, and parents come before their children."""

    parent: list[int]
    depth: np.ndarray

    def edges(self) -> np.ndarray:
        return np.column_stack((np.arange(len(self.parent)), self.parent))[1:]


def rows(tree: RootedTree) -> np.ndarray:
    """Give each leaf a row of its own, and each other node the middle of its leaves' rows.

    The child with the most leaves goes between its siblings, which keeps long branches straight.
    """
    children: list[list[int]] = [[] for _ in tree.parent]
    n_leaves = [0] * len(children)
    for node in reversed(range(len(children))):
        n_leaves[node] = sum(n_leaves[child] for child in children[node]) or 1
        if node:
            children[tree.parent[node]].append(node)
    first_row = [0] * len(children)
    for node, below in enumerate(children):
        below.sort(key=n_leaves.__getitem__)
        placed = below[::2] + below[1::2][::-1]
        row = first_row[node]
        for child in placed[::-1] if row % 2 else placed:
            first_row[child] = row
            row += n_leaves[child]
    return np.array(first_row) + np.array(n_leaves) / 2


def fanned_out(tree: RootedTree, lengths: np.ndarray) -> np.ndarray:
    """Give each leaf an equal angle, and point each edge at the middle of the leaves behind it."""
    row = rows(tree)
    points = (lengths * np.exp(1j * np.pi * row / row[0])).tolist()
    for node, parent in enumerate(tree.parent[1:], 1):
        points[node] += points[parent]
    return np.column_stack((np.real(points), np.imag(points)))
