"""Factors given by their logarithms: rounded for speed, and exact where rounding would show."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._graph.weights import exact_numbers
from .network import Entries

# A rounded logarithm that is finite is no further below zero than this, so that no sum of them
# overflows. A state that meets it has no chance, or else the total shows that floats will not do.
CUT_OFF = 1 << 960
_FORBIDDING = 1 << 60  # A state that trails all others by so much is as good as forbidden.


class ExactLogarithms(NamedTuple):
    """A state's logarithm is `unit` times the sum of its entries, plus `constant`."""

    integers: Entries  # Python's integers, with a table for each factor
    unit: Fraction  # positive
    constant: Fraction

    def logarithm(self, total: int) -> float:
        """Of a state whose entries have this sum."""
        exact = self.unit * total + self.constant
        try:
            return float(exact)
        except OverflowError:
            return math.inf if exact > 0 else -math.inf


class Logarithms(NamedTuple):
    """`rounded` has each table less its greatest entry, and `peak` is the sum of those entries.

    So a huge entry that a state can attain, such as the field that pins a spin, adds nothing to the
    sums and rounds nothing away.
    """

    rounded: Entries
    peak: float
    exact: Callable[[], ExactLogarithms]  # It is slow, and seldom called.


def exact_logarithms(
    entries: Entries, scale: Fraction = Fraction(1), constant: Fraction = Fraction(0)
) -> ExactLogarithms:
    """`scale` times real numbers of any type, of which minus infinity forbids."""
    is_allowed = np.asarray(entries.values != -math.inf, bool)
    allowed, unit = exact_numbers(list(entries.values[is_allowed]), None, str)
    integers, step = np.zeros(len(is_allowed), object), abs(scale) / unit.denominator
    integers[is_allowed] = allowed.astype(object) * (1 if scale > 0 else -1)
    most = int(np.abs(integers).sum())
    integers[~is_allowed] = -2 * most - math.ceil(_FORBIDDING / step)
    return ExactLogarithms(Entries(integers, entries.offsets), step, constant)


def below_peaks(entries: Entries) -> Logarithms:
    """For tables that lie one after another, of floats or of any real numbers as objects."""
    values, offsets = entries
    if values.dtype == object:
        exact = exact_logarithms(entries)
        peaks = np.maximum.reduceat(exact.integers.values, offsets)
        gaps = exact.integers.values - peaks.repeat(np.diff(offsets, append=len(values)))
        rounded = np.where(values == -math.inf, -math.inf, rounded_gaps(gaps, exact.unit))
        return Logarithms(Entries(rounded, offsets), exact.logarithm(peaks.sum()), lambda: exact)
    with np.errstate(over="ignore", invalid="ignore"):
        peaks = np.nan_to_num(np.maximum.reduceat(values, offsets), neginf=0.0)
        rounded = values - peaks.repeat(np.diff(offsets, append=len(values)))
        np.maximum(rounded, -float(CUT_OFF), out=rounded, where=values > -math.inf)
        peak = float(peaks.sum())
    return Logarithms(Entries(rounded, offsets), peak, lambda: exact_logarithms(entries))


def rounded_gaps(gaps: np.ndarray, unit: Fraction) -> np.ndarray:
    """Integers that are not positive, times the unit. The floats are cut off."""
    least = np.array(-CUT_OFF * unit.denominator, object)
    return (np.maximum(gaps * unit.numerator, least) / unit.denominator).astype(float)
