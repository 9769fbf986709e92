"""Dates, numbers and returns: read right, or refused with the keyword that settles the matter."""

import numpy as np
import pandas as pd
import pytest

from regime import RegimeError
from tests.data.invented import CLOSES, DATES, assert_prices, european, noted, read, rows, walk

ISO = "{d:%Y-%m-%d}"


def series(dates, closes=None):
    closes = walk(size=len(dates)) if closes is None else closes
    return ["Date;Close", *(f"{date};{close}" for date, close in zip(dates, closes, strict=True))]


@pytest.mark.parametrize(
    "written",
    [
        "4 janv. 2021", "4. Januar 2021", "4 de enero de 2021", "04-gen-21", "4 января 2021 г.", "Jan 4th, 2021",
        "2021년 1월 4일", "2021/01/04(月)", "２０２１／０１／０４", "Mon, 04 Jan 2021 16:00:00 GMT",
        "44200", "44200.66", "2021-Jan-04", "04JAN2021", "20210104160000", "2021-01-04 4:00 PM",
        '="2021-01-04"',
    ],
)  # fmt: skip
def test_ways_of_writing_a_day(written):
    if written.startswith("442"):
        dates = [written.replace("44200", str(44200 + step)) for step in range(3)]
    else:
        four = "４" if "４" in written else "4"
        dates = [written.replace(four, chr(ord(four) + step), 1) for step in range(3)]
    assert list(read(*series(dates)).prices.index) == list(DATES[:3])


@pytest.mark.parametrize("form", ["%Y%m", "%Y-%m", "%m/%Y", "%b %Y", "%b-%y", "%YM%m", "%Y年%m月", "%Y.%m"])
def test_months_are_dated_on_their_first_day(form):
    months = pd.date_range("1998-03-01", periods=45, freq="MS")
    assert_prices(read(*series(months.strftime(form))).prices, dates=months)


def test_years_and_quarters_are_dated_on_their_last_day():
    years, quarters = (
        pd.date_range("1970", periods=45, freq="YE"),
        pd.period_range("2001Q1", periods=45, freq="Q"),
    )
    assert_prices(read(*series(years.year)).prices, dates=years)
    assert_prices(read(*series(quarters)).prices, dates=quarters.end_time.normalize())


@pytest.mark.parametrize("form", ["%y%m%d", "%y/%m/%d", "%d%m%Y", "%m%d%Y", "%d.%m.%y", "%y-%b-%d"])
def test_the_whole_column_settles_the_order(form):
    assert_prices(read(*series(DATES.strftime(form))).prices)


def test_two_digit_years_count_their_centuries():
    months = pd.date_range("1915-01-31", "2020-12-31", freq="ME")
    assert list(read(*series(months.strftime("%m/%d/%y"))).prices.index) == list(months)


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_first_days_of_months_are_told_by_their_spacing(form):
    months = pd.date_range("2015-01-01", periods=45, freq="MS")
    data = read(*series(months.strftime(form)))
    assert_prices(data.prices, dates=months)
    assert noted(data, "date_order")


def test_dates_that_fit_both_orders_need_date_order():
    lines = series([f"01/{n:02}/2021" for n in range(4, 9)])
    with pytest.raises(RegimeError, match=r"ambiguous.*date_order"):
        read(*lines)
    assert read(*lines, date_order="mdy").prices.index[-1] == pd.Timestamp("2021-01-08")
    assert read(*lines, date_order="dmy").prices.index[-1] == pd.Timestamp("2021-08-01")


@pytest.mark.parametrize("second", ["%m/%d/%Y", "%Y-%m-%d"])
def test_a_column_that_changes_form_is_refused(second):
    with pytest.raises(RegimeError, match="date_order"):
        read(*series([*DATES[:20].strftime("%d/%m/%Y"), *DATES[20:].strftime(second)]))


def test_a_wrong_date_order_is_refused():
    with pytest.raises(RegimeError, match="date_order"):
        read(*series(DATES.strftime("%d/%m/%Y")), date_order="mdy")


def test_one_impossible_date_is_dropped_and_quoted():
    dates = list(DATES.strftime("%Y-%m-%d"))
    dates[7] = "2021-02-30"
    data = read(*series(dates))
    assert_prices(data.prices, np.delete(CLOSES, 7), DATES.delete(7))
    assert noted(data, "'2021-02-30' in row 9")


@pytest.mark.parametrize("zone", ["Europe/London", "Asia/Tokyo", "America/New_York"])
def test_local_midnights_keep_their_dates(zone):
    dates = pd.bdate_range("2021-03-01", periods=45)
    local = dates.tz_localize(zone)
    for written in (local, local.tz_convert("UTC"), local.as_unit("s").asi8):
        assert_prices(read(*series(written)).prices, dates=dates)


def test_epoch_times_may_change_unit():
    seconds = DATES.as_unit("s").asi8
    assert_prices(read(*series([*seconds[:10] * 10**3, *seconds[10:] * 10**6])).prices)


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("Time,Close", "{d},{c}"),
        ("Date,Time,Close", "{d:%Y%m%d},{d:%H%M%S},{c}"),
        ("", ISO + ",{d:%H:%M},{c}"),
    ],
)
def test_intraday_rows_keep_their_times(header, template):
    times = pd.date_range("2021-01-04", periods=45, freq="3h")
    assert_prices(read(header, *rows(template, times)).prices, dates=times)


def test_a_repeated_hour_is_not_lost():
    times = pd.date_range("2021-10-30 12:00", periods=45, freq="h", tz="Europe/Berlin")
    assert_prices(read(*series(times)).prices, dates=times.tz_convert(None))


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
    with pytest.raises(RegimeError, match="decimal="):
        read(*series(DATES, cells))
    assert_prices(read(*series(DATES, cells), decimal=",").prices, 100 * CLOSES)
    explained = [f"{line};0,5%" for line in series(DATES, cells)[1:]]
    assert_prices(read("Data;Último;Var%", *explained).prices, 100 * CLOSES)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (series(DATES, [*CLOSES[:20], *map(european, CLOSES[20:])]), "mixes decimal"),
        (["Date,Close", *rows(ISO + ",{c:,}")], "quotes"),
        (["Date,Close,Volume", *rows(ISO + ",{c:,},{v}")], "quotes"),
        (["Date Adj Close Volume", *rows(ISO + " {c} {v}")], "commas or tabs"),
        (["Date,Open,High,Low,Close", *rows(ISO + ",{o},{h},{l},{c}K")], "columns"),
        (["Date,Volume", *rows(ISO + ",{v}")], "columns"),
        ([",".join(["Name", *DATES.astype(str)]), ",".join(["AB", *map(str, CLOSES)])], "Transpose"),
        (["AB,CD", *rows("{c},{x}")], "no column of dates"),
        (["Date,Close", *rows(ISO + ",{c}"), *rows(ISO + ",{x}")], "Ticker"),
        (series(DATES, np.round(np.linspace(-3, 3, 45), 2)), "rate or a spread"),
    ],
)
def test_what_would_be_misread_is_refused(lines, words):
    with pytest.raises(RegimeError, match=words):
        read(*lines)


@pytest.mark.parametrize("mark", ["", ".", "null", "#N/A", "#DIV/0!", "-", "n.a.", "0", "-99.99", "12x4"])
def test_missing_prices_are_dropped_with_a_note(mark):
    data = read(*series(DATES, [mark, *CLOSES[1:9], mark, *CLOSES[10:]]))
    assert_prices(data.prices, np.delete(CLOSES, [0, 9]), DATES.delete([0, 9]))
    assert noted(data, "dropped 2")


SIMPLE = np.round(np.random.default_rng(5).normal(0, 0.012, 45), 5)


@pytest.mark.parametrize(
    ("header", "cells", "logs"),
    [
        ("AB", SIMPLE, np.log1p(SIMPLE)),
        ("AB", [f"{100 * r:.3f}" for r in SIMPLE], np.log1p(SIMPLE)),
        ("Return", [f"{r:.3%}" if r > 0 else f"({-r:.3%})" for r in SIMPLE], np.log1p(SIMPLE)),
        ("Rendite", [f"{r:.3%}".replace(".", ",").replace("-", "−") for r in SIMPLE], np.log1p(SIMPLE)),
        ("log_return", SIMPLE, SIMPLE),
    ],
)
def test_returns_are_compounded_and_none_is_lost(header, cells, logs):
    data = read(f"Date;{header}", *series(DATES, cells)[1:])
    assert data.prices.index[0] == pd.Timestamp("2021-01-01")
    assert list(data.returns().index) == list(DATES)
    np.testing.assert_allclose(data.returns()[header], logs, atol=1e-12)


def test_an_index_of_month_end_returns_starts_on_a_month_end():
    data = read(*series(pd.date_range("2010-04-30", periods=45, freq="ME"), SIMPLE))
    assert data.prices.index[0] == pd.Timestamp("2010-03-31")
    assert len(data.returns("monthly")) == 45


def test_returns_of_an_unclear_unit_need_kind():
    lines = series(DATES, np.round(15 * SIMPLE, 5))
    with pytest.raises(RegimeError, match=r"ambiguous.*kind="):
        read(*lines)
    np.testing.assert_allclose(
        read(*lines, kind="percent-returns").returns()["Close"], np.log1p(0.15 * SIMPLE)
    )
    np.testing.assert_allclose(read(*lines, kind="log-returns").returns()["Close"], 15 * SIMPLE)


def test_a_total_loss_is_refused():
    with pytest.raises(RegimeError, match="loses everything"):
        read(*series(DATES, 200 * SIMPLE), kind="returns")


def test_a_negative_oil_price_does_not_make_prices_returns():
    data = read(*series(DATES[:6], [20.5, 19.75, 18.5, -35.25, 9.5, 13.25]))
    assert data.prices["Close"].tolist() == [20.5, 19.75, 18.5, 9.5, 13.25]
