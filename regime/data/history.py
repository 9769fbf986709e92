"""One asset's prices on all of its own dates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regime.notes import Note

BAR_COLUMNS = ["open", "high", "low", "close"]
ROUNDING = 1e-6  # relative: Yahoo's prices are in single precision


@dataclass(frozen=True, eq=False)
class AssetHistory:
    """One asset's checked prices, with what was found while they were loaded.

    Attributes:
        prices: Positive prices by ascending date.
        bars: Open, high, low and close on the same dates and scale, NaN where unknown, or None for closes alone.
        doubtful_bars: The dates whose high and low are missing or wrong, or may belong to the next return.
        yields: The yields, in percent, that the prices were converted from, or None.
        suspected_yields: If the prices seem to be yields, all of their values, including those of zero or less.
        findings: The dates of each kind of finding, such as "missing-prices". Their notes are written for
            the dates that remain, so that the counts in them stay right.
        notes: Notes that are already written.
        is_compounded: Whether the prices are an index made from given returns.
        has_real_jumps: Whether its large moves are known to be real, so that none is taken for a split.
        suspected_maturity: The maturity to suggest if the prices seem to be yields, and otherwise None.
        currency: What the prices are quoted in, such as "USD" or "GBp", if that is known.
        rates, rate_notes: Once converted, the base currency's units for one quoted unit on each date, and their notes.
        catch_up: Once synchronised, the log return that it had yet to make on each date.
    """

    prices: pd.Series
    bars: pd.DataFrame | None = None
    doubtful_bars: pd.Index = field(default_factory=lambda: pd.DatetimeIndex([]))
    yields: pd.Series | None = None
    suspected_yields: pd.Series | None = None
    findings: Mapping[str, pd.DatetimeIndex] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    is_compounded: bool = False
    has_real_jumps: bool = False
    suspected_maturity: float | None = None
    currency: str | None = None
    rates: pd.Series | None = None
    rate_notes: tuple[Note, ...] = ()
    catch_up: pd.Series | None = None

    def converted_prices(self) -> pd.Series:
        """The prices in the base currency, if there is one."""
        return self.prices if self.rates is None else self.prices * self.rates.reindex(self.prices.index)

    def prices_on(self, dates: pd.Series) -> np.ndarray:
        """The prices in use on some of its dates: converted and synchronised, if that was asked for."""
        prices = self.converted_prices()[dates].to_numpy()
        return (
            prices
            if self.catch_up is None
            else prices * np.exp(self.catch_up.reindex(dates, fill_value=0).to_numpy())
        )

    def between(self, first: pd.Timestamp | None, last: pd.Timestamp | None) -> "AssetHistory":
        """The part on the days from `first` to `last`, without the notes that concern only other days."""
        span = day_slice(first, last)

        def within(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
            return dates.sort_values().to_series().loc[span].index

        def kept(notes: tuple[Note, ...]) -> tuple[Note, ...]:
            cut = [note if note.dates is None else note.changed(dates=within(note.dates)) for note in notes]
            return tuple(note for note in cut if note.dates is None or len(note.dates))

        return replace(
            self,
            prices=self.prices.loc[span],
            bars=None if self.bars is None else self.bars.loc[span],
            yields=None if self.yields is None else self.yields.loc[span],
            suspected_yields=None if self.suspected_yields is None else self.suspected_yields.loc[span],
            findings={kind: within(dates) for kind, dates in self.findings.items()},
            notes=kept(self.notes),
            rate_notes=kept(self.rate_notes),
        )


def date_index(dates: pd.Index) -> pd.DatetimeIndex:
    """The dates in the form that the prices of a Dataset have."""
    return pd.DatetimeIndex(dates.to_numpy(), name="Date").as_unit("us")


def day_slice(first: pd.Timestamp | None, last: pd.Timestamp | None) -> slice:
    """The labels from the start of the first day to the end of the last."""
    return slice(first, None if last is None else last + pd.Timedelta(days=1, microseconds=-1))
