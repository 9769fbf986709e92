"""Where the chain starts on new returns."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regime
from regime import Model
from tests.facts import refused, warned
from tests.hmm.reference import TWO, history

pytestmark = pytest.mark.filterwarnings("error")
CRASH = slice("2018-02-05", "2018-02-05")


@pytest.fixture(scope="module")
def model(sp500):
    return regime.calibrate(sp500["2004":"2017"]).model


def test_a_lone_crash_is_turbulent_with_or_without_its_history(model, sp500):
    alone, known = sp500[CRASH], sp500["2004":"2018-02-05"]
    assert model.initial[0] > 0.999
    assert model.filter(known).iloc[-1, 1] == pytest.approx(0.9998, abs=1e-4)
    assert model.filter(alone).iloc[-1, 1] > 0.999
    assert [regime.forecast(model, part, 1).value_at_risk[1] for part in (alone, known)] == pytest.approx(
        [0.061] * 2, abs=1e-3
    )


def test_the_dates_choose_the_start(model, sp500):
    for part, start in [
        (sp500["2004":"2005"], model.initial),
        (sp500["2018":], model.filter(sp500["2004":"2017"]).to_numpy()[-1] @ model.transition),
        (sp500["2018-01-04":], model.stationary),
        (sp500["2003":"2005"], model.stationary),
    ]:
        assert_allclose(model.filter(part), model.filter(part, initial=start), atol=1e-12)


@pytest.mark.parametrize(
    "dates",
    [
        pd.bdate_range("2019-01-01", periods=400),
        pd.date_range("2019-01-01", periods=400, tz="Asia/Tokyo"),
        pd.date_range("2019-01-04", periods=400, freq="W-FRI"),
        pd.period_range("1980-01", periods=400, freq="M"),
        pd.date_range("2019-01-01", periods=400, freq="h"),
        pd.bdate_range("2019-01-01", periods=400).strftime("%m/%d/%Y"),
    ],
    ids=["weekdays", "every day", "weeks", "months", "hours", "text"],
)
def test_returns_that_follow_on_carry_on_exactly_and_others_do_not(dates):
    returns = history(TWO, 400).set_axis(dates)
    model = Model.from_json(regime.calibrate(returns[:300], 2, 1).model.to_json())
    assert_allclose(model.filter(returns[300:]), model.filter(returns)[300:], atol=1e-12)
    total = model.log_likelihood(returns[:300]) + model.log_likelihood(returns[300:])
    assert total == pytest.approx(model.log_likelihood(returns))
    assert model.filter(returns[303:]).equals(model.filter(returns[303:], initial=model.stationary))


@pytest.mark.parametrize(
    "method", ["filter", "smooth", "viterbi", "log_likelihood", "volatility", "residuals"]
)
def test_initial_overrides_the_dates(model, sp500, method):
    calm, turbulent = (
        getattr(model, method)(sp500["2018-02-02":"2018-02-02"], initial=row) for row in np.eye(2)
    )
    assert np.any(calm != turbulent)
    with refused("initial", "probabilities"):
        getattr(model, method)(sp500, initial=[1, 1])


def test_without_a_memory_a_corner_is_kept_with_a_warning_only_where_it_decides(model, sp500):
    version_1 = Model.from_json(json.dumps(json.loads(model.to_json()) | {"version": 1}))
    for forgetful, convert in [
        (model, np.asarray),
        (replace(model), pd.DataFrame),
        (version_1, pd.DataFrame),
    ]:
        with warned("unknown-start", "regime 1") as caught:
            assert forgetful.filter(convert(sp500[CRASH])).iloc[-1, 1] < 1e-4
        assert caught[0].filename == __file__
        with warned("unknown-start"):
            regime.forecast(forgetful, convert(sp500[CRASH]), 1)
        with warnings.catch_warnings(action="error"):
            forgetful.filter(convert(sp500["2018":]))
            assert (
                regime.forecast(forgetful, convert(sp500[CRASH]), 1, initial=[0.5, 0.5]).value_at_risk[1]
                > 0.06
            )


def test_a_model_says_what_it_was_fitted_on(model):
    assert Model.from_json(model.to_json()).source == "S&P 500 sample (arch)"
