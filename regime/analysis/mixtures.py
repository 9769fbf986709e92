"""The distribution of one asset's return, or one portfolio's, which is a mixture of normals."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from regime.hmm import Model


class Mixture(NamedTuple):
    """Normals with means and deviations (C,), and weights (…, C) that may differ from date to date."""

    weights: np.ndarray
    means: np.ndarray
    deviations: np.ndarray

    def _scores(self, values: np.ndarray | float) -> np.ndarray:
        return (np.asarray(values)[..., None] - self.means) / self.deviations

    def parts(self, values: np.ndarray) -> np.ndarray:
        """Each weighted component's density, (…, C)."""
        return self.weights * _bell(self._scores(values)) / self.deviations

    def density(self, values: np.ndarray) -> np.ndarray:
        """The mixture's density."""
        return self.parts(values).sum(axis=-1)

    def log_density(self, values: np.ndarray) -> np.ndarray:
        """The log density, finite however far out in the tail."""
        heights = self.weights / self.deviations / np.sqrt(2 * np.pi)
        return logsumexp(-(self._scores(values) ** 2) / 2, axis=-1, b=heights)

    def cdf(self, values: np.ndarray) -> np.ndarray:
        """The probability of a return no higher than each value."""
        return (self.weights * ndtr(self._scores(values))).sum(axis=-1)

    def normal_scores(self, values: np.ndarray) -> np.ndarray:
        """Φ⁻¹(cdf), taken from the nearer tail so that a large gain keeps its digits."""
        below, above = self.cdf(values), (self.weights * ndtr(-self._scores(values))).sum(axis=-1)
        return np.sign(above - below) * ndtri(np.maximum(np.minimum(below, above), 1e-300))

    def quantile(self, level: np.ndarray | float) -> np.ndarray:
        """The quantile of the whole mixture, by bisection between its components' quantiles."""
        ends = self.means + self.deviations * ndtri(np.asarray(level))[..., None]
        low, high = ends.min(axis=-1), ends.max(axis=-1)
        for _ in range(52):
            middle = (low + high) / 2
            under = self.cdf(middle) < level
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return (low + high) / 2

    def tail_mean(self, level: float) -> np.ndarray:
        """The mean return below the quantile q: Σ c [μ Φ(z) − σ φ(z)] / level, with z = (q − μ) / σ."""
        scores = self._scores(self.quantile(level))
        return (self.weights * (self.means * ndtr(scores) - self.deviations * _bell(scores))).sum(
            axis=-1
        ) / level


def _bell(scores: np.ndarray) -> np.ndarray:
    return np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)


def projected(model: Model, holdings: np.ndarray) -> Model:
    """The one-asset model of the weighted sum of returns, for holdings (n,)."""
    variances = model.covariances @ holdings @ holdings
    return Model(model.initial, model.transition, model.weights, model.means @ holdings, variances)


def only(asset: int, model: Model) -> np.ndarray:
    """Holdings of one asset alone."""
    return np.eye(model.means.shape[2])[asset]


def mixture(model: Model, holdings: np.ndarray, probabilities: np.ndarray) -> Mixture:
    """The distribution of the holdings' return, given regime probabilities (…, R)."""
    weights = (probabilities[..., None] * model.weights).reshape(*probabilities.shape[:-1], -1)
    deviations = np.sqrt(model.covariances @ holdings @ holdings)
    return Mixture(weights, (model.means @ holdings).ravel(), deviations.ravel())


def normal(values: np.ndarray) -> Mixture:
    """The single normal that fits these values best."""
    return Mixture(np.ones(1), np.array([np.nanmean(values)]), np.array([np.nanstd(values)]))
