"""The compiled E-step, gradient and M-step for the components' means and scale matrices."""

import math
from typing import Any, NamedTuple

import numpy as np

from regime.compiled import routine

# A whitener this large means a variance below 10⁻⁸ of the sample's, which counts as collapsed.
MAX_WHITENER = 1e4


class Components(NamedTuple):
    """The standardised returns, and one thread's buffers."""

    blocks: np.ndarray  # (blocks, n + 1, width); the last row is 1 on a date with any return
    total: int  # C
    assets: int
    penalty: float
    densities: np.ndarray  # (blocks, C, width): first the log densities, and then the densities
    scratch: np.ndarray  # (width,)
    constants: np.ndarray  # (C,): the terms of each log density that are the same on every date
    missing: Any  # a MissingData, or None if no date is partly observed
    stride: int = 0  # component c's returns begin at the row c × stride of the blocks


@routine(inline=True)
def offsets(components: Components, c: int) -> tuple[int, int, int]:
    """Where a component's mean and whitener begin in theta, and where its Σw is in the statistics."""
    total, assets = components.total, components.assets
    whiteners = total * (1 + assets)
    return total + c * assets, whiteners + c * assets * assets, whiteners + total * assets * assets + c


@routine()
def fill_constants(components: Components, theta: np.ndarray) -> float:
    """Set each component's constant to log det P, and return the penalty, a Σ [tr Σ⁻¹ − log det Σ⁻¹ − n].

    The penalty is that of Chen and Tan (2009), "Inference for multivariate normal mixtures".
    """
    assets, divergence = components.assets, 0.0
    for c in range(components.total):
        _, matrix, _ = offsets(components, c)
        log_determinant = 0.0
        for i in range(assets):
            log_determinant += math.log(abs(theta[matrix + i * assets + i]))
        for i in range(matrix, matrix + assets * assets):
            divergence += theta[i] * theta[i]
        divergence -= 2 * log_determinant + assets
        components.constants[c] = log_determinant
    return components.penalty * divergence


@routine(inline=True)
def fill_exponents(components: Components, theta: np.ndarray, b: int, c: int, constant: float) -> None:
    """Write constant − d / 2 for component c over block b, where d is the squared Mahalanobis distance."""
    assets, partial, logs = components.assets, components.scratch, components.densities[b, c]
    (means, matrix, _), returns = offsets(components, c), components.blocks[b, c * components.stride :]
    for i in range(assets):
        # Element i of P(x − μ), built up along contiguous rows of dates.
        row = matrix + i * assets
        for j in range(i):
            factor, mean, values = theta[row + j], theta[means + j], returns[j]
            for t in range(len(logs)):
                partial[t] = (partial[t] if j else 0.0) + factor * (values[t] - mean)
        factor, mean, values = theta[row + i], theta[means + i], returns[i]
        for t in range(len(logs)):
            z = (partial[t] if i else 0.0) + factor * (values[t] - mean)
            logs[t] = (logs[t] if i else constant) - 0.5 * z * z


@routine(reorder=True, inline=True)
def add_moments(
    components: Components, theta: np.ndarray, b: int, c: int, factors: np.ndarray, statistics: np.ndarray
) -> None:
    """Add block b to component c's moments, with w = density × factor.

    The moments are taken about the current mean, to avoid cancellation.
    """
    assets, weighted, density = components.assets, components.scratch, components.densities[b, c]
    means, matrix, weight_sum = offsets(components, c)
    returns = components.blocks[b, c * components.stride :]
    for i in range(assets):
        values, mean = returns[i], theta[means + i]
        total_weight = first = second = 0.0
        for t in range(len(density)):
            robust_weight, deviation = density[t] * factors[t], values[t] - mean
            weighted[t] = robust_weight * deviation
            total_weight += robust_weight
            first += robust_weight * deviation
            second += robust_weight * deviation * deviation
        row = matrix + i * assets
        statistics[weight_sum] += 0.0 if i else total_weight
        statistics[means + i] += first
        statistics[row + i] += second
        for j in range(i):
            values, mean = returns[j], theta[means + j]
            cross = 0.0
            for t in range(len(density)):
                cross += weighted[t] * (values[t] - mean)
            statistics[row + j] += cross


@routine()
def differentiate_components(
    components: Components,
    theta: np.ndarray,
    statistics: np.ndarray,
    gradient: np.ndarray,
    curvature: np.ndarray,
) -> None:
    """Write the gradient in the means and whiteners. By Fisher's identity it is that of EM's own objective."""
    assets, penalty = components.assets, components.penalty
    for c in range(components.total):
        mean, matrix, weight_sum = offsets(components, c)
        count, total_weight = statistics[c] + 2 * penalty, statistics[weight_sum] + 1e-3
        for i in range(assets):
            gradient[mean + i] = curvature[mean + i] = 0.0
        for i in range(assets):
            row = matrix + i * assets
            whitened = 0.0
            for j in range(i + 1):
                whitened += theta[row + j] * statistics[mean + j]
            for j in range(assets):
                gradient[row + j] = 0.0
                curvature[row + j] = statistics[matrix + j * assets + j] + 2 * penalty + 1e-3
            for j in range(i + 1):
                gradient[mean + j] += theta[row + j] * whitened
                curvature[mean + j] += total_weight * theta[row + j] * theta[row + j]
                derivative = -2 * penalty * theta[row + j]
                for m in range(i + 1):  # the scatter is stored as its lower triangle
                    derivative -= (
                        theta[row + m] * statistics[matrix + (m * assets + j if m > j else j * assets + m)]
                    )
                gradient[row + j] = derivative
            gradient[row + i] += count / theta[row + i]
            curvature[row + i] += count / (theta[row + i] * theta[row + i])


@routine()
def maximise_components(
    components: Components, theta: np.ndarray, statistics: np.ndarray, new: np.ndarray
) -> None:
    """The M-step: μ = Σwx / Σw, and the whitener of Σ = (scatter about that μ + 2aI) / (Σγ + 2a).

    Without a penalty, an empty component keeps its parameters, and a collapsed one gets an infinite or NaN whitener.
    """
    assets, penalty = components.assets, components.penalty
    for i in range(components.total, len(theta)):
        new[i] = theta[i]
    for c in range(components.total):
        mean, matrix, weight_sum = offsets(components, c)
        if statistics[c] < 1e-10 and penalty == 0:
            continue
        inverse = 1 / statistics[weight_sum] if statistics[weight_sum] > 1e-100 else 0.0
        for i in range(assets):
            new[mean + i] += statistics[mean + i] * inverse
            row = matrix + i * assets
            for j in range(i + 1):  # the covariance and its Cholesky factor, in one pass
                scatter = statistics[row + j] - statistics[mean + i] * statistics[mean + j] * inverse
                value = (scatter + (2 * penalty if i == j else 0.0)) / (statistics[c] + 2 * penalty)
                for m in range(j):
                    value -= new[row + m] * new[matrix + j * assets + m]
                new[row + j] = value / new[matrix + j * assets + j] if j < i else math.sqrt(value)
        for i in range(assets):  # invert the factor in place
            row = matrix + i * assets
            for j in range(i):
                value = 0.0
                for m in range(j, i):
                    value -= new[row + m] * new[matrix + m * assets + j]
                new[row + j] = value / new[row + i]
            new[row + i] = 1 / new[row + i]


@routine()
def max_component_step(components: Components, theta: np.ndarray, direction: np.ndarray) -> float:
    """The step length at which some volatility would double."""
    step = math.inf
    for c in range(components.total):
        _, matrix, _ = offsets(components, c)
        for i in range(components.assets):
            diagonal = matrix + i * components.assets + i
            if step * abs(direction[diagonal]) > theta[diagonal] / 2:
                step = theta[diagonal] / 2 / abs(direction[diagonal])
    return step


@routine()
def any_component_collapsed(components: Components, theta: np.ndarray) -> bool:
    """Whether a whitener has grown without bound. With a penalty, only rounding error can cause that."""
    largest = MAX_WHITENER if components.penalty == 0 else 1e150
    collapsed = False
    for i in range(components.total * (1 + components.assets), len(theta)):
        collapsed |= not theta[i] <= largest
    return collapsed
