"""Invented returns, and the steps of a risk report, which the tests of risk share."""

import numpy as np
import pandas as pd

from regime.analysis.resolved import ResolvedModel
from regime.analysis.risk.backtest import backtest_risk, refit_risk_model
from regime.analysis.risk.model import RiskModel


def garch_returns(rows=1000, names="ABC", seed=3):
    """Daily log returns with t shocks and one threshold-GARCH volatility. The last asset hedges the others."""
    random = np.random.default_rng(seed)
    shocks, sigma, market = (
        random.standard_t(7, (rows, 1 + len(names))) * np.sqrt(5 / 7),
        0.01,
        np.empty(rows),
    )
    for row in range(rows):
        market[row] = sigma
        move = sigma * shocks[row, 0]
        sigma = 0.0004 + 0.03 * max(move, 0) + 0.17 * max(-move, 0) + 0.885 * sigma
    betas = np.linspace(1, -0.4, len(names))
    values = 0.0003 + market[:, None] * (shocks[:, :1] * betas + 0.5 * shocks[:, 1:])
    return pd.DataFrame(values, pd.bdate_range("2015-01-01", periods=rows), list(names))


RETURNS = garch_returns()
LONG, LONG_SHORT = {"A": 60, "B": 30, "C": 10}, {"A": 130, "B": -60, "C": 30}


def backtest_of(risk_model, start=None, refit_every=None, horizon=5, level=0.99, **keywords):
    return backtest_risk(refit_risk_model(risk_model, start, refit_every, **keywords), horizon, level)


def kinds(result):
    return [note.kind for note in result.notes]


def fit_risk_model(position, family=None, **options):
    return RiskModel.of(position, ResolvedModel.of_family(position, family, **options))


def loaded_model(position, model):
    return RiskModel.of(position, ResolvedModel.of_model(position, model))


def model_of_assets(position, fit):
    return RiskModel(position, ResolvedModel.of_fit(position, fit, 0), fit)
