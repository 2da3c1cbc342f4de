"""Plan the way back through an unsliced program, when its tables are too many to keep.

A run of steps is cut into pieces. One pass keeps only the tables that cross a cut. Then each
piece, last first, is computed again and traced back, or is itself cut up in the same way.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .program import Layout, Program

# Beyond this, fresh memory costs more time than computing a table twice.
_CHEAP_BYTES = 1 << 22
_MOST_PASSES = 12


class Segment(NamedTuple):
    """A run of steps. Without pieces, all its results are kept."""

    run: np.ndarray
    layout: Layout
    pieces: list["Segment"]
    peak_bytes: int
    n_passes: int


def plan_trace(program: Program, memory: int) -> Segment:
    """The fewest passes that fit in `memory`, or failing that the least memory."""
    total = int(program.table_bytes.sum())
    if total <= min(memory, _CHEAP_BYTES):
        # Steps are numbered children first unless some were added, which spares the ordering.
        is_ordered = program.final_step == len(program.level) - 1
        return _keep_all(program, np.arange(len(program.level)) if is_ordered else program.schedule)

    best = _keep_all(program, program.schedule)
    # The bytes alive at a typical moment; a piece much smaller than that saves nothing.
    alive = program.shared_layout.total_bytes / 2
    if alive > memory:
        return best._replace(peak_bytes=program.shared_layout.total_bytes)
    for n_passes in range(2, _MOST_PASSES + 1):
        n_pieces = max(2, math.ceil((total / alive) ** (1 / n_passes)))
        segment = _cut_up(program, 0, len(program.level), n_pieces, n_passes)
        if segment.peak_bytes < best.peak_bytes:
            best = segment
        if best.peak_bytes <= memory or n_pieces == 2:
            break
    return best


def _keep_all(program: Program, run: np.ndarray) -> Segment:
    size = program.table_bytes[run]
    ends = size.cumsum()
    total = int(ends[-1])
    return Segment(run, Layout(ends - size, total, total), [], total, 1)


def _cut_up(program: Program, first: int, end: int, n_pieces: int, n_passes: int) -> Segment:
    run = program.schedule[first:end]
    if n_passes == 1 or len(run) <= 2:
        return _keep_all(program, run)
    ends = program.table_bytes[run].cumsum()
    shares = np.searchsorted(ends, np.arange(1, n_pieces) * (ends[-1] / n_pieces)) + 1
    cuts = first + np.unique([0, *np.minimum(shares, len(run) - 1), len(run)])
    layout = program.lay_out(cuts)
    pieces = [_cut_up(program, a, b, n_pieces, n_passes - 1) for a, b in pairwise(cuts.tolist())]
    peak = max(layout.total_bytes, layout.kept_bytes + max(piece.peak_bytes for piece in pieces))
    return Segment(run, layout, pieces, peak, 1 + max(piece.n_passes for piece in pieces))
