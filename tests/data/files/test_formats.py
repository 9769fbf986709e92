"""Workbooks of each kind, Parquet, Stata, JSON, and tables whose dates run along a row."""

import gzip
import io
import struct

import numpy as np
import pandas as pd
import pytest
import xlwt

from regime.data import inspect_file, read_file, read_frame
from regime.data.limits import MAX_ROWS
from tests.data.invented import (
    CLOSES,
    DATES,
    assert_prices,
    frame,
    note_of,
    notes_of,
    read,
    read_as_csv,
    refused,
    walk,
    workbook,
)

HISTORY = [["Date", "Grain"], *zip(DATES, CLOSES, strict=True)]
TWO = frame({"AB": CLOSES, "CD": walk(1, 56)})


@pytest.mark.parametrize(
    "cover",
    [
        [["Contents"], ["Released:", "3/8/2021"], ["Next release:", "3/15/2021"]],
        [["From", DATES[0]], ["To", DATES[-1]], ["Printed", DATES[-2]]],
        [["Sheet", "Series", "Latest date"], *([f"Data {n}", n + 1, DATES[n]] for n in range(5))],
        [["Date", "Version", "Remark"], *([DATES[n], 1 + n / 10, f"Change {n}"] for n in range(30))],
        [["Date", "Holiday"], *([date, "Closed"] for date in DATES)],
        [["Bond", "Price", "Maturity"], *([f"Bond {n}", 99 + n / 8, DATES[n * 17 % 45]] for n in range(30))],
    ],
    ids=["release dates", "a period", "contents", "revisions", "a calendar", "holdings"],
)
def test_a_cover_sheet_is_passed_over(cover):
    data = read_file(workbook(Cover=cover, Data=HISTORY))
    assert_prices(data.prices)
    note_of(data, "sheet", "'Data'")


def test_a_short_history_is_no_cover():
    assert_prices(read_file(workbook(Short=HISTORY[:6], Long=HISTORY)).prices, CLOSES[:5], DATES[:5])


def test_an_ambiguous_sheet_is_refused_by_name_and_not_passed_over():
    unclear = [["Date", "Close"], *([f"01/0{n}/2021", 10 + n] for n in range(4, 9))]
    with refused("'01/04/2021'", "date_order", "'Unclear'", "'Other'", remedy="sheet"):
        read_file(workbook(Unclear=unclear, Other=HISTORY))


def old_workbook_out_of_order():
    """An .xls file whose directory has a longer name on the side of the shorter ones."""
    book, buffer = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("About").write(0, 0, "Invented prices")
    sheet, as_date = book.add_sheet("History"), xlwt.easyxf(num_format_str="mmm dd, yyyy")
    for row, (date, close) in enumerate(HISTORY):
        sheet.write(row, 0, date, as_date)
        sheet.write(row, 1, close)
    sheet.write(46, 0, DATES[-1] + pd.offsets.BDay(), as_date)
    sheet.row(46).set_cell_error(1, "#N/A!")
    book.save(buffer)

    content = bytearray(buffer.getvalue())
    stream = content.index("Workbook".encode("utf-16-le"))
    struct.pack_into("<i", content, stream + 68, 2)  # its left sibling is the next entry
    name = "A much longer name\0".encode("utf-16-le")
    struct.pack_into("<64sHB", content, stream + 128, name, len(name), 2)
    return bytes(content)


def test_an_old_workbook_with_a_disorderly_directory_opens():
    data = read_file(io.BytesIO(old_workbook_out_of_order()))
    assert_prices(data.prices["Grain"])


def bars():
    levels = pd.MultiIndex.from_product([["Close", "Open"], ["AB", "CD"]], names=["Price", "Ticker"])
    return pd.concat([TWO, TWO * 0.99], axis=1).set_axis(levels, axis=1)


LONG = TWO.rename_axis(columns="Ticker").stack().to_frame("Close")
FRAMES = {
    "dates in the index": TWO,
    "an unnamed index": TWO.rename_axis(None),
    "dates in a column": TWO.reset_index(),
    "shuffled": TWO.rename_axis(None).sample(frac=1, random_state=1),
    "in Tokyo": TWO.tz_localize("Asia/Tokyo"),
    "two levels of columns": bars(),
    "two levels of rows": LONG,
    "long": LONG.reset_index(),
}


def assert_two(data):
    assert sorted(data.prices) == ["AB", "CD"]
    assert_prices(data.prices["AB"])
    assert_prices(data.prices["CD"], walk(1, 56))


@pytest.mark.parametrize("layout", FRAMES)
def test_parquet(layout):
    assert_two(read_file(io.BytesIO(FRAMES[layout].to_parquet())))


def test_parquet_of_other_types():
    table = TWO.astype({"AB": "float32", "CD": "Float64"}).set_axis(DATES.date)
    table = table.assign(Tags=[["a", "b"]] * 45, Open=True, Market=pd.Categorical(["X"] * 45))
    assert_two(read_file(io.BytesIO(gzip.compress(table.to_parquet()))))


@pytest.mark.parametrize(
    "write", [pd.DataFrame.to_parquet, lambda table: table.to_json(date_format="iso").encode()]
)
def test_a_true_number_has_no_thousands_mark(write):
    rates = np.round(CLOSES / 1000, 2) + 0.003
    data = read_file(io.BytesIO(write(frame({"AB": rates.round(3)}))))
    assert_prices(data.prices, rates)
    assert not notes_of(data, "decimal-mark")


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("date_format", ["epoch", "iso"])
@pytest.mark.parametrize("orient", ["columns", "index", "split"])
@pytest.mark.parametrize("layout", FRAMES)
def test_json(layout, orient, date_format):
    assert_two(read(FRAMES[layout].to_json(orient=orient, date_format=date_format)))


@pytest.mark.parametrize(
    "keywords",
    [{"orient": "records"}, {"orient": "records", "lines": True}, {"orient": "table", "indent": 2}],
)
@pytest.mark.parametrize("layout", ["dates in a column", "long"])
def test_json_records(layout, keywords):
    assert_two(read(FRAMES[layout].to_json(date_format="iso", **keywords)))


@pytest.mark.parametrize("orient", ["index", "split", "table"])
def test_a_series_in_json(orient):
    assert_prices(read(TWO["AB"].to_json(orient=orient, date_format="iso")).prices)


def test_json_values():
    assert_prices(read(TWO["AB"].reset_index().to_json(orient="values", date_format="iso")).prices)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TWO.to_parquet()[:-20], "Parquet file is damaged"),
        (TWO.to_json(date_format="iso").encode()[:-20], "JSON, but damaged"),
        (b'{"chart": {"result": [{"close": [1, 2, 3]}], "meta": {"currency": "USD"}}}', "not a table"),
        (b"[" * 100_000, "not a table"),
        (pd.DataFrame({"AB": np.zeros(MAX_ROWS + 200, "int8")}).to_parquet(), "2,000,000"),
    ],
    ids=range(5),
)
def test_other_parquet_and_json_is_refused(content, words):
    assert words in str(inspect_file(content, "file").refusal)


def stata(table, **keywords):
    buffer = io.BytesIO()
    table.to_stata(buffer, **keywords)
    return buffer.getvalue()


@pytest.mark.parametrize("byteorder", ["<", ">"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata(version, byteorder):
    keywords = {"version": version, "byteorder": byteorder}
    assert_two(read_file(io.BytesIO(stata(TWO.astype("float32"), convert_dates={"Date": "td"}, **keywords))))
    coded = LONG.reset_index().astype({"Ticker": "category"})
    assert_two(read_file(io.BytesIO(stata(coded, write_index=False, **keywords))))


def test_stata_dates_without_a_format_count_from_1960():
    days = (DATES - pd.Timestamp("1960-01-01")).days
    assert_two(read_file(io.BytesIO(stata(TWO.set_axis(days.rename("date"))))))


def xml_workbook(*rows, opening='<?xml version="1.0"?>'):
    namespace = "urn:schemas-microsoft-com:office:spreadsheet"
    cover = "<Worksheet ss:Name='About'><Table/></Worksheet>"
    sheet = (
        f"<Worksheet ss:Name='Data'><Table>{''.join(f'<Row>{row}</Row>' for row in rows)}</Table></Worksheet>"
    )
    return f'{opening}<Workbook xmlns="{namespace}" xmlns:ss="{namespace}">{cover}{sheet}</Workbook>'


def cell(value, kind="String", attributes="", after=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data>{after}</Cell>'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-7"])
def test_an_xml_workbook_with_skipped_merged_and_commented_cells(encoding):
    comment = "<Comment><ss:Data>Checked</ss:Data></Comment>"
    header = cell("Date", attributes='ss:MergeAcross="1"') + cell(
        "S&P <B>Δείκτης</B> &lt;1&gt;", after=comment
    )
    closes = np.round(CLOSES / 1000, 2) + 0.003
    body = [
        cell(f"{date:%Y-%m-%d}T00:00:00.000", "DateTime") + cell(f"{close:.3f}", "Number", 'ss:Index="3"')
        for date, close in zip(DATES, closes, strict=True)
    ]
    text = xml_workbook(header, *body, opening=f'<?xml version="1.0" encoding="{encoding}"?>')
    assert_prices(read(text, saved_as=encoding).prices["S&P Δείκτης <1>"], closes)


@pytest.mark.parametrize("write", ["csv", "semicolons", "workbook", "frame"])
@pytest.mark.parametrize("date_format", ["%Y-%m-%d", "%d %b %Y", "%Y%m%d"])
@pytest.mark.parametrize("count", [1, 3, 48])
def test_dates_along_a_row(write, date_format, count):
    prices = frame({f"T{n}": walk(n, 3000 + 500 * n) for n in range(count)})
    table = prices.set_axis(DATES.strftime(date_format)).T.rename_axis("Code")
    if write == "frame":
        data = read_frame(table)
    elif write == "workbook":
        data = read_file(workbook(Data=[["A title"], ["Code", *table], *table.itertuples()]))
    else:
        data = read(table.to_csv() if write == "csv" else table.to_csv(sep=";", decimal=","))
    assert list(data.prices) == list(prices) and list(data.prices.index) == list(DATES)
    np.testing.assert_array_equal(data.prices, prices)


def test_dates_along_a_row_beat_a_column_of_launch_dates():
    table = frame({f"T{n}": walk(n) for n in range(5)}).T.rename_axis("Name")
    table.insert(0, "Launch date", [f"199{n}-06-15" for n in (3, 1, 4, 0, 2)])
    assert_prices(read(table.to_csv()).prices["T0"])


@pytest.mark.parametrize("label", ["Date", "Traded", None])
@pytest.mark.parametrize("names", [pd.date_range("2022-01-15", periods=48, freq="30D"), range(7201, 7249)])
def test_expiries_or_numeric_codes_over_a_column_of_dates_are_names(label, names):
    assert_prices(read_as_csv(frame(dict.fromkeys(names, CLOSES)).rename_axis(label)).prices.iloc[:, 0])


def with_rows(content, rows):
    at = content.index(b"<N>") + 3
    return content[:at] + struct.pack("<Q", rows) + content[at + 8 :]


REMARKS = TWO.assign(Remark="x" * 10_000)
ALONG = ",".join(["Name", *DATES.astype(str)])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (stata(TWO, version=118)[:-900], "Stata file is damaged"),
        (with_rows(stata(TWO, version=118), MAX_ROWS + 200), "2,000,000"),
        (with_rows(stata(REMARKS, version=118), 100_000), "200 MB"),
        (xml_workbook(cell("Date"))[:-20], "damaged"),
        (xml_workbook(cell("&a;"), opening='<!DOCTYPE Workbook [<!ENTITY a "b">]>'), "damaged"),
        (xml_workbook(cell(1, attributes='ss:Index="1001"')), "1,001 columns"),
        (xml_workbook(cell(1)).replace("<Row>", '<Row ss:Index="3000000">'), "3,000,000 rows"),
        ("\n".join([ALONG, *(f"T{n}" + ",1.5" * 45 for n in range(1001))]), "1,002 columns"),
        ("\n".join([ALONG, *(f"T{n}," + ",".join(map(str, walk(n))) for n in range(51))]), "51 assets"),
        (ALONG + "\nAB," + ",".join(f"{close:,}" for close in CLOSES), "put them in quotes"),
    ],
    ids=range(10),
)
def test_stata_xml_and_transposed_files_that_are_damaged_or_too_large_are_refused(content, words):
    assert words in str(
        inspect_file(content if isinstance(content, bytes) else content.encode(), "file").refusal
    )
