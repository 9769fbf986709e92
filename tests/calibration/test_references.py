"""Calibration against the best optima known, hmmlearn and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from hmmlearn.hmm import GMMHMM, GaussianHMM
from numpy.testing import assert_allclose
from scipy.stats import norm
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import regime
from regime import Model, calibrate
from regime.analysis.portfolio import correlations
from regime.calibration.fit import apply_model
from regime.calibration.recipe import paper_start
from tests.calibration.invariants import volatilities
from tests.facts import names
from tests.hmm.reference import TWO, arrays, history, penalty_term, random_model

BEST_KNOWN = {
    (2, 1): (16032.35, [10.9, 28.7]),
    (3, 1): (16263.27, [8.7, 18.5, 42.3]),
    (4, 1): (16311.52, [8.2, 15.4, 24.5, 55.0]),
    (2, 2): (16178.80, [10.3, 26.6]),
    (3, 2): (16309.09, [9.0, 18.5, 41.6]),
}


@pytest.mark.slow
@pytest.mark.parametrize("size", BEST_KNOWN, ids=str)
@pytest.mark.parametrize("seed", range(6))
def test_the_default_fit_reaches_the_best_known_optimum(sp500, size, seed):
    best, annualised = BEST_KNOWN[size]
    fit = calibrate(sp500, *size, seed=seed)
    assert fit.converged and fit.notes == ()
    assert fit.log_likelihood > best - 0.1
    assert_allclose(100 * np.sqrt(252) * volatilities(fit.model)[:, 0], annualised, rtol=0.01)


def test_three_markets_reach_hmmlearns_optimum():
    fit = calibrate(regime.sample("markets").returns(), 2, 1)
    assert fit.log_likelihood == pytest.approx(47015.87, abs=0.1)
    assert_allclose(correlations(fit.model)[:, 0, 1], [0.929, 0.873], atol=0.001)


def test_plain_em_takes_hmmlearns_steps():
    start, values = random_model(3, 1, 2, seed=1), history(random_model(3, 1, 2), 600).to_numpy()
    theirs = GaussianHMM(3, "full", covars_prior=0, n_iter=8, tol=-np.inf, init_params="")
    theirs.startprob_, theirs.transmat_ = start.initial.copy(), start.transition.copy()
    theirs.means_, theirs.covars_ = start.means[:, 0].copy(), start.covariances[:, 0]
    theirs.fit(values)
    fit = calibrate(values, init=start, penalty=0, max_iter=8, tol=0, accelerate=False)
    assert_allclose(fit.history[:-1], list(theirs.monitor_.history), atol=1e-6)
    assert_allclose(fit.model.covariances[:, 0], theirs.covars_, rtol=1e-7)


@pytest.mark.slow
def test_a_converged_mixture_is_a_fixed_point_of_hmmlearn(sp500):
    values = 100 * sp500.to_numpy()
    model = calibrate(values, penalty=0, tol=1e-10).model
    theirs = GMMHMM(2, 2, covariance_type="full", n_iter=2, init_params="")
    names = ("startprob_", "transmat_", "weights_", "means_", "covars_")
    vars(theirs).update(zip(names, map(np.array, arrays(model)), strict=True))
    theirs.fit(values)
    for name, ours in zip(names, arrays(model), strict=True):
        assert_allclose(getattr(theirs, name), ours, atol=1e-4)


@pytest.mark.slow
def test_hamiltons_method_matches_statsmodels(sp500):
    values = 100 * sp500.to_numpy()[:, 0]
    theirs = MarkovRegression(values, 2, switching_variance=True).fit()
    fit = calibrate(values, 2, 1, method="hamilton")
    assert fit.log_likelihood == pytest.approx(theirs.llf, abs=0.01)
    assert fit.log_likelihood + len(values) * np.log(100) == pytest.approx(16031.334, abs=0.01)
    assert (fit.aic, fit.bic) == pytest.approx((theirs.aic, theirs.bic), abs=0.02)
    assert_allclose(fit.model.initial, fit.model.stationary, atol=1e-9)

    table = fit.estimates()
    rows = table.loc[[("transition", 1, "1"), ("transition", 2, "1"), ("mean", 1, "0"), ("mean", 2, "0")]]
    level, error = table.loc["volatility", ["estimate", "std_error"]].to_numpy().T
    assert_allclose([*rows["estimate"], *level**2], theirs.params, rtol=0.005)
    assert_allclose([*rows["std_error"], *(2 * level * error)], theirs.bse, rtol=0.05)


@pytest.mark.slow
def test_a_mixtures_standard_errors_equal_those_of_a_numerical_hessian(sp500):
    """In other coordinates, and from the likelihood alone, with no use of the kernels' gradient."""
    fit, values = calibrate(sp500), sp500.to_numpy()
    fitted = fit.model

    def model_at(theta):
        (leave, back), weights, means, deviations = np.split(theta, [2, 4, 8])
        chain, mixing = [[1 - leave, leave], [back, 1 - back]], np.c_[weights, 1 - weights]
        return Model(fitted.initial, chain, mixing, means.reshape(2, 2), deviations.reshape(2, 2) ** 2)

    def objective(theta):
        return (model := model_at(theta)).log_likelihood(values) - penalty_term(model, values, fit.penalty)

    def figures(theta):
        model = model_at(theta)
        return np.r_[
            volatilities(model)[:, 0], model.regime_means[:, 0], model.transition.ravel(), model.durations
        ]

    at = np.r_[
        fitted.transition[[0, 1], [1, 0]],
        fitted.weights[:, 0],
        fitted.means.ravel(),
        fitted.covariances.ravel() ** 0.5,
    ]
    steps, hessian = np.diag([1e-4] * 2 + [1e-3] * 2 + [1e-5] * 8), np.zeros((12, 12))
    for i, j in zip(*np.triu_indices(12), strict=True):
        corners = (a * b * objective(at + a * steps[i] + b * steps[j]) for a in (1, -1) for b in (1, -1))
        hessian[i, j] = hessian[j, i] = sum(corners) / 4
    jacobian = np.array([(figures(at + step) - figures(at - step)) / 2 for step in steps])
    errors = np.sqrt(np.diag(jacobian.T @ np.linalg.solve(-hessian, jacobian)))
    assert_allclose(fit.estimates()["std_error"], errors, rtol=0.01)


def test_one_normal_has_the_textbook_estimates():
    values = np.random.default_rng(0).normal(0.01, 0.02, 400)
    fit, deviation = calibrate(values, 1, 1), values.std()
    table, reach = fit.estimates().droplevel([1, 2]), norm.ppf([0.025, 0.975])
    assert fit.log_likelihood == pytest.approx(norm(values.mean(), deviation).logpdf(values).sum())
    assert (fit.aic, fit.bic) == pytest.approx(np.array([4, 2 * np.log(400)]) - 2 * fit.log_likelihood)
    assert list(table.loc["mean", ["lower", "upper"]]) == pytest.approx(
        values.mean() + reach * deviation / 20
    )
    assert list(table.loc["volatility", ["lower", "upper"]]) == pytest.approx(
        deviation * np.exp(reach / 800**0.5), rel=1e-4
    )
    assert table.loc["duration", "reason"] == "fixed"


@pytest.mark.parametrize(
    ("method", "count"), [("baum-welch", 2 + 6 + 3 + 12 + 18), ("hamilton", 6 + 3 + 12 + 18)]
)
def test_the_criteria_count_free_parameters_and_observed_returns(method, count):
    returns = history(random_model(3, 2, 2), 200)
    returns.iloc[:10] = returns.iloc[10:30, 0] = np.nan
    fit = calibrate(returns, 3, 2, method=method, init="paper", max_iter=2)
    assert (fit.aic, fit.bic) == pytest.approx(count * np.array([2, np.log(190)]) - 2 * fit.log_likelihood)
    assert fit.penalty == pytest.approx(190**-0.5)


def test_a_regime_that_is_never_left_has_no_interval_for_its_transitions():
    values = np.random.default_rng(0).normal(size=400) * np.repeat([1, 5], 200)
    table = calibrate(values, 2, 1).estimates()
    pinned = table["reason"].str.contains("boundary")
    assert list(table.index[pinned]) == [("transition", 2, "1"), ("transition", 2, "2"), ("duration", 2, "")]
    assert table.loc[pinned, ["std_error", "lower", "upper"]].isna().all(axis=None)
    assert table[~pinned].eval("lower < estimate < upper").all()


def test_the_summary_gives_yearly_figures_and_names_every_asset(sp500):
    fit = calibrate(sp500, 2, 1)
    line = next(line for line in fit.summary().splitlines() if names(line, "volatility", "regime 2"))
    assert float(line.split()[-1]) == pytest.approx(0.287, abs=0.001)
    assert f"{fit.log_likelihood:.2f}" in repr(fit.summary())
    unnamed = calibrate(history(random_model(2, 1, 2), 200).to_numpy(), 2, 1).summary()
    labels = [line.split("  ")[0] for line in unnamed.splitlines() if names(line, "mean", "regime 2")]
    assert [(names(label, 0), names(label, 1)) for label in labels] == [(True, False), (False, True)]


def test_the_summary_of_one_garch_regime_uses_the_textbooks_symbols_and_has_no_chain():
    returns = 100 * regime.sample("nasdaq").returns()  # here no coefficient is on its boundary
    fit = calibrate(returns, 1, family="gjr-garch")
    text = fit.summary()
    assert not any(word in text.lower() for word in ("baum", "transition", "duration", "inf "))
    assert not any(reason in text for reason in fit.estimates()["reason"] if reason)
    assert fit.method == "baum-welch"
    quantities = set(fit.estimates().index.levels[0])
    assert {"transition", "carry-over"} <= quantities and "omega" not in quantities
    rows = {line.split()[0]: line.split(")")[1].split() for line in text.splitlines() if ")  " in line}
    assert list(rows) == ["ν", "λ", "ω", "α⁺", "α⁻", "β"]
    theirs = arch_model(returns, o=1, dist="skewt").fit(disp="off", cov_type="classic")
    for symbol, name in {"ω": "omega", "β": "beta[1]", "ν": "eta"}.items():
        assert float(rows[symbol][0]) == pytest.approx(theirs.params[name], rel=0.02)
        assert float(rows[symbol][1]) == pytest.approx(theirs.std_err[name], rel=0.1)


def test_a_supplied_model_claims_no_intervals_and_keeps_its_returns():
    returns = history(TWO, 50)
    fit = apply_model(TWO, returns)
    returns.iloc[:] = 0.0
    assert fit.log_likelihood == TWO.log_likelihood(fit.returns)
    assert fit.estimates()["lower"].isna().all() and fit.is_supplied and names(fit.summary(), fit.method)


def test_the_search_lists_distinct_optima_best_first():
    fit = calibrate(regime.sample("paper").returns(), 3, 1)
    assert len(fit.optima) > 1 and fit.optima[0].model == fit.model
    assert (np.diff([optimum.objective for optimum in fit.optima]) < 0).all()
    for model, objective, _ in fit.optima:
        penalty = penalty_term(model, fit.returns.to_numpy(), fit.penalty)
        assert objective == pytest.approx(model.log_likelihood(fit.returns) - penalty)


def test_no_optimum_listed_after_split_and_merge_can_be_improved(sp500):
    for model, objective, _ in calibrate(sp500, 5, 1).optima:
        assert calibrate(sp500, init=model).history[-1] == pytest.approx(objective, abs=0.01)


def test_the_papers_recipe_splits_the_returns_at_the_threshold():
    values = history(TWO, 200).to_numpy(copy=True)
    values[0] = -0.01
    start, above = Model.of(paper_start(values, 2, 2, threshold=0.003)), values > 0.003
    assert_allclose(start.transition, [[0.6, 0.4], [0.7, 0.3]])
    assert_allclose(start.regime_means[:, 0], [values[above].mean(), values[~above].mean()])
    assert start.initial[1] > 0.5 > paper_start(-values, 2, 2).chain.initial[1]
    assert pd.Series(Model.of(paper_start(values, 5, 1)).regime_means[:, 0]).is_monotonic_decreasing


def test_a_given_start_keeps_its_numbering_and_its_size():
    start = Model([0.5, 0.5], TWO.transition, TWO.weights, TWO.means[::-1], TWO.covariances[::-1])
    turbulent, calm = volatilities(calibrate(history(TWO, 500), 4, 3, init=start).model)[:, 0]
    assert turbulent > 2 * calm
