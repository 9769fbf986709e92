"""Returns that are checked once, and a Dataset in their place."""

from dataclasses import replace

import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import regime
from regime import observations
from regime.observations import Observations
from tests.facts import refused
from tests.hmm.reference import history, random_model

FRAME = history(random_model(2, 1, 3), 40)


def test_they_know_their_dates_names_and_spacing(sp500):
    data = Observations.of(sp500)
    assert (len(data), data.assets, data.frequency) == (5030, ("S&P 500",), "daily")
    assert data.periods_per_year == pytest.approx(252, abs=1) and data.source == sp500.attrs["source"]
    assert Observations.of(data) is data
    plain = Observations.of(sp500.to_numpy())
    assert (plain.dates, plain.assets, plain.frequency, plain.periods_per_year) == (None, None, None, 1)


def test_neither_the_callers_table_nor_a_copy_can_change_them():
    given = FRAME.copy()
    data = Observations.of(given)
    copy = data.to_frame()
    given.iloc[0] = copy.iloc[0] = 9.0
    assert_frame_equal(data.to_frame(), FRAME)
    assert not data.values.flags.writeable


def test_rows_and_assets_are_taken_together_with_their_labels_and_ranges():
    data = replace(Observations.of(FRAME), ranges=FRAME.abs().to_numpy())
    part, expected = data[5:20].select([2, 0]), FRAME[5:20][["C", "A"]]
    assert_frame_equal(part.to_frame(), expected)
    assert_array_equal(part.ranges, expected.abs())
    assert part.dates.equals(expected.index) and part.assets == ("C", "A")


def test_they_know_the_date_of_the_price_before_the_first_return_only_while_it_is_true():
    data = regime.sample("sp500")
    dates, whole = data.prices.index, Observations.of(data)
    assert (whole.base_date, whole[7:].base_date, whole[:7].base_date) == (dates[0], dates[7], dates[0])
    frame = whole.to_frame()
    assert (Observations.of(frame[:9]).base_date, Observations.of(frame[1:]).base_date) == (dates[0], None)


def test_columns_called_prices_and_returns_are_not_taken_for_a_dataset():
    assert Observations.of(FRAME.set_axis(["prices", "returns", "C"], axis=1)).asset_count == 3


def test_a_walk_reads_dates_in_text_once(monkeypatch):
    returns = history(random_model(2, 1, 1), 300)
    calls, read = [], observations.dates_of
    monkeypatch.setattr(observations, "dates_of", lambda index: calls.append(index) or read(index))
    regime.walk_forward(returns.set_axis(returns.index.astype(str)), 200, 25, components=1).strategy()
    assert len(calls) == 1


def test_whatever_takes_returns_also_takes_a_dataset():
    data = regime.sample("us-market")
    returns, options = data.returns(), {"components": 1}
    fit = regime.calibrate(data, **options)
    assert fit.model == regime.calibrate(returns, **options).model and fit.model.source == data.source
    assert_frame_equal(fit.returns, returns)
    methods = ("log_likelihood", "filter", "smooth", "viterbi", "volatility", "residuals")
    for function in [
        *(getattr(fit.model, name) for name in methods),
        lambda given: regime.forecast(fit.model, given, 2).value_at_risk,
        lambda given: regime.validate(given, "2000-01-01", **options).out_of_sample,
        lambda given: regime.walk_forward(given, "2010-01-01", baselines=False, **options).scores,
    ]:
        ours, expected = function(data), function(returns)
        assert ours.equals(expected) if isinstance(ours, pd.Series | pd.DataFrame) else ours == expected


RANGES = FRAME.abs() * [2, 3, 4]


def test_a_dataset_brings_its_ranges_and_its_returns_do_not():
    data = regime.sample("markets")
    assert_array_equal(Observations.of(data).ranges, data.ranges())
    weekly = Observations.of_dataset(data, "weekly")
    assert_frame_equal(weekly.to_frame(), data.returns("weekly"))
    assert_array_equal(weekly.ranges, data.ranges("weekly"))
    assert Observations.of(data.returns()).ranges is None


def test_ranges_are_matched_by_date_and_name_and_arrays_by_position():
    part, expected = FRAME[5:20][["C", "A"]], RANGES[5:20][["C", "A"]]
    assert_array_equal(regime.with_ranges(part, RANGES).ranges, expected)
    assert_array_equal(regime.with_ranges(part, expected.to_numpy()).ranges, expected)
    assert_array_equal(regime.with_ranges(part["A"], RANGES).ranges, expected[["A"]])
    assert_array_equal(regime.with_ranges(part["A"].rename(None), RANGES["A"]).ranges, expected[["A"]])
    assert_frame_equal(regime.with_ranges(part, RANGES).to_frame(), part)


@pytest.mark.parametrize(
    ("returns", "ranges", "facts"),
    [
        (100 * FRAME, RANGES, ["smaller", "2001-01-01"]),
        (FRAME, RANGES.shift(), ["smaller"]),
        (FRAME, 100 * RANGES, [25]),
        (FRAME, RANGES[1:], ["row", "2001-01-01"]),
        (FRAME, RANGES[["A", "B"]], ["column", "“C”"]),
        (FRAME[["A"]], RANGES[["B"]], ["column", "“A”"]),
        (FRAME, RANGES.to_numpy()[1:], ["(39, 3)", "(40, 3)"]),
        (FRAME[::5], RANGES, ["shorter", "frequency"]),
        (FRAME, "wide", ["ranges", "DataFrame"]),
        (FRAME, regime.sample("sp500"), ["data.ranges()"]),
    ],
)
def test_ranges_that_do_not_belong_to_the_returns_are_refused(returns, ranges, facts):
    with refused(*facts):
        regime.with_ranges(returns, ranges)
