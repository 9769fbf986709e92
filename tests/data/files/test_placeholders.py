"""Codes for missing values and rows of padding never become returns, and never displace a quote."""

import numpy as np
import pandas as pd
import pytest

from tests.data.invented import (
    CLOSES,
    DATES,
    assert_prices,
    frame,
    note_of,
    notes_of,
    read,
    read_as_csv,
    walk,
)

RETURNS = np.random.default_rng(5).normal(0, 0.012, 45).round(5)
KINDS = {
    "prices": (walk(1, 56), {}),
    "returns": (RETURNS, {}),
    "yields": (np.round(walk(3, 420) / 100, 3), {"yields": {"AB": 10}}),
}
PLACES = [0, 1, 2, 20, 21, 43, 44]


def replaced(values, places, code):
    return np.where(np.isin(np.arange(len(values)), places), code, values)


@pytest.mark.parametrize("code", [-99.99, -999, 9999, 99999, 999.99, -1, 1])
@pytest.mark.parametrize("kind", KINDS)
def test_a_code_is_read_as_a_blank(kind, code):
    values, keywords = KINDS[kind]
    data = read_as_csv(frame({"AB": replaced(values, PLACES, code)}), **keywords)
    blank = read_as_csv(frame({"AB": replaced(values, PLACES, np.nan)}), **keywords)
    pd.testing.assert_frame_equal(data.prices, blank.prices)
    assert list(note_of(data, "placeholders", f"{code:g}").dates) == list(DATES[PLACES])


@pytest.mark.parametrize("code", [0, -999, 9999, 0.01])
def test_padding_for_most_of_the_dates_loses_no_asset(code):
    prices = read_as_csv(frame({"AB": replaced(CLOSES, range(30), code), "CD": walk(1)})).prices
    assert_prices(prices["AB"], CLOSES[30:], DATES[30:])


@pytest.mark.parametrize("code", [0, -99.99])
def test_a_column_of_nothing_but_a_code_is_left_out(code):
    assert_prices(read_as_csv(frame({"AB": CLOSES, "CD": code})).prices)


@pytest.mark.parametrize(
    "values",
    [
        replaced(walk(0, 10_000), [5], 9999),
        replaced(walk(0, 100), [0, 9], 100),
        np.repeat([0.5, 1], [30, 15]),
    ],
    ids=["9999", "100", "a rate of 1"],
)
def test_a_real_quote_that_looks_like_a_code_is_kept(values):
    data = read_as_csv(frame({"Close": values}))
    assert_prices(data.prices, values)
    assert not notes_of(data, "placeholders")


def test_a_standard_code_is_missing_among_wild_returns_too():
    percent = replaced(RETURNS * 2000, [7], -99.99)
    data = read_as_csv(frame({"AB": percent}, pd.date_range("1975", periods=45, freq="YE")))
    np.testing.assert_allclose(data.returns()["AB"], np.log1p(np.delete(percent, 7) / 100))


def test_returns_of_zero_before_a_listing_and_after_a_delisting_are_dropped():
    padded = replaced(RETURNS, [*range(10), 20, *range(40, 45)], 0)
    data = read_as_csv(frame({"AB": padded}))
    assert list(data.returns().index) == list(DATES[10:40])
    np.testing.assert_allclose(data.returns()["AB"], np.log1p(padded[10:40]), atol=1e-12)
    note_of(data, "placeholders", "15")


def test_cash_that_earns_nothing_for_a_while_keeps_its_dates():
    cash = np.maximum(np.linspace(2e-4, -1e-4, 45), 0).round(6)
    assert len(read_as_csv(frame({"AB": RETURNS, "Cash": cash})).returns()) == 45


@pytest.mark.parametrize("code", [0, -999, 9999, np.nan])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("kind", KINDS)
def test_a_placeholder_on_a_repeated_date_does_not_displace_the_quote(kind, order, code):
    values, keywords = KINDS[kind]
    table = frame({"AB": values})
    doubled = pd.concat([table, table.iloc[5:40:2].assign(AB=code)][::order]).sort_index(kind="stable")
    pd.testing.assert_frame_equal(
        read_as_csv(doubled, **keywords).prices, read_as_csv(table, **keywords).prices
    )


@pytest.mark.parametrize("filler", [0, CLOSES[19]], ids=["zeros", "the last close"])
def test_a_repeated_date_keeps_its_real_bar(filler):
    table = frame({"High": CLOSES * 1.02, "Low": CLOSES * 0.97, "Close": CLOSES})
    data = read_as_csv(pd.concat([table, table.iloc[[20]] * 0 + filler]).sort_index(kind="stable"))
    assert_prices(data.prices)
    pd.testing.assert_frame_equal(data.ranges(), read_as_csv(table).ranges())
    assert bool(note_of(data, "repeated-dates").severity) == bool(filler)


@pytest.mark.parametrize("row", ["0,0", "1900-01-00,0", "00/01/1900,0.00", "1899-12-30,0", "#N/A,#N/A"])
def test_the_rows_that_a_spreadsheets_formulas_leave_below_are_dropped(row):
    assert_prices(read(frame({"Close": CLOSES}).to_csv(), *[row] * 8).prices)
