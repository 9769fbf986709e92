"""Invented markets in several currencies and time zones, for the canned Yahoo to serve."""

import numpy as np
import pandas as pd

import regime
from regime.data.checks import build_dataset
from tests import yahoo_mock

DATES = pd.bdate_range(end=yahoo_mock.LAST_DAY, periods=1500).as_unit("us")
CURRENCIES = {"US": "USD", "DE.DE": "EUR", "UK.L": "GBp", "JP.T": "JPY"}
PAIRS = {"EURUSD=X": 1.1, "GBPUSD=X": 1.3, "JPY=X": 120}


def _invent():
    """Tokyo sees each of the world's moves a day after the others."""
    random = np.random.default_rng(0)
    world = regime.sample("sp500").returns().to_numpy()[-len(DATES) :, 0]
    moves = dict.fromkeys(CURRENCIES, world) | {"JP.T": np.roll(world, 1)} | dict.fromkeys(PAIRS, 0)
    returns = pd.DataFrame(
        {name: part + random.normal(0, 0.005, len(DATES)) for name, part in moves.items()}, DATES
    )
    return np.exp(returns.cumsum()) * (dict.fromkeys(CURRENCIES, 100) | PAIRS)


CLOSES = _invent()
_DOLLARS = {
    "US": 1,
    "DE.DE": CLOSES["EURUSD=X"],
    "UK.L": CLOSES["GBPUSD=X"] / 100,
    "JP.T": 1 / CLOSES["JPY=X"],
}
IN_EUROS = pd.DataFrame({name: CLOSES[name] * rate / CLOSES["EURUSD=X"] for name, rate in _DOLLARS.items()})


def serve(yahoo):
    """Give the canned Yahoo these markets, with highs and lows, and their currency pairs."""
    for name, closes in CLOSES.items():
        bars, currency = yahoo_mock.invented_quotes(closes), CURRENCIES.get(name, "USD")
        yahoo.replies[name] = yahoo_mock.chart(name, closes, bars=bars, currency=currency)


def from_prices(prices, currencies=None):
    """A Dataset of a table's columns, each on its own dates."""
    return build_dataset(
        {name: column.dropna() for name, column in prices.items()}, "test", currencies=currencies
    )
