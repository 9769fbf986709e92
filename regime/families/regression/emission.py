"""Emissions whose mean is linear in the return's own lags and in regressors."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from regime.errors import RegimeError
from regime.families.distribution import Distribution
from regime.families.emission import Emission, Family, ReportedParameter
from regime.hmm import checks
from regime.notes import Note
from regime.observations import Observations
from regime.variables import Terms, Variable

COEFFICIENT = "coefficient"  # the quantity in a table of estimates, whose `of` is the term's name


@dataclass(frozen=True, eq=False)
class Regression(Emission):
    """y(t) = βⱼ · x(t) + e(t) in regime j, for coefficients β (R, m) on the terms x, and one asset's `errors` e.

    The errors' mean is the intercept, and `moments` are theirs. A regime's state is its βⱼ · x(t). This is the
    intercept form of Krolzig (1997), "Markov-Switching Vector Autoregressions", not Hamilton's mean-adjusted one.
    """

    errors: Emission
    coefficients: np.ndarray
    terms: Terms

    def __post_init__(self) -> None:
        regimes, _, assets = self.errors.sizes
        if assets > 1 or self.errors.has_garch or not self.terms:
            raise RegimeError(
                "A regression needs one asset, a lag or a regressor, and a family without GARCH."
            )
        shape = regimes, len(self.terms.names)
        self._freeze_fields(coefficients=checks.in_range("coefficients", self.coefficients, shape, -np.inf))
        for name in ("name", "title", "explanation", "has_components", "objective"):
            vars(self)[name] = getattr(self.errors, name)

    @property
    def family(self) -> Family:
        return self.errors.family

    @property
    def sizes(self) -> tuple[int, int, int]:
        return self.errors.sizes

    @classmethod
    def parameter_count(cls, regimes: int, components: int, assets: int) -> int:
        raise NotImplementedError("a ModelSpec counts the errors' parameters and the coefficients")

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        return self.errors.parameters | {"coefficients": self.coefficients}

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.errors.moments()

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.terms.variables

    def without_variables(self) -> Emission:
        return self.errors

    def explained(self, observations: Observations) -> np.ndarray:
        return self.terms.explained(observations)

    def inputs(self, observations: Observations) -> np.ndarray:
        return self.terms.design(observations)

    def states(self, values: np.ndarray, first: np.ndarray, inputs: np.ndarray | None = None) -> np.ndarray:
        """The state after the last value is unknown."""
        effects = np.einsum("tm,jm->tj", np.asarray(inputs), self.coefficients)
        return np.pad(effects, ((0, 1), (0, 0)), constant_values=np.nan)[..., None]

    def log_densities(self, values: np.ndarray, states: np.ndarray) -> np.ndarray:
        residuals = values[:, None] - states
        return np.column_stack(
            [self.errors.log_densities(residuals[:, j], states)[:, j] for j in range(len(self.coefficients))]
        )

    def component_distributions(self, holdings: np.ndarray, states: np.ndarray) -> Distribution:
        parts = self.errors.component_distributions(holdings, states)
        effects = np.repeat(states.sum(axis=-1), self.sizes[1], axis=-1)
        return parts._replace(means=parts.means + holdings[0] * effects)

    def draws(
        self, paths: np.ndarray, state: np.ndarray, is_nonzero: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """The `state` is a design (steps, m). Each draw replaces the later lags of it that are not NaN."""
        returns = self.errors.draws(paths, state, is_nonzero, random)
        for path, values, moves in zip(paths, returns[..., 0], is_nonzero[..., 0], strict=True):
            design, coefficients = state.copy(), self.coefficients[path]
            for t in range(len(values)):
                values[t] = moves[t] * (values[t] + coefficients[t] @ design[t])
                for lag in range(0 if np.isnan(values[t]) else min(self.terms.lags, len(values) - t - 1)):
                    design[t + lag + 1, lag] = values[t] + 0 * design[t + lag + 1, lag]
        return returns

    def reported_parameters(self, with_omega: bool = False) -> list[ReportedParameter]:
        return self.errors.reported_parameters() + [
            ReportedParameter(COEFFICIENT, f"Coefficient of {name}", j + 1, value, of=name)
            for name, column in zip(self.terms.names, self.coefficients.T.tolist(), strict=True)
            for j, value in enumerate(column)
        ]

    def notes(self) -> list[Note]:
        return self.errors.notes()

    def with_sorted_components(self) -> Self:
        return replace(self, errors=self.errors.with_sorted_components())

    def warm_start(self, share: float) -> Self:
        return replace(self, errors=self.errors.warm_start(share))

    def renumbered(self, order: np.ndarray) -> Self:
        return replace(self, errors=self.errors.renumbered(order), coefficients=self.coefficients[order])
