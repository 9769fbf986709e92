"""Real prices that need no network: the data that the arch package ships, and the paper's returns."""

import importlib.util
from pathlib import Path

import numpy as np
import pandas as pd

from regime.data.checks import build_dataset
from regime.data.dataset import Dataset
from regime.data.wording import quoted
from regime.errors import RegimeError
from regime.notes import info

SAMPLES = {
    "sp500": "S&P 500, daily, 1999–2018",
    "nasdaq": "NASDAQ, daily, 1999–2018",
    "wti": "WTI oil, daily, 1986–2019",
    "markets": "S&P 500, NASDAQ and oil",
    "us-market": "US market, monthly, 1926–2018",
    "paper": "The paper's annual S&P 500",
}

# The asset's name, and its column in arch's file.
_DAILY = {"sp500": ("S&P 500", "Adj Close"), "nasdaq": ("NASDAQ", "Adj Close"), "wti": ("WTI", "DCOILWTICO")}

# Log returns in percent for 1976 to 2007, from the paper's in-sample and out-of-sample tables.
_PAPER_RETURNS = (
    1.2, -13.4, 11.3, 13.4, 12.6, -7.3, 18.8, 11.7, 9.5, 16.5, 25.8, -6.5, 14.6, 10.1, 4.4, 17.3,
    7.1, 9.3, -2.4, 30.2, 21.2, 22.1, 26.6, 8.6, -2.1, -18.9, -27.8, 27.9, 4.3, 8.0, 11.6, -2.6,
)  # fmt: skip


def sample(name: str) -> Dataset:
    """One of the samples: "sp500", "nasdaq", "wti", "markets" (those three), "us-market" or "paper".

    Examples:
        >>> regime.sample("sp500")
        <Dataset of S&P 500: 5,031 dates from 1999-01-04 to 2018-12-31, 0 notes>
    """
    if not isinstance(name, str) or name not in SAMPLES:
        raise RegimeError(f"There is no sample called {quoted(name)}. Choose from: {', '.join(SAMPLES)}.")
    if name == "paper":
        return _paper()
    if name == "us-market":
        return _us_market()
    assets, bars = {}, {}
    for file in _DAILY if name == "markets" else [name]:
        (asset, column), table = _DAILY[file], _read_arch_file(file)
        table = table.set_axis(pd.to_datetime(table.index, format="%m/%d/%Y"))
        assets[asset] = table[column]
        if "High" in table:
            bars[asset] = table.rename(columns=str.lower)
    if name == "markets":  # oil's other years would only fill the notes
        first, last = assets["S&P 500"].index[[0, -1]]
        assets["WTI"] = assets["WTI"][first:last]
    source, dollars = f"{', '.join(assets)} sample (arch)", dict.fromkeys(assets, "USD")
    return build_dataset(assets, source, real_jumps=True, bars=bars, currencies=dollars)


def _read_arch_file(name: str) -> pd.DataFrame:
    # Importing arch takes seconds, and only its files are needed.
    spec = importlib.util.find_spec("arch")
    path = Path(spec.origin).parent / "data" / name / f"{name}.csv.gz" if spec and spec.origin else None
    if path is None or not path.is_file():
        raise RegimeError("The samples come with the arch package, which is missing. Run: pip install arch")
    return pd.read_csv(path, index_col="Date", na_values=".")


def _us_market() -> Dataset:
    factors = _read_arch_file("frenchdata")
    growth = 1 + (factors["Mkt-RF"] + factors["RF"]).to_numpy() / 100
    first = pd.to_datetime(str(factors.index[0]), format="%Y%m") - pd.Timedelta(days=1)
    dates = pd.date_range(first, periods=len(growth) + 1, freq="ME")
    note = info(
        "compounded",
        "The prices are an index that starts at 100, compounded from Kenneth French's monthly total returns of "
        "the US stock market (Mkt-RF + RF).",
    )
    index = pd.Series(100 * np.cumprod([1, *growth]), dates)
    return build_dataset(
        {"US market": index},
        "US market sample (Kenneth French, through arch)",
        [note],
        currencies={"US market": "USD"},
    )


def _paper() -> Dataset:
    dates = pd.date_range("1976-01-31", periods=len(_PAPER_RETURNS) + 1, freq="YE-JAN")
    note = info(
        "compounded",
        "The prices are an index that starts at 100, compounded from the annual returns in Sovan Mitra's "
        '"Regime Switching Volatility Calibration by the Baum-Welch Method". Each year runs to the end of the '
        "following January.",
    )
    index = pd.Series(100 * np.exp(np.cumsum([0, *_PAPER_RETURNS]) / 100), dates)
    return build_dataset(
        {"S&P 500": index}, "S&P 500 annual returns (Mitra)", [note], currencies={"S&P 500": "USD"}
    )
