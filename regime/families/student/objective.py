"""Student's t in the optimiser."""

from typing import Any

import numpy as np

from regime.families.elliptical.objective import EllipticalObjective, random_moments
from regime.families.student.kernels import INVERSE_FREEDOM_RANGE, MAX_FREEDOM, Workspace
from regime.hmm.forward_backward import aligned_zeros, in_blocks


def angles_of(freedom: np.ndarray) -> np.ndarray:
    """The coordinates of theta that stand for these degrees of freedom."""
    return np.arcsin(np.sqrt(np.clip((1 / freedom - 1 / MAX_FREEDOM) / INVERSE_FREEDOM_RANGE, 0, 1)))


def _freedom(angles: np.ndarray) -> np.ndarray:
    return 1 / (1 / MAX_FREEDOM + INVERSE_FREEDOM_RANGE * np.sin(angles) ** 2)


class StudentObjective(EllipticalObjective):
    """Maps the degrees of freedom, means and scale matrices to and from theta."""

    relative_cost = 2.0

    def __init__(
        self, values: np.ndarray, regimes: int, components: int, penalty: float, full_sample: Any = None
    ) -> None:
        super().__init__(values, regimes, components, penalty, full_sample)
        self._observed = np.ascontiguousarray(in_blocks(self.observed_assets[:, None])[:, 0], np.uint32)
        self.statistic_count += regimes

    def workspace(self) -> Workspace:
        components = self.component_buffers()
        by_assets_observed = np.zeros((2, self.regimes, self.assets + 1))
        by_date = aligned_zeros(2, *components.densities.shape)
        return Workspace(components, self._observed, np.zeros(self.regimes), *by_assets_observed, *by_date)

    def theta(self, emission: Any) -> np.ndarray:
        return self.pack(
            angles_of(emission.freedom)[:, None], *self.standardise(emission.means, emission.scales)
        )

    def parameters(self, theta: np.ndarray, statistics: Any) -> dict[str, np.ndarray]:
        means, scales = self.means_and_scales(theta)
        return {"means": means[:, 0], "scales": scales[:, 0], "freedom": _freedom(theta[: self.regimes])}

    def starts(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        means, covariances = random_moments(self.standardised, self.regimes, count, random)
        freedom = random.uniform(4, 12, (count, self.regimes, 1))
        scales = covariances * (1 - 2 / freedom[..., None])
        return self.transitions(count, random), self.pack(angles_of(freedom), means, scales)

    def free(self, theta: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        free = super().free(theta, statistics)
        free[: self.regimes] &= np.abs(np.sin(2 * theta[: self.regimes])) > 0.02  # ν is on neither bound
        return free
