"""Fixed and common parameters: the constrained optimum, and that every refit and saved model keeps them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import regime
from regime import Model
from regime.analysis import bootstrap as bootstrapping
from regime.analysis.risk.backtest import refit_risk_model
from regime.analysis.risk.report import _choose_model
from tests.facts import refused
from tests.hmm.reference import forward_backward
from tests.switches.examples import EXACT, driven, economy, figures, kinds, regression

RETURNS = economy()["plain"]
HELD = {("transition", 1, 3): 0, ("mean", 2): 0}
RELEASED = Path(__file__).parents[1] / "release"


def holds(model):
    return model.transition[0, 2] == 0 and abs(model.regime_means[1, 0]) < 1e-10


def test_a_zero_mean_agrees_with_statsmodels():
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    fit = regime.calibrate(RETURNS, fixed={("mean", 1): 0, ("mean", 2): 0}, **EXACT)
    peer = MarkovRegression(RETURNS, 2, trend="n", switching_variance=True)
    theirs = peer.fit([0.9, 0.1, 1, 9], em_iter=0, gtol=1e-9, disp=False)
    assert (fit.log_likelihood, fit.aic, fit.bic) == pytest.approx(
        (theirs.llf, theirs.aic, theirs.bic), abs=1e-5
    )
    estimates, errors = figures(
        fit, [("transition", 1, "1"), ("transition", 2, "1"), ("volatility", 1, "plain")]
    )
    assert_allclose([*estimates[:2], estimates[2] ** 2], theirs.params[:3], rtol=1e-4)
    assert_allclose([*errors[:2], 2 * estimates[2] * errors[2]], theirs.bse[:3], rtol=2e-3)


@pytest.mark.parametrize("accelerate", [True, False])
def test_baum_welch_reaches_the_optimum_of_a_search_over_the_free_parameters(accelerate):
    values = RETURNS[:150].to_numpy()[:, None]
    fixed = {("duration", 1): 10, ("volatility", 2): 2.5, ("initial", 1): 0.7}
    fit = regime.calibrate(values, components=1, fixed=fixed, penalty=0, accelerate=accelerate)

    def loss(free):
        moves = [[0.9, 0.1], [free[0], 1 - free[0]]]
        return -forward_backward(
            Model([0.7, 0.3], moves, [[1], [1]], free[1:3, None], [[free[3]], [6.25]]), values
        )[0]

    best = minimize(loss, [0.1, 0, 0, 1], method="SLSQP", bounds=[(0.01, 0.9), (-2, 2), (-2, 2), (0.1, 4)])
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    assert fit.aic == pytest.approx(2 * 4 - 2 * fit.log_likelihood)
    assert np.diff(fit.history).min() > -1e-9


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({}, ("volatility", 1, "S&P 500")),
        ({}, ("mean", 2, "S&P 500")),
        ({"components": 1}, ("transition", 2, "1")),
        pytest.param({"family": "student-t"}, ("degrees of freedom", 2, ""), marks=pytest.mark.slow),
        pytest.param({"family": "gjr-garch", "regimes": 1}, ("persistence", 1, ""), marks=pytest.mark.slow),
        pytest.param(
            {"components": 1, "predictors": economy()["stress"]},
            ("effect of stress", 1, "2"),
            marks=pytest.mark.slow,
        ),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_fixing_an_estimate_where_it_is_costs_nothing_and_elsewhere_something(sp500, options, label):
    returns = RETURNS if options else sp500  # the invented regimes have one component each
    free = regime.calibrate(returns, **options)
    estimate = free.estimates().loc[label, "estimate"]
    same, other = (
        regime.calibrate(returns, **options, fixed={label: share * estimate}) for share in (1, 0.8)
    )
    assert same.history[-1] == pytest.approx(free.history[-1], abs=0.02)
    assert same.aic == pytest.approx(free.aic - 2, abs=0.1)
    assert other.converged and other.history[-1] < free.history[-1]
    unlabelled = regime.calibrate(returns, **options, init=other.model, fixed={}, max_iter=0)
    assert unlabelled.estimates().loc[label, "estimate"] == pytest.approx(0.8 * estimate)


def test_a_constraint_names_its_regime_by_rank_and_says_when_it_cannot():
    for seed in range(4):
        fit = regime.calibrate(RETURNS, 3, 1, fixed=HELD, seed=seed)
        assert holds(fit.model) and (np.diff(fit.model.regime_covariances.ravel()) > 0).all()
    backwards = regime.calibrate(RETURNS, components=1, fixed={("volatility", 1): 3, ("volatility", 2): 1})
    assert backwards.model.covariances.ravel() == pytest.approx([9, 1])
    assert "constraint-order" in kinds(backwards.notes)


def test_constraints_survive_every_refit_and_saving(sp500, monkeypatch):
    returns, options = sp500[-1500:], {"regimes": 3, "components": 1, "fixed": HELD}
    fit = regime.calibrate(returns, **options)
    saved = Model.from_json(fit.model.to_json())
    models = [fit.model, regime.calibrate(returns[:900], init=saved).model]
    models += [regime.validate(returns, "2017-01-01", **options).fit.model]
    models += list(regime.walk_forward(returns, "2017-01-01", 100, baselines=False, **options).models)
    risk_model = _choose_model(regime.portfolio(returns), None, fit, 0)
    models += [fold.model for fold in refit_risk_model(risk_model, None, None).folds]
    refit = bootstrapping.refit
    monkeypatch.setattr(
        bootstrapping, "refit", lambda *given: models.append(Model.of(found := refit(*given))) or found
    )
    table, count = bootstrapping.bootstrap(fit, 5)
    assert count == 5 and len(models) > 15 and all(map(holds, models))
    assert (table["reason"] == "fixed").sum() == 2


def test_a_constraint_on_one_of_several_assets_follows_its_name():
    both = economy()[["plain", "fund"]]
    joint = regime.calibrate(both, components=1, fixed={("mean", 1, "fund"): 0})
    again = regime.calibrate(both[["fund", "plain"]], init=joint.model)
    through_driver = regime.calibrate(both, components=1, driver="fund", fixed={("mean", 1): 0})
    for fit in (joint, again, through_driver):
        means = pd.Series(fit.model.regime_means[0], fit.model.assets)
        assert abs(means["fund"]) < 1e-9 < abs(means["plain"])


REFUSED = {
    "no mapping": ({"fixed": [("mean", 1)]}, ["fixed"]),
    "no such regime": ({"fixed": {("mean", 3): 0}}, ["mean", 3]),
    "no such figure": ({"fixed": {("skew", 1): 0}}, ["skew", "volatility"]),
    "no such asset": ({"fixed": {("mean", 1, "gold"): 0}}, ["gold", "plain"]),
    "not a number": ({"fixed": {("mean", 1): np.nan}}, ["nan"]),
    "no probability": ({"fixed": {("transition", 1, 2): 1.5}}, ["1.5"]),
    "no volatility": ({"fixed": {("volatility", 1): 0}}, ["volatility", 0]),
    "a row over 1": ({"fixed": {("transition", 1, 1): 0.7, ("transition", 1, 2): 0.7}}, ["1.4"]),
    "two values": ({"fixed": {("mean", 1): 0, ("mean", 2): 1}, "common": ["mean"]}, ["mean", "two"]),
    "no stationary start": ({"fixed": {("transition", 2, 1): 0}, "method": "hamilton"}, ["stationary"]),
    "Hamilton's π": ({"fixed": {("initial", 1): 0.5}, "method": "hamilton"}, ["initial"]),
    "a bare name": ({"common": "variance"}, ["common", "list"]),
    "not together": (
        {"fixed": {("volatility", 1): 1, ("volatility of component 1", 1): 9, ("weight", 1, 1): 0.5}},
        ["together"],
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_an_impossible_constraint_is_refused(case):
    options, facts = REFUSED[case]
    with refused(*facts):
        regime.calibrate(RETURNS, **options)


def test_only_a_model_that_needs_it_is_saved_as_version_3():
    plain, held = (regime.calibrate(RETURNS, components=1, fixed=fixed) for fixed in ({}, {("mean", 1): 0}))
    released = json.loads((RELEASED / "model_version_2_mixture.json").read_text())
    assert json.loads(plain.model.to_json()).keys() == released.keys() | {"caution"}
    for fit, version in ((plain, 2), (held, 3), (driven(), 3), (regression(), 3)):
        text = fit.model.to_json()
        assert json.loads(text)["version"] == version and Model.from_json(text).to_json() == text


def test_a_version_3_file_still_loads_and_a_damaged_one_is_refused():
    text = (RELEASED / "model_version_3.json").read_text()
    model, data = Model.from_json(text), economy()
    found = model.log_likelihood(data["fund"], predictors=data["stress"], regressors=data["market"])
    assert found == pytest.approx(-1200.4066) and model.to_json() == text
    for name in ("predictors", "regression", "coefficients", "fixed", "common"):
        for junk in (3, [[1]], {"names": []}):
            with refused("damaged"):
                Model.from_json(json.dumps(json.loads(text) | {name: junk}))
