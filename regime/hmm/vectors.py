"""A vector of eight floats for kernels, with `+`, `-`, `*` and `/` lane by lane. A float counts in every lane.

LLVM vectorises only simple loops by itself. Code that is written with these vectors keeps them in registers, whatever
its loops. A processor with narrower registers uses several for each.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Vector: TypeAlias = Any
Vectors: TypeAlias = Any  # a pointer, which is indexed as a flat array of vectors is, but has no length

_LLVM_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_intrinsic: Any = intrinsic  # typed as Any, since callers pass no typing context and receive no tuple


class _VectorType(numba.types.Type):
    pass


_VECTOR = _VectorType("Vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM_VECTOR))


def _in_every_lane(builder: Any, value: Any) -> Any:
    if value.type == _LLVM_VECTOR:
        return value
    first = builder.insert_element(_LLVM_VECTOR(None), value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))


def _define(instruction: str, *operators: Callable) -> None:
    """Make Python's operators on vectors an LLVM instruction. Numba adds the calling routine's fast-math flags."""
    pairs = [(_VECTOR, _VECTOR), (_VECTOR, numba.types.float64), (numba.types.float64, _VECTOR)]

    def typer(first: Any, second: Any) -> Any:
        return _VECTOR if (first, second) in pairs else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*(_in_every_lane(builder, value) for value in arguments))

    for function in operators:
        type_callable(function)(lambda context: typer)
        for pair in pairs:
            lower_builtin(function, *pair)(generate)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)


@_intrinsic
def vectors_of(typing_context: Any, array: Any) -> Any:
    """View a contiguous array of floats as vectors. It must begin on a 64-byte boundary, as `aligned_zeros` does."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.bitcast(data, _LLVM_VECTOR.as_pointer())

    return numba.types.CPointer(_VECTOR)(array), generate


@_intrinsic
def stack_vectors(typing_context: Any) -> Any:
    """Allocate 64 vectors on the stack. The compiler can keep these in registers, which it cannot do for an array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, _LLVM_VECTOR, size=64)

    return numba.types.CPointer(_VECTOR)(), generate


@_intrinsic
def broadcast(typing_context: Any, number: Any) -> Any:
    """The vector that has this number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _in_every_lane(builder, arguments[0])

    return _VECTOR(numba.types.float64), generate


@_intrinsic
def maximum(typing_context: Any, first: Any, second: Any) -> Any:
    """The larger in each lane, or the second if either is NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return _VECTOR(_VECTOR, _VECTOR), generate


@_intrinsic
def if_equal(typing_context: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where two vectors are equal, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("==", *arguments[:2]), *arguments[2:])

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR, _VECTOR), generate


@_intrinsic
def any_below(typing_context: Any, vector: Any, limit: Any) -> Any:
    """Whether any lane of one vector is less than that lane of another."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return numba.types.boolean(_VECTOR, _VECTOR), generate


@_intrinsic
def lane_sum(typing_context: Any, vector: Any) -> Any:
    """The sum of a vector's lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = [builder.extract_element(arguments[0], cgutils.int32_t(lane)) for lane in range(LANES)]
        return functools.reduce(builder.fadd, lanes)

    return numba.types.float64(_VECTOR), generate
