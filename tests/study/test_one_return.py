"""A portfolio has one return on every page, and weights that are not scaled say so."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import regime
from regime.cli import main
from regime.study import risk
from regime.topics.portfolio import correlations
from regime.topics.regimes import overview, uncertainty
from regime.topics.validation import walk_forward
from tests.examples import study_of

RETURNS = regime.sample("markets").returns()
LONG, HEDGED, SHORT = [60, 10, 30], [130, -50, 20], [-50, 0, -50]


def true_return(weights):
    simple = np.expm1(RETURNS) @ np.divide(weights, 100)
    return simple if min(weights) < 0 else np.log1p(simple)


def study_with(weights, **texts):
    return study_of(sample="markets", weights=",".join(map(str, weights)), forecast="portfolio", **texts)


@pytest.mark.parametrize("weights", [LONG, HEDGED, SHORT])
@pytest.mark.parametrize(
    "driver", [{}, {"driver": "portfolio"}, {"driver": "WTI"}], ids=["joint", "own", "oil"]
)
def test_each_regimes_mean_and_volatility_are_those_of_the_true_return(weights, driver):
    study = study_with(weights, components="1", **driver)
    true, shares, year = true_return(weights), study.smoothed, study.periods_per_year
    means = true @ shares / shares.sum()
    volatilities = [np.sqrt(np.cov(true, aweights=shares[j], bias=True) * year) for j in shares]
    for table in (overview.regime_table(study).frame, correlations.risk_table(study).frame):
        [heading] = [name for name in table if "return per" in name]
        yearly = np.log1p(table[heading]) if "year" in heading else table[heading] * year
        assert_allclose(yearly, means * year, atol=1e-3)
        assert_allclose(table["Annualised volatility"], volatilities, rtol=0.01)


def test_the_portfolio_grows_at_one_rate():
    study = study_with(LONG, regimes="1", components="1")
    growth = np.log(study.subject.prices.iloc[-1] / 100) / len(RETURNS) * study.periods_per_year
    shown = overview.regime_table(study).frame.filter(like="Mean return").squeeze()
    assert shown == pytest.approx(np.expm1(growth), abs=2e-4)
    assert growth > study.periods_per_year * RETURNS.mean() @ [0.6, 0.1, 0.3] + 0.015


@pytest.mark.parametrize("family", ["mixture", "student-t"])
def test_a_portfolio_as_the_driver_gives_the_fit_of_its_true_return(family, capsys):
    own = regime.calibrate(true_return(LONG), family=family)
    flags = f"sample:markets --weights 60,10,30 --driver portfolio --family {family} --json"
    assert main(["fit", *flags.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["log_likelihood"] == pytest.approx(own.log_likelihood, abs=1e-4)
    saved = regime.Model.from_json(json.dumps(printed))
    assert_allclose(saved.filter(RETURNS), own.model.filter(true_return(LONG)), atol=1e-4)
    # The assets keep their own means, whose weighted sum is lower than the portfolio's.
    gaps = 252 * (own.model.regime_means[:, 0] - saved.regime_means @ [0.6, 0.1, 0.3])
    excess = (
        252
        * (true_return(LONG) - RETURNS @ [0.6, 0.1, 0.3])
        @ saved.smooth(RETURNS)
        / saved.smooth(RETURNS).sum()
    )
    assert_allclose(gaps, excess, atol=5e-4)

    study = study_with(LONG, driver="portfolio", family=family)
    estimates = uncertainty.interval_table(study).frame["Estimate"]
    assert_allclose(estimates.iloc[:2], overview.regime_table(study).frame["Annualised volatility"])


@pytest.mark.parametrize("weights", [LONG, HEDGED, SHORT])
def test_both_backtests_of_the_regime_model_find_the_same_breaches(weights):
    study = study_with(weights, risk_model="regimes")
    walked, tested = walk_forward.run(study).breaches("regimes", 0.99), risk.backtest(study).table
    assert walked["breach"].equals(tested["breach"]) and tested["breach"].any()
    assert_allclose(walked["return"], true_return(weights)[walked.index])


def test_plain_weights_keep_their_weighted_sum_and_a_portfolio_gives_the_true_return():
    fractions, held = [0.6, 0.1, 0.3], regime.portfolio(RETURNS, LONG)
    summed, true = (
        regime.walk_forward(RETURNS, "2018", asset=asset, baselines=False) for asset in (fractions, held)
    )
    assert_allclose(summed.returns, RETURNS.loc["2018":] @ fractions)
    assert_allclose(true.returns, true_return(LONG).loc["2018":])
    assert summed.notes == true.notes == ()
    assert regime.calibrate(RETURNS, driver=fractions).log_likelihood == pytest.approx(
        regime.calibrate(RETURNS @ fractions).log_likelihood
    )


def test_weights_that_look_like_percentages_are_used_as_they_are_with_a_warning(recwarn):
    model = regime.calibrate(RETURNS, components=1).model
    fractions = regime.forecast(model, RETURNS, 1, weights=[0.6, 0.1, 0.3])
    regime.forecast(model, RETURNS, 1, weights=[2, -1.5, 0])
    assert not recwarn
    with pytest.warns(UserWarning) as caught:
        percentages = regime.forecast(model, RETURNS, 1, weights=LONG)
    assert percentages.value_at_risk[1] == pytest.approx(100 * fractions.value_at_risk[1])
    walk = regime.walk_forward(RETURNS, "2018", asset=LONG, baselines=False)
    assert [note.kind for note in (caught[0].message.args[0], *walk.notes)] == ["unscaled-weights"] * 2
