"""The generator, against the exact distribution of its sums."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import regime
from regime.analysis.forecasting import exact_moments
from regime.families import FAMILIES
from regime.model.simulation import Simulator
from regime.model.zero_returns import ZeroReturns
from tests.examples import prices
from tests.facts import refused
from tests.scenarios.exact import TSE, TseWealth, assert_mean, steady, transform

YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}
STICKY = [[0.97, 0.02, 0.01], [0.05, 0.9, 0.05], [0.3, 0.1, 0.6]]
TSE_PERCENTILES = {
    1: (0.7351, 0.8085, 0.8900, 1.1208, 1.3401, 1.4711),
    5: (0.6859, 0.8102, 0.9707, 1.6743, 2.6179, 3.2595),
    10: (0.8040, 0.9996, 1.2714, 2.7264, 5.2708, 7.2833),
}


def mixture(frequency, assets=1, transition=STICKY):
    """Three regimes of three components, with yearly returns of about a market's size."""
    random, periods = np.random.default_rng(3), YEAR[frequency]
    factors = random.normal(size=(3, 3, assets, assets + 2)) * np.array([0.04, 0.1, 0.2])[:, None, None, None]
    return regime.Model(
        [1, 0, 0],
        transition,
        random.dirichlet([3, 2, 1], 3),
        random.normal(0.03, 0.3, (3, 3, assets)) / periods,
        factors @ factors.swapaxes(-1, -2) / periods,
        frequency=frequency,
    )


def assert_distribution(sums, model, first, periods, zero_share=0.0):
    """Compare the characteristic function at several points, in several directions."""
    directions = np.random.default_rng(0).normal(size=(3, sums.shape[1]))
    for direction in directions:
        for size in (0.5, 1, 2.5):
            loadings = 1j * size * direction / (sums @ direction).std()
            assert_mean(np.exp(sums @ loadings), transform(model, first, periods, loadings, zero_share))


@pytest.fixture(scope="module")
def fit():
    return regime.calibrate(regime.sample("us-market"), components=1)


@pytest.mark.parametrize("years", TSE_PERCENTILES)
def test_the_percentiles_of_hardys_model(years):
    levels, exact, paths = np.array([0.025, 0.05, 0.1, 0.5, 0.9, 0.975]), TseWealth(years), 100_000
    assert_allclose([exact.quantile(level) for level in levels], TSE_PERCENTILES[years], atol=1e-4)
    ours = regime.scenarios(TSE, years, paths).percentiles(levels).loc[years]
    reached = np.array([exact.moment_below(value) for value in ours])
    assert (np.abs(reached - levels) < 4 * np.sqrt(levels * (1 - levels) / paths)).all()


@pytest.mark.parametrize("assets", [1, 3])
@pytest.mark.parametrize("frequency", YEAR)
def test_sums_have_the_models_distribution_at_every_frequency(frequency, assets):
    model = mixture(frequency, assets)
    run = regime.scenarios(model, 2, 30_000, start=3)
    assert run.returns.shape == (30_000, 24, assets)
    for months in (12, 24, *[3] * (YEAR[frequency] > 1)):
        periods = YEAR[frequency] * months // 12
        assert_distribution(run.returns[:, :months].sum(axis=1), model, model.transition[2], periods)
    assert ("filled-months" in [note.kind for note in run.notes]) == (YEAR[frequency] < 12)


@pytest.mark.parametrize("transition", [[[1, 0, 0], [0.01, 0.99, 0], [0, 0.5, 0.5]], np.eye(3)[[1, 2, 0]]])
def test_a_regime_may_never_end_or_never_last(transition):
    model = mixture("daily", transition=transition)
    run = regime.scenarios(model, 1, 30_000, start=3)
    assert_distribution(run.returns.sum(axis=1), model, model.transition[2], 252)


def test_a_stale_price_stays_unchanged_as_often_as_it_did():
    plain = mixture("weekly")
    model = regime.Model.of(replace(plain.parameters, stale=(True,), zero_returns=ZeroReturns((0.3,))))
    run = regime.scenarios(model, 1, 30_000, drift=0.05)
    assert_mean(run.wealth[:, -1], 1.05)
    assert_distribution(
        regime.scenarios(model, 1, 30_000).returns.sum(axis=1), plain, plain.stationary, 52, 0.3
    )


def test_the_months_of_an_annual_lognormal_are_independent_twelfths():
    model = regime.Model([1], [[1]], [[1]], [[0.06]], [[0.04]], frequency="annual")
    months = regime.scenarios(model, 1, 30_000).returns[..., 0] - 0.005
    assert_mean(months[:, 4] ** 2, 0.04 / 12)
    assert_mean(months[:, 4] * months[:, 5], 0)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_starts_from_today_and_says_if_it_is_unsuited(family):
    fit = regime.calibrate(regime.sample("sp500"), family=family)
    means, variances = exact_moments(Simulator.at(fit.run_filter()), np.ones(1), 21)
    month = regime.scenarios(fit, 1, 20_000).returns[:, 0, 0]
    assert_mean(month, means[-1])
    assert_mean((month - means[-1]) ** 2, variances[-1])
    kinds = [note.kind for note in regime.scenarios(fit, 10, 10).notes]
    assert ("unsuited-family" in kinds) == (family != "mixture")


def test_each_start_gives_its_first_months_regimes(fit):
    model = fit.model
    today = model.filter(fit.returns).to_numpy()[-1] @ model.transition
    for start, first in (
        (None, today),
        ("today", today),
        ("long-run", model.stationary),
        (2, model.transition[1]),
    ):
        assert_distribution(regime.scenarios(fit, 1, 50_000, start=start).returns[:, 0], model, first, 1)


def test_a_dataset_a_fit_and_its_saved_model_give_the_same_paths():
    data = regime.read_frame(prices(["A", "B"], frequency="W"))
    fit = regime.calibrate(data, driver=regime.portfolio(data, [70, 30]), seed=4)
    sources = data, fit, regime.Model.from_json(fit.model.to_json())
    first, *others = (regime.scenarios(one, 2, 50, {"B": 30, "A": 70}, seed=4) for one in sources)
    assert first.model == fit.model
    for other in others:
        assert_array_equal(other.wealth, first.wealth)


@pytest.mark.parametrize(("dates", "periods"), [("D", 365), ("2W", 26), ("6ME", 2)])
def test_a_year_has_as_many_periods_as_the_data_had(dates, periods):
    fit = regime.calibrate(regime.read_frame(prices(rows=300, frequency=dates)), 1, 1)
    for source in (fit, fit.model):
        assert_mean(
            regime.scenarios(source, 1).returns.sum(axis=(1, 2)) ** 2, second_moment(fit.model, periods)
        )


def second_moment(model, periods):
    return periods * model.covariances.item() + (periods * model.means.item()) ** 2


@pytest.mark.parametrize("uncertainty", [False, True])
def test_the_seed_alone_decides_the_paths(fit, monkeypatch, uncertainty):
    def paths(threads, seed):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        return regime.scenarios(fit, 10, 5000, uncertainty=uncertainty, seed=seed).returns

    first = paths(1, 0)
    assert_array_equal(first, paths(4, 0))
    assert len(np.unique(np.r_[first[:, 0, 0], paths(4, 1)[:, 0, 0]])) == 10_000


def test_drawn_parameters_add_the_variance_of_the_sample_mean():
    fit = regime.calibrate(regime.read_frame(prices(rows=121, frequency="ME")), 1, 1)
    known, drawn = (regime.scenarios(fit, 20, uncertainty=flag) for flag in (False, True))
    # The sum of 240 returns has a variance of 240 σ², and an error in the mean of 120 returns adds 480 σ².
    variance = drawn.returns.sum(axis=(1, 2)).var() / fit.model.covariances.item()
    assert abs(variance - 720) < 4 * 480 * np.sqrt(2 / 200)
    assert [[note.kind for note in run.notes].count("uncertain-drift") for run in (known, drawn)] == [1, 0]
    assert drawn.guarantee().attrs["std_error"]["mean"] > 2 * known.guarantee().attrs["std_error"]["mean"]


def test_a_drift_that_is_set_holds_for_every_draw_of_the_parameters():
    fit = regime.calibrate(regime.read_frame(prices(rows=121, frequency="ME")), 1, 1)
    run = regime.scenarios(fit, 20, drift=0.05, uncertainty=True)
    assert_mean(run.wealth[:, -1], 1.05**20)
    assert "known-drift" in [note.kind for note in run.notes]


def test_the_fitted_drift_and_its_error_are_exact():
    assert regime.scenarios(TSE, 1, 1)._paths.drift == pytest.approx(TseWealth(1).moment_below(np.inf, 1) - 1)
    fit = regime.calibrate(regime.read_frame(prices(rows=121, frequency="ME")), 1, 1)
    source, variance = regime.scenarios(fit, 1, 1)._paths.source, 12 * fit.model.covariances.item()
    growth = np.exp(12 * fit.model.means.item() + variance / 2)
    assert source.drift == pytest.approx(growth - 1)
    assert source.drift_error == pytest.approx(growth * np.sqrt(variance / 10), rel=1e-3)


@pytest.mark.parametrize("weights", [[1, 0, 0], [50, 30, 20], [130, -50, 20], [1, -1, 0]])
@pytest.mark.parametrize("frequency", ["daily", "weekly"])
def test_the_drift_is_the_portfolios_expected_yearly_return(frequency, weights):
    run = regime.scenarios(mixture(frequency, 3), 1, 40_000, weights, drift=0.07)
    assert_mean(run.wealth[:, -1], 1.07)
    assert run._paths.lognormal.drift == pytest.approx(0.07)
    riskless = regime.scenarios(steady(0.1, -0.2, 0.0), 3, 1, weights, drift=0.07)
    assert_allclose(riskless.wealth[0, ::12], 1.07 ** np.arange(4))


def test_a_drift_by_asset_shifts_only_the_assets_that_it_names():
    model = replace(mixture("daily", 2), assets=("A", "B"))
    plain, shifted = (regime.scenarios(model, 1, 20, drift=drift) for drift in (None, {"B": 0.0}))
    shift = -np.log(transform(model, model.stationary, 252, np.array([0, 1])))
    assert_allclose(
        shifted.returns - plain.returns, np.broadcast_to([0, shift / 12], (20, 12, 2)), atol=1e-12
    )
    assert_allclose(
        regime.scenarios(steady(0.1, 0.2), 1, 1, drift=[0, 0.03]).returns[0].sum(axis=0),
        np.log([1, 1.03]),
        atol=1e-9,
    )


def test_the_lognormal_has_the_same_mean_and_variance_per_period():
    final = np.log(regime.scenarios(TSE, 10, 30_000)._paths.lognormal.growth).sum(axis=0)
    month = TSE.stationary @ TSE.means[:, 0, 0]
    assert_mean(final, 120 * month)
    variance = TSE.stationary @ (TSE.covariances.ravel() + TSE.means.ravel() ** 2) - month**2
    assert_mean((final - 120 * month) ** 2, 120 * variance)


@pytest.mark.parametrize("family", ["mixture", "student-t"])
def test_memory_follows_the_months_and_not_the_days(sp500, family, monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    fit = regime.calibrate(sp500, family=family)
    regime.scenarios(fit, 1, 1)
    tracemalloc.start()
    returns = regime.scenarios(fit).returns
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5 * returns.nbytes  # the days alone would take 21 times as much


@pytest.mark.parametrize(
    ("keywords", "facts"),
    [
        ({"years": 51}, ("years", 50)),
        ({"years": 2.5}, ("years",)),
        ({"paths": 0}, ("paths",)),
        ({"years": 50, "paths": 100_001}, (60_000_000, "paths=100000")),
        ({"start": "today"}, ("long run",)),
        ({"start": "calm"}, ("start", "long-run")),
        ({"start": 3}, (3, 2)),
        ({"drift": 6}, ("drift", "0.06")),
        ({"drift": "6%"}, ("drift",)),
        ({"drift": {"X": 0.05}}, ("drift", "X")),
        ({"drift": [0.05, 0.05]}, ("drift",)),
        ({"fee": 1}, ("fee", "0.01")),
        ({"cash_flow": -40_000}, ("cash_flow", "share")),
        ({"weights": [1, 1]}, ("weights",)),
        ({"uncertainty": True}, ("uncertainty", "fit")),
        ({"uncertainty": "no"}, ("uncertainty",)),
        ({"seed": -1}, ("seed",)),
    ],
)
def test_a_bad_argument_is_refused_by_name(keywords, facts):
    with refused(*facts):
        regime.scenarios(TSE, **keywords)


def test_a_source_that_cannot_give_months_is_refused(sp500, monkeypatch):
    with refused("DataFrame", "regime.calibrate"):
        regime.scenarios(sp500)
    with refused("frequency"):
        regime.scenarios(regime.calibrate(sp500.to_numpy()))
    with refused("percentages", 100):
        regime.scenarios(regime.calibrate(100 * sp500))
    with refused("shorts", "family"):
        regime.scenarios(regime.calibrate(regime.portfolio(regime.sample("markets"), [1, -1, 0]).returns))
    monkeypatch.setattr("regime.analysis.scenarios.report.calibrate", None)  # the limit comes before the fit
    with refused(60_000_000):
        regime.scenarios(regime.sample("markets"), 50, 50_000)
