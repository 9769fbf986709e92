"""The paper's test: calibrate on the first part of a sample, and carry the chain on through the rest."""

import datetime
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from regime.analysis.baselines import constant_normal
from regime.calibration import Fit, calibrate
from regime.calibration.fit import SUPPLIED
from regime.dates import dates_of, is_typed_as_dates, label_text
from regime.errors import RegimeError
from regime.model.matching import matched
from regime.model.returns import Returns, as_frame
from regime.model.tracking import Track, track

Moment: TypeAlias = str | datetime.date | np.datetime64 | pd.Period | int


@dataclass(frozen=True, eq=False)
class Validation:
    """An in-sample fit, and what it makes of both parts of the sample.

    Both tables have a row a date: `regime` and its smoothed `probability`, with hindsight; `real_time`
    and `real_time_probability`, from the returns up to that date; and the log predictive densities
    `score` and `normal_score`. The in-sample table sees no return after the split.

    `scores` is the log-likelihood per observation in each part, for the regimes and for a single normal.
    """

    fit: Fit
    in_sample: pd.DataFrame
    out_of_sample: pd.DataFrame

    @property
    def scores(self) -> pd.DataFrame:
        """Rows "in sample" and "out of sample"; columns "regimes" and "normal"."""
        parts = {"in sample": self.in_sample, "out of sample": self.out_of_sample}
        rows = [[part["score"].mean(), part["normal_score"].mean()] for part in parts.values()]
        return pd.DataFrame(rows, list(parts), ["regimes", "normal"])


def validate(returns: Returns, split: Moment, **calibrate_options: Any) -> Validation:
    """Calibrate on the returns before `split`, the first date out of sample (a row label, without dates)."""
    frame = as_frame(returns)
    first = position("split", split, frame.index)
    fit = calibrate_before("split", frame.iloc[:first], calibrate_options)
    return carried_on(fit, frame)


def calibrate_before(name: str, past: pd.DataFrame, options: dict[str, Any]) -> Fit:
    """Calibrate, and point a refusal for too few returns at the argument that caused it."""
    try:
        return calibrate(past, **options)
    except RegimeError as error:
        if not str(error).startswith("Too few"):
            raise
        cause = f"The {name} date leaves too little before it; move it later"
        if name == "window":
            cause = "The window is too short; lengthen it"
        raise RegimeError(f"{cause}. {error}") from error


def _through(fit: Fit, returns: pd.DataFrame) -> Track:
    if fit.method == SUPPLIED:
        return track(fit.model, returns)
    return Track.from_start(fit.model, matched(fit.model, returns).frame)


def carried_on(fit: Fit, returns: pd.DataFrame) -> Validation:
    """Judge a fit on returns that begin with its own."""
    first, whole = len(fit.returns), _through(fit, returns)
    normal = constant_normal(whole.evidence[:first], whole.evidence).scores

    def table(found: Track) -> pd.DataFrame:
        rows = np.arange(len(found.frame))
        columns = {
            "regime": found.path + 1,
            "probability": found.smoothed[rows, found.path],
            "real_time": found.filtered.argmax(axis=1) + 1,
            "real_time_probability": found.filtered.max(axis=1),
            "score": np.where(found.seen, found.scores, np.nan),
            "normal_score": np.where(found.seen, normal[rows], np.nan),
        }
        return pd.DataFrame(columns, found.frame.index)

    return Validation(fit, table(replace(whole, frame=whole.frame.iloc[:first])), table(whole).iloc[first:])


def position(name: str, moment: Moment, index: pd.Index) -> int:
    """The first row at or after a moment, which must leave rows on both sides.

    A number is a label where the index holds rising numbers, and otherwise counts rows.
    """
    is_number = isinstance(moment, Real) and not isinstance(moment, bool) and not pd.isna(moment)
    dates = None if is_number and not is_typed_as_dates(index) else dates_of(index)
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
            f"The {name} date, {moment}, leaves no returns {'after' if first else 'before'} it. Choose one "
            f"between {label_text(index[0])} and {label_text(index[-1])}."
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
