"""The way into a Dataset: every source's prices are cleaned here, one asset at a time, and then aligned."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from regime.data.currencies import correct_late_closes, is_yahoo_pair
from regime.data.dataset import Dataset, Origin, Span, as_note, between
from regime.data.history import BAR_COLUMNS, AssetHistory, date_index
from regime.data.limits import MIN_PRICES
from regime.data.quality import find_spikes
from regime.data.quotes import are_void, real_quotes, rows_of
from regime.data.ranges import find_bad_bars
from regime.data.wording import days
from regime.data.yields import (
    SuspectedYield,
    bond_index,
    convert_yields,
    parse_yields,
    suspected_maturity,
)
from regime.errors import RegimeError, flag
from regime.keywords import Keyword, Message
from regime.notes import Note, Severity
from regime.wording import count


def build_dataset(
    assets: Mapping[str, pd.Series],
    source: str,
    notes: Iterable[str] = (),
    *,
    compounded: bool = False,
    real_jumps: bool = False,
    unnamed: bool = False,
    bars: Mapping[str, pd.DataFrame] | None = None,
    yields: Mapping[str, float] | None = None,
    yield_headers: Mapping[str, str] | None = None,
    currencies: Mapping[str, str | None] | None = None,
    downloaded: dt.datetime | None = None,
    span: Span = (None, None),
) -> Dataset:
    """Check each asset's dated prices, which may be unsorted, repeated, missing or negative, and align them.

    Args:
        assets: The prices, by the asset's name.
        source: Where they came from.
        notes: The source's own notes. Those about one asset go with its history.
        compounded: Whether the prices are an index made from given returns.
        real_jumps: Whether the prices' large moves are known to be real.
        unnamed: Whether there is one asset, whose name says only what kind of price it is, as "Close" does.
        bars: The open, high, low, close and volume by date, where the source has them. They need not be adjusted.
        yields: The maturity in years of each asset that is a yield, to be converted to a bond's index.
        yield_headers: The header of each asset whose column is headed as a yield or an interest rate.
        currencies: What each asset is quoted in, where that is known.
        downloaded: When the prices were downloaded.
        span: The first and last day to keep. The days outside it still help to find late closes and spikes.
    """
    maturities = parse_yields(yields, list(assets))
    if maturities and compounded:
        remedy = Message("If they are yields, set ", Keyword("kind", "prices"), ".")
        raise RegimeError(
            Message("The values are read as returns, so ", Keyword("yields"), " cannot apply. ", remedy)
        )
    given = [as_note(note) for note in notes]
    file_name = source if len(assets) == 1 else ""
    histories = {}
    for name, values in assets.items():
        own_notes = [note for note in given if note.assets == (name,)]
        own_bars, label = (bars or {}).get(name), f"{name} {file_name}"
        if name in maturities:
            history = bond_history(name, values, own_notes, maturities[name], own_bars)
        else:
            header = (yield_headers or {}).get(name)
            maturity = None if compounded else suspected_maturity(name, header, file_name, values)
            history = _clean(name, label, rows_of(values, own_bars), own_notes, maturity)
            history = replace(history, is_compounded=compounded, has_real_jumps=real_jumps)
            history = _with_bars(name, label, history, own_bars)
            history = _with_spikes(history)
        between(history.prices, *span, name)  # refuses a span with too few prices
        history = history.between(*span)
        if name in maturities:
            history = replace(history, prices=history.prices / history.prices.iloc[0] * 100)
        histories[name] = replace(history, currency=(currencies or {}).get(name))
    general = [note for note in given if note.assets not in [(name,) for name in assets]]
    return Origin(histories, tuple(general), maturities, source, downloaded, unnamed).join()


def without_spikes(data: Dataset, drop: bool = True) -> Dataset:
    """The data without the prices that jump and are reversed by the next, if `drop` asks for that."""
    if not flag("drop_spikes", drop) or (origin := data._origin) is None:
        return data
    histories = {}
    for name, history in origin.histories.items():
        findings = dict(history.findings)
        findings["spikes-dropped"] = spikes = findings.pop("spikes")
        bars, yields = (
            None if part is None else part.drop(spikes) for part in (history.bars, history.yields)
        )
        prices = (
            history.prices.drop(spikes) if yields is None else bond_index(yields / 100, origin.yields[name])
        )
        histories[name] = replace(history, prices=prices, bars=bars, yields=yields, findings=findings)
    return origin._replace(histories=histories).join()


def _clean(
    name: str,
    label: str,
    rows: pd.DataFrame,
    notes: list[Note],
    suspected: float | None = None,
    *,
    is_yield: bool = False,
) -> AssetHistory:
    """One real quote a date, in order. Only a yield may be zero or less. The bars are still as given."""
    notes = notes + _repeated_dates(name, rows.loc[~are_void(rows, is_yield), "value"])
    quotes, findings = real_quotes(rows, label, is_yield)
    values = quotes["value"].rename(name)
    if len(values) < MIN_PRICES:
        found = count(len(values), "yield" if is_yield else "positive price")
        cause = f"{name} has {found}, and at least {MIN_PRICES} are needed."
        if suspected and len(findings["non-positive-prices"]):
            raise SuspectedYield.of(cause, name, suspected)
        raise RegimeError(f"{cause} Load a longer history, or leave this asset out.")
    return AssetHistory(
        values,
        quotes[BAR_COLUMNS],
        suspected_yields=_as_yields(rows, label) if suspected else None,
        findings=findings,
        notes=tuple(notes),
        suspected_maturity=suspected,
    )


def _as_yields(rows: pd.DataFrame, label: str) -> pd.Series:
    """The real quotes, if they are yields, and any false zeros, which their conversion will drop with a warning."""
    quotes, dropped = real_quotes(rows, label, is_yield=True)
    return quotes["value"].reindex(quotes.index.union(dropped["placeholder-zeros"]), fill_value=0)


def _with_bars(name: str, label: str, history: AssetHistory, given: pd.DataFrame | None) -> AssetHistory:
    """The history with its bars on the scale of its prices, and with any late closes dated correctly."""
    if history.is_compounded or (given is None and not is_yahoo_pair(label)):
        return replace(history, bars=None)
    bars = pd.concat([history.bars, _later_opens(history, given)])
    scale = (history.prices.reindex(bars.index) / bars["close"]).ffill()
    scaled = bars.to_numpy() * scale.to_numpy()[:, None]
    is_known = np.isfinite(scaled) & (scaled != 0)  # a source writes 0 for an open that it lacks
    bars = pd.DataFrame(np.where(is_known, scaled, np.nan), bars.index, bars.columns)
    prices, misdated, notes = correct_late_closes(name, label, history.prices, bars)
    history = replace(history, prices=prices, notes=(*history.notes, *notes))
    if given is None:
        return replace(history, bars=None)
    bars = bars.reindex(prices.index).assign(close=prices)
    return replace(history, bars=bars, doubtful_bars=misdated.union(find_bad_bars(bars)))


def _later_opens(history: AssetHistory, given: pd.DataFrame | None) -> pd.DataFrame:
    """The opens that follow the last price. Failing any, a new quote on the weekend is the week's last."""
    last = history.prices.index[-1]
    if given is None or date_index(given.index).max() <= last:
        return pd.DataFrame({"open": np.nan}, history.prices.index[:0])
    rows = rows_of(given["close"], given)
    later, last_close = rows[rows.index > last], rows["close"].asof(last)
    is_weekend = later.index.isin(history.findings.get("non-trading-days", []))
    is_repeat = later.index.isin(history.findings.get("repeated-bars", []))
    opens = later.loc[~is_weekend & ~is_repeat, "open"].dropna()
    if opens.empty:
        opens = later.loc[is_weekend & (later["close"] != last_close), "close"]
    return opens.iloc[:1].to_frame("open")


def _with_spikes(history: AssetHistory) -> AssetHistory:
    return replace(history, findings={**history.findings, "spikes": find_spikes(history)})


def bond_history(
    name: str, values: pd.Series, notes: list[Note], maturity: float, bars: pd.DataFrame | None = None
) -> AssetHistory:
    """The index of a bond with these yields. Its spikes are judged by the index."""
    history = _clean(name, name, rows_of(values, bars), notes, is_yield=True)
    yields, index, note = convert_yields(name, history.prices, maturity)
    history = replace(history, prices=index, bars=None, yields=yields, notes=(*history.notes, note))
    return _with_spikes(history)


def once_a_date(name: str, series: pd.Series, notes: list[Note]) -> pd.Series:
    """The last value of each date in a sorted series, or a refusal where many dates have several."""
    notes += _repeated_dates(name, series)
    return series[~series.index.duplicated(keep="last")]


def _repeated_dates(name: str, series: pd.Series) -> list[Note]:
    """A note on any repeated dates in a sorted series, or a refusal where many have several values."""
    repeated = series.index.duplicated(keep="last")
    if not repeated.any():
        return []
    values, dates = series.to_numpy(), series.index[repeated]
    disputed = series.index[:-1][repeated[:-1] & (values[:-1] != values[1:])].unique()
    if len(disputed) > max(2, 0.1 * (~repeated).sum()):
        raise RegimeError(
            f"{name} has different prices for the same date on {count(len(disputed), 'date')} "
            f"({days(disputed)}). If these are several assets, name each in a column headed Ticker. "
            "Otherwise keep one row per date."
        )
    text = f"dropped {count(len(dates), 'row')} with a repeated date ({days(dates)})."
    if len(disputed):
        text += f" On {days(disputed)} the rows disagree, and the last new quote was kept."
    severity = Severity.WARNING if len(disputed) else Severity.INFO
    return [Note("repeated-dates", text, severity=severity).about(name, disputed if len(disputed) else dates)]
