"""The failures of a download that callers treat differently. Importing them does not load yfinance."""

from collections.abc import Mapping

from regime.errors import RegimeError


class Failure(RegimeError):
    """A request got no usable reply. `cause` says why, as "rate-limit" or "server-error" does."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


class Unavailable(Failure):
    """Yahoo would fail for any other ticker too."""


class TimedOut(Failure):
    """Yahoo was too slow, which may be true of this ticker alone."""


class TooFewPrices(RegimeError):
    """Yahoo knows the ticker, and sent too little to take returns from."""


class UnknownTicker(RegimeError):
    """Yahoo has no such ticker. `suggestions` holds the names that its search found, by ticker."""

    def __init__(self, message: str, ticker: str = "", suggestions: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.ticker = ticker
        self.suggestions = dict(suggestions or {})
