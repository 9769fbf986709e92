"""Real returns to measure on. Those of third parties cannot be redistributed, and are used if they are at hand."""

from pathlib import Path

import pandas as pd

import regime

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
CENTURY = SHARED / "sp500_daily.csv.gz"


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
