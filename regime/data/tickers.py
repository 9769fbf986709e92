"""Tickers, as people type them."""

import re

from regime.data.failures import UnknownTicker
from regime.data.limits import MAX_ASSETS
from regime.data.wording import quoted
from regime.errors import RegimeError

# A ticker goes into a URL's path as it is, so it may hold nothing that means something there.
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_^-]{0,29}")
ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}[0-9]")


def is_ticker(word: str) -> bool:
    """Whether the word has the form of a ticker, in any case."""
    return word.isascii() and bool(_TICKER.fullmatch(word.upper())) and ".." not in word


def split_tickers(text: str) -> list[str]:
    """The distinct words in `text`, in capitals. Spaces, commas and semicolons separate them."""
    words = (word.strip("\"'").removeprefix("$") for word in re.split(r"[\s,;，]+", text))
    distinct = list(dict.fromkeys(word.upper() if word.isascii() else word for word in words if word))
    if not distinct:
        raise RegimeError("No ticker was given. Give one or more, such as SPY or ^GSPC.")
    if len(distinct) > MAX_ASSETS:
        raise RegimeError(f"{len(distinct):,} tickers were given, and the limit is {MAX_ASSETS}. Give fewer.")
    return distinct


def yahoo_spelling(word: str) -> str:
    """A share class or a currency pair as Yahoo writes it, where others write BRK/B, BRK.B or EUR/USD."""
    if pair := re.fullmatch(r"([A-Z]{3})/([A-Z]{3})", word):
        return f"{pair[1]}-{pair[2]}" if pair[1] in ("BTC", "ETH") else f"{pair[1]}{pair[2]}=X"
    return re.sub(r"^([A-Z]+)(?:/([A-Z]{1,2})|[. ]([ABC]))$", r"\1-\2\3", word)


def exchange_of(ticker: str) -> str | None:
    """A listed security's suffix, which is empty in the United States. None for an index, a future or a pair."""
    found = re.fullmatch(r"[A-Z0-9&]+(?:-[A-Z]{1,2})?(\.[A-Z]+)?", ticker)
    return found and (found[1] or "")


def parse_tickers(text: str) -> list[str]:
    """Those words, or a refusal of the first that is no ticker."""
    tickers = split_tickers(text)
    for word in tickers:
        if not is_ticker(word):
            likely = {spelling: ""} if is_ticker(spelling := yahoo_spelling(word)) else {}
            examples = next(iter(likely), "SPY, ^GSPC, BRK-B, 7203.T or EURUSD=X")
            raise UnknownTicker(
                f"{quoted(word)} is not a ticker. Write it as Yahoo Finance does: {examples}.", word, likely
            )
    return tickers
