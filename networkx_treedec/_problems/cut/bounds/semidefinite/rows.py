"""A node's vector as one value in a kernel, which LLVM keeps in the processor's vector registers.

Plain loops over so few floats would spend most of their time deciding how to vectorise.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, pack_array
from numba.extending import models, register_model

from ....._runtime.bits import intrinsic

# With too few dimensions the bound is valid but weak: 32 made proofs of 200 nodes four times
# slower, and 64 gained no more than it cost.
RANK = 48
_CACHE_LINE = 64
_REAL, _LANE = ir.FloatType(), ir.IntType(32)
_LANES = 16  # of the widest register. LLVM would pad a longer vector to a power of two.
_PIECE = ir.VectorType(_REAL, _LANES)
_PIECES = ir.ArrayType(_PIECE, RANK // _LANES)
_FUSED = ["contract"]  # A product and a sum may become one instruction.


class _RowType(types.Type):
    pass


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PIECES)


_ROW = _RowType("treedec_row")


def empty_rows(*shape: int) -> np.ndarray:
    """An array of rows that begins on a cache line, so that no load straddles two."""
    size = int(np.prod(shape)) * RANK
    memory = np.empty(size + _CACHE_LINE // 4, np.float32)
    start = -memory.__array_interface__["data"][0] % _CACHE_LINE // 4
    return memory[start : start + size].reshape(*shape, RANK)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _PIECES.as_pointer()), [arguments[1]])


def _pieces(builder: Any, value: Any) -> list[Any]:
    """Those of a row, or of a row that has one float in every lane."""
    if value.type == _PIECES:
        return [builder.extract_value(value, index) for index in range(_PIECES.count)]
    single = builder.insert_element(_PIECE(None), value, _LANE(0))
    spread = builder.shuffle_vector(single, single, ir.VectorType(_LANE, _LANES)(None))
    return [spread] * _PIECES.count


def _products(builder: Any, first: Any, second: Any) -> list[Any]:
    pairs = zip(_pieces(builder, first), _pieces(builder, second), strict=True)
    return [builder.fmul(*pair, flags=_FUSED) for pair in pairs]


def _emit_product(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    return pack_array(builder, _products(builder, *arguments))


def _emit_sum_with_product(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
    pairs = zip(_pieces(builder, arguments[0]), _products(builder, *arguments[1:]), strict=True)
    return pack_array(builder, [builder.fadd(*pair, flags=_FUSED) for pair in pairs])


def _sum_of_lanes(builder: Any, pieces: list[Any]) -> Any:
    kind, name = ir.FunctionType(_REAL, [_REAL, _PIECE]), f"llvm.vector.reduce.fadd.v{_LANES}f32"
    total = functools.reduce(lambda a, b: builder.fadd(a, b, flags=_FUSED), pieces)
    function = get_or_insert_function(builder.module, kind, name)
    return builder.call(function, [_REAL(-0.0), total], fastmath=["reassoc"])


@intrinsic
def zero_row(_: Any) -> Any:
    return _ROW(), lambda *_: _PIECES(None)


@intrinsic
def row_of(_: Any, rows: Any, node: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _ROW(rows, types.int64), emit


@intrinsic
def set_row(_: Any, rows: Any, node: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(rows, types.int64, _ROW), emit


@intrinsic
def scaled(_: Any, factor: Any, row: Any) -> Any:
    return _ROW(types.float32, _ROW), _emit_product


@intrinsic
def plus_scaled(_: Any, total: Any, factor: Any, row: Any) -> Any:
    """total + factor * row"""
    return _ROW(_ROW, types.float32, _ROW), _emit_sum_with_product


@intrinsic
def plus_product(_: Any, total: Any, first: Any, second: Any) -> Any:
    """total + first * second, lane by lane. Many dot products can so share one `lane_sum`."""
    return _ROW(_ROW, _ROW, _ROW), _emit_sum_with_product


@intrinsic
def lane_sum(_: Any, row: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _sum_of_lanes(builder, _pieces(builder, *arguments))

    return types.float32(_ROW), emit


@intrinsic
def dot(_: Any, first: Any, second: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return _sum_of_lanes(builder, _products(builder, *arguments))

    return types.float32(_ROW, _ROW), emit
