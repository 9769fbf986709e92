"""The compiled E-step, gradient and M-step of a regression. They run those of its errors on each regime's residuals.

In theta the slopes (R, m) follow the errors' parameters. With the standardised terms z, and a component's residual r
about its mean, each component adds the statistics Σw z zᵀ, Σw z and Σw z r, side by side in a matrix (m, m + 2).
"""

from typing import Any, NamedTuple

import numpy as np

from regime.compiled import routine
from regime.families import objective as errors
from regime.families.elliptical.kernels import Components, offsets
from regime.primitives import dot, invert


class Workspace(NamedTuple):
    """One thread's buffers, with the methods that `families.objective` declares."""

    errors: Any  # their own workspace
    components: Components  # theirs too. Component c reads its regime's residuals from row 2c of the blocks
    robust_factors: np.ndarray  # those of Student's t. A mixture's is empty
    design: np.ndarray  # (blocks, m + 1, width): z, and then the standardised least-squares residuals
    per_regime: int  # K
    first_slope: int  # in theta
    first_moment: int  # in the statistics
    system: np.ndarray  # (m, m): the M-step's normal equations
    vectors: np.ndarray  # (2, m): their right-hand side and their solution

    def fill_densities(self, theta: np.ndarray, densities: np.ndarray) -> float:
        count = len(self.system)
        for b in range(len(densities)):
            for c in range(self.components.total):
                residuals, before = self.components.blocks[b, 2 * c], self.design[b, count]
                for k in range(count):
                    slope, z = theta[self.first_slope + c // self.per_regime * count + k], self.design[b, k]
                    for t in range(len(z)):
                        residuals[t] = (residuals[t] if k else before[t]) - slope * z[t]
        return errors.fill_densities(self.errors, theta[: self.first_slope], densities)

    def accumulate_statistics(
        self, theta: np.ndarray, posterior_factors: np.ndarray, statistics: np.ndarray
    ) -> None:
        own = statistics[: self.first_moment]
        errors.accumulate_statistics(self.errors, theta[: self.first_slope], posterior_factors, own)
        factors = self.robust_factors if len(self.robust_factors) else posterior_factors
        for b in range(len(factors)):
            for c in range(self.components.total):
                _add_moments(self, theta, b, c, factors[b, c // self.per_regime], statistics)

    def differentiate(
        self, theta: np.ndarray, statistics: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
    ) -> None:
        count, first = len(self.system), self.first_slope
        errors.differentiate(self.errors, theta[:first], statistics[: self.first_moment], gradient, curvature)
        for i in range(first, len(theta)):
            gradient[i], curvature[i] = 0.0, 1e-3
        for c in range(self.components.total):
            precision = theta[offsets(self.components, c)[1]] ** 2
            for k in range(count):
                row, at = _row(self, c, k), first + c // self.per_regime * count + k
                gradient[at] += precision * statistics[row + count + 1]
                curvature[at] += precision * statistics[row + k]

    def maximise(self, theta: np.ndarray, statistics: np.ndarray, new: np.ndarray) -> None:
        """Weighted least squares, and then the errors' own M-step on the new residuals (Meng and Rubin's ECM)."""
        count, first, step = len(self.system), self.first_slope, self.vectors[1]
        for j in range(self.components.total // self.per_regime):
            _solve_normal_equations(self, theta, j, statistics)
            for k in range(count):
                new[first + j * count + k] = theta[first + j * count + k] + step[k]
                for c in range(j * self.per_regime, (j + 1) * self.per_regime):
                    (mean, scatter, _), row = offsets(self.components, c), statistics[_row(self, c, k) :]
                    statistics[mean] -= step[k] * row[count]
                    statistics[scatter] += step[k] * (dot(step, row) - 2 * row[count + 1])
        errors.maximise(self.errors, theta[:first], statistics[: self.first_moment], new)

    def max_step(self, theta: np.ndarray, direction: np.ndarray) -> float:
        return errors.max_step(self.errors, theta[: self.first_slope], direction)

    def has_collapsed(self, theta: np.ndarray) -> bool:
        return errors.has_collapsed(self.errors, theta[: self.first_slope])


@routine(inline=True)
def _row(work: Workspace, c: int, k: int) -> int:
    """Where row k of a component's matrix begins in the statistics."""
    count = len(work.system)
    return work.first_moment + (c * count + k) * (count + 2)


@routine(reorder=True)
def _add_moments(
    work: Workspace, theta: np.ndarray, b: int, c: int, factors: np.ndarray, statistics: np.ndarray
) -> None:
    count, components = len(work.system), work.components
    density, residuals, weighted = components.densities[b, c], components.blocks[b, 2 * c], components.scratch
    for k in range(count):
        z, row, total = work.design[b, k], statistics[_row(work, c, k) :], 0.0
        for t in range(len(z)):
            weighted[t] = density[t] * factors[t] * z[t]
            total += weighted[t]
        for other in range(count):
            row[other] += dot(weighted, work.design[b, other])
        row[count] += total
        row[count + 1] += dot(weighted, residuals) - total * theta[offsets(components, c)[0]]


@routine()
def _solve_normal_equations(work: Workspace, theta: np.ndarray, j: int, statistics: np.ndarray) -> None:
    """The change in regime j's slopes, with each component's mean free to follow. Damping keeps an empty regime's."""
    count, system, right = len(work.system), work.system, work.vectors[0]
    for k in range(count):
        right[k] = 0.0
        for other in range(count):
            system[k, other] = 1e-9 if k == other else 0.0
        for c in range(j * work.per_regime, (j + 1) * work.per_regime):
            (mean, whitener, weight_sum), row = offsets(work.components, c), statistics[_row(work, c, k) :]
            precision, centre = theta[whitener] ** 2, row[count] / (statistics[weight_sum] + 1e-100)
            right[k] += precision * (row[count + 1] - centre * statistics[mean])
            system[k, k] += 1e-12 * precision * row[k]
            for other in range(count):
                system[k, other] += precision * (
                    row[other] - centre * statistics[_row(work, c, other) + count]
                )
    invert(system, count)
    for k in range(count):
        work.vectors[1, k] = dot(right, system[k])
