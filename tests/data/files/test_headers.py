"""What stands above and below a table's rows."""

import io

import numpy as np
import pandas as pd
import pytest

from regime.data import inspect_file, read_file
from tests.data.invented import (
    CLOSES,
    ISO,
    assert_prices,
    frame,
    note_of,
    read,
    refused,
    rows,
    walk,
)
from tests.examples import AWKWARD_NAMES, price_file, prices

TWO = rows(ISO + ",{c},{x}")


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",Crude,Natural\nDate,Oil,Gas", ["Crude Oil", "Natural Gas"]),
        ("Date,Crude,Natural\n,Oil,Gas", ["Crude Oil", "Natural Gas"]),
        ("Trade,Crude,Natural\nDate,Oil,Gas", ["Crude Oil", "Natural Gas"]),
        (",,Liquid\n,Crude,Natural\nDate,Oil,Gas\n,($/bbl),($/mmbtu)", ["Crude Oil", "Liquid Natural Gas"]),
        (",Crude,Heating\nDate,Oil,Oil", ["Crude Oil", "Heating Oil"]),
        ("A title\n\n,Oil,Tin\n,($/bbl),(cents/kg)", ["Oil", "Tin"]),
        (",Oil,Tin\nDate,USD,USD", ["Oil", "Tin"]),
        (",Oil,Tin\nDate,US$ per barrel,EUR/t", ["Oil", "Tin"]),
        (",Oil,Tin\n,Price index (2010=100),Index", ["Oil", "Tin"]),
        (",Oil,Tin\n,per barrel,Rs/kg", ["Oil", "Tin"]),
        ("Source,Bank,Bank\nDate,USD,EUR", ["USD", "EUR"]),
        ("Datum,Erle,Birke\nDate,Alder,Birch", ["Alder", "Birch"]),
        ("Publication date,05-Mar-2021,05-Mar-2021\nSeries ID,FXA,FXB", ["FXA", "FXB"]),
        ("Stichtag;Alder;Birch", ["Alder", "Birch"]),
        ('"Date,Alder,Birch"', ["Alder", "Birch"]),
        ("Name,ALDER,BIRCH\nCURRENCY,U$,E", ["ALDER", "BIRCH"]),
        (",Oil,Tin\n,($/bbl),($/mt)\n,OIL_AVG,TIN", ["OIL_AVG", "TIN"]),
        (",Alder,Birch\nDate,AB,CD", ["AB", "CD"]),
        ("Date,Alder,Birch\n,AB,CD", ["Alder", "Birch"]),
        (",Equities,\nDate,Alder,Birch", ["Alder", "Birch"]),
        ("Source,One,Another\nDate,Alder,Birch", ["Alder", "Birch"]),
        ("Rates against the krona\nDate,USD,EUR", ["USD", "EUR"]),
        (",Euro,Pound\nDate,EUR/USD,GBP/USD", ["EUR/USD", "GBP/USD"]),
    ],
)
def test_names_from_several_rows(header, names):
    prices = read(header, *TWO).prices
    assert list(prices) == names
    assert_prices(prices[names[0]])


def test_a_first_row_without_its_date_is_no_part_of_the_header():
    lines = rows(ISO + ",B/U,{o},{c}")
    assert_prices(read("date,symbol,open,close", ",B/U,1230.5,1231.5", *lines).prices["B/U"])


def test_any_line_of_a_header_selects_its_column():
    lines = [",Oil,Tin", ",($/bbl),($/mt)", ",OIL_AVG,TIN_LME", *TWO]
    for name in ("Tin", "($/mt)", "TIN_LME", "Column 3"):
        assert_prices(read(*lines, columns=name).prices, walk(1, 56))


@pytest.mark.parametrize("header", [",Prev,Adj\nDate,Close,Close", ",Real,\nDate,Price,Price"])
def test_words_over_a_field_are_no_tickers(header):
    assert_prices(read(header, *rows(ISO + ",{x},{c}")).prices)


def test_a_banner_tells_groups_of_columns_apart():
    prices = read(
        ",Gold,,Tin,", "Date,Morning,Evening,Morning,Evening", *rows(ISO + ",{c},{h},{x},{v}")
    ).prices
    assert list(prices) == ["Gold Morning", "Gold Evening", "Tin Morning", "Tin Evening"]


def long_run_columns():
    """Each column's lines of header, and its values, in the manner of a long-run history of a market."""
    months = pd.date_range("1950-01-01", periods=45, freq="MS")
    rising, living = np.linspace(1, 1.4, 45), walk(6, 20)
    return months, {
        ("", "", "Date"): months.year + months.month / 100,
        ("", "Comp.", "P"): CLOSES,
        ("", "Dividend", "D"): 30 * rising,
        ("", "Earnings", "E"): 50 * rising,
        ("Consumer", "Price", "CPI"): living,
        ("", "Date", "Fraction"): months.year + (months.month - 0.5) / 12,
        ("Long", "Interest", "Rate GS10"): walk(7, 4),
        ("", "Real", "Price"): CLOSES / living,
        ("", "Real", "Dividend"): 30 * rising / living,
        ("Earnings", "Ratio", "CAPE"): walk(8, 15),
        ("Real Total", "Return", "Price"): CLOSES * rising / living,
        ("Monthly", "Bond", "Returns"): np.random.default_rng(1).normal(1.003, 0.01, 45),
    }


@pytest.mark.parametrize("width", [10, 11, 12])
def test_the_nominal_price_of_a_long_run_history_is_read(width):
    months, columns = long_run_columns()
    table = pd.DataFrame(columns).iloc[:, :width].round(4)
    reading = inspect_file(table.to_csv(index=False).encode(), "history")
    assert_prices(reading.dataset.prices["P"], dates=months)
    assert reading.dataset.prices.shape[1] == 1
    assert {"Real Price", "Real Dividend"} < set(reading.columns)


def test_the_nominal_price_is_read_under_a_header_of_one_row():
    names = [
        "Index",
        "Dividend",
        "Earnings",
        "Consumer Price Index",
        "Long Interest Rate",
        "Real Price",
        "PE10",
    ]
    values = [list(long_run_columns()[1].values())[at] for at in (1, 2, 3, 4, 6, 7, 9)]
    assert_prices(read(frame(dict(zip(names, values, strict=True))).round(4).to_csv()).prices)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "header",
    [
        "Date,Adj Close,Close", '"Date";"Adj Close";"Close"', "Date\tAdj Close\tClose",
        "Date   Adj Close   Close", "# Date | Adj Close | Close", "Prices of AB\nDate, Adj Close, Close\n",
    ],
)  # fmt: skip
def test_a_header_may_have_another_separator_than_its_rows(header, separator):
    if separator == " " and "   " in header:
        separator = "  "
    prices = read(header, *rows(separator.join([ISO, "{c}", "{x}"]))).prices
    assert list(prices) == ["Adj Close"]
    assert_prices(prices)


@pytest.mark.parametrize("title", ["Gold prices", "Historical Data", "Gold, London"])
def test_a_title_is_not_split_into_a_header(title):
    assert list(read(title, *rows(ISO + ";{c}")).prices) == ["Column 2"]


@pytest.mark.parametrize(
    "labels",
    [
        ["Mean 2019-2021", "Mean 2020-2021", "Median 2021", "Total"],
        ["1991-2021", "2001-2021", "2011-2021"],
        ["2019", "2020", "2021"],
        ["Jan 2021", "Feb 2021", "Q1 2021"],
        ["Since 2021-01-04", "Since 2021-02-01", "04/01/2021 - 05/03/2021"],
    ],
)
def test_summary_rows_are_no_garbled_dates(labels):
    data = read("Date,Close", *rows(ISO + ",{c}"), "", *(f"{label},1200.5" for label in labels))
    assert_prices(data.prices)
    note_of(data, "summary-rows", f"{len(labels)} rows", repr(labels[0]))


def test_last_rows_with_dates_in_another_form_are_no_summary():
    with refused("5 rows", "'01 Mar 21'"):
        read("Date,Close", *rows(ISO + ",{c}")[:40], *rows("{d:%d %b %y},{c}")[40:])


def test_awkward_column_names_are_kept_letter_for_letter():
    assert tuple(read_file(io.BytesIO(price_file(AWKWARD_NAMES))).prices.columns) == AWKWARD_NAMES


def test_awkward_tickers_in_a_long_file_are_kept_letter_for_letter():
    names = (*AWKWARD_NAMES, "EUR=")
    long = prices(names, 30).rename_axis(columns="Ticker").stack().rename("Close").to_csv()
    assert set(read_file(io.BytesIO(long.encode())).prices.columns) == set(names)


def test_cells_guarded_for_excel_are_unwrapped():
    rows = "".join(f'="2020-01-{day}",="{day}.5"\n' for day in range(13, 18))
    data = read_file(io.BytesIO(f'="Date",="Fund"\n{rows}'.encode()))
    assert data.prices["Fund"].tolist() == [13.5, 14.5, 15.5, 16.5, 17.5]
