"""One cooling run over a window: our own Markov chain of rotations.

This is simulated annealing (Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing",
1983) on an elimination tree. A move rotates a node above its parent, as `rotations` describes.
Every tree so reached is that of some order, so the chain affects only how good the result is.

A move is accepted by the Metropolis rule, on a soft maximum of the sizes of the two bags involved.
That energy is local, as under a global one the small bags would drift freely and never make room
for the large. After a rotation the same node mostly goes on, which gives up detailed balance for
speed. The tree that is kept is the best by the true goal, not by the energy.

Arithmetic on `random` wraps around, and each decision reads its own high bits of it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime.bits import SCRAMBLER, at
from ..._runtime.jit import helper, inlined, kernel, wide
from ..._runtime.randomness import exponential, next_random
from .rotations import rotate, try_rotation

SETTINGS = np.dtype(
    [
        ("random", np.int64),
        ("work", np.int64),  # nominal nanoseconds to spend
        ("base", np.float64),  # the goal is the least sum of base ** degree ...
        ("allowed_bag", np.int64),  # ... after the least excess over this bag size
        ("first_beta", np.float64),
        ("last_beta", np.float64),
    ]
)

_STAGES = 32  # of constant temperature, so that the inner loop computes no powers
# Chances out of a power of two: that a node goes on after a rotation, 0.98, and that it goes down,
# 0.35. Varying them from run to run gains nothing.
_CERTAIN, _PERSISTENCE, _SINKING = 1024, 1003, 358
_WORK_BETWEEN_POLLS = 1 << 22  # about 4 ms
_WORK_PER_ROOT, _WORK_PER_TRY, _WORK_PER_BLOCK, _WORK_PER_RATED_NODE = 20, 28, 4, 3
# Work for each node between two ratings of the tree, so that they take a small share of the time.
_GAP_BEFORE_GAIN, _GAP_BEFORE_TIE = 8, 128
_TIE = 1 + 1e-12  # Equal costs may differ by their rounding.
_MOST_EXPONENT = 150  # Keeps base ** exponent within a float, for bases up to 100.


class _Pair(NamedTuple):
    """A child and its parent, before or after they change places."""

    child_degree: int
    child_bag: int
    parent_bag: int


class _Rating(NamedTuple):
    bag: int  # the largest, or the allowed size if that is more
    large: int  # To be narrower, a tree must have no bag of this size.
    total: float


@kernel
def cool(
    nodes: np.ndarray,
    movers: np.ndarray,
    rows: np.ndarray,
    words: int,
    cost: np.ndarray,
    softness: np.ndarray,
    settings: np.ndarray,
    stop: np.ndarray,
) -> bool:
    """Cool once, leave the best tree seen in `best_parent`, and say whether it is a new one.

    `cost` is scratch space, one entry for each bag size. `softness[d]` is what a bag d smaller than
    its neighbour adds to the soft maximum of their sizes.
    """
    plan = settings[0]
    random, spare, changed = plan.random, 2 * len(nodes) * words, False
    _tabulate_costs(cost, plan.base, _rate(nodes, cost, wide(0)).bag)
    best = _rate(nodes, cost, plan.allowed_bag)
    # These two and `total` follow the tree move by move, and say when it may be worth rating.
    n_large, n_too_large = _count_bags(nodes, best.large), 0
    work, work_at_rating, v, upwards = 0, 0, -1, True
    while work < plan.work and not stop[0]:
        stage = (work * _STAGES // plan.work) / (_STAGES - 1)
        beta = plan.first_beta * (plan.last_beta / plan.first_beta) ** stage
        total = _rate(nodes, cost, plan.allowed_bag).total  # afresh, as rounding errors add up

        pause = work + min(plan.work // _STAGES + 1, _WORK_BETWEEN_POLLS)
        while work < pause:
            random = next_random(random)
            if v < 0:  # The top 24 bits, read as a fraction, pick a node.
                v = wide(at(movers, (random >> 40 & 0xFFFFFF) * len(movers) >> 24))
                upwards = random >> 30 & (_CERTAIN - 1) >= _SINKING
                random *= SCRAMBLER
            p = wide(at(nodes, v).parent)
            if p < 0:
                work, v = work + _WORK_PER_ROOT, -1
                continue
            degree, n_blocks = try_rotation(nodes, rows, words, spare, v, p)
            work += _WORK_PER_TRY + _WORK_PER_BLOCK * n_blocks

            old, new = _before_and_after(nodes, v, p, degree)
            delta = beta * (_soft_maximum(softness, new) - _soft_maximum(softness, old))
            if delta > exponential(random):
                v = -1
                continue

            spare = rotate(nodes, rows, spare, v, p, degree)
            total += _cost_rise(cost, old, new)
            n_large += _n_at_least(new, best.large) - _n_at_least(old, best.large)
            n_too_large += _n_at_least(new, best.bag + 1) - _n_at_least(old, best.bag + 1)

            is_narrower = n_large == 0 and best.large == best.bag
            is_as_good = n_too_large == 0 and total < best.total * _TIE
            gap = _GAP_BEFORE_GAIN if total < best.total else _GAP_BEFORE_TIE
            if is_narrower or (is_as_good and work > work_at_rating + gap * len(nodes)):
                rating = _rate(nodes, cost, plan.allowed_bag)
                work = work_at_rating = work + _WORK_PER_RATED_NODE * len(nodes)
                total = rating.total
                if is_narrower or total < best.total * _TIE:
                    _keep_as_best(nodes)
                    best, changed, n_large = rating, True, _count_bags(nodes, rating.large)

            # Going on with one node crosses a clique in w steps; random picks would take w ** 2.
            if random >> 42 & (_CERTAIN - 1) >= _PERSISTENCE:
                v = -1
            elif not upwards:
                v = _widest_child(nodes, p)
    plan.random = random
    return changed


@inlined
def _before_and_after(nodes: np.ndarray, v: int, p: int, new_degree: int) -> tuple[_Pair, _Pair]:
    """The sizes with v under p, and with p under v, where p's degree is `new_degree`."""
    child, parent = at(nodes, v), at(nodes, p)
    return (
        _Pair(wide(child.degree), child.degree + child.weight, parent.degree + parent.weight),
        _Pair(new_degree, new_degree + parent.weight, parent.degree + child.weight),
    )


@inlined
def _soft_maximum(softness: np.ndarray, pair: _Pair) -> float:
    larger = max(pair.child_bag, pair.parent_bag)
    return larger + at(softness, abs(pair.child_bag - pair.parent_bag))


@inlined
def _cost_rise(cost: np.ndarray, old: _Pair, new: _Pair) -> float:
    """A node costs `cost[bag] - cost[degree]`, and the upper one's degree stays the same."""
    rise = at(cost, new.child_bag) - at(cost, new.child_degree)
    rise -= at(cost, old.child_bag) - at(cost, old.child_degree)
    return rise + (at(cost, new.parent_bag) - at(cost, old.parent_bag))


@inlined
def _n_at_least(pair: _Pair, size: int) -> int:
    return wide(pair.child_bag >= size) + wide(pair.parent_bag >= size)


@inlined
def _widest_child(nodes: np.ndarray, parent: int) -> int:
    widest = child = wide(at(nodes, parent).child)
    while child >= 0:
        if at(nodes, child).degree > at(nodes, widest).degree:
            widest = child
        child = wide(at(nodes, child).sibling)
    return widest


@helper
def _tabulate_costs(cost: np.ndarray, base: float, largest_bag: int) -> None:
    for size in range(len(cost)):
        exponent = min(max(size - largest_bag, -_MOST_EXPONENT), _MOST_EXPONENT)
        cost[size] = math.exp(exponent * math.log(base))


@helper
def _rate(nodes: np.ndarray, cost: np.ndarray, allowed_bag: int) -> _Rating:
    bag, total = allowed_bag, 0.0
    for node in range(len(nodes)):
        size = at(nodes, node).degree + at(nodes, node).weight
        bag = max(bag, size)
        total += at(cost, size) - at(cost, at(nodes, node).degree)
    return _Rating(bag, max(bag, allowed_bag + 1), total)


@helper
def _count_bags(nodes: np.ndarray, least_size: int) -> int:
    count = 0
    for node in range(len(nodes)):
        count += at(nodes, node).degree + at(nodes, node).weight >= least_size
    return count


@helper
def _keep_as_best(nodes: np.ndarray) -> None:
    for node in range(len(nodes)):
        at(nodes, node).best_parent = at(nodes, node).parent
