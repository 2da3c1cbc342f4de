"""Bit-set operations as machine instructions.

A block is a value of 512 bits, loaded from some offset of a flat int64 array. LLVM splits it into
whatever registers the processor has. Plain loops over so few words would spend most of their time
deciding how to vectorise.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import get_or_insert_function
from numba.extending import models, register_model

intrinsic: Any = extending.intrinsic  # Its annotations count the typing context as an argument.

BLOCK_WORDS = 8  # one cache line, and the widest register there is
SCRAMBLER = 0x2545F4914F6CDD1D  # the multiplier of xorshift64*
_WORD = ir.IntType(64)
_BLOCK = ir.VectorType(_WORD, BLOCK_WORDS)


def aligned_words(count: int) -> np.ndarray:
    """Zeros, placed so that no block straddles two cache lines.

    Parameters
    ----------
    count : int
    """
    padded = np.zeros(count + BLOCK_WORDS, np.int64)
    return padded[-padded.ctypes.data // padded.itemsize % BLOCK_WORDS :][:count]


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The index of the lowest set bit of a non-zero word."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


class _BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="treedec_block")


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _BLOCK)


_block = _BlockType()


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _BLOCK.as_pointer())


@intrinsic
def load(_: Any, words: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _block(words, types.int64), generate


@intrinsic
def store(_: Any, words: Any, offset: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.void(words, types.int64, _block), generate


@intrinsic
def union(_: Any, first: Any, second: Any) -> Any:
    return _block(_block, _block), lambda _, builder, __, args: builder.or_(*args)


@intrinsic
def intersection(_: Any, first: Any, second: Any) -> Any:
    return _block(_block, _block), lambda _, builder, __, args: builder.and_(*args)


@intrinsic
def symmetric_difference(_: Any, first: Any, second: Any) -> Any:
    return _block(_block, _block), lambda _, builder, __, args: builder.xor(*args)


@intrinsic
def count(_: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        for name, result in (("ctpop", _BLOCK), ("vector.reduce.add", _WORD)):
            function = get_or_insert_function(
                builder.module, ir.FunctionType(result, [_BLOCK]), f"llvm.{name}.v{BLOCK_WORDS}i64"
            )
            value = builder.call(function, [value])
        return value

    return types.int64(_block), generate


@intrinsic
def at(_: Any, array: Any, index: Any) -> Any:
    """`array[index]` of a flat array, without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return context.unpack_value(builder, array.dtype, builder.gep(data, [args[1]]))

    return array.dtype(array, types.int64), generate
