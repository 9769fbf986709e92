"""The E-step: one forward and one backward sweep give the objective, the sums and the exact gradient."""

import math
from typing import NamedTuple

import numpy as np

from regime.calibration.kernels.densities import add_moments, fill_constants, fill_densities
from regime.calibration.kernels.primitives import Sizes, offsets, probability_row
from regime.calibration.kernels.recursions import FLOOR, backward, forward
from regime.compiled import kernel


class Workspace(NamedTuple):
    """The returns, the problem's sizes and the buffers that every pass reuses. One thread uses it at a time."""

    blocks: np.ndarray  # (blocks, n + 1, width)
    dates: int
    sizes: Sizes
    penalty: float
    tables: np.ndarray  # (blocks, 2R + C, width)
    spare: np.ndarray  # (2, width)
    chances: np.ndarray  # π, A and the weights of the last point evaluated, as probabilities
    constants: np.ndarray  # (C,)
    carried: np.ndarray  # (R,), a recursion's state between blocks


@kernel
def expect(work: Workspace, point: np.ndarray, sums: np.ndarray) -> float:
    """Fill in the sums at a point, and return its penalised log-likelihood."""
    blocks, dates, sizes, penalty, tables, spare, chances, constants, carried = work
    regimes, width = sizes[0], blocks.shape[2]
    for row in range(2 * regimes + 1):
        start, stop = probability_row(row, sizes)
        total = 0.0
        for i in range(start, stop):
            total += point[i] * point[i]
        for i in range(start, stop):
            chances[i] = point[i] * point[i] / total
    objective = -penalty * fill_constants(point, chances, sizes, constants)

    for j in range(regimes):
        carried[j] = chances[j] + FLOOR
    for b in range(len(blocks)):
        objective += fill_densities(blocks[b], point, constants, sizes, tables[b], spare)
        objective += forward(regimes, min(width, dates - b * width), chances, tables[b], carried)

    total = 0.0
    for j in range(regimes):
        total += carried[j]
    for j in range(regimes):
        carried[j] = 1 / total  # then Σⱼ αⱼβⱼ = 1 on every date, and no share needs dividing
    for i in range(len(sums)):
        sums[i] = 0.0
    # The sweep counts a transition after the last date, where there is none: take it off beforehand.
    last, t = tables[-1], (dates - 1) % width
    for i in range(regimes):
        for j in range(regimes):
            sums[regimes + i * regimes + j] = -last[i, t] * last[regimes + i, t] / total
    for b in range(len(blocks) - 1, -1, -1):
        backward(regimes, min(width, dates - b * width), chances, tables[b], carried, sums)
        add_moments(blocks[b], point, sizes, tables[b], spare, sums)
    for j in range(regimes):
        sums[j] = carried[j]
    return objective + math.log(total)


@kernel
def differentiate(
    work: Workspace, point: np.ndarray, sums: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
) -> None:
    """The objective's gradient at the point last evaluated, and the diagonal of the complete-data information.

    By Fisher's identity the gradient is that of EM's own objective. Dividing it by the curvature gives
    nearly an EM step, which makes that diagonal the natural scale for a quasi-Newton method.
    """
    sizes, penalty, chances = work.sizes, work.penalty, work.chances
    regimes, components, assets = sizes
    weights, means, whiteners = offsets(sizes)
    for row in range(2 * regimes + 1):
        start, stop = probability_row(row, sizes)
        squares = count = 0.0
        for i in range(start, stop):
            squares += point[i] * point[i]
            count += sums[i] * chances[i] if i < weights else sums[i]
        for i in range(start, stop):
            slope = sums[i] if i < weights else sums[i] / (chances[i] + 1e-300)
            gradient[i] = 2 * point[i] * (slope - count) / squares
            curvature[i] = 4 * (count + 1e-3) / squares
    for c in range(regimes * components):
        count, mean, matrix = sums[weights + c], means + c * assets, whiteners + c * assets * assets
        for i in range(assets):
            gradient[mean + i] = curvature[mean + i] = 0.0
        for i in range(assets):
            row = matrix + i * assets
            whitened = 0.0
            for j in range(i + 1):
                whitened += point[row + j] * sums[mean + j]
            for j in range(assets):
                gradient[row + j] = 0.0
                curvature[row + j] = sums[matrix + j * assets + j] + 2 * penalty + 1e-3
            for j in range(i + 1):
                gradient[mean + j] += point[row + j] * whitened
                curvature[mean + j] += (count + 1e-3) * point[row + j] * point[row + j]
                slope = -2 * penalty * point[row + j]
                for m in range(i + 1):  # the scatter is stored as its lower triangle
                    slope -= point[row + m] * sums[matrix + (m * assets + j if m > j else j * assets + m)]
                gradient[row + j] = slope
            gradient[row + i] += (count + 2 * penalty) / point[row + i]
            curvature[row + i] += (count + 2 * penalty) / (point[row + i] * point[row + i])
