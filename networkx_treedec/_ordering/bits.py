"""Bit-set operations as machine instructions.

A block is 512 bits at some offset of a flat int64 array. LLVM splits it into whatever registers the
processor has. Plain loops over so few words spend most of their time deciding how to vectorise.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

BLOCK_WORDS = 8
_WORD = ir.IntType(64)
_BLOCK = ir.VectorType(_WORD, BLOCK_WORDS)


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The index of the lowest set bit of a non-zero word."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


def _update_block(combine: Any) -> Any:
    """Code that stores `combine(builder, target, source)` in the target block and returns it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        places = [builder.bitcast(builder.gep(data, [at]), _BLOCK.as_pointer()) for at in args[1:]]
        result = combine(builder, *(builder.load(place, align=8) for place in places))
        builder.store(result, places[0], align=8)
        return result

    return generate


def _discarding(generate: Any) -> Any:
    def discard(context: Any, *rest: Any) -> Any:
        generate(context, *rest)
        return context.get_dummy_value()

    return discard


@intrinsic
def copy_block(_: Any, words: Any, target: Any, source: Any) -> Any:
    generate = _update_block(lambda builder, target, source: source)
    return types.void(words, types.int64, types.int64), _discarding(generate)


@intrinsic
def unite_block(_: Any, words: Any, target: Any, source: Any) -> Any:
    generate = _update_block(ir.IRBuilder.or_)
    return types.void(words, types.int64, types.int64), _discarding(generate)


@intrinsic
def intersect_block(_: Any, words: Any, target: Any, source: Any) -> Any:
    """Intersect the target with the source, and return how many bits are left."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = _update_block(ir.IRBuilder.and_)(context, builder, signature, args)
        for name, result in (("ctpop", _BLOCK), ("vector.reduce.add", _WORD)):
            function = get_or_insert_function(
                builder.module, ir.FunctionType(result, [_BLOCK]), f"llvm.{name}.v{BLOCK_WORDS}i64"
            )
            value = builder.call(function, [value])
        return value

    return types.int64(words, types.int64, types.int64), generate
