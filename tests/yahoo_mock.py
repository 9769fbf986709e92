"""A canned Yahoo Finance, under the real yfinance. No request leaves the process.

In pytest:

    with yahoo_mock.installed() as yahoo:
        regime.download("SPY")

In a launcher script, call `yahoo_mock.install()` before starting the server in the same process.

SPY, TLT, ^GSPC, BTC-USD and 7203.T have invented histories. The tickers in `FAILURES` always fail in the way
that they name, and every other ticker is unknown. A search for "apple" suggests AAPL.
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
    "^GSPC": ("2000-01-03", "B", "America/New_York", "09:30"),
    "BTC-USD": ("2018-01-01", "D", "UTC", "00:00"),
    "7203.T": ("2020-01-06", "B", "Asia/Tokyo", "00:00"),
}
_NOT_FOUND = {"code": "Not Found", "description": "No data found, symbol may be delisted"}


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


def chart(ticker, closes, zone="America/New_York", stamped="09:30", session=(0, 0)):
    """A reply of the chart API. The unadjusted closes are a quarter above `closes`."""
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
    result = {
        "meta": meta,
        "timestamp": times.as_unit("s").asi8.tolist(),
        "indicators": {"quote": [quote if raw else {}], "adjclose": [{"adjclose": adjusted}]},
    }
    return {"chart": {"result": [result], "error": None}}


class Yahoo:
    """The server's state.

    Attributes:
        replies: Chart replies by ticker, which take the place of the invented ones.
        failure: How every request fails: a value of `FAILURES`, "time-out", "server error" or None.
        requests: The ticker of each chart request so far.
    """

    def __init__(self):
        self.replies = {}
        self.failure = None
        self.requests = []

    def answer(self, url, params):
        path = urlsplit(url).path
        ticker = path.rpartition("/chart/")[2] if "/chart/" in path else None
        if ticker:
            self.requests.append(ticker)
        failure = self.failure or FAILURES.get(ticker)
        if failure == "no network":
            raise requests.exceptions.DNSError("Could not resolve host")
        if failure == "time-out":
            raise requests.exceptions.Timeout("Operation timed out")
        if failure == "rate limit":
            return 429, "Too Many Requests"
        if failure == "outage":
            return 200, "<html><h1>Will be right back</h1></html>"
        if failure == "server error":
            return 500, "<html>Internal error</html>"
        if failure == "empty":
            return 200, chart(ticker, pd.Series([], pd.DatetimeIndex([]), dtype=float))
        if ticker:
            return self._chart(ticker, params)
        if path.endswith("/getcrumb"):
            return 200, "crumb"
        if path.endswith("/search"):
            is_apple = params["q"].lower() == "apple"
            return 200, {"quotes": [{"symbol": "AAPL", "shortname": "Apple Inc."}] if is_apple else []}
        if path.endswith("/quote"):
            return 200, {"quoteResponse": {"result": [], "error": None}}
        return 200, "<html></html>"

    def _chart(self, ticker, params):
        if ticker in self.replies:
            reply = self.replies[ticker]
            return 404 if reply["chart"]["error"] else 200, reply
        if ticker not in _MARKETS:
            return 404, {"chart": {"result": None, "error": _NOT_FOUND}}
        closes = invented_closes(ticker)
        return 200, chart(ticker, closes[-1:] if "range" in params else closes, *_MARKETS[ticker][2:])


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
