"""Holdings in: a broker's file or a hand-made sheet."""

from regime.data.holdings.reading import read_holdings

__all__ = ["read_holdings"]
