"""Real returns to measure on. Those of third parties cannot be redistributed, and are used if they are at hand."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

import regime
from regime.observations import Observations

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
CENTURY = SHARED / "sp500_daily.csv.gz"
REFERENCE = (
    *("SPY", "QQQ", "IWM", "XLF", "XLE", "XLP", "^GDAXI", "^FTSE", "^FCHI"),
    *("TLT", "LQD", "HYG", "GLD", "GC=F", "NG=F", "ZC=F"),
)


def reference() -> dict[str, Observations]:
    """The daily returns and ranges of 16 share, bond and commodity markets from 1999, by ticker, or none."""
    paths = {ticker: SHARED / "ohlc" / f"{ticker}.csv.gz" for ticker in REFERENCE}
    if not all(path.exists() for path in paths.values()):
        print("The reference series are left out: their files are not beside this checkout.")
        return {}
    datasets = {ticker: regime.read_file(path) for ticker, path in paths.items()}
    return {
        ticker: regime.with_ranges(data.returns()["1999":], data.ranges())
        for ticker, data in datasets.items()
    }


def together(tickers: Iterable[str]) -> Observations:
    """The returns and ranges of some reference markets, on their common dates from 1999."""
    data = regime.read_file([SHARED / "ohlc" / f"{ticker}.csv.gz" for ticker in tickers])
    return regime.with_ranges(data.returns()["1999":], data.ranges())


def funds() -> pd.DataFrame:
    """The daily returns of 14 exchange-traded funds, or an empty table."""
    path = SHARED / "etfs_daily.csv.gz"
    if not path.exists():
        print("The funds are left out: their file is not beside this checkout.")
        return pd.DataFrame()
    return regime.read_file(path).returns()


def sample(name: str) -> pd.Series:
    """The returns of a sample with one asset."""
    return regime.sample(name).returns().iloc[:, 0]
