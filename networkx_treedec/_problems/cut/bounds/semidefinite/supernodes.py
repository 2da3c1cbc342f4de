"""A symmetric matrix with room for its Cholesky factor, stored along an elimination order.

Eliminating a node fills in the entries between its later neighbours, so the factor lies within the
bags of the order's tree decomposition. The nodes that are eliminated in one bag, its *own* nodes,
have the same rows below them, and so form a dense block, a *supernode* (Liu, Ng and Peyton, "On
finding supernodes for sparse matrix computations", 1993). Memory follows the fill, and nearly all
arithmetic is in dot products of rows that lie side by side. A small matrix is one bag.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ....._graph.adjacency import Adjacency
from ....._graph.permutations import positions
from ....._ordering import EliminationTree, maximal_bags
from ....._runtime.bits import at
from ....._runtime.jit import helper, inlined, reassociating


class Supernodes(NamedTuple):
    """Nodes are numbered bag by bag, and a bag comes after those below it.

    A bag's block has a row for each member and a column for each own node, up to the diagonal.
    """

    number: np.ndarray  # by node of the graph
    home: np.ndarray  # by number: the bag that owns it
    firsts: np.ndarray  # by bag: it owns the numbers from this to the next bag's
    starts: np.ndarray  # by bag: its members are `members[starts[b]:starts[b + 1]]`, increasing
    members: np.ndarray
    offsets: np.ndarray  # by bag: of its block among the entries; and last, their number

    @classmethod
    def along(cls, pattern: Adjacency, order: np.ndarray, tree: EliminationTree) -> "Supernodes":
        bags = maximal_bags(pattern, order, tree)
        lasts = np.zeros(len(bags.parent), np.int64)
        np.maximum.at(lasts, bags.home, positions(order))
        by_time = lasts.argsort()
        home = positions(by_time)[bags.home]
        number = positions(order[home[order].argsort(kind="stable")])
        sizes, n_own = np.diff(bags.starts)[by_time], np.bincount(home)
        starts, firsts = (np.append(0, each.cumsum()) for each in (sizes, n_own))
        places = np.arange(starts[-1]) + (bags.starts[by_time] - starts[:-1]).repeat(sizes)
        offsets = np.append(0, (sizes * n_own - n_own * (n_own - 1) // 2).cumsum())
        return cls(number, np.sort(home), firsts, starts, number[bags.members[places]], offsets)


@cache
def one_bag(n_nodes: int) -> Supernodes:
    nodes, ends = np.arange(n_nodes, dtype=np.int32), np.array([0, n_nodes])
    return Supernodes(nodes, np.zeros_like(nodes), ends, ends, nodes, ends * (n_nodes + 1) // 2)


@inlined
def row_start(shape: Supernodes, bag: int, row: int) -> int:
    n_own = at(shape.firsts, bag + 1) - at(shape.firsts, bag)
    above = min(row, n_own)
    return at(shape.offsets, bag) + (above * (above + 1) >> 1) + (row - above) * n_own


@inlined
def _row_in(shape: Supernodes, bag: int, number: int) -> int:
    """Where a number is among a bag's members, or -1."""
    if number < at(shape.firsts, bag + 1):
        return number - at(shape.firsts, bag)
    low, high = shape.starts[bag], shape.starts[bag + 1] - 1
    while low < high:
        middle = (low + high) >> 1
        if at(shape.members, middle) < number:
            low = middle + 1
        else:
            high = middle
    return low - shape.starts[bag] if shape.members[low] == number else -1


@inlined
def entry_of(shape: Supernodes, node: int, other: int) -> int:
    """The place of the entry between two nodes of the graph, or -1 if it has none."""
    first, second = at(shape.number, node), at(shape.number, other)
    column, bag = min(first, second), at(shape.home, min(first, second))
    row = _row_in(shape, bag, max(first, second))
    return row_start(shape, bag, row) + column - at(shape.firsts, bag) if row >= 0 else -1


@reassociating
def _dot(entries: np.ndarray, first: int, second: int, length: int) -> float:
    """In float64 for floats, and in int64 for int32."""
    total = at(entries, first) * 0
    for step in range(length):
        total += at(entries, first + step) * at(entries, second + step)
    return total


@reassociating
def _four_dots(entries: np.ndarray, rows: tuple, other: int, length: int) -> tuple:
    """Four rows at a time read a large block from memory a quarter as often."""
    first = second = third = fourth = at(entries, other) * 0
    for step in range(length):
        entry = at(entries, other + step)
        first += entry * at(entries, rows[0] + step)
        second += entry * at(entries, rows[1] + step)
        third += entry * at(entries, rows[2] + step)
        fourth += entry * at(entries, rows[3] + step)
    return first, second, third, fourth


@inlined
def _four_rows(shape: Supernodes, bag: int, top: int, last: int) -> tuple:
    """Where they start. Beyond the last row, that is repeated."""
    return (
        row_start(shape, bag, top),
        row_start(shape, bag, min(top + 1, last)),
        row_start(shape, bag, min(top + 2, last)),
        row_start(shape, bag, min(top + 3, last)),
    )


@helper
def subtract_below(shape: Supernodes, bag: int, factor: np.ndarray, matrix: np.ndarray) -> bool:
    """Take the products of a bag's lower rows from the later bags. False if they lack an entry."""
    members = shape.members[shape.starts[bag] : shape.starts[bag + 1]]
    n_own = begin = shape.firsts[bag + 1] - shape.firsts[bag]
    lower = row_start(shape, bag, n_own) - n_own * n_own
    while begin < len(members):  # The columns from `begin` to `end` have the same home.
        target, end = shape.home[members[begin]], begin
        while end < len(members) and members[end] < shape.firsts[target + 1]:
            end += 1
        for row in range(begin, len(members)):
            place = _row_in(shape, target, members[row])
            if place < 0:
                return False
            start, own = row_start(shape, target, place) - shape.firsts[target], lower + row * n_own
            for column in range(begin, min(row + 1, end)):
                if n_own == 1:  # Most bags are such, and need no loop.
                    product = at(factor, own) * at(factor, lower + column)
                else:
                    product = _dot(factor, own, lower + column * n_own, n_own)
                matrix[np.uint64(start + at(members, column))] -= product
        begin = end
    return True


@helper
def subtract_within(
    shape: Supernodes, bag: int, factor: np.ndarray, matrix: np.ndarray, stop: np.ndarray
) -> None:
    """Take the products of a bag's rows with its own nodes' rows from its block."""
    n_own, size = (
        shape.firsts[bag + 1] - shape.firsts[bag],
        shape.starts[bag + 1] - shape.starts[bag],
    )
    for top in range(0, size, 4):
        rows, above = _four_rows(shape, bag, top, size - 1), shape.offsets[bag]
        for column in range(0 if stop[0] else min(top + 4, n_own)):
            products = _four_dots(factor, rows, above, column + 1)
            for row in range(max(top, column), min(top + 4, size)):
                matrix[rows[row - top] + column] -= products[row - top]
            above += column + 1


@helper
def factorise(shape: Supernodes, matrix: np.ndarray, stop: np.ndarray) -> bool:
    """Cholesky's method, in floats and in place. False if a pivot is not positive."""
    for bag in range(len(shape.starts) - 1):
        n_own = shape.firsts[bag + 1] - shape.firsts[bag]
        size = shape.starts[bag + 1] - shape.starts[bag]
        for top in range(0, size, 4):
            rows, above = _four_rows(shape, bag, top, size - 1), shape.offsets[bag]
            for column in range(min(top + 4, n_own)):
                products = _four_dots(matrix, rows, above, column)
                for row in range(max(top, column), min(top + 4, size)):
                    place = rows[row - top] + column
                    rest = matrix[place] - products[row - top]
                    if column < row:
                        matrix[place] = rest / matrix[above + column]
                    elif rest > 0 and not stop[0]:
                        matrix[place] = np.sqrt(rest)
                    else:
                        return False
                above += column + 1
        subtract_below(shape, bag, matrix, matrix)
    return True
