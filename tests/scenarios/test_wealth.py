"""Wealth, ruin, guarantees and the calibration points, against formulas."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import regime
from regime.analysis.scenarios import outcomes
from tests.facts import names, refused
from tests.scenarios.exact import TSE, TseWealth, steady


@pytest.mark.parametrize("cash_flow", [0, 0.3, -0.04])
def test_a_continuous_fee_and_a_flow_at_each_months_end_give_an_annuity(cash_flow):
    run = regime.scenarios(steady(0.2), 10, 2, drift=0.06, fee=0.01, cash_flow=cash_flow)
    factor, months = 1.06 ** (1 / 12) * np.exp(-0.01 / 12), np.arange(121)
    assert_allclose(run.wealth[1], factor**months + cash_flow / 12 * (factor**months - 1) / (factor - 1))
    assert_allclose(run.returns, np.log(1.06) / 12)
    assert_allclose(run.percentiles()[0.5], run.wealth[0, 12::12])


@pytest.mark.parametrize(
    ("weights", "used"), [([60, 40], [0.6, 0.4]), ([1.5, -0.5], [1.5, -0.5]), ([1, -1], [0.5, -0.5])]
)
def test_the_portfolio_is_rebalanced_every_month(weights, used):
    month = 1 + np.expm1(np.array([0.6, -0.3]) / 12) @ used
    assert_allclose(regime.scenarios(steady(0.6, -0.3), 5, 1, weights).wealth[0], month ** np.arange(61))


def test_wealth_that_runs_out_stays_at_zero():
    run = regime.scenarios(steady(0.0), 6, 3, cash_flow=-0.29)  # which lasts for 41.4 months
    assert (run.wealth[0] > 0).tolist() == [True] * 42 + [False] * 31
    assert run.ruin.to_dict() == {1: 0, 2: 0, 3: 0, 4: 1, 5: 1, 6: 1}
    assert regime.scenarios(steady(9.0), 1, 1, [-1], cash_flow=1).wealth[0].tolist() == [1] + [0] * 12


def test_another_fee_or_cash_flow_reuses_the_paths():
    run = regime.scenarios(TSE, 5, 100)
    changed = replace(run, fee=0.02, cash_flow=-0.1)
    assert changed.returns is run.returns
    assert_allclose(changed.wealth, regime.scenarios(TSE, 5, 100, fee=0.02, cash_flow=-0.1).wealth)
    with refused("fee"):
        replace(run, fee=2)


def test_hardys_guarantee_and_its_sampling_errors():
    exact, paths = TseWealth(10, fee=0.03).guarantee(), 100_000
    assert_allclose([value for value, _ in exact.values()], [0.1173, 0.0297, 0.2922, 0.4313], atol=1e-4)
    ours = regime.scenarios(TSE, paths=paths, fee=0.03).guarantee()
    assert list(ours.index) == list(exact)
    for name, (value, deviation) in exact.items():
        assert abs(ours[name] - value) < 4 * deviation / np.sqrt(paths)
        assert ours.attrs["std_error"][name] == pytest.approx(deviation / np.sqrt(paths), rel=0.05)


def test_a_tail_wider_than_the_claims_includes_paths_that_cost_nothing():
    figures = outcomes.guarantee_figures(np.r_[np.zeros(93), np.arange(1.0, 8)], None)["estimate"]
    assert_allclose(figures, [0.07, 0.28, 2.8, 5])


def test_paths_that_share_their_parameters_count_as_one_in_the_errors():
    costs = np.maximum(np.random.default_rng(0).normal(size=200), 0)
    copied = outcomes.guarantee_figures(np.repeat(costs, 50), np.repeat(np.arange(200), 50))
    assert_allclose(copied, outcomes.guarantee_figures(costs, None))


def test_the_worst_drawdown_is_from_an_earlier_peak():
    assert_allclose(
        outcomes.worst_drawdowns(np.array([[1, 2, 1.5, 3, 2.7], [1, 0.5, 2, 4, 8]]).T), [0.25, 0.5]
    )


def test_the_calibration_is_of_gross_wealth_within_the_horizon():
    table = regime.scenarios(TSE, 10, 100_000, fee=0.03, cash_flow=-0.05).calibration()
    assert table.index.unique("year").tolist() == [1, 5, 10]
    for (year, level), row in table.iterrows():
        exact = TseWealth(year).quantile(level)
        assert row["wealth"] == pytest.approx(exact, rel=0.02)
        if abs(exact / row["point"] - 1) > 0.02:
            assert row["passes"] == ((exact < row["point"]) == (level < 0.5))
    assert table.loc[(10, 0.1), "point"] == 1.16 and not table.loc[(10, 0.1), "passes"]
    assert len(regime.scenarios(TSE, 20, 10).calibration()) == 22


def test_the_summary_gives_the_drift_with_its_error_and_the_lognormal():
    run = regime.scenarios(regime.sample("us-market"), paths=500, drift=0.05)
    source = run._paths.source
    assert names(
        run.summary(), "5.0%", f"{source.drift:.1%}", f"{source.drift_error:.1%}", "lognormal", "cte95"
    )
    assert "<pre>" in run._repr_html_()
    with refused("level", "0.05"):
        run.percentiles([5, 95])
    with refused("level"):
        run.guarantee(-1)
