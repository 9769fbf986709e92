"""Prices by ticker, from the cache where it is fresh and from Yahoo Finance where it is not."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from regime.data import cache, sessions
from regime.data.checks import build_dataset, without_spikes
from regime.data.dataset import Dataset, DateLike, Span, date_range, in_currency
from regime.data.exchange import currency_code
from regime.data.failures import Failure, TimedOut, Unavailable
from regime.data.limits import MIN_PRICES
from regime.data.pairs import download_rates
from regime.data.quotes import real_quotes, rows_of
from regime.data.resampling import trading_weekdays
from regime.data.tickers import parse_tickers
from regime.data.wording import day, days, quoted
from regime.data.yields import parse_yields, treasury_maturity
from regime.errors import RegimeError, flag
from regime.notes import Note, info
from regime.wording import count

_UNWRITABLE = info(
    "cache-unwritable", "The download cache cannot be written. Set REGIME_CACHE_DIR to a writable folder."
)
_MAX_TIME_OUTS = 2  # after which Yahoo is taken to be down
_MANY_PRICES = 30
_MAX_FAILURES_IN_A_ROW = 5  # after which Yahoo is not asked even for a ticker that has no cached copy
_MIN_SHARE = 0.9  # of the cached prices, below which a reply is much shorter
_CONFIRMATION_DELAY = dt.timedelta(days=1)
_MAX_PLACEHOLDER_AGE = dt.timedelta(days=2)  # of a last row whose real close may still come
_LISTING_MARGIN = pd.Timedelta(days=7)  # between the first trade and the first bar


@dataclass(frozen=True)
class Download:
    """A Dataset, with what a long-running program needs in order to know how long it may keep it."""

    data: Dataset
    expires: dt.datetime
    fingerprints: dict[str, int | None]

    def is_current(self) -> bool:
        """Whether it has not expired, and nobody has downloaded one of its tickers since."""
        is_latest = all(
            cache.fingerprint(ticker) == fingerprint for ticker, fingerprint in self.fingerprints.items()
        )
        return is_latest and sessions.now() < self.expires


def download(
    *tickers: str,
    start: DateLike | None = None,
    end: DateLike | None = None,
    refresh: bool = False,
    yields: Mapping[str, float] | None = None,
    drop_spikes: bool = False,
    base: str | None = None,
) -> Dataset:
    """Adjusted daily closes from Yahoo Finance, from `start` to `end` with both included.

    Each ticker's whole history is cached until its exchange's next session has closed, and `refresh` asks
    Yahoo again before then. Where Yahoo fails or sends a fragment, or REGIME_OFFLINE is set, the cached copy
    is used and a note gives its date. The closes of currency pairs, which Yahoo dates a day late, are moved back.

    Args:
        tickers: Yahoo's symbols, in any case. One string may hold several.
        start: The first day.
        end: The last day.
        refresh: Whether to ask Yahoo even if the cached copy is fresh.
        yields: The maturity in years of each ticker that is a yield. It becomes a bond's total-return index.
        drop_spikes: Whether to drop a price that jumps and is reversed by the next.
        base: The currency to convert the prices to, as `Dataset.converted` does.

    Examples:
        >>> data = regime.download("spy tlt", start="2005")
        >>> data.source
        'Yahoo Finance: SPY, TLT'
    """
    base = None if base is None else currency_code("base", base)
    found = obtain(
        *tickers, span=date_range(start, end), refresh=refresh, yields=yields, needs_currency=bool(base)
    )
    data = without_spikes(found.data, drop_spikes)
    pair = partial(download, refresh=refresh, drop_spikes=drop_spikes)
    return in_currency(data, base, None, None, partial(download_rates, pair)) if base else data


def obtain(
    *tickers: str,
    span: Span = (None, None),
    refresh: bool = False,
    yields: Any = None,
    needs_currency: bool = False,
    skips_unknown: bool = False,
) -> Download:
    """The prices of some tickers together, with their expiry. A copy that lacks a needed currency is not fresh."""
    names = _ticker_names(tickers)
    return _Downloader(refresh, needs_currency).obtain(
        names, parse_yields(yields, names, any_case=True), span, skips_unknown
    )


class MarketDownloader:
    """Downloads tickers one at a time, with recognised yields as bonds, and gives up on Yahoo if it keeps failing."""

    def __init__(
        self, tickers: Sequence[str], yields: Any, refresh: bool, needs_currency: bool = False
    ) -> None:
        recognised = {ticker: years for ticker in tickers if (years := treasury_maturity(ticker))}
        self.maturities = recognised | parse_yields(yields, list(tickers), any_case=True)
        self._downloader = _Downloader(refresh, needs_currency)

    def obtain(self, ticker: str) -> Download:
        """One ticker's prices, with their expiry."""
        years = self.maturities.get(ticker)
        return self._downloader.obtain([ticker], {ticker: years} if years else {})


def is_offline() -> bool:
    """Whether REGIME_OFFLINE forbids downloads."""
    return os.environ.get("REGIME_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def _ticker_names(tickers: tuple[object, ...]) -> list[str]:
    words: list[str] = []
    for given in tickers:
        group = given if isinstance(given, list | tuple) else [given]
        for word in group:
            if not isinstance(word, str):
                raise RegimeError(f"{quoted(word)} is not text. Give tickers such as SPY or ^GSPC.")
            words.append(word)
    return parse_tickers(" ".join(words))


def _expiry(history: cache.History) -> dt.datetime:
    # A file without an expiry says nothing of its exchange's hours, so a session may close at any time.
    return history.expires or history.downloaded + sessions.RETRY_INTERVAL


class _Downloader:
    """The requests of one call. After an outage, later tickers use their cached copies without waiting."""

    def __init__(self, refresh: bool, needs_currency: bool = False) -> None:
        self._refresh, self._needs_currency = flag("refresh", refresh), needs_currency
        self._outage = ""
        self._time_outs = self._failures_in_a_row = 0

    def obtain(
        self,
        tickers: list[str],
        maturities: Mapping[str, float],
        span: Span = (None, None),
        skips_unknown: bool = False,
    ) -> Download:
        """The tickers' prices on their common dates. Those that have none may be skipped, but no outage is."""
        histories, fingerprints, refusals = {}, {}, []
        for ticker in tickers:
            try:
                histories[ticker] = self._history(ticker, is_yield=ticker in maturities)
                fingerprints[ticker] = cache.fingerprint(ticker)
            except RegimeError as refusal:
                refusals.append(refusal)
                if isinstance(refusal, Failure) or not skips_unknown or len(refusals) == len(tickers):
                    raise
        data = build_dataset(
            {name: history.closes for name, history in histories.items()},
            f"Yahoo Finance: {', '.join(histories)}",
            [note for history in histories.values() for note in history.notes],
            bars={name: history.table() for name, history in histories.items()},
            yields=maturities,
            currencies={name: history.currency for name, history in histories.items()},
            downloaded=min(history.downloaded for history in histories.values()),
            span=span,
        )
        return Download(data, min(map(_expiry, histories.values())), fingerprints)

    def _history(self, ticker: str, is_yield: bool) -> cache.History:
        """The ticker's history, with every note that goes with it."""
        cached, moment = cache.load(ticker), sessions.now()
        if cached and not _has_quotes(ticker, cached, is_yield):
            cached = None
        if cached is None:
            if is_offline():
                raise RegimeError(
                    f"{ticker} cannot be downloaded, because REGIME_OFFLINE is set and there is no cached "
                    "copy. Unset it, or use a file or a sample."
                )
            if self._failures_in_a_row >= _MAX_FAILURES_IN_A_ROW:
                raise Unavailable(
                    f"{ticker} was not downloaded, because Yahoo Finance had just failed for "
                    f"{self._failures_in_a_row} tickers in a row. Try again later.",
                    "not-tried",
                )
            return self._fetch(ticker, None, moment, is_yield)

        is_enough = cached.currency or not self._needs_currency or is_offline()
        if is_enough and not self._refresh and cached.downloaded <= moment < _expiry(cached):
            return cached
        if is_offline():
            return _fall_back_to_copy(
                ticker, cached, "Downloads are turned off, because REGIME_OFFLINE is set."
            )
        if self._outage:
            return _fall_back_to_copy(ticker, cached, self._outage)
        try:
            return self._fetch(ticker, cached, moment, is_yield)
        except RegimeError as refusal:
            return _fall_back_to_copy(ticker, cached, str(refusal))

    def _fetch(
        self, ticker: str, cached: cache.History | None, moment: dt.datetime, is_yield: bool
    ) -> cache.History:
        """Ask Yahoo, and count its failures. Any answer ends a run of them, even that the ticker is unknown."""
        earlier, self._failures_in_a_row = self._failures_in_a_row, 0
        try:
            return _fetch_and_store(ticker, cached, moment, is_yield)
        except Failure as failure:
            self._failures_in_a_row = earlier + 1
            self._time_outs += isinstance(failure, TimedOut)
            if (
                isinstance(failure, Unavailable)
                or self._time_outs >= _MAX_TIME_OUTS
                or self._failures_in_a_row >= _MAX_FAILURES_IN_A_ROW
            ):
                self._outage = f"No download was tried, because Yahoo Finance had just failed for {ticker}."
            raise


def _fetch_and_store(
    ticker: str, cached: cache.History | None, moment: dt.datetime, is_yield: bool
) -> cache.History:
    from regime.data import yahoo  # yfinance is slow to import

    response = yahoo.fetch(ticker, moment)
    closes = response.closes
    history = cache.History(
        closes.prices, moment, bars=response.bars, volumes=response.volumes, currency=response.currency
    )
    dates = _quoted_dates(ticker, history, is_yield)
    if len(dates) < MIN_PRICES:
        raise yahoo.too_few_prices(ticker, len(dates))
    notes = [note.about(ticker) for note in response.notes]
    if closes.note:
        notes.insert(0, closes.note.about(ticker, dates[-1:]))
    if cached:
        old = _quoted_dates(ticker, cached, is_yield)
        verdict = _judge_reply(old, dates, cached.truncation, response.first_traded, moment)
        if not verdict.is_accepted:
            if verdict.truncation != cached.truncation:
                cache.store(ticker, replace(cached, truncation=verdict.truncation))
            return _fall_back_to_copy(ticker, cached, verdict.reason)
        if verdict.reason:
            notes.append(Note("history-truncated", verdict.reason).about(ticker))
        if len(lost := _vanished_days(old, cached.notes, closes.prices.dropna().index)):
            text = (
                f"this download is missing {count(len(lost), 'trading day')} that Yahoo Finance sent "
                f"before ({days(lost)}), so the next return covers more than one day. Download again later."
            )
            notes.append(Note("vanished-days", text).about(ticker, lost))

    expires, last_row = closes.expires, closes.prices.index[-1]
    if last_row > dates[-1] and moment.date() - last_row.date() <= _MAX_PLACEHOLDER_AGE:
        expires = min(expires, moment + sessions.RETRY_INTERVAL)
    history = replace(history, expires=expires, notes=tuple(notes))
    if not cache.store(ticker, history):
        return replace(history, notes=(*notes, _UNWRITABLE))
    return history


def _vanished_days(known: pd.Index, notes: Sequence[Note], sent: pd.Index) -> pd.DatetimeIndex:
    """The trading days that the reply lacks, and that the copy had or had already lost."""
    weekdays = trading_weekdays(known)  # a stray bar on a weekend comes and goes
    for note in notes:
        if note.kind == "vanished-days" and note.dates is not None:
            known = known.union(note.dates)
    lost = known.difference(sent)
    return lost[(lost > sent[0]) & lost.day_of_week.isin(weekdays)]


def _fall_back_to_copy(ticker: str, cached: cache.History, reason: str) -> cache.History:
    text = f"these prices are the cached copy of {cached.downloaded.date()}. {reason}"
    note = Note("cached-copy", text).about(ticker)
    return replace(cached, expires=sessions.now() + sessions.RETRY_INTERVAL, notes=(note, *cached.notes))


@dataclass(frozen=True)
class _Verdict:
    """Whether the reply is accepted, a sentence on any fault, and a truncation that awaits confirmation."""

    is_accepted: bool
    reason: str = ""
    truncation: cache.Truncation | None = None


def _judge_reply(
    old: pd.DatetimeIndex,
    new: pd.DatetimeIndex,
    pending: cache.Truncation | None,
    first_traded: pd.Timestamp | None,
    moment: dt.datetime,
) -> _Verdict:
    """Accept new dates that are as recent and nearly as many as the old, or whose truncation is confirmed.

    Yahoo sometimes sends a fragment, and sometimes really truncates a history, as when a ticker passes to
    another company. A truncation is confirmed by the date of first trade that Yahoo states, or by the same
    start a day later. Replies are never spliced, since every dividend rescales the adjusted prices before it.
    """
    sent = f"Yahoo Finance now sends {count(len(new), 'price')}, from {day(new[0])} to {day(new[-1])}"
    if new[-1] < old[-1]:
        return _Verdict(False, f"{sent}, but the cached copy runs to {day(old[-1])}.", pending)
    if len(new) >= _MIN_SHARE * len(old):
        return _Verdict(True)

    truncation = cache.Truncation(new[0].date(), moment)
    if pending and pending.start == truncation.start:
        truncation = pending
    before = f"It used to send {len(old):,}, from {day(old[0])}."
    starts_later = new[0] - old[0] > _LISTING_MARGIN
    starts_at_listing = first_traded is not None and abs(new[0] - first_traded) <= _LISTING_MARGIN
    if (starts_later and starts_at_listing) or moment - truncation.seen >= _CONFIRMATION_DELAY:
        return _Verdict(True, f"the history has been shortened. {sent}. {before}")
    reason = f"{sent}. {before} The shorter history will be used if Yahoo still sends it a day later."
    return _Verdict(False, reason, truncation)


def _quoted_dates(ticker: str, history: cache.History, is_yield: bool) -> pd.DatetimeIndex:
    """The dates of the real quotes. Placeholders come and go, so they do not count when histories are compared."""
    return real_quotes(rows_of(history.closes, history.table()), ticker, is_yield)[0].index


def _has_quotes(ticker: str, history: cache.History, is_yield: bool) -> bool:
    """Whether there are enough real quotes. Placeholders cannot supply many different prices, which is quick to see."""
    closes = history.closes.to_numpy()[-2 * _MANY_PRICES :]
    is_varied = len(np.unique(closes[closes > 0])) > _MANY_PRICES
    return is_varied or len(_quoted_dates(ticker, history, is_yield)) >= MIN_PRICES
