"""Prices by ticker, from the cache where it is fresh and from Yahoo Finance where it is not."""

import datetime as dt
import os
import re

from regime.data import cache
from regime.data.checks import checked
from regime.data.dataset import Dataset, DateLike, between, date_range
from regime.data.limits import MAX_ASSETS
from regime.data.wording import quoted
from regime.errors import RegimeError

# A ticker goes into a URL's path as it is, so it may hold nothing that means something there.
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_^-]{0,29}")


def parse_tickers(text: str) -> list[str]:
    """The distinct tickers in `text`, in capitals. Spaces, commas and semicolons separate them."""
    words = [word.strip("\"'").removeprefix("$") for word in re.split(r"[\s,;，]+", text)]
    for word in filter(None, words):
        if not word.isascii() or not _TICKER.fullmatch(word.upper()) or ".." in word:
            raise RegimeError(
                f"{quoted(word)} is not a ticker. Write it as Yahoo Finance does: SPY, ^GSPC, BRK-B, 7203.T "
                "or EURUSD=X."
            )
    tickers = list(dict.fromkeys(word.upper() for word in words if word))
    if not tickers:
        raise RegimeError("No ticker was given. Give one or more, such as SPY or ^GSPC.")
    if len(tickers) > MAX_ASSETS:
        raise RegimeError(f"{len(tickers):,} tickers were given, and the limit is {MAX_ASSETS}. Give fewer.")
    return tickers


def download(*tickers: str, start: DateLike | None = None, end: DateLike | None = None) -> Dataset:
    """Adjusted daily closes from Yahoo Finance, from `start` to `end` with both included.

    Each ticker's whole history is cached and refreshed at most once a day. Where Yahoo fails, or
    REGIME_OFFLINE is set, the cached copy is used and a note gives its date.
    """
    words = [word for group in tickers for word in (group if isinstance(group, list | tuple) else [group])]
    if stranger := [word for word in words if not isinstance(word, str)]:
        raise RegimeError(f"{quoted(stranger[0])} is not text. Give tickers such as SPY or ^GSPC.")
    names = parse_tickers(" ".join(words))
    first, last = date_range(start, end)
    notes: list[str] = []
    outage: list[RegimeError] = []
    assets = {name: between(_history(name, outage, notes).closes, first, last, name) for name in names}
    return checked(assets, f"Yahoo Finance: {', '.join(names)}", dict.fromkeys(notes))


def _history(ticker: str, outage: list[RegimeError], notes: list[str]) -> cache.History:
    """One ticker's history. `outage` carries a general failure on, to spare later tickers the wait."""
    cached, now = cache.load(ticker), dt.datetime.now().astimezone()
    if cached and cached.downloaded.date() == now.date():
        return cached
    if os.environ.get("REGIME_OFFLINE", "").strip().lower() not in ("", "0", "false", "no"):
        if cached is None:
            raise RegimeError(
                f"{ticker} cannot be downloaded, because REGIME_OFFLINE is set and there is no cached copy. "
                "Unset it, or use a file or a sample."
            )
        return _stale(ticker, cached, "REGIME_OFFLINE forbids downloads.", notes)
    if cached and outage:
        return _stale(ticker, cached, "Yahoo Finance is not answering.", notes)

    from regime.data import yahoo  # yfinance is slow to import

    try:
        history = cache.History(yahoo.fetch(ticker), now)
    except RegimeError as refusal:
        if cached is None:
            raise
        if isinstance(refusal, yahoo.Unavailable):
            outage.append(refusal)
        return _stale(ticker, cached, str(refusal), notes)
    if not cache.store(ticker, history):
        notes.append("The download cache cannot be written. Set REGIME_CACHE_DIR to a writable folder.")
    return history


def _stale(ticker: str, cached: cache.History, reason: str, notes: list[str]) -> cache.History:
    notes.append(f"{ticker}: these prices are the cached copy of {cached.downloaded.date()}. {reason}")
    return cached
