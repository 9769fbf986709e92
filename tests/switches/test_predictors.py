"""Transitions that depend on predictors, against enumeration and statsmodels, and with no look-ahead."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp
from scipy.stats import norm

import regime
from regime.analysis.bootstrap import bootstrap
from regime.model.filtering import expected_transitions
from tests.facts import refused, warned
from tests.switches.examples import EXACT, driven, economy, figures, kinds

RETURNS, STRESS = economy()["plain"], economy()["stress"]


def test_every_result_agrees_with_an_enumeration_of_paths():
    both = economy()[["stress", "market"]]
    model = regime.calibrate(RETURNS, 3, 1, predictors=both, max_iter=15).model
    returns, both, logit = RETURNS[:7], both[:7], model.parameters.chain.logit
    odds = model.transition * np.exp(np.einsum("ijm,tm->tij", logit.slopes, both - logit.centres))
    moves = odds / odds.sum(axis=2, keepdims=True)
    assert_allclose(model.transitions(both), moves)

    paths, dates = np.array(list(product(range(3), repeat=7))), np.arange(7)
    densities = norm.logpdf(
        returns.to_numpy()[:, None], model.means.ravel(), np.sqrt(model.covariances.ravel())
    )
    joint = np.log(model.initial)[paths[:, 0]] + densities[dates, paths].sum(axis=1)
    joint += np.log(moves)[dates[:-1], paths[:, :-1], paths[:, 1:]].sum(axis=1)
    posterior = np.exp(joint - logsumexp(joint))
    assert model.log_likelihood(returns, predictors=both) == pytest.approx(logsumexp(joint))
    smoothed = np.column_stack([posterior @ (paths == j) for j in range(3)])
    assert_allclose(model.smooth(returns, predictors=both), smoothed, atol=1e-12)
    assert_allclose(model.filter(returns, predictors=both).iloc[-1], smoothed[-1], atol=1e-12)
    assert model.viterbi(returns, predictors=both).tolist() == (paths[joint.argmax()] + 1).tolist()
    counts = np.zeros((3, 3))
    np.add.at(counts, (paths[:, :-1], paths[:, 1:]), posterior[:, None])
    assert_allclose(expected_transitions(model._run(returns, None, {"predictors": both})), counts, atol=1e-12)


def test_the_likelihood_estimates_and_standard_errors_are_those_of_statsmodels():
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    fit = regime.calibrate(RETURNS, predictors=STRESS, **EXACT)
    into = STRESS.shift(1).bfill() - STRESS.mean()  # theirs drives the move into a date
    peer = MarkovRegression(
        RETURNS, 2, exog_tvtp=np.column_stack([np.ones(len(into)), into]), switching_variance=True
    )
    theirs = peer.fit([2.5, -2.5, 0, 0, 0, 0, 1, 9], em_iter=0, maxiter=500, gtol=1e-9, disp=False)
    assert fit.log_likelihood == pytest.approx(theirs.llf, abs=1e-6)
    labels = [
        ("effect of stress", 1, "2"),
        ("effect of stress", 2, "1"),
        ("mean", 1, "plain"),
        ("mean", 2, "plain"),
    ]
    estimates, errors = figures(fit, labels)
    assert_allclose(estimates * [-1, 1, 1, 1], theirs.params.iloc[2:6], rtol=1e-3)
    assert_allclose(errors, theirs.bse.iloc[2:6], rtol=2e-3)
    assert_allclose(
        fit.model.smooth(RETURNS, predictors=STRESS), theirs.smoothed_marginal_probabilities, atol=1e-4
    )
    assert fit.aic == pytest.approx(theirs.aic)


def test_the_vix_gives_the_reference_likelihood_on_weekly_spy(shared):
    spy, vix = (regime.read_file(next((shared / "ohlc").glob(f"*{name}*"))) for name in ("SPY", "VIX"))
    returns = 100 * spy.returns("weekly").loc[:"2025-12-26"]
    fit = regime.calibrate(returns, predictors=np.log(vix.prices), **EXACT)
    # The reference starts the chain from the VIX of the week before the first return, and we from that of its own.
    assert (fit.observations, fit.log_likelihood) == (1717, pytest.approx(-3631.04, abs=0.05))


@pytest.mark.parametrize("family", ["mixture", pytest.param("student-t", marks=pytest.mark.slow)])
def test_both_methods_climb_to_one_optimum_whatever_the_predictors_unit(family):
    options = {"family": family, "components": 1, "predictors": STRESS}
    fast, plain, direct = (
        regime.calibrate(RETURNS, **options, **more)
        for more in ({}, {"accelerate": False}, {"method": "hamilton"})
    )
    assert min(np.diff(fit.history).min() for fit in (fast, plain, direct)) > -1e-9
    assert plain.log_likelihood == pytest.approx(fast.log_likelihood, abs=0.01)
    assert 0 < fast.log_likelihood - direct.log_likelihood < 2
    rescaled = regime.calibrate(RETURNS, **options | {"predictors": 1e6 - 1e-3 * STRESS})
    assert rescaled.log_likelihood == pytest.approx(fast.log_likelihood, abs=1e-4)
    estimates, errors = figures(fast, [("effect of stress", 1, "2"), ("effect of stress", 2, "1")])
    assert (np.abs(estimates - [0.24, -0.24]) < 3 * errors).all()


def test_durations_are_those_of_the_sample_and_not_of_the_mean_predictor():
    result, model = driven().run_filter(), driven().model
    assert_allclose(model.stationary, result.smoothed.mean(axis=0), atol=0.02)
    leaving = expected_transitions(result)[[0, 1], [1, 0]]
    assert_allclose(model.durations, result.smoothed[:-1].sum(axis=0) / leaving)


@pytest.mark.parametrize(("lag", "window"), [(0, None), (3, 500)])
def test_later_predictors_change_no_earlier_forecast(lag, window):
    def walk(stress):
        options = {"components": 1, "predictors": stress, "predictor_lag": lag}
        return regime.walk_forward(RETURNS, RETURNS.index[600], 50, window=window, baselines=False, **options)

    cut = RETURNS.index[770]
    first, second = walk(STRESS), walk(STRESS.where(STRESS.index < cut, 100 - 3 * STRESS))
    known = RETURNS.index[RETURNS.index >= cut + pd.Timedelta(days=lag)][
        0
    ]  # it drives the move from this date
    for name in ("scores", "probabilities", "value_at_risk"):
        ours, theirs = getattr(first, name), getattr(second, name)
        assert ours[:known].equals(theirs[:known])
        assert not ours[known:].iloc[1].equals(theirs[known:].iloc[1])
    assert first.models.iloc[0].parameters.chain.logit.lags == (lag,)


def test_the_split_standardises_by_the_training_dates_alone():
    check = regime.validate(RETURNS, RETURNS.index[600], components=1, predictors=STRESS)
    assert check.fit.model.parameters.chain.logit.centres == pytest.approx([STRESS[:600].mean()])


@pytest.mark.parametrize("lag", [0, 20])
def test_each_date_takes_the_last_value_published_by_then(lag):
    monthly = STRESS.resample("ME").mean()
    fit = regime.calibrate(RETURNS, components=1, predictors=monthly, predictor_lag=lag, max_iter=0)
    expected = [monthly.asof(date - pd.Timedelta(days=lag)) for date in RETURNS.index]
    assert_allclose(fit.data.variables["predictor"]["stress"], expected)
    assert "missing-predictor" in kinds(fit.notes)


def test_a_series_dated_by_the_start_of_its_month_is_suspected_of_hindsight():
    options = {"components": 1, "predictors": STRESS.resample("MS").mean(), "max_iter": 0}
    assert "early-predictor" in kinds(regime.calibrate(RETURNS, **options).notes)
    assert "early-predictor" not in kinds(regime.calibrate(RETURNS, **options, predictor_lag=45).notes)


def test_a_forecast_holds_the_predictors_and_says_so():
    model = driven().model
    outlook = regime.forecast(model, RETURNS, 3, predictors=STRESS)
    today, move = model.filter(RETURNS, predictors=STRESS).iloc[-1], model.transitions(STRESS)[-1]
    assert_allclose(
        outlook.probabilities, [today @ np.linalg.matrix_power(move, steps) for steps in (1, 2, 3)]
    )
    assert kinds(outlook.notes) == {"predictors-held"}
    assert not regime.forecast(model, RETURNS, 1, predictors=STRESS).notes


def test_a_simulation_follows_the_predictors_that_it_is_given():
    regimes, _ = driven().model.simulate(400, predictors=np.repeat([5.0, 35.0], 200))
    assert regimes[20:200].mean() < 1.1 and regimes[220:].mean() > 1.9


def test_risk_takes_the_fit_and_the_bootstrap_its_predictors():
    fit = regime.calibrate(RETURNS / 100, components=1, predictors=STRESS)
    report = regime.risk(RETURNS / 100, model=fit, horizon=2, adjust=False)
    ahead = regime.forecast(fit.model, RETURNS / 100, 1, predictors=STRESS)
    assert report.value_at_risk[1] == pytest.approx(-np.expm1(-ahead.value_at_risk[1]))
    assert "predictors-held" in kinds(report.notes)
    table, _ = bootstrap(fit, 60)
    label = ("effect of stress", 1, "2")
    assert table.loc[label, "std_error"] == pytest.approx(fit.estimates().loc[label, "std_error"], rel=0.5)


def test_a_model_is_not_applied_without_its_own_predictors():
    model = driven().model
    for use in (model.filter, lambda returns: regime.forecast(model, returns), lambda _: model.simulate(5)):
        with refused("stress", "predictors"):
            use(RETURNS)
    with refused("stress", "Fit"):
        regime.risk(RETURNS / 100, model=model)
    with refused("stress", "predictors"):
        regime.scenarios(driven())
    with refused("stress", "market"):
        model.filter(RETURNS, predictors=economy()["market"])
    with warned("other-predictor", "stress"):
        model.filter(RETURNS, predictors=np.log(STRESS))
    with refused("predictors"):
        regime.calibrate(RETURNS, components=1).model.filter(RETURNS, predictors=STRESS)


@pytest.mark.parametrize(("lead", "noise"), [(1, 0), (1, 0.1), (0, 0), (0, 0.1)])
def test_complete_separation_gets_a_warning_and_finite_slopes(lead, noise):
    wild = np.arange(400) // 40 % 2
    shocks, errors = np.random.default_rng(0).normal(size=(2, 400))
    returns = shocks * (1 + wild) + 20 * wild
    fit = regime.calibrate(returns, components=1, predictors=np.roll(wild, -lead) + noise * errors)
    assert "separation" in kinds(fit.notes) - kinds(driven().notes)
    assert fit.converged and np.abs(fit.model.parameters.chain.logit.slopes).max() < 50


REFUSED = {
    "constant": ({"predictors": 0 * STRESS}, ["stress", "constant"]),
    "collinear": ({"predictors": {"a": STRESS, "b": 1 - 2 * STRESS}}, ["a", "b", "collinear"]),
    "mostly missing": ({"predictors": STRESS[600:]}, ["stress", 600, 900]),
    "infinite": ({"predictors": STRESS.replace(STRESS.iloc[3], np.inf)}, ["stress", "infinite"]),
    "text": ({"predictors": "^VIX"}, ["predictors", "str"]),
    "too few rows": ({"predictors": np.arange(5.0)}, [5, 900]),
    "a lag of nothing": ({"predictor_lag": 3}, ["predictor_lag", "predictors"]),
    "a negative lag": ({"predictors": STRESS, "predictor_lag": -1}, ["predictor_lag"]),
    "a lag without dates": (
        {"predictors": STRESS.to_numpy(), "predictor_lag": 1},
        ["predictor_lag", "dates"],
    ),
    "GARCH": ({"predictors": STRESS, "family": "gjr-garch"}, ["gjr-garch", "predictors"]),
    "one regime": ({"predictors": STRESS, "regimes": 1}, ["one regime"]),
}


@pytest.mark.parametrize("case", REFUSED)
def test_predictors_that_cannot_be_used_are_refused(case):
    options, facts = REFUSED[case]
    with refused(*facts):
        regime.calibrate(RETURNS, **options)
