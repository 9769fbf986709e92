"""Switching-GARCH emissions, for one asset."""

from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Self

import numpy as np

from regime.errors import RegimeError
from regime.families.distribution import Distribution
from regime.families.emission import Emission, ReportedParameter
from regime.families.garch.objective import (
    GarchObjective,
    GjrObjective,
    RangeObjective,
    ThresholdObjective,
    excess_ranges,
    lower_moments,
    persistence,
)
from regime.families.garch.recursion import run_recursions, scale_draws, scale_draws_and_ranges
from regime.families.innovations import SkewT
from regime.hmm import checks
from regime.notes import Note

_TINY = 1e-300
_MIN_RELIABLE_FREEDOM = 2.5  # with fewer, the variance comes mostly from returns larger than any observed
_SHOCKS_AND_REGIMES = (
    "The shocks follow Hansen's skewed t distribution. If there are several regimes, each runs its own recursion "
    "(Haas, Mittnik and Paolella)"
)


@dataclass(frozen=True, eq=False)
class Garch(Emission):
    """The recursion in the package's docstring. The state (R, 1) is each regime's σ for the next return.

    `opening` is the state before the first return of the fitted sample. `usual` is each regime's root mean square σ
    over that sample, weighted by the regime's probability. It stands in for the unconditional volatility that the
    coefficients imply, which is unreliable so near a unit root.
    """

    mean: np.ndarray
    freedom: np.ndarray
    skew: np.ndarray
    omega: np.ndarray
    alpha_up: np.ndarray
    alpha_down: np.ndarray
    beta: np.ndarray
    opening: np.ndarray
    usual: np.ndarray

    has_garch = True
    max_regimes = 4
    max_assets = 1
    objective: ClassVar[type[GarchObjective]]

    def __post_init__(self) -> None:
        regimes = (
            checks.within_limit("regimes", checks.numbers("omega", self.omega).size, self.max_regimes),
        )
        coefficient_shape = () if self.objective.shared else regimes
        self._freeze_fields(
            mean=checks.in_range("mean", self.mean, (), -np.inf),
            freedom=checks.in_range("freedom", self.freedom, (), 2.01, 1e6),
            skew=checks.in_range("skew", self.skew, (), -0.999, 0.999),
            **{
                name: checks.in_range(name, getattr(self, name), regimes, _TINY)
                for name in ("omega", "opening", "usual")
            },
            **{
                name: checks.in_range(name, getattr(self, name), coefficient_shape, 0)
                for name in ("alpha_up", "alpha_down", "beta")
            },
        )
        if (self.persistence >= 1).any():
            raise RegimeError(
                "alpha_up, alpha_down and beta give a persistence of 1 or more, so the volatility would explode. "
                "Give smaller values."
            )

    @property
    def sizes(self) -> tuple[int, int, int]:
        return len(self.omega), 1, 1

    @classmethod
    def parameter_count(cls, regimes: int, components: int, assets: int) -> int:
        return 3 + regimes + 3 * (1 if cls.objective.shared else regimes)

    @property
    def shape(self) -> SkewT:
        """The distribution of the innovations z."""
        return SkewT(self.freedom, float(self.skew))

    @property
    def total_beta(self) -> np.ndarray:
        """The weight on the last h where only the return is known, as it is beyond the first step of a forecast."""
        return self.beta

    @property
    def persistence(self) -> np.ndarray:
        """The factor by which a shock to the volatility decays each period."""
        return persistence(self.alpha_up, self.alpha_down, self.total_beta, self.shape, self.objective.power)

    @property
    def _coefficients(self) -> np.ndarray:
        return np.column_stack(
            np.broadcast_arrays(self.omega, self.alpha_up, self.alpha_down, self.total_beta)
        )

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        return np.full((len(self.usual), 1), self.mean), self.usual[:, None, None] ** 2

    @property
    def initial_state(self) -> np.ndarray:
        return self.opening[:, None]

    @property
    def unconditional_state(self) -> np.ndarray:
        return self.usual[:, None]

    def states(self, values: np.ndarray, first: np.ndarray, inputs: np.ndarray | None = None) -> np.ndarray:
        power = self.objective.power
        h = np.empty((len(values) + 1, len(first)))
        h[0] = first[:, 0] ** power
        run_recursions(
            values[:, 0] - self.mean, self._range_terms(values, inputs), self._coefficients, power, h
        )
        return h[..., None] ** (1 / power)

    def _range_terms(self, values: np.ndarray, ranges: np.ndarray | None) -> np.ndarray:
        """δx and δm on each date (T, 2), or zeros where the model has no range to use."""
        return np.zeros((len(values), 2))

    def log_densities(self, values: np.ndarray, states: np.ndarray) -> np.ndarray:
        deviations = states[..., 0]
        logs = self.shape.log_density((values - self.mean) / deviations) - np.log(deviations)
        return np.where(np.isnan(values), 0.0, logs)

    def component_distributions(self, holdings: np.ndarray, states: np.ndarray) -> Distribution:
        held, ones = holdings[0], np.ones(len(self.omega))
        shape = self.shape if held > 0 else self.shape.mirrored()
        return Distribution(ones, ones * held * self.mean, abs(held) * states[..., 0], shape)

    def draws(
        self, paths: np.ndarray, state: np.ndarray, is_nonzero: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        """Given several states (S, R, 1), it draws from each (S, paths, steps, 1) with the same innovations."""
        shocks, power = self.shape.draws(paths.shape, random), self.objective.power
        is_nonzero = np.ascontiguousarray(is_nonzero[..., 0])
        starts = state.reshape(-1, len(self.omega)) ** power
        runs = shocks[None] if len(starts) == 1 else np.stack([shocks] * len(starts))
        for run, start in zip(runs, starts, strict=True):
            scale_draws(
                run, paths, is_nonzero, self._coefficients, power, np.repeat(start[None], len(paths), 0)
            )
        runs += self.mean
        return runs.reshape(*state.shape[:-2], *paths.shape, 1)

    def reported_parameters(self, with_omega: bool = False) -> list[ReportedParameter]:
        found = [
            ReportedParameter("degrees of freedom", "ν (degrees of freedom)", 0, float(self.freedom), 2),
            ReportedParameter("skew", "λ (skew)", 0, float(self.skew), -1, 1),
        ]
        modelled = "variance" if self.objective.power == 2 else "volatility"
        coefficients = [
            ("response to a rise", "α⁺ (response to a rise)", self.alpha_up, np.inf),
            ("response to a fall", "α⁻ (response to a fall)", self.alpha_down, np.inf),
            ("carry-over", f"β (weight on the previous {modelled})", self.beta, 1),
            ("persistence", "Persistence", self.persistence, 1),
        ]
        if with_omega:
            coefficients.insert(0, ("omega", "ω (constant)", self.omega, np.inf))
        for name, label, values, highest in coefficients:
            regimes = range(1, values.size + 1) if values.ndim else [0]
            found += [
                ReportedParameter(name, label, j, value, 0, highest)
                for j, value in zip(regimes, values.ravel().tolist(), strict=True)
            ]
        return found

    def notes(self) -> list[Note]:
        if self.freedom >= _MIN_RELIABLE_FREEDOM:
            return []
        text = (
            f"The shocks have only {self.freedom:.1f} degrees of freedom. Their tails are so heavy that the volatility "
            "is barely defined, and may be several times the volatility observed. Rely on the value at risk instead, "
            "or use the mixture family."
        )
        return [Note("heavy-tails", text)]

    def warm_start(self, share: float) -> Self:
        # Theta holds the square root of α, so an α of zero has no gradient and would stay at zero.
        kept, floor = 1 - 4 * share, share * self.beta
        return replace(
            self,
            alpha_up=kept * self.alpha_up + floor,
            alpha_down=kept * self.alpha_down + floor,
            beta=kept * self.beta,
        )

    def extra_variance(
        self, probabilities: np.ndarray, transition: np.ndarray, state: np.ndarray, zero_probability: float
    ) -> np.ndarray:
        """The exact multi-step variance forecast, less the part that `usual` accounts for.

        Let v = (1, h₁, …, h_R). Its moments, jointly with each regime, follow a linear recursion: in each period
        they are updated for the shock, and then mixed by the transition matrix.
        """
        start = np.concatenate([[1.0], state[:, 0] ** self.objective.power])
        moments = np.multiply.outer(probabilities[0], self._moments_of(start))
        variances = np.empty(len(probabilities))
        updates = self._moment_updates()
        for step in range(len(probabilities)):
            variances[step] = self._variance(moments)
            moved = np.einsum("jab,jb->ja", updates, moments)
            moments = transition.T @ (zero_probability * moments + (1 - zero_probability) * moved)
        return variances - probabilities @ self.usual**2

    def _recursion_matrices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """F, G⁺ and G⁻ in v ← (F + |z|ᵖ G±ⱼ) v, where j is the regime and the sign is that of z."""
        omega, up, down, beta = self._coefficients.T
        fixed = np.diag(np.concatenate([[1.0], beta]))
        fixed[1:, 0] = omega
        selectors = np.eye(len(fixed))[1:, None, :]
        ups, downs = (np.concatenate([[0.0], alpha])[:, None] * selectors for alpha in (up, down))
        return fixed, ups, downs

    @abstractmethod
    def _moments_of(self, vector: np.ndarray) -> np.ndarray:
        """For a known v, the moments that the variance forecast needs: v itself, or v ⊗ v."""

    @abstractmethod
    def _moment_updates(self) -> np.ndarray:
        """For each regime, the matrix that updates those moments for one shock."""

    @abstractmethod
    def _variance(self, moments: np.ndarray) -> float:
        """Σⱼ E[σⱼ²; regime j]."""


class GjrGarch(Garch):
    """The GJR-GARCH of Glosten, Jagannathan and Runkle (1993), in each regime.

    σⱼ²(t + 1) = ωⱼ + (αⱼ + γⱼ [e < 0]) e² + βⱼ σⱼ²(t), where α is `alpha_up` and α + γ is `alpha_down`.
    """

    name = "gjr-garch"
    title = "GJR-GARCH"
    explanation = (
        f"The variance follows a GJR-GARCH recursion. {_SHOCKS_AND_REGIMES}, with its own coefficients."
    )
    objective = GjrObjective

    def _moments_of(self, vector: np.ndarray) -> np.ndarray:
        return vector

    def _moment_updates(self) -> np.ndarray:
        fixed, up, down = self._recursion_matrices()
        _, lower_square = lower_moments(float(self.freedom), float(self.skew))
        return fixed + (1 - lower_square) * up + lower_square * down

    def _variance(self, moments: np.ndarray) -> float:
        return float(np.trace(moments[:, 1:]))


class ThresholdGarch(Garch):
    """The threshold GARCH of Zakoian (1994), in each regime.

    σⱼ(t + 1) = ωⱼ + α⁺ max(e, 0) + α⁻ max(−e, 0) + β σⱼ(t).
    """

    name = "threshold-garch"
    title = "Threshold GARCH"
    explanation = (
        f"The standard deviation follows a threshold-GARCH recursion. {_SHOCKS_AND_REGIMES}, and only its constant "
        "differs."
    )
    objective = ThresholdObjective

    def _moments_of(self, vector: np.ndarray) -> np.ndarray:
        return np.kron(vector, vector)

    def _moment_updates(self) -> np.ndarray:
        fixed, ups, downs = self._recursion_matrices()
        lower_mean, lower_square = lower_moments(float(self.freedom), float(self.skew))
        updates = []
        for up, down in zip(ups, downs, strict=True):
            linear = lower_mean * (np.kron(fixed, up + down) + np.kron(up + down, fixed))
            quadratic = (1 - lower_square) * np.kron(up, up) + lower_square * np.kron(down, down)
            updates.append(np.kron(fixed, fixed) + linear + quadratic)
        return np.array(updates)

    def _variance(self, moments: np.ndarray) -> float:
        regimes = len(moments)
        return float(np.einsum("jjj", moments.reshape(regimes, regimes + 1, regimes + 1)[:, 1:, 1:]))


@dataclass(frozen=True, eq=False)
class RangeGarch(ThresholdGarch):
    """Threshold GARCH that also responds to x, the true range less the absolute return.

    σⱼ(t + 1) = ωⱼ + α⁺ max(e, 0) + α⁻ max(−e, 0) + δ x(t) + β σⱼ(t). An unknown x is replaced by m σⱼ(t), where m is
    `range_ratio`, the sample mean of x / σ. For the range as a measure of volatility, see Parkinson (1980), "The
    extreme value method for estimating the variance of the rate of return".
    """

    delta: np.ndarray
    range_ratio: np.ndarray

    name = "range-garch"
    title = "Range GARCH"
    explanation = (
        "The standard deviation follows a threshold-GARCH recursion, which also responds to the range between each "
        f"period's high and low. {_SHOCKS_AND_REGIMES}, and only its constant differs."
    )
    uses_ranges = True
    objective = RangeObjective

    def __post_init__(self) -> None:
        self._freeze_fields(
            delta=checks.in_range("delta", self.delta, (), 0),
            range_ratio=checks.in_range("range_ratio", self.range_ratio, (), _TINY),
        )
        super().__post_init__()

    @classmethod
    def parameter_count(cls, regimes: int, components: int, assets: int) -> int:
        """m is a sample mean, which the likelihood does not choose, so only δ adds to the count."""
        return super().parameter_count(regimes, components, assets) + 1

    @property
    def total_beta(self) -> np.ndarray:
        return self.beta + self.delta * self.range_ratio

    def without_ranges(self) -> ThresholdGarch:
        arrays = {field.name: getattr(self, field.name) for field in fields(ThresholdGarch)}
        return ThresholdGarch(**arrays | {"beta": self.total_beta})

    def _range_terms(self, values: np.ndarray, ranges: np.ndarray | None) -> np.ndarray:
        excess = excess_ranges(values, ranges)
        return self.delta * np.column_stack([np.nan_to_num(excess), self.range_ratio * ~np.isnan(excess)])

    def draw_with_ranges(
        self, path: np.ndarray, ratios: np.ndarray, weights: np.ndarray, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Simulate returns and their ranges, each (T, 1), along a path of regimes (T,) from the opening state.

        The model gives x no distribution, so the caller supplies each date's x / σ (T,), with NaN for no range.
        That σ is the regimes' average under `weights` (R,), since the model assumes that x does not reveal the regime.
        """
        shocks, excess = self.shape.draws(path.shape, random), ratios.copy()
        delta, mean_ratio = float(self.delta), float(self.range_ratio)
        scale_draws_and_ranges(
            shocks, excess, path, weights, self._coefficients, delta, mean_ratio, self.opening.copy()
        )
        returns = shocks + self.mean
        return returns[:, None], (np.abs(returns) + excess)[:, None]

    def reported_parameters(self, with_omega: bool = False) -> list[ReportedParameter]:
        *others, decay = super().reported_parameters(with_omega)
        delta = ReportedParameter(
            "response to the range", "δ (response to the range)", 0, float(self.delta), 0
        )
        return [*others, delta, decay]

    def warm_start(self, share: float) -> Self:
        start = super().warm_start(share)
        return replace(start, delta=(1 - 4 * share) * self.delta + share * self.beta / self.range_ratio)
