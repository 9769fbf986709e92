"""Numbers are read correctly, or refused with the keyword that settles how to read them."""

import numpy as np
import pytest

from tests.data.invented import (
    CLOSES,
    DATES,
    ISO,
    assert_prices,
    european,
    note_of,
    read,
    refused,
    rows,
    series,
)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1'234.5", "1'240", "1'250.25"], [1234.5, 1240, 1250.25]),
        (["1\u202f234,5 €", "1 240 €", "1\u00a0250,25 €"], [1234.5, 1240, 1250.25]),
        (["₹1,23,456.5", "₹1,23,457", "₹1,23,458"], [123456.5, 123457, 123458]),
        (["R$ 12,5", "R$ 13", "R$ 12,75"], [12.5, 13, 12.75]),
        (["1.2E-05", "1.3e-5", "0.000014"], [1.2e-5, 1.3e-5, 1.4e-5]),
        (["998", "1,002", "1,010"], [998, 1002, 1010]),
        (["998", "1.002", "1.010"], [998, 1002, 1010]),
        (["1.998", "2", "2.004"], [1.998, 2, 2.004]),
        (["0,998", "1,002", "1,010"], [0.998, 1.002, 1.01]),
    ],
)
def test_ways_of_writing_a_number(cells, values):
    assert_prices(read(*series(DATES[:3], cells)).prices, values, DATES[:3])


def test_a_mark_that_nothing_explains_needs_decimal():
    cells = [european(100 * close, 0) for close in CLOSES]
    with refused(remedy="decimal"):
        read(*series(DATES, cells))
    assert_prices(read(*series(DATES, cells), decimal=",").prices, 100 * CLOSES)
    explained = [f"{line};0,5%" for line in series(DATES, cells)[1:]]
    assert_prices(read("Data;Último;Var%", *explained).prices, 100 * CLOSES)


@pytest.mark.parametrize(
    ("lines", "fact", "remedy"),
    [
        (series(DATES, [*CLOSES[:20], *map(european, CLOSES[20:])]), "'1235.55'", "decimal"),
        (["Date,Close", *rows(ISO + ",{c:,}")], "in quotes", None),
        (["Date,Close,Volume", *rows(ISO + ",{c:,},{v}")], "in quotes", None),
        (["Date Adj Close Volume", *rows(ISO + " {c} {v}")], "commas or tabs", None),
        (["Date,Open,High,Low,Close", *rows(ISO + ",{o},{h},{l},{c}K")], "'Open'", "columns"),
        (["Date,Volume", *rows(ISO + ",{v}")], "'Volume'", "columns"),
        (["AB,CD", *rows("{c},{x}")], "no column of dates", None),
        (["Date,Close", *rows(ISO + ",{c}"), *rows(ISO + ",{x}")], "Ticker", None),
        (series(DATES, np.round(np.linspace(-3, 3, 45), 2)), "'Close'", "yields"),
    ],
)
def test_what_would_be_misread_is_refused(lines, fact, remedy):
    with refused(fact, remedy=remedy):
        read(*lines)


@pytest.mark.parametrize("mark", ["", ".", "null", "#N/A", "#DIV/0!", "-", "n.a.", "0", "-99.99", "12x4"])
def test_missing_prices_are_dropped_with_a_note(mark):
    data = read(*series(DATES, [mark, *CLOSES[1:9], mark, *CLOSES[10:]]))
    assert_prices(data.prices, np.delete(CLOSES, [0, 9]), DATES.delete([0, 9]))
    kind = {"0": "non-positive-prices"}.get(mark, "missing-prices")
    note_of(data, kind, "2021-01-04", "2021-01-15")
