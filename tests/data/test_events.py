"""Splits and distributions that a reply lists, and that its prices may not reflect."""

import numpy as np
import pytest

from regime.data import download, select
from regime.notes import Severity
from tests.data.datasets import from_bars, kinds, note_of
from tests.data.invented import assert_prices
from tests.yahoo_mock import chart, invented_bars, seconds

BARS, TRUTH = invented_bars(300)  # whose daily standard deviation is 0.5%
DATES, ROWS = TRUTH.index, np.arange(300)


def send(yahoo, row, closes, adjusted=None, **events):
    """Download bars and adjusted closes that are these multiples of the truth, with events in a row."""
    yahoo.replies["X"] = chart(
        "X", TRUTH * (closes if adjusted is None else adjusted), bars=BARS.mul(closes, axis=0)
    )
    date = {"date": seconds(f"{DATES[row].date()} 09:30")}
    yahoo.replies["X"]["chart"]["result"][0]["events"] = {
        name: {"1": date | event} for name, event in events.items()
    }
    return download("X")


def before(row, factor):
    return np.where(row > ROWS, factor, 1)


def split(ratio):
    return {"numerator": ratio, "denominator": 1}


@pytest.mark.parametrize("row", [1, 150, 299])
@pytest.mark.parametrize("ratio", [4 / 3, 1.1, 2, 0.1, 100])
def test_a_split_that_was_left_out_is_applied(yahoo, row, ratio):
    for data in (send(yahoo, row, before(row, ratio), splits=split(ratio)), download("X")):
        assert_prices(data.prices, TRUTH, DATES)
        np.testing.assert_allclose(data.ranges(), from_bars(BARS).ranges())
        (note,) = data.notes
        assert (note.kind, note.assets, list(note.dates)) == ("adjustment-corrected", ("X",), [DATES[row]])


@pytest.mark.parametrize("name", ["dividends", "capitalGains"])
def test_a_large_distribution_that_was_left_out_is_applied(yahoo, name):
    data = send(yahoo, 297, before(297, 1 / 0.88), **{name: {"amount": 0.12 * TRUTH.iloc[296] / 0.88}})
    assert_prices(data.prices, TRUTH, DATES)
    assert kinds(data) == {"adjustment-corrected"}
    assert select(data, end=DATES[290]).notes == ()


@pytest.mark.parametrize("ratio", [1.02, 4 / 3, 0.1])
def test_a_split_that_was_applied_is_left_alone(yahoo, ratio):
    data = send(yahoo, 150, before(0, 1), splits=split(ratio))
    assert_prices(data.prices, TRUTH, DATES)
    assert data.notes == ()


@pytest.mark.parametrize("closes", [1 / 0.88, 1], ids=["by the factor", "in the closes themselves"])
def test_a_dividend_that_was_applied_is_left_alone(yahoo, closes):
    paid = {"amount": 0.12 * TRUTH.iloc[149] * closes}
    data = send(yahoo, 150, before(150, closes), before(0, 1), dividends=paid)
    assert_prices(data.prices, TRUTH, DATES)
    assert data.notes == ()


@pytest.mark.parametrize(
    ("closes", "adjusted", "events", "rows"),
    [
        (before(148, 4 / 3), None, {"splits": split(4 / 3)}, [148]),
        (before(150, 3 / 4), None, {"splits": split(4 / 3)}, [150]),
        (before(150, 1.45), None, {"splits": split(4 / 3)}, [150]),
        (before(150, 4 / 3) / before(147, 4 / 3), None, {"splits": split(4 / 3)}, [147, 150]),
        (before(150, 1.03), None, {"splits": split(1.03)}, [150]),
        (before(150, 1.02), None, {"dividends": {"amount": 0.02 * TRUTH.iloc[149]}}, [150]),
        (before(0, 1), before(150, 0.8), {"dividends": {"amount": 0.2 * TRUTH.iloc[149]}}, [150]),
    ],
    ids=[
        "misdated",
        "twice",
        "with a fall",
        "but for three days",
        "small split",
        "small dividend",
        "never paid",
    ],
)
def test_a_doubtful_adjustment_is_a_warning(yahoo, closes, adjusted, events, rows):
    data = send(yahoo, 150, closes, adjusted, **events)
    assert_prices(data.prices, TRUTH * (closes if adjusted is None else adjusted), DATES)
    note = note_of(data, "adjustment-suspected")
    assert (note.severity, note.assets, list(note.dates)) == (Severity.WARNING, ("X",), list(DATES[rows]))
