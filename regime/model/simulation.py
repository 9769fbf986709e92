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
from regime.observations import Observations
from regime.variables import PREDICTOR, require_known_ahead, values_of
from regime.wording import listing


class Simulation(NamedTuple):
    """One simulated history: regime numbers from 1, and returns with one column an asset."""

    regimes: pd.Series
    returns: pd.DataFrame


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
    def of(cls, parameters: Parameters, along: Observations | None = None) -> "Simulator":
        """The simulator of histories that start as the model's own sample did.

        Any variables are those of the observations that it runs `along`, with a row for each step.
        """
        chain, emission, used = parameters.chain, parameters.emission, parameters.variables
        if not used:
            return cls(chain, emission, emission.initial_state, parameters.zero_returns)
        if along is None:
            raise RegimeError(
                f"The model depends on {listing([one.name for one in used], 4)}, which it cannot simulate. Use a "
                "model without them."
            )
        state = np.asarray(emission.inputs(along)) if emission.variables else emission.initial_state
        return cls(chain, emission, state, parameters.zero_returns, values_of(along, used, PREDICTOR))

    @classmethod
    def at(cls, result: FilterResult, row: int = -1) -> "Simulator":
        """The simulator of a filter's row and those after it. By default that is the period after its returns.

        Any predictors stay as they were last known.
        """
        require_known_ahead(result.parameters.variables)
        return cls(
            result.chain_from(row), result.parameters.emission, result.states[row], result.zero_returns
        )

    @classmethod
    def retracing(cls, result: FilterResult, rows: np.ndarray) -> "Simulator":
        """The simulator of some of a filter's own rows, from its start, with any predictors as they were on each."""
        simulator, predictors = cls.at(result, 0), result.predictors
        return (
            simulator
            if predictors is None
            else simulator._replace(chain=result.chain, predictors=predictors[rows])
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
