"""Binary search for kernels, in a stretch of an array that is in increasing order."""

import numpy as np

from .jit import inlined


@inlined
def place_in(increasing: np.ndarray, low: int, high: int, wanted: int) -> int:
    """The first place from `low` that holds at least `wanted`, or else `high`."""
    while low < high:
        middle = (low + high) >> 1
        if increasing[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def is_adjacent(starts: np.ndarray, targets: np.ndarray, node: int, other: int) -> bool:
    """In the arrays of an `Adjacency`."""
    place = place_in(targets, starts[node], starts[node + 1], other)
    return place < starts[node + 1] and targets[place] == other
