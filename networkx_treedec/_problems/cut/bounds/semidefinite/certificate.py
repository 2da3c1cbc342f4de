"""The certificate of a semidefinite bound, and its check in integers.

Let A hold the graph's rounded sizes, with the signs of the weights. A cut with spins x then leaves
edges of total size (2 * all sizes + x'Ax) / 4 unsatisfied. A certificate has a multiplier m >= 0
for each odd set b, and any matrix L. With the *residual* R = A - sum(m bb') - LL',

    x'Ax = sum(m (b'x)**2) + |L'x|**2 + x'Rx >= sum(m) + trace(R) - sum(|R| off the diagonal),

as each b'x is odd, a square is not negative, and each spin is +1 or -1. `least_loss` works this out
in int64, and refuses numbers that could overflow. It is right whatever it is given.

The bound is good if R is nearly diagonal. So `cholesky_factor` takes L from the slack matrix of the
relaxation's dual, in floats, and rounds it. Nothing rests on how well that goes.
"""

from typing import NamedTuple

import numpy as np

from ....._runtime.jit import helper, kernel, wide
from ...graph import SignedGraph
from .odd_sets import MOST_TERMS, OddSets
from .supernodes import Supernodes, entry_of, factorise, row_start, subtract_below, subtract_within

NO_BOUND = -1  # in place of a loss
# Any four numbers below this add up within an int64.
_LIMIT = 1 << 60
_DIAGONAL_BITS = 58  # The factor's entries then have up to 29 bits, and their rounding costs least.


class DualCertificate(NamedTuple):
    sets: OddSets
    multipliers: np.ndarray  # int64, by set, in rounded sizes
    shape: Supernodes
    factor: np.ndarray  # int32. Its square is 2**shift times LL'.
    shift: np.ndarray  # one int64


@helper
def _assemble(graph: SignedGraph, certificate: DualCertificate, matrix: np.ndarray) -> bool:
    """Write A - sum(m bb') in int64. False if the certificate is unsound."""
    sets, shape, total = certificate.sets, certificate.shape, 0
    matrix[:] = 0
    for edge in range(len(graph.heads)):
        size, place = (
            graph.rounded_sizes[edge],
            entry_of(shape, graph.heads[edge], graph.tails[edge]),
        )
        total += size
        if place < 0 or total >= _LIMIT:
            return False
        matrix[place] = size if graph.is_positive[edge] else -size
    for index in range(len(certificate.multipliers)):
        multiplier, size = certificate.multipliers[index], sets.sizes[index]
        if not (0 <= multiplier < _LIMIT // MOST_TERMS**2 and 0 < size <= MOST_TERMS and size & 1):
            return False
        total += multiplier * size * size
        if total >= _LIMIT:
            return False
        nodes, signs = sets.nodes[index], sets.signs[index]
        for term in range(size):
            if not 0 <= nodes[term] < len(shape.number):
                return False
            for other in range(term + 1):
                place = entry_of(shape, nodes[term], nodes[other])
                if place < 0:
                    return False
                # Off the diagonal, one stored entry stands for both orders of the two terms.
                times = 2 if other < term and nodes[other] == nodes[term] else 1
                is_like = (signs[term] > 0) == (signs[other] > 0)
                matrix[place] -= times * multiplier if is_like else -times * multiplier
    return True


@kernel
def cholesky_factor(
    graph: SignedGraph,
    certificate: DualCertificate,
    diagonal: np.ndarray,
    matrix: np.ndarray,
    slack: np.ndarray,
    stop: np.ndarray,
) -> bool:
    """Set the factor from A - sum(m bb') - diag(diagonal), if that is positive definite.

    `matrix` and `slack` are room for its entries, as int64 and as float64.
    """
    shape, largest = certificate.shape, 1.0
    if not _assemble(graph, certificate, matrix):
        return False
    for place in range(len(matrix)):
        slack[place] = matrix[place]
    for node in range(len(diagonal)):
        place = entry_of(shape, node, node)
        slack[place] -= diagonal[node]
        largest = max(largest, slack[place], abs(matrix[place]))
    if not (largest < 2.0**_DIAGONAL_BITS and factorise(shape, slack, stop)):
        return False
    certificate.shift[0] = _DIAGONAL_BITS - np.ceil(np.log2(largest))
    scale = np.sqrt(1 << certificate.shift[0])
    for place in range(len(matrix)):
        certificate.factor[place] = np.rint(scale * slack[place])
    return True


@helper
def _has_short_rows(shape: Supernodes, factor: np.ndarray, squares: np.ndarray) -> bool:
    """If so, no sum of products of two rows' entries overflows, by Cauchy and Schwarz."""
    squares[:] = 0
    for bag in range(len(shape.starts) - 1):
        for row in range(shape.starts[bag + 1] - shape.starts[bag]):
            number = shape.members[shape.starts[bag] + row]
            square = squares[number]
            for entry in factor[row_start(shape, bag, row) : row_start(shape, bag, row + 1)]:
                square += wide(entry) * entry
                if square >= _LIMIT:
                    return False
            squares[number] = square
    return True


@kernel
def least_loss(
    graph: SignedGraph,
    certificate: DualCertificate,
    residual: np.ndarray,
    squares: np.ndarray,
    stop: np.ndarray,
) -> int:
    """The rounded size that every cut leaves unsatisfied at least, or `NO_BOUND`.

    `residual` and `squares` are room for an int64 for each entry and for each node.
    """
    shape, factor, shift = certificate.shape, certificate.factor, certificate.shift[0]
    if not (0 <= shift < 60 and _has_short_rows(shape, factor, squares)):
        return NO_BOUND
    if not _assemble(graph, certificate, residual):
        return NO_BOUND
    for place in range(len(residual)):
        if abs(residual[place]) >= _LIMIT >> shift:
            return NO_BOUND
        residual[place] <<= shift
    for bag in range(len(shape.starts) - 1):
        subtract_within(shape, bag, factor, residual, stop)
        if not subtract_below(shape, bag, factor, residual) or stop[0]:
            return NO_BOUND

    total = 0
    for size in graph.rounded_sizes:
        total += 2 * size
    for multiplier in certificate.multipliers:
        total += multiplier
    for node in range(len(squares)):  # Shifts round down, which is the safe way.
        place = entry_of(shape, node, node)
        total, residual[place] = total + (residual[place] >> shift), 0
        if abs(total) >= 4 * _LIMIT:
            return NO_BOUND
    for entry in residual:
        total += 2 * (-abs(entry) >> shift)
        if total < 0:
            return NO_BOUND
    return total >> 2
