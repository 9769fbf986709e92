"""Small pieces that the kernels share."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from regime.compiled import routine

# Adding this rounds a number to a whole one, since no fraction has room beside it.
_SHIFT = 2.0**52 + 1023


@intrinsic
def _on_stack(typing_context: Any = None) -> Any:
    """Room for 64 floats on the stack, which the compiler, unlike an array, can keep in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=64)

    return types.CPointer(types.float64)(), generate


on_stack: Any = _on_stack  # what a kernel gets from the call is not what the function above returns


@intrinsic
def _power_of_two(typing_context: Any, shifted: Any = None) -> Any:
    """2ᵏ from k + _SHIFT, which has the biased exponent in its low bits, where a shift finds it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, whole = context.get_value_type(types.float64), context.get_value_type(types.int64)
        return builder.bitcast(builder.shl(builder.bitcast(arguments[0], whole), whole(52)), real)

    return types.float64(types.float64), generate


@intrinsic
def _widen(typing_context: Any = None) -> Any:
    """Let the calling function's loops use 512-bit vectors, which LLVM avoids on Intel's processors unless told."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own add takes only the attributes on its list.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), generate


use_widest_vectors: Any = _widen


@intrinsic
def _split_float(typing_context: Any, number: Any = None) -> Any:
    """The m from √½ to √2, and the whole k, for which a positive number is m · 2ᵏ."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, whole = context.get_value_type(types.float64), context.get_value_type(types.int64)
        bits, root_of_half = builder.bitcast(arguments[0], whole), whole(0x3FE6A09E667F3BCD)
        power = builder.ashr(builder.sub(bits, root_of_half), whole(52))
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(power, whole(52))), real)
        # Any processor converts 32 bits to a float quickly, but not 64.
        narrow = builder.trunc(power, context.get_value_type(types.int32))
        return context.make_tuple(builder, signature.return_type, [mantissa, builder.sitofp(narrow, real)])

    return types.UniTuple(types.float64, 2)(types.float64), generate


_split: Any = _split_float


@routine(inline=True)
def logarithm(x: float) -> float:
    """log x for a positive x, to rounding error, in plain arithmetic: math.log would not vectorise.

    log m = 2 artanh s with s = (m − 1) / (m + 1), and |s| < 0.172, where the series to s¹⁹ is enough.
    """
    mantissa, power = _split(x)
    s = (mantissa - 1) / (mantissa + 1)
    z = s * s
    high = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * high))))
    return 2 * s * series + power * 0.6931471805599453


@routine(inline=True)
def exponential(x: float) -> float:
    """eˣ for −700 < x ≤ 0, to rounding error, in plain arithmetic: math.exp would not vectorise.

    eˣ = 2ᵏ eʳ with |r| ≤ ½ log 2, where Taylor's series to r¹² is exact to 2 × 10⁻¹⁶. Its terms are
    grouped as Estrin does, so that few wait for each other.
    """
    shifted = x * 1.4426950408889634 + _SHIFT
    r = x - (shifted - _SHIFT) * 0.6931471805599453
    r2 = r * r
    r4 = r2 * r2
    low = (1 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + r2 * (1 / 3628800 + r * (1 / 39916800)) + r4 * (1 / 479001600)
    return (low + r4 * (middle + r4 * high)) * _power_of_two(shifted)


@routine(reorder=True, inline=True)
def dot(first: np.ndarray, second: np.ndarray) -> float:
    """The inner product, without the call into BLAS that np.dot makes."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@routine()
def invert(matrix: np.ndarray, size: int) -> float:
    """Invert the leading block of a matrix in place, by Gauss and Jordan, and return its log determinant.

    No rows are swapped, so every leading minor must be positive.
    """
    log_determinant = 0.0
    for k in range(size):
        pivot = matrix[k, k]
        log_determinant += math.log(pivot)
        matrix[k, k] = 1.0
        for j in range(size):
            matrix[k, j] /= pivot
        for i in range(size):
            if i != k:
                factor = matrix[i, k]
                matrix[i, k] = 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]
    return log_determinant
