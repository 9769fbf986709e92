"""One verdict on a backtest, with its reason in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from regime import wording
from regime.analysis import backtests
from regime.analysis.backtests import BASEL_DATES, SIGNIFICANT, TrafficLight
from regime.notes import Note

_MIN_EXPECTED_BREACHES = 2.5  # as in Basel's 250 days at 99%; with fewer, a test of their rate has no power
_SHORT_TEST_SIGNIFICANT = 0.001  # a binomial p-value that fails even a shorter test
_MAX_FACTOR = 1.25  # a larger adjustment hides a poor model
_DOUBTFUL = "But today's figure rests on recent prices that have a warning."

Outcome = Literal["pass", "caution", "fail", "untested"]


class BreachCount(NamedTuple):
    """How often a limit was breached, and the p-value of that rate.

    The p-value is Kupiec's or, with too few observations, the binomial probability of at least so many breaches.
    """

    observations: int
    breaches: int
    expected: float
    p_value: float

    @classmethod
    def of(cls, breaches: np.ndarray, tail: float) -> "BreachCount":
        """The count of breaches that should each have had the probability `tail`."""
        count = cls(len(breaches), int(breaches.sum()), round(len(breaches) * tail, 9), np.nan)
        if count.is_enough:
            return count._replace(p_value=backtests.kupiec(breaches, tail))
        return count._replace(p_value=float(bdtrc(count.breaches - 1, count.observations, tail)))

    @property
    def is_enough(self) -> bool:
        """Whether there are enough observations to judge the rate."""
        return self.expected >= _MIN_EXPECTED_BREACHES

    @property
    def is_too_many(self) -> bool:
        """Whether there are significantly more breaches than expected."""
        threshold = SIGNIFICANT if self.is_enough else _SHORT_TEST_SIGNIFICANT
        return self.breaches > self.expected and self.p_value < threshold

    @property
    def is_too_few(self) -> bool:
        """Whether there are significantly fewer breaches than expected."""
        return self.is_enough and self.breaches < self.expected and self.p_value < SIGNIFICANT

    def __str__(self) -> str:
        expected = f"{self.expected:,.0f}" if self.expected >= 10 else f"{self.expected:.2g}"
        return f"{wording.count(self.breaches, 'breach')} against {expected} expected"


@dataclass(frozen=True)
class Adjustment:
    """The factor on the next date's limit, and the breaches of the unadjusted limits for one period and the horizon."""

    factor: float
    count: BreachCount
    horizon_count: BreachCount


@dataclass(frozen=True)
class Verdict:
    """The outcome of a backtest, the sentences that explain it, and the statistics behind it.

    Attributes:
        reason: Why the outcome is what it is, beginning with the count of one-period breaches. If the limit is
            adjusted, it ends with the factor and the unadjusted count.
        horizon_reason: How the limit for the whole horizon fared. Empty if the horizon is one period.
        christoffersen: The p-value of the test that breaches are independent.
        shortfall_p: The p-value of the test that losses on breaches do not exceed their expected shortfall.
        light: Basel's traffic light, for at least 250 daily returns.
        cause: The main reason for the outcome, in a few words.
    """

    outcome: Outcome
    reason: str
    horizon_reason: str
    count: BreachCount
    horizon_count: BreachCount | None
    christoffersen: float
    shortfall_p: float
    light: TrafficLight | None
    cause: str

    @property
    def covers_horizon(self) -> bool:
        """Whether there were enough windows to test the whole horizon, and not just one period."""
        return self.horizon_count is None or self.horizon_count.is_enough or self.horizon_count.is_too_many

    def limited(self, is_long: bool, doubts: Sequence[Note]) -> "Verdict":
        """The verdict without a pass for a long horizon that was not tested, or for recent prices that are in doubt."""
        if self.outcome != "pass":
            return self
        if doubts:
            return replace(
                self,
                outcome="caution",
                reason=f"{self.reason} {_DOUBTFUL}",
                cause="Recent prices are in doubt",
            )
        if is_long and not self.covers_horizon:
            return replace(self, outcome="untested", cause="Too few periods to test this horizon")
        return self

    def __str__(self) -> str:
        return f"{self.outcome.capitalize()}: {self.reason} {self.horizon_reason}".rstrip()


def judge(
    table: pd.DataFrame,
    windows: pd.DataFrame,
    light: TrafficLight | None,
    horizon: int,
    level: float,
    period: str,
    adjustment: Adjustment | None = None,
) -> Verdict:
    """The verdict on the tables of a `Backtest`. `period` is the word for one period, such as "day".

    References:
        Kupiec (1995), Christoffersen (1998), McNeil and Frey (2000), and the Basel Committee's supervisory
        framework for backtesting (1996).
    """
    breaches, tail = table["breach"].to_numpy(), 1 - level
    count = BreachCount.of(breaches, tail)
    horizon_count = BreachCount.of(windows["breach"].to_numpy(), tail) if horizon > 1 else None
    scores = backtests.tail_scores(table, tail)
    independence, ratio, ratio_p = scores["christoffersen"], scores["shortfall_ratio"], scores["shortfall_p"]

    # Each finding as a clause of the reason, by its few words.
    failures, cautions = {}, {}
    if light and light.zone == "red":
        failures["Basel's light is red"] = (
            f"the Basel traffic light is red, with {wording.count(light.breaches, 'breach')} of the 99% value at "
            f"risk in the last {BASEL_DATES} days"
        )
    if horizon_count and horizon_count.is_too_many:
        failures[f"Too many {horizon}-{period} breaches"] = (
            f"the {horizon}-{period} value at risk was breached too often"
        )
    # The test is two-sided, and breaches that avoid each other do no harm.
    if independence < SIGNIFICANT and breaches[1:][breaches[:-1]].mean() > breaches.mean():
        cautions["Breaches came in clusters"] = (
            f"they came in clusters (Christoffersen {p_text(independence)})"
        )
    if ratio_p < SIGNIFICANT:
        cautions[f"Losses on breaches ran {ratio - 1:.0%} above forecast"] = (
            f"the losses on those {period}s averaged {ratio:.0%} of their forecast expected shortfall "
            f"(McNeil–Frey {p_text(ratio_p)})"
        )
    if adjustment and (clause := _adjustment_caution(adjustment)):
        cautions["It needed a large adjustment"] = clause

    outcome: Outcome
    if count.is_too_many or failures:
        outcome, reason = "fail", _reason(count, [*failures.values()])
    elif not count.is_enough:
        outcome, reason = "untested", _too_little_data(count, level, period)
    elif count.is_too_few or cautions:
        outcome, reason = "caution", _reason(count, [*cautions.values()])
    else:
        outcome, reason = "pass", f"{count}, which is {_rate(count)}."
    cause = (
        str(count) if count.is_too_many or count.is_too_few else next(iter(failures | cautions), str(count))
    )
    cause = f"Too few {period}s to judge by" if outcome == "untested" else cause
    if light and light.zone == "yellow":
        cause = "Within chance, but Basel's light is yellow" if outcome == "pass" else cause
        reason += f" The Basel traffic light is yellow, with {light.breaches} breaches in the last {BASEL_DATES} days."
    if adjustment:
        reason += f" {_adjustment_reason(adjustment)}"
    horizon_reason = _horizon_reason(horizon_count, horizon, period, adjustment) if horizon_count else ""
    return Verdict(outcome, reason, horizon_reason, count, horizon_count, independence, ratio_p, light, cause)


def _adjustment_caution(adjustment: Adjustment) -> str | None:
    """The adjusted count passes almost by construction, so these are the signs of a poor model that remain."""
    factor, count = adjustment.factor, adjustment.count
    if factor > _MAX_FACTOR:
        return f"the value at risk needs an adjustment factor above {_MAX_FACTOR}"
    if count.is_too_many and count.breaches >= 2 * count.expected:
        return "the unadjusted value at risk was breached at least twice as often as expected"
    return None


def _adjustment_reason(adjustment: Adjustment) -> str:
    factor, count = adjustment.factor, adjustment.count
    if count.observations == 0:
        return "Without a backtest, the adjustment factor is 1."
    rate = f", which is {_rate(count)}" if count.is_too_many else ""
    return (
        f"The adjustment for past breaches now multiplies the value at risk by {factor_text(factor)}. "
        f"Without it, the backtest had {wording.count(count.breaches, 'breach')}{rate}."
    )


def factor_text(factor: float) -> str:
    """An adjustment factor, with a third decimal if it would round to the threshold of 1.25."""
    return f"{factor:.{3 if round(factor, 2) == _MAX_FACTOR else 2}f}"


def _reason(count: BreachCount, findings: list[str]) -> str:
    if count.is_too_many or count.is_too_few:
        return ", and ".join([f"{count}, which is {_rate(count)}", *findings]) + "."
    return f"{count}, but {', and '.join(findings)}."


def _rate(count: BreachCount) -> str:
    test = f"({'Kupiec' if count.is_enough else 'binomial'} {p_text(count.p_value)})"
    if count.is_too_many or count.is_too_few:
        return f"significantly too {'many' if count.is_too_many else 'few'} {test}"
    return f"within the range of chance {test}"


def _too_little_data(count: BreachCount, level: float, period: str) -> str:
    needed = int(np.ceil(round(_MIN_EXPECTED_BREACHES / (1 - level), 6)))
    if count.observations:
        found = f"{count}, but the test covers only {wording.count(count.observations, period)}"
    else:
        found = f"There are no {period}s out of sample"
    return f"{found}. A test of the {100 * level:g}% value at risk needs at least {needed:,} {period}s."


def _horizon_reason(count: BreachCount, horizon: int, period: str, adjustment: Adjustment | None) -> str:
    if count.observations == 0:
        return f"The {horizon}-{period} value at risk has no complete window to be tested on."
    windows = wording.count(count.observations, "non-overlapping window")
    unadjusted = f" ({adjustment.horizon_count.breaches:,} without the adjustment)" if adjustment else ""
    opening = f"In {windows}, the {horizon}-{period} value at risk had {count}{unadjusted}"
    if count.is_enough or count.is_too_many:
        return f"{opening}, which is {_rate(count)}."
    return f"{opening}. That is too few to judge by, so only one {period} is tested."


def p_text(value: float) -> str:
    """A p-value, with a third decimal if it is under 0.01 or would round to the threshold of 0.05."""
    if value < 0.001:
        return "p < 0.001"
    return f"p = {value:.{3 if value < 0.01 or round(value, 2) == SIGNIFICANT else 2}f}"
