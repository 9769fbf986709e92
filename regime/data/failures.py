"""The failures of a download that callers treat differently. Importing them does not load yfinance."""

from collections.abc import Mapping

from regime.errors import RegimeError


class Unavailable(RegimeError):
    """Yahoo would fail for any other ticker too."""


class TimedOut(RegimeError):
    """Yahoo was too slow, which may be true of this ticker alone."""


class UnknownTicker(RegimeError):
    """Yahoo has no such ticker. `suggestions` holds the names that its search found, by ticker."""

    def __init__(self, message: str, ticker: str = "", suggestions: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.ticker = ticker
        self.suggestions = dict(suggestions or {})
