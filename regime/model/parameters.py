"""`Parameters`: the plain record of a model, which the algorithms take."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from regime.errors import RegimeError
from regime.families import Emission
from regime.hmm import checks
from regime.hmm.chain import Chain
from regime.model.constraints import Constraints
from regime.model.holdings import Weighting
from regime.model.sample import FittedSample
from regime.model.zero_returns import ZeroReturns
from regime.periods import FREQUENCIES
from regime.properties import cached_property
from regime.variables import Terms, Variable, predictors_of


class Driver(NamedTuple):
    """The one asset or portfolio whose returns give a model its regimes."""

    weighting: Weighting
    emission: Emission  # of the driver's own return
    stale: bool  # whether its zero returns count as missing


@dataclass(frozen=True, eq=False)
class Parameters:
    """A Markov chain of R regimes, and the distribution of n assets' returns in each. It is checked when made.

    Attributes:
        chain: The Markov chain, from the first date of the fitted sample.
        emission: The family's own parameters.
        assets, frequency: The returns that the model describes, where they are known.
        stale: For each asset, whether its zero returns count as missing. Left out, none do.
        zero_returns: How often the stale assets do not move. Models made by hand or saved as version 1 lack it.
        driver: The asset or portfolio that the regimes come from. None if they come from all assets jointly.
        sample: The dates and the final state of the fitted sample, if it had dates.
        source: The name of the data that the model was fitted on.
        caution: A warning that was saved with the model.
        constraints: Those that it was fitted under, and that a refit keeps. With a driver, they are on the driver.
    """

    chain: Chain
    emission: Emission
    assets: tuple[str, ...] | None = None
    frequency: str | None = None
    stale: tuple[bool, ...] = ()
    zero_returns: ZeroReturns | None = None
    driver: Driver | None = None
    sample: FittedSample | None = None
    source: str | None = None
    caution: str | None = None
    constraints: Constraints = field(default_factory=Constraints)

    def __post_init__(self) -> None:
        regimes, _, count = self.emission.sizes
        initial = checks.probabilities("initial", self.chain.initial, (regimes,))
        transition = checks.probabilities("transition", self.chain.transition, (regimes, regimes))
        initial.flags.writeable = transition.flags.writeable = False
        if logit := self.chain.logit:
            checks.with_shape("slopes", logit.slopes, (regimes, regimes, len(logit.names)))
        assets = None if self.assets is None else checks.one_per_asset("assets", self.assets, str, count)
        if assets and len(set(assets)) < count:
            raise RegimeError("assets repeats a name. Give each asset its own.")
        if self.frequency is not None and not (
            isinstance(self.frequency, str) and self.frequency in FREQUENCIES
        ):
            raise RegimeError(
                f"frequency is {self.frequency!r}. Give None or one of {', '.join(FREQUENCIES)}."
            )
        is_left_out = self.stale is None or (isinstance(self.stale, tuple) and not self.stale)
        stale = (False,) * count if is_left_out else checks.one_per_asset("stale", self.stale, bool, count)
        vars(self).update(chain=Chain(initial, transition, self.chain.logit), assets=assets, stale=stale)

    @property
    def regimes(self) -> int:
        """R."""
        return len(self.chain.initial)

    @property
    def components(self) -> int:
        """K, the components in each regime of a mixture. It is 1 in any other family."""
        return self.emission.sizes[1]

    @property
    def asset_count(self) -> int:
        """n."""
        return self.emission.sizes[2]

    @property
    def regime_emission(self) -> Emission:
        """The emission that the regimes are inferred from: the driver's if there is one, or else that of all assets."""
        return self.driver.emission if self.driver else self.emission

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The explanatory variables that the chain and the emission need on each date."""
        logit = self.chain.logit
        return (predictors_of(logit.names, logit.lags) if logit else ()) + self.emission.variables

    @property
    def terms(self) -> Terms:
        """The lags and regressors, if the model is a regression."""
        return Terms.of(self.emission.variables)

    def without_predictors(self) -> "Parameters":
        """The model whose transitions are constant, at their average."""
        chain = Chain(self.chain.initial, self.chain.average)
        return replace(self, chain=chain, constraints=self.constraints.without_effects())

    def without_variables(self) -> "Parameters":
        """The model that can be simulated with no other input."""
        return replace(self.without_predictors(), emission=self.emission.without_variables())

    @cached_property
    def stationary(self) -> np.ndarray:
        """The chain's stationary distribution, (R,)."""
        return self.chain.stationary()

    @cached_property
    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each regime's mean (R, n) and covariance (R, n, n) per period, zero returns included.

        Those of a regression are its intercepts and its errors' variances.
        """
        moments = self.emission.moments()
        return self.zero_returns.moments(*moments) if self.zero_returns and not self.terms else moments

    @property
    def volatilities(self) -> np.ndarray:
        """Each asset's volatility per period in each regime, (R, n)."""
        _, covariances = self.moments
        return np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
