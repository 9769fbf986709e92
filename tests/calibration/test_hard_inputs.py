"""Returns that break other libraries, the forms in which users pass them, and seeded fuzzing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import regime
from regime import RegimeError, calibrate
from regime.analysis.paper import PUBLISHED
from regime.calibration.fit import apply_model
from regime.errors import TooFewReturns
from tests.calibration.invariants import (
    assert_consistent,
    assert_healthy,
    has_note,
    is_hopeless,
    nasty,
    volatilities,
)
from tests.facts import names, refused
from tests.hmm.reference import TWO, arrays, history, random_model

pytestmark = pytest.mark.filterwarnings("error")
both_methods = pytest.mark.parametrize("method", ["baum-welch", "hamilton"])
RETURNS = history(TWO, 300)


def noise(*shape):
    return np.random.default_rng(0).normal(0, 0.01, shape)


@both_methods
@pytest.mark.parametrize("case", ["19 years", "320 days"])
def test_a_short_sample_collapses_no_variance(sp500, case, method):
    returns, components = (
        (regime.sample("paper").returns()[:19], 2) if case == "19 years" else (sp500[:320], 3)
    )
    fit = calibrate(returns, 2, components, method=method)
    assert_healthy(fit)
    assert fit.converged and fit.model.covariances.min() > 1e-3 * returns.var().item()
    assert has_note(fit, "few-observations") == (case == "19 years")


@both_methods
@pytest.mark.parametrize("components", [1, 2])
def test_an_outlier_on_the_last_date_leaves_valid_transitions(method, components):
    fit = calibrate(np.r_[noise(99), 0.5], 2, components, method=method)
    assert_healthy(fit)
    assert_consistent(fit)
    assert fit.converged and not has_note(fit, "penalty-bound")
    if components == 1:
        assert has_note(fit, "empty-regime", "regime 2")
        assert volatilities(fit.model)[0, 0] == pytest.approx(noise(99).std(), rel=0.05)


@pytest.mark.slow
@both_methods
@pytest.mark.parametrize("unit", [100, 0.001])
def test_the_unit_does_not_matter(sp500, unit, method):
    returns = sp500[-500:]
    plain, scaled = (calibrate(returns * factor, 2, 2, method=method) for factor in (1, unit))
    assert_array_equal(scaled.model.viterbi(returns * unit), plain.model.viterbi(returns))
    assert_allclose(volatilities(scaled.model), unit * volatilities(plain.model), rtol=1e-3)
    assert scaled.log_likelihood == pytest.approx(plain.log_likelihood - 500 * np.log(unit), abs=1e-3)


def test_each_asset_may_have_its_own_unit():
    returns, units = history(random_model(2, 1, 3), 500), np.array([1e-4, 1, 1e4])
    plain, scaled = calibrate(returns, 2, 1), calibrate(returns * units, 2, 1)
    assert_allclose(volatilities(scaled.model), units * volatilities(plain.model), rtol=1e-4)


def test_missing_returns_are_skipped_while_the_chain_moves_on():
    returns = RETURNS.copy()
    returns.iloc[[0, 50, 51, -1]] = np.nan
    fit = calibrate(returns, 2, 1)
    assert_consistent(fit)
    assert fit.observations == 296 and has_note(fit, "skipped-returns", 4, 300)
    filtered = fit.model.filter(returns).to_numpy()
    assert_allclose(filtered[51], filtered[49] @ fit.model.transition @ fit.model.transition)


@pytest.mark.parametrize("size", [(2, 1), (2, 2), (3, 1)], ids=str)
def test_unchanged_prices_do_not_take_a_regime(sp500, size):
    level = sp500.cumsum()
    level[np.random.default_rng(0).random(len(level)) < 0.15] = np.nan
    fit = calibrate(level.ffill().diff().dropna(), *size)
    assert has_note(fit, "stale-prices", "S&P 500") and fit.model.stale == (True,)
    assert fit.model.parameters.zero_returns.shares == pytest.approx([(fit.returns == 0).mean().item()])
    assert_allclose(volatilities(fit.model), volatilities(calibrate(sp500, *size).model), rtol=0.2)


def test_rare_zeros_and_zeros_from_rounding_are_left_alone(sp500):
    rare = sp500.copy()
    rare.iloc[::60] = 0.0
    assert [calibrate(returns, 2, 1).observations for returns in (rare, sp500.round(3))] == [5030, 5030]


@pytest.mark.parametrize("spoilt", [slice(None, None, 3), 150], ids=["repeated value", "wrong price"])
def test_a_variance_set_by_the_penalty_is_reported(spoilt):
    returns = RETURNS.copy()
    returns.iloc[spoilt] = 0.002 if isinstance(spoilt, slice) else 20.0
    assert has_note(calibrate(returns, 2, 1), "penalty-bound")
    assert calibrate(RETURNS, 2, 1).notes == ()


@both_methods
@pytest.mark.parametrize("penalty", [0, 1e-12])
def test_a_collapse_is_never_passed_off_as_a_fit(method, penalty):
    values = noise(60)
    values[::4] = 0.005
    fit = calibrate(
        values,
        2,
        1,
        method=method,
        penalty=penalty,
        init=regime.Model([0.5, 0.5], [[0.5, 0.5]] * 2, [[1], [1]], [[0.005], [0]], [[1e-8], [1e-4]]),
    )
    assert not fit.converged and fit.failure.kind == "collapsed"


@pytest.mark.parametrize("penalty", [0, 1e-9])
def test_a_collapse_onto_one_year_is_reported(penalty):
    fit = calibrate(regime.sample("paper").returns()[:21], init=PUBLISHED, penalty=penalty)
    assert not fit.converged and fit.failure.kind == "collapsed"


def test_a_collapse_among_near_copies_is_refused_by_its_cause():
    values = noise(12, 4)
    values[:, 3] = values[:, 0] + 1e-4 * values[:, 3]
    with refused("singular", "penalty"):
        calibrate(values, 3, 2, penalty=1e-16, init="paper")


def test_more_regimes_than_the_data_holds_give_a_usable_fit_and_a_note():
    fit = calibrate(noise(400), 5, 1)
    assert_healthy(fit)
    assert has_note(fit, "weak-evidence")


def test_duplicate_regimes_get_a_note_and_no_intervals_for_their_transitions():
    twins = regime.Model([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]], [[1], [1]], [[0], [0]], [[1e-4], [1e-4]])
    fit = calibrate(noise(400), init=twins)
    assert has_note(fit, "duplicate-regimes", 1, 2)
    assert all(names(reason, "flat") for reason in fit.estimates().loc["transition", "reason"])


def test_prices_get_a_note():
    assert has_note(calibrate(100 * np.exp(RETURNS.cumsum()), 2, 1), "not-returns", "levels")
    assert not has_note(calibrate(1 + RETURNS, 2, 1), "not-returns", "levels")


@pytest.mark.parametrize(
    ("returns", "facts"),
    [
        (np.full(100, 0.01), ["constant"]),
        (np.zeros(100), ["constant"]),
        (RETURNS.assign(B=0.1), ["“B”", "constant"]),
        (RETURNS.assign(B=noise(300), C=2 * RETURNS["A"]), ["“A”", "“C”"]),
        (np.r_[noise(50), np.inf], ["infinite", 50]),
        ([], ["no", "returns"]),
        (noise(1, 300), [300, 50, "rows"]),
        ("SPY", ["Series", "DataFrame"]),
    ],
)
def test_hopeless_returns_are_refused(returns, facts):
    with refused(*facts):
        calibrate(returns)


@pytest.mark.parametrize(
    ("returns", "facts"),
    [
        (noise(7), [7, 8]),
        (np.full(100, np.nan), [0, 8]),
        (np.r_[np.zeros(95), noise(5)], [5, 8, "zeros"]),
        (noise(10, 9), [10, 11]),
    ],
)
def test_too_few_returns_are_refused_with_their_count_and_the_count_needed(returns, facts):
    with refused(*facts, error=TooFewReturns):
        calibrate(returns)


WRONG = {
    "regimes": [0, 9, 2.5, "2", True, None],
    "components": [0, 5],
    "family": ["garch", None, ["mixture"]],
    "driver": ["Z", 7],
    "method": ["em", None, np.array(["hamilton", "em"])],
    "init": ["random", None, [1, 2]],
    "penalty": [-1, np.nan, np.inf, 1e300, "auto", True],
    "max_iter": [-1, 1.5, None],
    "tol": [-1e-9, np.nan, None],
    "accelerate": ["no", None, [False]],
    "seed": [-1, None, 0.5],
}
# A value that each refusal offers instead.
OFFERED = {
    "regimes": 8,
    "components": 4,
    "family": "student-t",
    "driver": "A",
    "method": "baum-welch",
    "init": "search",
    "penalty": 1_000_000,
    "max_iter": 10_000_000,
    "tol": 0,
    "accelerate": "True",
    "seed": 0,
}


@pytest.mark.parametrize(
    ("name", "value"), [(name, value) for name in WRONG for value in WRONG[name]], ids=str
)
def test_a_wrong_option_is_refused_by_name(name, value):
    with refused(name, repr(value), OFFERED[name]):
        calibrate(RETURNS, **{name: value})


def read_only(frame):
    values = frame.to_numpy(copy=True)
    values.flags.writeable = False
    return values


FORMS = {
    "list": (lambda r: r["A"].tolist(), None),
    "rows": (lambda r: r.to_numpy().tolist(), None),
    "read-only": (read_only, None),
    "strided": (lambda r: np.repeat(r.to_numpy(), 2)[::2], None),
    "integer index": (lambda r: r.set_axis(range(500, 800)), None),
    "series": (lambda r: r["A"], "daily"),
    "float32": (lambda r: r.astype("float32"), "daily"),
    "nullable": (lambda r: r.astype("Float64"), "daily"),
    "objects": (lambda r: r.astype(object), "daily"),
    "time zone": (lambda r: r.tz_localize("Asia/Tokyo"), "daily"),
    "periods": (lambda r: r.set_axis(pd.period_range("1990-01", periods=300, freq="M")), "monthly"),
    "plain dates": (lambda r: r.set_axis(r.index.date), "daily"),
    "two-level columns": (lambda r: pd.concat({"Close": r}, axis=1), "daily"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_same_returns_gives_the_same_fit(form):
    convert, frequency = FORMS[form]
    returns = RETURNS.astype("float32").astype(float)
    fit, expected = calibrate(convert(returns), np.int64(2), 1), calibrate(returns, 2, 1)
    for ours, theirs in zip(arrays(fit.model), arrays(expected.model), strict=True):
        assert_array_equal(ours, theirs)
    assert fit.model.frequency == frequency
    assert names(fit.summary(), f"{expected.log_likelihood:.2f}", f"{volatilities(expected.model)[1, 0]:.4g}")


@pytest.mark.parametrize("family", ["mixture", "student-t"])
def test_the_layout_of_the_returns_in_memory_changes_no_digit(family):
    for seed in range(5):
        values = np.random.default_rng(seed).standard_t(4, (300, 3))
        by_row, by_column = (pd.DataFrame(values.copy(order), copy=False) for order in "CF")
        assert calibrate(by_row, family=family).model == calibrate(by_column, family=family).model


def test_columns_that_share_a_name_go_by_position():
    returns = history(random_model(2, 1, 2), 200)
    fit = calibrate(returns.set_axis(["A", "A"], axis=1), 2, 1)
    assert fit.model.assets is None and fit.log_likelihood == calibrate(returns, 2, 1).log_likelihood


@both_methods
@pytest.mark.parametrize("unit", [1e-4, 100])
def test_a_start_in_the_wrong_unit_still_converges(method, unit):
    fit = calibrate(RETURNS * unit, init=TWO, method=method)
    assert_healthy(fit)
    assert fit.log_likelihood > calibrate(RETURNS * unit, 1, 1).log_likelihood - 0.01


@pytest.mark.slow
@both_methods
@pytest.mark.parametrize("penalty", [None, 0])
def test_nasty_returns_give_a_healthy_fit_or_a_refusal(method, penalty):
    fitted = 0
    for seed in range(25):
        random = np.random.default_rng([seed, len(method), penalty is None])
        size = random.choice([1, 2, 2, 3, 5]), random.choice([1, 1, 2, 3])
        init = "search" if seed % (8 if method == "hamilton" else 2) == 0 else "paper"
        try:
            fit = calibrate(nasty(random), *size, method=method, penalty=penalty, init=init, max_iter=60)
        except RegimeError as error:
            assert is_hopeless(error), seed
            continue
        assert_healthy(fit)
        table = fit.estimates()
        assert np.isfinite(table.loc[table["reason"] == "", ["std_error", "lower", "upper"]]).all(
            axis=None
        ), seed
        assert "nan" not in fit.summary().split()
        fitted += 1
    assert fitted > 12


@pytest.mark.slow
def test_a_very_long_series_is_fitted_on_all_of_its_returns():
    truth = regime.Model([1, 0], [[0.999, 0.001], [0.02, 0.98]], [[1], [1]], [[0], [0]], [[1], [9]])
    returns = truth.simulate(250_000).returns
    fit = regime.calibrate(returns, 2, 1, penalty=0)
    assert fit.history[-1] == pytest.approx(fit.model.log_likelihood(returns), abs=1e-4)
    assert np.diff(fit.history).min() > -1e-6
    assert fit.log_likelihood == pytest.approx(
        regime.calibrate(returns, init=truth, penalty=0).log_likelihood, abs=0.01
    )


@pytest.mark.parametrize("family", ["gjr-garch", "threshold-garch"])
def test_garch_warns_of_nearly_two_degrees_of_freedom_when_fitted_and_when_applied(family):
    random = np.random.default_rng(0)
    heavy = calibrate(0.01 * random.standard_t(1.5, 1000), 1, family=family)
    assert heavy.model.freedom < 2.5 and has_note(heavy, "heavy-tails")
    assert has_note(apply_model(heavy.model, heavy.returns), "heavy-tails")
    assert not has_note(calibrate(0.01 * random.standard_t(5, 1000), 1, family=family), "heavy-tails")


@pytest.mark.parametrize("family", ["gjr-garch", "threshold-garch"])
def test_the_monthly_yuan_gets_that_warning(shared, family):
    closes = pd.read_csv(shared / "ohlc" / "CNY=X.csv.gz", index_col=0, parse_dates=True)["Close"]
    returns = regime.read_frame(closes.rename("Yuan")).returns("monthly")  # dated as the file dates them
    assert has_note(calibrate(returns, family=family), "heavy-tails")
