"""The Gaussian side of the E-step, for one block of dates: densities going in, moments coming out.

A block's *table* has R rows of regime densities, then R of regime weights, then C of component densities.
"""

import math

import numpy as np

from regime.calibration.kernels.primitives import Sizes, dot, exponential, offsets
from regime.compiled import routine

# A density this far below the date's largest changes no sum. Holding it there avoids subnormal numbers,
# which are a hundred times slower.
_LOWEST_LOG = -300.0


@routine(inline=True)
def fill_densities(
    block: np.ndarray,
    point: np.ndarray,
    constants: np.ndarray,
    sizes: Sizes,
    table: np.ndarray,
    spare: np.ndarray,
) -> float:
    """Fill in the densities, each date's divided by its largest, and return the log of what was divided out."""
    regimes, components, assets = sizes
    _, means, whiteners = offsets(sizes)
    width = block.shape[1]
    seen, top, partial = block[assets], spare[0], spare[1]
    for t in range(width):
        top[t] = -1e300
    for c in range(regimes * components):
        logs, constant = table[2 * regimes + c], constants[c]
        for i in range(assets):
            # Element i of P(x − μ), built up along contiguous rows of dates.
            row = whiteners + (c * assets + i) * assets
            for j in range(i):
                factor, mean, values = point[row + j], point[means + c * assets + j], block[j]
                for t in range(width):
                    partial[t] = (partial[t] if j else 0.0) + factor * (values[t] - mean)
            factor, mean, values = point[row + i], point[means + c * assets + i], block[i]
            for t in range(width):
                z = (partial[t] if i else 0.0) + factor * (values[t] - mean)
                logs[t] = (logs[t] if i else constant) - 0.5 * z * z
        for t in range(width):
            top[t] = logs[t] if logs[t] > top[t] else top[t]
    for j in range(regimes):
        total = table[j]
        for k in range(components):
            density = table[2 * regimes + j * components + k]
            for t in range(width):
                gap = density[t] - top[t]
                value = exponential(gap if gap > _LOWEST_LOG else _LOWEST_LOG) * seen[t]
                density[t] = value
                total[t] = (total[t] if k else 1.0 - seen[t]) + value
    return dot(top, seen)


@routine(reorder=True, inline=True)
def add_moments(
    block: np.ndarray, point: np.ndarray, sizes: Sizes, table: np.ndarray, spare: np.ndarray, sums: np.ndarray
) -> None:
    """Add each component's weighted moments, taken about its present mean so that nothing cancels."""
    regimes, components, assets = sizes
    weights, means, whiteners = offsets(sizes)
    width = block.shape[1]
    weighted = spare[0]
    for c in range(regimes * components):
        density, weight = table[2 * regimes + c], table[regimes + c // components]
        for i in range(assets):
            values, mean = block[i], point[means + c * assets + i]
            count = first = second = 0.0
            for t in range(width):
                share, gap = density[t] * weight[t], values[t] - mean
                weighted[t] = share * gap
                count += share
                first += share * gap
                second += share * gap * gap
            row = whiteners + (c * assets + i) * assets
            sums[weights + c] += 0.0 if i else count
            sums[means + c * assets + i] += first
            sums[row + i] += second
            for j in range(i):
                values, mean = block[j], point[means + c * assets + j]
                cross = 0.0
                for t in range(width):
                    cross += weighted[t] * (values[t] - mean)
                sums[row + j] += cross


@routine(inline=True)
def fill_constants(point: np.ndarray, chances: np.ndarray, sizes: Sizes, constants: np.ndarray) -> float:
    """Fill in each component's log(weight · det P / (2π)^(n/2)), and return Σ[tr Σ⁻¹ − log det Σ⁻¹ − n]."""
    regimes, components, assets = sizes
    weights, _, whiteners = offsets(sizes)
    divergence = 0.0
    for c in range(regimes * components):
        start = whiteners + c * assets * assets
        log_determinant = 0.0
        for i in range(assets):
            log_determinant += math.log(abs(point[start + i * assets + i]))
        for i in range(start, start + assets * assets):
            divergence += point[i] * point[i]
        divergence -= 2 * log_determinant + assets
        constants[c] = math.log(chances[weights + c] + 1e-300) + log_determinant - assets * 0.9189385332046728
    return divergence
