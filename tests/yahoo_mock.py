"""A canned Yahoo Finance, under the real yfinance. No request leaves the process.

In pytest:

    with yahoo_mock.installed() as yahoo:
        regime.download("SPY")

In a launcher script, call `yahoo_mock.install()` before starting the server in the same process.

SPY, TLT, AAPL, ^GSPC, BTC-USD and 7203.T have invented closes, and QQQ has highs and lows too. The tickers in
`FAILURES` always fail in the way that they name, and every other ticker is unknown. A search for "apple" suggests AAPL.
"""

import contextlib
import json
import os
import tempfile
import zlib
from unittest import mock
from urllib.parse import urlsplit

import curl_cffi
import numpy as np
import pandas as pd
import yfinance as yf
from curl_cffi import requests

FAILURES = {"LIMITED": "rate limit", "OFFLINE": "no network", "OUTAGE": "outage", "EMPTY": "empty"}
LAST_DAY = "2024-12-31"

# First day, calendar, time zone and the local time of a bar's stamp.
_MARKETS = {
    "SPY": ("2005-01-03", "B", "America/New_York", "09:30"),
    "TLT": ("2007-01-03", "B", "America/New_York", "09:30"),
    "AAPL": ("2021-01-04", "B", "America/New_York", "09:30"),
    "^GSPC": ("2000-01-03", "B", "America/New_York", "09:30"),
    "^VIX": ("2000-01-03", "B", "America/Chicago", "02:00"),
    "BTC-USD": ("2018-01-01", "D", "UTC", "00:00"),
    "7203.T": ("2020-01-06", "B", "Asia/Tokyo", "00:00"),
    "QQQ": ("2010-01-04", "B", "America/New_York", "09:30"),
}
_WITH_RANGES = {"QQQ"}
_YEAR_SECONDS = 365.25 * 24 * 3600
_TOO_LONG = "Only 100 years worth of day granularity data are allowed to be fetched per request."


def _error(code, description, service="chart"):
    return {service: {"result": None, "error": {"code": code, "description": description}}}


_BROKEN_CONNECTIONS = {
    "no network": requests.exceptions.DNSError,
    "time-out": requests.exceptions.Timeout,
    "certificate": requests.exceptions.CertificateVerifyError,
    "handshake": requests.exceptions.SSLError,
    "proxy": requests.exceptions.ProxyError,
}
_BAD_REPLIES = {
    "rate limit": (429, "Too Many Requests"),
    "outage": (200, "<html><h1>Will be right back</h1></html>"),
    "server error": (500, "<html>Internal error</html>"),
    "JSON server error": (500, _error("Internal Server Error", "Internal error")),
    "unauthorised": (401, _error("Unauthorized", "Invalid Crumb", "finance")),
    "blocked": (403, "<html>Blocked by company policy</html>"),
    "proxy login": (407, "<html>Proxy Authentication Required</html>"),
    "bad request": (400, _error("Bad Request", "Invalid input")),
    "missing page": (404, "<html>Not Found</html>"),
    "other JSON": (200, {"chart": {"result": [None], "error": None}}),
}


class RealConnection(BaseException):
    """Something tried to use the network. It is no Exception, so that no handler swallows it."""


def invented_closes(ticker):
    """A ticker's adjusted closes: calm and turbulent spells, the same on every call."""
    first, calendar, _, _ = _MARKETS[ticker]
    dates = pd.date_range(first, LAST_DAY)
    dates = dates[dates.day_of_week < 5] if calendar == "B" else dates
    random = np.random.default_rng(zlib.crc32(ticker.encode()))
    turbulent = np.cumsum(random.random(len(dates)) < 0.01) % 3 == 2
    returns = random.normal(0.0003, np.where(turbulent, 0.02, 0.007))
    return pd.Series(np.round(100 * np.exp(np.cumsum(returns)), 4), dates)


def invented_quotes(closes):
    """Unadjusted opens, highs and lows for these adjusted closes, with ranges in step with the recent returns."""
    raw, random = 1.25 * closes, np.random.default_rng(len(closes))
    opens = raw.shift().fillna(raw)
    sizes = np.log(raw / opens).abs().ewm(span=10).mean().clip(lower=0.002)
    above, below = np.exp(sizes.to_numpy() * random.gamma(2, 0.2, (2, len(raw))))
    return pd.DataFrame(
        {"open": opens, "high": np.maximum(opens, raw) * above, "low": np.minimum(opens, raw) / below}
    )


def invented_bars(size, late_from=None):
    """The bars of a market that trades round the clock, and its true closes.

    From the row `late_from`, each bar's close is the quote at the start of its day, as for a currency pair.
    """
    steps = np.random.default_rng(size).normal(0, 0.001, (size, 24))
    quotes = np.exp(np.cumsum(steps)).reshape(size, 24)
    bars = pd.DataFrame(index=pd.bdate_range(end=LAST_DAY, periods=size).as_unit("us"))
    bars["open"] = np.append(1, quotes[:-1, -1])
    bars["high"] = np.maximum(quotes.max(axis=1), bars["open"])
    bars["low"] = np.minimum(quotes.min(axis=1), bars["open"])
    is_late = np.arange(size) >= (size if late_from is None else late_from)
    bars["close"] = np.where(is_late, bars["open"], quotes[:, -1])
    return bars, pd.Series(quotes[:, -1], bars.index)


def chart(
    ticker, closes, zone="America/New_York", stamped="09:30", session=(0, 0), bars=None, gains=None, **about
):
    """A reply of the chart API. The unadjusted closes are a quarter above `closes`, and NaN is sent as null.

    `session` holds the Unix times of the open and the close. `about` adds to the reply's metadata, as
    regularMarketTime does for a delayed quote and firstTradeDate for a history that has been cut.
    `bars` holds unadjusted columns of open, high, low, close and volume, and `gains` maps dates to capital gains.
    """
    times = (closes.index + pd.Timedelta(f"{stamped}:00")).tz_localize(zone)
    adjusted = [None if np.isnan(close) else close for close in closes.tolist()]
    raw = [close and 1.25 * close for close in adjusted]
    period = {"timezone": "UTC", "start": session[0], "end": session[1], "gmtoffset": 0}
    meta = {
        "symbol": ticker,
        "currency": "USD",
        "instrumentType": "EQUITY",
        "exchangeTimezoneName": zone,
        "currentTradingPeriod": dict.fromkeys(("pre", "regular", "post"), period),
        "validRanges": ["1d", "5d", "1mo", "max"],
    }
    quote = dict.fromkeys(("open", "high", "low", "close"), raw) | {"volume": [1000] * len(raw)}
    if bars is not None:
        quote |= bars.astype(object).where(bars.notna(), None).to_dict("list")
    result = {
        "meta": meta | about,
        "timestamp": times.as_unit("s").asi8.tolist(),
        "indicators": {"quote": [quote if raw else {}], "adjclose": [{"adjclose": adjusted}]},
    }
    if gains:
        paid = {seconds(f"{date} {stamped}", zone): amount for date, amount in gains.items()}
        result["events"] = {
            "capitalGains": {str(time): {"date": time, "amount": paid[time]} for time in paid}
        }
    return {"chart": {"result": [result], "error": None}}


class Yahoo:
    """The server's state.

    Attributes:
        replies: Chart replies by ticker, which take the place of the invented ones.
        failure: How every request fails: a key of `_BROKEN_CONNECTIONS` or `_BAD_REPLIES`, "empty",
            "one bar", "100 years" or None.
        failures: The same, for one ticker's requests alone.
        requests: The ticker of each chart request so far.
        spans: The years asked for in each request for a history.
        suggestions: What a search finds, by its text in small letters.
    """

    def __init__(self):
        self.replies = {}
        self.failure = None
        self.failures = dict(FAILURES)
        self.requests = []
        self.spans = []
        self.suggestions = {"apple": [{"symbol": "AAPL", "shortname": "Apple Inc."}]}

    def answer(self, url, params):
        path = urlsplit(url).path
        ticker = path.rpartition("/chart/")[2] if "/chart/" in path else None
        if ticker:
            self.requests.append(ticker)
        years = 0
        if "period1" in params:
            years = (params["period2"] - params["period1"]) / _YEAR_SECONDS
            self.spans.append(years)
        failure = self.failure or self.failures.get(ticker)
        if failure in _BROKEN_CONNECTIONS:
            raise _BROKEN_CONNECTIONS[failure](failure)
        if failure in _BAD_REPLIES:
            return _BAD_REPLIES[failure]
        if failure == "100 years" and years > 100:
            return 422, _error("Unprocessable Entity", _TOO_LONG)
        if failure == "empty":
            return 200, chart(ticker, pd.Series([], pd.DatetimeIndex([]), dtype=float))
        if ticker:
            return self._chart(ticker, is_brief="range" in params or failure == "one bar")
        if path.endswith("/getcrumb"):
            return 200, "crumb"
        if path.endswith("/search"):
            return 200, {"quotes": self.suggestions.get(params["q"].lower(), [])}
        if path.endswith("/quote"):
            return 200, {"quoteResponse": {"result": [], "error": None}}
        return 200, "<html></html>"

    def _chart(self, ticker, is_brief):
        if ticker in self.replies:
            reply = self.replies[ticker]
            return 404 if reply["chart"]["error"] else 200, reply
        if ticker not in _MARKETS:
            return 404, _error("Not Found", "No data found, symbol may be delisted")
        closes = invented_closes(ticker)
        closes = closes[-1:] if is_brief else closes
        bars = invented_quotes(closes) if ticker in _WITH_RANGES else None
        return 200, chart(ticker, closes, *_MARKETS[ticker][2:], bars=bars)


@contextlib.contextmanager
def installed():
    """Serve the canned Yahoo with empty caches and REGIME_OFFLINE lifted, and undo it all afterwards."""
    yahoo = Yahoo()

    def request(_session, method, url, params=None, **_):
        response = requests.Response()
        response.status_code, body = yahoo.answer(url, params or {})
        response.url, response.ok = url, response.status_code < 400
        response.content = (body if isinstance(body, str) else json.dumps(body)).encode()
        return response

    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        mock.patch.object(curl_cffi.Curl, "perform", side_effect=RealConnection),
        mock.patch.object(requests.Session, "request", request),
        mock.patch.dict(os.environ, REGIME_OFFLINE="0", REGIME_CACHE_DIR=os.path.join(folder, "regime")),
    ):
        reset_yfinance(os.path.join(folder, "yfinance"))
        yield yahoo


@contextlib.contextmanager
def clock():
    """Yield a function that stops Regime's clock at a time, given in New York's zone or another."""
    with mock.patch("regime.data.sessions.now", return_value=None) as now:

        def stop_at(time, zone="America/New_York"):
            now.return_value = pd.Timestamp(time, tz=zone).to_pydatetime().astimezone()
            return now.return_value

        yield stop_at


def seconds(time, zone="America/New_York"):
    """A local time as Yahoo gives it."""
    return int(pd.Timestamp(time, tz=zone).timestamp())


def trading_day(ticker, closes, day, quoted):
    """A reply in which New York's current session is `day`, and the last quote came at `quoted` that day."""
    session = seconds(f"{day} 09:30"), seconds(f"{day} 16:00")
    return chart(ticker, closes, session=session, regularMarketTime=seconds(f"{day} {quoted}"))


_for_the_process = contextlib.ExitStack()


def install():
    """Serve the canned Yahoo until the process ends."""
    return _for_the_process.enter_context(installed())


def reset_yfinance(folder):
    """Make yfinance forget everything, and keep its databases in `folder`."""
    yf.set_tz_cache_location(str(folder))
    yf.cache._TzCacheManager._tz_cache = None
    yf.cache._CookieCacheManager._Cookie_cache = None
    yf.base._tz_info_fetch_ctr = 0
    yf.data.YfData.cache_get.cache_clear()
    client = yf.data.YfData()
    client._cookie = client._crumb = None
