"""Checked prices, and the returns taken from them."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from regime.data.alignment import align
from regime.data.closing_hours import catch_up, closing_notes
from regime.data.exchange import Rates, converted, currency_code, currency_notes, with_currencies
from regime.data.history import AssetHistory, day_slice
from regime.data.limits import MIN_PRICES
from regime.data.quality import quality_notes
from regime.data.ranges import log_true_ranges
from regime.data.resampling import coarsest_frequency, return_rows
from regime.data.valuation import value_holdings
from regime.data.wording import day, listed, quoted
from regime.errors import RegimeError
from regime.notebook import as_html
from regime.notes import Note, Severity
from regime.observations import Valuation
from regime.periods import FREQUENCIES
from regime.wording import count

DateLike = str | dt.date | np.datetime64
Span = tuple[pd.Timestamp | None, pd.Timestamp | None]  # the first and last day, where there is a limit


class Origin(NamedTuple):
    """What a Dataset is made from: the assets' own histories, the source's notes and the converted yields.

    `is_unnamed` says that the only asset is just called "Close" or the like, so that its notes omit the name.
    `base` is the currency that the histories' rates convert to.
    """

    histories: Mapping[str, AssetHistory]
    notes: tuple[Note, ...]
    yields: Mapping[str, float]
    source: str
    downloaded: dt.datetime | None = None
    is_unnamed: bool = False
    base: str | None = None

    def only(self, names: Iterable[str]) -> "Origin":
        """These assets, in this order."""
        return self._replace(histories={name: self.histories[name] for name in _known(names, self.histories)})

    def join(self, first: pd.Timestamp | None = None, last: pd.Timestamp | None = None) -> "Dataset":
        """The prices on the dates or periods that the assets share in a range, with the notes that apply to them."""
        histories = {name: history.between(first, last) for name, history in self.histories.items()}
        alignment = align({name: history.prices for name, history in histories.items()})
        if len(dates := alignment.dates) < MIN_PRICES:
            raise self._refusal(len(dates))
        prices = pd.DataFrame({name: histories[name].prices_on(dates[name]) for name in dates}, dates.index)
        shifts = {
            name: history.catch_up for name, history in histories.items() if history.catch_up is not None
        }
        notes = [
            *self.notes,
            *quality_notes(alignment, histories, self.yields),
            *currency_notes(histories, self.base),
        ]
        notes += closing_notes(
            prices, bool(self.downloaded), [name for name in shifts if shifts[name].any()] if shifts else None
        )
        if self.is_unnamed:
            notes = [note.unnamed() for note in notes]
        data = Dataset(prices, tuple(dict.fromkeys(notes)), self.source, self.downloaded)
        object.__setattr__(data, "_origin", self._replace(histories=histories))
        object.__setattr__(data, "_own_dates", dates)
        return data

    def _refusal(self, rows: int) -> RegimeError:
        """Why a range has only so many joined rows: it is too narrow, or the assets share too few anywhere."""
        own = {name: history.prices for name, history in self.histories.items()}
        if len(shared := align(own).dates) >= MIN_PRICES:
            return _too_narrow("The data", rows, shared.index)
        spans = [f"{name} runs from {day(own[name].index[0])} to {day(own[name].index[-1])}" for name in own]
        refusal = NoCommonDates(
            f"The assets have {count(len(shared), 'date')} in common, and at least {MIN_PRICES} are "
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
    _series: Mapping[str, pd.Series] = field(default_factory=dict, init=False)  # predictors loaded with it
    # The package supplies this, because a download is itself a Dataset.
    _download_rates: ClassVar[Callable[[str, str], Rates]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(as_note, self.notes)))

    @property
    def currencies(self) -> dict[str, str | None]:
        """What each asset is quoted in, such as "USD", or "GBp" for pence. It is None where that is unknown."""
        return {name: history.currency for name, history in origin_of(self).histories.items()}

    @property
    def base(self) -> str | None:
        """The currency that the prices were converted to, or None."""
        return self._origin.base if self._origin else None

    def converted(
        self,
        base: str,
        currencies: Mapping[str, str] | None = None,
        rates: Mapping[str, pd.Series] | None = None,
    ) -> "Dataset":
        """The prices in one currency, each at the last exchange rate known by its date. Those before any are left out.

        Args:
            base: The currency, such as "EUR".
            currencies: What assets are quoted in, by name, where that is unknown or wrong.
            rates: For each currency, a Series of the base's units for one of its own. Any others are downloaded.

        Examples:
            >>> data = regime.sample("sp500")
            >>> euros = data.converted("EUR", rates={"USD": pd.Series(0.5, data.prices.index)})
            >>> euros.base, euros.currencies, float((euros.prices / data.prices).max().iloc[0])
            ('EUR', {'S&P 500': 'USD'}, 0.5)
        """
        return in_currency(self, base, currencies, rates, Dataset._download_rates)

    def synchronised(self) -> "Dataset":
        """The prices as if every market closed with the last one. No later price is used for an earlier one.

        An asset that no other leads is unchanged, as are the first 250 returns. Tickers of one exchange never lead
        each other.

        Examples:
            >>> data = regime.sample("markets").only("S&P 500", "NASDAQ")
            >>> data.synchronised().prices.equals(data.prices)
            True
        """
        origin = origin_of(self)
        plain = origin._replace(
            histories={name: replace(one, catch_up=None) for name, one in origin.histories.items()}
        ).join()
        shifts = catch_up(plain.prices, bool(self.downloaded))
        histories = {
            name: replace(history, catch_up=shifts[name].set_axis(plain._own_dates[name]))
            for name, history in origin.histories.items()
        }
        return origin._replace(histories=histories).join()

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
        ranges = pd.DataFrame(np.column_stack(columns), dates[closing], names)
        if all(one.rates is None and one.catch_up is None for one in self._origin.histories.values()):
            return ranges
        # What a range adds to its return is known only of the prices as quoted.
        quoted = self._returns_of(lambda history: history.prices, frequency, year_end)
        return ranges + (self.returns(frequency, year_end).abs() - quoted.abs())

    def _currency_returns(self, frequency: str | None = None, year_end: int = 12) -> pd.DataFrame | None:
        """The part of each log return that is its currency's. None unless some prices were converted."""
        if not any(note.kind == "converted" for note in self.notes):
            return None
        return self._returns_of(lambda history: history.rates, frequency, year_end)

    def _returns_of(
        self, series: Callable[[AssetHistory], pd.Series], frequency: str | None, year_end: int
    ) -> pd.DataFrame:
        histories = origin_of(self).histories
        levels = {name: series(histories[name])[dates].to_numpy() for name, dates in self._own_dates.items()}
        return Dataset(pd.DataFrame(levels, self.prices.index)).returns(frequency, year_end)

    def _own_prices(self) -> dict[str, pd.Series]:
        """Each asset's real closes on all of its own dates, in the base currency if there is one."""
        return {name: history.converted_prices() for name, history in origin_of(self).histories.items()}

    def _valued(self, holdings: object) -> Valuation:
        origin = origin_of(self)
        return value_holdings(holdings, origin.histories, origin.base, self.prices.index[-1])

    def _warnings(self, frequency: str | None) -> tuple[Note, ...]:
        return tuple(note for note in notes_at(self, frequency) if note.severity > Severity.INFO)

    def __repr__(self) -> str:
        return f"<Dataset of {self._contents()}, {count(len(self.notes), 'note')}>"

    def _repr_html_(self) -> str:
        latest = self.prices.tail(10).map("{:,.7g}".format)  # as text, or 26,000 would be shown as 2.6e+04
        return as_html(f"Dataset of {self._contents()}. The latest prices:", latest, notes=self.notes)

    def _contents(self) -> str:
        dates = self.prices.index
        span = f"from {day(dates[0])} to {day(dates[-1])}"
        return f"{listed(self.prices.columns)}: {count(len(dates), 'date')} {span}"


def origin_of(data: Dataset) -> Origin:
    """What a Dataset is made from. One that a user made has only its prices."""
    histories = {} if data._origin else {name: AssetHistory(prices) for name, prices in data.prices.items()}
    return data._origin or Origin(histories, data.notes, {}, data.source, data.downloaded)


def quoted_in(data: Dataset, currencies: Any) -> Dataset:
    """The data, with the currencies that its assets are quoted in."""
    origin = origin_of(data)
    return origin._replace(histories=with_currencies(origin.histories, currencies)).join()


def in_currency(
    data: Dataset, base: Any, currencies: Any, rates: Any, download: Callable[[str, str], Rates]
) -> Dataset:
    """What `Dataset.converted` gives, with this source of rates."""
    origin, base = origin_of(data), currency_code("base", base)
    return origin._replace(
        histories=converted(with_currencies(origin.histories, currencies), base, rates, download), base=base
    ).join()


def notes_at(data: Dataset, frequency: str | None) -> tuple[Note, ...]:
    """The notes that apply to `data.returns(frequency)`. Long periods make mixed spacing and hours harmless."""
    harmless = ["unsynchronised"] * (frequency in FREQUENCIES[1:])
    is_mixed = any(note.kind == "mixed-spacing" for note in data.notes)
    if is_mixed and frequency in FREQUENCIES[FREQUENCIES.index(coarsest_frequency(data.prices.index)) :]:
        harmless += ["mixed-spacing", "mixed-spacing-start"]
    return tuple(note for note in data.notes if note.kind not in harmless)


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
    if data._origin and start is None and end is None and list(names) == list(data.prices.columns):
        return data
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


def _too_narrow(name: str, rows: int, dates: pd.Index) -> RegimeError:
    return RegimeError(
        f"{name} has {count(rows, 'price') if rows else 'no prices'} in the chosen date range, and at least "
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
