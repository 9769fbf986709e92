"""The paper's test: calibrate on the first part of a sample, and carry the chain on through the rest."""

import datetime
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from regime.analysis.baselines import constant_normal
from regime.calibration import Fit, calibrate
from regime.errors import RegimeError
from regime.hmm.forward import forward
from regime.hmm.model import emission_table, matched, observed
from regime.hmm.observations import Returns, as_frame
from regime.periods import dates_of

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
    return carried_on(calibrate_before("split", frame.iloc[:first], calibrate_options), frame)


def calibrate_before(name: str, past: pd.DataFrame, options: dict[str, Any]) -> Fit:
    """Calibrate, and point a refusal for too few returns at the argument that caused it."""
    try:
        return calibrate(past, **options)
    except RegimeError as error:
        if not str(error).startswith("Too few"):
            raise
        cause = (
            "The window is too short; lengthen it"
            if name == "window"
            else f"The {name} date leaves too little before it; move it later"
        )
        raise RegimeError(f"{cause}. {error}") from error


def carried_on(fit: Fit, returns: pd.DataFrame) -> Validation:
    """Judge a fit on returns that begin with its own."""
    model, first = fit.model, len(fit.returns)
    frame = matched(model, returns)
    values = observed(model, frame)
    seen = ~np.isnan(values).any(axis=1)
    scores = np.full((2, len(frame)), np.nan)
    scores[0, seen] = forward(model.initial, model.transition, emission_table(model, frame))[1][seen]
    scores[1, seen] = constant_normal(values[:first][seen[:first]], values[seen]).scores

    def table(known: pd.DataFrame) -> pd.DataFrame:
        path, filtered = model.viterbi(known), model.filter(known).to_numpy()
        columns = {
            "regime": path.to_numpy(),
            "probability": model.smooth(known).to_numpy()[np.arange(len(known)), path.to_numpy() - 1],
            "real_time": filtered.argmax(axis=1) + 1,
            "real_time_probability": filtered.max(axis=1),
            "score": scores[0, : len(known)],
            "normal_score": scores[1, : len(known)],
        }
        return pd.DataFrame(columns, known.index)

    return Validation(fit, table(frame.iloc[:first]), table(frame).iloc[first:])


def position(name: str, moment: Moment, index: pd.Index) -> int:
    """The first row at or after a moment, which must leave rows on both sides.

    Without dates, the moment is a label where the index holds rising numbers, and otherwise counts rows.
    """
    dates = dates_of(index)
    if dates is None and not (index.dtype.kind in "iuf" and index.is_monotonic_increasing):
        index = pd.RangeIndex(len(index))
    if dates is not None:
        first = _rows_before(name, moment, dates)
    elif isinstance(moment, Real) and not isinstance(moment, bool) and not pd.isna(moment):
        first = int((index < moment).sum())
    else:
        raise RegimeError(
            f"{name} is {moment!r}. These returns have no dates: give a row number, or convert their index "
            "with pd.to_datetime."
        )
    if not 0 < first < len(index):
        ends = (str(label).removesuffix(" 00:00:00") for label in (index[0], index[-1]))
        raise RegimeError(
            f"The {name} date, {moment}, leaves no returns {'after' if first else 'before'} it. Choose one "
            f"between {' and '.join(ends)}."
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
