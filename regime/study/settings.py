"""Everything that a user chooses, and how each choice is written in a link or on the command line."""

import base64
import datetime as dt
import json
import re
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from regime.analysis.forecasting import LONGEST_HORIZON
from regime.analysis.paper import PUBLISHED
from regime.analysis.strategy.rule import CASH_RANGE, MOST_COST, MOST_EXPOSURE
from regime.analysis.tuning import Start
from regime.calibration.design import METHODS, Design
from regime.data import FILE_KEYWORDS, SAMPLES, parse_tickers
from regime.errors import RegimeError
from regime.exhibits.render.text import printable
from regime.families import FAMILIES
from regime.hmm.checks import MAX_ASSETS, MAX_COMPONENTS, MAX_REGIMES
from regime.model import Model
from regime.periods import FREQUENCIES
from regime.study.contents import Contents
from regime.study.labels import REPORT, SHOWN, Labels, read_labels, write_labels
from regime.study.period import Between, Period, parse_period

MOST_DELAY = 21
LARGEST_POSITION, LONGEST_CURRENCY = 1e15, 12
PORTFOLIO = "portfolio"
LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995)
EARLIEST, LATEST = dt.date(1600, 1, 1), dt.date(2200, 1, 1)


@dataclass(frozen=True)
class Settings:
    """None leaves a choice to the data. The source is the file if there is one, else the ticker, else the sample."""

    sample: str = "sp500"
    ticker: str | None = None
    file: str | None = None
    reading: tuple[tuple[str, Any], ...] = ()  # keywords of read_file
    assets: tuple[str, ...] | None = None
    start: dt.date | None = None
    end: dt.date | None = None
    frequency: str | None = None
    year_end: int = 12
    regimes: int = 2
    components: int = 2
    family: str = "mixture"
    driver: str | None = None  # an asset, "portfolio" or weights; None fits the assets jointly
    method: str = "baum-welch"
    penalty: float | None = None
    seed: int = 0
    init: Start | None = None  # the start that every page uses; None is the search
    sliders: Start = Start()  # noqa: RUF009  # where the sliders stand until that start is adopted
    model: Model | None = None  # applied as it is, with no calibration
    split: dt.date | None = None
    asset: str | None = None
    refit_every: int | None = None
    window: int | None = None
    horizon: int | None = None
    level: float = 0.99
    scenario: int | None = None
    weights: tuple[float, ...] | None = None
    forecast: str = "asset"
    pair: tuple[str, ...] | None = None
    exposures: tuple[tuple[float, ...], ...] | None = (
        None  # by regime: one number, or a weight for each asset
    )
    threshold: float = 0.8
    delay: int = 1
    cost: float = 0.001
    cash: float = 0.0
    hindsight: bool = False
    period: Period | None = None  # the dates that charts show; None is all
    names: Labels = ()  # what to call assets, by column
    titles: Labels = ()  # by the key of a chart or a table, or "report"
    position: float | None = None
    currency: str | None = None
    contents: Contents = Contents()  # noqa: RUF009

    def source_only(self) -> "Settings":
        """The same source, read in the same way, with every other choice at its default."""
        return Settings(sample=self.sample, ticker=self.ticker, file=self.file, reading=self.reading)

    def design(self, assets: int) -> Design:
        """What these settings fit to this many assets, or what the supplied model is."""
        if self.model:
            return Design.of(self.model, self.method)
        family = FAMILIES[self.family]
        components = self.components if family.has_components else 1
        return Design(family, self.regimes, components, 1 if self.driver else assets, self.method)


class _Codec(NamedTuple):
    expected: str
    read: Callable[[str], Any]
    write: Callable[[Any], str] = str


def _within(value: Any, low: Any, high: Any) -> Any:
    if not low <= value <= high:
        raise ValueError(value)
    return value


def _whole(low: int, high: int) -> _Codec:
    return _Codec(f"a whole number from {low} to {high:,}", lambda text: _within(int(text), low, high))


def _number(low: float, high: float) -> _Codec:
    return _Codec(
        f"a number from {low:g} to {high:,g}", lambda text: _within(float(text), low, high), "{:g}".format
    )


def _one_of(*options: Any) -> _Codec:
    return _Codec(
        f"one of {', '.join(map(str, options))}", {str(option): option for option in options}.__getitem__
    )


def _names(text: str) -> tuple[str, ...]:
    names = json.loads(text)
    if not isinstance(names, list) or not names or not all(isinstance(name, str) for name in names):
        raise ValueError(text)
    return tuple(names)


def _reading(text: str) -> tuple[tuple[str, Any], ...]:
    given = json.loads(text)
    if not isinstance(given, dict) or not given.keys() <= set(FILE_KEYWORDS):
        raise ValueError(text)
    return tuple(
        (name, _names(json.dumps(value)) if name == "columns" else str(value))
        for name, value in sorted(given.items())
    )


def _weights(text: str) -> tuple[float, ...]:
    weights = tuple(_within(float(cell), -1e6, 1e6) for cell in text.split(","))
    _within(len(weights), 1, MAX_ASSETS)
    return weights


def _exposures(text: str) -> tuple[tuple[float, ...], ...]:
    rows = [row.split("/") for row in text.split(",")]
    _within(len({len(row) for row in rows}), 1, 1)
    return tuple(tuple(_within(float(cell), -MOST_EXPOSURE, MOST_EXPOSURE) for cell in row) for row in rows)


def _write_exposures(rows: tuple[tuple[float, ...], ...]) -> str:
    return ",".join("/".join(f"{weight:g}" for weight in row) for row in rows)


def _period(text: str) -> Period | None:
    period = parse_period(text)
    if isinstance(period, Between):
        for date in period:
            _within(date, EARLIEST, LATEST)
    return period


def _position(text: str) -> float:
    has_thousands = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text)
    return _within(float(text.replace(",", "") if has_thousands else text), 1e-9, LARGEST_POSITION)


def _currency(text: str) -> str | None:
    _within(len(text), 0, LONGEST_CURRENCY)
    return printable(text).strip() or None


def _read_model(text: str) -> Model:
    if text == "paper":
        return PUBLISHED
    return Model.from_json(zlib.decompressobj().decompress(base64.urlsafe_b64decode(text), 1_000_000))


def _write_model(model: Model) -> str:
    packed = base64.urlsafe_b64encode(zlib.compress(model.to_json().encode(), 9)).decode()
    return "paper" if model == PUBLISHED else packed


_DATE = _Codec("a date as YYYY-MM-DD", lambda text: _within(dt.date.fromisoformat(text), EARLIEST, LATEST))
_START = _Codec("paper, best, random1, or a start copied from a link", Start.parse)
_ASSETS = _Codec('a list such as ["SPY", "TLT"]', _names, json.dumps)
_CODECS = {
    "sample": _one_of(*SAMPLES),
    "ticker": _Codec("tickers such as SPY or ^GSPC", lambda text: " ".join(parse_tickers(text)) or None),
    "file": _Codec("a file name", str),
    "reading": _Codec("keywords copied from a link", _reading, lambda pairs: json.dumps(dict(pairs))),
    "assets": _ASSETS,
    "start": _DATE,
    "end": _DATE,
    "frequency": _one_of(*FREQUENCIES),
    "year_end": _whole(1, 12),
    "regimes": _whole(1, MAX_REGIMES),
    "components": _whole(1, MAX_COMPONENTS),
    "family": _one_of(*FAMILIES),
    "driver": _Codec("an asset's name, portfolio, or weights such as 60,40", str),
    "method": _one_of(*METHODS),
    "penalty": _number(0, 1000),
    "seed": _whole(0, 999_999),
    "init": _START,
    "sliders": _START,
    "model": _Codec("paper, or a model copied from a link", _read_model, _write_model),
    "split": _DATE,
    "asset": _Codec("an asset's name", str),
    "refit_every": _whole(1, 10**7),
    "window": _whole(8, 10**7),
    "horizon": _whole(1, LONGEST_HORIZON),
    "level": _one_of(*LEVELS),
    "scenario": _whole(1, MAX_REGIMES),
    "weights": _Codec(
        "numbers such as 60,40", _weights, lambda values: ",".join(f"{value:g}" for value in values)
    ),
    "forecast": _one_of("asset", "portfolio"),
    "pair": _ASSETS,
    "exposures": _Codec(
        "shares of wealth by regime, such as 1,0, or weights such as 0.6/0.4,0.2/0.8",
        _exposures,
        _write_exposures,
    ),
    "threshold": _number(0.5, 0.99),
    "delay": _whole(0, MOST_DELAY),
    "cost": _number(0, MOST_COST),
    "cash": _number(*CASH_RANGE),
    "hindsight": _Codec("yes or no", {"yes": True, "no": False}.__getitem__, lambda _: "yes"),
    "period": _Codec("1y, 5y, 10y, all, or two dates in order, such as 2008-01-01,2009-12-31", _period),
    "names": _Codec(
        'a short name, or several as {"SPY": "Equities"}', lambda text: read_labels(text, SHOWN), write_labels
    ),
    "titles": _Codec(
        'a short title, or several as {"regimes": "The market"}',
        lambda text: read_labels(text, REPORT),
        write_labels,
    ),
    "position": _Codec(
        "a positive amount, such as 2500000", _position, lambda size: repr(size).removesuffix(".0")
    ),
    "currency": _Codec(f"a label of up to {LONGEST_CURRENCY} letters, such as USD", _currency),
    "contents": _Codec(
        "brief, usual, everything or none, then any items to add or drop, as in usual,qq-plot,-fan-chart",
        Contents.parse,
    ),
}
NAMES = tuple(_CODECS)


def parse(name: str, text: str) -> Any:
    """One setting from its text."""
    try:
        return _CODECS[name].read(text)
    except (ValueError, KeyError, RecursionError, zlib.error) as error:
        shown = text if len(text) <= 40 else text[:39] + "…"
        raise RegimeError(
            f"“{shown}” is not valid for {name.replace('_', ' ')}. Give {_CODECS[name].expected}."
        ) from error


def from_text(texts: Mapping[str, str]) -> tuple[Settings, list[str]]:
    """The settings in a link, with defaults in place of bad values, and a refusal for each of those."""
    values: dict[str, Any] = {}
    refusals = []
    for name in NAMES:
        try:
            values |= {name: parse(name, texts[name])} if name in texts else {}
        except RegimeError as refusal:
            refusals.append(str(refusal))
    return Settings(**values), refusals


def as_text(settings: Settings) -> dict[str, str]:
    """The settings that differ from the defaults."""
    chosen = {
        field.name: getattr(settings, field.name) for field in fields(settings) if field.name in _CODECS
    }
    return {
        name: _CODECS[name].write(value) for name, value in chosen.items() if value != getattr(Settings, name)
    }


def driver_weights(text: str) -> tuple[float, ...] | None:
    """The weights that a driver's text gives, if it is a list of numbers."""
    try:
        return _weights(text)
    except ValueError:
        return None
