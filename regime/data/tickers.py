"""Tickers, as people type them."""

import re

from regime.data.limits import MAX_ASSETS
from regime.data.wording import quoted
from regime.errors import RegimeError

# A ticker goes into a URL's path as it is, so it may hold nothing that means something there.
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_^-]{0,29}")


def is_ticker(word: str) -> bool:
    """Whether the word has the form of a ticker, in any case."""
    return word.isascii() and bool(_TICKER.fullmatch(word.upper())) and ".." not in word


def parse_tickers(text: str) -> list[str]:
    """The distinct tickers in `text`, in capitals. Spaces, commas and semicolons separate them."""
    words = [word.strip("\"'").removeprefix("$") for word in re.split(r"[\s,;，]+", text)]
    for word in filter(None, words):
        if not is_ticker(word):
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
