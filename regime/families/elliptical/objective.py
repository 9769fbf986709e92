"""The standardisation of returns, the mapping between components and theta, and random starting values."""

from typing import Any

import numpy as np

from regime.families.elliptical.kernels import MAX_WHITENER, Components
from regime.families.elliptical.matrices import impute, moments
from regime.families.elliptical.missing import find_missing
from regime.families.objective import NEGLIGIBLE_COUNT, Objective, random_transitions
from regime.hmm.forward_backward import aligned_zeros, in_blocks

_SAMPLED_DATES = 400  # a start need only be roughly right
_VOLATILITY, _TREND, _TIME = range(3)
_SORT_KEYS = (_VOLATILITY, _VOLATILITY, _TREND, _VOLATILITY, _VOLATILITY, _TIME, _VOLATILITY, _TREND)


class EllipticalObjective(Objective):
    """The optimiser sees returns with mean 0 and covariance I, so their unit does not affect the fit."""

    centre: np.ndarray
    covariance: np.ndarray

    def __init__(
        self, values: np.ndarray, regimes: int, components: int, penalty: float, full_sample: Any = None
    ) -> None:
        self.regimes, self.components, self.assets = regimes, components, values.shape[1]
        self.total, self.penalty = regimes * components, penalty
        self.centre, self.covariance = (
            (full_sample.centre, full_sample.covariance) if full_sample else moments(values)
        )
        self._factor = np.linalg.cholesky(self.covariance)
        self._whitener = np.tril(np.linalg.inv(self._factor))

        self.observed_assets = (~np.isnan(values)).sum(axis=1)
        observed = self.observed_assets > 0
        complete = impute(values, self.centre, self.covariance)
        rows = np.column_stack([np.einsum("ij,tj->ti", self._whitener, complete - self.centre), observed])
        rows[~observed] = 0.0
        self.standardised = rows[:, :-1].compress(observed, axis=0)
        self._blocks, self._missing = in_blocks(rows), find_missing(values, rows[:, :-1], self._whitener)
        self.log_likelihood_offset = -len(self.standardised) * float(np.log(np.diag(self._factor)).sum())
        self.statistic_count = self.total * (2 + self.assets + self.assets**2)

    def component_buffers(self) -> Components:
        """New buffers for one thread."""
        blocks, _, width = self._blocks.shape
        table = aligned_zeros(blocks, self.total, width)
        scratch, constants = aligned_zeros(width), np.zeros(self.total)
        missing = self._missing and self._missing.with_buffers(table)
        return Components(
            self._blocks, self.total, self.assets, self.penalty, table, scratch, constants, missing
        )

    def parts(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Views of the scalars (R, K), means (R, K, n) and whiteners (R, K, n, n) in any vector laid out as theta."""
        shape, assets = (self.regimes, self.components), self.assets
        whiteners = self.total * (1 + assets)
        return (
            vector[: self.total].reshape(shape),
            vector[self.total : whiteners].reshape(*shape, assets),
            vector[whiteners : whiteners + self.total * assets**2].reshape(*shape, assets, assets),
        )

    def pack(self, scalars: np.ndarray, means: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """Build thetas from the components' scalars (…, R, K) and their standardised means and scale matrices."""
        whiteners = np.tril(np.linalg.inv(np.linalg.cholesky(scales)))
        return np.concatenate(
            [part.reshape(*scalars.shape[:-2], -1) for part in (scalars, means, whiteners)], axis=-1
        )

    def standardise(self, means: np.ndarray, scales: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Convert means and scale matrices from the returns' own unit to that of the standardised returns."""
        return (means - self.centre) @ self._whitener.T, self._whitener @ scales @ self._whitener.T

    def means_and_scales(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means and scale matrices at theta, in the returns' own unit."""
        _, means, whiteners = self.parts(theta)
        factors = self._factor @ np.linalg.inv(whiteners)
        return self.centre + means @ self._factor.T, factors @ factors.swapaxes(-1, -2)

    def transitions(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Starting transition matrices, with spells of two to a few hundred periods."""
        return random_transitions(count, self.regimes, (max(0.01, 2 / len(self.standardised)), 0.5), random)

    def shift_regime(self, theta: np.ndarray, regime: int, deviations: float) -> None:
        _, means, whiteners = self.parts(theta)
        with_the_first_asset = np.linalg.inv(whiteners[regime])[..., 0]
        means[regime] += deviations * with_the_first_asset

    def counts(self, statistics: np.ndarray) -> np.ndarray:
        """The expected number of returns in each component, (R, K)."""
        return self.parts(statistics)[0]

    def occupancy(self, statistics: np.ndarray) -> np.ndarray:
        return self.counts(statistics).sum(axis=1)

    def free(self, theta: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        free = np.zeros(len(theta), bool)
        scalars, means, whiteners = self.parts(free)
        present = self.counts(statistics) >= NEGLIGIBLE_COUNT
        scalars[present] = means[present] = True
        whiteners[present] = np.tri(self.assets, dtype=bool)
        return free

    def is_degenerate(self, theta: np.ndarray, statistics: np.ndarray) -> bool:
        _, _, whiteners = self.parts(theta)
        narrowness = np.abs(whiteners).max(axis=(2, 3))  # how many times narrower than the sample
        few = self.counts(statistics) < self.assets + 5
        return bool((narrowness > np.where(few, 30, MAX_WHITENER)).any())

    def is_penalty_bound(self, theta: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        # Of Σ = (scatter + 2aI) / (count + 2a), the penalty gives 2a / (count + 2a) in every direction.
        (_, _, whiteners), counts = self.parts(theta), self.counts(statistics)
        precision = np.linalg.svd(whiteners, compute_uv=False)[..., 0] ** 2  # in the narrowest direction
        well_populated = counts >= 10 + 2 * self.assets
        return (well_populated & (4 * self.penalty * precision > counts + 2 * self.penalty)).any(axis=1)


def random_moments(
    standardised: np.ndarray, regimes: int, count: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Random starting means (count, R, n) and covariances (count, R, n, n).

    Each start sorts the dates, cuts them into R groups at random, and takes each group's moments. Most starts sort by
    local volatility. Some sort by local trend, which finds rising and falling markets. Others sort by time, which
    finds structural breaks and changes of correlation.
    """
    assets = standardised.shape[1]
    dates = np.unique(np.linspace(0, len(standardised) - 1, _SAMPLED_DATES).astype(int))
    values = standardised[dates]
    ranks = _sort_keys(standardised, dates, count, random).argsort(axis=1).argsort(axis=1)
    cuts = random.dirichlet(np.full(regimes, 1.5), count).cumsum(axis=1)[:, :-1] * len(dates)
    labels = (ranks[..., None] + 0.5 > cuts[:, None]).sum(axis=2)
    members = (labels[:, None] == np.arange(regimes)[:, None]).astype(float)

    # Shrinking towards the whole sample's moments keeps a small group's covariance positive definite.
    prior_count = assets / 2
    sizes = members.sum(axis=2)[..., None] + prior_count
    means = np.einsum("srt,ti->sri", members, values) / sizes
    squares = np.einsum("srt,tij->srij", members, values[:, :, None] * values[:, None, :])
    mean_squares = (squares + prior_count * np.eye(assets)) / sizes[..., None]
    return means, mean_squares - means[..., None] * means[..., None, :]


def _sort_keys(values: np.ndarray, dates: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """The values (count, dates) by which each start sorts the dates, each over a window of random width."""
    total = len(values)
    half_window = np.exp(random.uniform(0, np.log(max(2, min(40, total / 10))), (count, 1))).astype(int) - 1
    first, last = np.maximum(dates - half_window, 0), np.minimum(dates + half_window + 1, total)
    series = np.stack([np.einsum("ti,ti->t", values, values), values[:, 0]])
    running = np.pad(series.cumsum(axis=1), ((0, 0), (1, 0)))
    volatility, trend = (running[:, last] - running[:, first]) / (last - first)
    time = (dates + random.integers(total, size=(count, 1))) % total
    return np.choose(np.resize(_SORT_KEYS, count)[:, None], [volatility, trend, time])
