"""A column is an asset if it moves like one, whatever its header and its neighbours are."""

import numpy as np
import pandas as pd
import pytest

from regime.data import inspect_file
from regime.data.files.non_prices import Reason
from tests.data.invented import assert_prices, frame, left_out, read_as_csv, refused, walk, warnings

SIZE = 300
DAYS = pd.bdate_range("2020-06-01", periods=SIZE)
RANDOM = np.random.default_rng(11)
AB, CD, EF = walk(0, size=SIZE), walk(1, 56, SIZE), walk(2, 80, SIZE)
STOCKS, BONDS, GOLD = RANDOM.normal(0, 0.01, (3, SIZE)).round(5)
INFLATION = (walk(3, 100, SIZE) / 1e6).round(7)
WANDER = RANDOM.normal(0, 0.001, SIZE).cumsum()

NO_ASSETS = {
    "row numbers": (np.arange(SIZE) + 5000, Reason.ROW_NUMBERS),
    "a countdown": (np.arange(SIZE)[::-1] * 3 + 7, Reason.ROW_NUMBERS),
    "the day of the month": (DAYS.day, Reason.ROW_NUMBERS),
    "a rising identifier": (RANDOM.integers(1, 900, SIZE).cumsum() + 355_000_000, Reason.IDENTIFIER),
    "a random identifier": (RANDOM.integers(500_000, 520_000, SIZE), Reason.NOISE),
    "a code": (np.full(SIZE, 7203), Reason.CONSTANT),
    "the year": (DAYS.year, Reason.DATES),
    "a fractional year": (np.round(DAYS.year + DAYS.day_of_year / 366, 3), Reason.DATES),
    "a settlement date": ((DAYS + pd.Timedelta(days=2)).strftime("%d%m%Y").astype(int), Reason.DATES),
    "a short date": (DAYS.strftime("%m%d%y").astype(int), Reason.DATES),
    "a serial number": (DAYS.as_unit("s").asi8 / 86_400 + 25_569.6, Reason.DATES),
    "a noisy ratio": (RANDOM.normal(0.9, 0.08, SIZE).round(2), Reason.NOISE),
    "a quarterly figure": (np.repeat([3.11, 3.42, 3.27, 3.66, 3.91], 60), Reason.STEPS),
    "a policy rate": (np.repeat([2.25, 2.5], 150), Reason.STEPS),
    "a falling rate": ((np.linspace(2.1, 1.2, SIZE) + WANDER).round(4), Reason.SMOOTH),
    "a rate that turns negative": ((np.linspace(1.2, -0.2, SIZE) + WANDER).round(4), Reason.FALLS_TO_ZERO),
    "a balance": (RANDOM.normal(0, 3e9, SIZE).round(-8), Reason.RATE),
    "a sum": (AB + 20 * CD, Reason.DERIVED),
    "a ratio": ((AB / CD).round(5), Reason.DERIVED),
    "a portfolio": (np.cumprod(np.r_[100, 0.6 * AB[1:] / AB[:-1] + 0.4 * CD[1:] / CD[:-1]]), Reason.DERIVED),
    "a moving average": (pd.Series(AB).rolling(10).mean().to_numpy(), Reason.DERIVED),
    "the last price": (np.r_[np.nan, AB[:-1]], Reason.DERIVED),
    "the next price": (np.r_[AB[1:], np.nan], Reason.DERIVED),
    "a logarithm": (np.log(AB).round(5), Reason.DERIVED),
}


@pytest.mark.parametrize("case", NO_ASSETS)
def test_what_does_not_move_like_an_asset_is_left_out_and_cuts_no_history(case):
    values, reason = NO_ASSETS[case]
    table = frame({"AB": AB, "CD": CD, "XQ": np.asarray(values)}, DAYS)
    np.testing.assert_allclose(read_as_csv(table).prices, table[["AB", "CD"]])
    assert left_out(table) == {"XQ": reason}
    assert "XQ" in read_as_csv(table, columns="XQ", kind="prices").prices


@pytest.mark.parametrize("case", ["a code", "a rising identifier", "a falling rate", "row numbers"])
def test_giving_the_kind_does_not_make_it_an_asset(case):
    table = frame({"XQ": NO_ASSETS[case][0], "AB": AB}, DAYS)
    assert_prices(read_as_csv(table, kind="prices").prices, AB, DAYS)


@pytest.mark.parametrize("case", ["row numbers", "a rising identifier", "a random identifier", "the year"])
def test_a_file_with_nothing_like_a_price_is_refused(case):
    with refused("'XQ'", remedy="columns"):
        read_as_csv(frame({"XQ": np.asarray(NO_ASSETS[case][0])}, DAYS))


def test_a_rate_alone_is_read_with_a_warning():
    assert "not-prices" in warnings(read_as_csv(frame({"XQ": NO_ASSETS["a falling rate"][0]}, DAYS)))


def test_a_header_vouches_for_evenly_rising_prices():
    assert_prices(read_as_csv(frame({"Close": np.arange(45) + 100})).prices, np.arange(45) + 100)


@pytest.mark.parametrize(
    "values",
    [
        np.r_[np.full(220, EF[220]), EF[220:260], np.full(40, EF[259])],
        (1.2 * 1.0001 ** np.arange(SIZE)).round(5),
        (10 * np.exp(np.linspace(0, 0.05, SIZE) + WANDER / 10)).round(4),
        RANDOM.normal(1, 0.0005, SIZE).round(4),
        (EF * 40).round(),
        (AB / 7).round(2),
    ],
    ids=["flat outside its life", "cash", "short bonds", "a peg", "whole yen", "a tracker"],
)
def test_unusual_assets_are_kept(values):
    assert list(read_as_csv(frame({"AB": AB, "CD": CD, "XQ": values}, DAYS)).prices) == ["AB", "CD", "XQ"]


def test_a_cross_rate_is_an_asset_though_it_follows_from_two_others():
    table = frame({"EURUSD": CD / 50, "GBPUSD": EF / 60, "EURGBP": CD / EF * 1.2}, DAYS)
    assert list(read_as_csv(table).prices) == list(table)


@pytest.mark.parametrize("unit", [1, 100])
def test_excess_and_real_returns_are_left_out(unit):
    inflation = 30 * INFLATION
    premium = np.where(np.arange(SIZE) < 100, np.nan, INFLATION[::-1])
    columns = {
        "Aktien real": (1 + STOCKS) / (1 + inflation) - 1, "Aktien": STOCKS, "Renten": BONDS,
        "Abstand": STOCKS - BONDS, "Inflation": inflation, "Prämie": premium, "Gold": GOLD,
    }  # fmt: skip
    table = frame(columns, pd.date_range("1995", periods=SIZE, freq="ME")).round(6)
    returns = read_as_csv(table * unit).returns()
    assert list(returns) == ["Aktien", "Renten", "Gold"]
    np.testing.assert_allclose(returns, np.log1p(table[list(returns)]), atol=1e-12)


@pytest.mark.parametrize(
    "columns",
    [
        {"XQ": AB + 20 * CD, "AB": AB, "CD": CD},
        {"Stocks": STOCKS, "Bonds": BONDS, "One": INFLATION, "Another": INFLATION[::-1]},
        {"Gold": AB, "Oil": CD, "s1": STOCKS, "s2": BONDS, "s3": GOLD},
        {"SPY": AB, "signal": STOCKS, "surprise": BONDS},
        {"Close": AB, "Gold": CD, "Oil": EF} | {f"s{n}": RANDOM.integers(1, 99, SIZE) for n in range(4)},
    ],
    ids=["which is derived", "which is cash", "prices among signals", "a ticker among signals", "a close"],
)
def test_where_the_choice_is_open_the_columns_are_listed(columns):
    reading = inspect_file(frame(columns, DAYS).to_csv().encode(), "file")
    assert reading.candidates == tuple(columns)


@pytest.mark.parametrize(
    "header",
    ["Shares", "Open", "Low", "Cap", "Dividend", "Volume", "Code", "Time", "No", "D", "Inflation Linked"],
)
def test_what_moves_like_an_asset_is_read_under_any_header(header):
    prices = frame({"Bonds": AB, header: walk(5, 4000, SIZE), "Gold": walk(6, 3000, SIZE)}, DAYS)
    np.testing.assert_allclose(read_as_csv(prices).prices, prices)
    returns = frame({header: STOCKS, "Bonds": BONDS}, DAYS)
    np.testing.assert_allclose(read_as_csv(returns).returns(), np.log1p(returns), atol=1e-12)


@pytest.mark.parametrize(
    "columns",
    [
        {"Shares": STOCKS},
        {"Shares": STOCKS, "Cash": INFLATION},
        {"Low": STOCKS, "Mid": BONDS, "High": GOLD},
        {"Low Beta": AB, "High Beta": CD, "Small": EF, "Small Cap": EF[::-1]},
    ],
    ids="|".join,
)
def test_neighbours_do_not_hide_an_asset(columns):
    assert list(read_as_csv(frame(columns, DAYS)).prices) == list(columns)


def test_an_asset_called_close_is_one_of_several_however_many_statistics_there_are():
    counts = {f"S{n}": np.arange(SIZE) % 2 + n + 1 for n in range(6)}
    prices = read_as_csv(frame({"CLOSE": AB, ".CD": CD, "EF=": EF} | counts, DAYS)).prices
    assert list(prices) == ["CLOSE", ".CD", "EF="]


def test_a_statistic_that_moves_like_a_price_is_left_out_with_a_warning():
    table = frame({"AB": AB, "Earnings": EF, "MA": CD, "GH": walk(4, 20, SIZE)}, DAYS)
    assert left_out(table) == {"Earnings": Reason.HEADER}
    assert warnings(read_as_csv(table)) == {"doubtful-columns"}


def test_a_quantity_in_whole_numbers_stays_a_field():
    table = frame({"Gold": AB, "Open Interest": (EF * 1000).round()}, DAYS)
    assert left_out(table) == {"Open Interest": Reason.FIELD}
