"""The innermost loops, emitted as LLVM vector code for each semiring.

They work on an *operand sheet*, which `kernels` fills in for one step at a time: an int64 matrix
with row 0 for the step's result and one row for each input. Addresses and strides are in bytes.
"""

import contextlib
import functools
import os
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from . import lanes
from .lanes import BYTE, WIDEST_VECTOR, WORD, Lanes, Target
from .semirings import Semiring

MAX_AXES = 62
MAX_INPUTS = 32
MAX_TILE = 64

# The columns of the operand sheet.
ADDRESS = 0
STATE_STRIDE = 1  # between states of the variable being eliminated
ROW_STRIDE = 2  # between tiles
ACCESS = 3
PICKS = 8  # for SHUFFLED access, the source of each byte of a vector
TILE = PICKS + WIDEST_VECTOR // 8  # the offset of each vector of a tile
LANES = TILE + MAX_TILE  # the offset of each lane of a vector
STRIDES = LANES + WIDEST_VECTOR  # along each axis of the result
N_COLUMNS = STRIDES + MAX_AXES + 2

# How a vector is read from an input, fastest first.
DIRECT, SHUFFLED, GATHERED = range(3)

# Steps with two states and up to this many inputs have loops of their own.
_UNROLLED_INPUTS = 4


class _SemiringType(types.Type):
    """A numba type for each semiring, so that kernels are compiled and cached for each."""


register_model(_SemiringType)(models.OpaqueModel)
unbox(_SemiringType)(lambda _, __, c: NativeValue(c.context.get_dummy_value()))

_semiring_of_type: dict[str, Semiring] = {}


class SemiringTag:
    """Stands for a semiring among a kernel's arguments."""

    def __init__(self, semiring: Semiring) -> None:
        self._numba_type_ = _numba_type(semiring.name, semiring.plus, semiring.times)
        _semiring_of_type[self._numba_type_.name] = semiring


@functools.cache
def _numba_type(name: str, *operations: Any) -> _SemiringType:
    # numba's cache sees edits only to the kernels' own file, so the name covers the others.
    sources = [__file__, lanes.__file__]
    sources += [each.__code__.co_filename for each in operations if hasattr(each, "__code__")]
    times = [os.path.getmtime(source) for source in sources if os.path.exists(source)]
    return _SemiringType(f"{name} {zlib.crc32(repr(times).encode()):x}")


class _Emitter:
    """Emits loops over one operand sheet."""

    def __init__(
        self, context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any, scalar: bool
    ) -> None:
        """The arguments start with a semiring tag, its parameters and the operand sheet."""
        parameters, self.sheet = (
            context.make_array(signature.args[index])(context, builder, arguments[index]).data
            for index in (1, 2)
        )
        self.builder = builder
        self.semiring = _semiring_of_type[signature.args[0].name]
        n_lanes = 1 if scalar else _n_lanes(context, self.semiring)
        self.target = Target(builder, self.semiring.dtype, n_lanes, parameters)

    def cell(self, row: Any, column: int, shift: ir.Value = None) -> ir.Value:
        row = WORD(row) if isinstance(row, int) else row
        index = self.builder.add(self.builder.mul(row, WORD(N_COLUMNS)), WORD(column))
        return self.builder.gep(self.sheet, [self.builder.add(index, shift or WORD(0))])

    def read(self, row: Any, column: int, shift: ir.Value = None) -> ir.Value:
        return self.builder.load(self.cell(row, column, shift))

    def advanced(self, address: ir.Value, row: Any, column: int, count: ir.Value) -> ir.Value:
        return self.builder.add(address, self.builder.mul(count, self.read(row, column)))

    @contextlib.contextmanager
    def loop(self, stop: ir.Value, start: int = 0) -> Iterator[ir.Value]:
        """A loop that LLVM leaves rolled: unrolling gains little here and compiles slowly."""
        builder, module = self.builder, self.builder.module
        with cgutils.for_range(builder, stop, WORD(start)) as loop:
            yield loop.index
            latch = builder.block
        hint = module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.disable")])
        name = ir.MetaDataString(module, f"loop {len(module.metadata)}")
        identity = module.add_metadata([name, hint])
        identity.operands = (identity, hint)
        latch.terminator.set_metadata("llvm.loop", identity)

    @contextlib.contextmanager
    def case(self, switch: Any, label: int) -> Iterator[None]:
        """A case of a switch whose default block is where all its cases continue."""
        block = self.builder.append_basic_block()
        switch.add_case(label, block)
        self.builder.position_at_end(block)
        yield
        self.builder.branch(switch.default)
        self.builder.position_at_end(switch.default)

    def switch(self, value: ir.Value) -> Any:
        return self.builder.switch(value, self.builder.append_basic_block())

    def fetch(self, row: Any, address: ir.Value, access: int) -> Lanes:
        builder, target = self.builder, self.target
        if access == DIRECT or target.n_lanes == 1:
            return target.load(address)
        if access == SHUFFLED:
            window = lanes.load(builder, address, ir.VectorType(BYTE, target.n_bytes))
            picks = builder.ptrtoint(self.cell(row, PICKS), WORD)
            return target.lanes(lanes.rearrange(builder, window, picks))
        slot = cgutils.alloca_once(builder, target.vector_type)
        entries = builder.bitcast(slot, target.entry_type.as_pointer())
        with self.loop(WORD(target.n_lanes)) as lane:
            source = builder.add(address, self.read(row, LANES, lane))
            builder.store(
                lanes.load(builder, source, target.entry_type), builder.gep(entries, [lane])
            )
        return Lanes(target, builder.load(slot))

    def fetch_any(self, row: ir.Value, address: ir.Value) -> Lanes:
        if self.target.n_lanes == 1:
            return self.target.load(address)
        fetched = cgutils.alloca_once(self.builder, self.target.vector_type)
        switch = self.switch(self.read(row, ACCESS))
        for access in DIRECT, SHUFFLED, GATHERED:
            with self.case(switch, access):
                self.builder.store(self.fetch(row, address, access).value, fetched)
        return Lanes(self.target, self.builder.load(fetched))

    def fold(
        self, operation: Any, start: int, stop: ir.Value, term: Callable[[ir.Value], Lanes]
    ) -> Lanes:
        """Combine term(start), ..., term(stop - 1), of which there is at least one."""
        builder = self.builder
        total = cgutils.alloca_once(builder, self.target.vector_type)
        with self.loop(stop, start) as index:
            value = term(index)
            with builder.if_else(builder.icmp_signed("==", index, WORD(start))) as (first, later):
                with first:
                    builder.store(value.value, total)
                with later:
                    so_far = Lanes(self.target, builder.load(total))
                    builder.store(operation(so_far, value).value, total)
        return Lanes(self.target, builder.load(total))

    def product(
        self, n_inputs: ir.Value, state: ir.Value, address_of: Callable[[ir.Value], ir.Value]
    ) -> Lanes:
        def term(row: ir.Value) -> Lanes:
            return self.fetch_any(row, self.advanced(address_of(row), row, STATE_STRIDE, state))

        return self.fold(self.semiring.times, 1, self.builder.add(n_inputs, WORD(1)), term)

    def general_tiles(
        self, n_inputs: ir.Value, n_states: ir.Value, n_tiles: ir.Value, n_vectors: ir.Value
    ) -> None:
        with self.loop(n_tiles) as tile, self.loop(n_vectors) as vector:

            def address_of(row: Any) -> ir.Value:
                start = self.advanced(self.read(row, ADDRESS), row, ROW_STRIDE, tile)
                return self.builder.add(start, self.read(row, TILE, vector))

            total = self.fold(
                self.semiring.plus, 0, n_states, lambda s: self.product(n_inputs, s, address_of)
            )
            self.target.store(address_of(0), total)

    def two_state_tiles(
        self, n_inputs: int, access: int, n_tiles: ir.Value, n_vectors: ir.Value
    ) -> None:
        builder, inputs = self.builder, range(1, n_inputs + 1)
        with self.loop(n_tiles) as tile:
            first = [
                self.advanced(self.read(row, ADDRESS), row, ROW_STRIDE, tile)
                for row in range(n_inputs + 1)
            ]
            second = {row: builder.add(first[row], self.read(row, STATE_STRIDE)) for row in inputs}
            with self.loop(n_vectors) as vector:
                offsets = [self.read(row, TILE, vector) for row in range(n_inputs + 1)]
                products = [
                    functools.reduce(
                        self.semiring.times,
                        [self.fetch(r, builder.add(starts[r], offsets[r]), access) for r in inputs],
                    )
                    for starts in (first, second)
                ]
                self.target.store(builder.add(first[0], offsets[0]), self.semiring.plus(*products))


def _n_lanes(context: Any, semiring: Semiring) -> int:
    return max(1, lanes.vector_bytes(context) // semiring.dtype.itemsize)


@intrinsic
def vector_shape(_: Any, tag: Any) -> Any:
    """The lanes of a vector and the bytes of an entry."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, _: Any) -> ir.Value:
        semiring = _semiring_of_type[tag.name]
        shape = [WORD(_n_lanes(context, semiring)), WORD(semiring.dtype.itemsize)]
        return context.make_tuple(builder, signature.return_type, shape)

    return types.UniTuple(types.int64, 2)(tag), emit


@intrinsic
def pack_picks(_: Any, tag: Any, parameters: Any, sheet: Any, row: Any) -> Any:
    """Turn a row's LANES, which must lie within one vector, into its PICKS."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        emitter = _Emitter(context, builder, signature, arguments, scalar=False)
        n_lanes, size = emitter.target.n_lanes, emitter.target.dtype.itemsize
        source = builder.ptrtoint(emitter.cell(arguments[3], LANES), WORD)
        offsets = lanes.load(builder, source, ir.VectorType(WORD, n_lanes))
        narrow = builder.trunc(offsets, ir.VectorType(BYTE, n_lanes))
        spread = lanes.shuffle(builder, narrow, [byte // size for byte in range(n_lanes * size)])
        picks = builder.add(spread, ir.Constant(spread.type, [*range(size)] * n_lanes))
        place = builder.bitcast(emitter.cell(arguments[3], PICKS), picks.type.as_pointer())
        builder.store(picks, place, align=1)

    return types.void(tag, parameters, sheet, types.int64), emit


@intrinsic
def compute_tiles(
    _: Any,
    tag: Any,
    parameters: Any,
    sheet: Any,
    slowest_access: Any,
    n_inputs: Any,
    n_states: Any,
    n_tiles: Any,
    n_vectors: Any,
) -> Any:
    """For each vector of each tile: multiply the inputs, and sum that over the states."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        emitter = _Emitter(context, builder, signature, arguments, scalar=False)
        access, n_inputs, n_states, *extent = arguments[3:]
        shape = builder.add(builder.mul(n_inputs, WORD(GATHERED + 1)), access)
        two_states = builder.icmp_signed("==", n_states, WORD(2))
        switch = emitter.switch(builder.select(two_states, shape, WORD(0)))
        general, switch.default = switch.default, builder.append_basic_block()
        for count in range(1, _UNROLLED_INPUTS + 1):
            for kind in DIRECT, SHUFFLED:
                with emitter.case(switch, count * (GATHERED + 1) + kind):
                    emitter.two_state_tiles(count, kind, *extent)
        end, switch.default = switch.default, general
        builder.position_at_end(general)
        emitter.general_tiles(n_inputs, n_states, *extent)
        builder.branch(end)
        builder.position_at_end(end)

    return types.void(tag, parameters, sheet, *[types.int64] * 5), emit


@intrinsic
def winning_state(
    _: Any, tag: Any, parameters: Any, sheet: Any, n_inputs: Any, n_states: Any
) -> Any:
    """The first state whose product of single entries is the sum over all states."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        emitter = _Emitter(context, builder, signature, arguments, scalar=True)
        winner, current = (cgutils.alloca_once_value(builder, WORD(0)) for _ in range(2))

        def term(state: ir.Value) -> Lanes:
            builder.store(state, current)
            return emitter.product(arguments[3], state, lambda row: emitter.read(row, ADDRESS))

        def plus(best: Lanes, challenger: Lanes) -> Lanes:
            total = emitter.semiring.plus(best, challenger)
            holds = builder.extract_element(total.equals(best), WORD(0))
            builder.store(
                builder.select(holds, builder.load(winner), builder.load(current)), winner
            )
            return total

        emitter.fold(plus, 0, arguments[4], term)
        return builder.load(winner)

    return types.int64(tag, parameters, sheet, types.int64, types.int64), emit


@intrinsic
def add_table(
    _: Any, tag: Any, parameters: Any, sheet: Any, total: Any, term: Any, n_bytes: Any
) -> Any:
    """Add the table at address `term` to that at `total`. Both are padded to whole vectors."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        emitter = _Emitter(context, builder, signature, arguments, scalar=False)
        target, (total, term, n_bytes) = emitter.target, arguments[3:]
        with cgutils.for_range_slice(builder, WORD(0), n_bytes, WORD(target.n_bytes)) as (at, _):
            place = builder.add(total, at)
            addend = target.load(builder.add(term, at))
            target.store(place, emitter.semiring.plus(target.load(place), addend))

    return types.void(tag, parameters, sheet, *[types.int64] * 3), emit


@intrinsic
def copy_table(_: Any, destination: Any, source: Any, n_bytes: Any) -> Any:
    def emit(_: Any, builder: ir.IRBuilder, __: Any, arguments: Any) -> None:
        pointers = (builder.inttoptr(address, cgutils.voidptr_t) for address in arguments[:2])
        cgutils.raw_memcpy(builder, *pointers, arguments[2], 1)

    return types.void(*[types.int64] * 3), emit
