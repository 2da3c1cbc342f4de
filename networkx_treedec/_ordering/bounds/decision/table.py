"""The blocks found so far, and the order in which they are expanded.

Any order gives the same answer, but a good one comes to a "yes" after a hundredth of the blocks.
Most blocks are lesser variants of a few that have got furthest. So each node keeps a record: the
largest block that holds it, for each limit on the border's size. A block's *lag* is how far it
falls short of the lowest record among its nodes, and those with little lag go first. That pushes
ahead in all regions of the graph at once, where taking the largest blocks first would dwell on the
easiest region. The rule is the project's own.

The other blocks follow by the size of their borders, which is the quickest way to a "no": those
with small borders fit the most partners, and so meet only the few that went before them.
"""

from typing import NamedTuple

import numpy as np

from ...._runtime.bits import SCRAMBLER
from ...._runtime.heap import Heap, pop, push
from ...._runtime.jit import helper, kernel
from .sets import BORDER, INSIDE, copy, is_within, list_nodes, size_of

EMPTY = -1
# Each free place in the bag counts as so much lag, as a block with much room is slow to expand.
# With 0 or 2, a "yes" took about three times as long.
_LAG_PER_ROOM = 0.5
_MOST_LAG = 7  # With 3 a "yes" took five times as long, and with 12 a "no" took longer.


class BlockTable(NamedTuple):
    blocks: np.ndarray  # INSIDE, BORDER and BAG
    slots: np.ndarray  # a hash table of indices into `blocks`, keyed by their insides


def empty_table(capacity: int, words: int) -> BlockTable:
    slots = np.full(2 << (capacity - 1).bit_length(), EMPTY, np.int32)
    return BlockTable(np.empty((capacity, 3, words), np.int64), slots)


@helper
def slot_of(table: BlockTable, inside: np.ndarray) -> int:
    """Where a block is in the hash table, or else the empty slot where it would go."""
    mixed, slots = 0, table.slots
    for word in range(len(inside)):
        mixed = (mixed ^ inside[word]) * SCRAMBLER
        mixed = (mixed ^ mixed >> 32 & 0xFFFFFFFF) * SCRAMBLER
    slot = mixed >> 32 & (len(slots) - 1)
    while slots[slot] != EMPTY:
        other = table.blocks[slots[slot], INSIDE]
        if is_within(other, inside) and is_within(inside, other):
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def enter(table: BlockTable, count: int, new: np.ndarray, places: np.ndarray) -> int:
    """Append those of `new` that are not among the `count` blocks, and say where each one is."""
    for index in range(len(new)):
        slot = slot_of(table, new[index, INSIDE])
        if table.slots[slot] == EMPTY:
            table.slots[slot] = count
            for row in range(3):
                copy(table.blocks[count, row], new[index, row])
            count += 1
        places[index] = table.slots[slot]
    return count


@kernel
def take_turns(
    blocks: np.ndarray,
    n_seen: int,
    n_taken: int,
    records: np.ndarray,
    waiting: Heap,
    nodes: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """Let the blocks from `n_seen` on join the `waiting`, and fill `chosen` with the next to go.

    `records` is by border size and node. `nodes` is scratch space.
    """
    for index in range(n_seen, len(blocks)):
        size, least = list_nodes(blocks[index, INSIDE], nodes), size_of(blocks[index, BORDER])
        for node in nodes[:size]:
            limit = least
            while limit < len(records) and records[limit, node] < size:
                records[limit, node] = size
                limit += 1
    for index in range(n_seen, len(blocks)):
        size, limit = list_nodes(blocks[index, INSIDE], nodes), size_of(blocks[index, BORDER])
        lag = len(nodes)
        for node in nodes[:size]:
            lag = min(lag, records[limit, node] - size)
        key = lag + _LAG_PER_ROOM * (len(records) - limit)
        push(waiting, index - n_taken, key if key < _MOST_LAG else _MOST_LAG + limit, index)
    for place in range(len(chosen)):
        chosen[place] = pop(waiting, len(blocks) - n_taken - place)
