"""Walk-forward validation."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import norm

import regime
from regime import calibrate, forecast, walk_forward
from regime.analysis import folds
from regime.analysis.hindsight import hindsight
from tests.calibration.invariants import has_note, volatilities
from tests.facts import names, refused
from tests.hmm.reference import TWO, history, random_model
from tests.model.examples import renumbered

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RETURNS, THREE = history(TWO, 700), history(random_model(2, 1, 3), 700)
START = RETURNS.index[300]


def walked(returns=RETURNS, refit_every=100, **options):
    return walk_forward(returns, START, refit_every, **{"regimes": 2, "components": 1} | options)


@pytest.fixture(scope="module")
def walk():
    return walked()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("returns", "cut", "options"),
    [
        (RETURNS, 301, {}),
        (RETURNS, 500, {"window": 250}),
        (RETURNS, 547, {"refit_every": 40, "baselines": False, "method": "hamilton", "init": "paper"}),
        (THREE, 450, {}),
        (THREE, 450, {"asset": "B", "refit_every": 200}),
    ],
    ids=["first date", "rolling", "many refits", "joint", "one of three"],
)
def test_changing_the_future_changes_nothing_before_it(returns, cut, options):
    """The new future has another scale, mean and share of zeros, so any whole-sample statistic would show."""
    changed = returns.copy()
    changed.iloc[cut:] = 7 * changed.iloc[cut:] + 0.01
    changed.iloc[cut + 1 :: 3] = 0.0
    returns = returns.copy()
    returns.iloc[[20, 300]] = changed.iloc[[20, 300]] = 0.0
    before, after, known = walked(returns, **options), walked(changed, **options), cut - 300
    assert after.models.iloc[-1].stale[0] and before.scores[:known].notna().all(axis=None)
    assert_frame_equal(before.scores[:known], after.scores[:known], check_exact=True)
    assert_frame_equal(before.probabilities[:known], after.probabilities[:known], check_exact=True)
    # The value at risk and the model for the first changed date were both settled the evening before.
    assert_frame_equal(before.value_at_risk[: known + 1], after.value_at_risk[: known + 1], check_exact=True)
    assert list(before.models[: returns.index[cut]]) == list(after.models[: returns.index[cut]])
    assert (before.scores.iloc[known] != after.scores.iloc[known]).all()


def test_scores_probabilities_and_risk_are_those_of_the_model_in_force(walk):
    assert list(walk.scores) == ["regimes", "normal", "ewma", "garch-t", "gjr-garch-t"]
    assert walk.scores.index.equals(RETURNS.index[300:]) and walk.models.index.equals(RETURNS.index[300::100])
    for row in (300, 399, 400, 699):
        date = RETURNS.index[row]
        model, past, known = walk.models[:date].iloc[-1], RETURNS[:row], RETURNS[: row + 1]
        assert walk.scores.at[date, "regimes"] == pytest.approx(
            model.log_likelihood(known) - model.log_likelihood(past)
        )
        assert_allclose(walk.probabilities.loc[date], model.filter(known).iloc[-1])
        assert walk.value_at_risk.at[date, ("regimes", 0.99)] == pytest.approx(
            forecast(model, past, 1).value_at_risk[1]
        )
        normal = norm(*norm.fit(RETURNS[: row // 100 * 100]))
        assert walk.scores.at[date, "normal"] == pytest.approx(normal.logpdf(RETURNS.at[date, "A"]))
        assert walk.value_at_risk.at[date, ("normal", 0.95)] == pytest.approx(-normal.ppf(0.05))


@pytest.mark.parametrize("window", [None, 280])
def test_each_refit_is_the_fit_of_its_own_window(window):
    for first, model in zip(range(300, 700, 100), walked(window=window, baselines=False).models, strict=True):
        past = RETURNS[first - window if window else 0 : first]
        assert_allclose(volatilities(model), volatilities(calibrate(past, 2, 1).model), rtol=1e-3)


def test_a_refit_that_swaps_the_labels_is_put_back(monkeypatch):
    expected, refit = walked(refit_every=40, baselines=False), folds._refit
    monkeypatch.setattr(folds, "_refit", lambda *given: renumbered(refit(*given), np.array([1, 0])))
    assert_frame_equal(walked(refit_every=40, baselines=False).probabilities, expected.probabilities)
    assert all(calm < turbulent for calm, turbulent in map(volatilities, expected.models))


@pytest.mark.parametrize("filler", [0.0, 0.001, np.nan])
def test_a_failed_window_keeps_the_previous_model_and_is_reported(filler):
    returns = RETURNS.copy()
    returns.iloc[380:500] = filler
    walk = walked(returns, window=120)
    assert walk.models.iloc[2] is walk.models.iloc[1]
    assert has_note(walk, "failed-refit", f"{returns.index[500]:%Y-%m-%d}")
    assert np.isfinite(walk.scores["regimes"][200:]).all()
    assert walk.scores[200:300].drop(columns="regimes").isna().all(axis=None)
    assert has_note(walk, "missing-baseline", "normal", "vary")


def test_an_unfinished_fit_is_reported_unless_a_fixed_number_of_steps_was_asked_for():
    notes = walked(max_iter=2, baselines=False).notes
    assert sorted(note.kind for note in notes) == ["failed-first-fit", *["failed-refit"] * 3]
    assert len(set(walked(max_iter=2, tol=0, baselines=False).models)) == 4


def test_a_missing_return_has_no_score_and_is_no_breach():
    returns = RETURNS.copy()
    returns.iloc[[350, 400]] = np.nan
    walk = walked(returns, 200)
    assert walk.scores.isna().sum().eq(2).all() and walk.probabilities.notna().all(axis=None)
    assert walk.backtest()["dates"].eq(398).all() and walk.notes == ()


def test_garch_waits_for_enough_returns():
    walk = walk_forward(RETURNS[:200], RETURNS.index[60], 70, components=1)
    assert walk.scores["garch-t"].isna().tolist() == [True] * 70 + [False] * 70
    assert has_note(walk, "missing-baseline", "GARCH-t", 70, 100)
    gains = (walk.scores["regimes"] - walk.scores["garch-t"])[70:]
    assert walk.comparison().at["garch-t", "advantage"] == pytest.approx(gains.mean())
    too_short = walk_forward(RETURNS[:90], RETURNS.index[60], 70, components=1)
    missing = [note for note in too_short.notes if note.kind == "missing-baseline"]
    assert [names(note, 30, "not") for note in missing] == [True, True]


def test_several_assets_are_scored_jointly_or_one_at_a_time():
    joint, single = walked(THREE, 400), walked(THREE, 400, asset="C")
    model, value = joint.models.iloc[0], THREE.at[START, "C"]
    assert list(joint.scores) == ["regimes", "normal", "ewma"] and "garch-t" in single.scores
    assert joint.scores["regimes"].sum() == pytest.approx(
        model.log_likelihood(THREE) - model.log_likelihood(THREE[:300])
    )
    assert_allclose(joint.returns, THREE[300:].mean(axis=1))
    assert joint.value_at_risk["regimes", 0.99].iloc[0] == pytest.approx(
        forecast(model, THREE[:300], 1).value_at_risk[1]
    )
    ahead = model.filter(THREE[:300]).to_numpy()[-1] @ model.transition
    density = ahead @ norm.pdf(value, model.means[:, 0, 2], volatilities(model)[:, 2])
    assert single.scores.at[START, "regimes"] == pytest.approx(np.log(density))


def test_the_unit_shifts_every_score_alike(walk):
    assert_allclose(walked(100 * RETURNS).scores + np.log(100), walk.scores, atol=5e-3)


def test_an_array_walks_as_its_table_does(walk):
    calls = []
    plain = walk_forward(
        RETURNS["A"].tolist(), 300, 100, components=1, progress=lambda *done: calls.append(done)
    )
    assert_allclose(plain.scores, walk.scores)
    assert calls == sorted(set(calls)) and calls[-1] == (8, 8)


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"refit_every": 0}, ["refit_every", 0]),
        ({"window": 5}, ["window", 5, 8]),
        ({"asset": "Z"}, ["asset", "Z"]),
        ({"asset": ["A"]}, ["asset", "numbers"]),
        ({"asset": "A", "returns": THREE.set_axis(["A", "A", "B"], axis=1)}, ["asset", "'A'", "B"]),
        ({"baselines": "no"}, ["baselines", "'no'", "True"]),
        ({"method": "em"}, ["method", "em"]),
    ],
)
def test_a_wrong_option_is_refused(options, facts):
    with refused(*facts):
        walked(**options)


def test_the_regimes_lose_to_garch_on_the_sp500(sp500):
    walk = walk_forward(sp500, "2007-01-01", regimes=2, components=1)
    comparison, backtest = walk.comparison(), walk.backtest()
    assert_allclose(
        comparison.loc[["regimes", "garch-t", "gjr-garch-t"], "score"], [3.166, 3.276, 3.292], atol=0.002
    )
    assert comparison.at["garch-t", "statistic"] < -2 and comparison.at["normal", "statistic"] > 2
    assert backtest.at[("regimes", 0.99), "rate"] > 0.02 and backtest.at[("regimes", 0.99), "kupiec"] < 0.01
    assert backtest.at[("gjr-garch-t", 0.99), "rate"] == pytest.approx(0.017, abs=0.001)


def test_hindsight_counts_revisions_and_delays():
    dates = pd.bdate_range("2020-01-01", periods=40)
    returns = pd.DataFrame(np.repeat([0.001, 0.08, 0.001, 0.08], [15, 5, 17, 3]), dates)
    believed = np.isin(np.arange(10, 40), [17, 18, 19, 20]).astype(float)
    probabilities = pd.DataFrame({1: 1 - believed, 2: believed}, dates[10:])
    found = hindsight(SimpleNamespace(probabilities=probabilities, models=pd.Series([TWO])), returns)
    assert found.revised == pytest.approx((2 + 1 + 3) / 30)
    assert found.episodes.iloc[0].tolist() == [dates[15], dates[19], 5, dates[17], 2]
    assert found.episodes.iloc[1].isna().tolist() == [False, False, False, True, True]


def test_a_walk_of_weights_scores_the_portfolio_and_its_baselines_see_only_its_return():
    returns, weights = regime.sample("markets").returns("weekly"), [0.5, 0.2, 0.3]
    walk = regime.walk_forward(returns, "2015-01-01", 120, asset=weights, regimes=1, components=1, penalty=0)
    alone = regime.walk_forward(returns @ weights, "2015-01-01", 120, regimes=1, components=1, penalty=0)
    assert walk.returns.tolist() == pytest.approx(alone.returns.tolist())
    assert walk.scores.to_numpy() == pytest.approx(alone.scores.to_numpy(), abs=1e-3)
