"""The paper's test: calibrate on the first part of a sample, and carry the chain on through the rest."""

import datetime
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from regime.analysis.baselines import constant_normal
from regime.calibration import Fit, ModelSpec, fit_model, specify
from regime.dates import is_typed_as_dates, label_text
from regime.errors import RegimeError, TooFewReturns
from regime.model import FilterResult
from regime.notebook import as_html
from regime.observations import Observations, Returns
from regime.variables import same_date_notes

Moment: TypeAlias = str | datetime.date | np.datetime64 | pd.Period | int


@dataclass(frozen=True, eq=False)
class Validation:
    """An in-sample fit, and its regimes and scores in both parts of the sample.

    Both tables have a row a date: `regime` and its smoothed `probability`, with hindsight; `real_time`
    and `real_time_probability`, from the returns up to that date; and the log predictive densities
    `score` and `normal_score`. The in-sample table sees no return after the split.

    `scores` is the log-likelihood per observation in each part, for the regimes and for a single normal.
    """

    fit: Fit
    in_sample: pd.DataFrame
    out_of_sample: pd.DataFrame

    def _repr_html_(self) -> str:
        return as_html("Log-likelihood per return, in and out of sample", self.scores, notes=self.fit.notes)

    @property
    def scores(self) -> pd.DataFrame:
        """Rows "in sample" and "out of sample"; columns "regimes" and "normal"."""
        parts = {"in sample": self.in_sample, "out of sample": self.out_of_sample}
        rows = [[part["score"].mean(), part["normal_score"].mean()] for part in parts.values()]
        return pd.DataFrame(rows, list(parts), ["regimes", "normal"])


def validate(returns: Returns, split: Moment, **calibrate_options: Any) -> Validation:
    """Calibrate on the returns before `split`, the first date out of sample (a row label, without dates).

    The other keywords are those of `calibrate`.

    Example:
        >>> import regime
        >>> check = regime.validate(regime.sample("sp500"), "2013-01-01", components=1)
        >>> bool(check.scores.loc["out of sample", "regimes"] > check.scores.loc["out of sample", "normal"])
        True
    """
    observations = Observations.of(returns)
    first = split_row("split", split, observations)
    spec, order, observations = specify(observations, **calibrate_options)
    fit = fit_before(observations.select(order)[:first], spec)
    fit = replace(fit, notes=(*fit.notes, *same_date_notes(spec.variables)))
    return validate_fit(fit.warning_of(observations), observations)


def fit_before(past: Observations, spec: ModelSpec, *, is_window: bool = False) -> Fit:
    """Fit the past. If it is too short, blame the split or the rolling window, whichever cut it."""
    try:
        return fit_model(past, spec)
    except TooFewReturns as error:
        cause = "Too few returns come before the first date out of sample, so move it later"
        if is_window:
            cause = "The window is too short, so lengthen it"
        raise RegimeError(f"{cause}. {error}") from error


def validate_fit(fit: Fit, returns: Returns) -> Validation:
    """Score a fit on returns that begin with its own and go on out of sample."""
    first, whole = len(fit.data), fit.run_filter(returns)
    normal = constant_normal(whole.regime_values[:first], whole.regime_values).scores

    def table(result: FilterResult) -> pd.DataFrame:
        rows = np.arange(len(result.observations))
        columns = {
            "regime": result.path + 1,
            "probability": result.smoothed[rows, result.path],
            "real_time": result.filtered.argmax(axis=1) + 1,
            "real_time_probability": result.filtered.max(axis=1),
            "score": np.where(result.is_observed, result.scores, np.nan),
            "normal_score": np.where(result.is_observed, normal[rows], np.nan),
        }
        return pd.DataFrame(columns, result.observations.index)

    return Validation(fit, table(fit.run_filter()), table(whole).iloc[first:])


def split_row(name: str, moment: Moment, returns: Returns) -> int:
    """The first row at or after a moment, which must leave rows on both sides.

    A number is a label where the index holds rising numbers, and otherwise counts rows.
    """
    observations = Observations.of(returns)
    index = observations.index
    is_number = isinstance(moment, Real) and not isinstance(moment, bool) and not pd.isna(moment)
    dates = None if is_number and not is_typed_as_dates(index) else observations.dates
    if dates is None and not (index.dtype.kind in "iuf" and index.is_monotonic_increasing):
        index = pd.RangeIndex(len(index))
    if dates is not None:
        first = _rows_before(name, moment, dates)
    elif is_number:
        first = int((index < moment).sum())
    else:
        raise RegimeError(
            f"{name} is {moment!r}. These returns have no dates: give a row number, or convert their index "
            "with pd.to_datetime."
        )
    if not 0 < first < len(index):
        raise RegimeError(
            f"The first date out of sample, {moment}, leaves no returns {'after' if first else 'before'} it. "
            f"Choose one between {label_text(index[0])} and {label_text(index[-1])}."
        )
    return first


def _rows_before(name: str, moment: Moment, dates: pd.DatetimeIndex) -> int:
    try:
        label = moment.start_time if isinstance(moment, pd.Period) else pd.Timestamp(moment)
        if isinstance(moment, Real) or label is pd.NaT:  # a number would be read as nanoseconds
            raise TypeError(moment)
    except (TypeError, ValueError) as error:
        raise RegimeError(f'{name} is {moment!r}. Give a date, such as "2007-01-01".') from error
    if label.tz is None or dates.tz is None:  # with one zone or none, both are read as local time
        label, dates = label.tz_localize(None), dates.tz_localize(None)
    return int((dates < label).sum())
