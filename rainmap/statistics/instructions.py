"""Processor instructions that Numba has no name for. LLVM finds the nearest on each processor."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 64
# The decorator changes a function's signature, which a type checker cannot follow.
_instruction: Any = intrinsic


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(array.data, [arguments[1]])


@_instruction
def nonzero_lanes(typing: Any, values: Any, start: Any) -> Any:
    """One bit for each of 64 float32 values from a flat index on, set unless it is zero or NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.FloatType(), LANES)
        pointer = builder.bitcast(_address(context, builder, signature, arguments), vector.as_pointer())
        flags = builder.fcmp_ordered("!=", builder.load(pointer, align=4), ir.Constant(vector, [0.0] * LANES))
        return builder.bitcast(flags, ir.IntType(LANES))

    return types.int64(values, types.int64), generate


@_instruction
def lowest_bit(typing: Any, word: Any) -> Any:
    """The place of the lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return types.int64(types.int64), generate


@_instruction
def prefetch(typing: Any, values: Any, index: Any) -> Any:
    """Start to bring the element at a flat index into the cache. An index beyond the array is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, *map(cgutils.int32_t, (0, 3, 1))])
        return context.get_dummy_value()

    return types.void(values, types.int64), generate
