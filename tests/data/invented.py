"""Invented prices, and ways to write and read them."""

import io
from contextlib import contextmanager

import numpy as np
import openpyxl
import pandas as pd
import pytest

from regime import RegimeError
from regime.data import inspect_file, read_file
from regime.keywords import Keyword, message_of
from regime.notes import Severity

DATES = pd.bdate_range("2021-01-04", periods=45)
ISO = "{d:%Y-%m-%d}"  # the date in a template of `rows`


def walk(seed=0, level=1234.0, size=45):
    """Prices in whole cents."""
    return np.round(level * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.01, size))), 2)


CLOSES = walk()


def european(number, decimals=2):
    return f"{number:,.{decimals}f}".translate(str.maketrans(",.", ".,"))


def rows(template, dates=DATES, closes=CLOSES):
    """One line for each day. `template` may use d, i, unix, o, h, l, c, v, x (another asset) and e (c in
    European style)."""
    other = walk(1, 56, len(closes))
    opens = np.round(np.r_[closes[0] * 0.997, closes[:-1] * 1.001], 2)
    return [
        template.format(
            d=d, i=i, unix=int(d.timestamp()), o=o, c=c, x=x, e=european(c), v=1000 + i * 7919 % 500,
            h=round(max(o, c) * 1.004, 2), l=round(min(o, c) * 0.995, 2),
        )
        for i, (d, o, c, x) in enumerate(zip(dates, opens, closes, other, strict=True))
    ]  # fmt: skip


def series(dates, closes=None):
    """The lines of a file of dates and closes."""
    closes = walk(size=len(dates)) if closes is None else closes
    return ["Date;Close", *(f"{date};{close}" for date, close in zip(dates, closes, strict=True))]


def read(*lines, saved_as="utf-8", **keywords):
    return read_file(io.BytesIO("\n".join(lines).encode(saved_as)), **keywords)


def assert_prices(prices, closes=CLOSES, dates=DATES):
    """`prices` is one asset with exactly these closes."""
    prices = prices.squeeze()
    assert prices.ndim == 1, list(prices)
    assert list(prices.index) == list(dates)
    np.testing.assert_allclose(prices, closes, rtol=1e-12)


def noted(data, words):
    return any(words in note for note in data.notes)


def notes_of(data, kind):
    return [note for note in data.notes if note.kind == kind]


def note_of(data, kind, *facts):
    """The one note of this kind, which must give these names, dates or figures."""
    (note,) = notes_of(data, kind)
    assert all(fact in note for fact in facts), note
    return note


def warnings(data):
    """The kinds of the notes that are more than routine."""
    return {note.kind for note in data.notes if note.severity > Severity.INFO}


def keywords_in(text):
    """The keywords that a note or a refusal names, with the last value that it suggests for each."""
    message = message_of(text) if isinstance(text, Exception) else text
    return {part.name: part.value for part in message.parts if isinstance(part, Keyword)}


@contextmanager
def refused(*facts, remedy=None):
    """Expect a refusal that gives these names or figures, and names the keyword `remedy`."""
    with pytest.raises(RegimeError) as refusal:
        yield
    assert all(fact in str(refusal.value) for fact in facts), refusal.value
    assert remedy is None or remedy in keywords_in(refusal.value), refusal.value


def left_out(table, **keywords):
    return inspect_file(table.to_csv().encode(), "file", **keywords).left_out


def frame(columns, dates=DATES):
    """The columns side by side, under a column of dates."""
    return pd.DataFrame(columns, pd.Index(dates, name="Date"))


def read_as_csv(table, **keywords):
    return read(table.to_csv(), **keywords)


def workbook(far_cell=None, **sheets):
    """An .xlsx file with a list of rows for each sheet."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    if far_cell:
        sheet[far_cell] = 1
    book.save(buffer)
    return buffer
