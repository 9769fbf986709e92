from math import nan

import pandas as pd
import pytest

from regime.data.holdings import unpriced_note
from regime.keywords import Keyword, message_of
from regime.notes import Severity
from tests.data.holdings_files.invented import column, note_kinds, read, refused, workbook

HEADER = "Symbol,Description,Quantity,Price,Value,Type\nAAA,FIRST CORP,10,90,900,Cash\n"


@pytest.mark.parametrize(
    "text",
    [
        'Symbol,Quantity,Value\nAAA,10,100\nBBB,(5),"($1,000.00)"',
        "Symbol,Quantity,Value\nAAA,10,100\nBBB,-5,1000",
        "Symbol,Long/Short,Quantity,Value\nAAA,Long,10,100\nBBB,Short,5,1000",
        "Symbol,L/S,Quantity,Value\nAAA,L,10,100\nBBB,S,-5,-1000",
        "Symbol,Quantity,Value\nLong\nAAA,10,100\n\nShort positions\nBBB,5,1000",
    ],
)
def test_shorts(text):
    held = read(text)
    assert column(held, "quantity") == {"AAA": 10, "BBB": -5}
    assert column(held, "value") == {"AAA": 100, "BBB": -1000}


def test_sells_and_withdrawals_subtract_and_a_watched_symbol_is_left_out():
    held = read("""
        Symbol,Trade Date,Quantity,Transaction Type
        AAA,20240102,0.1,BUY
        AAA,20240103,0.2,BUY
        AAA,20240104,0.3,SELL
        BBB,,,
        $$CASH_TX,20240102,500,DEPOSIT
        $$CASH_TX,20240105,120,WITHDRAWAL
    """)
    assert (column(held, "quantity"), held.cash) == ({"AAA": 0}, 380)
    assert "rows-left-out" in note_kinds(held)


@pytest.mark.parametrize(
    "row",
    [
        "CORE**,SWEEP,,,$100,Cash",
        "ZZZXX,A FUND,100,,,Cash",
        "MMF,PRIME MONEY MARKET FUND,10,10,100,",
        "Pending Activity,,,$100,,",
        "CASH,,100,,,",
        "USD,,100,1,100,",
        ",Cash held at the bank of record,,,100,",
        "Liquidités,,,,100,",
    ],
)
def test_cash(row):
    held = read(HEADER + row)
    assert (list(held.positions.index), held.cash, len(held.unpriced)) == (["AAA"], 100, 0)


@pytest.mark.parametrize(
    ("row", "symbol"),
    [
        ("CASH,A BANK CORP,2,50,100,Cash", "CASH"),
        ("USD,ULTRA CHIPS,2,50,100,Cash", "USD"),
        ("COWZ,US CASH COWS,2,50,100,Cash", "COWZ"),
        ("PNY,PENNY CORP,100,1,100,Cash", "PNY"),
        ("BND,TOTAL BOND MARKET,2,,100,Bonds", "BND"),
        ("TLT,20+ YEAR TREASURY BOND,2,50,100,Fixed Income", "TLT"),
        ("SUM,SUMMIT,2,,100,", "SUM"),
        ("NA,A BANK,2,50,100,", "NA"),
        ("005930.KS,CHIPS,2,50,100,", "005930.KS"),
        ("NASDAQ:bbb,,2,50,100,", "BBB"),
        ("BF B,,2,50,100,", "BF-B"),
    ],
)
def test_positions_that_look_like_something_else(row, symbol):
    assert column(read(HEADER + row), "value") == {"AAA": 900, symbol: 100}


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (" -AAA240621C95,,1,1,100,", "an option"),
        ("AAA 06/21/2024 95.00 P,,1,1,100,", "an option"),
        ("AAA,,1,1,100,Call", "an option"),
        ("/ESM4,,1,1,100,", "a future"),
        ("GC=F,,1,1,100,", "a future"),
        ("00000A101,PENSION POOL,1,100,100,", "a CUSIP"),
        ("XS0000000001,FIRST CORP 4.5% 2031,100,100,100,", "a bill or bond"),
        (",TOTAL RETURN FUND,,,100,", "no ticker"),
        (",CASH CONVERTERS,50,2,100,", "no ticker"),
    ],
)
def test_what_cannot_be_priced_is_listed_with_its_share(row, reason):
    held = read(HEADER + row)
    assert (column(held, "value"), held.cash) == ({"AAA": 900}, 0)
    assert held.unpriced[["value", "reason"]].to_numpy().tolist() == [[100, reason]]
    [warning] = [note for note in held.notes if note.severity == Severity.WARNING]
    assert warning.kind == "unpriced-holdings" and "10.0%" in warning and "100.00" in warning


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Quantity,Value\nAAA,1,60\nBBB,2,45\nTOTAL,3,105",
        "Symbol,Quantity,Value\nAAA,1,60\nBBB,2,45\n,3,105",
        "Symbol,Quantity,Value\nAAA,1,60\nBBB,2,45\nYhteensä,,105",
        "Symbol,Quantity,Value\nTechnology,,60\nAAA,1,60\nEnergy,,45\nBBB,2,45",
        "Symbol,Value\nAAA,60\nBBB,45\nSUM,105",
        "Symbol,Value\nEquities,105\nAAA,60\nBBB,45",
        "Sector,Symbol,Value\nTech,AAA,60\nTech Total,,60\nOil,BBB,45\nGrand Total,,105",
        "Symbol,Value\nAAA,60\nBBB,45\n\nSource,A broker\nDate,2024-03-15",
    ],
)
def test_totals_and_footers_are_not_holdings(text):
    held = read(text)
    assert column(held, "value") == {"AAA": 60, "BBB": 45} and held.unpriced.empty


def test_a_total_that_adds_up_every_column_is_no_holding():
    held = read("Symbol,Quantity,Price,Value\nAAA,2,30,60\nSUM,3,15,45\nTOTAL,5,45,105")
    assert column(held, "value") == {"AAA": 60, "SUM": 45}


def test_a_ticker_that_is_worth_as_much_as_the_rest_is_no_total():
    assert column(read("Ticker,Weight\nAAA,25\nBBB,25\nBOND,50"), "weight") == {
        "AAA": 25,
        "BBB": 25,
        "BOND": 50,
    }


def test_in_a_file_of_weights_cash_and_what_is_omitted_are_weights():
    held = read("Ticker,Weight\nAAA,0.7\nCash,0.1\nPrivate loan,0.2")
    assert (held.cash, held.unpriced["value"].tolist()) == (0.1, [0.2]) and "20.0%" in held.notes[0]


def test_cash_in_a_second_currency_is_not_added_to_the_first():
    held = read("Symbol,Value,Currency\nAAA.DE,900,EUR\nCash,100,EUR\nCash,50000,JPY")
    assert (held.cash, held.currency, held.unpriced["value"].tolist()) == (100, "EUR", [50_000])
    assert "%" not in held.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Total cash:,£250.50\n\nCode,Units held,Value (£)\nAAA.L,3,30",
        "Symbol,Value\nAAA,30\nTotal cash,250.5\nTotal,280.5",
        "Symbol,Value\nAAA,30\nCash,250.5\nTotal cash,250.5",
        "Symbol,Value\nAAA,30\n\nCurrency,Balance\nUSD,250.5",
    ],
)
def test_cash_in_a_total_or_outside_the_table_is_counted_once(text):
    assert read(text).cash == 250.5


def test_the_letter_s_marks_a_short_only_in_a_column_of_sides():
    assert column(read("Symbol,Shares,Type\nS,,\nAAA,5,S"), "quantity") == {"AAA": 5}
    assert column(read("Symbol,Shares,Type\nAAA,7,B\nAAA,5,S"), "quantity") == {"AAA": 2}


@pytest.mark.parametrize(
    ("text", "value", "currency"),
    [
        ("Symbol,Value\nAAA,€500", 500, "EUR"),
        ("Symbol,Value\nAAA,$500", 500, "USD"),
        ("Symbol,Value\nAAA.TO,$500", 500, None),
        ("Symbol,Value,Currency\nAAA,$500,CAD", 500, "CAD"),
        ("Symbol,Value,Local currency\nAAA,500,JPY", 500, None),
        ("Symbol,Value,Value (CHF),Currency\nAAA,550,500,USD", 500, "CHF"),
        ("Symbol,Shares,Price,Value,Currency\nAAA.L,10,5000,50000,GBp", 500, "GBP"),
        ("Symbol,Shares,Price,Value,Currency\nAAA.L,10,5000,500,GBX", 500, "GBP"),
    ],
)
def test_the_currency_is_that_of_the_value(text, value, currency):
    held = read(text)
    assert held.positions[["value", "currency"]].to_numpy().tolist() == [[value, currency]]
    assert held.currency == currency


def test_a_decimal_mark_in_doubt_is_settled_by_the_file_or_the_caller():
    text = "Symbol;Anzahl\nAAA;1.200\nBBB;900"
    assert Keyword("decimal", ",") in message_of(refused(text)).parts
    assert [column(read(text, decimal=mark), "quantity")["AAA"] for mark in ",."] == [1200, 1.2]
    assert column(read("Symbol;Anzahl;Kurs\nAAA;1.200;3,5"), "quantity") == {"AAA": 1200}
    assert Keyword("decimal", ",") in message_of(refused(text, decimal=";")).parts


def test_a_workbook_may_mix_numbers_and_text():
    rows = [["Symbol", "Wert"], ["AAA", 12.5], ["BBB", "1.000,25"]]
    assert column(read(workbook(held=rows), decimal=","), "value") == {"AAA": 12.5, "BBB": 1000.25}


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Shares\nAAA,1\nBBB,ten",
        "Symbol,Shares\nAAA,1\nBBB,1,200",
        "Symbol,Shares\nAAA,1\nBBB,40%",
        "Symbol,Shares,Value\nAAA,1,2\nBBB,1,1.2.3",
        "Symbol,Shares,Action\nAAA,1,Buy\nBBB,2,Split",
        "Symbol,Shares,Value\nBBB,1,\nBBB,,20",
        "Date,Symbol,Shares,Value\n2024-01-31,BBB,10,100\n2024-02-29,BBB,10,110",
        "Symbol,Value,Currency\nBBB,1,USD\nBBB,20,CAD",
    ],
)
def test_a_bad_row_is_refused_by_its_number_and_symbol(text):
    assert "3 (BBB)" in str(refused(text))


def test_the_omitted_share_counts_a_short_by_its_size_and_needs_a_total():
    unpriced = pd.DataFrame({"name": ["A", "B"], "value": [30, -20], "reason": "unknown"})
    assert "25.0%" in unpriced_note(unpriced, 200) and unpriced_note(unpriced, 200).assets == ("A", "B")
    assert "%" not in unpriced_note(unpriced, nan) + unpriced_note(unpriced.assign(value=nan), 200)
