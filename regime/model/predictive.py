"""Predictive distributions: what a model expects of the next return of an asset or a portfolio."""

import numpy as np

from regime.families.distribution import Distribution
from regime.model.filtering import FilterResult
from regime.model.holdings import Weighting
from regime.model.parameters import Parameters
from regime.model.zero_returns import ZeroReturns

_SAMPLED_STATES = 100


def components(
    parameters: Parameters, weighting: Weighting, states: np.ndarray | None = None
) -> Distribution:
    """A weighting's return in each of the R·K components, given states (…, R, k) or else in the long run.

    A position's true return is not linear in its assets' log returns. If it is the driver, it has a distribution of its
    own. Otherwise it gets that of the weighted sum, moved by the second-order term of Campbell and Viceira (2002),
    "Strategic Asset Allocation": Σ wᵢ E[xᵢ²] / 2 for its simple return, less E[(Σ wᵢxᵢ)²] / 2 for its log return.
    """
    emission, driver, usual = parameters.emission, parameters.driver, parameters.emission.unconditional_state
    states = usual if states is None else states
    summed = emission.component_distributions(weighting.holdings, states)
    if weighting.is_sum or weighting.asset is not None:
        return summed
    if driver and driver.weighting == weighting:
        return driver.emission.component_distributions(np.ones(1), states)

    def half_square(holdings: np.ndarray) -> np.ndarray:
        part = emission.component_distributions(holdings, usual)
        return (part.means**2 + part.stds**2) / 2

    shift = weighting.holdings @ np.array([half_square(unit) for unit in np.eye(parameters.asset_count)])
    return summed._replace(
        means=summed.means + shift - (1 - weighting.own_power) * half_square(weighting.holdings)
    )


def component_moments(parameters: Parameters, weighting: Weighting) -> np.ndarray:
    """Each component's weight, and the long-run mean and standard deviation of a weighting in it, (3, R, K)."""
    return np.reshape(components(parameters, weighting)[:3], (3, parameters.regimes, parameters.components))


def regime_moments(parameters: Parameters, weighting: Weighting) -> tuple[np.ndarray, np.ndarray]:
    """A weighting's mean and volatility per period in each regime (R,), zero returns included."""
    (means, covariances), driver, holdings = parameters.moments, parameters.driver, weighting.holdings
    if driver and driver.weighting == weighting and not (weighting.is_sum or driver.stale):
        own_means, variances = driver.emission.moments()
        return own_means.ravel(), np.sqrt(variances.ravel())
    weights, true_means, _ = component_moments(parameters, weighting)
    _, summed_means, _ = component_moments(parameters, Weighting(weighting.weights))
    shifts = (weights * (true_means - summed_means)).sum(axis=1)
    return means @ holdings + shifts, np.sqrt(covariances @ holdings @ holdings)


def predictive(
    parameters: Parameters,
    weighting: Weighting,
    probabilities: np.ndarray,
    states: np.ndarray | None = None,
    zero_returns: ZeroReturns | None = None,
) -> Distribution:
    """The distribution of a weighting's return, given regime probabilities (…, R) and states (…, R, k).

    Without `zero_returns`, it is that of a period in which every asset moves.
    """
    regime_weights = np.repeat(probabilities, parameters.components, axis=-1)

    def nonzero(held: np.ndarray) -> Distribution:
        parts = components(parameters, Weighting.of(held, weighting.is_sum), states)
        return parts._replace(weights=regime_weights * parts.weights)

    return zero_returns.mix(nonzero, weighting.holdings) if zero_returns else nonzero(weighting.holdings)


def one_step(
    result: FilterResult, weighting: Weighting, rows: slice = slice(-1), *, with_zeros: bool = False
) -> Distribution:
    """The distribution on some of the T + 1 rows, given the returns before each. By default it is for each date."""
    zero_returns = result.zero_returns if with_zeros else None
    return predictive(result.parameters, weighting, result.predicted(rows), result.states[rows], zero_returns)


def forecast_volatilities(result: FilterResult, weighting: Weighting) -> np.ndarray:
    """The annualised forecast of the next return's standard deviation, as of each date's close, (T,)."""
    deviations = one_step(result, Weighting(weighting.weights), slice(1, None), with_zeros=True).std
    return deviations * np.sqrt(result.observations.periods_per_year)


def residuals(result: FilterResult, weighting: Weighting) -> np.ndarray:
    """Forecast pseudo-residuals Φ⁻¹(F(x)), (T,), which are independent standard normals if the model is right.

    Reference: Zucchini, MacDonald and Langrock (2016), "Hidden Markov Models for Time Series", chapter 6.
    """
    return one_step(result, weighting).normal_scores(result.returns_of(weighting))


def within_regime(result: FilterResult, weighting: Weighting, regime: int) -> Distribution:
    """The distribution of a weighting's nonzero returns in one regime.

    Under GARCH it changes from date to date, so it is averaged over an evenly spaced sample of the regime's dates.
    """
    parameters, probabilities = result.parameters, np.eye(result.parameters.regimes)[regime]
    if not parameters.emission.has_garch:
        return predictive(parameters, weighting, probabilities)
    cumulative = np.cumsum(result.smoothed[:, regime] * result.is_observed + 1e-300)
    rows = np.searchsorted(cumulative, (np.arange(_SAMPLED_STATES) + 0.5) / _SAMPLED_STATES * cumulative[-1])
    each = predictive(parameters, weighting, probabilities, result.states[rows])
    return each._replace(
        weights=np.tile(each.weights, _SAMPLED_STATES) / _SAMPLED_STATES,
        means=np.tile(each.means, _SAMPLED_STATES),
        stds=each.stds.ravel(),
        shape=each.shape.tiled(_SAMPLED_STATES),
    )
