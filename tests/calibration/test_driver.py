"""Regimes from one asset or a portfolio, with every asset described under them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import regime
from regime import Model, calibrate
from regime.analysis.bootstrap import bootstrap
from tests.facts import refused
from tests.hmm.reference import history, random_model

pytestmark = pytest.mark.filterwarnings("error")
RETURNS = history(random_model(2, 1, 3), 1500)


@pytest.mark.parametrize("family", ["mixture", "student-t"])
@pytest.mark.parametrize(
    ("driver", "weights", "kept"),
    [
        ("B", [0, 1, 0], "B"),
        ({"C": 0.4, "A": 0.6}, [0.6, 0, 0.4], (0.6, 0, 0.4)),
        ([1, -1, 0], [1, -1, 0], (1, -1, 0)),
    ],
)
def test_the_regimes_the_likelihood_and_the_forecast_are_the_drivers_own(family, driver, weights, kept):
    alone = (RETURNS @ weights).to_frame()
    fit, own = calibrate(RETURNS, family=family, driver=driver), calibrate(alone, family=family)
    model = Model.from_json(fit.model.to_json())
    assert (model.driver, model) == (kept, fit.model)
    assert (fit.log_likelihood, fit.bic) == pytest.approx((own.log_likelihood, own.bic))
    assert_allclose(model.smooth(RETURNS[["C", "B", "A"]]), own.model.smooth(alone), atol=1e-4)
    ours, theirs = regime.forecast(model, RETURNS, 1, weights=weights), regime.forecast(own.model, alone, 1)
    assert ours.value_at_risk[1] == pytest.approx(theirs.value_at_risk[1], rel=1e-3)
    assert_allclose(
        fit.estimates().loc["transition", "std_error"],
        own.estimates().loc["transition", "std_error"],
        rtol=1e-2,
    )


def test_the_assets_have_the_penalised_moments_weighted_by_the_drivers_shares():
    fit = calibrate(RETURNS, 2, 1, driver="A")
    values, whole = RETURNS.to_numpy(), np.cov(RETURNS.T, bias=True)
    for j, shares in enumerate(fit.model.smooth(RETURNS).to_numpy().T):
        scatter = shares.sum() * np.cov(values.T, aweights=shares, bias=True)
        assert_allclose(fit.model.regime_means[j], np.average(values, axis=0, weights=shares))
        assert_allclose(
            fit.model.regime_covariances[j],
            (scatter + 2 * fit.penalty * whole) / (shares.sum() + 2 * fit.penalty),
        )
    reasons = fit.estimates().loc["volatility", "reason"]
    assert [bool(reason) for reason in reasons] == [False, True, True] * 2
    assert bootstrap(fit, 10)[0].loc["volatility", "std_error"].notna().all()


@pytest.mark.slow
def test_a_young_asset_changes_nothing_of_the_others():
    young = RETURNS.copy()
    young.iloc[:1000, 2] = np.nan
    with_it, without = calibrate(young, 2, 1, driver="A"), calibrate(RETURNS[["A", "B"]], 2, 1, driver="A")
    assert with_it.log_likelihood == without.log_likelihood
    assert_allclose(with_it.model.regime_covariances[:, :2, :2], without.model.regime_covariances, rtol=1e-3)
    assert_allclose(
        with_it.model.regime_covariances[:, 2, 2],
        calibrate(RETURNS, 2, 1, driver="A").model.regime_covariances[:, 2, 2],
        rtol=0.2,
    )


def test_validation_and_the_walk_follow_the_driver():
    split, options = RETURNS.index[1000], {"components": 1}
    walk, own = (
        regime.walk_forward(RETURNS, split, asset="B", driver="B", **options),
        regime.walk_forward(RETURNS["B"], split, **options),
    )
    assert {model.driver for model in walk.models} == {"B"}
    assert_frame_equal(walk.scores, own.scores, atol=1e-3)
    assert_frame_equal(
        regime.validate(RETURNS, split, driver="B", **options).scores,
        regime.validate(RETURNS["B"], split, **options).scores,
    )
    joint = regime.walk_forward(RETURNS, split, driver="B", **options).scores.mean()
    assert joint["regimes"] > joint["normal"] > 3 * walk.scores["normal"].mean() - 1


@pytest.mark.parametrize(
    ("driver", "facts"),
    [
        ("Z", ["driver", "Z", "A", "B", "C"]),
        ([1, 2], ["driver", "(2,)", "(3,)"]),
        ([0, 0, 0], ["zero"]),
        ({"Z": 1}, ["driver", "Z"]),
    ],
)
def test_a_wrong_driver_is_refused(driver, facts):
    with refused(*facts):
        calibrate(RETURNS, driver=driver)
