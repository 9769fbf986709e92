"""How each kind of setting is written as text, in a link or on the command line."""

import base64
import datetime as dt
import json
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

from regime.amounts import read_amount
from regime.analysis.paper import PUBLISHED
from regime.analysis.risk.stress import MAX_SHOCK, MIN_SHOCK
from regime.analysis.strategy.rule import MAX_EXPOSURE
from regime.analysis.tuning import Start
from regime.data import FILE_KEYWORDS
from regime.data.exchange import currency_code
from regime.data.holdings import Holdings
from regime.data.tickers import split_tickers
from regime.data.yields import write_yields
from regime.errors import RegimeError
from regime.exhibits.render.text import printable
from regime.hmm.checks import MAX_ASSETS
from regime.model import Model
from regime.study.display_options import (
    REPORT,
    SHOWN,
    Between,
    Contents,
    Period,
    parse_period,
    read_labels,
    write_labels,
)

MAX_POSITION, MAX_CURRENCY_LENGTH, MAX_PREDICTORS = 1e15, 12, 4
EVERY_OTHER = ""  # in place of an asset's name: all whose currency is unknown
MIN_DATE, MAX_DATE = dt.date(1600, 1, 1), dt.date(2200, 1, 1)


class Codec(NamedTuple):
    """How a value is read from text and written back. `expected` describes valid text, for an error message."""

    expected: str
    read: Callable[[str], Any]
    write: Callable[[Any], str] = str


def _within(value: Any, low: Any, high: Any) -> Any:
    if not low <= value <= high:
        raise ValueError(value)
    return value


def whole(low: int, high: int) -> Codec:
    """A whole number in a range."""
    return Codec(f"a whole number from {low} to {high:,}", lambda text: _within(int(text), low, high))


def _write_number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def number(low: float, high: float) -> Codec:
    """A number in a range, which a link keeps in full."""
    return Codec(
        f"a number from {low:g} to {high:,g}", lambda text: _within(float(text), low, high), _write_number
    )


def one_of(*options: Any) -> Codec:
    """One of a fixed list of values."""
    return Codec(
        f"one of {', '.join(map(str, options))}", {str(option): option for option in options}.__getitem__
    )


def _names(text: str) -> tuple[str, ...]:
    names = json.loads(text)
    if not isinstance(names, list) or not names or not all(isinstance(name, str) for name in names):
        raise ValueError(text)
    return tuple(names)


def _predictors(text: str) -> tuple[str, ...]:
    names = _names(text) if text.startswith("[") else tuple(name.strip() for name in text.split(","))
    _within(len(names), 1, min(len(set(names) - {""}), MAX_PREDICTORS))
    return names


def _write_predictors(names: tuple[str, ...]) -> str:
    is_plain = all(name == name.strip() and not {",", "["} & set(name) for name in names)
    return ",".join(names) if is_plain else json.dumps(names)


def _reading(text: str) -> tuple[tuple[str, Any], ...]:
    given = json.loads(text)
    if not isinstance(given, dict) or not given.keys() <= set(FILE_KEYWORDS):
        raise ValueError(text)
    return tuple(
        (name, _names(json.dumps(value)) if name == "columns" else str(value))
        for name, value in sorted(given.items())
    )


def _weights(text: str) -> tuple[float, ...]:
    weights = tuple(_within(float(cell), -1e15, 1e15) for cell in text.split(","))
    _within(len(weights), 1, MAX_ASSETS)
    return weights


def _exposures(text: str) -> tuple[tuple[float, ...], ...]:
    rows = [row.split("/") for row in text.split(",")]
    _within(len({len(row) for row in rows}), 1, 1)
    return tuple(tuple(_within(float(cell), -MAX_EXPOSURE, MAX_EXPOSURE) for cell in row) for row in rows)


def _write_exposures(rows: tuple[tuple[float, ...], ...]) -> str:
    return ",".join("/".join(f"{weight:g}" for weight in row) for row in rows)


def _yields(text: str) -> tuple[tuple[str, float], ...]:
    return tuple((name, _within(float(years), 1e-3, 100)) for name, years in _pairs(text))


def _pairs(text: str) -> list[tuple[str, str]]:
    """The names and values of text such as "A=1,B=2". A name may hold a comma, and a ticker "=" itself."""
    pairs, pending = [], ""
    for item in filter(str.strip, text.split(",")):
        name, is_pair, value = item.rpartition("=")
        if is_pair:
            pairs.append(((pending + name).strip(), value.strip()))
        pending = "" if is_pair else f"{pending}{item},"
    if pending:
        raise ValueError(text)
    return pairs


def _write_pairs(pairs: tuple[tuple[str, Any], ...]) -> str:
    return ",".join(f"{name}={value}" for name, value in pairs)


def _currencies(text: str) -> tuple[tuple[str, str], ...]:
    pairs = _pairs(text) if "=" in text else [(EVERY_OTHER, text.strip())]
    return tuple((name, currency_code("The currency", code)) for name, code in pairs)


def _shock(text: str) -> tuple[tuple[str, float], ...]:
    moves = {
        name: round(float(move[:-1]) / 100, 12) if move.endswith("%") else float(move)
        for name, move in _pairs(text)
    }
    return tuple((name, _within(move, MIN_SHOCK, MAX_SHOCK)) for name, move in moves.items())


def _between(text: str) -> Between:
    if not isinstance(period := _period(text), Between):
        raise ValueError(text)
    return period


def _regime_rows(text: str) -> tuple[tuple[float, ...], ...]:
    rows = tuple(tuple(_within(float(cell), -100, 100) for cell in row.split(",")) for row in text.split("/"))
    if any(len(row) != len(rows) + 1 for row in rows):
        raise ValueError(text)
    return rows


def _period(text: str) -> Period | None:
    period = parse_period(text)
    if isinstance(period, Between):
        for date in period:
            _within(date, MIN_DATE, MAX_DATE)
    return period


def _position(text: str) -> float:
    try:
        size = float(text)  # so that a link's 1.200 is never in doubt
    except ValueError:
        size, label = read_amount(text)
        if label:
            raise RegimeError(f"Give the amount without {label}, and that as the currency.") from None
    return _within(size, 1e-9, MAX_POSITION)


def _currency(text: str) -> str | None:
    _within(len(text), 0, MAX_CURRENCY_LENGTH)
    return printable(text).strip() or None


def _read_model(text: str) -> Model:
    if text == "paper":
        return PUBLISHED
    return Model.from_json(zlib.decompressobj().decompress(base64.urlsafe_b64decode(text), 1_000_000))


def _write_model(model: Model) -> str:
    packed = base64.urlsafe_b64encode(zlib.compress(model.to_json().encode(), 9)).decode()
    return "paper" if model == PUBLISHED else packed


DATE = Codec("a date as YYYY-MM-DD", lambda text: _within(dt.date.fromisoformat(text), MIN_DATE, MAX_DATE))
YES_OR_NO = Codec("yes or no", {"yes": True, "no": False}.__getitem__, lambda value: "yes" if value else "no")
TICKERS = Codec("tickers such as SPY or ^GSPC", lambda text: " ".join(split_tickers(text)))
READING = Codec("keywords copied from a link", _reading, lambda pairs: json.dumps(dict(pairs)))
YIELDS = Codec("each yield's name and its maturity in years, such as ^TNX=10,^FVX=5", _yields, write_yields)
ASSETS = Codec('a list such as ["SPY", "TLT"]', _names, json.dumps)
PREDICTORS = Codec(
    f"up to {MAX_PREDICTORS} different tickers or columns, such as log(^VIX),^TNX",
    _predictors,
    _write_predictors,
)
START = Codec("paper, best, random1, or a start copied from a link", Start.parse)
MODEL = Codec("paper, or a model copied from a link", _read_model, _write_model)
WEIGHTS = Codec(
    "numbers such as 60,40", _weights, lambda values: ",".join(f"{value:.15g}" for value in values)
)
EXPOSURES = Codec(
    "shares of wealth by regime, such as 1,0, or weights such as 0.6/0.4,0.2/0.8",
    _exposures,
    _write_exposures,
)
PERIOD = Codec("1y, 5y, 10y, all, or two dates in order, such as 2008-01-01,2009-12-31", _period)
ASSET_NAMES = Codec(
    'a short name, or several as {"SPY": "Equities"}', lambda text: read_labels(text, SHOWN), write_labels
)
TITLES = Codec(
    'a short title, or several as {"regimes": "The market"}',
    lambda text: read_labels(text, REPORT),
    write_labels,
)
POSITION = Codec("a positive amount, such as 2500000 or 2.5m", _position, _write_number)
CURRENCY = Codec(f"a label of up to {MAX_CURRENCY_LENGTH} letters, such as USD", _currency)
BASE = Codec(
    "a currency's three letters, such as EUR", lambda text: currency_code("The currency", text.strip())
)
CURRENCIES = Codec("a currency, or one for each asset, as in A=USD,B=GBp", _currencies, _write_pairs)
HOLDINGS = Codec("units such as SPY=100,TLT=50, or holdings copied from a link", Holdings.parse)
CASH = Codec(
    "an amount, such as 10 or 25000",
    lambda text: _within(float(text), -MAX_POSITION, MAX_POSITION),
    "{:.15g}".format,
)
SHOCK = Codec("each asset's move, above -100%, such as SPY=-20%,TLT=0.05", _shock, _write_pairs)
BETWEEN = Codec("two dates in order, such as 2020-02-19,2020-03-23", _between)
PARAMETERS = Codec(
    "each regime's monthly mean, standard deviation and chance of moving to each other regime, as in "
    "0.0126,0.035,0.0398/-0.0185,0.0748,0.3798",
    _regime_rows,
    lambda rows: "/".join(map(WEIGHTS.write, rows)),
)
CONTENTS = Codec(
    "brief, usual, everything or none, then any items to add or drop, as in usual,qq,-fan", Contents.parse
)


def driver_weights(text: str) -> tuple[float, ...] | None:
    """The weights that a driver's text gives, if it is a list of numbers."""
    try:
        return _weights(text)
    except ValueError:
        return None
