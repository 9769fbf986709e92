"""Shares of value as amounts of the user's position."""

from regime.exhibits.table import Format, number
from regime.study.settings import Settings

_SMALL = 10_000  # a position below which the cents matter


def amount_format(position: float) -> Format:
    """The format of a position's gains and losses."""
    return number(2 if position < _SMALL else 0)


def amount(settings: Settings, share: float = 1.0) -> str:
    """A share of the position: "USD 25,000", "€25,000" or, with no currency, "25,000"."""
    position, currency = settings.position or 0.0, settings.currency or ""
    gap = " " if currency[-1:].isalpha() else ""
    return f"{currency}{gap}{amount_format(position).show(share * position)}"
