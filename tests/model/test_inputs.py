"""Rows, columns and values are not taken on trust, at any entry."""

import datetime as dt
import io
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import regime
from regime import RegimeError
from tests.calibration.invariants import has_note
from tests.facts import may_warn, refused, warned
from tests.hmm.reference import TWO, history, random_model

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RETURNS, THREE = history(TWO, 300), history(random_model(2, 1, 3), 300)


def mixed_offsets(dates):
    local = dates.tz_localize(ZoneInfo("Europe/London")).to_pydatetime()
    return pd.Index([date.replace(tzinfo=dt.timezone(date.utcoffset())) for date in local], dtype=object)


DATES = {
    "ISO text": lambda dates: dates.strftime("%Y-%m-%d"),
    "month first": lambda dates: dates.strftime("%m/%d/%Y"),
    "day first": lambda dates: dates.strftime("%d.%m.%Y"),
    "short years": lambda dates: dates.strftime("%d/%m/%y"),
    "month names": lambda dates: dates.strftime("%b %d, %Y"),
    "packed text": lambda dates: dates.strftime("%Y%m%d"),
    "packed numbers": lambda dates: dates.strftime("%Y%m%d").astype(int),
    "Unix times": lambda dates: pd.Index(dates.as_unit("ms").asi8),
    "Arrow timestamps": lambda dates: pd.Index(dates, dtype=pd.ArrowDtype(pa.timestamp("us"))),
    "Arrow dates": lambda dates: pd.Index(dates.date, dtype=pd.ArrowDtype(pa.date32())),
    "mixed offsets": mixed_offsets,
    "text with offsets": lambda dates: mixed_offsets(dates).map(str),
    "categories": pd.CategoricalIndex,
    "a level": lambda dates: pd.MultiIndex.from_product([["SPY"], dates]),
}


def entries(model):
    return [
        *(
            getattr(model, name)
            for name in ("filter", "smooth", "viterbi", "log_likelihood", "volatility", "residuals")
        ),
        lambda returns: regime.forecast(model, returns, 1),
    ]


def fitters():
    return [
        lambda returns: regime.calibrate(returns, 2, 1),
        lambda returns: regime.validate(returns, returns.index[200], components=1).fit,
        lambda returns: regime.walk_forward(returns, returns.index[200], components=1, baselines=False),
    ]


@pytest.fixture(scope="module")
def model():
    return regime.calibrate(RETURNS, 2, 1).model


@pytest.mark.slow
@pytest.mark.parametrize("form", DATES)
def test_dates_are_recognised_however_they_arrive(model, form):
    returns = RETURNS.set_axis(DATES[form](RETURNS.index))
    assert regime.calibrate(returns, 2, 1).model == model
    assert model.filter(returns).index.equals(returns.index)
    for entry in [*entries(model), *fitters()]:
        with refused("iloc[::-1]"):
            entry(returns.iloc[::-1])


def test_the_crisis_read_from_a_csv_newest_first_is_refused(sp500):
    model, crisis = regime.calibrate(sp500).model, sp500[:"2008"]
    read = pd.read_csv(io.StringIO(crisis.to_csv()), index_col=0)
    assert regime.forecast(model, read, 1).value_at_risk[1] == pytest.approx(
        regime.forecast(model, crisis, 1).value_at_risk[1]
    )
    with refused("iloc[::-1]"):
        regime.forecast(model, read.iloc[::-1], 1)


def test_a_row_number_still_splits_returns_whose_dates_are_text():
    returns = RETURNS.set_axis(RETURNS.index.astype(str))
    for split in (200, returns.index[200]):
        assert len(regime.validate(returns, split, components=1).in_sample) == 200


@pytest.mark.parametrize(
    "labels", [[f"day {t}" for t in range(300, 0, -1)], range(300, 0, -1), [7] * 300], ids=range(3)
)
def test_other_labels_are_no_dates(labels):
    assert regime.calibrate(RETURNS.set_axis(labels), 2, 1).model.parameters.sample is None


@pytest.mark.parametrize(
    "spoilt", [RETURNS.iloc[[*range(250), *range(249, 300)]], THREE.stack(), THREE.unstack()], ids=range(3)
)
def test_repeated_dates_and_panels_are_refused(model, spoilt):
    for entry in [*entries(model), *fitters()]:
        with refused("unstack"):
            entry(spoilt)


COLUMNS = {
    "two levels": lambda frame: pd.concat({"Close": frame}, axis=1, names=["Price", "Ticker"]),
    "ticker first": lambda frame: pd.concat({"Close": frame}, axis=1).swaplevel(axis=1),
    "ids": lambda frame: frame.rename(columns={"A": 10107, "B": 14593, "C": 84788}),
    "small ids": lambda frame: frame.rename(columns={"A": 0, "B": 1, "C": 2}),
    "polars": lambda frame: pl.from_pandas(frame.rename_axis("date").reset_index()),
    "Arrow": lambda frame: pa.table(frame.reset_index(drop=True)),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", COLUMNS)
def test_reordered_columns_are_matched_by_name(form):
    convert, shuffled = COLUMNS[form], THREE[["C", "A", "B"]]
    model, plain = regime.calibrate(convert(THREE), 2, 1).model, regime.calibrate(THREE, 2, 1).model
    assert_allclose(model.filter(convert(shuffled)), plain.filter(THREE))
    assert_allclose(model.volatility(convert(shuffled)), plain.volatility(THREE)[["C", "A", "B"]])
    ours, theirs = (
        regime.forecast(model, convert(shuffled), 1, weights=[1, 0, 0]),
        regime.forecast(plain, THREE, 1, weights={"C": 1}),
    )
    assert ours.value_at_risk[1] == pytest.approx(theirs.value_at_risk[1])


def test_ids_that_a_model_never_saw_go_by_position_with_a_warning():
    with warned("matched-by-position", "B", "14593"):
        regime.calibrate(THREE, 2, 1).model.filter(COLUMNS["ids"](THREE))


NO_RETURNS = {
    "levels": 100 * np.exp(RETURNS.cumsum()),
    "gross": 1 + RETURNS,
    "volumes": np.exp(14 + 40 * RETURNS).round(),
    "rows": RETURNS.assign(A=np.arange(300.0)),
}


@pytest.mark.parametrize("said", NO_RETURNS)
def test_what_is_no_return_gets_a_note_and_is_refused_by_a_model_of_returns(model, said):
    for fitter in fitters():
        assert has_note(fitter(NO_RETURNS[said]), "not-returns", "“A”", said)
    for entry in entries(model):
        with refused("“A”", said):
            entry(NO_RETURNS[said])
    with warned("not-returns", "“A”", said):
        regime.forecast(regime.calibrate(NO_RETURNS[said], 2, 1).model, NO_RETURNS[said], 1)


def test_a_volume_beside_the_returns_is_named():
    fit = regime.calibrate(RETURNS.assign(Volume=NO_RETURNS["volumes"]["A"][::-1].to_numpy()), 2, 1)
    assert has_note(fit, "not-returns", "“Volume”", "volumes")


@pytest.mark.parametrize(
    "dates",
    [slice(None), slice("2017", "2017"), slice("2008-10", "2008-10"), slice("2018-02-05", "2018-02-09")],
)
@pytest.mark.parametrize("unit", [100, 0.01])
def test_another_unit_never_passes(sp500, dates, unit):
    model = regime.calibrate(sp500 / unit, 3, 1).model
    for entry in entries(model):
        with refused("S&P 500", "unit", error=(RegimeError, UserWarning)):
            entry(sp500[dates])


@pytest.mark.slow
@pytest.mark.parametrize("fitted_on", [slice(None), slice("2017", "2017"), slice("2008-07", "2009-06")])
@may_warn("short-history")
def test_no_month_or_single_day_of_proper_returns_is_taken_for_another_unit(sp500, fitted_on):
    model = regime.calibrate(sp500[fitted_on]).model
    for _, month in sp500.groupby(sp500.index.to_period("M")):
        model.log_likelihood(month)
    for date in (sp500.abs().idxmax().item(), sp500[sp500 != 0].abs().idxmin().item()):
        assert model.filter(sp500.loc[[date]]).sum(axis=1).item() == pytest.approx(1)


def test_a_year_of_rising_months_is_no_price():
    fit = regime.calibrate(regime.sample("us-market").returns()["2017":"2017"], 1, 1)
    assert not has_note(fit, "not-returns")


def test_intraday_and_daily_models_do_not_mix(model):
    hourly = RETURNS.set_axis(pd.date_range("2020-01-01", periods=300, freq="h"))
    for rows in (300, 3):
        with refused("daily", "1-hour"):
            model.filter(hourly[:rows])
    with refused("1-hour", "daily"):
        regime.calibrate(hourly, 2, 1).model.filter(RETURNS)
