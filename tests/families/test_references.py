"""The t and GARCH families against SciPy, arch and MSGARCH."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import SkewStudent
from numpy.testing import assert_allclose
from scipy import integrate, stats

from regime import Model, calibrate, sample, validate, walk_forward
from regime.analysis.naming import name_regimes
from regime.families import FAMILIES
from regime.families.innovations import SkewT
from regime.hmm.chain import Chain
from regime.model import Parameters
from regime.notes import Severity
from tests.facts import names, refused
from tests.families.examples import PARAMETERS, TRUTHS
from tests.hmm.reference import history
from tests.model.examples import with_parameters


@pytest.mark.parametrize(("freedom", "skew"), [(2.3, 0.6), (5.0, -0.3), (80.0, 0.0)])
def test_the_skewed_t_matches_arch(freedom, skew):
    ours, theirs, z = SkewT(np.array(freedom), skew), SkewStudent(), np.linspace(-6, 6, 25)
    assert_allclose(ours.cdf(z), theirs.cdf(z, [freedom, skew]), atol=1e-12)
    assert_allclose(
        ours.quantile(np.array([0.001, 0.4, 0.9])), theirs.ppf(np.array([0.001, 0.4, 0.9]), [freedom, skew])
    )
    for end in (-1.0, 0.7):
        for power, partial in ((1, ours.partial_mean), (2, ours.partial_square)):
            expected, _ = integrate.quad(lambda x, p=power: x**p * np.exp(ours.log_density(x)), -np.inf, end)
            assert partial(np.array(end)) == pytest.approx(expected, abs=1e-6)


def test_a_one_regime_t_matches_scipys_fit(sp500):
    freedom, mean, scale = stats.t.fit(100 * sp500.iloc[:1500, 0])
    model = calibrate(100 * sp500[:1500], 1, family="student-t", penalty=0).model
    assert_allclose(
        [model.freedom[0], model.means[0, 0], np.sqrt(model.scales.item())], [freedom, mean, scale], atol=5e-3
    )


def test_only_a_regime_with_very_heavy_tails_gets_a_warning():
    [note] = FAMILIES["student-t"](**PARAMETERS["student-t"] | {"freedom": [2.6, 2.2]}).notes()
    assert (note.kind, note.severity) == ("heavy-tails", Severity.WARNING)
    assert names(note, "regime 2", "2.2")


def test_plain_em_reaches_the_optimum_of_the_t():
    returns = history(TRUTHS["student-t"], 1500)
    plain, fast = (calibrate(returns, init=TRUTHS["student-t"], accelerate=flag) for flag in (False, True))
    assert np.diff(plain.history).min() > -1e-9
    assert plain.history[-1] == pytest.approx(fast.history[-1], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("family", "power"), [("gjr-garch", 2.0), ("threshold-garch", 1.0)])
def test_a_one_regime_garch_matches_archs_fit(family, power):
    percent = 100 * sample("nasdaq").returns()["2003":]
    theirs = arch_model(percent, o=1, power=power, dist="skewt").fit(disp="off")
    ours = calibrate(percent, 1, family=family, penalty=0)
    model = ours.model
    # arch holds α + γ/2 + β to 1, which in the threshold form is stricter than stationarity. Here it is slack.
    assert theirs.params @ [0, 0, 1, 0.5, 1, 0, 0] < 0.999
    found = [
        model.mean,
        model.omega,
        model.alpha_up,
        model.alpha_down - model.alpha_up,
        model.beta,
        model.freedom,
        model.skew,
    ]
    assert ours.log_likelihood == pytest.approx(theirs.model.fix(np.hstack(found)).loglikelihood, abs=1e-6)
    assert ours.log_likelihood > theirs.loglikelihood - 1e-3
    assert_allclose(np.hstack(found), theirs.params, rtol=5e-3, atol=5e-4)
    assert_allclose(model.volatility(percent).iloc[:, 0], theirs.conditional_volatility, rtol=3e-3)
    errors = ours.estimates()["std_error"]
    classic = arch_model(percent, o=1, power=power, dist="skewt").fit(disp="off", cov_type="classic").std_err
    assert_allclose(
        [errors["skew"].item(), errors["degrees of freedom"].item()], classic[["lambda", "eta"]], rtol=0.1
    )


def test_the_published_likelihood_on_the_swiss_index(shared):
    """Ardia, Bluteau, Boudt, Catania and Trottier, Journal of Statistical Software 91(4)."""
    returns = pd.read_csv(shared / "smi_returns.csv", index_col=0)
    omega, alpha, gamma, beta = np.array(
        [[0.2071, 0.0922], [0.0005, 0.0052], [0.2137, 0.1516], [0.5264, 0.8716]]
    )
    long_run = np.sqrt(omega / (1 - alpha - gamma / 2 - beta))
    emission = FAMILIES["gjr-garch"](0.0, 9.2469, 0.0, omega, alpha, alpha + gamma, beta, long_run, long_run)
    model = Model.of(Parameters(Chain([1, 0], [[0.9977, 0.0023], [0.0027, 0.9973]]), emission))
    assert model.log_likelihood(returns, initial=model.stationary) == pytest.approx(-3352.775, abs=0.002)
    for method in ("baum-welch", "hamilton"):
        assert calibrate(returns, family="gjr-garch", method=method).log_likelihood > -3352.775


@pytest.mark.parametrize("family", ["gjr-garch", "threshold-garch"])
def test_an_exploding_series_gives_a_stationary_fit(family):
    returns = np.random.default_rng(0).standard_t(5, 1500) * np.geomspace(1e-3, 1, 1500)
    model = calibrate(returns, family=family).model
    assert (model.emission.persistence < 1).all()
    assert np.isfinite(model.simulate(20_000).returns).all(axis=None)
    with refused("damaged", "beta", "persistence"):
        Model.from_json(json.dumps(json.loads(model.to_json()) | {"beta": (model.beta * 0 + 1).tolist()}))


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        ({"returns": history(TRUTHS["student-t"], 100)}, ["gjr-garch", 2, 'family="student-t"']),
        (
            {"returns": history(TRUTHS["student-t"], 100), "driver": "A"},
            ["gjr-garch", 2, 'family="student-t"'],
        ),
        ({"regimes": 5}, ["regimes", 5, 4]),
        ({"components": 2}, ["components", "gjr-garch"]),
        ({"init": "paper"}, ["paper", "mixture", "gjr-garch"]),
        ({"init": TRUTHS["threshold-garch"]}, ["threshold-garch", "gjr-garch"]),
    ],
)
def test_what_garch_cannot_do_is_refused(options, facts):
    with refused(*facts):
        calibrate(**{"returns": history(TRUTHS["gjr-garch"], 100), "family": "gjr-garch"} | options)


def test_garch_regimes_are_named_for_how_long_they_last():
    truth = TRUTHS["threshold-garch"]
    chain = Chain(truth.initial, np.array([[0.999, 0.001], [0.6, 0.4]]))
    assert name_regimes(with_parameters(truth, chain=chain)).keys == ("Low era", "High flicker")
    alike = FAMILIES["gjr-garch"](**PARAMETERS["gjr-garch"] | {"usual": [0.01, 0.0105]})
    assert name_regimes(with_parameters(truth, emission=alike)).keys == ("Phase A", "Phase B")


@pytest.mark.slow
def test_threshold_garch_beats_gjr_garch_out_of_sample(sp500):
    walk = walk_forward(sp500, "2007-01-01", family="threshold-garch")
    breaches = walk.backtest()["breaches"]
    assert walk.comparison().at["gjr-garch-t", "advantage"] >= 0.012
    assert breaches["regimes", 0.99] < breaches["gjr-garch-t", 0.99]
    assert validate(sp500, "2007-01-01", family="threshold-garch").out_of_sample["score"][
        :252
    ].tolist() == pytest.approx(walk.scores["regimes"][:252].tolist())


def test_students_quantiles_are_thread_safe():
    levels, freedoms = np.linspace(1e-6, 1 - 1e-6, 3001), [2.05, 3.0, 9.0, 500.0] * 2
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda nu: SkewT(np.array(nu)).quantile(levels), freedoms))
    for nu, quantiles in zip(freedoms, found, strict=True):
        assert_allclose(stats.t.cdf(quantiles / np.sqrt(1 - 2 / nu), nu), levels, rtol=1e-8)
