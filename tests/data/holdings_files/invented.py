"""Invented files of holdings, and short ways to read them."""

import io
import textwrap

import pytest
import xlsxwriter

from regime import RegimeError
from regime.data import read_holdings

STATEMENT = """
    Account Type,Account,Beginning mkt Value,Change in Investment,Ending mkt Value
    Quillfeather Trust,X70707070,3000,650,3650

    Symbol/CUSIP,Description,Quantity,Price,Beginning Value,Ending Value,Cost Basis
    X70707070
    Stocks
    AAA,FIRST CORP,10,150,1400,1500,N/A
    BRK/B,SECOND CORP,2,400,N/A,800,700
    SubTotal of Stocks,,,,,2300,700
    Bonds
    912797ZZ1,US TREAS BILLS ZERO CPN,1000,98,970,980,960
    SubTotal of Bonds,,,,,980,960
    Options
    ,CALL (AAA) JUN 21 24 $160,1,1.2,100,120,90
    Core Account
    CASH,250,1,530,250,not applicable
    SubTotal of Core Account,,,,250
"""
TWO_ACCOUNTS_AND_TRADES = """
    Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
    70707070,FIRST FUND,AAA,10,50,500,
    70707070,FEDERAL RESERVE FUND,ZZFXX,300.5,1,300.5,
    80808080,FIRST FUND,AAA,4,50,200,
    80808080,U S TREASURY BILL 0% 06/20/24,,1000,99,990,



    Account Number,Trade Date,Transaction Type,Investment Name,Symbol,Shares,Share Price,Net Amount,
    70707070,2024-01-05,Buy,FIRST FUND,AAA,3,48,-144,
    70707070,2024-01-09,Dividend,OTHER FUND,BBB,0,1,12,
"""
STACKED = """
    Account Information,Header,Field Name,Field Value
    Account Information,Data,Name,Quillfeather
    Account Information,Data,Account,U70707070
    Account Information,Data,Base Currency,EUR
    Net Asset Value,Header,Asset Class,Prior Total,Current Long,Current Short,Current Total,Change
    Net Asset Value,Data,Cash,10,900,-200,700,690
    Performance,Header,Asset Category,Symbol,Prior Quantity,Current Quantity,Current Price
    Performance,Data,Stocks,AAA,5,30,10
    Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Close Price,Value
    Open Positions,Data,Summary,Stocks,USD,AAA,30,1,10,300
    Open Positions,Data,Lot,Stocks,USD,AAA,30,1,10,300
    Open Positions,Total,,Stocks,USD,,,,,300
    Open Positions,Data,Summary,Stocks,EUR,BBB,-5,1,20,-100
    Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Close Price,Value
    Open Positions,Data,Summary,Equity and Index Options,USD,AAA 21JUN24 12 C,2,100,0.5,100
    Open Positions,Data,Summary,Futures,EUR,FESXM4,1,10,5000,50000
    Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Date/Time,Quantity,Proceeds
    Trades,Data,Order,Stocks,USD,AAA,"2024-02-06, 10:31:07",25,-250
"""
FUND = """
    An Invented Fund
    Fund Holdings as of,"Mar 15, 2024"
    Shares Outstanding,"1,000,000.00"
    Stock,"-"
    Cash,"-"

    Ticker,Name,Asset Class,Market Value,Weight (%),Notional Value,Shares,Price,Currency,FX Rate,Market Currency
    "AAA","FIRST CORP","Equity","6,000.00","60.00","6,001.00","100.00","60.00","USD","1.00","JPY"
    "BRKB","SECOND CORP","Equity","3,000.00","30.00","3,001.00","10.00","300.00","USD","1.00","USD"
    "XTSLA","CSH FND TREASURY","Money Market","600.00","6.00","600.00","600.00","1.00","USD","1.00","USD"
    "USD","USD CASH","Cash","300.00","3.00","300.00","300.00","100.00","USD","1.00","USD"
    "SGAFT","COLLATERAL","Cash Collateral and Margins","100.00","1.00","100.00","100.00","100.00","USD","1.00","USD"
    "ESM4","EMINI JUN 24","Futures","0.00","0.00","9,000.00","2.00","4,500.00","USD","1.00","USD"

    "A notice, which runs
    over two lines."
"""
GERMAN = """
    Depot 70707070;Inhaber: Quillfeather

    Bezeichnung;WKN;ISIN;Stück;Einstandswert;Kurs;Währung;Kurswert in EUR
    Welt UCITS ETF;A0AAAA;IE00AAAAAAA1;1.200;9.000,00;10,50;USD;11.592,00
    2,5% Bund 2034;110000;DE0001100001;5.000;4.900,00;99,00;EUR;4.950,00
    Verrechnungskonto;;;;;;EUR;1.000,50
    Summe;;;;13.900,00;;;17.542,50
"""
LAYOUTS = [STATEMENT, TWO_ACCOUNTS_AND_TRADES, STACKED, FUND, GERMAN]


def content(text, encoding="utf-8"):
    return textwrap.dedent(text).lstrip("\n").encode(encoding)


def read(text, **keywords):
    return read_holdings(io.BytesIO(text if isinstance(text, bytes) else content(text)), **keywords)


def refused(text, **keywords):
    with pytest.raises(RegimeError) as caught:
        read(text, **keywords)
    return caught.value


def column(held, name):
    return held.positions[name].dropna().to_dict()


def note_kinds(held):
    return {note.kind for note in held.notes}


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()
