"""Whether some numbers can be returns at all, and of the size that a model describes."""

import numpy as np

from regime.errors import RegimeError
from regime.families.regression import Regression
from regime.model.holdings import Weighting
from regime.model.parameters import Parameters
from regime.notes import Note
from regime.observations import Observations

_NORMAL_MEDIAN_SIZE = 0.6745  # the median absolute value of a standard normal
# Percent and decimals differ by a factor of 100. A crash month is about 12 times as volatile as a calm year.
_WARNING_FACTOR, _REFUSAL_FACTOR = 15, 30
_OTHER_UNIT = "The model was fitted in another unit (percent or decimals), or on a very different market."


def implausible_return_notes(observations: Observations) -> list[Note]:
    """A warning for each column that does not behave as returns do in any unit, such as prices or volumes."""
    values = observations.values
    never_negative = np.flatnonzero(~(values < 0).any(axis=0))
    return [
        Note("not-returns", f"The values in {observations.titles[asset]} {description}")
        for asset in never_negative
        if (description := _describe_positive(values[:, asset]))
    ]


def _describe_positive(column: np.ndarray) -> str | None:
    """What a column with no negative value looks like, if it has too many values for that to be luck."""
    column = column[column > 0]
    if len(column) < 8:
        return None
    steps, middle = np.diff(column), np.median(column)
    if (steps == 1).all():
        return "only count the rows, so they are not returns. Leave that column out."
    is_tight = column.std() < middle / 5
    if steps.var() < column.var() / 4 and (len(column) >= 20 or is_tight):
        return (
            "look like prices or levels, not returns: all are positive and each is close to the last. If they are "
            "prices, pass their log returns."
        )
    if is_tight and abs(middle - 1) < 0.2:
        return "look like gross returns: all are close to 1. If they are, pass their logs."
    if len(column) >= 40 or (is_tight and middle > 1):
        return (
            "are never negative, so they look like volumes or prices, not returns. Leave that column out, or if "
            "they are prices, pass their log returns."
        )
    return None


def check_scale(parameters: Parameters, observations: Observations) -> list[Note]:
    """Warn of returns that are far from the size that the model expects, and refuse those that cannot be right.

    The columns must be in the model's order.
    """
    emission, implausible, mismatches = parameters.emission, implausible_return_notes(observations), []
    values = observations.values
    if isinstance(emission, Regression):  # which may well be of levels, so its errors are what is checked
        effects = np.einsum("tm,jm->tj", emission.inputs(observations), emission.coefficients)
        values, implausible = values - (effects * parameters.stationary).sum(axis=1, keepdims=True), []
    for asset, column in enumerate(values.T):
        holdings = Weighting.unit(asset, observations.asset_count).holdings
        components = emission.component_distributions(holdings, emission.unconditional_state)
        sizes = np.abs(column[np.abs(column) > 0])
        if len(sizes) == 0:
            continue
        scales = np.hypot(components.means, components.stds)
        expected = np.exp(np.average(np.log(scales), weights=components.weights + 1e-9))
        observed, factor = _scale_mismatch(sizes, scales, expected)
        if not factor:
            continue
        cause = (
            f"The model expects returns of about {expected:.2g} per period, but those in {observations.titles[asset]} "
            f"are about {observed:.2g}."
        )
        remedy = next(iter(implausible), f"{_OTHER_UNIT} Use a model that was fitted on returns like these.")
        if len(sizes) >= 5 and factor > _REFUSAL_FACTOR * max(1, 20 / len(sizes)):
            raise RegimeError(f"{cause} {remedy}")
        mismatches.append(Note("scale-mismatch", f"{cause} {remedy}"))
    if mismatches or not implausible:
        return mismatches
    # A model made by hand may be meant for levels, such as interest rates.
    means, _ = parameters.moments
    is_for_levels = parameters.sample is None and (np.abs(means) > parameters.volatilities).any()
    return [] if is_for_levels else implausible


def _scale_mismatch(sizes: np.ndarray, scales: np.ndarray, expected: float) -> tuple[float, float]:
    """The typical size of the returns, and the factor by which it is off. That is 0 if some component is near it.

    Too large is judged by the median and too small by the root mean square, so that no outlier decides either.
    """
    count = len(sizes)
    small = float(np.sqrt(np.mean(sizes**2)))
    by_chance = count * np.log(2 * sizes.max() / expected) > np.log(1e-4)  # all could be this small by luck
    if small < expected / _WARNING_FACTOR and small < scales.min() / 5 and not by_chance:
        return small, expected / small
    if sizes.max() > expected * _WARNING_FACTOR:
        large = float(np.quantile(sizes, 0.5, method="lower")) / _NORMAL_MEDIAN_SIZE
        if large > expected * _WARNING_FACTOR * (1 + 4 / count**2) and large > 5 * scales.max():
            return large, large / expected
    return small, 0.0
