"""Sets of nodes. For the kernels a set is a row of 64-bit words, and in Python an integer."""

from collections.abc import Iterator

import numpy as np

from ...._runtime.bits import lowest_bit, popcount
from ...._runtime.jit import inlined

INSIDE, BORDER, BAG = range(3)  # The sets of a block. Its bag holds its border and its last nodes.


def n_words(n_nodes: int) -> int:
    return (n_nodes + 63) // 64


def packed(shape: tuple[int, int], rows: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """An array of sets, in which each of `nodes` is a member of its row."""
    sets = np.zeros(shape, np.int64)
    np.bitwise_or.at(sets, (rows, nodes >> 6), np.int64(1) << (nodes & 63))
    return sets


@inlined
def size_of(a: np.ndarray) -> int:
    total = 0
    for word in range(len(a)):
        total += popcount(a[word])
    return total


@inlined
def n_outside(a: np.ndarray, b: np.ndarray) -> int:
    total = 0
    for word in range(len(a)):
        total += popcount(a[word] & ~b[word])
    return total


@inlined
def is_within(a: np.ndarray, b: np.ndarray) -> bool:
    outside = 0
    for word in range(len(a)):
        outside |= a[word] & ~b[word]
    return outside == 0


@inlined
def meets(a: np.ndarray, b: np.ndarray) -> bool:
    shared = 0
    for word in range(len(a)):
        shared |= a[word] & b[word]
    return shared != 0


@inlined
def copy(target: np.ndarray, source: np.ndarray) -> None:
    for word in range(len(target)):
        target[word] = source[word]


@inlined
def list_nodes(a: np.ndarray, nodes: np.ndarray) -> int:
    """Write the members to the front of `nodes`, and count them."""
    count = 0
    for word in range(len(a)):
        bits = a[word]
        while bits:
            nodes[count] = 64 * word + lowest_bit(bits)
            count, bits = count + 1, bits & bits - 1
    return count


def as_integer(words: np.ndarray) -> int:
    return int.from_bytes(words.astype("<i8").tobytes(), "little")


def as_words(bits: int, count: int) -> np.ndarray:
    return np.frombuffer(bits.to_bytes(8 * count, "little"), "<i8")


def members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1


def components(neighbours: list[int], nodes: int) -> Iterator[int]:
    """The connected parts of a set."""
    while nodes:
        component = front = nodes & -nodes
        while front:
            nodes &= ~front
            reached = 0
            for node in members(front):
                reached |= neighbours[node]
            front = reached & nodes
            component |= front
        yield component
