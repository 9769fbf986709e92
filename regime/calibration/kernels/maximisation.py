"""The M-step."""

import math

import numpy as np

from regime.calibration.kernels.primitives import Sizes, offsets, probability_row
from regime.compiled import routine

# A variance below 10⁻⁸ of the sample's, in any direction that the factor shows, has collapsed.
LARGEST_WHITENER = 1e4
# EM can only scale a probability, so one that underflowed to zero could never come back.
SMALLEST_ROOT = 1e-20


@routine()
def maximise(sizes: Sizes, penalty: float, point: np.ndarray, sums: np.ndarray, new: np.ndarray) -> bool:
    """Write Baum-Welch's next point, and return False if a component has collapsed.

    Probabilities are expected counts over their total, μ = Σγx / Σγ, and Σ = (scatter + 2aS) / (Σγ + 2a),
    with the scatter about the new mean and S = I. Whatever the data say nothing about stays as it is.
    """
    regimes, components, assets = sizes
    weights, means, whiteners = offsets(sizes)
    for i in range(len(point)):
        new[i] = point[i]
    for row in range(2 * regimes + 1):
        start, stop = probability_row(row, sizes)
        total = 0.0
        for i in range(start, stop):
            new[i] = abs(sums[i] * point[i] * point[i] if i < weights else sums[i])
            total += new[i]
        for i in range(start, stop):
            if total > 1e-10 and point[i] != 0:
                new[i] = math.copysign(math.sqrt(new[i] / total) + SMALLEST_ROOT, point[i])
            else:
                new[i] = point[i]
    for c in range(regimes * components):
        count, mean, matrix = sums[weights + c], means + c * assets, whiteners + c * assets * assets
        if count < 1e-10 and penalty == 0:
            continue
        inverse = 1 / count if count > 1e-100 else 0.0
        for i in range(assets):
            new[mean + i] += sums[mean + i] * inverse
            row = matrix + i * assets
            for j in range(i + 1):  # the covariance and its Cholesky factor, in one sweep
                scatter = sums[row + j] - sums[mean + i] * sums[mean + j] * inverse
                value = (scatter + (2 * penalty if i == j else 0.0)) / (count + 2 * penalty)
                for m in range(j):
                    value -= new[row + m] * new[matrix + j * assets + m]
                if j < i:
                    new[row + j] = value / new[matrix + j * assets + j]
                elif value > (1e-300 if penalty > 0 else 1 / LARGEST_WHITENER**2):
                    new[row + i] = math.sqrt(value)
                else:
                    return False
        for i in range(assets):  # invert the factor in place
            row = matrix + i * assets
            for j in range(i):
                value = 0.0
                for m in range(j, i):
                    value -= new[row + m] * new[matrix + m * assets + j]
                new[row + j] = value / new[row + i]
            new[row + i] = 1 / new[row + i]
    return True
