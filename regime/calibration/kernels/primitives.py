"""Small pieces that the kernels share."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from regime.compiled import routine

Sizes = tuple[int, int, int]
"""Regimes, components and assets."""


@intrinsic
def _on_stack(typing_context: Any = None) -> Any:
    """Room for 64 floats on the stack, which the compiler, unlike an array, can keep in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=64)

    return types.CPointer(types.float64)(), generate


on_stack: Any = _on_stack  # what a kernel gets from the call is not what the function above returns


@intrinsic
def _power_of_two(typing_context: Any, exponent: Any = None) -> Any:
    """2 to a whole power. Adding 2⁵² + 1023 leaves the biased exponent in the low bits; a shift places it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, whole = context.get_value_type(types.float64), context.get_value_type(types.int64)
        bits = builder.bitcast(builder.fadd(arguments[0], real(2.0**52 + 1023)), whole)
        return builder.bitcast(builder.shl(bits, whole(52)), real)

    return types.float64(types.float64), generate


@routine(inline=True)
def exponential(x: float) -> float:
    """eˣ for −700 < x ≤ 0, to rounding error, in plain arithmetic: math.exp would not vectorise.

    eˣ = 2ᵏ eʳ with |r| ≤ ½ log 2, where Taylor's series to r¹² is exact to 2 × 10⁻¹⁶.
    """
    k = np.floor(x * 1.4426950408889634 + 0.5)
    r = x - k * 0.6931471805599453
    high = 1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600))))
    middle = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * high)))
    return (1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * middle)))) * _power_of_two(k)


@routine(inline=True)
def offsets(sizes: Sizes) -> tuple[int, int, int]:
    """Where the weights, the means and the whiteners begin in a point."""
    regimes, components, assets = sizes
    weights = regimes + regimes * regimes
    means = weights + regimes * components
    return weights, means, means + regimes * components * assets


@routine(inline=True)
def probability_row(row: int, sizes: Sizes) -> tuple[int, int]:
    """The span in a point of one of its 2R + 1 sets of probabilities: π, the rows of A, then the weights."""
    regimes, components, _ = sizes
    if row <= regimes:
        return row * regimes, (row + 1) * regimes
    start = regimes * (regimes + 1) + (row - regimes - 1) * components
    return start, start + components


@routine(reorder=True, inline=True)
def dot(first: np.ndarray, second: np.ndarray) -> float:
    """The inner product, without the call into BLAS that np.dot makes."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total
