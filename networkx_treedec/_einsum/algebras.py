"""Choose the entries for a named semiring, from the operands' types and sizes."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Complex, Integral, Rational, Real
from operator import add, mul
from typing import Any

import numpy as np

from .._contraction import Semiring, semirings
from .._errors import InvalidInput
from .parsing import Einsum

# Contracts the einsum's network in a semiring, with these arrays in place of its operands.
Evaluate = Callable[[Semiring, Iterable[np.ndarray]], np.ndarray]

# What a sum over nothing comes to.
ZEROS = {"max-plus": -math.inf, "min-plus": math.inf, "sum-product": 0, "log-sum-exp": -math.inf}

_SAFE_BITS = 62  # One fewer than int64 has, for the rounding in a bound.
_KINDS = "integer", "fraction", "float", "complex"
_BASES: tuple[Any, ...] = (Integral, np.bool_), Rational, Real, Complex
_FLOAT_SEMIRINGS = {
    "max-plus": semirings.MAX_PLUS,
    "min-plus": semirings.MIN_PLUS,
    "sum-product": semirings.SUM_PRODUCT,
    "log-sum-exp": semirings.LOG_SUM_EXP,
}


def number_kind(einsum: Einsum, name: str) -> str:
    """The most general kind of number among the operands. Checks that the semiring takes it."""
    kinds = [_kind_of(array, position) for position, array in enumerate(einsum.arrays)]
    if "complex" in kinds and name != "sum-product":
        raise InvalidInput(
            f"operand {kinds.index('complex')} is complex, which {name} cannot order"
        )
    return "float" if name == "log-sum-exp" else max(kinds, key=_KINDS.index)


def _kind_of(array: np.ndarray, position: int) -> str:
    kind = {"f": "float", "c": "complex"}.get(array.dtype.kind, "integer")
    if array.dtype == object:
        for number_type in set(map(type, array.flat)):
            fits = [
                k for k, base in zip(_KINDS, _BASES, strict=True) if issubclass(number_type, base)
            ]
            if not fits:
                raise InvalidInput(f"operand {position} holds {number_type.__name__}, not numbers")
            kind = max(kind, fits[0], key=_KINDS.index)
    if kind in ("float", "complex") and (array != array).any():
        raise InvalidInput(f"operand {position} holds NaN")
    return kind


def result_dtype(einsum: Einsum, kind: str) -> np.dtype:
    """Floats as NumPy would promote them, up to double precision; exact numbers at full width."""
    widest = np.dtype({"integer": np.int64, "fraction": object}.get(kind, kind))
    promoted = np.result_type(*{array.dtype for array in einsum.arrays})
    is_narrower = promoted.kind == widest.kind != "i" and promoted.itemsize < widest.itemsize
    return promoted if is_narrower else widest


def evaluate_in(name: str, kind: str, einsum: Einsum, evaluate: Evaluate) -> np.ndarray:
    if kind in ("float", "complex"):
        return _with_floats(name, kind, einsum, evaluate)
    if kind == "fraction":
        return _with_fractions(name, einsum, evaluate)
    if name == "sum-product":
        return _integer_sum_product(einsum, evaluate)
    return _integer_extreme(1 if name == "max-plus" else -1, einsum, evaluate)


def are_floats(array: np.ndarray) -> bool:
    """Whether float64 is sure to hold these real numbers exactly."""
    if array.dtype.kind == "f":
        return array.dtype.itemsize <= 8
    return array.dtype != object and largest_size(array) <= 1 << 53


def inexact(array: np.ndarray, dtype: Any) -> np.ndarray:
    try:
        return array.astype(dtype, copy=False)
    except OverflowError:
        raise InvalidInput("an operand holds an integer that is too large for a float") from None


def _with_floats(name: str, kind: str, einsum: Einsum, evaluate: Evaluate) -> np.ndarray:
    def evaluated(semiring: Semiring) -> np.ndarray:
        return evaluate(semiring, (inexact(a, semiring.dtype) for a in einsum.arrays))

    is_complex = kind == "complex"
    result = evaluated(semirings.SUM_PRODUCT_COMPLEX if is_complex else _FLOAT_SEMIRINGS[name])
    # Zero times an infinity, given or from an overflow, leaves a NaN that reaches the result.
    if name == "sum-product" and np.isnan(result).any():
        del result
        result = evaluated(
            semirings.COMPLEX_WITH_INFINITIES if is_complex else semirings.REAL_WITH_INFINITIES
        )
    return result.astype(result_dtype(einsum, kind), copy=False)


def _elementwise(function: Callable[[Any], Any], array: np.ndarray) -> np.ndarray:
    return np.array(list(map(function, array.ravel().tolist())), object).reshape(array.shape)


def _python_integers(array: np.ndarray) -> np.ndarray:
    return _elementwise(int, array)


def _python_fraction(number: Any) -> Fraction:
    """`Fraction(number)` would keep NumPy's integers inside, and they wrap around."""
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    return Fraction(int(number))


def largest_size(array: np.ndarray) -> int:
    if array.dtype == object:  # NumPy's scalars of different types may fail to compare.
        return max(abs(int(number)) for number in array.flat)
    return max(int(array.max()), -int(array.min()))


def _narrowed(integers: np.ndarray) -> np.ndarray:
    fits = integers.dtype != object or largest_size(integers) < 1 << 63
    return integers.astype(np.int64, copy=False) if fits else integers


def _integer_extreme(sign: int, einsum: Einsum, evaluate: Evaluate) -> np.ndarray:
    total = sum(map(largest_size, einsum.arrays))
    # With room for twice the greatest sum nothing wraps around, so the result can be read off.
    semiring = semirings.exact_max_plus(2 * total, total)
    if semiring.dtype.kind == "i":
        result = evaluate(semiring, (sign * a.astype(semiring.dtype) for a in einsum.arrays))
        result = result.astype(np.int64, copy=False)
    else:
        signed = (_elementwise(lambda number: sign * int(number), a) for a in einsum.arrays)
        stored = evaluate(semiring, map(semiring.encode, signed))
        result = np.array(semiring.decode(stored), object).reshape(stored.shape)
    result *= sign
    return _narrowed(result)


def _sum_product_bits(einsum: Einsum) -> float:
    factors = sum(math.log2(max(1, largest_size(array))) for array in einsum.arrays)
    return factors + sum(map(math.log2, einsum.sizes))


def _integer_sum_product(einsum: Einsum, evaluate: Evaluate) -> np.ndarray:
    bits = _sum_product_bits(einsum)
    fits = bits < _SAFE_BITS
    if not fits and all(array.dtype != object for array in einsum.arrays):
        # Wrapping around on the way does no harm if the result itself fits.
        sizes = (np.abs(array.astype(float)) for array in einsum.arrays)
        bound = evaluate(semirings.REAL_WITH_INFINITIES, sizes)
        fits = bool(bound.max() < 2.0**_SAFE_BITS)
        del bound
    if fits:
        return evaluate(semirings.SUM_PRODUCT_INTEGER, (a.astype(np.int64) for a in einsum.arrays))
    semiring = semirings.over_python_integers("sum-product", add, mul, math.ceil(bits))
    return _narrowed(evaluate(semiring, map(_python_integers, einsum.arrays)))


def _with_fractions(name: str, einsum: Einsum, evaluate: Evaluate) -> np.ndarray:
    """Scale the operands to integers, and the result back."""
    scaled, unit = scaled_to_integers(name, einsum.arrays)
    result = evaluate_in(name, "integer", einsum._replace(arrays=scaled), evaluate)
    return _elementwise(lambda number: Fraction(number, unit), result)


def scaled_to_integers(name: str, arrays: list[np.ndarray]) -> tuple[list[np.ndarray], int]:
    """Arrays of Python integers, and the factor by which that multiplies the result."""
    fractions = [_elementwise(_python_fraction, array) for array in arrays]
    units = [math.lcm(*(number.denominator for number in array.flat)) for array in fractions]
    if name == "sum-product":
        unit = math.prod(units)
    else:
        unit = math.lcm(*units)
        units = [unit] * len(units)
    scaled = [
        _python_integers(np.asarray(a * u, object)) for a, u in zip(fractions, units, strict=True)
    ]
    return scaled, unit
