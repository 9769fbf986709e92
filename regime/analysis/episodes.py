"""Episodes, which are unbroken stays in a regime, and the current one."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class CurrentRegime(NamedTuple):
    """The likeliest regime (from 1) on the last date, its probability, and when and how long ago it began."""

    regime: int
    probability: float
    since: pd.Timestamp
    periods: int


def runs(path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of equal values starts, and where the next one does."""
    starts = np.flatnonzero(np.r_[True, path[1:] != path[:-1]])
    return starts, np.r_[starts[1:], len(path)]


def episodes(path: pd.Series, returns: pd.Series) -> pd.DataFrame:
    """Each episode's regime, first and last dates, periods, summed return and volatility a period."""
    starts, stops = runs(path.to_numpy())
    grouped = returns.groupby(np.repeat(np.arange(len(starts)), stops - starts))
    return pd.DataFrame(
        {
            "regime": path.to_numpy()[starts],
            "first": path.index[starts],
            "last": path.index[stops - 1],
            "periods": stops - starts,
            "total": grouped.sum().to_numpy(),
            "volatility": grouped.std().to_numpy(),
        }
    )


def current_regime(filtered: pd.DataFrame, path: pd.Series) -> CurrentRegime:
    """The regime in which a `display_path` ends."""
    regime, start = int(path.iloc[-1]), runs(path.to_numpy())[0][-1]
    return CurrentRegime(
        regime, float(filtered.iloc[-1, regime - 1]), path.index[start], int(len(path) - start)
    )


def sample_moments_by_regime(returns: np.ndarray, smoothed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation (R,) of returns, weighted by each regime. NaN where it holds under two."""
    counts = smoothed.sum(axis=0)
    counts = np.where(counts >= 2, counts, np.nan)
    means = returns @ smoothed / counts
    return means, np.sqrt(((returns[:, None] - means) ** 2 * smoothed).sum(axis=0) / counts)
