"""Publishers' layouts, filled with invented prices, and real files where they are at hand."""

import numpy as np
import pandas as pd
import pytest

from regime.data import inspect_file, read_file
from regime.data.files.non_prices import Reason
from tests.data.invented import (
    CLOSES,
    DATES,
    ISO,
    assert_prices,
    frame,
    note_of,
    read,
    read_as_csv,
    refused,
    rows,
    walk,
)

# One layout a line reads best.
# ruff: noqa: E501
# fmt: off
ONE_ASSET = {
    "yahoo": ("Date,Open,High,Low,Close,Adj Close,Volume", ISO + ",{o},{h},{l},{x},{c},{v}"),
    "yahoo page": ("Date\tOpen\tHigh\tLow\tClose*\tAdj Close**", "{d:%b %d, %Y}\t{o}\t{h}\t{l}\t{x}\t{c:,}"),
    "yahoo, no header": ("", ISO + ",{o},{h},{l},{c},{v}"),
    "yfinance": ("Price,Close,High\nTicker,AB,AB\nDate,,", ISO + ",{c},{h}"),
    "yfinance history": ("Date,Open,Close,Dividends,Stock Splits", ISO + " 00:00:00-05:00,{o},{c},0.0,0.0"),
    "quantmod": ('"","AB.Open","AB.Close","AB.Volume","AB.Adjusted"', '"' + ISO + '",{o},{x},{v},{c}'),
    "R table": ('"Open" "Close"', '"' + ISO + '" {o} {c}'),
    "row numbers": (",Date,AB", "{i}," + ISO + ",{c}"),
    "google": ("Date,Close", "{d:%m/%d/%Y} 16:00:00,{c}"),
    "nasdaq": ("Date, Close/Last, Volume, Open", "{d:%m/%d/%Y}, ${c}, {v}, ${o}"),
    "wsj": ("Date, Open, High, Low, Close", "{d:%m/%d/%y}, {o}, {h}, {l}, {c}"),
    "fred": ("observation_date,AB500", ISO + ",{c}"),
    "nse": ('"Date \n","PREV. CLOSE ","ltp ","close ","vwap "', '"{d:%d-%b-%Y}","{o:,}","{h}","{c:,}","{l}"'),
    "bse": ("Date,Open Price,High Price,Close Price,WAP,No.of Shares", "{d:%d-%B-%Y},{o},{h},{c},{l},{v}"),
    "stooq": ("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen", ISO + ",{o},{h},{l},{c},{v}"),
    "stooq bulk": ("<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>", "AB.US,D,{d:%Y%m%d},000000,{o},{c},{v}"),
    "binance": ("", "{unix}000,{o},{h},{l},{c},{v},{unix}999,{x},{v},{v},{x},0"),
    "binance, header": ("open_time,open,high,close,close_time,count", "{unix}000000,{o},{h},{c},{unix}999,{v}"),
    "cryptodatadownload": ("a title\nunix,date,symbol,open,close,Volume BTC", "{unix}," + ISO + ",B/U,{o},{c},{v}"),
    "coingecko": ("snapped_at,price,market_cap,total_volume", ISO + " 00:00:00 UTC,{c},{v}000,{v}"),
    "coingecko api": ("timestamp,prices,market_caps,total_volumes", "{unix}000,{c},{v}000,{v}"),
    "coinmarketcap": ("timeOpen;timeClose;name;open;close", f'"{ISO}T00:00:00.000Z";"{ISO}T23:59:59.999Z";"27";' + "{o};{c}"),
    "tradingview": ("time,open,high,low,close,MA", "{unix},{o},{h},{l},{c},{x}"),
    "metatrader 4": ("", "{d:%Y.%m.%d},00:00,{o},{h},{l},{c},{v}"),
    "metatrader 5": ("<DATE>\t<OPEN>\t<CLOSE>\t<TICKVOL>\t<SPREAD>", "{d:%Y.%m.%d}\t{o}\t{c}\t{v}\t2"),
    "dukascopy": ("Local time,Open,Close", "{d:%d.%m.%Y} 00:00:00.000 GMT+0200,{o},{c}"),
    "alpha vantage": ("timestamp,open,close,adjusted_close,dividend_amount", ISO + ",{o},{x},{c},0.0"),
    "alpha vantage api": ("date,1. open,4. close,5. adjusted close,6. volume", ISO + ",{o},{x},{c},{v}"),
    "tiingo": ("date,close,high,adjClose,adjHigh,divCash,splitFactor", ISO + "T00:00:00.000Z,{x},{h},{c},{h},0,1"),
    "ecb": ('"DATE","TIME PERIOD","Some index (FM.D.U2.EUR)"', '"' + ISO + '","{d:%d %b %Y}","{c}"'),
    "sdmx": ("KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,UNIT_MULT", "EX.D,D," + ISO + ",{c},A,4,0"),
    "bundesbank": ('"";BB.D.X;BB.D.X_FLAGS\n"";Ein Index;\nEinheit;EUR;\nStand vom;05.03.2021 16:01:02 Uhr;', ISO + ";{e};"),
    "federal reserve": ('"Series Description","An index"\n"Multiplier:","1"\n"Time Period","IX_N.B"', ISO + ",{c}"),
    "bank of england": ("DATE,XUDLABC", "{d:%d %b %y},{c}"),
    "bloomberg": ("Security,AB Index\nStart Date,1/4/2021 0:00\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME", "{d:%m/%d/%Y},{c},{v}"),
    "investing": ('"Date","Price","Open","Vol.","Change %"', '"{d:%m/%d/%Y}","{c:,}","{o:,}","1.2B","-0.5%"'),
    "investing de": ('"Datum","Zuletzt","Eröffn.","Hoch","Vol.","+/- %"', '"{d:%d.%m.%Y}","{e}","{v}","{v}","1,2M","0,5%"'),
    "investing fr": ('"Date","Dernier","Ouv."," Plus Haut","Variation %"', '"{d:%d/%m/%Y}","{e}","{v}","{v}","0,5%"'),
    "investing ru": ('"Дата","Цена","Откр.","Макс.","Изм. %"', '"{d:%d.%m.%Y}","{e}","{v}","{v}","0,5%"'),
    "investing tr": ('"Tarih","Şimdi","Açılış","Yüksek","Hac."', '"{d:%d.%m.%Y}","{e}","{v}","{v}","1,2M"'),
    "unknown language": ("Ημέρα,Τελευταία,Άνοιγμα,Υψηλό,Χαμηλό,Όγκος", "{d:%d/%m/%Y},{c},{o},{h},{l},{v}"),
    "japanese": ("日付,始値,終値,調整後終値", "{d.year}年{d.month}月{d.day}日,{o},{x},{c}"),
    "korean": ("날짜,종가,시가,거래량", "{d:%Y}- {d:%m}- {d:%d},{c},{o},{v}"),
    "netease": ("日期,股票代码,名称,收盘价,前收盘", "{d.year}/{d.month}/{d.day},'600000,某某,{c},{o}"),
    "tushare": ("ts_code,trade_date,open,close,pre_close,pct_chg", "0001.SZ,{d:%Y%m%d},{o},{c},{x},0.1"),
    "fund": ("Fund prices\nAs of,2021-03-05\n\nAs Of,NAV per Share,Shares Outstanding", '"{d:%A, %B %d, %Y}",{c},{v}'),
    "split dates": ("Year,Month,Day,AB", "{d.year},{d:%b},{d.day},{c}"),
    "prices first": ("Close;Date", "{e} €;{d:%d.%m.%Y}"),
    "aligned text": ("Date          Adj Close   Volume", "{d:%b %d %Y}   {c}    {v}"),
    "markdown": ("| Date | Close |\n|---|---|", "| " + ISO + " | {c} |"),
    "with a return": ("Date,AB,AB return", ISO + ",{c},0.01"),
    "total return index": ("Date,Total Return", ISO + ",{c}"),
}
TWO_ASSETS = {
    "wide": ("Date,AB,CD", ISO + ",{c},{x}"),
    "yfinance": ("Price,Close,Close,High,High\nTicker,AB,CD,AB,CD\nDate,,,,", ISO + ",{c},{x},{h},{l}"),
    "yfinance by ticker": ("Ticker,AB,AB,CD,CD\nPrice,Open,Close,Open,Close\nDate,,,,", ISO + ",{o},{c},{l},{x}"),
    "old yfinance": (",Adj Close,Adj Close,Close,Close\n,AB,CD,AB,CD\nDate,,,,", ISO + ",{c},{x},{h},{l}"),
    "flattened": ("Date,Close_AB,Close_CD,Volume_AB,Volume_CD,Low_AB", ISO + ",{c},{x},{v},{v},{l}"),
    "merged headers": (",AB,,CD,\nDates,PX_OPEN,PX_LAST,PX_OPEN,PX_LAST", ISO + ",{o},{c},{l},{x}"),
    "units row": ("Date,AB,CD\n,USD,EUR", ISO + ",{c},{x}"),
    "long": ("date,ticker,price", ISO + ",AB,{c}\n" + ISO + ",CD,{x}"),
    "long bars": ("Name,date,open,close,volume", "AB," + ISO + ",{o},{c},{v}\nCD," + ISO + ",{o},{x},{v}"),
    "long, no header": ("", ISO + ",AB,{c}\n" + ISO + ",CD,{x}"),
    "crsp": ("PERMNO,date,TICKER,PRC,VOL,RET", "10001,{d:%Y%m%d},AB,{c},{v},C\n10002,{d:%Y%m%d},CD,-{x},{v},0.01"),
}
# fmt: on


@pytest.mark.slow
@pytest.mark.parametrize("layout", ONE_ASSET)
def test_one_asset(layout):
    header, template = ONE_ASSET[layout]
    assert_prices(read(header, *rows(template)).prices)
    assert_prices(read(header, *reversed(rows(template)), "", "Source: invented, 2021").prices)


@pytest.mark.parametrize("layout", TWO_ASSETS)
def test_two_assets(layout):
    header, template = TWO_ASSETS[layout]
    prices = read(header, *rows(template)).prices
    assert list(prices) == ["AB", "CD"]
    assert_prices(prices["AB"])
    assert_prices(prices["CD"], walk(1, 56))


@pytest.mark.parametrize(
    "names",
    [
        ("LOW", "DIA", "AB"),
        ("NAV", "AB", "CD"),
        ("High Yield", "Small Cap", "Gold Price"),
        ("7203", "1925", "6758"),
        ("World", "World Value", "World Mid"),
        ("Growth", "Value", "Momentum"),
    ],
)
def test_assets_may_be_named_like_fields_or_numbers(names):
    assert tuple(read(",".join(["Date", *names]), *rows(ISO + ",{c},{x},{v}")).prices) == names


def test_tables_side_by_side_keep_their_own_dates():
    right = rows(ISO + ",{c}", DATES[5:], walk(2, size=40)) + [","] * 5
    lines = [f"{a},,{b}" for a, b in zip(rows(ISO + ",{c}"), right, strict=True)]
    prices = read("AB,,,CD,", "Date,PX_LAST,,Date,PX_LAST", *lines).prices
    assert_prices(prices["AB"], CLOSES[5:], DATES[5:])
    assert_prices(prices["CD"], walk(2, size=40), DATES[5:])


def test_a_stray_ticker_does_not_spoil_a_long_file():
    data = read(
        "date,ticker,close", *rows(ISO + ",ab,{c}")[:1], *rows(ISO + ",AB,{c}")[1:], "2021-01-05,ab.,5"
    )
    assert_prices(data.prices["AB"])
    note_of(data, "short-asset", "'ab.'")


def test_a_column_without_numbers_is_named():
    note_of(read("Date,AB,CD", *rows(ISO + ",{c},N/A")), "left-out", f"'CD' ({Reason.TEXT})")


@pytest.mark.parametrize(
    ("footer", "kind", "fact"),
    [
        ("2021-03-08,12", "truncated-row", "47"),
        ("52 week high,1300\n52 week low,1100\n30 day mean,1200", "summary-rows", "3 rows"),
    ],
)
def test_figures_at_the_foot_are_no_prices(footer, kind, fact):
    data = read("Date,Close,Volume", *rows(ISO + ",{c},{v}"), footer)
    assert_prices(data.prices)
    note_of(data, kind, fact)


def test_joined_exports_are_one_table():
    lines = rows(ISO + ",{c}")
    assert_prices(read("Date,Close", *lines[:20], "Date,Close", *lines[19:]).prices)


def test_only_the_first_of_kenneth_frenchs_tables_is_read():
    months = pd.date_range("1990-01-01", periods=30, freq="MS")
    percent = np.round(np.random.default_rng(3).normal(1, 5, (30, 2)), 2)
    percent[:4, 1] = -99.99
    table = [f"{month:%Y%m},{a:8},{b:8}" for month, (a, b) in zip(months, percent, strict=True)]
    counts = [f"{month:%Y%m},  12,  40" for month in months]
    data = read(
        "Invented portfolios, in the style of a data library.", "Missing data are -99.99 or -999.", "",
        "  Value Weighted Returns -- Monthly", ",Lo 30,Hi 30", *table, "",
        "  Number of Firms", ",Lo 30,Hi 30", *counts,
    )  # fmt: skip
    assert list(data.prices) == ["Lo 30", "Hi 30"]
    np.testing.assert_allclose(data.returns(), np.log1p(percent[4:] / 100))
    note_of(data, "first-table", "row 38")


@pytest.mark.slow
@pytest.mark.parametrize("number", range(12))
def test_real_files(shared, number):
    expected = pd.read_csv(shared / "files" / "expected.tsv", sep="\t").iloc[number]
    data = read_file(shared / "files" / expected["file"])
    figures = data.prices.iloc[:, 0]
    if expected["kind"] == "percent_return":
        figures = 100 * np.expm1(data.returns()[expected["price_column"]])
    assert len(figures) == expected["usable_rows"]
    assert list(figures.index[[0, -1]].astype(str)) == [expected["first_date"], expected["last_date"]]
    np.testing.assert_allclose(figures.iloc[[0, -1]], [expected["first_price"], expected["last_price"]])
    assert data.source == expected["file"]


def test_a_real_wide_file_in_gzip(shared):
    path = shared / "etfs_daily.csv.gz"
    expected = pd.read_csv(path, index_col=0, parse_dates=True)
    pd.testing.assert_frame_equal(read_file(path).prices, expected.set_axis(expected.index.as_unit("us")))


EXAMPLES = {"faults": 11, "faults-2": 10, "faults-3": 14}
CONTESTED = (
    "index_with_predictors",
    "close_among_assets_and_statistics",
    "one_series_ends_before_another_starts",
)


@pytest.mark.parametrize(
    ("folder", "number"), [(folder, n) for folder in EXAMPLES for n in range(EXAMPLES[folder])]
)
def test_examples_of_real_layouts(shared, folder, number):
    expected = pd.read_csv(shared / folder / "expected.tsv", sep="\t").iloc[number]
    path, columns = shared / folder / expected["file"], None
    if path.stem in CONTESTED or pd.isna(expected["assets"]):
        with refused(remedy="columns"):
            read_file(path)
        if path.stem not in CONTESTED:
            return
        columns = expected["assets"].split("|")
        reading = inspect_file(path.read_bytes(), path.name)
        assert set(columns) <= set(reading.candidates or reading.options["columns"])
    prices = read_file(path, columns=columns).prices
    assert "|".join(prices) == expected["assets"]
    assert len(prices) == expected["rows"]
    assert list(prices.index[[0, -1]].astype(str)) == [expected["first date"], expected["last date"]]
    np.testing.assert_allclose(prices.iloc[[0, -1], 0], [expected["first price"], expected["last price"]])


@pytest.mark.parametrize("header", ["", "Date,Open,High,Low,Close"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_column_may_be_added_partway(header, step):
    bar = ISO + ",{o},{h},{l},{c}"
    lines = [*rows(bar)[:30], *rows(bar + ",{v}")[30:]]
    assert_prices(read(header, *lines[::step]).prices)


def test_a_price_that_passes_1000_is_no_added_column():
    with refused("in quotes"):
        read(*rows(ISO + ",{c:,}", closes=np.linspace(960.5, 1048.5, 45)))


@pytest.mark.parametrize("header", ["year mon day AB", "Jahr Monat Tag AB"])
def test_a_header_may_have_a_word_for_each_part_of_the_date(header):
    assert_prices(read(header, *rows("{d:%Y %m %d}  {c}")).prices["AB"])


@pytest.mark.parametrize("form", ["x%Y", "FY%Y", "price_%Y", "X%Y.%m.%d"])
def test_dates_along_a_row_may_have_a_prefix(form):
    years = pd.date_range("1975", periods=45, freq="YE")
    table = pd.DataFrame([CLOSES, walk(1, 56)], pd.Index(["AB", "CD"], name="Name"), years.strftime(form))
    assert_prices(read(table.to_csv()).prices["AB"], dates=years)


def test_years_in_the_names_of_funds_are_no_dates():
    names = [f"Target {year}" for year in range(2025, 2055, 5)]
    assert list(read_as_csv(frame({name: walk(n) for n, name in enumerate(names)})).prices) == names
