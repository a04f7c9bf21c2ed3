"""A vector of `WIDTH` single floats, for kernels that treat many profiles alike.

Numba turns a short loop into vector instructions only at a high cost for each entry into it. These
values map straight to LLVM's vectors, which it splits to fit any processor. No operation mixes
elements, so results are the same on all of them. Whole numbers are exact up to 2**24.

`+`, `-` and `*` take two vectors, or a vector and then a number. All of this works only inside
kernels. Each `@intrinsic` gives Numba a signature, and a function that emits the LLVM instructions.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel

WIDTH = 32

Vector = Any
# Vectors in memory: a C-ordered array whose last axis has `WIDTH` elements.
Vectors = NDArray[np.float32]

_LLVM_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_CACHE_LINE_BYTES = 64
_FLOAT_BYTES = 4


class _VectorType(types.Type):  # type: ignore[misc]
    """Numba's type for a vector."""


_VECTOR = _VectorType("Vector")
register_model(_VectorType)(lambda manager, own: models.PrimitiveModel(manager, own, _LLVM_VECTOR))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A vector as it is, or a number copied to every element."""
    if kind == _VECTOR:
        return value
    number = context.cast(builder, value, kind, types.float32)
    indices = ir.IntType(32)
    first = builder.insert_element(_LLVM_VECTOR(ir.Undefined), number, indices(0))
    return builder.shuffle_vector(first, first, ir.VectorType(indices, WIDTH)(None))


def minimum(left: Vector, right: Vector | float) -> Vector:
    """The smaller, element by element. Kernels get their version from `_define`."""
    return np.minimum(left, right)


def maximum(left: Vector, right: Vector | float) -> Vector:
    """The larger, element by element. Kernels get their version from `_define`."""
    return np.maximum(left, right)


def _define(function: Callable[[Any, Any], Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    """Make kernels compile `function(vector, vector or number)` to what `emit` builds."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], _as_vector(context, builder, values[1], signature.args[1]))

    type_callable(function)(lambda _: lambda left, right: _VECTOR if left == _VECTOR else None)
    lower_builtin(function, _VectorType, types.Any)(generate)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic  # type: ignore[untyped-decorator]
def filled(_: Any, number: Any) -> Any:
    """A vector with `number` in every element."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], number)

    return _VECTOR(number), generate


@intrinsic  # type: ignore[untyped-decorator]
def ceiling(_: Any, vector: Any) -> Any:
    """Each element, rounded up."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR])
        ceil = cgutils.get_or_insert_function(builder.module, kind, f"llvm.ceil.v{WIDTH}f32")
        return builder.call(ceil, values)

    return _VECTOR(vector), generate


@intrinsic  # type: ignore[untyped-decorator]
def any_positive(_: Any, vector: Any) -> Any:
    """Whether any element is above zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = _LLVM_VECTOR(None)
        flags = builder.fcmp_ordered(">", values[0], zeros)
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))

    return types.boolean(vector), generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pointer to the vector that a call's first two arguments name: an array and an index."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    first = builder.gep(data, [builder.mul(index, index.type(WIDTH))])
    return builder.bitcast(first, _LLVM_VECTOR.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, vectors: Any, index: Any) -> Any:
    """The `index`-th vector, counted over all axes but the last."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _VECTOR(vectors, index), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, vectors: Any, index: Any, vector: Any) -> Any:
    """Overwrite the `index`-th vector."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(vectors, index, vector), generate


@intrinsic  # type: ignore[untyped-decorator]
def add_to(_: Any, vectors: Any, index: Any, vector: Any) -> Any:
    """Add to the `index`-th vector, in place."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        builder.store(builder.fadd(builder.load(address, align=4), values[2]), address, align=4)
        return context.get_dummy_value()

    return types.none(vectors, index, vector), generate


@inner_kernel
def empty_vectors(count: int) -> Vectors:
    """Room for `count` vectors, aligned, since a load across two cache lines is slower."""
    room = np.empty(count * WIDTH + _CACHE_LINE_BYTES, np.float32)
    bytes_to_next_line = -np.int64(room.ctypes.data) % _CACHE_LINE_BYTES
    start = bytes_to_next_line // _FLOAT_BYTES
    return room[start : start + count * WIDTH].reshape(count, WIDTH)
