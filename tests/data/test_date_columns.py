"""Other calendars, Unix times in mixed units, and files with several columns of dates."""

import numpy as np
import pandas as pd
import pytest

from tests.data.invented import CLOSES, DATES, assert_prices, noted, read, walk

SECONDS = DATES.as_unit("s").asi8
ISO = DATES.strftime("%Y-%m-%d")


def table(closes=CLOSES, **columns):
    return pd.DataFrame(columns | {"close": closes}).to_csv(index=False)


@pytest.mark.parametrize("change", [3, 22, 42])
@pytest.mark.parametrize(("before", "after"), [(1, 10**3), (10**3, 1), (10**3, 10**6), (1, 10**9)])
def test_each_unix_time_has_its_own_unit(change, before, after):
    assert_prices(read(table(unix=[*SECONDS[:change] * before, *SECONDS[change:] * after])).prices)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_unix_times_that_cross_1970_keep_one_unit(unit):
    dates = pd.bdate_range("1964-01-02", "1975-12-31")
    closes = walk(size=len(dates))
    assert_prices(read(table(closes, time=dates.as_unit(unit).asi8)).prices, closes, dates)


def swapped(date):
    return f"{date:%Y-%d-%m}" if date.day <= 12 else f"{date:%Y-%m-%d}"


@pytest.mark.parametrize(
    "unsound",
    [
        [f"{second * 1000:.5E}" for second in SECONDS],
        [*[0] * 6, *SECONDS[6:]],
        [*ISO[:40], *[""] * 5],
        [swapped(date) for date in DATES],
        DATES.strftime("%Y-%m"),
    ],
    ids=["rounded by Excel", "zeros", "blanks", "day and month swapped", "months"],
)
def test_the_sound_column_of_dates_is_taken(unsound):
    assert_prices(read(table(time=unsound, date=ISO)).prices)
    assert_prices(read(table(date=ISO, time=unsound)).prices)


def test_passing_over_the_first_column_is_noted():
    assert noted(read(table(unix=[0, 0, *SECONDS[2:]], date=ISO)), "read from 'date'")


def test_times_beat_bare_dates_within_a_day():
    times = pd.date_range("2021-01-04", periods=45, freq="3h")
    assert_prices(read(table(date=times.date, timestamp=times.as_unit("s").asi8)).prices, dates=times)


def test_a_time_of_entry_does_not_date_the_rows():
    repeated = np.r_[0, np.arange(45)]
    entered = DATES[repeated] + pd.to_timedelta(np.arange(46) + 600, "min")
    assert_prices(read(table(CLOSES[repeated], date=ISO[repeated], updated=entered)).prices)


def test_columns_of_dates_that_disagree_are_noted():
    later = DATES.where(np.arange(45) < 40, DATES + pd.Timedelta(days=7))
    data = read(table(unix=SECONDS, date=later))
    assert_prices(data.prices)
    assert noted(data, "'date' differ in 5 rows, such as 2021-03-08 for 2021-03-01 in row 42")


def test_the_two_ends_of_a_bar_agree():
    weeks = pd.date_range("2021-01-04", periods=45, freq="7D")
    opening = weeks.as_unit("ms").asi8
    data = read(table(open_time=opening, close_time=opening + 7 * 86_400_000 - 1))
    assert_prices(data.prices, dates=weeks)
    assert not noted(data, "differ")


@pytest.mark.parametrize("start", ["2021-01-04", "2010-12-01", "2008-02-01"])
@pytest.mark.parametrize(
    "form", ["{}/{:%m/%d}", "{:03}.{:%m.%d}", "{}{:%m%d}", "民國{}年{:%m月%d日}", "{}/{:%m/%d}＊"]
)
def test_taiwanese_years(start, form):
    dates = pd.bdate_range(start, periods=45)
    lines = [
        f"{form.format(date.year - 1911, date)},{close}" for date, close in zip(dates, CLOSES, strict=True)
    ]
    data = read("日期,收盤價", *lines, saved_as="big5")
    assert_prices(data.prices, dates=dates)
    assert noted(data, "Taiwan")


def test_taiwanese_months():
    months = pd.date_range("2015-01-01", periods=45, freq="MS")
    assert_prices(read(table(month=[f"{m.year - 1911}/{m:%m}" for m in months])).prices, dates=months)


@pytest.mark.parametrize("header", ["Date,Close", "日期,收盤價"])
def test_western_years_of_two_digits_stay_western(header):
    dates = pd.bdate_range("1997-02-03", periods=45)
    lines = [f"{date:%y/%m/%d},{close}" for date, close in zip(dates, CLOSES, strict=True)]
    assert_prices(read(header, *lines).prices, dates=dates)


def test_buddhist_years():
    dates = pd.bdate_range("2024-02-01", periods=45)
    assert_prices(read(table(date=[f"{date:%d/%m}/{date.year + 543}" for date in dates])).prices, dates=dates)
