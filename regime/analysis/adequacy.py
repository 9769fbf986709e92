"""Does the model describe one asset's returns? Checks by simulation and by pseudo-residuals."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from regime.analysis.mixtures import mixture, only, projected
from regime.hmm import Model
from regime.hmm.forward import forward
from regime.hmm.model import emission_table, observed, simulate_paths

STATISTICS = ("volatility", "skewness", "kurtosis", "drawdown", "clustering")


def autocorrelations(series: np.ndarray, lags: int) -> np.ndarray:
    """Autocorrelations at lags 1 to `lags` along the last axis, shape (…, lags)."""
    gaps = series - series.mean(axis=-1, keepdims=True)
    sums = [
        np.einsum("...t,...t", gaps[..., lag:], gaps[..., : gaps.shape[-1] - lag]) for lag in range(lags + 1)
    ]
    return np.stack(sums[1:], axis=-1) / np.maximum(sums[0], 1e-300)[..., None]


def lags_for(count: int) -> int:
    """How many lags a sample of this length can speak for."""
    return max(1, min(30, count // 4))


def statistics(returns: np.ndarray) -> np.ndarray:
    """For log returns (…, T): the STATISTICS, then the autocorrelations of squared returns from lag 1.

    Kurtosis is 3 for a normal. The drawdown is the worst fall from a peak, as a share of that peak.
    Clustering is the first of the autocorrelations.
    """
    gaps = returns - returns.mean(axis=-1, keepdims=True)
    squares = gaps * gaps
    variance = squares.mean(axis=-1)
    level = returns.cumsum(axis=-1)
    fall = (np.maximum.accumulate(np.maximum(level, 0), axis=-1) - level).max(axis=-1)
    memory = autocorrelations(returns * returns, lags_for(returns.shape[-1]))
    skewness, kurtosis = (
        (squares * gaps).mean(axis=-1) / variance**1.5,
        (squares * squares).mean(axis=-1) / variance**2,
    )
    leading = np.stack([np.sqrt(variance), skewness, kurtosis, -np.expm1(-fall), memory[..., 0]], axis=-1)
    return np.concatenate([leading, memory], axis=-1)


def simulated_bands(
    model: Model, returns: pd.DataFrame, asset: int, seed: int = 0
) -> tuple[pd.DataFrame, int]:
    """The data's statistics against the middle 95% of simulated histories as long, and their number.

    The rows are the STATISTICS, then the lags. The columns are data, lower, median, upper and inside.
    """
    values = observed(model, returns)
    values = values[~np.isnan(values).any(axis=1), asset]
    alone, random = projected(model, only(asset, model)), np.random.default_rng(seed)
    batch = int(np.clip(500_000 // len(values), 1, 100))
    batches = range(-(-(500 if len(values) <= 30_000 else 100) // batch))
    histories = (simulate_paths(alone, model.initial, batch, len(values), random)[1][..., 0] for _ in batches)
    simulated = np.concatenate([statistics(history) for history in histories])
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


def pseudo_residuals(model: Model, returns: pd.DataFrame, asset: int) -> np.ndarray:
    """Φ⁻¹ of each return's place in its one-step forecast: independent standard normals if the model is right."""
    values = observed(model, returns)
    seen = ~np.isnan(values).any(axis=1)
    priors = forward(model.initial, model.transition, emission_table(model, returns))[0][:-1]
    return mixture(model, only(asset, model), np.exp(priors[seen])).normal_scores(values[seen, asset])


def normal_quantiles(count: int) -> np.ndarray:
    """Where `count` sorted standard normals are expected, for a QQ plot."""
    return ndtri((np.arange(count) + 0.5) / count)
