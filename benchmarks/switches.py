"""Predictors, regression and constraints beside statsmodels, on the daily samples in percent.

Ours is the whole default search, and theirs is one default start. A row counts only if both reach the same likelihood.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import regime
from benchmarks.peers import compare


def ours(returns: pd.Series, **options: Any) -> float:
    """The likelihood of two normal regimes by Hamilton's method, with no penalty."""
    return regime.calibrate(returns, 2, 1, method="hamilton", penalty=0, **options).log_likelihood


def theirs(returns: pd.Series, **options: Any) -> float:
    """The same from statsmodels, without its covariance matrix, which we too compute only on request."""
    options = {"switching_variance": True} | options
    return MarkovRegression(returns.to_numpy(), 2, **options).fit(cov_type="none").llf


def main() -> None:
    """Print a row for each kind of model."""
    returns = 100 * regime.sample("markets").returns()
    market, fund = returns["S&P 500"], returns["NASDAQ"]
    recent = np.log(fund.pow(2).ewm(span=20).mean())  # it stands in for an index of volatility
    into = recent.shift(1).bfill()  # their predictors drive the move into a date
    rows: list[tuple[str, pd.Series, dict[str, Any], pd.Series, dict[str, Any]]] = [
        (
            "One predictor",
            market,
            {"predictors": recent},
            market,
            {"exog_tvtp": np.column_stack([np.ones(len(into)), into])},
        ),
        ("A switching beta", fund, {"regressors": market}, fund, {"exog": market.to_numpy()}),
        (
            "A switching beta, and a common lag",
            fund,
            {"regressors": market, "lags": 1, "common": ["lag 1"]},
            fund[1:],
            {"exog": np.column_stack([fund[:-1], market[1:]]), "switching_exog": [False, True]},
        ),
        ("Means fixed at zero", market, {"fixed": {("mean", 1): 0, ("mean", 2): 0}}, market, {"trend": "n"}),
    ]
    for work, series, options, their_series, their_options in rows:
        compare(work, partial(ours, series, **options), partial(theirs, their_series, **their_options), 30, 3)
