"""Asking Yahoo Finance for one ticker's history, and naming what went wrong."""

import atexit
import shutil
import tempfile
import threading
import time
from collections.abc import Mapping

import pandas as pd
import peewee
import yfinance as yf
from curl_cffi.requests import exceptions as curl
from yfinance import exceptions as yahoo

from regime.data.wording import listed
from regime.errors import RegimeError

PAUSES = (1.0,)  # seconds before each further attempt
_TIMEOUT_SECONDS = 10
_EARLIEST = "1900-01-02"  # yfinance's period="max" stops 99 years back
_ALTERNATIVE = "or use a file or a sample"

# yfinance's settings and its store of replies are global.
_lock = threading.Lock()


class Unavailable(RegimeError):
    """Yahoo would fail for any other ticker too."""


def fetch(ticker: str) -> pd.Series:
    """The ticker's adjusted daily closes, by the exchange's dates, without an unfinished last bar."""
    with _lock:
        hidden, yf.config.debug.hide_exceptions = yf.config.debug.hide_exceptions, False
        try:
            return _fetch_patiently(ticker)
        finally:
            yf.config.debug.hide_exceptions = hidden


def _fetch_patiently(ticker: str) -> pd.Series:
    pauses = list(PAUSES)
    while True:
        # yfinance remembers error replies, and would fail again without asking.
        yf.data.YfData.cache_get.cache_clear()
        try:
            return _closes(ticker)
        except RegimeError:
            raise
        except Exception as error:  # a changed or broken reply can surface as any error in yfinance's parser
            is_final = isinstance(error, yahoo.YFRateLimitError) or _is_about_the_ticker(error)
            if is_final or not pauses:
                raise _refusal(ticker, error) from error
            if isinstance(error, peewee.DatabaseError):
                _replace_yfinance_databases()
            time.sleep(pauses.pop(0))


def _closes(ticker: str) -> pd.Series:
    source = yf.Ticker(ticker)
    bars = source.history(
        start=_EARLIEST, auto_adjust=True, actions=False, keepna=True, timeout=_TIMEOUT_SECONDS
    )
    if bars.empty:
        raise _no_prices(ticker)
    closes = bars["Close"].astype(float).set_axis(bars.index.tz_localize(None).normalize().as_unit("us"))
    unfinished = _first_unfinished_day(source.get_history_metadata(), pd.Timestamp.now(bars.index.tz))
    closes = closes[closes.index < unfinished].sort_index(kind="stable")
    if closes.isna().all():
        raise _no_prices(ticker)
    return closes.loc[closes.first_valid_index() : closes.last_valid_index()]


def _first_unfinished_day(about: Mapping, now: pd.Timestamp) -> pd.Timestamp:
    """Today at the exchange, or tomorrow once Yahoo shows that today's session has closed."""
    session = about.get("currentTradingPeriod", {}).get("regular", {})
    opens, closes = session.get("start"), session.get("end")
    day = now.date()
    if isinstance(opens, pd.Timestamp) and isinstance(closes, pd.Timestamp):
        if opens <= now < closes:
            day = opens.date()
        elif closes <= now and opens.date() == day:
            return pd.Timestamp(day) + pd.Timedelta(days=1)
    return pd.Timestamp(day)


def _is_about_the_ticker(error: Exception) -> bool:
    if isinstance(error, yahoo.YFPricesMissingError):  # it also carries the server's own errors
        words = str(error).lower()
        return "status_code" not in words and any(sign in words for sign in ("data found", "doesn't exist"))
    return isinstance(error, yahoo.YFTickerMissingError) or "Invalid ISIN" in str(error)


def _no_prices(ticker: str) -> RegimeError:
    return RegimeError(
        f"Yahoo Finance lists {ticker} but has no prices for it. Try another ticker, {_ALTERNATIVE}."
    )


def _refusal(ticker: str, error: Exception) -> RegimeError:
    if isinstance(error, yahoo.YFRateLimitError):
        return Unavailable(
            f"Yahoo Finance refused {ticker}: its rate limit was reached. Wait a few minutes and try again, "
            f"{_ALTERNATIVE}."
        )
    if isinstance(
        error, curl.ConnectionError | curl.Timeout | curl.ProxyError | ConnectionError | TimeoutError
    ):
        return Unavailable(
            f"Could not reach Yahoo Finance to download {ticker}. Check the network connection and try "
            f"again, {_ALTERNATIVE}."
        )
    if not _is_about_the_ticker(error):
        return Unavailable(
            f"Yahoo Finance sent no usable reply for {ticker}, and may have an outage. Try again later, "
            f"{_ALTERNATIVE}."
        )
    if isinstance(error, yahoo.YFPricesMissingError) and "symbol may be delisted" not in str(error):
        return _no_prices(ticker)
    suggestions = _suggestions(ticker)
    remedy = (
        f"Its search suggests {listed(suggestions)}."
        if suggestions
        else "Check the spelling: an index starts with ^, and a non-US share has a suffix, as in 7203.T."
    )
    return RegimeError(f"The ticker {ticker} is unknown to Yahoo Finance. {remedy}")


def _suggestions(text: str) -> list[str]:
    try:
        quotes = yf.Search(text, max_results=4, news_count=0, timeout=_TIMEOUT_SECONDS).quotes
        names = {quote["symbol"]: quote.get("shortname") or quote.get("longname") for quote in quotes[:4]}
    except Exception:  # suggestions are a courtesy, and the ticker's own refusal matters more
        return []
    return [f"{symbol} ({name})" if name else symbol for symbol, name in names.items() if symbol != text]


def _replace_yfinance_databases() -> None:
    """Leave yfinance's damaged time-zone and cookie databases alone, and give this process new ones."""
    folder = tempfile.mkdtemp(prefix="regime-yfinance-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    yf.set_tz_cache_location(folder)
    yf.cache._TzCacheManager._tz_cache = None
    yf.cache._CookieCacheManager._Cookie_cache = None
