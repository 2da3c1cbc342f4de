"""The relaxation's cutting-plane loop, as one kernel: round, separate, ascend and certify.

Most of a branch's time is spent here. If the loop came back to Python between its parts, threads
would queue for the interpreter's lock, and a second core would gain less than half.
"""

from typing import NamedTuple

import numpy as np

from ...._runtime.jit import helper, kernel, wide
from ...._runtime.randomness import split_mix
from ..graph import SignedGraph
from .cycles import Walks, tidy
from .packing import Ascent, are_frustrated, ascend, pack
from .rounding import Rounding, choose_sources, round_lengths
from .separation import SearchSpace, find_short_cycles

_ARCS_PER_MEMBER = 12  # Looking for cycles then takes about as long as packing them.
_STALL = 7  # The bound has stalled once two steps gain less than one part in so many of its lack.
_STEP_WORK, _STEP_WORK_PER_MEMBER = 50_000, 330  # nominal nanoseconds
_SEED_AMOUNT = 1e-9  # for a new cycle: nothing, but enough to be kept for one step

OUT_OF_WORK, SETTLED, FALSE_CYCLE = range(3)
TALLY = np.dtype(
    [
        ("key", np.uint64),  # of the random numbers
        ("enough", np.int64),  # A packing above this ends the loop,
        ("may_stall", np.bool_),  # and so may one that no longer gains.
        ("work", np.float64),
        ("n_steps", np.int64),
        ("n_cycles", np.int64),
        ("packed", np.int64),  # by the latest certificate
        ("packed_before", np.int64),  # one step earlier
        ("most_packed", np.int64),
    ],
    align=True,
)


class StepArrays(NamedTuple):
    """The cycles and their amounts, with room for more, and all scratch space."""

    cycles: Walks
    amounts: np.ndarray
    whole_amounts: np.ndarray
    room: np.ndarray  # by edge, for the latest certificate
    prints: np.ndarray  # this and the next: for `tidy`
    owners: np.ndarray
    searches: np.ndarray
    rounding: Rounding
    search: SearchSpace
    ascent: Ascent

    @classmethod
    def around(cls, cycles: Walks, amounts: np.ndarray, n_nodes: int, n_edges: int) -> "StepArrays":
        most = len(cycles.starts) - 1
        roomy = np.empty(most)
        roomy[: len(amounts)] = amounts
        return cls(
            cycles,
            roomy,
            np.empty(most, np.int64),
            np.empty(n_edges, np.int64),
            np.empty(2 * most + 1, np.uint64),
            np.empty(2 * most + 1, np.int64),
            np.empty((n_edges, 2), np.int64),
            Rounding.of_size(n_nodes, n_edges),
            SearchSpace.of_size(n_nodes, n_edges),
            Ascent(np.empty(n_edges), np.empty(n_edges), np.empty(most)),
        )


@kernel
def take_steps(
    graph: SignedGraph,
    lengths: np.ndarray,
    space: StepArrays,
    tallies: np.ndarray,
    until_work: float,
    stop: np.ndarray,
) -> int:
    """Take steps while the tally's work is below `until_work`, and leave a certificate.

    With no work allowed, that is of the cycles as they were given.
    """
    tally = tallies[0]
    while True:
        is_step = tally.work < until_work and not stop[0]
        if is_step:
            random = wide(split_mix(tally.key, tally.n_steps))
            tally.n_cycles = _add_cycles(graph, lengths, space, tally.n_cycles, random, stop)
        n_slots, amounts = 2 * tally.n_cycles + 1, space.amounts[: tally.n_cycles]
        tally.n_cycles = count = tidy(space.cycles, amounts, space.prints[:n_slots], space.owners)
        amounts = amounts[:count]
        if is_step:
            ascend(space.cycles, amounts, graph.sizes, lengths, space.ascent, stop)
            tally.work += _STEP_WORK + _STEP_WORK_PER_MEMBER * (
                space.cycles.starts[count] + len(lengths)
            )
            tally.n_steps += 1

        if not are_frustrated(space.cycles, count, graph.heads, graph.tails, graph.is_positive):
            return FALSE_CYCLE
        packed = pack(space.cycles, amounts, graph.rounded_sizes, space.whole_amounts, space.room)
        gain, lack = packed - tally.packed_before, tally.enough - packed
        tally.packed_before, tally.packed = tally.packed, packed
        tally.most_packed = max(tally.most_packed, packed)
        if lack < 0 or (tally.may_stall and tally.n_steps > 2 and gain <= lack // _STALL):
            return SETTLED
        if tally.work >= until_work or stop[0]:
            return OUT_OF_WORK


@helper
def _add_cycles(
    graph: SignedGraph,
    lengths: np.ndarray,
    space: StepArrays,
    count: int,
    random: int,
    stop: np.ndarray,
) -> int:
    round_lengths(graph, lengths, space.rounding)
    searches = space.searches[
        : choose_sources(graph, lengths, space.rounding, random, space.searches)
    ]
    most_arcs = _ARCS_PER_MEMBER * (space.cycles.starts[count] + len(lengths))
    new_count = find_short_cycles(
        graph, lengths, searches, most_arcs, space.search, space.cycles, count, stop
    )
    space.amounts[count:new_count] = _SEED_AMOUNT
    return new_count
