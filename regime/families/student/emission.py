"""Student's t emissions."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaln

from regime.errors import RegimeError
from regime.families.distribution import Distribution
from regime.families.elliptical import matrices
from regime.families.elliptical.weighted_moments import weighted_moments
from regime.families.emission import Emission, ReportedParameter
from regime.families.innovations import SkewT
from regime.families.student.objective import StudentObjective
from regime.hmm import checks
from regime.notes import Note

# Below this, the variance is over five times the scale, and comes mostly from returns larger than any observed.
_MIN_RELIABLE_FREEDOM = 2.5


@dataclass(frozen=True, eq=False)
class StudentT(Emission):
    """A multivariate t, with means (R, n), scale matrices (R, n, n) and degrees of freedom ν (R,).

    A regime's covariance is its scale matrix times ν / (ν − 2).
    """

    means: np.ndarray
    scales: np.ndarray
    freedom: np.ndarray

    name = "student-t"
    title = "Student-t"
    explanation = (
        "Within each regime the returns follow Student's t distribution, with that regime's own degrees of freedom and "
        "full covariances between assets."
    )
    objective = StudentObjective

    def __post_init__(self) -> None:
        means = checks.numbers("means", self.means)
        if means.ndim != 2:
            raise RegimeError(f"means has shape {means.shape}. Give it the shape (regimes, assets).")
        regimes, assets = means.shape
        checks.within_limit("regimes", regimes, self.max_regimes)
        checks.within_limit("assets", assets, self.max_assets)
        scales = checks.with_shape("scales", checks.numbers("scales", self.scales), (regimes, assets, assets))
        freedom = checks.in_range("freedom", self.freedom, (regimes,), 2.01, 1e6)
        self._freeze_fields(means=means, scales=matrices.positive_definite("scales", scales), freedom=freedom)

    @property
    def sizes(self) -> tuple[int, int, int]:
        regimes, assets = self.means.shape
        return regimes, 1, assets

    @classmethod
    def parameter_count(cls, regimes: int, components: int, assets: int) -> int:
        return regimes * (1 + assets + assets * (assets + 1) // 2)

    @property
    def _variance_factor(self) -> np.ndarray:
        """ν / (ν − 2), which turns a scale matrix into a covariance, (R, 1, 1)."""
        return (self.freedom / (self.freedom - 2))[:, None, None]

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.means, self.scales * self._variance_factor

    def log_densities(self, values: np.ndarray, states: np.ndarray) -> np.ndarray:
        squares, log_determinants = matrices.mahalanobis(values, self.means, self.scales)
        nu, counts = self.freedom[:, None], np.arange(values.shape[1] + 1)
        observed = (~np.isnan(values)).sum(axis=1)
        log_constants = gammaln((nu + counts) / 2) - gammaln(nu / 2) - counts / 2 * np.log(nu * np.pi)
        return (
            log_constants[:, observed] - log_determinants / 2 - (nu + observed) / 2 * np.log1p(squares / nu)
        ).T

    def component_distributions(self, holdings: np.ndarray, states: np.ndarray) -> Distribution:
        means, covariances = self.moments()
        deviations = np.sqrt(covariances @ holdings @ holdings)
        return Distribution(np.ones(len(means)), means @ holdings, deviations, SkewT(self.freedom))

    def draws(
        self, paths: np.ndarray, state: np.ndarray, is_nonzero: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        noise, freedom = random.standard_normal((*paths.shape, self.means.shape[1])), self.freedom[paths]
        noise *= np.sqrt(freedom / random.chisquare(freedom))[..., None]
        return matrices.correlate_noise(noise, paths, self.scales) + self.means[paths]

    def for_portfolios(self, matrix: np.ndarray) -> Self:
        return replace(self, means=self.means @ matrix.T, scales=matrix @ self.scales @ matrix.T)

    def conditional_moments(
        self, values: np.ndarray, holdings: np.ndarray, driver: np.ndarray, gamma: np.ndarray, penalty: float
    ) -> Self:
        """Keep the driver's fitted location and scale, and relate each asset to the driver by a weighted regression.

        The weighted moments alone would not do, because a t's fitted location and scale are not its sample moments.
        """
        means, covariances = (
            part[:, 0] for part in weighted_moments(StudentObjective, values, gamma[..., None], penalty)
        )
        variances = (covariances @ holdings @ holdings)[:, None]
        betas = covariances @ holdings / variances
        beta_products = betas[:, :, None] * betas[:, None, :]
        residual = covariances - beta_products * variances[..., None]
        # A position's true return lies above the weighted sum of its assets' log returns.
        excess = np.nan_to_num(driver[:, 0] - values @ holdings) @ gamma / np.maximum(gamma.sum(axis=0), 1)
        centres = means + betas * (self.means - (means @ holdings + excess)[:, None])
        return replace(
            self, means=centres, scales=beta_products * self.scales + residual / self._variance_factor
        )

    def reported_parameters(self, with_omega: bool = False) -> list[ReportedParameter]:
        return [
            ReportedParameter("degrees of freedom", "ν (degrees of freedom)", j + 1, nu, 2.0)
            for j, nu in enumerate(self.freedom.tolist())
        ]

    def notes(self) -> list[Note]:
        return [
            Note(
                "heavy-tails",
                f"Regime {j + 1} has only {self.freedom[j]:.1f} degrees of freedom. Its tails are so heavy that its "
                "volatility is barely defined, and may be far above the volatility observed. Rely on the value at "
                "risk instead, or add a regime.",
            )
            for j in np.flatnonzero(self.freedom < _MIN_RELIABLE_FREEDOM)
        ]
