"""One span of a walk-forward: a model, and the baselines, forecasting the dates until the next refit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.baselines import Forecasts, constant_normal, ewma, ewma_decay, garch
from regime.model import Model
from regime.model.flats import Flats
from regime.model.predictive import one_step
from regime.model.tracking import Track

VAR_LEVELS = (0.95, 0.99)
_TAILS = 1 - np.array(VAR_LEVELS)[:, None]
_ANY_ASSETS, _ONE_ASSET = ["normal", "ewma"], ["garch-t", "gjr-garch-t"]


class Span(NamedTuple):
    """Rows: fit on [begin, first) and forecast [first, stop)."""

    begin: int
    first: int
    stop: int


class Outcome(NamedTuple):
    """A span's D dates, by M forecasters and L levels. NaN marks what a forecaster could not give."""

    probabilities: np.ndarray  # (D, R), filtered
    scores: np.ndarray  # (D, M)
    value_at_risk: np.ndarray  # (D, M, L)
    expected_shortfall: np.ndarray  # (D, M, L)


class Subject(NamedTuple):
    """What is forecast: limits for some holdings (n,), and the density of their return or of all assets jointly."""

    holdings: np.ndarray
    is_joint: bool
    baselines: bool

    @property
    def forecasters(self) -> list[str]:
        """The names of those that forecast it, ours first."""
        if not self.baselines:
            return ["regimes"]
        if self.is_joint:
            return ["regimes", *_ANY_ASSETS]
        return ["regimes", *_ANY_ASSETS, *_ONE_ASSET]


def forecast_span(
    frame: pd.DataFrame, span: Span, model: Model, fitted_from: int, subject: Subject
) -> Outcome:
    """Forecast a span with a model that was fitted from the row `fitted_from`."""
    found, cut = Track.from_start(model, frame.iloc[fitted_from : span.stop]), span.first - fitted_from
    columns, flats = np.flatnonzero(subject.holdings), model.flats or Flats.none(frame.shape[1])
    past, later = found.values[span.begin - fitted_from : cut, columns], found.values[cut:, columns]
    forecasts = {"regimes": (_our_scores(found, cut, subject), one_step(found, subject.holdings, flats, cut))}
    if subject.baselines:
        for name, rival in _baselines(past, later, model.frequency).items():
            forecasts[name] = rival.scores, flats.of(columns).spread(rival.moves, subject.holdings[columns])

    scores = np.full((len(later), len(subject.forecasters)), np.nan)
    limits, shortfalls = np.full((2, *scores.shape, len(VAR_LEVELS)), np.nan)
    for name, (own_scores, returns) in forecasts.items():
        place, quantiles = subject.forecasters.index(name), returns.quantile(_TAILS)
        scores[:, place] = own_scores
        limits[:, place], shortfalls[:, place] = 0 - quantiles.T, 0 - returns.tail_mean(_TAILS, quantiles).T
    scores[np.isnan(later).all(axis=1)] = np.nan
    # A flat date has no score, but it did not breach its limit, and so counts in a backtest.
    unknown = np.isnan(found.frame.to_numpy()[cut:, columns]).any(axis=1)
    limits[unknown] = shortfalls[unknown] = np.nan
    return Outcome(found.filtered[cut:], scores, limits, shortfalls)


def _our_scores(found: Track, cut: int, subject: Subject) -> np.ndarray:
    if subject.is_joint:  # with a driver, the track's own scores are the driver's alone
        table = found.model.emission.log_densities(found.values[cut:], found.states[cut:-1])
        return np.logaddexp.reduce(found.log_predicted[cut:] + table, axis=1)
    columns = np.flatnonzero(subject.holdings)
    returns = found.values[cut:, columns] @ subject.holdings[columns]
    scores = one_step(found, subject.holdings, first=cut).log_density(np.nan_to_num(returns))
    return np.where(np.isnan(returns), np.nan, scores)


def _baselines(past: np.ndarray, later: np.ndarray, frequency: str | None) -> dict[str, Forecasts]:
    """Those that can be fitted to this past."""
    if (~np.isnan(past)).sum(axis=0).min() < 2:
        return {}
    if (np.nanstd(past, axis=0) <= 1e-10 * np.nanmax(np.abs(past), axis=0)).all():  # one return all through
        return {}
    try:
        found = {"normal": constant_normal(past, later), "ewma": ewma(past, later, ewma_decay(frequency))}
    except np.linalg.LinAlgError:  # an asset that never moved, or copied another
        return {}
    if past.shape[1] == 1:
        fitted = {
            "garch-t": garch(past, later, asymmetric=False),
            "gjr-garch-t": garch(past, later, asymmetric=True),
        }
        found |= {name: forecasts for name, forecasts in fitted.items() if forecasts}
    return found
