import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regime.data import inspect_file, read_file
from tests.data.files.test_layouts import ONE_ASSET, TWO_ASSETS
from tests.data.invented import assert_prices, european, rows, walk

pytestmark = pytest.mark.slow

FILES = [
    "\n".join([header, *rows(line)[:14]]).encode()
    for header, line in [*ONE_ASSET.values(), *TWO_ASSETS.values()]
]
PIECES = st.sampled_from(
    [b"\n", b",", b";", b'"', b" ", b"-", b".", b"%", b"0", b"9" * 20, b"e400", b"Date", b""]
)
NUMBERS = [str, "{:,.2f}".format, "${:,.2f}".format, european, lambda n: european(n).replace(".", " ") + " €"]
DATE_FORMS = [
    "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y%m%d", "%d-%b-%y", "%B %d, %Y",
    "%Y/%m/%d 16:00", "%Y-%m-%dT00:00:00+09:00",
]  # fmt: skip


def assert_sound_or_refused(content):
    reading = inspect_file(content, "file")
    assert (reading.dataset is None) != (reading.refusal is None)
    if reading.dataset:
        prices = reading.dataset.prices
        assert prices.index.is_monotonic_increasing and prices.index.is_unique
        assert ((prices > 0) & (prices < float("inf"))).all(axis=None)


@given(st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]), st.binary())
def test_arbitrary_bytes_give_a_dataset_or_a_refusal(opening, content):
    assert_sound_or_refused(opening + content)


@settings(max_examples=100)
@given(
    st.sampled_from(FILES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), PIECES | st.binary(max_size=3)), max_size=5),
)
def test_damaged_files_give_a_dataset_or_a_refusal(content, edits):
    for place, length, piece in edits:
        at = int(place * len(content))
        content = content[:at] + piece + content[at + length :]
    assert_sound_or_refused(content)


@settings(max_examples=100)
@given(
    start=st.dates(pd.Timestamp("1975-01-01").date(), pd.Timestamp("2024-01-01").date()),
    level=st.sampled_from([3.0, 1000.0, 2e6]),
    date_form=st.sampled_from(DATE_FORMS),
    number=st.sampled_from(NUMBERS),
    separator=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    header=st.sampled_from([[], ["Date", "Close"], ["FECHA", "ÚLTIMO"], ["", "AB"]]),
    title=st.sampled_from([[], [["Prices of AB"], []], [["From", "2020-01-01"]]]),
    footer=st.sampled_from([[], [[], ["Source: invented"]]]),
    trailing=st.sampled_from([[], [""]]),
    step=st.sampled_from([1, -1]),
)
def test_any_mix_of_forms_reads_back_the_same(
    start, level, date_form, number, separator, quoting, encoding, header, title, footer, trailing, step
):
    dates, closes = pd.bdate_range(start, periods=45), walk(level=level)
    body = [[f"{d:{date_form}}", number(c), *trailing] for d, c in zip(dates, closes, strict=True)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([*title, header, *body[::step], *footer])
    assert_prices(read_file(io.BytesIO(text.getvalue().encode(encoding))).prices, closes, dates)
