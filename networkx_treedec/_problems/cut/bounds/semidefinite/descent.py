"""Minimise the augmented Lagrangian over unit vectors, by L-BFGS.

With a unit vector v for each node, the relaxation minimises the sum of weight times v.v' over all
arcs, while each odd set's vectors add up to an s with s.s >= 1. The method of multipliers
(Hestenes, and Powell, 1969) prices a set at

    pull = max(0, multiplier - penalty * (s.s - 1)),

adds pull**2 / (2 penalty) to the objective, minimises that, and takes the pulls as the next
multipliers. Burer and Monteiro ("A nonlinear programming algorithm for solving semidefinite
programs via low-rank factorization", 2003) showed that short vectors are enough for this.

Each step goes along the quasi-Newton direction of Liu and Nocedal ("On the limited memory BFGS
method for large scale optimization", 1989), and then scales the vectors back to unit length. All of
this is in float32, as it only steers.
"""

from typing import NamedTuple

import numpy as np

from ....._runtime.bits import at
from ....._runtime.jit import helper, wide
from .odd_sets import MOST_TERMS, OddSets
from .rows import (
    dot,
    empty_rows,
    lane_sum,
    plus_product,
    plus_scaled,
    row_of,
    scaled,
    set_row,
    zero_row,
)

_HISTORY = 3  # steps; more saved no more steps than they cost
_STIFFNESS = 0.055  # What one set adds to a node's curvature, in penalties. Tuned on dense graphs.
_FIRST_SCALE = 0.25  # of a step, until one has shown the curvature
_MOST_RETREATS, _RETREAT = 5, 0.3  # of a step that does not descend
_ROUNDING = 2e-7  # A rise of this share may be float32's doing.
_real = np.float32


class WeightedArcs(NamedTuple):
    """A graph's arcs with their weights as floats."""

    starts: np.ndarray
    targets: np.ndarray
    weights: np.ndarray  # float32, by arc
    norms: np.ndarray  # float32, by node: the root of the sum of its squared weights


class Descent(NamedTuple):
    """Scratch space. The first two hold the result."""

    diagonal: np.ndarray  # by node: the multiplier that keeps its vector a unit
    pulls: np.ndarray  # by set
    step_sizes: np.ndarray  # by node: the preconditioner
    gradient: np.ndarray
    direction: np.ndarray
    trial: np.ndarray
    trial_gradient: np.ndarray
    moves: np.ndarray  # the latest steps,
    changes: np.ndarray  # what they did to the gradient,
    curvatures: np.ndarray  # and the products of the two
    shares: np.ndarray

    @classmethod
    def of_size(cls, n_nodes: int, n_sets: int) -> "Descent":
        rows = empty_rows(4 + 2 * _HISTORY, n_nodes)
        diagonal, step_sizes = np.empty((2, n_nodes), _real)
        history = rows[4 : 4 + _HISTORY], rows[4 + _HISTORY :], *np.empty((2, _HISTORY), _real)
        return cls(diagonal, np.empty(n_sets, _real), step_sizes, *rows[:4], *history)


@helper
def _evaluate(
    arcs: WeightedArcs,
    sets: OddSets,
    count: int,
    penalty: np.float32,
    vectors: np.ndarray,
    gradient: np.ndarray,
    space: Descent,
) -> float:
    """The augmented Lagrangian. Also sets half its gradient along the spheres, and the result."""
    starts, targets, weights, _ = arcs
    value = 0.0
    for node in range(len(vectors)):
        force = zero_row()
        for arc in range(starts[node], starts[node + 1]):
            force = plus_scaled(force, at(weights, arc), row_of(vectors, at(targets, arc)))
        set_row(gradient, node, force)
        value += dot(force, row_of(vectors, node))

    nodes, signs, squares = sets.nodes, sets.signs, 0.0
    for index in range(count):
        total, first = zero_row(), index * MOST_TERMS
        end, multiplier = first + at(sets.sizes, index), at(sets.multipliers, index)
        for term in range(first, end):
            total = plus_scaled(total, at(signs, term), row_of(vectors, at(nodes, term)))
        pull = max(multiplier - penalty * (dot(total, total) - _real(1)), _real(0))
        space.pulls[np.uint64(index)] = pull
        squares += (pull - multiplier) * (pull + multiplier)
        if pull > 0:
            total = scaled(-pull, total)
            for term in range(first, end):
                node = at(nodes, term)
                set_row(gradient, node, plus_scaled(row_of(gradient, node), at(signs, term), total))

    for node in range(len(vectors)):
        own, force = row_of(vectors, node), row_of(gradient, node)
        space.diagonal[node] = along = dot(own, force)
        set_row(gradient, node, plus_scaled(force, -along, own))
    return value + squares / (2.0 * float(penalty))


@helper
def _add_and_dot(
    total: np.ndarray, factor: np.float32, rows: np.ndarray, other: np.ndarray
) -> float:
    """Add a multiple of `rows` to `total`, and return its product with `other`, in one pass."""
    products = zero_row()
    for node in range(len(total)):
        row = plus_scaled(row_of(total, node), factor, row_of(rows, node))
        set_row(total, node, row)
        products = plus_product(products, row, row_of(other, node))
    return lane_sum(products)


@helper
def _find_direction(space: Descent, n_known: int, scale: np.float32) -> None:
    """The two loops of L-BFGS, back through the known steps and forward again."""
    direction, moves, changes = space.direction, space.moves, space.changes
    oldest = max(n_known - _HISTORY, 0)
    for node in range(len(direction)):
        set_row(direction, node, row_of(space.gradient, node))
    factor, rows = _real(0), direction  # Each pass makes the change that the last one asked for.
    for step in range(n_known - 1, oldest - 1, -1):
        slot = step % _HISTORY
        product = _add_and_dot(direction, factor, rows, moves[slot])
        space.shares[slot] = product / space.curvatures[slot]
        factor, rows = -space.shares[slot], changes[slot]
    for node in range(len(direction)):
        row = plus_scaled(row_of(direction, node), factor, row_of(rows, node))
        set_row(direction, node, scaled(scale * space.step_sizes[node], row))
    factor = _real(0)
    for step in range(oldest, n_known):
        slot = step % _HISTORY
        product = _add_and_dot(direction, factor, rows, changes[slot])
        factor, rows = space.shares[slot] - product / space.curvatures[slot], moves[slot]
    _add_and_dot(direction, factor, rows, rows)


@helper
def _accept(vectors: np.ndarray, space: Descent, slot: int) -> float:
    """Move to the trial and note the step. Returns the scale for the next, if that is positive."""
    moves, changes = space.moves[slot], space.changes[slot]
    products = squares = zero_row()
    for node in range(len(vectors)):
        vector, gradient = row_of(space.trial, node), row_of(space.trial_gradient, node)
        move = plus_scaled(vector, _real(-1), row_of(vectors, node))
        change = plus_scaled(gradient, _real(-1), row_of(space.gradient, node))
        products = plus_product(products, move, change)
        squares = plus_product(squares, change, scaled(space.step_sizes[node], change))
        set_row(moves, node, move)
        set_row(changes, node, change)
        set_row(vectors, node, vector)
        set_row(space.gradient, node, gradient)
    space.curvatures[slot] = lane_sum(products)
    return space.curvatures[slot] / (lane_sum(squares) + _real(1e-30))


@helper
def descend(
    arcs: WeightedArcs,
    sets: OddSets,
    count: int,
    penalty: np.float32,
    n_steps: int,
    vectors: np.ndarray,
    space: Descent,
) -> float:
    """Take steps, and then update the multipliers. Returns the sum of all multipliers.

    That is the dual's value. It would be a bound if the steps had reached the minimum.
    """
    step_sizes = space.step_sizes
    for node in range(len(vectors)):  # At first, estimates of the curvature.
        step_sizes[node] = arcs.norms[node]
    for index in range(count):
        for term in range(sets.sizes[index]):
            step_sizes[sets.nodes[index, term]] += _STIFFNESS * penalty
    for node in range(len(vectors)):
        step_sizes[node] = 1 / step_sizes[node]

    n_known, scale = wide(0), _real(_FIRST_SCALE)
    value = _evaluate(arcs, sets, count, penalty, vectors, space.gradient, space)
    for _ in range(n_steps):
        _find_direction(space, n_known, scale)
        length, ceiling = _real(1), value + _ROUNDING * abs(value)
        for _ in range(1 + _MOST_RETREATS):
            for node in range(len(vectors)):
                row = plus_scaled(row_of(vectors, node), -length, row_of(space.direction, node))
                set_row(space.trial, node, scaled(_real(1) / np.sqrt(dot(row, row)), row))
            value = _evaluate(arcs, sets, count, penalty, space.trial, space.trial_gradient, space)
            if value <= ceiling:
                break
            length *= _real(_RETREAT)
        if not value <= ceiling:  # No step helps, or it was too long for float32.
            _evaluate(arcs, sets, count, penalty, vectors, space.gradient, space)
            break
        next_scale = _accept(vectors, space, n_known % _HISTORY)
        if next_scale > 0:
            n_known, scale = n_known + 1, next_scale
        else:
            n_known = wide(0)

    total = 0.0
    for index in range(count):
        sets.multipliers[index] = space.pulls[index]
        total += space.pulls[index]
    for multiplier in space.diagonal:
        total += multiplier
    return total
