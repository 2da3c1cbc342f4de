"""An index of the expanded blocks, to find those that could hang from one bag with a given block.

Two blocks can do so only if they neither meet nor touch, and their borders together fit in the bag.
Few pairs do, so the sieve tests 512 blocks at once, with one bit for each. For every node, such a
*group* has two *slices* of bits: the blocks whose borders lack the node, and the blocks that hold
it. A block has room for so many nodes beside its own border. A binary counter, with one slice for
each digit, adds up the nodes of the given border that each block lacks, and starts so high that it
overflows when the room is used up.

The blocks are sorted, so those of a group are alike, and most groups can be passed over by a
*summary*: a node that all their blocks hold is taken, or too many nodes of the given border are in
none of theirs. Neither test turns away a block that fits, and the caller checks those that pass.
"""

from typing import NamedTuple

import numpy as np

from ...._runtime.bits import (
    BLOCK_WORDS,
    aligned_words,
    intersection,
    load,
    popcount,
    store,
    symmetric_difference,
    union,
)
from ...._runtime.jit import inlined, kernel
from .sets import BORDER, INSIDE, list_nodes, size_of

GROUP = 64 * BLOCK_WORDS
_DIGITS = 4  # So many fit in the registers. A block with more room is said to lack no node.
_MOST_COUNT = (1 << _DIGITS) - 1


class Sieve(NamedTuple):
    """A block's *rank* is its place here. It is expanded with the blocks of lower rank."""

    members: np.ndarray  # by rank: the block's index in the table
    slices: np.ndarray  # by group: the counter's digits, and then the two slices of each node
    summaries: np.ndarray  # by group: the INSIDE that all share, and the union of each BORDER
    most_room: np.ndarray  # by group


def empty_sieve(capacity: int, n_nodes: int, words: int) -> Sieve:
    n_groups, size = capacity // GROUP + 1, (_DIGITS + 2 * n_nodes) * BLOCK_WORDS
    slices = aligned_words(n_groups * size).reshape(n_groups, size)
    summaries = np.empty((n_groups, 2, words), np.int64)
    return Sieve(np.empty(capacity, np.int32), slices, summaries, np.empty(n_groups, np.int64))


def sorted_blocks(blocks: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """By the border's size, and then by the inside. As strings, sorted runs merge quickly."""
    keys = np.empty((len(indices), 1 + blocks.shape[2]), ">u8")
    keys[:, 0] = np.bitwise_count(blocks[indices, BORDER].view(np.uint64)).sum(axis=1)
    keys[:, 1:] = blocks[indices, INSIDE].view(np.uint64)[:, ::-1]
    return indices[np.argsort(keys.view(f"S{8 * keys.shape[1]}").ravel(), kind="stable")]


@kernel
def write_groups(
    sieve: Sieve, blocks: np.ndarray, width: int, first: int, end: int, nodes: np.ndarray
) -> None:
    """Slice the members of ranks `first` to `end`, given those before. `nodes` is scratch space."""
    for rank in range(first, end):
        block, group = blocks[sieve.members[rank]], rank // GROUP
        slices, word, bit = sieve.slices[group], rank % GROUP >> 6, 1 << (rank & 63)
        summary = sieve.summaries[group]
        if rank % GROUP == 0:
            for place in range(len(slices)):
                row = place // BLOCK_WORDS - _DIGITS
                slices[place] = -1 if row >= 0 and row % 2 == 0 else 0
            summary[INSIDE], summary[BORDER], sieve.most_room[group] = -1, 0, 0
        room = width + 1 - size_of(block[BORDER])
        sieve.most_room[group] = max(sieve.most_room[group], room)
        for column in range(blocks.shape[2]):
            summary[INSIDE, column] &= block[INSIDE, column]
            summary[BORDER, column] |= block[BORDER, column]
        for node in nodes[: list_nodes(block[INSIDE], nodes)]:
            slices[_lacking(node) + BLOCK_WORDS + word] |= bit
        for node in nodes[: list_nodes(block[BORDER], nodes)]:
            slices[_lacking(node) + word] &= ~bit
        if room > _MOST_COUNT:
            for place in range(_lacking(0) + word, len(slices), 2 * BLOCK_WORDS):
                slices[place] &= ~bit
        for digit in range(_DIGITS):
            if max(_MOST_COUNT - room, 0) >> digit & 1:
                slices[digit * BLOCK_WORDS + word] |= bit


@inlined
def _lacking(node: int) -> int:
    """Where a node's first slice begins. The second follows it."""
    return (_DIGITS + 2 * node) * BLOCK_WORDS


@inlined
def may_fit(sieve: Sieve, group: int, border: np.ndarray, vacant: np.ndarray) -> bool:
    """Whether the group's summary allows a block among the `vacant` nodes, beside this border."""
    summary, clash, lacked = sieve.summaries[group], 0, 0
    for word in range(len(border)):
        clash |= summary[INSIDE, word] & ~vacant[word]
        lacked += popcount(border[word] & ~summary[BORDER, word])
    return (clash == 0) & (lacked <= sieve.most_room[group])


@inlined
def mark_misfits(slices: np.ndarray, border_nodes: np.ndarray, misfits: np.ndarray) -> None:
    """Set a bit for each block of a group that holds one of the nodes, or lacks too many."""
    ones, twos = load(slices, 0), load(slices, BLOCK_WORDS)
    fours, eights = load(slices, 2 * BLOCK_WORDS), load(slices, 3 * BLOCK_WORDS)
    failed = symmetric_difference(ones, ones)
    for node in border_nodes:
        carry = load(slices, _lacking(node))
        ones, carry = symmetric_difference(ones, carry), intersection(ones, carry)
        twos, carry = symmetric_difference(twos, carry), intersection(twos, carry)
        fours, carry = symmetric_difference(fours, carry), intersection(fours, carry)
        eights, carry = symmetric_difference(eights, carry), intersection(eights, carry)
        failed = union(failed, union(carry, load(slices, _lacking(node) + BLOCK_WORDS)))
    store(misfits, 0, failed)
