"""Containers, encodings, keywords, limits, and what `inspect_file` shows."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

from regime import RegimeError
from regime.data import inspect_file, read_file
from regime.data.limits import MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_WORKBOOK_BYTES, MEGABYTE
from tests.data.invented import (
    CLOSES,
    DATES,
    ISO,
    assert_prices,
    keywords_in,
    note_of,
    notes_of,
    read,
    refused,
    rows,
    walk,
    workbook,
)

BARS = "\n".join(["Date,Open,Close", *rows(ISO + ",{o},{c}")]).encode()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("utf-8-sig", "Clôture"), ("utf-16", "終値"), ("utf-16-le", "Close"), ("utf-16-be", "Close"),
        ("utf-32", "Close"), ("cp1252", "Société Générale"), ("mac-roman", "Clôture"), ("gbk", "收盘价"),
        ("cp932", "終値"), ("cp949", "종가"), ("big5", "收盤價"), ("cp1251", "Цена"), ("cp1250", "Zamknięcie"),
    ],
)  # fmt: skip
def test_encodings(encoding, header):
    assert_prices(read(f"Date;{header}", *rows(ISO + ";{e}"), saved_as=encoding).prices[header])


def test_a_named_encoding_is_used():
    assert list(read("Date,Δείκτης", *rows(ISO + ",{c}"), saved_as="cp1253", encoding="cp1253").prices) == [
        "Δείκτης"
    ]


@pytest.mark.parametrize("content", [gzip.compress(BARS), zipped(prices=BARS), BARS.replace(b"\n", b"\r")])
def test_containers_and_line_ends(content):
    assert_prices(read_file(io.BytesIO(content)).prices)


def test_cells_padded_with_null_characters():
    assert_prices(read("Date,Fund\0\0,Close", *rows(ISO + ",AB\0\0\0,{c}")).prices)


def test_a_path_and_an_open_file_give_their_name(tmp_path):
    path = tmp_path / "my prices.csv"
    path.write_bytes(BARS)
    with path.open("rb") as file:
        assert {read_file(source).source for source in (path, str(path), file, file)} == {"my prices.csv"}


def test_the_first_sheet_with_a_table_is_read():
    thousandths = [round(close / 10, 3) for close in CLOSES]
    book = workbook(
        About=[["Invented prices", "by nobody"]],
        First=[
            ["AB Index"],
            [None, "Date", "PX_LAST"],
            *([None, *row] for row in zip(DATES, thousandths, strict=True)),
        ],
        Second=[[line] for line in ["Datum;Kurs", *rows("{d:%d.%m.%Y};{e}")]],
    )
    data = read_file(book)
    assert_prices(data.prices, thousandths)
    note_of(data, "sheet", "'First'")
    assert_prices(read_file(book, sheet="Second").prices)
    with refused("'Third'", "'First'", remedy="sheet"):
        read_file(book, sheet="Third")


def test_columns_and_date_column_override_the_guesses():
    later = DATES + pd.Timedelta(days=7)
    lines = [f"{date:%Y-%m-%d},{line}" for date, line in zip(later, rows(ISO + ",{c},{x}"), strict=True)]
    data = read("Settled,Traded,Open,Close", *lines, date_column="traded", columns="Open")
    assert_prices(data.prices["Open"])


def test_columns_picks_tickers_from_a_long_file():
    lines = [
        "date,ticker,close",
        *(line for n in range(60) for line in rows(f"{ISO},T{n},{{c}}", closes=walk(n))),
    ]
    with refused("60 assets", remedy="columns"):
        read(*lines)
    prices = read(*lines, columns=["T7", "T2"]).prices
    assert list(prices) == ["T7", "T2"]
    assert_prices(prices["T2"], walk(2))


@pytest.mark.parametrize(
    "keywords",
    [
        {"columns": ["Nope"]}, {"columns": []}, {"columns": "Date"}, {"date_column": "Nope"}, {"kind": "price"},
        {"date_order": "ydm"}, {"decimal": ";"}, {"encoding": "nope"}, {"encoding": "hex"},
    ],
)  # fmt: skip
def test_a_bad_keyword_is_named(keywords):
    with refused(remedy=next(iter(keywords))):
        read_file(io.BytesIO(BARS), **keywords)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"Date,Close\n", "no column of dates"),
        (b"<!DOCTYPE html><p>Sign in", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text"),
        (gzip.compress(BARS)[:-30], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (zipped(a=BARS, b=BARS), "2 files"),
    ],
    ids=range(7),
)
def test_what_is_no_price_file_is_refused(content, words):
    with pytest.raises(RegimeError, match=words):
        read_file(io.BytesIO(content))


def test_what_is_no_file_is_refused(tmp_path):
    for source in (tmp_path / "absent.csv", tmp_path, io.StringIO("Date,Close"), 5):
        with pytest.raises(RegimeError, match="path"):
            read_file(source)


def test_limits():
    too_big = bytes(MAX_FILE_BYTES + 1)
    assert "50 MB" in str(inspect_file(too_big, "big").refusal)
    assert "50 MB" in str(inspect_file(gzip.compress(bytes(MEGABYTE)) * 51, "big").refusal)
    assert "2,000,000" in str(inspect_file(b"1,2\n" * (MAX_ROWS + 200), "long").refusal)
    assert "5,000 columns" in str(inspect_file(b"2021-01-04" + b",1" * 5000, "wide").refusal)


def test_a_workbook_that_would_exhaust_memory_is_refused():
    with pytest.raises(RegimeError, match="limit"):
        read_file(workbook(far_cell="ZZ1000000", Prices=[["Date", "Close"]]))
    content = bytearray(zipped(**{"xl/workbook.xml": b"<workbook/>"}))
    size_field = content.index(b"PK\x01\x02") + 24
    content[size_field : size_field + 4] = (MAX_UNPACKED_WORKBOOK_BYTES + 1).to_bytes(4, "little")
    assert "200 MB" in str(inspect_file(bytes(content), "big.xlsx").refusal)


def test_inspection_shows_choices_that_can_be_given_back():
    reading = inspect_file(BARS, "bars.csv")
    assert reading.refusal is None
    assert reading.columns == ("Date", "Open", "Close")
    assert reading.choices == {
        "date_column": "Date", "columns": ("Close",), "date_order": "ymd", "kind": "prices", "decimal": ".",
        "sheet": None, "encoding": "utf-8",
    }  # fmt: skip
    assert reading.options["columns"] == ("Open", "Close")
    assert reading.options.keys() == reading.choices.keys()
    assert reading.preview.loc[2, "Close"] == str(CLOSES[0])
    assert_prices(inspect_file(BARS, "bars.csv", **reading.choices).dataset.prices)


def test_inspection_of_an_ambiguous_file_still_offers_everything():
    reading = inspect_file(b"Date,AB,CD\n01/02/2021,5,7\n01/03/2021,6,8\n01/04/2021,7,9", "short.csv")
    assert reading.dataset is None
    assert "date_order" in keywords_in(reading.refusal)
    assert reading.choices["date_order"] is None
    assert reading.options["columns"] == ("AB", "CD")
    assert reading.preview["Date"].tolist() == ["01/02/2021", "01/03/2021", "01/04/2021"]


def test_inspection_previews_a_file_without_a_table():
    assert inspect_file(b"a;b\nc;d", "words.csv").preview.to_numpy().tolist() == [["a", "b"], ["c", "d"]]


def test_notes_name_an_asset_unless_it_is_the_only_one_and_just_called_close():
    def first_note(header, fields):
        data = read(header, *rows(ISO + fields), "2021-03-08" + "," * fields.count(","))
        return notes_of(data, "missing-prices")[0]

    assert "Close" not in first_note("Date,Close", ",{c}")
    assert first_note("Date,Gold", ",{c}").startswith("Gold: ")
    assert first_note("Date,Close (AB),Close (CD)", ",{c},{x}").startswith("Close (AB): ")


def test_a_keyword_that_does_not_apply_to_the_format_gets_a_note():
    assert "sheet" in keywords_in(note_of(read_file(io.BytesIO(BARS), sheet="Prices"), "unused-keyword"))
    parquet = io.BytesIO(pd.DataFrame({"Date": DATES, "Close": CLOSES}).to_parquet())
    assert "encoding" in keywords_in(note_of(read_file(parquet, encoding="utf-8"), "unused-keyword"))
    assert not notes_of(read_file(io.BytesIO(BARS), encoding="utf-8"), "unused-keyword")
