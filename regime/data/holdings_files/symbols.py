"""Telling tickers from the symbols of options, bonds and futures."""

import re

from regime.data.tickers import ISIN, is_ticker, yahoo_spelling

_DECORATED = re.compile(
    r"(?:\$|(?:NYSE|NASDAQ|NYSEARCA|AMEX|BATS): ?)?(.+?)(?: US(?: EQUITY)?|\*+)?", re.DOTALL
)
_CLASS_SHARES = {"BRKA": "BRK-A", "BRKB": "BRK-B", "BFA": "BF-A", "BFB": "BF-B"}
# Asian tickers and Morningstar's codes have long numbers. Any other is an account, a date or an identifier.
_NUMBERED_TICKER = re.compile(r"\d{5,6}(\.[A-Z]+)?|0P\w{8}(\.[A-Z]+)?")
_OTHER_NUMBER = re.compile(r"\d{5}|^\d+-|^\d{3}\w{5}\d$|\d{3}-\d{3}|^[\d.]*\.\d*$")
_INSTRUMENTS = {
    "an option": re.compile(r"\d{6}[CP]\d|\d [CP]$|^(CALL|PUT)\b.*\d|\d.*\b(CALL|PUT)\b"),
    "a future": re.compile(r"^/[A-Z0-9]+$|=F$|\bFUTURES?\b.*\d"),
    "a bill or bond": re.compile(
        r"\b(T-?BILLS?|TREAS(URY)? (BILLS?|NOTES?|BONDS?|NTS?))\b|\d ?%.*\d\d|\w*ANLEIHE\b|^912\w{6}$"
    ),
    "a CUSIP": re.compile(r"^\d{3}[0-9A-Z]{5}\d$"),
}


def ticker_of(symbol: str) -> str:
    """The ticker as Yahoo writes it, or the ISIN. It is empty if the symbol is neither."""
    if not (bare := _DECORATED.fullmatch(symbol.upper())):
        return ""
    ticker = _CLASS_SHARES.get(bare[1]) or yahoo_spelling(bare[1])
    is_numbered = ISIN.fullmatch(ticker) or _NUMBERED_TICKER.fullmatch(ticker)
    return ticker if is_ticker(ticker) and (is_numbered or not _OTHER_NUMBER.search(ticker)) else ""


def instrument_of(*texts: str) -> str:
    """What a symbol or a description shows its holding to be, such as "an option", or else nothing."""
    found = (kind for kind, form in _INSTRUMENTS.items() for text in texts if form.search(text[:200].upper()))
    return next(found, "")


def is_money_fund(symbol: str) -> bool:
    """Whether it has the five letters ending in XX of a US money fund, or the stars of a sweep account."""
    return symbol.endswith("**") or re.fullmatch(r"[A-Z]{3}XX", symbol.upper()) is not None
