import pandas as pd
import pytest

from regime.data import read_holdings
from regime.keywords import Keyword, message_of
from tests.data.holdings_files import invented
from tests.data.holdings_files.invented import column, content, note_kinds, read, refused, workbook


def test_the_imitations_of_brokers_files_give_their_model_labelled_figures(shared):
    expected = pd.read_csv(shared / "holdings" / "expected.tsv", sep="\t", index_col="symbol")
    assert expected["file"].nunique() == 6
    for name, rows in expected.groupby("file"):
        held = read_holdings(shared / "holdings" / name)
        assert held.cash == pytest.approx(rows["value"].get("CASH", 0)) and held.unpriced.empty
        positions = rows.drop(index="CASH", errors="ignore")[["quantity", "value"]]
        pd.testing.assert_frame_equal(held.positions[["quantity", "value"]], positions, check_like=True)


def test_a_statement_with_sections_subtotals_and_a_shifted_row_of_cash():
    held = read(invented.STATEMENT)
    assert column(held, "value") == {"AAA": 1500, "BRK-B": 800}
    assert (held.cash, held.currency) == (250, None)
    assert held.unpriced.to_numpy().tolist() == [
        ["912797ZZ1", 980, "a bill or bond"],
        ["CALL (AAA) JUN 21 24 $160", 120, "an option"],
    ]


def test_accounts_are_summed_and_the_trades_below_them_are_left_out():
    held = read(invented.TWO_ACCOUNTS_AND_TRADES)
    assert (column(held, "quantity"), column(held, "value"), held.cash) == ({"AAA": 14}, {"AAA": 700}, 300.5)
    assert held.unpriced["value"].tolist() == [990]
    assert note_kinds(held) == {"unpriced-holdings", "summed-lots", "counted-as-cash", "tables-left-out"}


def test_stacked_tables_give_positions_once_and_cash_from_the_summary():
    held = read(invented.STACKED)
    assert column(held, "quantity") == {"AAA": 30, "BBB": -5}
    assert column(held, "currency") == {"AAA": "USD", "BBB": "EUR"}
    assert (held.cash, held.currency) == (700, "EUR")
    assert held.unpriced["reason"].tolist() == ["an option", "a future"]


def test_a_german_stacked_statement_with_a_report_of_cash_and_short_positions_apart():
    held = read("""
        Kontoinformation,Header,Feldname,Feldwert
        Kontoinformation,Data,Basiswährung,EUR
        Cash-Bericht,Header,Währungsübersicht,Währung,Gesamt,Wertpapiere
        Cash-Bericht,Data,Anfangsbarsaldo,Basiswährungsübersicht,5,5
        Cash-Bericht,Data,Endbarsaldo,Basiswährungsübersicht,90,80
        Cash-Bericht,Data,Endbarsaldo,USD,100,100
        Offene Long-Positionen,Header,Währung,Symbol,Menge,Wert
        Offene Long-Positionen,Data,USD,AAA,3,30
        Offene Short-Positionen,Header,Währung,Symbol,Menge,Wert
        Offene Short-Positionen,Data,USD,BBB,-2,-50
    """)
    assert (column(held, "value"), held.cash, held.currency) == ({"AAA": 30, "BBB": -50}, 90, "EUR")
    assert held.unpriced.empty


def test_a_funds_file_gives_market_values_and_counts_three_classes_as_cash():
    held = read(invented.FUND)
    assert held.positions.to_numpy().tolist() == [[100, 6000, 60, "USD"], [10, 3000, 30, "USD"]]
    assert list(held.positions.index) == ["AAA", "BRK-B"]
    assert (held.cash, held.currency, held.unpriced["name"].tolist()) == (1000, "USD", ["ESM4"])


def test_a_funds_workbook_has_its_dollars_among_the_shares():
    rows = [
        ["Fund Name:", "An Invented Fund"],
        ["Ticker Symbol:", "ZZZ"],
        ["Holdings:", "As of 15-Mar-2024"],
        [],
        ["Name", "Ticker", "Identifier", "SEDOL", "Weight", "Sector", "Shares Held", "Local Currency"],
        ["FIRST CORP", "BRK.B", "000000101", "2000001", 70.125, "-", 1200, "USD"],
        ["US DOLLAR", "-", "999USDZ92", "-", 4.875, "-", 512.25, "USD"],
        ["DOLLAR TREE INC", "DLTR", "000000202", "2000002", 20, "-", 1.125, "USD"],
        ["CONTRA THIRD CORP", "-", "000CVR303", "-", 5, "-", 40, "USD"],
        [],
        ["Past performance is no guide."],
    ]
    held = read(workbook(holdings=rows))
    assert column(held, "quantity") == {"BRK-B": 1200, "DLTR": 1.125}
    assert column(held, "weight") == {"BRK-B": 70.125, "DLTR": 20}
    assert (held.cash, held.currency, len(held.unpriced)) == (512.25, "USD", 1)
    assert "5.0%" in held.notes[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_german_file_keeps_a_funds_isin_and_lists_a_bond(encoding):
    held = read(content(invented.GERMAN, encoding))
    assert column(held, "quantity") == {"IE00AAAAAAA1": 1200}
    assert column(held, "currency") == {"IE00AAAAAAA1": "EUR"}
    assert (held.cash, held.unpriced["value"].tolist()) == (1000.5, [4950])


def test_a_table_for_each_account_with_futures_cash_and_totals():
    table = """
        "Symbol","Description","Quantity","Price","Market Value","% Of Account",
        "AAA","FIRST, INC","1,000","$2.00","$2,000.00","80%",
        "Cash & Money Market","--","--","--","$400.00","16%",
        "Futures Cash","--","--","--","$100.00","4%",
        "Futures Positions Market Value","--","--","--","$7.00","--",
        "Account Total","--","--","--","$2,507.00","--",
    """
    held = read(f'        "Individual ...070"{table}\n        "Roth ...080"{table}')
    assert (column(held, "quantity"), column(held, "weight"), held.cash) == ({"AAA": 2000}, {}, 1000)
    assert held.unpriced.empty


@pytest.mark.parametrize(
    "header",
    [
        "Symbol,Cost value,Qty,Mkt Val",
        "ticker,Buy_Price,shares,cv",
        "Stock,Book value,No. of shares,MarketValue",
        "Symbol/ISIN,Local value,Amount,Value in EUR",
        "Code,Prix de revient,Quantité,Valorisation",
        "Valeur,PRU,Nombre,Valeur actuelle €",
        "Símbolo,Coste,Cantidad,Valor de mercado",
        "Slice,Invested value,Owned quantity,Value",
        "Kortnamn,GAV,Antal,Marknadsvärde",
        "銘柄コード,取得単価,保有数量,評価額",
        "Тикер,Цена,Количество,Стоимость",
        "Instrument,Value 2023,Position,Value as of 2024-03-15",
    ],
)
def test_headers_in_other_words(header):
    held = read(f"{header}\nAAA,7,10,500\nBBB,8,20,900")
    assert column(held, "quantity") == {"AAA": 10, "BBB": 20}
    assert column(held, "value") == {"AAA": 500, "BBB": 900}


@pytest.mark.parametrize(
    ("text", "measure", "figures"),
    [
        ("AAA,10\nBBB,25", "quantity", [10, 25]),
        ("My funds\n10\taaa\n25\tbbb", "quantity", [10, 25]),
        ("AAA 60%\nBBB 30%", "weight", [60, 30]),
        ("AAA;0,6\nBBB;0,4\nTotal;1", "weight", [0.6, 0.4]),
        ('AAA,"$1,500"\nBBB,$25k', "value", [1500, 25_000]),
        ("Ticker,Amount\nAAA,1500\nBBB,700", "value", [1500, 700]),
        ("Ticker,Amount,Price\nAAA,15,3\nBBB,7,4", "quantity", [15, 7]),
        ("Ticker,Share\nAAA,15%\nBBB,7%", "weight", [15, 7]),
        ("Fund,Target weight,Current weight\nAAA,0.5,0.7\nBBB,0.5,0.3", "weight", [0.7, 0.3]),
        ("Ticker,Shares,Value\nAAA,3,\nBBB,4,", "quantity", [3, 4]),
        ('{"AAA": 3, "BBB": 4}', "quantity", [3, 4]),
    ],
)
def test_hand_made_sheets(text, measure, figures):
    positions = read(text).positions.drop(columns="currency").dropna(axis=1)
    assert positions.to_dict() == {measure: dict(zip(["AAA", "BBB"], figures, strict=True))}


def test_tables_with_other_columns_are_added():
    held = read(
        "Symbol,Shares,Value\nAAA,1,9\n\nTicker,Units\nBBB,5\n\nBond,Face value,Value\nUST 4% 2030,100,99"
    )
    assert (column(held, "quantity"), held.unpriced["value"].tolist()) == ({"AAA": 1, "BBB": 5}, [99])


def test_a_guess_at_what_the_numbers_are_is_noted():
    assert note_kinds(read("AAA,60\nBBB,40")) == {"guessed-column"}
    assert read("Ticker,Shares\nAAA,60\nBBB,40").notes == ()


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"Symbol": ["AAA", "BBB"], "Shares": [1.125, 4]}, index=[7, 3]),
        pd.DataFrame({"quantity": [1.125, 4]}, index=["AAA", "BBB"]),
        pd.DataFrame({"quantity": [1.125, 4], "sector": "x"}, index=["AAA", "BBB"]),
        pd.DataFrame([["AAA", 1.125], ["BBB", 4]]),
    ],
)
def test_a_frame(frame):
    assert column(read_holdings(frame), "quantity") == {"AAA": 1.125, "BBB": 4}


def test_the_positions_read_back_as_they_are():
    positions = read(invented.FUND).positions
    pd.testing.assert_frame_equal(read_holdings(positions).positions, positions)


def test_the_sheet_with_holdings_is_found_and_two_are_refused():
    first, second = ([["Ticker", "Shares"], ["AAA", number]] for number in (1, 2))
    trades = [["Date", "Ticker", "Shares"], ["2024-01-02", "AAA", 9]]
    assert column(read(workbook(cover=[["Notes"]], trades=trades, held=first)), "quantity") == {"AAA": 1}
    both = workbook(one=first, two=second)
    assert Keyword("sheet") in message_of(refused(both)).parts
    assert [column(read(both, sheet=sheet), "quantity")["AAA"] for sheet in ("two", 2, 1)] == [2, 2, 1]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Date,Close\n2024-01-02,100\n2024-01-03,101",
        "2024-01-02,100\n2024-01-03,101",
        "Ticker,Price\nAAA,10\nBBB,20",
        "Ticker,Beta\nAAA,1\nBBB,2",
        "AAA,10,55\nBBB,20,66",
        "Name,Shares\nFirst Corp,10\nSecond,20",
        "Ticker,Shares,Shares\nAAA,1,2",
        "Ticker,Shares,Value\nAAA,1,2\n\nTicker,Shares,Lot,Value\nAAA,1,x,2",
    ],
)
def test_what_is_unclear_is_refused_without_the_remedy_for_prices(text):
    assert "prices" not in str(refused(text))
