"""Invented series whose switches follow a predictor, and whose slopes follow the regime."""

import functools

import numpy as np
import pandas as pd
from scipy.special import expit

import regime

EXACT = {"components": 1, "method": "hamilton", "penalty": 0, "tol": 1e-10}


@functools.cache
def economy(size=900, effect=1.2):
    """A table of a predictor, a market's return, and two returns that switch with the predictor: plain and a fund's."""
    random = np.random.default_rng(0)
    stress, path, fund = np.zeros(size), np.zeros(size, int), np.zeros(size)
    market, shocks = random.normal(size=(2, size))
    for t in range(1, size):
        stress[t] = 0.9 * stress[t - 1] + 0.44 * random.normal()
        leaves = expit(-2.5 + effect * stress[t - 1] * (1 - 2 * path[t - 1]))
        j = path[t] = path[t - 1] ^ (random.random() < leaves)
        fund[t] = (
            (0.2, -0.3)[j]
            + (0.3, -0.2)[j] * fund[t - 1]
            + (0.5, 1.5)[j] * market[t]
            + (0.6, 1.0)[j] * shocks[t]
        )
    plain = np.array([0.2, -0.3])[path] + np.array([1.0, 3.0])[path] * shocks
    columns = {"stress": 20 + 5 * stress, "market": market, "plain": plain, "fund": fund}
    return pd.DataFrame(columns, pd.bdate_range("2010-01-04", periods=size))


@functools.cache
def driven():
    return regime.calibrate(economy()["plain"], components=1, predictors=economy()["stress"])


@functools.cache
def regression():
    return regime.calibrate(economy()["fund"], components=1, lags=1, regressors=economy()[["market"]])


def kinds(notes):
    return {note.kind for note in notes}


def figures(fit, labels):
    """The estimates with these labels, and their standard errors."""
    return fit.estimates().loc[labels, ["estimate", "std_error"]].to_numpy(float).T
