"""The interface of a fitted emission distribution. Each family is a subclass, and an instance holds its parameters."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from regime.families.distribution import Distribution
from regime.families.objective import Objective
from regime.hmm.checks import MAX_ASSETS, MAX_REGIMES
from regime.notes import Note
from regime.observations import Observations
from regime.variables import Variable


class ReportedParameter(NamedTuple):
    """A parameter that the table of estimates shows, and the range that it must lie in."""

    name: str  # its key in `Fit.estimates()`
    label: str  # for display: its textbook symbol, and a few words
    regime: int  # from 1, or 0 if all regimes share it
    value: float
    lowest: float = -np.inf
    highest: float = np.inf
    of: str = ""  # the last part of its key


@dataclass(frozen=True, eq=False)
class Emission(ABC):
    """The distribution of returns in each regime.

    The fields are the parameters, as they are saved: arrays with one row for each regime, or one shared number.

    A *state*, of shape (R, k), holds what earlier returns say about the next return within each regime. For GARCH it
    is the conditional volatility, and for a regression the effect of its terms. Otherwise k = 0.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    explanation: ClassVar[str]  # a sentence for a report's method
    has_components: ClassVar[bool] = False
    has_garch: ClassVar[bool] = False  # if so it has a state, and its regimes are not spells of calm
    uses_ranges: ClassVar[bool] = False  # whether its state also depends on the returns' true ranges
    max_regimes: ClassVar[int] = MAX_REGIMES
    max_assets: ClassVar[int] = MAX_ASSETS
    objective: ClassVar[type[Objective]]  # the class that sets up this family's part of a calibration

    @property
    def family(self) -> "Family":
        """The class that a spec names."""
        return type(self)

    @property
    @abstractmethod
    def sizes(self) -> tuple[int, int, int]:
        """The numbers of regimes, components and assets."""

    @classmethod
    @abstractmethod
    def parameter_count(cls, regimes: int, components: int, assets: int) -> int:
        """The number of free parameters, not counting those of the Markov chain."""

    @classmethod
    def can_fit(cls, observations: Observations) -> bool:
        """Whether the family suits this many assets, and has the ranges that it needs. They may still be too few."""
        has_inputs = not cls.uses_ranges or observations.range_count > 0
        return observations.asset_count <= cls.max_assets and has_inputs

    @abstractmethod
    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each regime's mean (R, n) and covariance (R, n, n), averaged over any state."""

    @abstractmethod
    def log_densities(self, values: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The log densities (T, R) of values (T, n), given the states before them. Missing assets are marginalised."""

    @abstractmethod
    def component_distributions(self, holdings: np.ndarray, states: np.ndarray) -> Distribution:
        """The distribution of the return on holdings (n,) in each of the R·K components, given states (…, R, k).

        The component weights of each regime sum to 1.
        """

    @abstractmethod
    def draws(
        self, paths: np.ndarray, state: np.ndarray, is_nonzero: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """Simulate returns (paths, steps, n) along paths of regimes. The caller keeps those where `is_nonzero`."""

    def for_portfolios(self, matrix: np.ndarray) -> Self:
        """The parameters of m portfolios, whose holdings are the rows of a matrix (m, n)."""
        raise NotImplementedError(f"{self.name} takes one asset, and so no portfolio")

    def conditional_moments(
        self, values: np.ndarray, holdings: np.ndarray, driver: np.ndarray, gamma: np.ndarray, penalty: float
    ) -> Self:
        """Extend this one-asset model of a driver to all the assets, whose returns are `values` (T, n).

        The driver is the portfolio with these holdings (n,). `driver` (T, 1) holds its returns, and `gamma` (T, R)
        its smoothed regime probabilities.
        """
        raise NotImplementedError(f"{self.name} takes one asset, and so no driver")

    @property
    def initial_state(self) -> np.ndarray:
        """The state before the first return of the fitted sample."""
        return self.unconditional_state

    @property
    def unconditional_state(self) -> np.ndarray:
        """The state to assume where the earlier returns are unknown."""
        return np.empty((self.sizes[0], 0))

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The explanatory variables that it needs on each date."""
        return ()

    def without_variables(self) -> "Emission":
        """What is left to chance once any variables are taken out."""
        return self

    def explained(self, observations: Observations) -> np.ndarray:
        """The returns (T, n), with NaN where an input that they need is missing."""
        return observations.values

    def inputs(self, observations: Observations) -> np.ndarray | None:
        """What the state depends on besides the returns, with a row for each."""
        return observations.ranges

    def states(self, values: np.ndarray, first: np.ndarray, inputs: np.ndarray | None = None) -> np.ndarray:
        """The state before each of the values (T, n) and after the last: (T + 1, R, k)."""
        return np.empty((len(values) + 1, *first.shape))

    def extra_variance(
        self, probabilities: np.ndarray, transition: np.ndarray, state: np.ndarray, zero_probability: float
    ) -> np.ndarray:
        """How much the state adds to one asset's forecast variance in each period, beyond that of `moments`.

        `probabilities` (H, R) holds the regime probabilities of the H periods ahead.
        """
        return np.zeros(len(probabilities))

    def reported_parameters(self, with_omega: bool = False) -> list[ReportedParameter]:
        """The unit-free parameters to report beside the means, volatilities and weights, and GARCH's ω if asked."""
        return []

    def notes(self) -> list[Note]:
        """Warnings about these parameters, for the notes of a fit."""
        return []

    def without_ranges(self) -> "Emission":
        """The same distribution of returns where no range is known, in a family that uses none."""
        return self

    def with_sorted_components(self) -> Self:
        """The same distribution, with each regime's components in a standard order."""
        return self

    def warm_start(self, share: float) -> Self:
        """These parameters as the start of a fit to other data, moved away from any boundary by this share."""
        return self

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The fields, by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def renumbered(self, order: np.ndarray) -> Self:
        """The parameters in which regime j is what was regime order[j], counting from 0."""
        return replace(self, **{name: array[order] for name, array in self.parameters.items() if array.ndim})

    def _freeze_fields(self, **arrays: np.ndarray) -> None:
        """Replace a new instance's fields by their checked arrays, read-only."""
        for array in arrays.values():
            array.flags.writeable = False
        vars(self).update(arrays)


Family: TypeAlias = type[Emission]
