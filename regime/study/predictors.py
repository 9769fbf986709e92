"""The predictors that the settings name: a column, a ticker or a file, as it is or inside log(…) or return(…)."""

import copy
import hashlib
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime import variables
from regime.data import Dataset
from regime.data.closing_hours import is_led_by
from regime.data.dataset import origin_of
from regime.data.markets import Columns, read_columns
from regime.data.resampling import coarsest_frequency
from regime.data.tickers import is_ticker
from regime.errors import RegimeError
from regime.keywords import Keyword, Message, message_of
from regime.notes import Note, Remedy
from regime.observations import Observations
from regime.periods import FREQUENCIES
from regime.study.source import FILE_LIKE, Loader, Source
from regime.wording import listing

LEVEL, LOG, RETURN = "level", "log", "return"
_WRAPPED = re.compile(rf"({LOG}|{RETURN})\((.+)\)")


class Predictor(NamedTuple):
    """The name of a series, and what is taken of it."""

    series: str
    form: str = LEVEL

    @classmethod
    def parse(cls, name: str) -> "Predictor":
        """The predictor that `str` wrote."""
        found = _WRAPPED.fullmatch(name)
        return cls(found[2], found[1]) if found else cls(name)

    def __str__(self) -> str:
        return self.series if self.form == LEVEL else f"{self.form}({self.series})"

    def values(self, data: Dataset, frequency: str | None, year_end: int) -> pd.Series:
        """Its values on its own dates. A return is over the returns' period, or its own if that is longer."""
        levels = levels_of(data, self.series)
        if self.form == LEVEL:
            return levels
        if (levels <= 0).any():
            raise RegimeError(
                f"“{self.series}” is not always above zero, so it has no {self.form}. Use its level."
            )
        if self.form == LOG:
            return levels.apply(np.log)
        frequency = frequency and max(frequency, coarsest_frequency(levels.index), key=FREQUENCIES.index)
        return Dataset(levels.to_frame()).returns(frequency, year_end).iloc[:, 0]


def levels_of(data: Dataset, name: str) -> pd.Series:
    """A series as it is quoted: in its own currency, and as a yield if it is one."""
    if name in data._series:
        return data._series[name]
    if (history := origin_of(data).histories.get(name)) is None:
        raise RegimeError(
            f"The data has no column “{name}” to use as a predictor. Give {listing(data.prices, 8)}."
        )
    return next(one for one in (history.yields, history.suspected_yields, history.prices) if one is not None)


def file_columns(source: Source, loader: Loader) -> Columns | None:
    """Every column of numbers in the source's files, including those that are no prices."""
    return loader.read(read_columns, source.files, **dict(source.reading)) if source.file else None


def load_series(data: Dataset, names: Sequence[str], source: Source, loader: Loader) -> Dataset:
    """The data, with each series that these predictors need and that is not among its prices."""
    columns = file_columns(source, loader) if names else None
    found: list[tuple[str, Dataset | Columns]] = []
    for name in dict.fromkeys(Predictor.parse(name).series for name in names):
        if columns and name in columns.series:
            found.append((name, columns))
        elif name not in data.prices:
            try:
                found.append((name, _load_other(name, source, loader)))
            except RegimeError as refusal:
                known = listing(columns.series if columns and columns.series else data.prices, 8)
                cause = f"The predictor “{name}” is not among the data's columns ({known}), and could not be loaded. "
                raise RegimeError(Message(cause, message_of(refusal))) from refusal
    return loader.call(_with_series, data, tuple(found)) if found else data


def _load_other(name: str, source: Source, loader: Loader) -> Dataset | Columns:
    if FILE_LIKE.search(name):
        columns = loader.read(read_columns, [name])
        if len(columns.series) != 1:
            raise RegimeError(
                "Give a file with one column of dates, none of them repeated, and one of numbers."
            )
        return columns
    if not is_ticker(name):
        raise RegimeError("Give a column's name, or a ticker such as ^VIX.")
    return Source(ticker=name.upper(), drop_spikes=source.drop_spikes).load(loader)


def _with_series(data: Dataset, found: tuple[tuple[str, Dataset | Columns], ...]) -> Dataset:
    series = {
        name: levels_of(other, other.prices.columns[0])
        if isinstance(other, Dataset)
        else other.series.get(name, next(iter(other.series.values())))
        for name, other in found
    }
    extended = copy.copy(data)
    vars(extended)["_series"] = series
    return extended


class Matched(NamedTuple):
    """The predictors on the returns' dates, the notes on them, and a hash of both for cache keys."""

    table: pd.DataFrame
    notes: tuple[Note, ...]
    digest: bytes


def match(data: Dataset, returns: Observations, lags: Mapping[str, int], year_end: int) -> Matched:
    """The last value that each predictor, after its lag, had by each return's date."""
    values = {name: Predictor.parse(name).values(data, returns.frequency, year_end) for name in lags}
    joined = variables.attach(
        returns, variables.predictors_of(list(lags), list(lags.values())), {"predictors": values}
    )
    notes, table = joined.warnings[len(returns.warnings) :], joined.variables[variables.PREDICTOR]
    for name in (Predictor.parse(name).series for name, lag in lags.items() if not lag):
        assets = data.prices[[asset for asset in returns.columns if asset != name]]
        if late := [asset for asset, prices in assets.items() if is_led_by(prices, levels_of(data, name))]:
            text = (
                f"“{name}” seems to close later than {listing(late, 3)}, so it knows part of the next return. "
                "Tests out of sample then flatter it. Set "
            )
            remedy = Remedy("Lag it by a day", {"predictor_lag": 1})
            notes += (Note("late-predictor", text, Keyword("predictor_lag", 1), ".", remedy=remedy),)
    return Matched(table, notes, hashlib.sha256(table.to_numpy().tobytes() + repr(notes).encode()).digest())
