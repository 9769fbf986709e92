"""What dates say about their spacing."""

import pandas as pd
import pytest

from regime.periods import frequency_of, period_labels, periods_per_year


def every(step, periods=400):
    return pd.date_range("1801-01-01", periods=periods, freq=step)


@pytest.mark.parametrize(
    ("dates", "frequency", "yearly"),
    [
        (every("D"), "daily", 365.25),
        (every("B", 1001), "daily", 365.25 * 5 / 7),
        (every("B", 30), "daily", 252),
        (every("W-FRI"), "weekly", 365.25 / 7),
        (every("2W"), "weekly", 365.25 / 14),
        (every("BME"), "monthly", 12),
        (every("QE"), "quarterly", 4),
        (every("YE-JAN", 30), "annual", 1),
        (every("h"), None, 365.25 * 24),
        (every("D").delete(slice(100, 200)), "daily", 365.25),
        (pd.date_range("2020-01-01", periods=367, tz="America/New_York"), "daily", 365.25),
        (every("ME").to_period(), "monthly", 12),
        (pd.Index(every("QE").date), "quarterly", 4),
        (every("D", 1), None, 1),
        (pd.RangeIndex(100), None, 1),
        (pd.Index(["a", "b"]), None, 1),
    ],
)
def test_frequency_and_periods_in_a_year(dates, frequency, yearly):
    assert frequency_of(dates) == frequency
    assert periods_per_year(dates) == pytest.approx(yearly)


def test_shares_trade_about_252_days_a_year(sp500):
    assert periods_per_year(sp500.index) == pytest.approx(252, abs=1)


@pytest.mark.parametrize("month", range(1, 13))
def test_a_year_is_named_after_the_calendar_year_that_holds_most_of_it(month):
    end = pd.Timestamp(2002, month, 1) + pd.offsets.MonthEnd()
    commonest = pd.date_range(end=end, periods=365).year.value_counts().idxmax()
    assert period_labels(pd.DatetimeIndex([end]), "annual") == [str(commonest)]


@pytest.mark.parametrize(
    ("frequency", "label"), [("daily", "2020-03-31"), ("monthly", "2020-03"), (None, "2020-03-31 00:00")]
)
def test_shorter_periods_are_named_by_their_ends(frequency, label):
    assert period_labels(pd.DatetimeIndex(["2020-03-31"]), frequency) == [label]


def test_annual_rows_dated_on_new_years_day_keep_their_year():
    assert period_labels(pd.DatetimeIndex(["2019-01-01", "2020-01-01"]), "annual") == ["2019", "2020"]
