"""Monthly log returns from a model of any frequency, which has `periods` of its own in a year."""

import numpy as np

from regime.analysis.scenarios.counting import MAX_PERIODS, draw_counts
from regime.families.elliptical.matrices import correlate_noise
from regime.families.mixture import Mixture
from regime.model.simulation import Simulator

_VALUES_AT_ONCE = 250_000


def periods_by_month(periods: int) -> np.ndarray:
    """How many of a year's periods fall in each month, as evenly as they can. A longer period stands alone."""
    return np.diff(np.linspace(0, periods, min(periods, 12) + 1).round().astype(np.int64))


def paths_at_once(simulator: Simulator, periods: int, years: int) -> int:
    """How many paths to draw together, so that the memory used does not grow with their number."""
    regimes, components, assets = simulator.emission.sizes
    each = (
        12 * max(regimes * components, assets)
        if _is_counted(simulator, periods)
        else max(periods, 12) * assets
    )
    return max(1, _VALUES_AT_ONCE // (years * each))


def draw_months(
    simulator: Simulator, periods: int, years: int, paths: int, random: np.random.Generator
) -> np.ndarray:
    """Log returns (paths, months, n)."""
    steps, emission = np.tile(periods_by_month(periods), years), simulator.emission
    if isinstance(emission, Mixture) and _is_counted(simulator, periods):
        counts = draw_counts(simulator.chain, emission.weights, steps, paths, random)
        return _mixture_sums(emission, counts, random).reshape(paths, len(steps), -1)
    regimes, returns = simulator.draw(paths, periods * years, random)
    if periods >= 12:
        return np.add.reduceat(returns, steps.cumsum() - steps, axis=1)
    # A Brownian bridge, with its regime's covariance, divides each longer period's return among its months.
    months, (_, covariances) = 12 // periods, emission.moments()
    noise = random.standard_normal((*regimes.shape, months, returns.shape[-1]))
    noise = correlate_noise(noise, np.repeat(regimes[..., None], months, axis=2), covariances / months)
    return (returns[:, :, None] / months + noise - noise.mean(axis=2, keepdims=True)).reshape(
        paths, 12 * years, -1
    )


def _is_counted(simulator: Simulator, periods: int) -> bool:
    has_zeros = simulator.zero_returns and any(simulator.zero_returns.shares)
    return isinstance(simulator.emission, Mixture) and 1 <= periods / 12 <= MAX_PERIODS - 1 and not has_zeros


def _mixture_sums(mixture: Mixture, counts: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Given its counts of each component, a month's return is a sum of normals, and so exactly normal itself."""
    _, _, assets = mixture.sizes
    means, covariances = mixture.means.reshape(-1, assets), mixture.covariances.reshape(-1, assets, assets)
    sums = counts.dot(means)
    if assets == 1:
        return sums + np.sqrt(counts.dot(covariances[:, 0])) * random.standard_normal(sums.shape)
    for count, factor in zip(counts.T, np.linalg.cholesky(covariances), strict=True):
        used = count > 0
        sums[used] += np.sqrt(count[used])[:, None] * (
            random.standard_normal((used.sum(), assets)) @ factor.T
        )
    return sums
