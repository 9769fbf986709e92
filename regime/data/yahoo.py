"""Asking Yahoo Finance for one ticker's history, and naming what went wrong if that fails.

yfinance's client makes the requests, with the cookie and the crumb that Yahoo wants. The replies are read here,
because `Ticker.history` loses their status, fails on one odd field, and can prefer a blank row to a real one.
"""

import contextlib
import datetime as dt
import json
import re
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import peewee
import yfinance as yf
from yfinance.exceptions import YFRateLimitError

from regime.data import sessions
from regime.data.events import Events, check_adjustments
from regime.data.failures import Failure, TimedOut, TooFewPrices, Unavailable, UnknownTicker
from regime.data.limits import MIN_PRICES
from regime.data.quotes import are_superseded, rows_of
from regime.data.tickers import ISIN, is_ticker
from regime.data.wording import listed, quoted
from regime.errors import RegimeError
from regime.notes import Note
from regime.properties import cached_property
from regime.wording import count

PAUSES = (1.0,)  # seconds before each further attempt
_EARLIEST = pd.Timestamp("1900-01-02", tz="UTC")
_SAFE_SPAN = pd.DateOffset(years=99)  # for some tickers, Yahoo refuses more than 100
_TIMEOUT_SECONDS = 10
_MAX_SUGGESTIONS = 4
_ALTERNATIVE = "or use a file or a sample"
_DENIED = (401, 403, 451)
_PROXY_LOGIN = 407
_NOT_RETRIED = ("rate-limit", "certificate", "span")

# yfinance's client and its cookie are global.
_lock = threading.Lock()


@dataclass(frozen=True)
class Response:
    """What a reply says of a ticker.

    Attributes:
        closes: Its final adjusted closes.
        bars: Open, high and low on their scale. A row after the last close holds an unfinished bar's open.
        volumes: The volume on the date of each close.
        first_traded: The day on which Yahoo says that it was first traded.
        notes: What is wrong with its adjustments, or was.
        currency: What it is quoted in, if the reply says.
    """

    closes: sessions.Closes
    bars: pd.DataFrame
    volumes: pd.Series
    first_traded: pd.Timestamp | None
    notes: list[Note]
    currency: str | None


@dataclass(frozen=True)
class _Reply:
    """What Yahoo sent. The status is 0 if nothing came."""

    status: int = 0
    text: str = ""

    @cached_property
    def _content(self) -> Any:
        try:
            return json.loads(self.text)
        except ValueError:
            return None

    def field(self, *path: str | int) -> Any:
        """The value at a path in the JSON, or None."""
        return _field(self._content, *path)

    @property
    def error_description(self) -> str:
        """Yahoo's own description of the error, or nothing."""
        return str(self.field("chart", "error", "description") or "")


def _field(content: Any, *path: str | int) -> Any:
    try:
        for key in path:
            content = content[key]
    except (LookupError, TypeError):
        return None
    return content


def fetch(ticker: str, moment: dt.datetime) -> Response:
    """The ticker's adjusted daily bars, by the exchange's dates, without any bar unfinished at `moment`."""
    pauses, start = list(PAUSES), _EARLIEST
    while True:
        try:
            return _request_history(ticker, start, moment)
        except Failure as failure:
            if failure.cause == "span" and start == _EARLIEST:
                start = pd.Timestamp.now("UTC") - _SAFE_SPAN
            elif failure.cause in _NOT_RETRIED or not pauses:
                raise
            else:
                time.sleep(pauses.pop(0))


def _get(ticker: str, path: str, **parameters: object) -> _Reply:
    """Yahoo's reply, of any status, to a request on behalf of this ticker."""
    try:
        with _lock:
            response = yf.data.YfData().get(f"{yf.const._BASE_URL_}/{path}", parameters, _TIMEOUT_SECONDS)
    # yfinance passes on the errors of its cookie database and of either HTTP library.
    except Exception as error:
        if isinstance(error, peewee.DatabaseError):
            yf.cache.get_cookie_cache().dummy = True  # which makes this process do without the database
        raise _connection_fault(ticker, error) from error
    return _Reply(response.status_code, response.text)


def _search(text: str) -> dict[str, str]:
    """The names that Yahoo's search finds, by ticker, with the best first."""
    reply = _get(text, "v1/finance/search", q=text, quotesCount=_MAX_SUGGESTIONS, newsCount=0)
    if reply.status >= 400 or not isinstance(quotes := reply.field("quotes"), list):
        raise _server_fault(text, reply)
    return {
        symbol: str(quote.get("shortname") or quote.get("longname") or "")
        for quote in quotes[:_MAX_SUGGESTIONS]
        if isinstance(symbol := _field(quote, "symbol"), str) and symbol != text and is_ticker(symbol)
    }


def _request_history(ticker: str, start: pd.Timestamp, moment: dt.datetime) -> Response:
    symbol = next(iter(_search(ticker)), None) if ISIN.fullmatch(ticker) else ticker
    if symbol is None:
        raise _unknown_ticker(ticker, {})
    reply = _get(
        ticker,
        f"v8/finance/chart/{symbol}",
        period1=int(start.timestamp()),
        period2=int(time.time()),
        interval="1d",
        includePrePost=False,
        events="div,splits,capitalGains",
    )
    result, description = reply.field("chart", "result", 0), reply.error_description.lower()
    if reply.status < 500 and "no data found" in description:  # which a proxy's own 404 page does not say
        suggestions = {}
        with contextlib.suppress(Failure):  # the ticker's own refusal matters more
            suggestions = _search(ticker)
        raise _unknown_ticker(ticker, suggestions)
    if (_field(result, "meta") and not _field(result, "timestamp")) or "doesn't exist" in description:
        raise too_few_prices(ticker, 0)
    try:
        return _read(result, moment)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise _server_fault(ticker, reply) from error


def _read(result: Mapping[str, Any], moment: dt.datetime) -> Response:
    meta = result["meta"]
    zone = _zone(meta)
    rows = _rows(result, zone)
    events = Events(
        _events(result, "splits", zone, lambda split: split["numerator"] / split["denominator"]),
        _events(result, "dividends", zone, lambda dividend: dividend["amount"]),
        _events(result, "capitalGains", zone, lambda gain: gain["amount"]),
    )
    # A factor holds from one distribution to the next, so a close needs no adjusted close of its own.
    sent = (rows["value"] / rows["close"]).where((rows["value"] != 0) & (rows["close"] != 0))
    paid = pd.DatetimeIndex(sorted({*events.dividends, *events.gains})).as_unit("us")
    spells = paid.searchsorted(rows.index, side="right")
    filled = sent.fillna(sent.groupby(spells).transform("last")).ffill().bfill().fillna(1.0)
    factors, notes = check_adjustments(rows["close"], filled, events)
    closes = rows["value"].mask(rows["value"].fillna(0) == 0, (rows["close"] * filled).fillna(rows["value"]))

    hours, quote_time = _current_session(meta, zone, moment), _local_time(meta.get("regularMarketTime"), zone)
    final = sessions.final_closes(closes * (factors / filled), hours, quote_time, moment)
    bars, last = rows[["open", "high", "low"]].mul(factors, axis=0), final.prices.index.max()
    bars = pd.concat([bars.loc[final.prices.index], bars.loc[bars.index > last, ["open"]].iloc[:1].dropna()])
    first_trade = _local_time(meta.get("firstTradeDate"), zone)
    first_traded = pd.Timestamp(first_trade.date()) if first_trade else None
    currency = code if re.fullmatch("[A-Za-z]{3}", code := str(meta.get("currency"))) else None
    return Response(final, bars, rows["volume"].reindex(final.prices.index), first_traded, notes, currency)


def _zone(meta: Mapping[str, Any]) -> dt.tzinfo:
    """The exchange's time zone, or its present offset from UTC if the zone's name is missing or unknown."""
    try:
        return ZoneInfo(meta["exchangeTimezoneName"])
    except (KeyError, TypeError, ValueError, OSError):
        return dt.timezone(dt.timedelta(seconds=meta["gmtoffset"]))


def _rows(result: Mapping[str, Any], zone: dt.tzinfo) -> pd.DataFrame:
    """The best row of each date, with the adjusted close as its value."""
    quote, times = result["indicators"]["quote"][0], result["timestamp"]
    extras = {name: quote.get(name) for name in ("open", "high", "low", "volume")}
    extras["value"] = _field(result, "indicators", "adjclose", 0, "adjclose")
    columns = {name: cells if cells and len(cells) == len(times) else None for name, cells in extras.items()}
    table = pd.DataFrame({"time": times, "close": quote["close"], **columns})
    table = table.apply(pd.to_numeric, errors="coerce").replace([np.inf, -np.inf], np.nan)
    table = table.dropna(subset="time").sort_values("time", kind="stable")
    table = table.set_axis(_dates(table["time"].to_numpy(np.int64), zone)).sort_index(kind="stable")
    rows = rows_of(table["close"].fillna(table["value"]), table)
    rows = rows.assign(value=table["value"].to_numpy(float))[~are_superseded(rows, is_yield=True)]
    return rows[~rows.index.duplicated(keep="last")].rename_axis(None)


def _dates(seconds: np.ndarray, zone: dt.tzinfo) -> pd.DatetimeIndex:
    """The trading dates of Unix times. Around a change of the clocks, Yahoo's midnight can be up to two hours early."""
    times = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    is_early = (times.hour >= 22) & (times.minute == 0)
    return (times.normalize() + pd.to_timedelta(is_early.astype(int), unit="D")).as_unit("us")


def _events(
    result: Mapping[str, Any], name: str, zone: dt.tzinfo, size_of: Callable[[Any], float]
) -> dict[pd.Timestamp, float]:
    """The size of each event of one kind, by date. One that makes no sense is passed over."""
    listed_events, sizes = _field(result, "events", name), {}
    for event in listed_events.values() if isinstance(listed_events, dict) else ():
        with contextlib.suppress(LookupError, TypeError, ValueError, ArithmeticError):
            if 0 < (size := float(size_of(event))) < np.inf:
                sizes[_dates(np.array([int(event["date"])]), zone)[0]] = size
    return sizes


def _current_session(meta: Mapping[str, Any], zone: dt.tzinfo, moment: dt.datetime) -> sessions.Session:
    """The session that Yahoo calls current, or the whole of the exchange's day if it names none."""
    regular = _field(meta, "currentTradingPeriod", "regular")
    opens, closes = (_local_time(_field(regular, end), zone) for end in ("start", "end"))
    if opens and closes and opens < closes:
        return sessions.Session(opens, closes)
    midnight = dt.datetime.combine(moment.astimezone(zone).date(), dt.time(), zone)
    return sessions.Session(midnight, midnight + dt.timedelta(days=1))


def _local_time(seconds: Any, zone: dt.tzinfo) -> dt.datetime | None:
    epoch = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)  # on Windows, fromtimestamp refuses earlier times
    try:
        return (epoch + dt.timedelta(seconds=seconds)).astimezone(zone)
    except (TypeError, ValueError, OverflowError):
        return None


def too_few_prices(ticker: str, sent: int) -> RegimeError:
    """The refusal of a reply that holds too little to take returns from."""
    if sent == 0:
        return TooFewPrices(
            f"Yahoo Finance lists {ticker} but has no prices for it. Try another ticker, {_ALTERNATIVE}."
        )
    return TooFewPrices(
        f"Yahoo Finance sent only {count(sent, 'price')} for {ticker}, and at least {MIN_PRICES} are "
        f"needed. Try again later, {_ALTERNATIVE}."
    )


def _connection_fault(ticker: str, error: BaseException) -> Failure:
    """The failure to show for a request that got no reply. curl_cffi and requests give their errors the same names."""
    if isinstance(error, AttributeError):  # with requests, yfinance fails while it handles the real error
        error = error.__context__ or error
    names = {kind.__name__ for kind in type(error).__mro__}
    if isinstance(error, YFRateLimitError):
        return Unavailable(
            f"Yahoo Finance refused {ticker}: its rate limit was reached. Wait a few minutes and try again, "
            f"{_ALTERNATIVE}.",
            "rate-limit",
        )
    if "SSLError" in names:
        cause, problem = "handshake", "A secure connection to Yahoo Finance could not be made"
        if "CertificateVerifyError" in names or "CERTIFICATE_VERIFY_FAILED" in str(error):
            cause, problem = "certificate", "Yahoo Finance's certificate could not be verified"
        return Unavailable(
            f"{problem}, so {ticker} was not downloaded. Behind a company proxy, set REQUESTS_CA_BUNDLE to the "
            f"file of the company's certificates and start Regime again, {_ALTERNATIVE}.",
            cause,
        )
    if "ProxyError" in names:
        return _proxy_fault(ticker)
    if "ConnectionError" in names:
        return Unavailable(
            f"Could not reach Yahoo Finance to download {ticker}. Check the network connection and try "
            f"again, {_ALTERNATIVE}.",
            "network",
        )
    if names & {"Timeout", "TimeoutError"}:
        return TimedOut(
            f"Yahoo Finance did not answer in time for {ticker}. Check the network connection and try again, "
            f"{_ALTERNATIVE}.",
            "time-out",
        )
    return _server_fault(ticker, _Reply())


def _proxy_fault(ticker: str) -> Failure:
    return Unavailable(
        f"The proxy did not pass on the request for {ticker} to Yahoo Finance. Check the address and the "
        f"login in HTTPS_PROXY, {_ALTERNATIVE}.",
        "proxy",
    )


def _server_fault(ticker: str, reply: _Reply) -> Failure:
    """The failure for a reply of no use. It is `Unavailable` only where the cause cannot lie with this ticker."""
    later = f"Try again later, {_ALTERNATIVE}."
    if reply.status == _PROXY_LOGIN:
        return _proxy_fault(ticker)
    if "Will be right back" in reply.text:
        return Unavailable(
            f"{ticker} was not downloaded, because Yahoo Finance has an outage. {later}", "outage"
        )
    if reply.status in _DENIED:
        return Failure(
            f"Access to {ticker} was denied (HTTP {reply.status}), by Yahoo Finance or by a proxy on the way. "
            f"{later} If this continues, upgrade the yfinance package.",
            "denied",
        )
    if reply.status >= 500:
        return Failure(
            f"Yahoo Finance had a server error (HTTP {reply.status}) for {ticker}, and may have an outage. {later}",
            "server-error",
        )
    if description := reply.error_description:
        return Failure(
            f"Yahoo Finance refused the request for {ticker}, saying {quoted(description)}. {later}",
            "span" if "100 years" in description else "refused",
        )
    return Failure(
        f"Yahoo Finance sent no usable reply for {ticker}, and may have an outage. {later}", "unreadable"
    )


def _unknown_ticker(ticker: str, suggestions: Mapping[str, str]) -> UnknownTicker:
    remedy = "Check the spelling: an index starts with ^, and a non-US share has a suffix, as in 7203.T."
    if suggestions:
        named = [f"{symbol} ({name})" if name else symbol for symbol, name in suggestions.items()]
        remedy = f"Its search suggests {listed(named)}."
    return UnknownTicker(f"The ticker {ticker} is unknown to Yahoo Finance. {remedy}", ticker, suggestions)
