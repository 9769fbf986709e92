"""Checked prices, and the returns taken from them."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regime.data.limits import MIN_PRICES
from regime.data.resampling import return_rows
from regime.data.wording import counted, day, listed, quoted
from regime.errors import RegimeError

DateLike = str | dt.date | np.datetime64


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The prices of one or more assets on their common dates.

    Attributes:
        prices: Ascending dates without a time zone, and one column of positive floats an asset.
        notes: Sentences on what was guessed, was dropped or looks wrong.
        source: Where the prices came from, short enough for the foot of a chart.
        downloaded: When Yahoo Finance sent them, with a time zone; of several tickers, the earliest. None
            for a file or a sample.
    """

    prices: pd.DataFrame
    notes: tuple[str, ...] = ()
    source: str = ""
    downloaded: dt.datetime | None = None

    def returns(self, frequency: str | None = None, year_end: int = 12) -> pd.DataFrame:
        """Log returns in decimals, each dated on the last price of its period.

        Args:
            frequency: "daily", "weekly", "monthly", "quarterly" or "annual". A period that the prices
                do not cover from end to end is left out. None gives the return from each row to the next.
            year_end: The month, 1 to 12, in which years end. Quarters follow it.
        """
        opening, closing = return_rows(self.prices.index, frequency, year_end)
        logs = np.log(self.prices.to_numpy(dtype=float))
        returns = pd.DataFrame(logs[closing] - logs[opening], self.prices.index[closing], self.prices.columns)
        returns.attrs["source"] = self.source  # for a model to say what it was fitted on
        return returns

    def __repr__(self) -> str:
        dates = self.prices.index
        return (
            f"<Dataset of {listed(self.prices.columns)}: {counted(len(dates), 'date')} from {day(dates[0])} "
            f"to {day(dates[-1])}, {counted(len(self.notes), 'note')}>"
        )


def download_time(moment: dt.datetime) -> str:
    """The time of a download as the command and the dashboard give it."""
    return f"Downloaded {moment.day} {moment:%B %Y at %H:%M %Z}"


def period_prices(data: Dataset, frequency: str | None = None, year_end: int = 12) -> pd.DataFrame:
    """The price that opens the first of `data.returns(frequency, year_end)`, then the one closing each."""
    opening, closing = return_rows(data.prices.index, frequency, year_end)
    return data.prices.iloc[np.concatenate([opening[:1], closing])]


def select(
    data: Dataset,
    start: DateLike | None = None,
    end: DateLike | None = None,
    assets: Sequence[str] | None = None,
) -> Dataset:
    """The part of `data` from `start` to `end`, both included, with `assets` in the order given."""
    prices = data.prices
    if assets is not None:
        names = [assets] if isinstance(assets, str) else list(dict.fromkeys(assets))
        unknown = [quoted(name) for name in names if name not in prices.columns]
        if unknown or not names:
            cause = f"The data has no asset {listed(unknown)}" if unknown else "No asset is chosen"
            raise RegimeError(f"{cause}. Choose from {listed(prices.columns)}.")
        prices = prices[names]
    return replace(data, prices=between(prices, *date_range(start, end), name="The data"))


def date_range(
    start: DateLike | None, end: DateLike | None
) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    """The first and last day of a range. As an end, "2020" and "2020-06" mean their last day."""
    first, last = _bound("start", start), _bound("end", end)
    if first is not None and last is not None and first > last:
        raise RegimeError(f"The start, {day(first)}, is after the end, {day(last)}. Swap them.")
    return first, last


def between(
    prices: pd.DataFrame, first: pd.Timestamp | None, last: pd.Timestamp | None, name: str
) -> pd.DataFrame:
    """The rows of ascending `prices` on the days from `first` to `last`, or a refusal if too few."""
    last_moment = None if last is None else last + pd.Timedelta(days=1, microseconds=-1)
    kept = prices.loc[first:last_moment]
    if len(kept) < MIN_PRICES:
        raise RegimeError(
            f"{name} has {counted(len(kept), 'price') if len(kept) else 'no prices'} in the chosen date "
            f"range, and at least {MIN_PRICES} are needed. Its prices run from {day(prices.index[0])} to "
            f"{day(prices.index[-1])}: widen the range."
        )
    return kept


def _bound(name: str, value: DateLike | None) -> pd.Timestamp | None:
    if value is None:
        return None
    refusal = RegimeError(f"{name} is {quoted(value)}, which is not a date. Write it as YYYY-MM-DD.")
    text = str(value).strip()
    if not re.match(r"\d{4}", text):  # 01/02/2020 means different days to different people
        raise refusal
    try:
        if re.fullmatch(r"\d{4}(-\d\d?)?", text):
            period = pd.Period(text)
            return (period.end_time if name == "end" else period.start_time).normalize()
        return pd.Timestamp(text).tz_localize(None).normalize()
    except (ValueError, OverflowError):
        raise refusal from None
