"""Date formats, calendars and time zones, and the choice among several columns of dates."""

import numpy as np
import pandas as pd
import pytest

from regime.data import read_file
from tests.data.invented import (
    CLOSES,
    DATES,
    ISO,
    assert_prices,
    frame,
    keywords_in,
    note_of,
    notes_of,
    read,
    read_as_csv,
    refused,
    rows,
    series,
    walk,
    workbook,
)

SECONDS = DATES.as_unit("s").asi8
ISO_DATES = DATES.strftime("%Y-%m-%d")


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
    assert "date_order" in keywords_in(note_of(data, "date-order"))


def test_dates_that_fit_both_orders_need_date_order():
    lines = series([f"01/{n:02}/2021" for n in range(4, 9)])
    with refused("'01/04/2021'", remedy="date_order"):
        read(*lines)
    assert read(*lines, date_order="mdy").prices.index[-1] == pd.Timestamp("2021-01-08")
    assert read(*lines, date_order="dmy").prices.index[-1] == pd.Timestamp("2021-08-01")


@pytest.mark.parametrize("second", ["%m/%d/%Y", "%Y-%m-%d"])
def test_a_column_that_changes_form_is_refused(second):
    with refused(remedy="date_order"):
        read(*series([*DATES[:20].strftime("%d/%m/%Y"), *DATES[20:].strftime(second)]))


def test_a_wrong_date_order_is_refused():
    with refused(remedy="date_order"):
        read(*series(DATES.strftime("%d/%m/%Y")), date_order="mdy")


def test_one_impossible_date_is_dropped_and_quoted():
    dates = list(DATES.strftime("%Y-%m-%d"))
    dates[7] = "2021-02-30"
    data = read(*series(dates))
    assert_prices(data.prices, np.delete(CLOSES, 7), DATES.delete(7))
    note_of(data, "unreadable-dates", "'2021-02-30'", "row 9")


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
        [*ISO_DATES[:40], *[""] * 5],
        [swapped(date) for date in DATES],
        DATES.strftime("%Y-%m"),
    ],
    ids=["rounded by Excel", "zeros", "blanks", "day and month swapped", "months"],
)
def test_the_sound_column_of_dates_is_taken(unsound):
    assert_prices(read(table(time=unsound, date=ISO_DATES)).prices)
    assert_prices(read(table(date=ISO_DATES, time=unsound)).prices)


def test_passing_over_the_first_column_is_noted():
    note = note_of(read(table(unix=[0, 0, *SECONDS[2:]], date=ISO_DATES)), "date-column")
    assert note.index("'date'") < note.index("'unix'")


def test_times_beat_bare_dates_within_a_day():
    times = pd.date_range("2021-01-04", periods=45, freq="3h")
    assert_prices(read(table(date=times.date, timestamp=times.as_unit("s").asi8)).prices, dates=times)


def test_a_time_of_entry_does_not_date_the_rows():
    repeated = np.r_[0, np.arange(45)]
    entered = DATES[repeated] + pd.to_timedelta(np.arange(46) + 600, "min")
    assert_prices(read(table(CLOSES[repeated], date=ISO_DATES[repeated], updated=entered)).prices)


def test_columns_of_dates_that_disagree_are_noted():
    later = DATES.where(np.arange(45) < 40, DATES + pd.Timedelta(days=7))
    data = read(table(unix=SECONDS, date=later))
    assert_prices(data.prices)
    note = note_of(data, "dates-disagree", "5 rows", "2021-03-08", "2021-03-01", "row 42")
    assert keywords_in(note) == {"date_column": "date"}


def test_the_two_ends_of_a_bar_agree():
    weeks = pd.date_range("2021-01-04", periods=45, freq="7D")
    opening = weeks.as_unit("ms").asi8
    data = read(table(open_time=opening, close_time=opening + 7 * 86_400_000 - 1))
    assert_prices(data.prices, dates=weeks)
    assert not notes_of(data, "dates-disagree")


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
    note_of(data, "calendar", str(dates[0].year - 1911), str(dates[0].year))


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


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("labels", [["Released"], ["First", "Last", "Released"]])
def test_dates_in_the_header_do_not_make_an_empty_series_a_column_of_dates(place, labels):
    def line(date, *cells):
        return ",".join([*cells[:place], date, *cells[place:]])

    header = [line(label, *[f"2020-0{n + 1}-15"] * 3) for n, label in enumerate(labels)]
    body = [line(date, str(c), "", str(2 * c)) for date, c in zip(ISO_DATES, CLOSES, strict=True)]
    prices = read(*header, line("Code", "AB", "CD", "EF"), *body).prices
    assert list(prices) == ["AB", "EF"]
    assert_prices(prices["EF"], 2 * CLOSES)


@pytest.mark.parametrize("between", [np.where(np.arange(45) % 20, "", ISO_DATES), "2030-06-15"])
def test_dates_of_events_or_of_maturity_do_not_date_the_columns_after_them(between):
    prices = read_as_csv(frame({"AB": walk(1), "Due": between, "CD": CLOSES})).prices
    assert_prices(prices["CD"])


@pytest.mark.parametrize("bare", [range(37, 45), range(8), range(2, 45), range(1, 45, 2)])
def test_date_cells_may_be_mixed_with_their_serial_numbers(bare):
    cells = [(date - pd.Timestamp("1899-12-30")).days if n in bare else date for n, date in enumerate(DATES)]
    assert_prices(read_file(workbook(Data=[["Date", "AB"], *zip(cells, CLOSES, strict=True)])).prices)


def test_a_count_under_the_dates_is_no_serial_number():
    assert_prices(read(*series(ISO_DATES), "12345;1200").prices)


def test_serial_numbers_among_dates_that_excel_may_have_swapped_are_refused():
    with refused("10 rows", "'44249'"):
        read(*series([*DATES[:35].strftime("%d/%m/%Y"), *range(44249, 44259)]))


@pytest.mark.parametrize("spacing", ["D", "B"])
@pytest.mark.parametrize("zoned", [True, False])
@pytest.mark.parametrize("zone", ["Europe/Athens", "Europe/Berlin"])
def test_daily_bars_that_start_at_2300_belong_to_the_next_day(spacing, zoned, zone):
    dates = pd.date_range("2021-03-01", periods=45, freq=spacing)
    starts = (dates - pd.Timedelta(hours=7 if zone == "Europe/Athens" else 6)).tz_localize("America/New_York")
    starts = starts.tz_convert(zone)
    data = read(*series(starts if zoned else starts.tz_localize(None)))
    assert_prices(data.prices, dates=dates)
    note_of(data, "midnight")


@pytest.mark.parametrize(
    ("spacing", "hours"),
    [("B", [23] * 45), ("D", [23] * 45), ("B", [0] * 20 + [23] * 25), ("D", [0] + [22] * 44)],
)
def test_closing_times_late_in_the_day_keep_their_dates(spacing, hours):
    dates = pd.date_range("2021-03-01", periods=45, freq=spacing)
    assert_prices(read(*series(dates + pd.to_timedelta(hours, "h"))).prices, dates=dates)


@pytest.mark.parametrize("spacing", ["D", "B"])
@pytest.mark.parametrize("hours", [(0, -1, 1), (1, 0, -1), (-1, 1, -1), (-2, -1, 0)])
def test_daily_bars_on_either_side_of_midnight_have_one_day_each(spacing, hours):
    dates = pd.date_range("2021-03-03", periods=45, freq=spacing)
    assert_prices(read(*series(dates + pd.to_timedelta(np.repeat(hours, 15), "h"))).prices, dates=dates)


@pytest.mark.parametrize("header", ["k", "open", "Price", "Volume", "id"])
@pytest.mark.parametrize("unit", [1, 1000])
@pytest.mark.parametrize("delays", [0, np.arange(45) * 7919 % 9000], ids=["even", "uneven"])
def test_unix_times_are_dates_under_any_header_and_in_any_column(header, unit, delays):
    columns = {"n": np.arange(45) + 40_000, "AB": CLOSES, "CD": walk(1), header: (SECONDS + delays) * unit}
    prices = read(pd.DataFrame(columns).to_csv(index=False)).prices
    assert list(prices) == ["AB", "CD"]
    assert_prices(prices["AB"])


def test_unix_times_date_the_table_beside_them():
    columns = {"k": SECONDS, "AB": CLOSES, "m": SECONDS + 7 * 86_400, "CD": CLOSES[::-1]}
    prices = read(pd.DataFrame(columns).to_csv(index=False)).prices
    assert_prices(prices["CD"], CLOSES[::-1][:40], DATES[5:])


def test_large_round_numbers_are_no_unix_times():
    balance = np.random.default_rng(1).integers(10, 19, 45) * 10**8
    assert_prices(read_as_csv(frame({"AB": walk(1), "Saldo": balance, "CD": CLOSES})).prices["CD"])
