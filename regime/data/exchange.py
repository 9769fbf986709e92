"""Currencies, and the exchange rate that applies to each of an asset's prices."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regime.data.history import AssetHistory, date_index
from regime.data.wording import day, days, listed, quoted
from regime.dates import dates_of
from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.notes import Note, Remedy, Severity, info
from regime.periods import typical_gap
from regime.wording import count

# Quotes in hundredths, as Yahoo Finance and brokers spell them. The case matters.
_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS", "USX": "USD"}
USUAL_CURRENCIES = (
    *("USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN", "CZK", "HUF"),
    *("CNY", "HKD", "SGD", "TWD", "KRW", "INR", "IDR", "THB", "MYR", "ILS", "TRY", "ZAR", "BRL", "MXN"),
)
_SYMBOLS = {
    "€": "EUR",
    "£": "GBP",
    "US$": "USD",
    "$": "USD CAD AUD NZD HKD SGD TWD MXN",
    "¥": "JPY CNY",
    "₹": "INR",
}
_MAX_RATE_AGE = pd.Timedelta(days=5)  # a long weekend
# Stale rates get no warning if they are all this old, and are under this share of the dates.
_LONG_AGO, _FEW_STALE = pd.Timedelta(days=365), 0.005

Rates = tuple[pd.Series, Sequence[Note]]
"""Units of the base for one of a currency, by date, and the warnings on those quotes."""


class UnknownCurrencies(RegimeError):
    """The prices cannot be converted until the currency of some assets is given."""


def currency_code(name: str, value: object) -> str:
    """The argument called `name` as a currency's code."""
    if not isinstance(value, str) or not re.fullmatch("[A-Za-z]{3}", value):
        raise RegimeError(f"{name} is {quoted(value)}. Give a currency's three letters, such as EUR.")
    return value if value in _HUNDREDTHS else value.upper()


def main_unit(currency: str) -> tuple[str, float]:
    """The currency itself, and how much of it one quoted unit is: GBp gives GBP and 0.01."""
    return (_HUNDREDTHS[currency], 0.01) if currency in _HUNDREDTHS else (currency, 1.0)


def currencies_of_label(label: str) -> list[str]:
    """The currencies that a label for amounts may name, the likeliest first."""
    return [code for code in _SYMBOLS.get(label, label.upper()).split() if code in USUAL_CURRENCIES]


def with_currencies(histories: Mapping[str, AssetHistory], given: Any) -> dict[str, AssetHistory]:
    """The histories, with the currencies that are given by asset, or with one for all that have none."""
    if isinstance(given, str):
        given = {name: given for name, history in histories.items() if history.currency is None}
    if not isinstance(given := {} if given is None else given, Mapping | pd.Series):
        raise RegimeError('currencies is not a mapping. Give each asset its own, as in {"SPY": "USD"}.')
    changed = dict(histories)
    for name, currency in dict(given).items():
        if name not in histories:
            raise RegimeError(
                f"currencies names {quoted(name)}, which is no asset. Choose from {listed(histories)}."
            )
        if currency is not None:
            changed[name] = replace(
                histories[name], currency=currency_code(f"The currency of {name}", currency)
            )
    return changed


def converted(
    histories: Mapping[str, AssetHistory], base: str, given: Any, download: Callable[[str, str], Rates]
) -> dict[str, AssetHistory]:
    """The histories with their rates to the base. `download` gives those of a currency that `given` lacks."""
    if base in _HUNDREDTHS:
        raise RegimeError(f"base is {base}, which is in hundredths. Give {_HUNDREDTHS[base]}.")
    if unknown := [name for name, history in histories.items() if history.currency is None]:
        cause = f"The currency of {listed(unknown)} is unknown, so it cannot be converted to {base}. Give it with "
        raise UnknownCurrencies(Message(cause, Keyword("currencies"), "."))
    if not isinstance(given := {} if given is None else given, Mapping | pd.DataFrame):
        raise RegimeError('rates is not a mapping. Give a Series for each currency, as in {"USD": series}.')
    supplied = {}
    for name, series in given.items():
        currency, unit = main_unit(currency_code("A key of rates", name))
        supplied[currency] = _checked(currency, series) / unit
    changed = {}
    for currency, names in _by_currency(histories).items():
        found: Rates | None = None
        if currency != base:
            found = (supplied[currency], ()) if currency in supplied else download(currency, base)
        for name in names:
            changed[name] = _with_rates(name, histories[name], found, f"{currency} in {base}", names)
    return {name: changed[name] for name in histories}


def _by_currency(histories: Mapping[str, AssetHistory]) -> dict[str, tuple[str, ...]]:
    """The assets in each known currency, with pence counted as pounds."""
    holders: dict[str, tuple[str, ...]] = {}
    for name, history in histories.items():
        if history.currency:
            currency, _ = main_unit(history.currency)
            holders[currency] = (*holders.get(currency, ()), name)
    return holders


def _checked(currency: str, series: Any) -> pd.Series:
    series = series.iloc[:, 0] if isinstance(series, pd.DataFrame) and series.shape[1] == 1 else series
    dates = dates_of(series.index) if isinstance(series, pd.Series) else None
    if dates is None:
        raise RegimeError(
            f"The rates of {currency} are not a Series by date. Give the base's units for one {currency}."
        )
    values = (
        pd.to_numeric(series, errors="coerce")
        .set_axis(date_index(dates.tz_localize(None)))
        .dropna()
        .sort_index()
    )
    if values.empty or not (np.isfinite(values) & (values > 0)).all():
        raise RegimeError(f"The rates of {currency} are not all positive numbers. Set an unknown one to NaN.")
    return values[~values.index.duplicated(keep="last")].astype(float)


def _with_rates(
    name: str, history: AssetHistory, found: Rates | None, pair: str, peers: tuple[str, ...]
) -> AssetHistory:
    """The history from its first date that has a rate. Each price takes the last rate known by then."""
    _, unit = main_unit(str(history.currency))
    if found is None:
        return replace(history, rates=pd.Series(unit, history.prices.index), rate_notes=())
    (rates, warnings), dates, notes = found, history.prices.index, []
    if typical_gap(dates) < 0.5 <= typical_gap(rates.index):  # a day's rate is known only at its end
        rates = rates.shift(1, "D")
    rows = rates.index.searchsorted(dates, side="right") - 1
    if (rows >= 0).sum() < 2:
        raise RegimeError(
            f"The rates of {pair} begin on {day(rates.index[0])}, after the prices of {name}. Give earlier ones."
        )
    if (rows < 0).any():
        text = f"The rates of {pair} begin on {day(rates.index[0])}, so earlier prices are left out."
        notes.append(info("before-first-rate", text).changed(assets=peers))
    dates, rows = dates[rows >= 0], rows[rows >= 0]
    ages = dates - rates.index[rows]
    if len(stale := dates[ages > _MAX_RATE_AGE]):
        text = (
            f"The rate of {pair} is stale on {count(len(stale), 'date')} ({days(stale[::-1])}). It is up to "
            f"{ages.max().days} days old, so the currency's moves are missing there. Give later rates, or end earlier."
        )
        is_harmless = stale[-1] < dates[-1] - _LONG_AGO and len(stale) < _FEW_STALE * len(dates)
        severity = Severity.INFO if is_harmless else Severity.WARNING
        notes.append(Note("stale-rate", text, severity=severity, assets=peers).changed(dates=stale))
    elif dates[-1].normalize() > rates.index[-1]:
        text = f"The last rate of {pair} is from {day(rates.index[-1])}, and is used after that too."
        notes.append(info("rate-carried", text).changed(dates=dates[-1:], assets=peers))
    notes += [note.changed(assets=peers, body=None) for note in warnings]
    cut = replace(history, rates=pd.Series(unit * rates.to_numpy()[rows], dates), rate_notes=tuple(notes))
    return cut.between(dates[0], dates[-1].normalize())


def currency_notes(histories: Mapping[str, AssetHistory], base: str | None) -> list[Note]:
    """What was converted, or a warning if the assets are in several currencies and were not."""
    holders = _by_currency(histories)
    if base:
        foreign = [name for currency, names in holders.items() if currency != base for name in names]
        notes = [note for history in histories.values() for note in history.rate_notes]
        text = f"The prices of {listed(foreign)} are converted to {base}."
        return [info("converted", text), *notes] if foreign else notes
    if len(holders) < 2:
        return []
    usual = max(holders, key=lambda currency: len(holders[currency]))
    each = listed(f"{listed(names, 3)} in {currency}" for currency, names in holders.items())
    note = Note(
        "mixed-currencies",
        f"The assets are in {listed(holders)}, and exchange rates are ignored. With {each}, a portfolio's risk may be "
        "far off. To convert them to your own currency, set ",
        Keyword("base", usual),
        ".",
        remedy=Remedy(f"Convert to {usual}", {"base": usual}),
    )
    return [note.changed(sides=tuple(holders.values()))]
