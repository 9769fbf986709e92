"""A regression in the optimiser, which sees centred terms of unit variance, and slopes less those of least squares."""

from dataclasses import replace
from typing import Any

import numpy as np

from regime.families.elliptical.kernels import Components
from regime.families.elliptical.objective import EllipticalObjective
from regime.families.mixture.objective import MixtureObjective
from regime.families.objective import NEGLIGIBLE_COUNT
from regime.families.regression.emission import Regression
from regime.families.regression.kernels import Workspace
from regime.families.student.objective import StudentObjective
from regime.hmm.forward_backward import aligned_zeros, in_blocks
from regime.variables import least_squares


class RegressionObjective(EllipticalObjective):
    """Adds slopes on the terms in a `design` (T, m) to the objective of the errors, which a subclass names."""

    def __init__(
        self,
        values: np.ndarray,
        regimes: int,
        components: int,
        penalty: float,
        full_sample: Any = None,
        *,
        design: np.ndarray,
    ) -> None:
        self.pooled: Any = full_sample.pooled if full_sample else least_squares(values, design)
        self.residuals = self.pooled.residuals(values, design)
        super().__init__(self.residuals, regimes, components, penalty, full_sample)
        self._units = self._factor[0] / self.pooled.scales  # of a coefficient, for 1 in theta
        standardised = np.where(np.isnan(values), 0.0, (design - self.pooled.centres) / self.pooled.scales)
        self._design = aligned_zeros(len(self._blocks), len(self._units) + 1, self._blocks.shape[2])
        self._design[:, :-1], self._design[:, -1] = in_blocks(standardised), self._blocks[:, 0]
        self._first_slope, self._first_moment = 3 * self.total, self.statistic_count
        self.statistic_count += self.total * len(self._units) * (len(self._units) + 2)

    def component_buffers(self) -> Components:
        blocks = aligned_zeros(len(self._blocks), 2 * self.total, self._blocks.shape[2])
        blocks[:, :2] = self._blocks
        return super().component_buffers()._replace(blocks=blocks, stride=2)

    def workspace(self) -> Any:
        errors, count = super().workspace(), len(self._units)  # type: ignore[safe-super]
        return Workspace(
            errors,
            errors.components,
            getattr(errors, "robust_factors", np.zeros((0, 0, 0))),
            self._design,
            self.components,
            self._first_slope,
            self._first_moment,
            np.zeros((count, count)),
            np.zeros((2, count)),
        )

    def coefficients(self, theta: np.ndarray) -> np.ndarray:
        """Those at theta (R, m), in the variables' own units."""
        return self.pooled.coefficients + self._units * theta[self._first_slope :].reshape(self.regimes, -1)

    def combination(self, regime: int, weights: np.ndarray) -> tuple[np.ndarray, float]:
        """A weighted sum of one regime's coefficients, as a row to multiply theta's slopes by and a constant to add."""
        row = np.outer(np.eye(self.regimes)[regime], weights * self._units).ravel()
        return row, float(weights @ self.pooled.coefficients)

    def means_and_scales(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means are the intercepts. Those in theta are at the terms' means."""
        means, scales = super().means_and_scales(theta)
        return means - (self.coefficients(theta) @ self.pooled.centres)[:, None, None], scales

    def theta(self, emission: Any) -> np.ndarray:
        coefficients = np.zeros((self.regimes, len(self._units)))
        if isinstance(emission, Regression):
            emission, coefficients = emission.errors, emission.coefficients
        centred = replace(emission, means=(emission.means.T + coefficients @ self.pooled.centres).T)
        slopes = (coefficients - self.pooled.coefficients) / self._units
        return np.concatenate([super().theta(centred), slopes.ravel()])  # type: ignore[safe-super]

    def starts(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Every other start has random slopes, which finds regimes that differ in nothing else."""
        transitions, thetas = super().starts(count, random)  # type: ignore[safe-super]
        spread = np.arange(count)[:, None] % 2 * 0.5 / np.sqrt(len(self._units))
        return transitions, np.hstack(
            [thetas, random.normal(0, spread, (count, self.regimes * len(self._units)))]
        )

    def free(self, theta: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        free = super().free(theta, statistics)
        free[self._first_slope :] = np.repeat(
            self.occupancy(statistics) >= NEGLIGIBLE_COUNT, len(self._units)
        )
        return free


class _WithMixture(RegressionObjective, MixtureObjective):
    pass


class _WithStudent(RegressionObjective, StudentObjective):
    pass


WITH_ERRORS: dict[type, type[RegressionObjective]] = {
    MixtureObjective: _WithMixture,
    StudentObjective: _WithStudent,
}
