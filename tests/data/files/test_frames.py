"""`read_frame`, which reads a DataFrame or a Series as `read_file` reads its CSV file."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from regime import RegimeError
from regime.data import read_frame
from regime.notes import Severity
from tests.data.files.test_formats import FRAMES, TWO, assert_two
from tests.data.invented import (
    CLOSES,
    DATES,
    assert_prices,
    frame,
    notes_of,
    read_as_csv,
)


def downloaded(tickers, by_ticker=False, zone=None):
    """A frame in the layout of `yfinance.download`."""
    closes = TWO[tickers]
    fields = {"Close": closes, "High": closes * 1.01, "Low": closes * 0.98, "Open": closes * 0.99}
    bars = pd.concat(fields | {"Volume": (closes * 100).astype(int)}, axis=1, names=["Price", "Ticker"])
    return (bars.swaplevel(axis=1).sort_index(axis=1) if by_ticker else bars).tz_localize(zone)


@pytest.mark.parametrize("layout", FRAMES)
def test_a_frame_is_read_like_its_csv_file_and_is_not_changed(layout):
    given = FRAMES[layout].copy()
    data = read_frame(given)
    assert_two(data)
    pd.testing.assert_frame_equal(data.prices, read_as_csv(given).prices)
    pd.testing.assert_frame_equal(given, FRAMES[layout])


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo", "America/New_York"])
@pytest.mark.parametrize("by_ticker", [False, True])
@pytest.mark.parametrize("tickers", [["AB"], ["AB", "CD"]])
def test_the_frame_of_yfinance(tickers, by_ticker, zone):
    data = read_frame(downloaded(tickers, by_ticker, zone))
    assert list(data.prices) == tickers
    for ticker in tickers:
        assert_prices(data.prices[ticker], TWO[ticker])
    assert {note.severity for note in data.notes} == {Severity.INFO}


@pytest.mark.parametrize("scale", [1e-9, 1, 1e22])
@pytest.mark.parametrize("dtype", [float, "Float64", object])
def test_no_digit_is_lost(scale, dtype):
    closes = CLOSES * np.pi * scale
    assert read_frame(pd.Series(closes, DATES, dtype)).prices.iloc[:, 0].tolist() == list(closes)


@pytest.mark.parametrize("number", [float, Decimal])
def test_numbers_among_text_have_no_thousands_mark(number):
    data = read_frame(frame({"AB": [number("1.234"), "n/a", number("1.236"), number("1.231")]}, DATES[:4]))
    assert data.prices["AB"].tolist() == [1.234, 1.236, 1.231]
    assert not notes_of(data, "decimal-mark")


@pytest.mark.parametrize(
    ("index", "dates"),
    [
        (pd.Index(DATES.date), DATES),
        (DATES.strftime("%d.%m.%Y"), DATES),
        (pd.RangeIndex(1970, 2015), pd.date_range("1970", periods=45, freq="YE")),
        (pd.period_range("2001-01", periods=45, freq="M"), pd.date_range("2001", periods=45, freq="MS")),
        (pd.period_range("2001", periods=45, freq="W-FRI"), pd.date_range("2001", periods=45, freq="W-FRI")),
    ],
)
def test_kinds_of_index(index, dates):
    assert_prices(read_frame(pd.Series(CLOSES, index, name="AB")).prices["AB"], dates=dates)


def test_the_keywords_apply():
    returns = np.log(TWO).diff().dropna()
    data = read_frame(returns, columns="CD", kind="log-returns")
    np.testing.assert_allclose(data.returns(), returns[["CD"]], atol=1e-14)


@pytest.mark.parametrize(
    ("given", "words"),
    [(CLOSES, "ndarray"), (TWO[:0], "empty"), (TWO[["CD"]].reset_index(drop=True), "no column of dates")],
)
def test_what_holds_no_dated_prices_is_refused(given, words):
    with pytest.raises(RegimeError, match=words):
        read_frame(given)
