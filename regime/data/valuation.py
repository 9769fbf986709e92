"""What holdings are worth at the latest prices, and which of them those prices leave out."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regime.data.exchange import main_unit
from regime.data.history import AssetHistory, day_slice
from regime.data.holdings import UNPRICED_COLUMNS, Holdings, column_of, unpriced_note
from regime.data.wording import listed, refusal
from regime.errors import RegimeError
from regime.keywords import Keyword
from regime.notes import Note
from regime.observations import Valuation

_MAX_RATIO = 3  # between a file's value and ours, beyond which the ticker may be another security's
_MIN_CASH_SHARE = 0.02  # in another currency, whose risk is worth a warning


def unit_price(name: str, history: AssetHistory, date: pd.Timestamp) -> float:
    """The price of one unit on a date: in the base currency, or else in the asset's own, and never in hundredths."""
    if history.is_compounded or history.yields is not None:
        raise RegimeError(
            f"The prices of {name} are an index, so its units have no value. Give amounts or weights."
        )
    unit = main_unit(history.currency)[1] if history.currency and history.rates is None else 1
    return unit * float(history.converted_prices().loc[day_slice(None, date.normalize())].iloc[-1])


def value_holdings(
    given: object, histories: Mapping[str, AssetHistory], base: str | None, date: pd.Timestamp
) -> Valuation:
    """Value each position by its units or, failing those, by its stated value."""
    held = Holdings.of(given)
    rows = held.positions[held.positions["quantity"] != 0]
    columns = {symbol: name for symbol in rows.index if (name := column_of(symbol, histories))}
    missing = rows.drop(list(columns))
    if not columns or (len(missing) and not isinstance(given, Holdings)):
        cause = f"The data has no prices for {listed(missing.index)}" if len(missing) else "Nothing is held"
        raise RegimeError(f"{cause}. Give units of {listed(histories)}, or load the holdings' own prices.")
    quoted = {main_unit(currency)[0] for name in columns.values() if (currency := histories[name].currency)}
    is_money = bool(rows.loc[list(columns), ["quantity", "value"]].notna().any(axis=1).all())
    if is_money and len(quoted) > 1 and not base:
        cause = f"The holdings are in {listed(sorted(quoted))}, so they have no total value. Set "
        raise refusal(cause, Keyword("base", held.currency or min(quoted)), ".")
    sole = next(iter(quoted)) if len(quoted) == 1 else None
    currency, stated_in = base or sole or held.currency, held.currency or sole
    rates = _latest_rates(histories, date) | dict.fromkeys([None, currency], 1.0)
    figure = "value" if is_money else "weight"
    amounts, stated, notes = dict.fromkeys(histories, 0.0), {}, []
    for symbol, row in rows.iterrows():
        stated[symbol] = row[figure] * (
            rates.get(row["currency"] if pd.notna(row["currency"]) else stated_in, np.nan) if is_money else 1
        )
        if (name := columns.get(symbol)) is None:
            continue
        has_units = is_money and pd.notna(row["quantity"])
        amount = row["quantity"] * unit_price(name, histories[name], date) if has_units else stated[symbol]
        if np.isnan(amount):
            raise RegimeError(
                f"{symbol} has no units, and no {figure} in {currency or 'the same unit as the rest'}. Give its units."
            )
        amounts[name] += amount
        if stated[symbol] and abs(np.log(abs(amount / stated[symbol]))) > np.log(_MAX_RATIO):
            text = f"its units are worth {amount:,.0f}, but the file says {stated[symbol]:,.0f}. Check the ticker."
            notes.append(Note("value-mismatch", text).about(name))
    rate = rates.get(stated_in, np.nan) if is_money else 1.0
    left_out = [(symbol, stated[symbol], "no prices") for symbol in missing.index]
    left_out += [
        (name, value * rate, reason) for name, value, reason in held.unpriced.itertuples(index=False)
    ]
    left_out += [("Cash", np.nan, f"no rate for {stated_in}")] * bool(held.cash and np.isnan(rate))
    cash, gross = float(np.nan_to_num(held.cash * rate)), sum(map(abs, amounts.values()))
    if left_out:
        table = pd.DataFrame(left_out, columns=UNPRICED_COLUMNS)
        notes.insert(0, unpriced_note(table, gross + abs(cash) + table["value"].abs().sum()))
    if is_money and stated_in not in (None, currency) and abs(cash) > _MIN_CASH_SHARE * gross:
        notes.append(Note("foreign-cash", f"The cash is in {stated_in}, and its exchange risk is left out."))
    return Valuation(amounts, cash, currency if is_money else None, is_money, notes)


def _latest_rates(histories: Mapping[str, AssetHistory], date: pd.Timestamp) -> dict[str | None, float]:
    """The rate on a date of each currency that some asset was converted from."""
    rates: dict[str | None, float] = {}
    for history in histories.values():
        if history.currency and history.rates is not None:
            currency, unit = main_unit(history.currency)
            rates[currency] = float(history.rates.loc[day_slice(None, date.normalize())].iloc[-1]) / unit
    return rates
