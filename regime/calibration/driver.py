"""Calibration with a driver: one asset or portfolio gives the regimes, and every asset is estimated in them."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from regime.calibration.screening import Screened
from regime.families.mixture import Mixture
from regime.model import FilterResult, Parameters
from regime.model.holdings import Weighting
from regime.model.parameters import Driver
from regime.observations import Observations


def driver_observations(observations: Observations, driver: Weighting) -> Observations:
    """The driver's returns, as one named column."""
    name = (
        observations.assets[driver.held[0]] if observations.assets and len(driver.held) == 1 else "the driver"
    )
    values = driver.driver_returns(observations.values)
    return replace(observations, values=values, columns=pd.Index([name]), ranges=None)


def driver_parameters(parameters: Parameters, weighting: Weighting | None = None) -> Parameters:
    """The one-asset model of a weighting, by default that of the model's own driver.

    A model that has no driver is returned as it is, unless it has several assets and a weighting is given.
    """
    if (driver := parameters.driver) and weighting in (None, driver.weighting):
        return Parameters(
            parameters.chain, driver.emission, stale=(driver.stale,), constraints=parameters.constraints
        )
    if weighting is None or parameters.asset_count == 1:
        return parameters
    return Parameters(parameters.chain, parameters.emission.for_portfolios(weighting.holdings[None]))


def add_assets(result: FilterResult, driver: Weighting, screened: Screened, penalty: float) -> Parameters:
    """Extend the driver's own model, which `result` ran on its returns, to all the assets.

    Each regime gets the assets' penalised moments, weighted by the driver's smoothed probabilities.
    """
    own = result.parameters
    emission = own.emission.conditional_moments(
        screened.values, driver.holdings, result.values, result.smoothed, penalty
    )
    if own.constraints and isinstance(emission, Mixture):
        emission = _follow_constrained_driver(emission, result, driver.holdings, penalty)
    return replace(
        own,
        emission=emission,
        driver=Driver(driver, own.emission, own.stale[0]),
        assets=screened.observations.assets,
        stale=screened.stale,
        zero_returns=screened.zero_returns,
    )


def _follow_constrained_driver(
    assets: Mixture, result: FilterResult, holdings: np.ndarray, penalty: float
) -> Mixture:
    """Move each asset, by its beta, as far as the constraints moved the driver from its own weighted moments."""
    held = cast(Mixture, result.parameters.emission)
    free = held.conditional_moments(result.values, np.ones(1), result.values, result.smoothed, penalty)
    variances = (assets.covariances @ holdings @ holdings)[..., None]
    betas = assets.covariances @ holdings / variances
    extra = variances[..., None] * (held.covariances / free.covariances - 1)
    return replace(
        assets,
        means=assets.means + betas * (held.means - free.means),
        covariances=assets.covariances + betas[..., :, None] * betas[..., None, :] * extra,
    )
