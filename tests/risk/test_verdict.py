"""Each branch of the verdict, on breaches that are placed by hand."""

import numpy as np
import pandas as pd
import pytest

from regime.analysis.backtests import TrafficLight
from regime.analysis.risk.verdict import Adjustment, BreachCount, judge


def table(dates, breaches, excess=1.0):
    """Breaches on these rows, or this many evenly spread, whose losses average `excess` times their forecast."""
    rows = np.linspace(0, dates, breaches, endpoint=False).astype(int) if np.isscalar(breaches) else breaches
    returns = np.zeros(dates)
    returns[rows] = -0.03 * (excess + 0.1 * (-1) ** np.arange(len(rows)))
    return pd.DataFrame(
        {"return": returns, "value_at_risk": 0.02, "expected_shortfall": 0.03, "breach": returns < 0}
    )


def verdict(days, windows=None, light=None, level=0.99):
    return judge(
        days, table(0, 0) if windows is None else windows, light, 1 if windows is None else 10, level, "day"
    )


CLUSTERED = [*range(0, 1100, 100), 101, 201]


@pytest.mark.parametrize(
    ("found", "text"),
    [
        (
            verdict(table(1500, 15)),
            "Pass: 15 breaches against 15 expected, which is within the range of chance (Kupiec p = 1.00).",
        ),
        (
            verdict(table(1500, 24)),
            "Fail: 24 breaches against 15 expected, which is significantly too many (Kupiec p = 0.03).",
        ),
        (
            verdict(table(1500, 15), light=TrafficLight(10, "red")),
            "Fail: 15 breaches against 15 expected, but the Basel traffic light is red, with 10 breaches of the 99% "
            "value at risk in the last 250 days.",
        ),
        (
            verdict(table(1500, 7)),
            "Caution: 7 breaches against 15 expected, which is significantly too few (Kupiec p = 0.02).",
        ),
        (
            verdict(table(1500, CLUSTERED)),
            "Caution: 13 breaches against 15 expected, but they came in clusters (Christoffersen p = 0.003).",
        ),
        (
            verdict(table(1500, 14, excess=1.3)),
            "Caution: 14 breaches against 15 expected, but the losses on those days averaged 130% of their forecast "
            "expected shortfall (McNeil–Frey p < 0.001).",
        ),
        (
            verdict(table(249, 1)),
            "Untested: 1 breach against 2.5 expected, but the test covers only 249 days. A test of the 99% "
            "value at risk needs at least 250 days.",
        ),
        (
            verdict(table(0, 0), level=0.975),
            "Untested: There are no days out of sample. A test of the 97.5% value at risk needs at least 100 days.",
        ),
        (
            verdict(table(100, 6)),
            "Fail: 6 breaches against 1 expected, which is significantly too many (binomial p < 0.001).",
        ),
    ],
)
def test_a_verdict_gives_the_counts_and_the_reason(found, text):
    assert str(found) == text


@pytest.mark.parametrize(
    ("found", "outcome"),
    [
        (verdict(table(1500, 23)), "pass"),
        (verdict(table(1500, 9)), "pass"),
        (verdict(table(250, 2)), "pass"),
        (verdict(table(100, 5)), "untested"),
        (verdict(table(1500, 15), light=TrafficLight(9, "yellow")), "pass"),
        (verdict(table(1500, 15, excess=0.7)), "pass"),
        (verdict(table(1500, 15).assign(expected_shortfall=np.nan)), "pass"),
        (verdict(table(1500, list(range(30)))), "fail"),
        (verdict(table(1500, 7), light=TrafficLight(10, "red")), "fail"),
    ],
)
def test_the_edges_of_each_outcome(found, outcome):
    assert found.outcome == outcome


def test_breaches_that_avoid_each_other_are_not_called_clustered():
    found = verdict(table(1500, 150), level=0.9)
    assert found.christoffersen < 0.001 and found.outcome == "pass"


@pytest.mark.parametrize(
    ("windows", "outcome", "ending"),
    [
        (
            table(400, 4),
            "pass",
            "4 breaches against 4 expected, which is within the range of chance (Kupiec p = 1.00).",
        ),
        (table(400, 10), "fail", "which is significantly too many (Kupiec p = 0.01)."),
        (table(400, 0), "pass", "which is significantly too few (Kupiec p = 0.005)."),
        (table(150, 5), "pass", "against 1.5 expected. That is too few windows to judge it by."),
        (table(0, 0), "pass", "has no complete window to be tested on."),
    ],
)
def test_the_horizon_is_judged_on_its_windows(windows, outcome, ending):
    found = verdict(table(4000, 40), windows)
    assert found.outcome == outcome and found.horizon_reason.endswith(ending)


def adjusted(breaches, unadjusted, factor, dates=1500):
    count = BreachCount.of(np.arange(dates) < unadjusted, 0.01)
    return judge(table(dates, breaches), table(0, 0), None, 1, 0.99, "day", Adjustment(factor, count, count))


@pytest.mark.parametrize(
    ("found", "text"),
    [
        (
            adjusted(15, 18, 1.04),
            "Pass: 15 breaches against 15 expected, which is within the range of chance (Kupiec p = 1.00). The "
            "adjustment for past breaches now multiplies the value at risk by 1.04. Without it, the backtest had 18 "
            "breaches.",
        ),
        (
            adjusted(15, 24, 1.252),
            "Caution: 15 breaches against 15 expected, but the value at risk needs an adjustment factor above 1.25. "
            "The adjustment for past breaches now multiplies the value at risk by 1.252. Without it, the backtest had "
            "24 breaches, which is significantly too many (Kupiec p = 0.03).",
        ),
        (
            adjusted(22, 30, 1.1),
            "Caution: 22 breaches against 15 expected, but the unadjusted value at risk was breached at least twice as "
            "often as expected. The adjustment for past breaches now multiplies the value at risk by 1.10. Without it, "
            "the backtest had 30 breaches, which is significantly too many (Kupiec p < 0.001).",
        ),
    ],
)
def test_an_adjusted_verdict_gives_the_factor_and_the_unadjusted_count(found, text):
    assert str(found) == text


@pytest.mark.parametrize(
    ("found", "outcome"),
    [
        (adjusted(22, 29, 1.25), "pass"),
        (adjusted(4, 5, 1.02, dates=250), "pass"),
        (adjusted(40, 90, 1.3), "fail"),
        (adjusted(3, 4, 1.02, dates=100), "untested"),
    ],
)
def test_the_edges_of_an_adjusted_verdict(found, outcome):
    assert found.outcome == outcome and "Without it, the backtest had" in found.reason
