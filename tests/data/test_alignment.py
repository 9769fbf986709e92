"""Joining assets whose calendars or frequencies differ."""

import numpy as np
import pandas as pd
import pytest

import regime
from regime.data import select
from regime.data.checks import build_dataset
from regime.data.dataset import NoCommonDates
from regime.notes import Severity
from tests.data.datasets import kinds, note_of
from tests.data.invented import walk
from tests.yahoo_mock import invented_bars

DAYS = pd.bdate_range("2005-01-03", "2024-12-31").as_unit("us")
DAYS = DAYS[np.arange(len(DAYS)) % 37 != 20]  # holidays
DAILY = pd.Series(walk(0, 1e5, len(DAYS)), DAYS)
OTHER = pd.Series(walk(1, 1e5, len(DAYS)), DAYS)
RELATED = DAILY * OTHER**0.5


def join(**assets):
    return build_dataset(assets, "test")


def closes(prices, period):
    return prices.groupby(prices.index.to_period(period)).last()


def labelled(prices, period, label):
    """The last price of each period, under the first or last calendar day or the last trading day."""
    last = closes(prices, period)
    dates = {
        "first": last.index.start_time,
        "last": last.index.end_time.normalize(),
        "traded": pd.DatetimeIndex(closes(prices.index.to_series(), period)),
    }
    return last.set_axis(dates[label])


@pytest.mark.parametrize("label", ["first", "last", "traded"])
@pytest.mark.parametrize("period", ["W", "M", "Q", "Y"])
def test_daily_prices_are_joined_at_the_close_of_each_longer_period(period, label):
    data = join(
        AB=DAILY["2005" : "2024-12-29" if period == "W" else "2024"], CD=labelled(OTHER, period, label)
    )
    expected = pd.DataFrame({"AB": closes(DAILY, period), "CD": closes(OTHER, period)})
    np.testing.assert_array_equal(data.prices, expected[:-1] if period == "W" else expected)
    np.testing.assert_array_equal(data.prices["AB"], DAILY.asof(data.prices.index))
    np.testing.assert_array_equal(data.prices["CD"], OTHER.asof(data.prices.index))
    assert note_of(data, "joined-by-period").assets == ("AB", "CD")
    is_ambiguous = label == "first" or (period, label) == ("W", "last")
    warnings = [(note.kind, note.assets) for note in data.notes if note.severity > Severity.INFO]
    assert warnings == [("period-dates-assumed", ("CD",))] * is_ambiguous
    assert len(data.only("CD").prices) == len(expected)


@pytest.mark.parametrize(
    "labels", [("last", "traded"), ("first", "traded"), ("traded", "last"), ("last", "first")]
)
@pytest.mark.parametrize("period", ["M", "Q"])
def test_monthly_prices_are_joined_by_period_however_they_are_dated(labels, period):
    data = join(AB=labelled(DAILY, "M", labels[0]), CD=labelled(OTHER, period, labels[1]))
    np.testing.assert_array_equal(
        data.prices, np.column_stack([closes(DAILY, period), closes(OTHER, period)])
    )


def test_prices_with_the_same_dates_keep_them():
    monthly = labelled(DAILY, "M", "first")
    data = join(AB=monthly, CD=labelled(OTHER, "M", "first"))
    assert (list(data.prices.index), data.notes) == (list(monthly.index), ())


@pytest.mark.parametrize("rule", ["W-WED", "W-MON", "W-SUN", "MS", "SMS"])
def test_prices_that_were_set_on_their_dates_are_joined_there(rule):
    dates = pd.date_range("2005-02-01", "2024-11-30", freq=rule)
    dates = dates[dates.day == 15] if rule == "SMS" else dates
    data = join(AB=DAILY, CD=RELATED.asof(dates))
    assert list(data.prices.index) == list(dates)
    np.testing.assert_array_equal(data.prices["AB"], DAILY.asof(dates))
    assert "period-dates-assumed" not in kinds(data)


@pytest.mark.parametrize("period", ["W-SAT", "W", "M"])
def test_correlated_returns_confirm_that_a_period_is_dated_on_its_first_day(period):
    data = join(AB=DAILY, CD=labelled(RELATED, period, "first"))
    np.testing.assert_array_equal(data.prices["CD"], RELATED.asof(data.prices.index))
    np.testing.assert_array_equal(data.prices["AB"], DAILY.asof(data.prices.index))
    assert "period-dates-assumed" not in kinds(data)


@pytest.mark.parametrize("label", ["first", "last"])
def test_a_month_that_the_daily_prices_do_not_finish_is_left_out(label):
    daily = DAILY[:"2024-12-27"].drop(DAILY["2015-06-10":"2015-07-05"].index)
    data = join(AB=daily, CD=labelled(OTHER, "M", label))
    assert closes(DAILY, "M").index.difference(data.prices.index.to_period("M")).astype(str).tolist() == [
        "2015-06",
        "2024-12",
    ]
    part = select(data, "2010-01-01", "2010-06-15")
    assert list(part.prices.index) == list(pd.date_range("2010-01-31", "2010-05-31", freq="ME"))


def test_a_month_takes_the_last_weekly_price_within_it():
    weekly, monthly = labelled(DAILY, "W", "traded"), labelled(OTHER, "M", "last")[:-1]
    data = join(AB=weekly, CD=monthly)
    assert list(data.prices.index) == list(monthly.index)
    np.testing.assert_array_equal(data.prices["AB"], weekly.asof(monthly.index))


def test_hourly_prices_are_joined_to_daily_ones_at_the_end_of_the_day():
    hourly = DAILY[:480].set_axis(pd.date_range("2005-01-03", periods=480, freq="h"))
    data = join(AB=hourly, CD=OTHER[:15])
    np.testing.assert_array_equal(data.prices["AB"], hourly[DAYS[:15] + pd.Timedelta(hours=23)])


def test_ranges_span_the_joined_periods():
    bars, truth = invented_bars(600)
    data = build_dataset({"AB": truth, "CD": labelled(OTHER, "M", "first")}, "test", bars={"AB": bars})
    np.testing.assert_allclose(data.ranges()["AB"], data.only("AB").ranges("monthly")["AB"])


@pytest.mark.parametrize("coarse", [labelled(OTHER, "M", "first")[:50], labelled(OTHER, "Y", "last")[-3:]])
def test_assets_without_three_common_periods_are_refused(coarse):
    with pytest.raises(NoCommonDates):
        join(AB=DAILY["2015":"2023"], CD=coarse)


def test_files_of_daily_and_monthly_returns_are_compounded_over_the_same_months(tmp_path):
    monthly = labelled(OTHER, "M", "first")
    for name, prices in {"daily": DAILY, "monthly": monthly}.items():
        prices.pct_change().dropna().rename("Return").rename_axis("Date").to_csv(tmp_path / f"{name}.csv")
    data = regime.read_file([tmp_path / "daily.csv", tmp_path / "monthly.csv"], kind="returns")
    expected = np.log(np.column_stack([closes(DAILY, "M"), monthly]))
    np.testing.assert_allclose(data.returns("monthly"), np.diff(expected, axis=0), atol=1e-12)


@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_a_move_on_a_day_that_another_asset_lacks_counts_in_the_next_return(kind):
    own = {"AB": DAILY[:200].drop(DAYS[[50, 120]]), "CD": OTHER[:200].drop(DAYS[[51, 90, 91]])}
    table = pd.DataFrame(
        {name: p.pct_change().dropna() if kind == "returns" else p for name, p in own.items()}
    )
    data = regime.read_frame(table, kind=kind)
    np.testing.assert_allclose(data.returns(), np.log(pd.DataFrame(own).dropna()).diff()[1:], atol=1e-12)
    note = note_of(data, "calendars-differ")
    assert (note.assets, list(note.dates)) == (("AB", "CD"), list(DAYS[[50, 51, 90, 91, 120]]))


@pytest.mark.parametrize("lacks", [[199], [198, 199], [198]])
@pytest.mark.parametrize(("factor", "severity"), [(1, Severity.INFO), (0.9, Severity.WARNING)])
def test_a_large_move_after_the_last_shared_date_is_a_warning(lacks, factor, severity):
    moved = (DAILY[:200] * np.where(np.arange(200) >= lacks[0], factor, 1)).drop(
        DAYS[[199] * (lacks == [198])]
    )
    note = note_of(join(AB=moved, CD=OTHER[:200].drop(DAYS[lacks])), "early-end")
    assert (note.severity, list(note.dates)) == (severity, list(DAYS[lacks[0] - 1 : 200]))
    assert factor == 1 or "AB" in note.assets
