"""How correlations and portfolio risk change with the regime."""

import numpy as np
import pandas as pd

from regime.families.distribution import mixture_moments
from regime.model import Model
from regime.model.holdings import Weighting
from regime.model.predictive import regime_moments


def correlations(model: Model) -> np.ndarray:
    """Each regime's correlation matrix, (R, n, n)."""
    deviations = model.parameters.volatilities
    return model.regime_covariances / (deviations[:, :, None] * deviations[:, None, :])


def changing_pairs(model: Model) -> list[tuple[int, int]]:
    """Every pair of assets, the one whose correlation differs most between regimes first."""
    first, second = np.triu_indices(model.parameters.asset_count, 1)
    order = np.argsort(-np.ptp(correlations(model)[:, first, second], axis=0), kind="stable")
    return list(zip(first[order].tolist(), second[order].tolist(), strict=True))


def implied_correlation(model: Model, probabilities: pd.DataFrame, pair: tuple[int, int]) -> pd.Series:
    """A pair's correlation on each date, in the mixture of regimes that the probabilities weight."""
    both = list(pair)
    means, covariances = model.regime_means[:, both], model.regime_covariances[:, both][:, :, both]
    mixed = mixture_moments(probabilities.to_numpy(), means, covariances)[1]
    return pd.Series(mixed[:, 0, 1] / np.sqrt(mixed[:, 0, 0] * mixed[:, 1, 1]), probabilities.index)


def rolling_correlation(returns: pd.DataFrame, pair: tuple[int, int], window: int) -> pd.Series:
    """A pair's correlation over the last `window` returns."""
    return returns.iloc[:, pair[0]].rolling(window).corr(returns.iloc[:, pair[1]]).clip(-1, 1)


def betas(model: Model, market: np.ndarray) -> np.ndarray:
    """Each asset's beta to the holdings `market` (n,) in each regime, (R, n)."""
    covariances = model.regime_covariances @ market
    return covariances / (covariances @ market)[:, None]


def regime_figures(model: Model, weighting: Weighting) -> pd.DataFrame:
    """A portfolio's mean and volatility in each regime, and its diversification ratio.

    The ratio is the assets' weighted volatilities over the portfolio's: 1 where nothing offsets (Choueifaty and
    Coignard, 2008).
    """
    mean, volatility = regime_moments(model.parameters, weighting)
    ratio = model.parameters.volatilities @ np.abs(weighting.holdings) / volatility
    return pd.DataFrame({"mean": mean, "volatility": volatility, "diversification": ratio})
