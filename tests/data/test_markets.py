"""Lists of markets: each keeps its own dates, and one that fails leaves the others alone."""

import io

import numpy as np
import pandas as pd
import pytest

import regime
from regime.data import Dataset
from regime.data.dataset import NoCommonDates
from regime.data.markets import (
    PriceFile,
    converted_yields,
    read_markets,
    read_together,
    split,
)
from regime.data.yields import bond_index
from regime.errors import RegimeError
from regime.notes import Severity
from regime.study.source import Loader, Source
from tests.data.invented import DATES, note_of, refused, walk
from tests.examples import prices


def file_of(frame, name="wide.csv"):
    return PriceFile(frame.to_csv().encode(), name)


def rates(name):
    """Yields in percent, some of which are negative."""
    return (np.log(prices([name], 200) / 100) * 2).round(3) + 0.05


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_file_whose_assets_share_no_dates_gives_each_its_own(layout):
    frame = prices(["Early", "Late"], 200) * [1, 3]
    frame.iloc[100:, 0] = frame.iloc[:100, 1] = np.nan
    long = frame.rename_axis(columns="Ticker").stack().dropna().rename("Close")
    markets = read_markets([file_of(frame if layout == "wide" else long)])
    assert list(markets) == ["Early", "Late"]
    for name, data in markets.items():
        assert data.prices[name].to_dict() == pytest.approx(frame[name].dropna().to_dict())


@pytest.mark.parametrize("rows", [2, 10])
def test_a_very_short_column_does_not_cut_the_others(rows):
    frame = prices(["Gold", "Oil", "New"], 200)
    frame.iloc[:-rows, 2] = np.nan
    markets = read_markets([file_of(frame)])
    assert [len(markets[name].prices) for name in ("Gold", "Oil")] == [200, 200]
    assert isinstance(markets["New"], RegimeError if rows == 2 else Dataset)


def test_several_files_are_named_after_themselves_and_a_bad_one_says_so():
    close = prices(["Close"], 50)
    files = [file_of(close, "7203.T.csv"), file_of(close, "=1+1.txt"), file_of(close, "7203.T.txt")]
    markets = read_markets([*files, PriceFile(b"", "empty.csv"), PriceFile.open("no/such.csv")])
    assert list(markets) == ["7203.T", "=1+1", "7203.T (2)", "empty", "such"]
    assert list(markets["7203.T (2)"].prices) == ["7203.T (2)"]
    assert "empty.csv: The file is empty" in str(markets["empty"]) and "Cannot open" in str(markets["such"])


def test_several_files_together_keep_their_common_dates_and_their_own_bars():
    close = prices(["Close"], 100)
    bars = close.assign(High=1.01 * close["Close"], Low=0.99 * close["Close"])
    data = read_together([file_of(bars, "Gold.csv"), file_of(close.iloc[40:], "Oil.csv")])
    assert data.prices.shape == (60, 2) and data.source == "Gold.csv and Oil.csv"
    assert len(data.only("Gold").prices) == 100
    assert data.ranges().notna().any().to_dict() == {"Gold": True, "Oil": False}
    with refused("0 dates", "Gold", "Oil"):
        read_together([file_of(close.iloc[:40], "Gold.csv"), file_of(close.iloc[40:], "Oil.csv")])


def test_a_recognised_yield_becomes_a_bond_on_a_watchlist_but_not_in_a_portfolio():
    levels = rates("Close")
    assert (levels < 0).any(axis=None)
    files = [file_of(levels, "^TNX.csv"), file_of(prices(["Close"], 200), "SPY.csv")]
    bond = read_markets(files)["^TNX"]
    assert bond.prices["^TNX"].tolist() == pytest.approx(bond_index(levels["Close"] / 100, 10).tolist())
    assert note_of(bond, "yield-converted").assets == ("^TNX",)
    with pytest.raises(RegimeError, match=r'set yields=\{"\^TNX": 10\}'):
        read_together(files)
    assert converted_yields(read_together(files, yields={"^TNX": 5})) == {"^TNX": 5}
    with refused("'^FVX'", remedy="yields"):
        read_markets(files, yields={"^FVX": 5})


def test_a_yield_beside_prices_is_converted_in_a_file_and_in_a_dataset():
    frame = pd.concat([prices(["SPY"], 200), rates("DGS10") + 3], axis=1)
    for markets in (read_markets([file_of(frame)]), split(regime.read_frame(frame, columns=list(frame)))):
        assert {name: converted_yields(data) for name, data in markets.items()} == {
            "SPY": {},
            "DGS10": {"DGS10": 10},
        }


def test_each_ticker_fails_alone(yahoo):
    markets = Source(ticker="LIMITED NOSUCH OFFLINE TLT").markets(Loader())
    assert "rate limit" in str(markets["LIMITED"]) and "NOSUCH" in str(markets["NOSUCH"])
    assert markets["TLT"].prices.equals(regime.download("TLT").prices)


def test_yahoo_is_left_alone_once_it_keeps_failing(yahoo):
    regime.download("SPY")
    yahoo.failure = "outage"
    markets = Source(ticker="A B C D E F G SPY").markets(Loader())
    assert not {"F", "G"} & set(yahoo.requests)
    assert "Try again later" in str(markets["G"]) and isinstance(markets["SPY"], Dataset)


def test_a_recognised_yield_keeps_its_negative_values_when_it_becomes_a_bond():
    levels = pd.Series(0.3 + 0.5 * np.sin(np.arange(200) / 20), pd.bdate_range("2020-01-01", periods=200))
    data = regime.read_frame(levels.rename("DFII10"), kind="prices")
    assert len(data.prices) == (levels > 0).sum() < 200
    np.testing.assert_allclose(split(data)["DFII10"].prices["DFII10"], bond_index(levels / 100, 10))


@pytest.mark.parametrize(
    ("header", "kind"),
    [("Rate", "yield-as-price"), ("EURUSD Rate", "yield-as-price"), ("Swap rate", "yield-converted")],
)
def test_what_may_be_an_exchange_rate_is_not_converted_unasked(header, kind):
    table = (walk(level=110) / 100).round(4)
    file = file_of(pd.DataFrame({header: table}, DATES.rename("Date")))
    for markets in (read_markets([file]), split(regime.read_file(io.BytesIO(file.content)))):
        assert [note.kind for note in markets[header].notes if "yield" in note.kind] == [kind]


@pytest.mark.parametrize("together", [True, False], ids=["read together", "read one at a time"])
def test_each_market_warns_of_a_column_that_was_left_out_and_could_be_an_asset(together):
    frame = prices(["Early", "Late", "Earnings"], 200)
    if not together:
        frame.iloc[100:, 0] = frame.iloc[:100, 1] = np.nan
    markets = read_markets([file_of(frame)])
    assert list(markets) == ["Early", "Late"]
    for data in markets.values():
        assert note_of(data, "doubtful-columns", "'Earnings'").severity == Severity.WARNING
    assert regime.watchlist(markets["Late"])["note"].str.contains("'Earnings'").all()


def test_of_many_files_the_two_that_share_no_date_are_named():
    close = prices(["Close"], 100)
    files = [file_of(close, f"Whole{n}.csv") for n in range(9)]
    with pytest.raises(NoCommonDates, match=r"Old.*New") as refusal:
        read_together([*files, file_of(close.iloc[:40], "Old.csv"), file_of(close.iloc[40:], "New.csv")])
    assert "Whole" not in str(refusal.value) and len(refusal.value.origin.histories) == 11
