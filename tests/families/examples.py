"""A true model of each family, and its densities by plain formulas that share no code with the package."""

from dataclasses import replace

import numpy as np
import pandas as pd
from arch.univariate import SkewStudent
from scipy.special import logsumexp
from scipy.stats import multivariate_t

from regime.families import FAMILIES
from regime.hmm.chain import Chain
from regime.model import Model, Parameters
from regime.observations import Observations
from tests.hmm.reference import component_logs, history, missing_patterns, random_model

TRANSITION = [[0.99, 0.01], [0.02, 0.98]]
_GARCH = {"mean": 3e-4, "freedom": 8.0, "skew": -0.15, "opening": [0.006, 0.02], "usual": [0.006, 0.02]}
PARAMETERS = {
    "mixture": random_model(2, 2, 2).emission.parameters,
    "student-t": {
        "means": [[5e-4, 2e-4], [-1e-3, 4e-4]],
        "scales": [[[3e-5, 1e-5], [1e-5, 2e-5]], [[2e-4, -5e-5], [-5e-5, 1e-4]]],
        "freedom": [8.0, 5.0],
    },
    "gjr-garch": _GARCH
    | {"omega": [2e-6, 6e-5], "alpha_up": [0.02, 0.03], "alpha_down": [0.08, 0.2], "beta": [0.85, 0.75]},
    "threshold-garch": _GARCH | {"omega": [4e-4, 2.5e-3], "alpha_up": 0.03, "alpha_down": 0.14, "beta": 0.84},
    "range-garch": _GARCH
    | {"omega": [4e-4, 2.5e-3], "alpha_up": 0.03, "alpha_down": 0.14, "beta": 0.72}
    | {"delta": 0.2, "range_ratio": 0.6},
}
TRUTHS = {
    name: Model.of(Parameters(Chain([0.6, 0.4], TRANSITION), FAMILIES[name](**given)))
    for name, given in PARAMETERS.items()
}


def next_h(model, h, value, excess):
    """σ or σ² in each regime after one return, and after its range less its size, which may be NaN."""
    if np.isnan(shock := value - model.mean):
        return h
    power = 2 if model.family == "gjr-garch" else 1
    impact = (model.alpha_down if shock < 0 else model.alpha_up) * abs(shock) ** power
    if model.family == "range-garch":
        impact = impact + model.delta * (model.range_ratio * h if np.isnan(excess) else excess)
    return model.omega + impact + model.beta * h


def simulate(model, steps, seed=0):
    """Returns on business days and, for a model that uses them, their excess ranges. Every ninth is unknown."""
    if not model.emission.uses_ranges:
        return history(model, steps, seed), None
    random = np.random.default_rng(seed)
    innovations = SkewStudent().ppf(random.random(steps), [float(model.freedom), float(model.skew)])
    ratios = random.gamma(2, model.range_ratio / 2, steps)
    ratios[5::9] = np.nan
    rows, sigma, chances = np.empty((steps, 2)), model.opening, model.initial
    shares = model.stationary  # a range that revealed the regime would be outside the model
    for t, uniform in enumerate(random.random(steps)):
        regime = np.searchsorted(chances.cumsum(), uniform)
        rows[t] = model.mean + sigma[regime] * innovations[t], sigma @ shares * ratios[t]
        sigma, chances = next_h(model, sigma, *rows[t]), model.transition[regime]
    dates = pd.bdate_range("2001-01-01", periods=steps)
    return pd.DataFrame(rows[:, :1], dates, ["A"]), rows[:, 1:]


def observe(returns, excess):
    """The returns, with the ranges that exceed their sizes by so much."""
    observations = Observations.of(returns)
    return (
        observations if excess is None else replace(observations, ranges=np.abs(observations.values) + excess)
    )


def garch_deviations(model, values, ranges=None):
    power = 2 if model.family == "gjr-garch" else 1
    rows, excesses = [model.opening**power], (np.nan if ranges is None else ranges) - np.abs(values)
    for value, excess in zip(values[:-1, 0], excesses[:-1, 0], strict=True):
        rows.append(next_h(model, rows[-1], value, excess))
    return np.array(rows) ** (1 / power)


def garch_logs(model, data):
    values = data.values
    shocks, shape = values[:, 0] - model.mean, [model.freedom, model.skew]
    columns = [
        SkewStudent().loglikelihood(shape, shocks, deviations**2, individual=True)
        for deviations in garch_deviations(model, values, data.ranges).T
    ]
    return np.nan_to_num(np.column_stack(columns))


def student_logs(model, data):
    values, logs = data.values, np.zeros((len(data), model.regimes))
    for observed, dates in missing_patterns(values):
        for j in range(model.regimes):
            marginal = multivariate_t(
                model.means[j][observed], model.scales[j][observed][:, observed], model.freedom[j]
            )
            logs[dates, j] = marginal.logpdf(values[dates][:, observed])
    return logs


LOG_DENSITIES = {
    "mixture": lambda model, data: logsumexp(component_logs(model, data.values), axis=2),
    "student-t": student_logs,
    "gjr-garch": garch_logs,
    "threshold-garch": garch_logs,
    "range-garch": garch_logs,
}
