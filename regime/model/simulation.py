"""Draw histories from a model."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.errors import RegimeError
from regime.families import Emission
from regime.hmm.chain import Chain
from regime.model.filtering import FilterResult
from regime.model.holdings import Weighting
from regime.model.parameters import Parameters
from regime.model.zero_returns import ZeroReturns
from regime.wording import listing


class Simulation(NamedTuple):
    """One simulated history: regime numbers from 1, and returns with one column an asset."""

    regimes: pd.Series
    returns: pd.DataFrame


def require_no_regression(parameters: Parameters) -> None:
    """Refuse to look beyond the sample with a regression."""
    if terms := parameters.terms:
        raise RegimeError(
            f"The model is a regression on {listing(terms.names, 4)}, and gives no forecasts, risk figures or "
            "scenarios. Use a model without lags and regressors, or draw histories with its simulate method."
        )


class Simulator(NamedTuple):
    """A model, with its chain and the family's `state` from the first simulated return.

    A chain that depends on predictors has their values for each step, (steps, m).
    """

    chain: Chain
    emission: Emission
    state: np.ndarray
    zero_returns: ZeroReturns | None
    predictors: np.ndarray | None = None

    @classmethod
    def of(
        cls, parameters: Parameters, predictors: np.ndarray | None = None, design: np.ndarray | None = None
    ) -> "Simulator":
        """The simulator of histories that start as the model's own sample did. A regression needs a design."""
        chain, emission = parameters.chain, parameters.emission
        if chain.logit and predictors is None:
            raise RegimeError(
                f"The model's transitions depend on {listing(chain.logit.names)}, which it cannot simulate. Give "
                "predictors, with a row for each step, or use a model that has none."
            )
        if design is None or not parameters.terms:
            require_no_regression(parameters)
            design = emission.initial_state
        return cls(chain, emission, design, parameters.zero_returns, predictors)

    @classmethod
    def at(cls, result: FilterResult, row: int = -1) -> "Simulator":
        """The simulator of a filter's row and those after it. By default that is the period after its returns.

        Any predictors stay as they were last known.
        """
        require_no_regression(result.parameters)
        return cls(
            result.chain_from(row), result.parameters.emission, result.states[row], result.zero_returns
        )

    def starting(self, initial: np.ndarray) -> "Simulator":
        """The simulator with other regime probabilities for its first return."""
        return self._replace(chain=self.chain.starting(initial))

    def draw(self, paths: int, steps: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Regimes (paths, steps), numbered from 0, and returns (paths, steps, n)."""
        _, _, assets = self.emission.sizes
        regimes = self.chain.draw(paths, steps, random, self.predictors)
        moving = (self.zero_returns or ZeroReturns.none(assets)).draw_moving((paths, steps), random)
        returns = self.emission.draws(regimes, self.state, moving, random)
        if self.zero_returns:
            returns[..., ~moving] = 0.0
        return regimes, returns

    def only(self, weighting: Weighting) -> tuple["Simulator", Weighting]:
        """The simulator of no more columns than a weighting needs, and the weighting of those columns.

        They are the assets held. A weighted sum is drawn as one asset, unless some of them are stale.
        """
        held, assets = weighting.held, len(weighting.weights)
        if assets == 1:
            return self, weighting
        zero_returns = self.zero_returns and self.zero_returns.select(held)
        if weighting.is_sum and len(held) > 1 and not (zero_returns and any(zero_returns.shares)):
            emission = self.emission.for_portfolios(weighting.holdings[None])
            return self._replace(emission=emission, zero_returns=None), Weighting.unit()
        emission = self.emission.for_portfolios(np.eye(assets)[held])
        return self._replace(emission=emission, zero_returns=zero_returns), weighting.select(held)
