"""What range GARCH does beyond the other families: its likelihood with ranges, and its behaviour without them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import regime
from regime import Model, RegimeError, calibrate
from regime.analysis.bootstrap import bootstrap
from regime.analysis.recovery import recovery_experiment
from regime.analysis.resolved import choose_family
from regime.analysis.risk.backtest import backtest_risk, refit_risk_model
from regime.analysis.tuning import Start, preset_model
from regime.calibration.range_ratio import make_problem
from regime.calibration.specification import ModelSpec
from regime.families import FAMILIES
from regime.families.garch import RangeGarch
from regime.model.position import Position
from regime.observations import Observations
from tests.calibration.invariants import has_note
from tests.facts import names, refused, warned
from tests.families.examples import TRUTHS, garch_deviations, garch_logs, next_h, observe, simulate
from tests.model.examples import with_parameters
from tests.risk.examples import fit_risk_model, loaded_model

pytestmark = pytest.mark.filterwarnings("error")

TRUTH = TRUTHS["range-garch"]
RETURNS, EXCESS = simulate(TRUTH, 1500)
DATA = observe(RETURNS, EXCESS)


def fit_one_regime(data, **options):
    return calibrate(data, 1, family="range-garch", **options)


def unknown_in(rows):
    excess = EXCESS.copy()
    excess[rows] = np.nan
    return observe(RETURNS, excess)


def test_the_likelihood_and_gradient_match_a_plain_implementation():
    returns = RETURNS[:800].copy()  # more than one block of dates
    returns.iloc[[0, 30, 31]] = np.nan
    data = observe(returns, EXCESS[:800])
    problem = make_problem(data.values, data, ModelSpec(RangeGarch, 1, penalty=0.0))

    def plain(theta):
        return garch_logs(Model.of(problem.parameters(theta)), data).sum()

    theta = problem.starts(2, 0)[1]
    problem.family_part(theta)[0] = 0.05  # the median, where a start puts the mean, is a kink of |e|
    found, steps = problem.evaluate(theta), 1e-6 * np.eye(len(theta))
    assert found.value + problem.log_likelihood_offset == pytest.approx(plain(theta), abs=1e-8)
    expected = [(plain(theta + step) - plain(theta - step)) / 2e-6 for step in steps]
    assert_allclose(problem.family_part(found.gradient), problem.family_part(np.array(expected)), atol=1e-5)


@pytest.mark.parametrize("unknown", [slice(0), slice(1200)])
def test_m_is_the_sample_mean_of_the_excess_range_over_the_volatility(unknown):
    data = unknown_in(unknown)
    model = fit_one_regime(data).model
    ratios = (data.ranges - np.abs(data.values)) / garch_deviations(model, data.values, data.ranges)
    assert model.range_ratio == pytest.approx(np.nanmean(ratios), rel=1e-3)


def test_an_excerpt_keeps_its_ranges_beside_its_returns():
    whole = make_problem(DATA.values, DATA, ModelSpec.of(TRUTH.parameters))
    excess = dict(zip(DATA.values[:, 0], EXCESS[:, 0], strict=True))
    part = whole.excerpt(500)
    assert_allclose(part.inputs["ranges"].values, [excess[value] for value in part.values[:, 0]], atol=1e-15)
    assert part.inputs["ranges"].mean_ratio == whole.inputs["ranges"].mean_ratio


def test_the_estimates_on_spy_are_the_reference_ones(shared):
    data = regime.read_file(shared / "ohlc" / "SPY.csv.gz")
    model = fit_one_regime(regime.with_ranges(data.returns()["1999":], data.ranges())).model
    assert_allclose(
        [model.delta, model.beta, model.alpha_down, model.alpha_up], [0.17, 0.79, 0.21, 0], atol=0.01
    )


def test_without_ranges_it_warns_and_is_threshold_garch_with_a_larger_beta():
    arrays = {name: array for name, array in TRUTH.emission.parameters.items() if name != "range_ratio"}
    beta = arrays["beta"] + arrays.pop("delta") * 0.6
    plain = with_parameters(TRUTH, emission=FAMILIES["threshold-garch"](**arrays | {"beta": beta}))
    assert with_parameters(TRUTH, emission=TRUTH.emission.without_ranges()) == plain
    with warned("missing-ranges", "Dataset", "regime.with_ranges"):
        assert_frame_equal(TRUTH.volatility(RETURNS), plain.volatility(RETURNS))
    with warned("missing-ranges", "prices", "highs"):
        ours = regime.forecast(TRUTH, unknown_in(slice(None)), 5)
    theirs = regime.forecast(plain, RETURNS, 5)
    assert_allclose([ours.volatility, ours.value_at_risk], [theirs.volatility, theirs.value_at_risk])
    assert_frame_equal(TRUTH.simulate(50).returns, plain.simulate(50).returns)


def test_only_a_long_run_of_unknown_ranges_at_the_end_gets_a_warning():
    TRUTH.volatility(unknown_in(slice(-3, None)))
    with warned("missing-ranges", 30):
        TRUTH.volatility(unknown_in(slice(-30, None)))
    assert has_note(fit_one_regime(unknown_in(slice(-30, None))), "missing-ranges")


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        (RETURNS, ["Dataset", "regime.with_ranges"]),
        (unknown_in(slice(None)), ["load", "highs"]),
        (observe(RETURNS, 0.0), ["load", "highs"]),
    ],
    ids=["bare returns", "all unknown", "no wider than the returns"],
)
def test_calibrating_without_ranges_is_refused(data, remedy):
    assert not RangeGarch.can_fit(Observations.of(data))
    for call in (calibrate, lambda *given, **options: regime.walk_forward(*given, "2005-01-01", **options)):
        with refused(*remedy, 'family="threshold-garch"'):
            call(data, family="range-garch")
    with refused(*remedy):
        calibrate(data, init=TRUTH)


def test_few_ranges_get_a_warning():
    assert has_note(fit_one_regime(unknown_in(slice(-40))), "few-ranges")
    assert not has_note(fit_one_regime(DATA), "few-ranges")


def test_each_family_says_whether_it_can_be_fitted():
    def fitting(data):
        return [name for name, family in FAMILIES.items() if family.can_fit(Observations.of(data))]

    assert fitting(regime.sample("sp500")) == list(FAMILIES)
    assert fitting(regime.sample("wti")) == [name for name in FAMILIES if name != "range-garch"]
    assert fitting(regime.sample("markets")) == ["mixture", "student-t"]


def test_a_saved_state_is_taken_up_by_returns_that_overlap_the_sample():
    model = fit_one_regime(DATA[:1400]).model
    assert_allclose(model.volatility(DATA[1390:])[10:], model.volatility(DATA)[1400:], rtol=1e-12)


@pytest.mark.parametrize(
    "change", [{"delta": -0.1}, {"delta": 5.0}, {"range_ratio": 0}, {"delta": [0.1, 0.1]}]
)
def test_a_damaged_file_is_refused(change):
    with pytest.raises(RegimeError, match="damaged"):
        Model.from_json(json.dumps(json.loads(TRUTH.to_json()) | change))


def test_simulated_ranges_feed_the_next_volatility():
    path, ratios = np.array([0, 1, 1, 0, 0]), np.array([0.2, np.nan, 3.0, 0.7, 0.0])
    returns, ranges = TRUTH.emission.draw_with_ranges(
        path, ratios, np.array([0.25, 0.75]), np.random.default_rng(0)
    )
    sigma = TRUTH.opening
    for value, width, ratio in zip(returns[:, 0], ranges[:, 0], ratios, strict=True):
        assert_allclose(width - abs(value), ratio * (sigma @ [0.25, 0.75]), atol=1e-15)
        sigma = next_h(TRUTH, sigma, value, width - abs(value))


@pytest.mark.slow
def test_the_bootstrap_agrees_with_the_observed_information_on_the_response_to_the_range():
    fit, row = fit_one_regime(regime.sample("sp500")), ("response to the range", 0, "")
    drawn, observed = bootstrap(fit, 60)[0].loc[row], fit.estimates().loc[row]
    assert drawn["lower"] < observed["estimate"] < drawn["upper"]
    assert drawn["std_error"] == pytest.approx(observed["std_error"], rel=0.35)


@pytest.mark.slow
def test_random_starts_and_the_recovery_experiment_take_the_family():
    start = preset_model(Start("random3"), DATA, ModelSpec.of(TRUTH.parameters), lambda: TRUTH)
    assert calibrate(DATA, init=start).converged
    assert recovery_experiment(TRUTH, repeats=2)["error", "baum-welch", "count"].sum() > 10


def test_validation_scores_as_the_walks_first_fold_does():
    options = {"family": "range-garch", "regimes": 1}
    walk = regime.walk_forward(DATA, "2005-01-01", 1000, baselines=False, **options)
    assert_allclose(
        regime.validate(DATA, "2005-01-01", **options).out_of_sample["score"], walk.scores["regimes"]
    )


@pytest.mark.parametrize("options", [{"family": "range-garch", "regimes": 1}, {"init": TRUTH}])
def test_folds_with_too_few_ranges_in_their_past_use_threshold_garch(options):
    data = unknown_in(slice(650, 1000))
    data = replace(data, ranges=np.where(np.arange(1500)[:, None] < 300, np.nan, data.ranges))
    walk = regime.walk_forward(data, data.index[300], 150, window=300, baselines=False, **options)
    uses_ranges = [model.emission.uses_ranges for model in walk.models]
    assert uses_ranges == [False, True, True, True, False, False, True, True]
    assert {model.regimes for model in walk.models} == {options.get("regimes", 2)}
    [note] = walk.notes
    assert note.kind == "folds-without-ranges" and names(note, 450, 1200)


@pytest.mark.parametrize(
    ("data", "weights", "family", "cause"),
    [
        (DATA, None, "range-garch", []),
        (unknown_in(slice(1300)), None, "range-garch", []),
        (regime.sample("markets"), {"NASDAQ": 1}, "range-garch", []),
        (regime.sample("markets"), {"WTI": 1}, "threshold-garch", ["highs"]),
        (RETURNS, None, "threshold-garch", ["highs"]),
        (
            unknown_in(slice(-40, None)),
            None,
            "threshold-garch",
            [int(np.isfinite(EXCESS[-60:-40]).sum()), 60],
        ),
        (unknown_in(slice(-80)), None, "threshold-garch", [100]),
    ],
)
def test_the_default_risk_model(data, weights, family, cause):
    position = Position.of(data, weights)
    choice = choose_family(position)
    assert choice.family == fit_risk_model(position).model.family == family
    assert names(choice.reason, FAMILIES[family].title, *cause)
    assert names(choice.reason, FAMILIES["threshold-garch"].title) == (family == "threshold-garch")


@pytest.mark.parametrize(("data", "weights"), [(regime.sample("markets"), [1, 1, 0]), (DATA, -1)])
def test_a_portfolio_or_a_short_uses_ranges_only_if_the_recommended_model_is_asked_for(data, weights):
    position = Position.of(data, weights)
    assert fit_risk_model(position).model.family == "threshold-garch"
    assert fit_risk_model(position, "auto").model.family == choose_family(position).family == "range-garch"


def backtest(data):
    return backtest_risk(refit_risk_model(fit_risk_model(Position.of(data)), data.index[500], 200), 10, 0.99)


def test_a_backtest_that_begins_without_ranges_uses_no_later_data():
    data = unknown_in(slice(700))
    later = np.arange(1500)[:, None] >= 1200
    changed = replace(data, values=data.values * (1 + later), ranges=data.ranges * (1 + 4 * later))
    before, after = backtest(data), backtest(changed)
    assert has_note(before, "folds-without-ranges") and len(before.table) == 1000
    assert_array_equal(before.table["value_at_risk"][:701], after.table["value_at_risk"][:701])
    assert_array_equal(before.windows["value_at_risk"][:71], after.windows["value_at_risk"][:71])
    assert before.table["value_at_risk"].iloc[701] < after.table["value_at_risk"].iloc[701]


def test_a_windows_limit_is_the_forecast_from_its_first_date():
    model = fit_one_regime(DATA[:1000]).model
    windows = backtest_risk(refit_risk_model(loaded_model(Position.of(DATA), model)), 10, 0.95).windows
    for number in (0, 17, 40):
        past = loaded_model(Position.of(DATA[: 1000 + 10 * number]), model)
        expected = past.forecast(10, 0.95).value_at_risk[10]
        assert windows["value_at_risk"].iloc[number] == pytest.approx(expected, rel=0.08)


@pytest.mark.slow
def test_it_beats_threshold_garch_and_gjr_garch_out_of_sample():
    ours, plain = (
        regime.walk_forward(regime.sample("sp500"), "2007-01-01", family=family, regimes=1).scores.mean()
        for family in ("range-garch", "threshold-garch")
    )
    assert ours["regimes"] > plain["regimes"] and ours["regimes"] - ours["gjr-garch-t"] >= 0.016
