"""A symbol that changes through time, lists of holdings, and assets that share no date."""

import numpy as np
import pandas as pd
import pytest

from regime.notes import Severity
from tests.data.invented import CLOSES, DATES, assert_prices, frame, note_of, read, read_as_csv, refused, walk

RANDOM = np.random.default_rng(2)
NAMES = ["".join(letters) for letters in RANDOM.choice(list("ABCDEFGHKLM"), (20, 4))]
BOUGHT = DATES[RANDOM.choice(45, 20, replace=False)]


@pytest.mark.parametrize(
    "symbols",
    [
        np.repeat(["ZQH1", "ZQM1", "ZQU1"], 15),
        np.repeat(["OLD", "NEW"], [30, 15]),
        np.repeat(["A", "B", "C"], [22, 22, 1]),
        np.repeat([202103, 202106, 202109], 15),
        [f"ZQ{n // 2}" for n in range(45)],
        [f"ZQ{n}" for n in range(45)],
    ],
    ids=["contracts", "renamed", "just rolled", "numbered", "two rows each", "one row each"],
)
@pytest.mark.parametrize("columns", [None, "Last"])
def test_symbols_that_follow_one_another_are_one_series(symbols, columns):
    table = frame({"Symbol": symbols, "Last": CLOSES})
    assert_prices(read_as_csv(table[::-1], columns=columns).prices["Last"])


@pytest.mark.parametrize(("gap", "severity"), [(1, Severity.INFO), (1.15, Severity.WARNING)])
def test_a_large_move_at_a_roll_is_a_warning(gap, severity):
    table = frame(
        {"Symbol": np.repeat(["ZQH1", "ZQM1"], [30, 15]), "Last": CLOSES * np.repeat([1, gap], [30, 15])}
    )
    assert note_of(read_as_csv(table), "continuous-series", "ZQH1", "ZQM1").severity == severity
    assert_prices(read_as_csv(table, columns="ZQH1").prices, CLOSES[:30], DATES[:30])


@pytest.mark.parametrize("is_first", [np.arange(45) < 25, np.arange(45) % 2 == 0], ids=["in turn", "mixed"])
def test_different_assets_on_different_dates_are_not_spliced(is_first):
    table = frame(
        {"Ticker": np.where(is_first, "AB", "CD"), "Close": np.where(is_first, CLOSES, walk(1, 56))}
    )
    with refused("AB", "CD", remedy="columns"):
        read_as_csv(table)


def test_the_two_series_that_share_no_date_are_named():
    table = frame({f"Whole{n}": walk(n) for n in range(12)} | {"Old": walk(20), "New": walk(21)})
    table.iloc[20:, -2] = table.iloc[:20, -1] = np.nan
    with refused("Old", "2021-01-29", "New", "2021-02-01", remedy="columns"):
        read_as_csv(table)


@pytest.mark.parametrize("header", ["Ticker", "Name", "Wertpapier"])
@pytest.mark.parametrize(
    "dates",
    [BOUGHT, BOUGHT.sort_values(), DATES[:20], DATES[[0] * 20]],
    ids=["any", "sorted", "daily", "one"],
)
def test_a_list_of_holdings_is_refused(header, dates):
    prices = np.random.default_rng(3).uniform(5, 300, 20).round(2)
    with refused(repr(header)):
        read(pd.DataFrame({header: NAMES, "Bought": dates, "Price": prices}).to_csv(index=False))


def test_a_list_of_bonds_near_par_is_refused():
    with refused("'Name'"):
        read(pd.DataFrame({"Name": NAMES, "Issued": BOUGHT, "Price": walk(0, 100, 20)}).to_csv(index=False))


@pytest.mark.parametrize("dates", [DATES[:20], BOUGHT.sort_values()], ids=["daily", "occasional"])
def test_a_history_may_have_a_remark_in_each_row(dates):
    assert_prices(read_as_csv(frame({"NAV": CLOSES[:20], "Remark": NAMES}, dates)).prices, CLOSES[:20], dates)


def test_a_long_file_may_have_a_reference_in_each_row():
    parts = [
        frame({"Ticker": name, "Close": walk(seed), "Ref": [f"{name}x{n}" for n in range(45)]})
        for seed, name in enumerate(["AB", "CD"])
    ]
    assert_prices(read_as_csv(pd.concat(parts)).prices["AB"])
