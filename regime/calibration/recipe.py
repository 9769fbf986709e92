"""The starting model of Mitra's paper, extended to any number of regimes and assets."""

import numpy as np

from regime.calibration.optimisation import iterate
from regime.calibration.problem import Problem
from regime.calibration.specification import ModelSpec
from regime.families.elliptical.matrices import impute, moments
from regime.families.mixture import Mixture
from regime.hmm.chain import Chain
from regime.model import Parameters

_TO_UP_FROM_UP, _TO_UP_FROM_DOWN = 0.6, 0.7


def paper_start(values: np.ndarray, regimes: int, components: int, threshold: float = 0.0) -> Parameters:
    """Split returns (T, n) at a threshold into an up and a down side, and fit a mixture to each.

    π favours the up side the more the first return is above the threshold, and A is the paper's
    [[0.6, 0.4], [0.7, 0.3]]. With more regimes each side is cut into equal groups, numbered from the
    highest returns down, which share the side's probability. Several assets are split by their average.
    """
    values = impute(values, *moments(values))[~np.isnan(values).all(axis=1)]
    average = values.mean(axis=1)
    ups, downs = (regimes + 1) // 2, regimes // 2
    # Every group keeps two returns, even if the threshold lies beyond them all.
    above = np.clip((average > threshold).sum(), 2 * ups, len(values) - 2 * downs) if downs else len(values)
    ranked = values[np.argsort(-average, kind="stable")]
    groups = np.array_split(ranked[:above], ups) + (np.array_split(ranked[above:], downs) if downs else [])
    whole = Problem(values, ModelSpec(Mixture, 1, components, values.shape[1]))
    mixtures = [_fit_mixture(group, whole) for group in groups]

    def row_for(to_up: float) -> np.ndarray:
        row = np.array([to_up / ups] * ups + [(1 - to_up) / max(downs, 1)] * downs)
        return row / row.sum()

    first = np.clip((average[0] - threshold) / average.std(), -3, 3)
    transition = np.array([row_for(_TO_UP_FROM_UP)] * ups + [row_for(_TO_UP_FROM_DOWN)] * downs)
    arrays = {name: np.concatenate([one[name] for one in mixtures]) for name in mixtures[0]}
    return Parameters(Chain(row_for(1 / (1 + np.exp(-first))), transition), Mixture(**arrays))


def _fit_mixture(group: np.ndarray, whole: Problem) -> dict[str, np.ndarray]:
    """The arrays of one regime, fitted to ranked returns. Its components start at evenly spaced quantiles."""
    problem, components = Problem(group, whole.spec, whole), whole.spec.components
    quantiles = ((np.arange(components) + 0.5) / components * len(group)).astype(int)
    (_, own), (_, overall) = moments(group), moments(whole.values)
    covariance = (own * len(group) + overall) / (len(group) + 1)
    weights = np.full((1, components), 1 / components)
    mixture = Mixture(weights, group[None, quantiles], np.tile(covariance, (1, components, 1, 1)))
    start = problem.theta(Parameters(Chain(np.ones(1), np.ones((1, 1))), mixture))
    result = iterate(problem, start, max_iter=200, accelerate=False)
    return problem.parameters(result.theta).emission.parameters
