"""Fifty holdings in three currencies and time zones, beside the risk of the same prices under plain weights.

Both sides load 5,000 days of invented bars from the download cache. Ours also reads a file of units, converts and
synchronises the prices, uses the portfolio's range and runs the stress tests.
"""

import contextlib
import datetime as dt
import io
import os
import tempfile
from collections.abc import Iterator
from unittest import mock

import numpy as np
import pandas as pd

import regime
from benchmarks.measuring import fastest, report
from regime.data import cache

DAYS, REPEATS, TARGET = 5000, 5, 2
# Each market's suffix, currency, holdings, and the share of the world's move that it sees on the same day.
MARKETS = (("", "USD", 30, 1.0), (".DE", "EUR", 12, 0.6), (".T", "JPY", 8, 0.1))


def store(ticker: str, currency: str, returns: np.ndarray, random: np.random.Generator) -> None:
    """Put bars with these returns in the cache."""
    now = dt.datetime.now(dt.UTC)
    closes = pd.Series(100 * np.exp(returns.cumsum()), pd.bdate_range(end="2025-12-31", periods=len(returns)))
    opens = closes.shift().fillna(100)
    above, below = np.exp(np.abs(returns) * random.gamma(2, 0.2, (2, len(returns))) + 0.001)
    bars = {
        "open": opens,
        "high": np.maximum(opens, closes) * above,
        "low": np.minimum(opens, closes) / below,
    }
    cache.store(
        ticker, cache.History(closes, now, now + dt.timedelta(1), bars=pd.DataFrame(bars), currency=currency)
    )


@contextlib.contextmanager
def invented() -> Iterator[list[str]]:
    """Go offline with a cache of invented prices, and yield the holdings' tickers."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, REGIME_CACHE_DIR=folder, REGIME_OFFLINE="1"),
    ):
        yield _invent()


def _invent() -> list[str]:
    random, tickers = np.random.default_rng(0), []
    world = regime.sample("sp500").returns().to_numpy()[-DAYS:, 0]
    for suffix, currency, count, seen in MARKETS:
        for number in range(count):
            returns = seen * world + (1 - seen) * np.roll(world, 1) + random.normal(0, 0.008, DAYS)
            tickers.append(f"A{chr(65 + number // 26)}{chr(65 + number % 26)}{suffix}")
            store(tickers[-1], currency, returns, random)
    for pair, currency in (("EURUSD=X", "USD"), ("JPY=X", "JPY")):
        store(pair, currency, random.normal(0, 0.005, DAYS), random)
    return tickers


def main() -> None:
    """Print the ratio of the two times."""
    with invented() as tickers:
        sheet = "\n".join(["Symbol,Quantity", *(f"{ticker},10" for ticker in tickers), "Cash,500"]).encode()

        def ours() -> None:
            held = regime.read_holdings(io.BytesIO(sheet))
            data = regime.download(*held.positions.index, base="EUR").synchronised()
            regime.risk(data, holdings=held, family="auto")
            regime.stress(data, holdings=held)

        plain, _ = fastest(lambda: regime.risk(regime.download(*tickers)), REPEATS)
        whole, _ = fastest(ours, REPEATS)
    report(
        "50 holdings against plain weights",
        whole / plain,
        "×",
        f"{whole:.2f} s against {plain:.2f} s",
        at_most=TARGET,
    )
