"""Checked prices, and the returns taken from them."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.data.alignment import align
from regime.data.history import AssetHistory, day_slice
from regime.data.limits import MIN_PRICES
from regime.data.quality import quality_notes
from regime.data.ranges import log_true_ranges
from regime.data.resampling import coarsest_frequency, return_rows
from regime.data.wording import counted, day, listed, quoted
from regime.errors import RegimeError
from regime.notebook import as_html
from regime.notes import Note, Severity
from regime.periods import FREQUENCIES

DateLike = str | dt.date | np.datetime64
Span = tuple[pd.Timestamp | None, pd.Timestamp | None]  # the first and last day, where there is a limit


class Origin(NamedTuple):
    """What a Dataset is made from: the assets' own histories, the source's notes and the converted yields.

    `is_unnamed` says that the only asset is just called "Close" or the like, so that its notes omit the name.
    """

    histories: Mapping[str, AssetHistory]
    notes: tuple[Note, ...]
    yields: Mapping[str, float]
    source: str
    downloaded: dt.datetime | None = None
    is_unnamed: bool = False

    def only(self, names: Iterable[str]) -> "Origin":
        """These assets, in this order."""
        return self._replace(histories={name: self.histories[name] for name in _known(names, self.histories)})

    def join(self, first: pd.Timestamp | None = None, last: pd.Timestamp | None = None) -> "Dataset":
        """The prices on the dates or periods that the assets share in a range, with the notes that apply to them."""
        histories = {name: history.between(first, last) for name, history in self.histories.items()}
        alignment = align({name: history.prices for name, history in histories.items()})
        if len(dates := alignment.dates) < MIN_PRICES:
            raise self._refusal(len(dates))
        prices = pd.DataFrame(
            {name: histories[name].prices[dates[name]].to_numpy() for name in dates}, dates.index
        )
        notes = [*self.notes, *quality_notes(alignment, histories, self.yields)]
        if self.is_unnamed:
            notes = [note.unnamed() for note in notes]
        data = Dataset(prices, tuple(dict.fromkeys(notes)), self.source, self.downloaded)
        object.__setattr__(data, "_origin", self._replace(histories=histories))
        object.__setattr__(data, "_own_dates", dates)
        return data

    def _refusal(self, count: int) -> RegimeError:
        """Why a range has only `count` joined rows: it is too narrow, or the assets share too few anywhere."""
        own = {name: history.prices for name, history in self.histories.items()}
        if len(shared := align(own).dates) >= MIN_PRICES:
            return _too_narrow("The data", count, shared.index)
        spans = [f"{name} runs from {day(own[name].index[0])} to {day(own[name].index[-1])}" for name in own]
        refusal = NoCommonDates(
            f"The assets have {counted(len(shared), 'date')} in common, and at least {MIN_PRICES} are "
            f"needed: {listed(spans)}. Choose assets that are priced on the same dates."
        )
        refusal.origin = self
        return refusal


class NoCommonDates(RegimeError):
    """The assets cannot all be joined. Some of those in `origin` still can."""

    origin: Origin


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The prices of one or more assets on their common dates.

    Attributes:
        prices: Ascending dates without a time zone, and one column of positive floats an asset.
        notes: Sentences on what was guessed, was dropped or looks wrong, each with a kind and a severity.
        source: Where the prices came from, short enough for the foot of a chart.
        downloaded: When Yahoo Finance sent them, with a time zone; of several tickers, the earliest. None
            for a file or a sample.

    Examples:
        >>> data = regime.sample("markets")
        >>> list(data.prices.columns)
        ['S&P 500', 'NASDAQ', 'WTI']
        >>> data.returns("annual").loc["2008", "S&P 500"].round(3).tolist()
        [-0.486]
    """

    prices: pd.DataFrame
    notes: tuple[Note, ...] = ()
    source: str = ""
    downloaded: dt.datetime | None = None
    # Not arguments, so that `dataclasses.replace` cannot pair new prices with the old histories.
    _origin: Origin | None = field(default=None, init=False)
    _own_dates: pd.DataFrame = field(default_factory=pd.DataFrame, init=False)  # of each price in `prices`

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(as_note, self.notes)))

    def only(self, name: str, *others: str) -> "Dataset":
        """One asset on all of its own dates, or several on the dates that they share, whatever the rest lack.

        Examples:
            >>> len(regime.sample("markets").only("NASDAQ").prices)
            5031
        """
        return select(self, assets=[name, *others])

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
        if len(opening):  # for a saved model to tell a lost first return from a holiday
            returns.attrs["first_period"] = (
                self.prices.index[opening[0]].isoformat(),
                returns.index[0].isoformat(),
            )
        return returns

    def ranges(self, frequency: str | None = None, year_end: int = 12) -> pd.DataFrame:
        """Log true ranges, laid out as `returns` with the same arguments, and NaN where unknown.

        A true range runs from the lowest to the highest of the period's low, its high and the previous close, so it
        is never less than the size of the return.

        Examples:
            >>> regime.sample("markets").ranges("weekly").notna().any().to_dict()
            {'S&P 500': True, 'NASDAQ': True, 'WTI': False}
        """
        dates, names = self.prices.index, self.prices.columns
        opening, closing = return_rows(dates, frequency, year_end)
        if self._origin is None:
            return pd.DataFrame(np.nan, dates[closing], names)
        columns = [
            log_true_ranges(self._origin.histories[name], own.iloc[opening], own.iloc[closing])
            for name, own in self._own_dates.items()
        ]
        return pd.DataFrame(np.column_stack(columns), dates[closing], names)

    def _warnings(self, frequency: str | None) -> tuple[Note, ...]:
        return tuple(note for note in notes_at(self, frequency) if note.severity > Severity.INFO)

    def __repr__(self) -> str:
        return f"<Dataset of {self._contents()}, {counted(len(self.notes), 'note')}>"

    def _repr_html_(self) -> str:
        latest = self.prices.tail(10).map("{:,.7g}".format)  # as text, or 26,000 would be shown as 2.6e+04
        return as_html(f"Dataset of {self._contents()}. The latest prices:", latest, notes=self.notes)

    def _contents(self) -> str:
        dates = self.prices.index
        span = f"from {day(dates[0])} to {day(dates[-1])}"
        return f"{listed(self.prices.columns)}: {counted(len(dates), 'date')} {span}"


def notes_at(data: Dataset, frequency: str | None) -> tuple[Note, ...]:
    """The notes that apply to `data.returns(frequency)`. Mixed spacing is harmless at its lowest frequency."""
    mixed = [note for note in data.notes if note.kind in ("mixed-spacing", "mixed-spacing-start")]
    if mixed and frequency in FREQUENCIES[FREQUENCIES.index(coarsest_frequency(data.prices.index)) :]:
        return tuple(note for note in data.notes if note not in mixed)
    return data.notes


def as_note(text: str) -> Note:
    """The text as a Note. Plain text says nothing of its severity, so it is taken for a warning."""
    return text if isinstance(text, Note) else Note("source", text)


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
    """The part of `data` from `start` to `end`, both included, with `assets` in the order given.

    The assets are chosen before their dates are joined, so one that is left out costs the others nothing.
    """
    names = data.prices.columns if assets is None else assets
    if data._origin:
        return data._origin.only(names).join(*date_range(start, end))
    prices = data.prices[_known(names, data.prices.columns)]
    return replace(data, prices=between(prices, *date_range(start, end), name="The data"))


def _known(names: Iterable[str], assets: Collection[str]) -> list[str]:
    """The names without repeats, or a refusal if one is not among the assets."""
    chosen = [names] if isinstance(names, str) else list(names)
    unknown = [quoted(name) for name in chosen if name not in list(assets)]
    if unknown or not chosen:
        cause = f"The data has no asset {listed(unknown)}" if unknown else "No asset is chosen"
        raise RegimeError(f"{cause}. Choose from {listed(assets)}.")
    return list(dict.fromkeys(chosen))


def date_range(start: DateLike | None, end: DateLike | None) -> Span:
    """The first and last day of a range. As an end, "2020" and "2020-06" mean their last day."""
    first, last = _parse_bound("start", start), _parse_bound("end", end)
    if first is not None and last is not None and first > last:
        raise RegimeError(f"The start, {day(first)}, is after the end, {day(last)}. Swap them.")
    return first, last


def between(
    prices: pd.DataFrame, first: pd.Timestamp | None, last: pd.Timestamp | None, name: str
) -> pd.DataFrame:
    """The rows of ascending `prices` on the days from `first` to `last`, or a refusal if too few."""
    kept = prices.loc[day_slice(first, last)]
    if len(kept) < MIN_PRICES:
        raise _too_narrow(name, len(kept), prices.index)
    return kept


def _too_narrow(name: str, count: int, dates: pd.Index) -> RegimeError:
    return RegimeError(
        f"{name} has {counted(count, 'price') if count else 'no prices'} in the chosen date range, and at least "
        f"{MIN_PRICES} are needed. Its prices run from {day(dates[0])} to {day(dates[-1])}: widen the range."
    )


def _parse_bound(name: str, value: DateLike | None) -> pd.Timestamp | None:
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
