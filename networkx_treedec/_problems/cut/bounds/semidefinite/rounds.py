"""The relaxation's cutting-plane loop, as one kernel: separate, descend, and judge the progress.

A *round* renews the odd sets and takes a few steps under a stiff penalty. That moves the
multipliers fast, but leaves the vectors too far from the minimum for a certificate. A *polish*
takes more steps under a soft penalty, which brings them close and gives up a little of the dual.

If the loop came back to Python between its parts, threads would queue for the interpreter's lock.
"""

from typing import Any, NamedTuple

import numpy as np

from ....._runtime.jit import helper, kernel, wide
from ....._runtime.randomness import split_mix
from .descent import Descent, WeightedArcs, descend
from .odd_sets import OddSets
from .rows import dot, row_of
from .separation import SetSearch, renew_sets

# All these were tuned together, on dense graphs and QUBOs of 100 to 250 nodes. Penalties and leads
# are in typical weights. With fewer steps in a round the multipliers oscillate, and proofs take
# several times as long; the others matter far less.
_STIFF_PENALTY, _ROUND_STEPS = 0.38, 15
_SOFT_PENALTY, _POLISH_STEPS = 0.042, 48
_TRIALS_PER_NODE, _NEW_SETS_PER_NODE = 8, 3.7
# Polishing begins once the dual leads what would prune by so much, and goes on above the second.
_FIRST_LEAD, _LEAST_LEAD, _MOST_POLISHES = 2.5, 0.5, 3
# A branch has stalled if so many more rounds like the last would not bring it to that lead. What it
# gains counts for all branches below it, so the more it lacks, the more rounds it has at least.
_HOPED_ROUNDS, _LEAST_ROUNDS, _ROUNDS_PER_LACK, _MOST_ROUNDS = 2.4, 2, 0.23, 40
_TRIAL_WORK, _TRIAL_WORK_PER_NODE = 450, 3  # nominal nanoseconds

PROGRESS = np.dtype(
    [
        ("key", np.uint64),  # of the random numbers
        ("typical", np.float64),  # weight, which scales the penalties
        ("enough", np.float64),  # A dual above this would prune, if it were certified.
        ("may_stall", np.bool_),
        ("work", np.float64),
        ("n_rounds", np.int64),
        ("n_polishes", np.int64),  # since the last round
        ("n_sets", np.int64),
        ("dual", np.float64),
        (
            "doubt",
            np.float64,
        ),  # A certificate will lose about this much of it, or a few times more.
        ("unpolished", np.float64),  # the dual after the last round
        ("gain", np.float64),  # of that round
    ],
    align=True,
)


class RoundArrays(NamedTuple):
    """All that the rounds read and change."""

    arcs: WeightedArcs
    vectors: np.ndarray
    sets: OddSets  # with room for more
    descent: Descent
    separation: SetSearch
    records: np.ndarray  # one PROGRESS


def step_work(n_nodes: int, n_arcs: int, n_sets: int) -> int:
    """Nominal nanoseconds for one step of the descent."""
    return 100 * n_nodes + 2 * n_arcs + 40 * n_sets


_step_work = helper(step_work)


@helper
def _descend(state: RoundArrays, penalty: float, n_steps: int) -> None:
    arcs, vectors, sets, descent, _, records = state
    progress, squares, total = records[0], 0.0, 0.0
    stiffness = np.float32(penalty * progress.typical)
    progress.dual = descend(arcs, sets, progress.n_sets, stiffness, n_steps, vectors, descent)
    # A gradient that is not zero shows negative eigenvalues of about its size.
    for node in range(len(vectors)):
        gradient = row_of(descent.gradient, node)
        squares += dot(gradient, gradient) / arcs.norms[node]
        total += arcs.norms[node]
    progress.doubt = np.sqrt(squares * total)
    progress.work += (n_steps + 1) * _step_work(len(vectors), len(arcs.targets), progress.n_sets)


@helper
def _take_round(state: RoundArrays) -> None:
    progress, n_nodes = state.records[0], len(state.vectors)
    if progress.n_rounds:
        n_trials, n_wanted = _TRIALS_PER_NODE * n_nodes, wide(_NEW_SETS_PER_NODE * n_nodes)
        progress.n_sets = renew_sets(
            state.arcs,
            state.vectors,
            state.sets,
            progress.n_sets,
            n_trials,
            n_wanted,
            wide(split_mix(progress.key, progress.n_rounds)),
            state.separation,
        )
        progress.work += n_trials * (
            _TRIAL_WORK + _TRIAL_WORK_PER_NODE * len(state.separation.sums)
        )
    _descend(state, _STIFF_PENALTY, wide(_ROUND_STEPS))
    progress.gain, progress.unpolished = progress.dual - progress.unpolished, progress.dual
    progress.n_rounds, progress.n_polishes = progress.n_rounds + 1, 0


@helper
def _has_stalled(progress: Any) -> bool:
    lack = _FIRST_LEAD - (progress.unpolished - progress.enough) / progress.typical
    if progress.n_rounds < _LEAST_ROUNDS + _ROUNDS_PER_LACK * max(lack, 0):
        return progress.n_rounds >= _MOST_ROUNDS
    is_slow = not _HOPED_ROUNDS * progress.gain >= lack * progress.typical
    return is_slow or progress.n_rounds >= _MOST_ROUNDS


@kernel
def take_rounds(state: RoundArrays, until_work: float, n_polishes: int, stop: np.ndarray) -> bool:
    """Returns True as soon as a certificate may prune, and False once out of work or stalled.

    With `n_polishes` it only polishes, so many times.
    """
    progress = state.records[0]
    while not stop[0]:
        has_stalled, wanted = (
            _has_stalled(progress),
            _LEAST_LEAD if progress.n_polishes else _FIRST_LEAD,
        )
        is_near = progress.dual - progress.enough > (
            0 if has_stalled else wanted * progress.typical
        )
        if n_polishes > 0 or (
            is_near and progress.n_rounds and progress.n_polishes < _MOST_POLISHES
        ):
            _descend(state, _SOFT_PENALTY, wide(_POLISH_STEPS))
            progress.n_polishes += 1
        elif progress.work >= until_work or (progress.may_stall and has_stalled):
            break
        else:
            _take_round(state)
        n_polishes -= 1
        if n_polishes == 0:
            break
        if n_polishes < 0 and progress.dual - progress.doubt > progress.enough:
            return True
    return False
