"""Each branch of the verdict, on breaches that are placed by hand."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from regime.analysis.backtests import TrafficLight
from regime.analysis.risk.verdict import Adjustment, BreachCount, judge
from tests.facts import names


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
# The words that tell one finding from another.
FINDINGS = ("many", "few", "Basel", "Christoffersen", "McNeil–Frey", "twice")


def gives(text, *facts):
    """Whether the text names the facts, and no finding that is not among them."""
    return names(text, *facts) and not any(names(text, word) for word in FINDINGS if word not in facts)


def counts(text, breaches, expected):
    """Whether the text gives the breaches, and as its next figure the number expected."""
    return (breaches, expected) in pairwise(map(float, re.findall(r"\d+(?:\.\d+)?", text)))


@pytest.mark.parametrize(
    ("found", "outcome", "count", "facts"),
    [
        (verdict(table(1500, 15)), "pass", (15, 15), ["Kupiec", "p = 1.00"]),
        (verdict(table(1500, 24)), "fail", (24, 15), ["many", "Kupiec", "p = 0.03"]),
        (
            verdict(table(1500, 15), light=TrafficLight(10, "red")),
            "fail",
            (15, 15),
            ["Basel", "red", 10, "99%", 250],
        ),
        (verdict(table(1500, 7)), "caution", (7, 15), ["few", "Kupiec", "p = 0.02"]),
        (verdict(table(1500, CLUSTERED)), "caution", (13, 15), ["Christoffersen", "p = 0.003"]),
        (verdict(table(1500, 14, excess=1.3)), "caution", (14, 15), ["130%", "McNeil–Frey", "p < 0.001"]),
        (verdict(table(249, 1)), "untested", (1, 2.5), [249, "99%", 250]),
        (verdict(table(100, 6)), "fail", (6, 1), ["many", "binomial", "p < 0.001"]),
    ],
)
def test_a_verdict_gives_the_counts_and_the_reason(found, outcome, count, facts):
    assert found.outcome == outcome and names(found, outcome, found.reason)
    assert counts(found.reason, *count) and gives(found.reason, *facts)


def test_a_verdict_on_no_dates_gives_only_the_dates_that_its_level_needs():
    found = verdict(table(0, 0), level=0.975)
    assert found.outcome == "untested" and names(found, "untested", found.reason)
    assert gives(found.reason, "97.5%", 100) and not names(found.reason, 0)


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
    ("windows", "outcome", "count", "facts"),
    [
        (table(400, 4), "pass", (4, 4), [400, "Kupiec", "p = 1.00"]),
        (table(400, 10), "fail", (10, 4), [400, "many", "Kupiec", "p = 0.01"]),
        (table(400, 0), "pass", (0, 4), [400, "few", "Kupiec", "p = 0.005"]),
    ],
)
def test_the_horizon_is_judged_on_its_windows(windows, outcome, count, facts):
    found = verdict(table(4000, 40), windows)
    assert found.outcome == outcome and found.horizon_reason in str(found)
    assert counts(found.horizon_reason, *count) and gives(found.horizon_reason, *facts)


def test_too_few_windows_are_counted_and_not_judged():
    few, none = (verdict(table(4000, 40), windows) for windows in (table(150, 5), table(0, 0)))
    assert few.outcome == none.outcome == "pass"
    assert counts(few.horizon_reason, 5, 1.5) and not names(few.horizon_reason, "p")
    assert names(none.horizon_reason, "10-day") and not names(none.horizon_reason, 0)


def adjusted(breaches, unadjusted, factor, dates=1500):
    count = BreachCount.of(np.arange(dates) < unadjusted, 0.01)
    return judge(table(dates, breaches), table(0, 0), None, 1, 0.99, "day", Adjustment(factor, count, count))


@pytest.mark.parametrize(
    ("found", "outcome", "count", "facts"),
    [
        (adjusted(15, 18, 1.04), "pass", (15, 15), ["p = 1.00", "1.04", 18]),
        (adjusted(15, 24, 1.252), "caution", (15, 15), ["1.25", "1.252", 24, "many", "p = 0.03"]),
        (adjusted(22, 30, 1.1), "caution", (22, 15), ["twice", "1.10", 30, "many", "p < 0.001"]),
    ],
)
def test_an_adjusted_verdict_gives_the_factor_and_the_unadjusted_count(found, outcome, count, facts):
    assert found.outcome == outcome and names(found, outcome, found.reason)
    assert counts(found.reason, *count) and gives(found.reason, *facts)


@pytest.mark.parametrize(
    ("found", "outcome", "unadjusted"),
    [
        (adjusted(22, 29, 1.25), "pass", 29),
        (adjusted(4, 5, 1.02, dates=250), "pass", 5),
        (adjusted(40, 90, 1.3), "fail", 90),
        (adjusted(3, 4, 1.02, dates=100), "untested", 4),
    ],
)
def test_the_edges_of_an_adjusted_verdict(found, outcome, unadjusted):
    assert found.outcome == outcome and names(found.reason, unadjusted)


@pytest.mark.parametrize(
    ("found", "facts"),
    [
        (verdict(table(1500, 15)), [15]),
        (verdict(table(1500, 24), light=TrafficLight(10, "red")), [24, 15]),
        (verdict(table(1500, 15), light=TrafficLight(10, "red")), ["red"]),
        (verdict(table(1500, CLUSTERED)), ["clusters"]),
        (verdict(table(1500, 14, excess=1.3)), ["30%"]),
        (verdict(table(1500, 15), table(500, 15)), ["10-day"]),
        (verdict(table(249, 1)), ["few"]),
    ],
)
def test_the_cause_is_the_finding_that_decided_the_outcome_in_a_few_words(found, facts):
    assert names(found.cause, *facts) and len(found.cause.split()) <= 7


def test_a_pass_shows_a_yellow_traffic_light():
    green, yellow = (
        verdict(table(1500, 15), light=TrafficLight(*one)) for one in ((4, "green"), (6, "yellow"))
    )
    assert green.outcome == yellow.outcome == "pass"
    assert names(yellow.reason, "yellow", 6, 250) and names(yellow.cause, "yellow")
    assert not names(f"{green.reason} {green.cause}", "yellow")
