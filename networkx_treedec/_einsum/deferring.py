"""Let opt_einsum's pairwise steps on a maximum cut's operands add up to whole contractions.

A large tensor is slow to build as an array, and is neither sliced nor of a narrow type. So a step
on *marked* operands that would make one returns a `Deferred` instead, which only lists its parts.
The step that brings it down to a small tensor again contracts them all, in the path's order.

Marked operands are plain arrays, known by the memory that they view. All others get plain results.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .contract import contract_einsum
from .parsing import Einsum, operand_places, parse_einsum

_MOST_BUILT_ENTRIES = 1 << 14  # Building so few takes less than the Python around one contraction.


class _MarkedMemory(np.ndarray):
    pass


def marked(array: np.ndarray) -> np.ndarray:
    """A copy that is a plain array. Its views are marked too."""
    return array.view(_MarkedMemory).copy().view(np.ndarray)


def _is_marked(operand: Any) -> bool:
    while type(operand) is np.ndarray:
        operand = operand.base
    return isinstance(operand, _MarkedMemory | Deferred)


class _Parts(NamedTuple):
    arrays: list[np.ndarray]
    scopes: list[list[object]]
    summed: list[object]  # in the order of the steps
    outputs: list[object]


class Deferred(NDArrayOperatorsMixin):
    """A max-plus contraction that is carried out if it is used as an array."""

    def __init__(self, parts: _Parts, shape: tuple[int, ...]) -> None:
        self._parts, self.shape, self.ndim, self.size = parts, shape, len(shape), math.prod(shape)
        self._array: np.ndarray | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if self._array is None:
            self._array = _evaluate(self._parts).reshape(self.shape)
        return np.array(self._array, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if "out" in options:
            options["out"] = tuple(map(_as_built, options["out"]))
        return getattr(ufunc, method)(*map(_as_built, inputs), **options)

    def __copy__(self) -> "Deferred":
        copy = Deferred(self._parts, self.shape)  # Parts are never changed.
        copy._array = None if self._array is None else self._array.copy()
        return copy

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        np.asarray(self)[index] = value

    def __len__(self) -> int:
        return self.shape[0]


def _as_built(operand: Any) -> Any:
    return np.asarray(operand) if isinstance(operand, Deferred) else operand


def may_defer(arguments: Sequence[Any]) -> bool:
    return any(map(_is_marked, arguments[operand_places(arguments)]))


def deferring_step(arguments: Sequence[Any]) -> Any:
    """The max-plus einsum with these arguments: a `Deferred`, or an array if that is small."""
    places, outlined = operand_places(arguments), list(arguments)
    # One that has been built may have been changed since.
    operands = [
        each if isinstance(each, Deferred) and each._array is None else _as_built(each)
        for each in arguments[places]
    ]
    outlined[places] = [
        np.broadcast_to(0, each.shape) if isinstance(each, Deferred) else each for each in operands
    ]
    einsum = parse_einsum(outlined)
    if 0 in einsum.sizes or 1 in einsum.sizes:  # Such axes are no indices of the engine's.
        outlined[places] = map(_as_built, operands)
        return contract_einsum(parse_einsum(outlined))

    names = [object() for _ in einsum.sizes]
    parts = _Parts([], [], [], [names[index] for index in einsum.outputs])
    for operand, array, scope in zip(operands, einsum.arrays, einsum.scopes, strict=True):
        own = [names[index] for index in scope]
        if not isinstance(operand, Deferred) or len(own) < operand.ndim:
            parts.arrays.append(np.array(operand).reshape(array.shape))
            parts.scopes.append(own)
            continue
        inner = operand._parts
        renamed = dict(zip(inner.outputs, own, strict=True))
        renamed |= {name: object() for name in inner.summed}
        parts.arrays.extend(inner.arrays)
        parts.scopes.extend([renamed[name] for name in each] for each in inner.scopes)
        parts.summed.extend(map(renamed.__getitem__, inner.summed))
    parts.summed.extend(name for index, name in enumerate(names) if index not in einsum.outputs)
    if math.prod(einsum.shape) > _MOST_BUILT_ENTRIES:
        return Deferred(parts, einsum.shape)
    return marked(_evaluate(parts))


def _evaluate(parts: _Parts) -> np.ndarray:
    names = [*parts.summed, *parts.outputs]
    number_of = {name: number for number, name in enumerate(names)}
    shapes = (array.shape for array in parts.arrays)
    size_of = dict(zip(chain(*parts.scopes), chain(*shapes), strict=True))
    einsum = Einsum(
        parts.arrays,
        [[number_of[name] for name in scope] for scope in parts.scopes],
        [number_of[name] for name in parts.outputs],
        [size_of[name] for name in names],
        names,
    )
    return contract_einsum(einsum, order=np.arange(len(names), dtype=np.int32))
