"""Low-level pieces that the kernels share: LLVM intrinsics, a log and an exp that vectorise, and linear algebra."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from regime.compiled import routine

# Adding 2⁵² rounds a float to an integer, since no bits are left for a fraction. 1023 is the exponent's bias.
_ROUNDING_SHIFT = 2.0**52 + 1023
_EXP = (
    *(
        1.0,
        1.0000000000000067,
        0.5000000000000019,
        0.16666666666554325,
        0.041666666666487974,
        0.008333333385695266,
    ),
    *(
        0.001388888895234707,
        1.9841170236135905e-4,
        2.480148544815057e-5,
        2.7640194893802356e-6,
        2.7632652169579545e-7,
    ),
)


@intrinsic
def _power_of_two(typing_context: Any, shifted: Any = None) -> Any:
    """2ᵏ from k + _ROUNDING_SHIFT, by moving the biased exponent from its low bits to the exponent field."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, integer = arguments[0].type, ir.IntType(64)
        integer = ir.VectorType(integer, real.count) if isinstance(real, ir.VectorType) else integer
        return builder.bitcast(builder.shl(builder.bitcast(arguments[0], integer), integer(52)), real)

    return shifted(shifted), generate


@intrinsic
def _use_widest_vectors(typing_context: Any = None) -> Any:
    """Let the calling function's loops use 512-bit vectors, which LLVM avoids on Intel's processors unless told."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's `add` rejects attributes that it does not know, so use the base class's.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), generate


use_widest_vectors: Any = _use_widest_vectors


@intrinsic
def _split_bits(typing_context: Any, number: Any = None) -> Any:
    """Write a positive number as m · 2ᵏ, with √½ ≤ m < √2 and an integer k. Return m and k."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, integer = context.get_value_type(types.float64), context.get_value_type(types.int64)
        bits, sqrt_half = builder.bitcast(arguments[0], integer), integer(0x3FE6A09E667F3BCD)
        power = builder.ashr(builder.sub(bits, sqrt_half), integer(52))
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(power, integer(52))), real)
        # Any processor converts 32 bits to a float quickly, but not 64.
        narrow = builder.trunc(power, context.get_value_type(types.int32))
        return context.make_tuple(builder, signature.return_type, [mantissa, builder.sitofp(narrow, real)])

    return types.UniTuple(types.float64, 2)(types.float64), generate


_mantissa_and_exponent: Any = _split_bits


@routine(inline=True)
def fast_log(x: float) -> float:
    """log x for a positive x, accurate to rounding error. Unlike math.log, it vectorises.

    With x = m · 2ᵏ, log m = 2 artanh s for s = (m − 1) / (m + 1). Since |s| < 0.172, the series to s¹⁹ is enough.
    """
    mantissa, power = _mantissa_and_exponent(x)
    s = (mantissa - 1) / (mantissa + 1)
    z = s * s
    high = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * high))))
    return 2 * s * series + power * 0.6931471805599453


@routine(inline=True)
def fast_exp(x: Any) -> Any:
    """eˣ for −700 < x ≤ 0, with a relative error below 10⁻¹³. It takes a float or a vector, and vectorises.

    eˣ = 2ᵏ eʳ with |r| ≤ ½ log 2, where the Taylor series, economised to r¹⁰ by Chebyshev's polynomials, is accurate to
    4 × 10⁻¹⁶. Its even and odd terms are computed in parallel.
    """
    shifted = x * 1.4426950408889634 + _ROUNDING_SHIFT
    r = x - (shifted - _ROUNDING_SHIFT) * 0.6931471805599453
    square = r * r
    even, odd = square * _EXP[10] + _EXP[8], square * _EXP[9] + _EXP[7]
    even, odd = square * even + _EXP[6], square * odd + _EXP[5]
    even, odd = square * even + _EXP[4], square * odd + _EXP[3]
    even, odd = square * even + _EXP[2], square * odd + _EXP[1]
    return (r * odd + (square * even + 1.0)) * _power_of_two(shifted)


@routine(reorder=True, inline=True)
def dot(first: np.ndarray, second: np.ndarray) -> float:
    """The inner product, without the call into BLAS that np.dot makes."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@routine()
def invert(matrix: np.ndarray, size: int) -> float:
    """Invert the leading block of a matrix in place by Gauss-Jordan elimination, and return its log determinant.

    There is no pivoting, so every leading minor must be positive.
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
