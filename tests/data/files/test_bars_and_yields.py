"""What the reader hands on beside the prices: each asset's bars, and the columns that are yields."""

import numpy as np
import pandas as pd
import pytest

from regime.data import read_file, read_frame
from regime.data.files.assets import AssetReader, Decisions
from regime.data.files.grid import from_text
from regime.data.files.non_prices import Reason
from regime.data.files.reading import FILE_KEYWORDS
from regime.data.files.table import find_table
from regime.data.files.vocabulary import is_yield_header
from regime.data.yields import bond_index
from tests.data.invented import (
    CLOSES,
    DATES,
    ISO,
    assert_prices,
    frame,
    left_out,
    note_of,
    notes_of,
    read,
    read_as_csv,
    refused,
    rows,
    walk,
    warnings,
)

LEVELS = np.round(walk(3, 420) / 100, 2)
AROUND_ZERO = np.random.default_rng(2).integers(-3, 4, 45) / 100


def bars_of(*lines):
    table = find_table(from_text("\n".join(lines)), None, [])
    return (
        AssetReader(table, {}, Decisions(dict.fromkeys(FILE_KEYWORDS), dict.fromkeys(FILE_KEYWORDS), {}))
        .read()
        .bars
    )


@pytest.mark.parametrize(
    ("header", "template", "asset"),
    [
        ("Date,Open,High,Low,Close", "{o},{h},{l},{c}", "Close"),
        (
            "Date,Adj Close,adjHigh,Close,Low,High,Open,52 week high",
            "{x},{v},{c},{l},{h},{o},{v}",
            "Adj Close",
        ),
        ("Datum,Zuletzt,Eröffnung,Hoch,Tief", "{c},{o},{h},{l}", "Zuletzt"),
        ("", "{o},{h},{l},{c},{v}", "Column 5"),
        ("Date,CD.Close,CD.High,AB.Open,AB.High,AB.Low,AB.Close", "{x},{v},{o},{h},{l},{c}", "AB"),
        ("Price,Close,Close,High,High,Low,Open\nTicker,CD,AB,CD,AB,AB,AB", "{x},{c},{v},{h},{l},{o}", "AB"),
        ("Date,Ticker,Open,High,Low,Close", "AB,{o},{h},{l},{c}\n" + ISO + ",CD,{x},{x},{x},{x}", "AB"),
    ],
)
def test_each_asset_gets_its_own_bars(header, template, asset):
    bars = bars_of(header, *reversed(rows(f"{ISO},{template}")))[asset]
    expected = np.array([line.split(",") for line in rows("{o},{h},{l},{c}")], float)
    np.testing.assert_array_equal(bars[["open", "high", "low", "close"]], expected)
    assert list(bars.index) == list(DATES)


def test_late_currency_closes_in_a_saved_file_are_dated_a_day_earlier(shared):
    path = shared / "ohlc" / "AUDUSD=X.csv.gz"
    saved = pd.read_csv(path, index_col=0, parse_dates=True)
    for data in (read_file(path), read_frame(saved)):
        assert data.prices.loc["2020-03-17", "Close"] == pytest.approx(saved.loc["2020-03-18", "Close"])


def test_spikes_are_dropped_on_request():
    table = frame({"AB": CLOSES * np.where(np.arange(45) == 20, 1.4, 1)})
    for reader in (read_as_csv, read_frame):
        assert len(reader(table).prices) == 45
        assert_prices(reader(table, drop_spikes=True).prices, np.delete(CLOSES, 20), DATES.delete(20))


@pytest.mark.parametrize(
    "levels", [LEVELS, LEVELS - 4.2, AROUND_ZERO], ids=["positive", "signed", "like returns"]
)
@pytest.mark.parametrize("header", ["DGS10", "10Y Yield", "Interest rate", "Bund"])
@pytest.mark.parametrize("beside", [{}, {"Close": CLOSES}, {"AB": CLOSES, "CD": walk(1)}], ids=len)
def test_a_column_named_in_yields_is_read_as_it_stands(levels, header, beside):
    data = read_frame(frame(beside | {header: levels}), yields={header: 10})
    assert list(data.prices) == [*beside, header]
    assert_prices(data.prices[header], bond_index(pd.Series(levels / 100, DATES), 10))
    assert not notes_of(data, "header-overruled")


def test_yields_may_be_tickers_and_may_have_percent_signs():
    expected = bond_index(pd.Series(AROUND_ZERO / 100, DATES), 2)
    both = frame({"AB": CLOSES, "CD": AROUND_ZERO})
    wide = pd.concat({"Close": both, "Open": both}, axis=1, names=["Price", "Ticker"])
    long = both.rename_axis(columns="Ticker").stack().to_frame("Close")
    for table in (wide, long, both.assign(CD=[f"{level}%" for level in AROUND_ZERO])):
        assert_prices(read_frame(table, yields={"CD": 2}).prices["CD"], expected)


def test_yields_may_stand_beside_returns():
    returns = np.random.default_rng(1).normal(0, 0.01, 45)
    data = read_frame(frame({"AB": returns, "10Y Yield": LEVELS}), yields={"10Y Yield": 10})
    np.testing.assert_allclose(data.returns()["AB"], np.log1p(returns[1:]))


@pytest.mark.parametrize("beside", [{}, {"AB": CLOSES}], ids=["read", "left out"])
def test_a_column_headed_as_a_yield_gets_a_warning_whose_remedy_converts_it(beside):
    table = frame(beside | {"5Y Yield": LEVELS})
    (warning,) = notes_of(read_as_csv(table), "yield-left-out" if beside else "yield-as-price")
    data = read_as_csv(table, **warning.remedy.changes)
    assert_prices(data.prices["5Y Yield"], bond_index(pd.Series(LEVELS / 100, DATES), 5))


def test_a_treasury_yield_is_left_out_beside_prices_and_costs_them_no_date():
    bills = np.maximum(np.abs(np.linspace(-2, 2, 45)) - 0.4, 0).round(2)
    table = frame({"Stocks": CLOSES, "DGS3MO": bills, "DGS10": LEVELS})
    data = read_as_csv(table)
    assert_prices(data.prices)
    assert note_of(data, "yield-left-out").remedy.changes == {"yields": (("DGS3MO", 0.25), ("DGS10", 10))}
    asked = read_as_csv(table, columns=["Stocks", "DGS3MO"])
    assert_prices(asked.prices["DGS3MO"], bills[bills > 0], DATES[bills > 0])
    assert notes_of(asked, "yield-as-price")


def test_a_yield_curve_is_read_whole_though_one_header_is_unknown():
    table = frame({"3 Mo": LEVELS, "Medium": walk(4, 300) / 100, "10 Yr": walk(5, 500) / 100})
    data = read_as_csv(table)
    assert list(data.prices) == list(table)
    assert {"yield-as-price", "not-prices"} <= warnings(data)


def test_a_yield_beside_nothing_better_is_read():
    assert_prices(read_as_csv(frame({"DGS10": LEVELS, "Series": 4711})).prices, LEVELS)


@pytest.mark.parametrize(
    "above",
    ["XR,Three-year swap rate in percent", "Title: 3-Year Swap Rate\nUnits: Percent", ",Swap rate\nUnit,%"],
)
def test_a_rate_that_only_the_lines_above_name_gets_the_warning(above):
    data = read(above, "Date,XR", frame({"XR": LEVELS}).to_csv(header=False))
    assert_prices(data.prices["XR"], LEVELS)
    assert "yields" in note_of(data, "yield-as-price").remedy.changes


def test_a_line_above_describes_only_the_column_that_it_names():
    body = frame({"XR": LEVELS, "AB": walk(1, 12)}).to_csv()
    data = read("XR: 2-Year Note Yield (Percent)", "AB: A fund", body)
    assert list(data.prices) == ["AB"]
    assert note_of(data, "yield-left-out").remedy.changes == {"yields": (("XR", 2),)}
    assert not warnings(read("Rates against the krona", frame({"USD": LEVELS}).to_csv()))
    assert not warnings(read("Current yield (%),4.1", frame({"NAV": LEVELS}).to_csv()))


def bar_table(seed=0, size=120):
    """The bars of a path with 30 steps a day, of which the first 6 are overnight."""
    steps = np.random.default_rng(seed).normal(0, 0.002, size * 30)
    path = (80 * np.exp(steps.cumsum())).round(2).reshape(size, 30)[:, 6:]
    fields = {"o": path[:, 0], "h": path.max(axis=1), "l": path.min(axis=1), "c": path[:, -1]}
    volume = np.random.default_rng(seed).lognormal(12, 0.6, size).round()
    return frame(fields | {"v": volume}, pd.bdate_range("2021-01-04", periods=size))


@pytest.mark.parametrize("close", ["Päätös", "Close"])
@pytest.mark.parametrize("order", ["ohlcv", "cohlv", "ochl", "lhoc", "ohvlc", "hlc", "cvlh"])
def test_a_high_and_a_low_are_found_in_any_language_and_order(order, close):
    table = bar_table()
    known = read_frame(table.set_axis(["Open", "High", "Low", "Close", "Volume"], axis=1))
    words = {"o": "Avaus", "h": "Ylin", "l": "Alin", "c": close, "v": "Vaihto"}
    data = read_as_csv(table[list(order)].rename(columns=words))
    assert_prices(data.prices[close], table["c"], table.index)
    np.testing.assert_allclose(data.ranges(), known.ranges())
    assert data.ranges().notna().all(axis=None) and not warnings(data)


def test_two_unnamed_bars_are_two_assets():
    one, other = bar_table(1).drop(columns="v"), 3 * bar_table(2).drop(columns="v")
    data = read_as_csv(one.add_prefix("x").join(other.add_prefix("y")))
    np.testing.assert_allclose(data.prices, np.column_stack([one["c"], other["c"]]))
    assert data.ranges().notna().all(axis=None)


def test_an_asset_beside_an_unnamed_bar_gets_a_warning():
    table = bar_table().add_prefix("x").assign(Gold=walk(7, size=120))
    assert left_out(table)["Gold"] == Reason.OTHER_ASSET
    assert warnings(read_as_csv(table)) == {"doubtful-columns"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("apart", ["by fees", "by a premium", "by noisy prices"])
def test_funds_that_keep_their_ranks_are_no_bar(apart, seed):
    noise = np.exp(np.random.default_rng(seed).normal(0, 0.001, (4, 45)))
    factors = {
        "by fees": [1 - 0.01 * n * np.linspace(0, 1, 45) for n in range(4)],
        "by a premium": [1 + 0.004 * n for n in range(4)],
        "by noisy prices": [(1 + 0.006 * n) * noise[n] for n in range(4)],
    }[apart]
    funds = {f"Fund{n}": (walk(seed) * factors[n]).round(2) for n in (1, 3, 0, 2)}
    table = frame(funds | {"Gold": walk(9, 56)})
    data = read_as_csv(table)
    np.testing.assert_allclose(data.prices, table)
    assert not warnings(data)


def test_which_headers_name_a_yield():
    assert all(map(is_yield_header, ["YLD_YTM_MID", "Policy rate", "3 Mo", "US10Y", "^TNX", "Zinssatz"]))
    assert not any(
        map(is_yield_header, ["Exchange rate", "Rate of return", "High Yield", "Dividend yield", "3M"])
    )


@pytest.mark.parametrize(
    ("keywords", "facts", "remedy"),
    [
        ({"yields": "AB"}, ["'AB'"], "yields"),
        ({"yields": {"AB": "ten"}}, ["'ten'"], "yields"),
        ({"yields": {"CD": 10}}, ["'CD'", "AB"], "yields"),
        ({"yields": {"AB": 10}, "kind": "returns"}, [], "kind"),
        ({"drop_spikes": "no"}, ["drop_spikes", "'no'"], None),
    ],
)
def test_bad_keywords_are_refused(keywords, facts, remedy):
    with refused(*facts, remedy=remedy):
        read("Date,AB", *rows(ISO + ",4.{i}"), **keywords)
