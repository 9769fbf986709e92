"""Naming what went wrong with a request to Yahoo Finance.

yfinance raises the same error for an unknown ticker as for a broken server, so the reply itself decides.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import yfinance as yf
from curl_cffi.requests import exceptions as curl
from yfinance.exceptions import YFRateLimitError

from regime.data.failures import TimedOut, Unavailable, UnknownTicker
from regime.data.limits import MIN_PRICES
from regime.data.tickers import is_ticker
from regime.data.wording import counted, listed, quoted
from regime.errors import RegimeError

TIMEOUT_SECONDS = 10
_MOST_SUGGESTIONS = 4
_ALTERNATIVE = "or use a file or a sample"
_DENIED = (401, 403, 451)
_PROXY_LOGIN = 407


@dataclass(frozen=True)
class Reply:
    """What the chart service sent. The status is 0 if nothing came."""

    status: int = 0
    text: str = ""

    @cached_property
    def _chart(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.text)["chart"])
        except (ValueError, KeyError, TypeError):
            return {}

    @property
    def result(self) -> dict[str, Any]:
        """The ticker's description and bars, or nothing."""
        match self._chart:
            case {"result": [dict(first), *_]}:
                return first
        return {}

    @property
    def complaint(self) -> str:
        """Yahoo's own description of the error, or nothing."""
        match self._chart:
            case {"error": {"description": str(description)}}:
                return description
        return ""

    @property
    def refuses_the_span(self) -> bool:
        """Whether Yahoo wants a request for fewer years."""
        return "100 years" in self.complaint

    @property
    def is_unknown(self) -> bool:
        """Whether Yahoo says that there is no such ticker. A proxy's own 404 page does not."""
        return self.status < 500 and "no data found" in self.complaint.lower()

    @property
    def is_empty(self) -> bool:
        """Whether Yahoo knows the ticker, and sent no bars."""
        has_no_bars = "meta" in self.result and not self.result.get("timestamp")
        return has_no_bars or "doesn't exist" in self.complaint


def is_final(error: Exception, reply: Reply) -> bool:
    """Whether a second attempt would be in vain."""
    if isinstance(error, YFRateLimitError | curl.CertificateVerifyError):
        return True
    return _is_unknown(error, reply) or reply.is_empty or reply.refuses_the_span


def refusal(ticker: str, error: Exception, reply: Reply) -> RegimeError:
    """The error to show. It is `Unavailable` only where the cause cannot lie with this ticker."""
    if _is_unknown(error, reply):
        return _unknown(ticker)
    if reply.is_empty:
        return too_few_prices(ticker, 0)
    return _connection_fault(ticker, error, reply) or _server_fault(ticker, reply)


def too_few_prices(ticker: str, count: int) -> RegimeError:
    """The refusal of a reply that holds too little to take returns from."""
    if count == 0:
        return RegimeError(
            f"Yahoo Finance lists {ticker} but has no prices for it. Try another ticker, {_ALTERNATIVE}."
        )
    return RegimeError(
        f"Yahoo Finance sent only {counted(count, 'price')} for {ticker}, and at least {MIN_PRICES} are "
        f"needed. Try again later, {_ALTERNATIVE}."
    )


def _is_unknown(error: Exception, reply: Reply) -> bool:
    return reply.is_unknown or "Invalid ISIN" in str(error)


def _connection_fault(ticker: str, error: Exception, reply: Reply) -> RegimeError | None:
    if isinstance(error, YFRateLimitError):
        return Unavailable(
            f"Yahoo Finance refused {ticker}: its rate limit was reached. Wait a few minutes and try again, "
            f"{_ALTERNATIVE}."
        )
    if isinstance(error, curl.SSLError):
        cause = "A secure connection to Yahoo Finance could not be made"
        if isinstance(error, curl.CertificateVerifyError):
            cause = "Yahoo Finance's certificate could not be verified"
        return Unavailable(
            f"{cause}, so {ticker} was not downloaded. Behind a company proxy, set REQUESTS_CA_BUNDLE to the "
            f"file of the company's certificates and start Regime again, {_ALTERNATIVE}."
        )
    if isinstance(error, curl.ProxyError) or reply.status == _PROXY_LOGIN:
        return Unavailable(
            f"The proxy did not pass on the request for {ticker} to Yahoo Finance. Check the address and the "
            f"login in HTTPS_PROXY, {_ALTERNATIVE}."
        )
    if isinstance(error, curl.ConnectionError | ConnectionError):
        return Unavailable(
            f"Could not reach Yahoo Finance to download {ticker}. Check the network connection and try "
            f"again, {_ALTERNATIVE}."
        )
    if isinstance(error, curl.Timeout | TimeoutError):
        return TimedOut(
            f"Yahoo Finance did not answer in time for {ticker}. Check the network connection and try again, "
            f"{_ALTERNATIVE}."
        )
    return None


def _server_fault(ticker: str, reply: Reply) -> RegimeError:
    later = f"Try again later, {_ALTERNATIVE}."
    if "Will be right back" in reply.text:
        return Unavailable(f"{ticker} was not downloaded, because Yahoo Finance has an outage. {later}")
    if reply.status in _DENIED:
        return RegimeError(
            f"Access to {ticker} was denied (HTTP {reply.status}), by Yahoo Finance or by a proxy on the way. "
            f"Try again later, upgrade yfinance if it lasts, {_ALTERNATIVE}."
        )
    if reply.status >= 500:
        return RegimeError(
            f"Yahoo Finance had a server error (HTTP {reply.status}) for {ticker}, and may have an outage. {later}"
        )
    if reply.complaint:
        return RegimeError(
            f"Yahoo Finance refused the request for {ticker}, saying {quoted(reply.complaint)}. {later}"
        )
    return RegimeError(f"Yahoo Finance sent no usable reply for {ticker}, and may have an outage. {later}")


def _unknown(ticker: str) -> UnknownTicker:
    suggestions = _suggestions(ticker)
    remedy = "Check the spelling: an index starts with ^, and a non-US share has a suffix, as in 7203.T."
    if suggestions:
        named = [f"{symbol} ({name})" if name else symbol for symbol, name in suggestions.items()]
        remedy = f"Its search suggests {listed(named)}."
    return UnknownTicker(f"The ticker {ticker} is unknown to Yahoo Finance. {remedy}", ticker, suggestions)


def _suggestions(text: str) -> dict[str, str]:
    try:
        search = yf.Search(text, max_results=_MOST_SUGGESTIONS, news_count=0, timeout=TIMEOUT_SECONDS)
        return {
            quote["symbol"]: str(quote.get("shortname") or quote.get("longname") or "")
            for quote in search.quotes[:_MOST_SUGGESTIONS]
            if quote["symbol"] != text and is_ticker(quote["symbol"])
        }
    except Exception:  # suggestions are a courtesy, and the ticker's own refusal matters more
        return {}
