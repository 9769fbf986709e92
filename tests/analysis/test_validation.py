"""Validation on a split sample, and the paper's own experiment."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import norm

import regime
from regime import calibrate, validate
from regime.analysis import paper
from regime.analysis.validation import split_row
from tests.calibration.invariants import volatilities
from tests.facts import refused
from tests.hmm.reference import TWO, history

pytestmark = pytest.mark.filterwarnings("error")
RETURNS = history(TWO, 400)
SPLIT = RETURNS.index[300]
DAYS = pd.date_range("2020-01-01", periods=10)


def test_the_chain_carries_on_from_the_last_date_in_sample():
    result = validate(RETURNS, SPLIT, components=1)
    model, past, later = result.fit.model, RETURNS[:300], RETURNS[300:]
    assert model == calibrate(past, 2, 1).model and result.out_of_sample.index.equals(later.index)
    normal = norm(*norm.fit(past))
    expected = [
        [model.log_likelihood(past) / 300, normal.logpdf(past).mean()],
        [(model.log_likelihood(RETURNS) - model.log_likelihood(past)) / 100, normal.logpdf(later).mean()],
    ]
    assert_allclose(result.scores, expected)
    assert_allclose(result.out_of_sample["real_time_probability"], model.filter(RETURNS)[300:].max(axis=1))
    assert result.out_of_sample["regime"].tolist() == model.viterbi(RETURNS)[300:].tolist()


def test_nothing_after_the_split_reaches_the_table_before_it():
    changed = RETURNS.copy()
    changed.iloc[300:] = 0.2
    changed.iloc[301::2] = 0.0
    before, after = (validate(returns, SPLIT, components=1) for returns in (RETURNS, changed))
    assert_frame_equal(before.in_sample, after.in_sample, check_exact=True)
    assert after.out_of_sample["score"].notna().all()


@pytest.mark.parametrize(
    ("index", "moment"),
    [
        (DAYS, "2020-01-05"),
        (DAYS, datetime.date(2020, 1, 5)),
        (DAYS, np.datetime64("2020-01-04T12")),
        (DAYS, pd.Timestamp("2020-01-05", tz="Asia/Tokyo")),
        (DAYS.tz_localize("Asia/Tokyo"), "2020-01-05"),
        (DAYS.tz_localize("Asia/Tokyo"), "2020-01-04 15:00Z"),
        (pd.Index(DAYS.date), "2020-01-05"),
        (pd.period_range("2020-01", periods=10, freq="M"), "2020-05"),
        (pd.period_range("2020-01", periods=10, freq="M"), pd.Period("2020-05")),
        (pd.RangeIndex(10), 4),
        (pd.Index(range(1990, 2000)), np.int64(1994)),
        (pd.Index([3, 9, 1, 7, 0, 0, 0, 0, 0, 0]), 4),
        (DAYS.strftime("%d/%m/%Y"), 4),
    ],
)
def test_a_split_is_found_in_any_index(index, moment):
    assert split_row("split", moment, pd.Series(0.0, index)) == 4


@pytest.mark.parametrize(
    ("returns", "split", "facts"),
    [
        (RETURNS, "1990-01-01", ["1990-01-01", "before", "2001-01-01", "2002-07-12"]),
        (RETURNS, "2050-01-01", ["2050-01-01", "after"]),
        (RETURNS, "2001-01-04", [3, 8, "later"]),
        *(
            (RETURNS, split, ["split", repr(split), "date"])
            for split in ("soon", "", 2002, 0.7, None, ["2002-01-01"])
        ),
        *(
            (RETURNS.to_numpy(), split, ["split", repr(split), "row"])
            for split in ("2002-01-01", True, np.nan)
        ),
    ],
)
def test_a_bad_split_is_refused(returns, split, facts):
    with refused(*facts):
        validate(returns, split)


@pytest.fixture(scope="module")
def experiment():
    return paper.reproduce(regime.sample("paper").returns())


def test_the_published_parameters_give_the_published_regimes(experiment):
    assert experiment.published.fit.log_likelihood == pytest.approx(17.8255, abs=1e-4)
    assert paper.matches(experiment.published) == (21, 11)
    assert_allclose(paper.PUBLISHED.regime_means[:, 0], paper.PRINTED_OVERALL_MEANS, atol=5e-4)
    assert_allclose(volatilities(paper.PUBLISHED)[:, 0], [0.1165, 0.1235], atol=1e-4)


def test_restarting_the_chain_gets_1997_wrong(experiment):
    printed = paper.PRINTED_REGIMES.loc[1997:]
    assert list(printed.index[experiment.restarted.to_numpy() != printed]) == [1997]


def test_the_published_parameters_are_not_an_optimum(experiment):
    fit = experiment.unpenalised
    narrowest = fit.model.means.ravel()[fit.model.covariances.argmin()]
    assert not fit.converged and fit.failure.kind == "collapsed"
    assert narrowest == pytest.approx(fit.returns.iloc[0, 0], abs=1e-3)


def test_penalised_em_from_the_published_parameters_moves_only_2002(experiment):
    result = experiment.from_published
    assert result.fit.log_likelihood == pytest.approx(20.16, abs=0.01)
    assert_allclose(result.fit.model.transition, [[0.75, 0.25], [0.81, 0.19]], atol=0.01)
    assert_allclose(result.fit.model.regime_means[:, 0], [0.149, -0.043], atol=0.001)
    assert list(paper.PRINTED_REGIMES.index[paper.sequence(result) != paper.PRINTED_REGIMES]) == [2002]


def test_the_recipe_reaches_the_same_optimum(experiment):
    assert experiment.from_recipe.fit.log_likelihood == pytest.approx(
        experiment.from_published.fit.log_likelihood, abs=0.01
    )
    assert paper.matches(experiment.from_recipe) == (21, 10)


def test_the_papers_years_end_in_january(shared):
    ours = regime.read_file(shared / "sp500_daily.csv.gz").returns("annual", year_end=1)["1977":"2007"]
    assert_allclose(ours, regime.sample("paper").returns()[:31], atol=0.001)
