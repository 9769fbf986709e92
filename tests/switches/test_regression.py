"""A regression within regimes, against least squares, enumeration and statsmodels."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp
from scipy.stats import norm

import regime
from regime.analysis.bootstrap import bootstrap
from regime.calibration.range_ratio import make_problem
from tests.facts import names, refused, warned
from tests.switches.examples import EXACT, economy, figures, kinds, regression

FUND, MARKET = economy()["fund"], economy()[["market"]]
SLOPES = [("coefficient", j, name) for name in ("lag 1", "market") for j in (1, 2)]
INTERCEPTS = [("intercept", j, "fund") for j in (1, 2)]


def test_one_regime_is_least_squares():
    from statsmodels.regression.linear_model import OLS

    design = pd.concat([FUND.shift(1), FUND.shift(2), 1e4 + MARKET], axis=1).assign(constant=1)
    theirs = OLS(FUND, design, missing="drop").fit()
    fit = regime.calibrate(FUND, 1, lags=2, regressors=1e4 + MARKET, **EXACT)
    estimates, errors = figures(
        fit, [*(("coefficient", 1, name) for name in ("lag 1", "lag 2", "market")), INTERCEPTS[0]]
    )
    assert (fit.observations, fit.log_likelihood) == (898, pytest.approx(theirs.llf))
    assert_allclose(estimates, theirs.params, rtol=1e-5)
    assert_allclose(errors, theirs.bse * np.sqrt(894 / 898), rtol=1e-4)


def test_the_likelihood_and_the_residuals_agree_with_an_enumeration_of_paths():
    model, fund = regression().model, FUND[:8].to_numpy()
    means = model.means.ravel() + np.column_stack([fund[:-1], MARKET[1:8]]) @ model.coefficients.T
    scales, paths = np.sqrt(model.covariances.ravel()), np.array(list(product(range(2), repeat=8)))
    joint = np.log(model.initial)[paths[:, 0]] + np.log(model.transition)[paths[:, :-1], paths[:, 1:]].sum(
        axis=1
    )
    joint += norm.logpdf(fund[1:, None], means, scales)[np.arange(7), paths[:, 1:]].sum(axis=1)
    assert model.log_likelihood(FUND[:8], regressors=MARKET) == pytest.approx(logsumexp(joint))
    assert model.viterbi(FUND[:8], regressors=MARKET).tolist() == (paths[joint.argmax()] + 1).tolist()
    predicted = model.filter(FUND[:8], regressors=MARKET)[:-1] @ model.transition
    expected = norm.ppf((predicted * norm.cdf(fund[1:, None], means, scales)).sum(axis=1))
    assert_allclose(model.residuals(FUND[:8], regressors=MARKET)["fund"], [np.nan, *expected])


@pytest.mark.parametrize("common", [[], ["variance"], ["intercept", "lag 1"]], ids=str)
def test_the_likelihood_estimates_and_standard_errors_are_those_of_statsmodels(common):
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    fit = regime.calibrate(FUND, lags=1, regressors=MARKET, common=common, **EXACT)
    switching = {
        "switching_trend": "intercept" not in common,
        "switching_exog": ["lag 1" not in common, True],
        "switching_variance": "variance" not in common,
    }
    peer = MarkovRegression(FUND[1:], 2, exog=np.column_stack([FUND[:-1], MARKET[1:]]), **switching)
    theirs = peer.fit(maxiter=500, gtol=1e-9, disp=False)
    assert (fit.log_likelihood, fit.aic) == pytest.approx((theirs.llf, theirs.aic), abs=1e-5)
    estimates, errors = figures(fit, INTERCEPTS + SLOPES)
    order = np.argsort(theirs.params[["x2[0]", "x2[1]"]].to_numpy())[np.argsort(estimates[-2:])]
    places = np.array([peer.parameters[int(j), "exog"] for j in order]).T.ravel()
    assert_allclose(estimates, theirs.params.iloc[places], atol=1e-4)
    assert_allclose(errors, theirs.bse.iloc[places], rtol=2e-3)


def test_the_federal_funds_rate_gives_the_published_estimates(shared):
    rate = pd.read_csv(shared / "fedfunds_stata.csv")["fedfunds"]
    fit = regime.calibrate(rate, lags=1, common=["variance"], **EXACT)
    model = fit.model
    assert fit.log_likelihood == pytest.approx(-264.71069, abs=1e-5) and not fit.notes
    found = [
        *model.means.ravel(),
        *model.coefficients.ravel(),
        *model.covariances.ravel(),
        *model.transition[:, 1],
    ]
    assert found == pytest.approx([-0.0989, 0.7245, 1.0612, 0.7631, 0.4783, 0.4783, 0.1306, 0.6378], abs=1e-4)
    assert model.log_likelihood(rate) == pytest.approx(fit.log_likelihood)


@pytest.mark.parametrize(
    "options",
    [
        {"components": 2},
        pytest.param({"family": "student-t"}, marks=pytest.mark.slow),
        pytest.param({"components": 1, "predictors": economy()["stress"]}, marks=pytest.mark.slow),
    ],
    ids=["mixture", "student-t", "predictors"],
)
def test_the_gradient_is_exact_and_every_em_step_climbs(options):
    fit = regime.calibrate(FUND, lags=1, regressors=MARKET, accelerate=False, max_iter=200, **options)
    assert np.diff(fit.history).min() > -1e-9
    assert_allclose(fit.model.coefficients, [[0.3, 0.5], [-0.2, 1.5]], atol=0.12)
    problem = make_problem(fit.data.values, fit.data, fit.spec)
    theta = problem.starts(2, 0)[1]
    steps = 1e-6 * np.eye(len(theta))[problem.chain_length :]
    slopes = [
        (problem.evaluate(theta + step).value - problem.evaluate(theta - step).value) / 2e-6 for step in steps
    ]
    assert_allclose(problem.family_part(problem.evaluate(theta).gradient), slopes, rtol=1e-5, atol=1e-4)


def test_a_coefficient_and_an_intercept_can_be_fixed():
    fixed = {("coefficient", 2, "market"): 1.4, ("intercept", 1): 0}
    fit = regime.calibrate(FUND, components=1, lags=1, regressors=5 + MARKET, fixed=fixed)
    assert (fit.model.coefficients[1, 1], fit.model.means[0, 0, 0]) == pytest.approx((1.4, 0), abs=1e-9)
    assert fit.estimates().loc[[SLOPES[3], INTERCEPTS[0]], "reason"].tolist() == ["fixed"] * 2
    assert fit.spec.parameter_count == regression().spec.parameter_count - 2


def test_regimes_that_differ_only_in_slope_are_numbered_by_it():
    betas, errors = np.where(np.arange(900) // 100 % 2, 0.5, 1.5), np.random.default_rng(2).normal(size=900)
    fund = betas * MARKET["market"] + errors
    fit = regime.calibrate(fund, components=1, regressors=MARKET, common=["variance", "intercept"])
    assert fit.model.coefficients.ravel() == pytest.approx([0.5, 1.5], abs=0.15) and not fit.notes


def test_the_table_has_each_estimate_by_regime_and_keeps_a_name_as_text():
    fit = regime.calibrate(FUND, components=1, regressors=MARKET.set_axis(["50% & $a_{"], axis=1))
    rows = fit.estimates().loc["coefficient"]
    assert rows["std_error"].between(0.01, 0.1).all()
    cells = [f"{row.estimate:.3f} ({row.std_error:.3f})" for row in rows.itertuples()]
    assert "{lrr}" in fit.to_latex()
    assert any(names(line, *cells) for line in fit.summary().splitlines())
    assert rf"50\% \& \$a\_\{{ & {cells[0]} & {cells[1]} \\" in fit.to_latex()


def test_simulated_histories_give_back_the_model():
    model, market = regression().model, np.random.default_rng(1).normal(size=20_000)
    _, returns = model.simulate(len(market), regressors=market)
    again = regime.calibrate(returns, init=model, regressors=market).model
    assert_allclose(again.coefficients, model.coefficients, atol=0.03)
    table, _ = bootstrap(regression(), 40)
    assert_allclose(table.loc[SLOPES, "std_error"], figures(regression(), SLOPES)[1], rtol=0.4)


def test_tests_out_of_sample_use_no_later_value_and_say_what_they_take_as_known():
    def walk(fund, market):
        return regime.walk_forward(
            fund, FUND.index[700], 60, baselines=False, components=1, lags=1, regressors=market
        )

    first, second = (
        walk(FUND, MARKET),
        walk(FUND.mask(FUND.index >= FUND.index[800], 1.0), MARKET * (np.arange(900) < 800)[:, None]),
    )
    assert first.scores[:100].equals(second.scores[:100]) and first.scores.notna().all(axis=None)
    assert first.backtest().loc[("regimes", 0.95), "rate"] == pytest.approx(0.05, abs=0.03)
    check = regime.validate(FUND, FUND.index[700], components=1, lags=1, regressors=MARKET)
    assert_allclose(check.out_of_sample["score"][:60], first.scores["regimes"][:60])
    assert "known-regressors" in kinds(first.notes) & kinds(check.fit.notes)


def test_returns_that_lack_a_term_are_skipped_with_a_note():
    fit = regime.calibrate(FUND, components=1, lags=1, regressors=MARKET.drop(MARKET.index[100:110]))
    assert fit.observations == 889 and kinds(fit.notes) == {"missing-regressor"}
    with warned("unknown-lags"):
        regime.calibrate(FUND[:800], components=1, lags=1).model.filter(FUND[800:])


def test_nothing_looks_ahead_with_a_regression():
    fit = regression()
    for use in (
        lambda: regime.forecast(fit.model, FUND),
        lambda: regime.scenarios(fit),
        lambda: regime.risk(FUND / 100, model=fit),
        lambda: regime.risk(FUND / 100, model=fit.model),
    ):
        with refused("regression", "lag 1", "market"):
            use()
    for use in (lambda: fit.model.filter(FUND), lambda: fit.model.simulate(5)):
        with refused("market", "regressors"):
            use()


REFUSED = {
    "constant": (FUND, {"regressors": 1 + 0 * MARKET}, ["market", "constant"]),
    "collinear with a lag": (FUND, {"regressors": FUND.shift(1), "lags": 1}, ["lag 1", "fund", "collinear"]),
    "a copy": (FUND, {"regressors": 2 * FUND}, ["exactly"]),
    "mostly missing": (FUND, {"regressors": MARKET[:300]}, ["market", 600, 900]),
    "another frequency": (FUND, {"regressors": MARKET.resample("ME").sum()}, ["monthly", "daily"]),
    "a parameter's name": (FUND, {"regressors": FUND.rename("variance")}, ["variance", "rename"]),
    "negative lags": (FUND, {"lags": -1}, ["lags"]),
    "too many lags": (FUND[:40], {"lags": 12}, [28, 32]),
    "GARCH": (FUND, {"lags": 1, "family": "gjr-garch"}, ["gjr-garch", "lags"]),
    "two assets": (economy()[["fund", "plain"]], {"lags": 1, "driver": "fund"}, ["one asset", 2]),
    "an unknown name": (FUND, {"lags": 1, "common": ["market"]}, ["market", "lag 1"]),
    "nothing switches": (
        FUND,
        {"components": 1, "lags": 1, "common": ["lag 1", "mean", "variance"]},
        ["common"],
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_regression_that_cannot_be_estimated_is_refused(case):
    returns, options, facts = REFUSED[case]
    with refused(*facts):
        regime.calibrate(returns, **options)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="regresors"):
        regression().model.filter(FUND, regresors=None)
