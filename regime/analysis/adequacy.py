"""Does the model describe the returns of an asset or a portfolio? Checks by simulation and by pseudo-residuals."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from regime.model import FilterResult
from regime.model.holdings import Weighting
from regime.model.predictive import regime_moments, residuals
from regime.model.simulation import Simulator

STATISTICS = ("volatility", "skewness", "kurtosis", "drawdown", "clustering")


def autocorrelations(series: np.ndarray, lags: int) -> np.ndarray:
    """Autocorrelations at lags 1 to `lags` along the last axis, shape (…, lags)."""
    deviations = series - series.mean(axis=-1, keepdims=True)
    sums = [
        np.einsum("...t,...t", deviations[..., lag:], deviations[..., : deviations.shape[-1] - lag])
        for lag in range(lags + 1)
    ]
    return np.stack(sums[1:], axis=-1) / np.maximum(sums[0], 1e-300)[..., None]


def lags_for(count: int) -> int:
    """How many lags can be estimated from a sample of this length."""
    return max(1, min(30, count // 4))


def statistics(returns: np.ndarray) -> np.ndarray:
    """For log returns (…, T): the STATISTICS, then the autocorrelations of squared returns from lag 1.

    Kurtosis is 3 for a normal. The drawdown is the worst fall from a peak, as a share of that peak.
    Clustering is the first of the autocorrelations.
    """
    deviations = returns - returns.mean(axis=-1, keepdims=True)
    squares = deviations * deviations
    variance = np.maximum(squares.mean(axis=-1), 1e-150)  # a stale price's history can be all zeros
    level = returns.cumsum(axis=-1)
    fall = (np.maximum.accumulate(np.maximum(level, 0), axis=-1) - level).max(axis=-1)
    clustering = autocorrelations(returns * returns, lags_for(returns.shape[-1]))
    skewness = (squares * deviations).mean(axis=-1) / variance**1.5
    kurtosis = (squares * squares).mean(axis=-1) / variance**2
    leading = np.stack([np.sqrt(variance), skewness, kurtosis, -np.expm1(-fall), clustering[..., 0]], axis=-1)
    return np.concatenate([leading, clustering], axis=-1)


def simulated_bands(result: FilterResult, weighting: Weighting, seed: int = 0) -> tuple[pd.DataFrame, int]:
    """The data's statistics against the middle 95% of simulated histories as long, and their number.

    This is a parametric bootstrap. The rows are the STATISTICS, then the lags.
    The columns are data, lower, median, upper and inside.
    """
    column = weighting.returns(result.observations.values)
    values = column[~np.isnan(column)]
    # A weighted sum is far quicker to draw than every asset, and a true return is that with another mean.
    summed = Weighting(weighting.weights)
    alone, drawn = Simulator.retracing(result, ~np.isnan(column)).only(summed)
    shifts = regime_moments(result.parameters, weighting)[0] - regime_moments(result.parameters, summed)[0]
    random, batch = np.random.default_rng(seed), int(np.clip(500_000 // len(values), 1, 100))
    wanted = 500 if len(values) <= 30_000 else 100
    histories = (alone.draw(batch, len(values), random) for _ in range(0, wanted, batch))
    simulated = np.concatenate(
        [statistics(drawn.changes(returns) + shifts[path]) for path, returns in histories]
    )
    lower, median, upper = np.quantile(simulated, [0.025, 0.5, 0.975], axis=0)
    data = statistics(values)
    columns = {
        "data": data,
        "lower": lower,
        "median": median,
        "upper": upper,
        "inside": (lower <= data) & (data <= upper),
    }
    return pd.DataFrame(columns, [*STATISTICS, *range(1, lags_for(len(values)) + 1)]), len(simulated)


def pseudo_residuals(result: FilterResult, weighting: Weighting) -> np.ndarray:
    """A weighting's residuals, on the dates that have one."""
    every = residuals(result, weighting)
    return every[~np.isnan(every)]


def normal_quantiles(count: int) -> np.ndarray:
    """Where `count` sorted standard normals are expected, for a QQ plot."""
    return ndtri((np.arange(count) + 0.5) / count)
