"""Acting on the regimes, against arithmetic by hand and the `bt` library."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import regime
from regime.analysis.strategy import performance, signals
from regime.analysis.strategy.trading import Market, trade
from regime.observations import Observations
from regime.periods import periods_per_year
from tests.calibration.invariants import has_note
from tests.facts import refused
from tests.hmm.reference import TWO, history, random_model
from tests.model.examples import renumbered

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RETURNS, PAIR = history(TWO, 900), history(random_model(2, 1, 2), 900)
MIXES = [[0.6, 0.4], [0.2, 0.5]]


def walked(returns=RETURNS, **options):
    return regime.walk_forward(
        returns, returns.index[400], 200, **{"components": 1, "baselines": False} | options
    )


@pytest.fixture(scope="module")
def walk():
    return walked()


def test_a_small_case_worked_by_hand():
    turbulent = np.array([0.1, 0.7, 0.9, 0.3, 0.15, 0.5, 0.5])
    signal = signals.with_hysteresis(np.column_stack([1 - turbulent, turbulent]), 0.8)
    assert signal.tolist() == [0, 0, 1, 1, 0, 0, 0]
    returns = np.array([0.05, 0.04, 0.10, -0.20, -0.30, 0.03, 0.02])[:, None]
    account = trade(np.array([[1.0], [0.0]])[signal], Market(returns, interest=0.001, delay=1, cost=0.01))
    assert account.exposure.tolist() == [0, 0, 1, 1, 0, 0, 1]
    assert_allclose(account.traded, [0, 0, 1, 0, 1, 0, 1], atol=1e-15)
    assert_allclose(account.returns, [0.001, 0.001, 0.09, -0.20, -0.009, 0.001, 0.01])
    assert_allclose(performance.drawdowns(np.array([-0.1, 0.5, -0.2, -0.5])), [0.1, 0, 0.2, 0.6], atol=1e-15)


def test_a_mix_drifts_between_trades_and_pays_for_the_way_back():
    returns, wanted = (
        np.array([[0, 0], [1.0, 0], [0.1, 0], [0, 0]]),
        np.array([[0.5, 0.5]] * 2 + [[0.2, 0.8]] * 2),
    )
    account = trade(wanted, Market(returns, interest=0, delay=0, cost=0.01))
    assert_allclose(account.returns, [0, 0.49, 0.1 * 2 / 3, -0.01 * 2 * (1.1 / 1.6 - 0.2)])


@pytest.mark.parametrize("delay", [0, 3])
def test_a_constant_exposure_is_holding(walk, delay):
    run = walk.strategy([1, 1], delay=delay, cost=0)
    assert (
        list(run.returns)
        == list(run.exposure)
        == list(run.summary().index)
        == ["regimes", "hold", "moving-average", "volatility-target"]
    )
    assert run.returns["regimes"].equals(run.returns["hold"])
    assert not run.exposure[: 1 + delay].any(axis=None)
    assert_allclose(run.returns["hold"][1 + delay :], np.expm1(RETURNS["A"][401 + delay :]))


def test_the_summary_and_the_benchmarks_follow_their_formulas(walk):
    run, simple = walk.strategy(cash=0.03), np.expm1(RETURNS["A"])
    per_year, ours, row = (
        periods_per_year(RETURNS.index[400:]),
        run.returns["regimes"],
        run.summary().loc["regimes"],
    )
    wealth, excess = (1 + ours).cumprod(), ours - (1.03 ** (1 / per_year) - 1)
    assert (1 + row["growth"]) ** (500 / per_year) == pytest.approx(wealth.iloc[-1])
    assert row["sharpe"] == pytest.approx(excess.mean() / excess.std() * np.sqrt(per_year))
    assert row["turnover"] == pytest.approx(run.exposure["regimes"].diff().abs().sum() / 500 * per_year)
    squares = pd.Series([(simple[:400] ** 2).mean(), *simple**2])
    prices, ewma = (1 + simple).cumprod(), np.sqrt(squares.ewm(alpha=0.06, adjust=False).mean()[1:])
    assert_allclose(
        run.exposure["moving-average"][2:], (prices > prices.rolling(200).mean()).shift(2)[402:].astype(float)
    )
    assert_allclose(
        run.exposure["volatility-target"][2:],
        (ewma[:400].median() / ewma).clip(upper=1).shift(2)[402:],
        rtol=1e-9,
    )


@pytest.mark.parametrize(
    ("returns", "exposures"), [(RETURNS, [1.5, -0.5]), (PAIR, MIXES)], ids=["one", "mix"]
)
def test_changing_later_data_changes_nothing_earlier_in_any_column(returns, exposures):
    changed = returns.copy()
    changed.iloc[700:] = -6 * changed.iloc[700:] - 0.002
    before, after = (walked(one).strategy(exposures, delay=0, cash=0.02) for one in (returns, changed))
    assert_frame_equal(before.returns[:300], after.returns[:300], check_exact=True)
    assert_frame_equal(before.exposure[:301], after.exposure[:301], check_exact=True)
    assert not before.returns[300:].equals(after.returns[300:])


@pytest.mark.parametrize(("before", "traded", "per_year"), [("B", "D", 365.25), ("B", "ME", 12)])
def test_a_year_is_as_long_as_on_the_dates_traded(before, traded, per_year):
    dates = pd.date_range(end="1999-12-31", periods=400, freq=before)
    dates = dates.append(pd.date_range("2000-01-01", periods=150, freq=traded))
    run = walked(RETURNS[:550].set_axis(dates)).strategy([0, 0], cash=0.03)
    summary = run.summary()
    assert summary.at["hold", "volatility"] == pytest.approx(run.returns["hold"].std() * np.sqrt(per_year))
    assert summary.at["regimes", "growth"] == pytest.approx(0.03)


def test_a_single_date_traded_takes_its_year_from_the_dates_just_before():
    assert walked(RETURNS[:401]).strategy([0, 0], cash=0.03).returns.iat[0, 0] == pytest.approx(
        1.03 ** (1 / 252) - 1
    )


def test_the_first_exposure_is_the_calmest_whatever_its_number(walk):
    swapped = walked(init=renumbered(walk.models.iloc[0], np.array([1, 0])))
    assert_allclose(swapped.probabilities[2], walk.probabilities[1], atol=1e-3)
    assert swapped.strategy().exposure.equals(walk.strategy().exposure)


@pytest.mark.slow
@pytest.mark.parametrize(("cost", "tolerance"), [(0, 1e-9), (0.001, 3e-4)])
def test_bt_agrees_on_a_drifting_mix(cost, tolerance):
    """bt pays a commission out of each order, and we out of the whole wealth, which differs in second order."""
    import bt

    run = walked(PAIR).strategy([dict(zip("AB", row, strict=True)) for row in MIXES], cost=cost)
    signal = run.signal.shift(1).dropna().astype(int)
    changes = signal[signal.diff() != 0]
    targets = pd.DataFrame(np.array(MIXES)[changes - 1], changes.index, ["A", "B"])
    rule = bt.Strategy("rule", [bt.algos.WeighTarget(targets), bt.algos.Rebalance()])
    prices = 100 * np.exp(PAIR.cumsum())[400:]
    test = bt.Backtest(
        rule,
        prices,
        integer_positions=False,
        commissions=lambda size, price: cost * abs(size) * price,
        progress_bar=False,
    )
    test.run()
    assert len(changes) > 5
    assert (1 + run.returns["regimes"]).prod() == pytest.approx(
        test.strategy.prices.iloc[-1] / 100, rel=tolerance
    )


@pytest.mark.parametrize(
    ("options", "facts"),
    [
        *(({"exposures": value}, ["exposures", 2, "regimes"]) for value in ([1], 1, "10", [1, 0, 0])),
        ({"exposures": [100, 0]}, ["exposures", 100, 10, "100%"]),
        ({"exposures": [1, np.nan]}, ["exposures", "NaN"]),
        ({"exposures": [[0.6, 0.4], [0.2, 0.8]]}, ["exposures", "(2,)", "(1,)"]),
        ({"exposures": [{"Z": 1}, {}]}, ["exposures", "Z"]),
        ({"threshold": 80}, ["threshold", 80]),
        ({"delay": -1}, ["delay", -1]),
        ({"cost": 10}, ["cost", 10, "0.001"]),
        ({"cash": 2}, ["cash", 2, "0.02"]),
    ],
)
def test_a_wrong_rule_is_refused(walk, options, facts):
    with refused(*facts):
        walk.strategy(**options)


@pytest.mark.parametrize(("returns", "unit"), [(100 * RETURNS, "percent"), (1 + RETURNS, "gross")])
def test_returns_that_are_no_decimals_are_refused(returns, unit):
    with refused(unit):
        walked(returns).strategy()


def test_a_loss_of_everything_ends_the_rule_with_a_note(walk):
    crashed = RETURNS.copy()
    crashed.iloc[600] = -0.7
    run = replace(walk, _history=Observations.of(crashed)).strategy([3, 3])
    assert has_note(run, "ruin", "regimes", f"{RETURNS.index[600]:%Y-%m-%d}")
    assert not run.exposure["regimes"][201:].any() and run.exposure["hold"][201:].all()
    assert run.summary().loc["regimes", ["growth", "worst_drawdown"]].tolist() == [-1, 1]


def test_the_interval_for_a_difference_in_sharpe_ratio_covers_the_truth():
    covered = 0
    for seed in range(100):
        common, own = np.random.default_rng(seed).normal(0, 0.01, (2, 400))
        low, high = performance.sharpe_difference(common + 0.001, (common + own) / np.sqrt(2), 252, seed)
        covered += low < 0.1 * np.sqrt(252) < high
    assert 87 <= covered <= 99


@pytest.mark.slow
def test_the_century_gives_the_reference_figures(shared):
    returns = regime.read_file(shared / "sp500_daily.csv.gz").returns()[:"2023"]
    figures = (
        regime.walk_forward(returns, "1990-01-01", 126, window=3000, baselines=False)
        .strategy([1, 0])
        .summary()
    )
    columns = ["growth", "volatility", "sharpe", "worst_drawdown"]
    assert_allclose(figures.loc["hold", columns], [0.080, 0.182, 0.51, 0.57], rtol=0.02)
    assert_allclose(
        figures.loc["moving-average", [*columns, "turnover"]], [0.059, 0.114, 0.55, 0.25, 7.1], rtol=0.04
    )
    assert_allclose(figures.loc["regimes", [*columns, "turnover"]], [0.055, 0.096, 0.61, 0.19, 2.6], rtol=0.1)
