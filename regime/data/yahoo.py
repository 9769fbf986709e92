"""Asking Yahoo Finance for one ticker's history."""

import atexit
import datetime as dt
import shutil
import tempfile
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd
import peewee
import yfinance as yf

from regime.data import diagnosis, sessions
from regime.data.diagnosis import Reply
from regime.data.limits import MIN_PRICES

PAUSES = (1.0,)  # seconds before each further attempt
_EARLIEST = "1900-01-02"  # yfinance's period="max" stops 99 years back
_SAFE_SPAN = pd.DateOffset(years=99)  # for some tickers, Yahoo refuses more than 100

# yfinance's settings and its store of replies are global.
_lock = threading.Lock()


@dataclass(frozen=True)
class Answer:
    """A ticker's final closes, and the day on which Yahoo says that it was first traded."""

    closes: sessions.Closes
    first_traded: pd.Timestamp | None


class _Listener:
    """Stands in for yfinance's client and keeps the last chart reply, whose status yfinance drops."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.reply = Reply()

    def get(self, url: str, *arguments: Any, **keywords: Any) -> Any:
        response = self._client.get(url, *arguments, **keywords)
        if "/chart/" in url:
            self.reply = Reply(response.status_code, response.text)
        return response

    # yfinance's own remembers error replies, and would fail again without asking.
    cache_get = get

    def __getattr__(self, name: str) -> Any:
        return getattr(self._client, name)


def fetch(ticker: str, moment: dt.datetime) -> Answer:
    """The ticker's adjusted daily closes, by the exchange's dates, without any bar unfinished at `moment`."""
    with _lock:
        hidden = yf.config.debug.hide_exceptions
        yf.config.debug.hide_exceptions = False
        try:
            answer = _fetch_patiently(ticker, moment)
        finally:
            yf.config.debug.hide_exceptions = hidden
    count = int((answer.closes.prices > 0).sum())
    if count < MIN_PRICES:
        raise diagnosis.too_few_prices(ticker, count)
    return answer


def _fetch_patiently(ticker: str, moment: dt.datetime) -> Answer:
    pauses = list(PAUSES)
    start = _EARLIEST
    while True:
        yf.data.YfData.cache_get.cache_clear()  # a failed search would be remembered too
        listener = _Listener(yf.data.YfData())
        try:
            return _ask(ticker, start, moment, listener)
        except Exception as error:  # a changed or broken reply can surface as any error in yfinance's parser
            if listener.reply.refuses_the_span and start == _EARLIEST:
                start = str((pd.Timestamp.now() - _SAFE_SPAN).date())
                continue
            if diagnosis.is_final(error, listener.reply) or not pauses:
                raise diagnosis.refusal(ticker, error, listener.reply) from error
            if isinstance(error, peewee.DatabaseError):
                _replace_yfinance_databases()
            time.sleep(pauses.pop(0))


def _ask(ticker: str, start: str, moment: dt.datetime, listener: _Listener) -> Answer:
    source = yf.Ticker(ticker)
    source._data = listener
    bars = source.history(
        start=start, auto_adjust=True, actions=False, keepna=True, timeout=diagnosis.TIMEOUT_SECONDS
    )
    dates = bars.index.tz_localize(None).normalize().as_unit("us")
    closes = bars["Close"].astype(float).set_axis(dates).sort_index(kind="stable")

    about = listener.reply.result["meta"]
    zone = ZoneInfo(about["exchangeTimezoneName"])
    quoted = _time(about.get("regularMarketTime"), zone)
    listed = _time(about.get("firstTradeDate"), zone)
    final = sessions.final_closes(closes, _hours(about, zone, moment), quoted, moment)
    return Answer(final, pd.Timestamp(listed.date()) if listed else None)


def _hours(about: Mapping[str, Any], zone: ZoneInfo, moment: dt.datetime) -> sessions.Session:
    """The session that Yahoo calls current, or the whole of the exchange's day if it names none."""
    periods = about.get("currentTradingPeriod") or {}
    regular = periods.get("regular") or {}
    opens, closes = _time(regular.get("start"), zone), _time(regular.get("end"), zone)
    if opens and closes and opens < closes:
        return sessions.Session(opens, closes)
    midnight = dt.datetime.combine(moment.astimezone(zone).date(), dt.time(), zone)
    return sessions.Session(midnight, midnight + dt.timedelta(days=1))


def _time(seconds: object, zone: ZoneInfo) -> dt.datetime | None:
    if not isinstance(seconds, int):
        return None
    epoch = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)  # on Windows, fromtimestamp refuses earlier times
    return (epoch + dt.timedelta(seconds=seconds)).astimezone(zone)


def _replace_yfinance_databases() -> None:
    """Leave yfinance's damaged time-zone and cookie databases alone, and give this process new ones."""
    folder = tempfile.mkdtemp(prefix="regime-yfinance-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    yf.set_tz_cache_location(folder)
    yf.cache._TzCacheManager._tz_cache = None
    yf.cache._CookieCacheManager._Cookie_cache = None
