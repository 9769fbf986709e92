"""Switching GARCH in the optimiser."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit, logit

from regime.families.garch import transform
from regime.families.garch.kernels import Workspace
from regime.families.garch.transform import DISTRIBUTION_COUNT, PER_REGIME, SHARED_COUNT, ModelSpec
from regime.families.innovations import SkewT
from regime.families.objective import Objective, random_transitions
from regime.hmm.forward_backward import aligned_zeros, in_blocks

_INVERSE_FREEDOM_RANGE = 1 / transform.MIN_FREEDOM - 1 / transform.MAX_FREEDOM
# The centre of the weak prior, in theta's coordinates: typical estimates for daily returns.
_PRIOR_DISTRIBUTION = (0.0, -1.0, 0.0)  # ν near 8, and no skew
_PRIOR_COEFFICIENTS = (3.5, 0.25, 0.35)  # a persistence of 0.97, α⁺ near 0.05 and α⁻ near 0.11
_PRIOR_RANGE = 0.35  # δm near 0.1
_MIN_FREE_ROOT = 0.02  # an α or δ whose coordinate is nearer zero is on its boundary


@dataclass(frozen=True, eq=False)
class ExcessRanges:
    """Each date's x (T,), which is NaN where it is unknown, and m, the mean of x / σ."""

    values: np.ndarray
    mean_ratio: float

    def __getitem__(self, rows: np.ndarray) -> "ExcessRanges":
        return ExcessRanges(self.values[rows], self.mean_ratio)


def excess_ranges(values: np.ndarray, ranges: np.ndarray | None) -> np.ndarray:
    """x (T,): one asset's true ranges less its absolute returns, both (T, 1). It is NaN where either is unknown."""
    if ranges is None:
        return np.full(len(values), np.nan)
    return np.maximum(ranges - np.abs(values), 0)[:, 0]


@lru_cache(maxsize=64)  # each fit needs them several times for one distribution
def lower_moments(freedom: float, skew: float) -> tuple[float, float]:
    """E[−z; z < 0] and E[z²; z < 0] for a skewed t."""
    shape, zero = SkewT(np.asarray(freedom), skew), np.zeros(())
    return -float(shape.partial_mean(zero)), float(shape.partial_square(zero))


def persistence(up: np.ndarray, down: np.ndarray, beta: np.ndarray, shape: SkewT, power: int) -> np.ndarray:
    """The factor by which h decays: in the mean for GJR, and in root mean square for the threshold form.

    If it is below 1 in every regime, the variance is finite whatever the path of regimes.
    """
    lower_mean, lower_square = lower_moments(float(shape.freedom), float(shape.skew))
    if power == 2:
        return beta + up * (1 - lower_square) + down * lower_square
    shocks = up**2 * (1 - lower_square) + down**2 * lower_square
    return np.sqrt(beta**2 + 2 * beta * (up + down) * lower_mean + shocks)


def _logit(share: np.ndarray) -> np.ndarray:
    return logit(np.clip(share, 1e-12, 1 - 1e-12))


class GarchObjective(Objective):
    """The optimiser sees returns less their median, divided by a quantile of their size. Both resist outliers."""

    power: ClassVar[int]
    shared: ClassVar[bool]
    asymmetric: ClassVar[bool] = True
    skewed: ClassVar[bool] = True

    has_m_step = False
    start_multiplier = 2
    ranking_iterations = 15
    hessian_step = 0.2  # |e| has a kink at every return, which a small step would take for curvature
    relative_cost = 6.0

    def __init__(
        self,
        values: np.ndarray,
        regimes: int,
        components: int,
        penalty: float,
        full_sample: Any = None,
        ranges: ExcessRanges | None = None,
    ) -> None:
        observed = ~np.isnan(values[:, 0])
        returns = values[observed, 0]
        self.centre = full_sample.centre if full_sample else float(np.median(returns))
        sizes = np.abs(returns - self.centre)
        self.unit = full_sample.unit if full_sample else float(np.quantile(sizes[sizes > 0], 0.8))
        excess, ratio = (ranges.values, ranges.mean_ratio) if ranges else (excess_ranges(values, None), 0.0)
        scaled = (values[:, 0] - self.centre) / self.unit
        columns = np.array([scaled, observed, excess / self.unit, ratio * ~np.isnan(excess)])
        self._blocks = in_blocks(np.where(np.isnan(columns), 0.0, columns).T)
        self.log_likelihood_offset = -len(returns) * float(np.log(self.unit))
        self._count, self._natural_count = len(returns), SHARED_COUNT + PER_REGIME * regimes
        self.statistic_count = self._natural_count + 2 * regimes

        first = np.abs(returns[:75] - returns.mean()) / self.unit  # as arch starts its recursions
        backcast = float(np.average(first**self.power, weights=0.94 ** np.arange(len(first))))
        self._set_count = 1 if self.shared else regimes
        sets = np.tile(_PRIOR_COEFFICIENTS, self._set_count)
        prior = np.concatenate(
            [_PRIOR_DISTRIBUTION, np.zeros(regimes), sets, [_PRIOR_RANGE] if ranges else []]
        )
        self.spec = ModelSpec(
            regimes, self.power, self.shared, self.asymmetric, self.skewed, penalty, backcast, prior, ratio
        )

    def workspace(self) -> Workspace:
        blocks, _, width = self._blocks.shape
        regimes, count = self.spec.regimes, self._natural_count
        h, inverse_stds, log_q, table = aligned_zeros(4, blocks, regimes, width)
        return Workspace(
            self.spec,
            self._blocks,
            natural=np.zeros(count),
            complex_theta=np.zeros(len(self.spec.prior_mean), complex),
            complex_natural=np.zeros(count, complex),
            h=h,
            inverse_stds=inverse_stds,
            log_q=log_q,
            table=table,
            scratch=aligned_zeros(width),
            carried=np.zeros(regimes),
        )

    def _unpack(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Views of the regimes' log levels (…, R) and of the sets of coefficients (…, sets, 3) in theta."""
        first = DISTRIBUTION_COUNT + self.spec.regimes
        levels, sets = theta[..., DISTRIBUTION_COUNT:first], theta[..., first : first + 3 * self._set_count]
        return levels, sets.reshape(*theta.shape[:-1], self._set_count, 3)

    def theta(self, emission: Any) -> np.ndarray:
        beta = np.maximum(emission.total_beta, 1e-6)
        decay = np.minimum(emission.persistence, transform.MAX_PERSISTENCE)
        distribution = [
            (emission.mean - self.centre) / self.unit,
            _logit((1 / emission.freedom - 1 / transform.MAX_FREEDOM) / _INVERSE_FREEDOM_RANGE),
            _logit((1 + emission.skew / transform.MAX_SKEW) / 2),
        ]
        levels = np.log(emission.omega / self.unit**self.power / (1 - decay))
        sets = [
            _logit(decay / transform.MAX_PERSISTENCE),
            np.sqrt(emission.alpha_up / beta),
            np.sqrt(emission.alpha_down / beta),
        ]
        return np.concatenate([distribution, levels, np.column_stack(sets).ravel()])

    def parameters(self, theta: np.ndarray, statistics: Callable[[], np.ndarray]) -> dict[str, np.ndarray]:
        mean, freedom, skew = theta[:DISTRIBUTION_COUNT]
        freedom = np.asarray(1 / (1 / transform.MAX_FREEDOM + _INVERSE_FREEDOM_RANGE * expit(freedom)))
        skew = transform.MAX_SKEW * (2 * expit(skew) - 1) if self.skewed else 0.0
        levels, sets = self._unpack(theta)
        decay, up, down = sets[0] if self.shared else sets.T
        decay, down = transform.MAX_PERSISTENCE * expit(decay), down**2
        up = up**2 if self.asymmetric else down
        beta = decay / persistence(up, down, np.ones(()), SkewT(freedom, skew), self.power)
        omega = np.exp(levels) * (1 - decay)
        opening = omega + beta * (1 + (up + down) / 2) * self.spec.backcast
        counts, variances = statistics()[self._natural_count :].reshape(2, -1)
        usual = (variances + 1e-6) / (counts + 1e-6)  # an empty regime gets a standardised variance of 1
        return {
            "mean": self.centre + self.unit * mean,
            "freedom": freedom,
            "skew": np.asarray(skew),
            "omega": omega * self.unit**self.power,
            "alpha_up": beta * up,
            "alpha_down": beta * down,
            "beta": beta,
            "opening": self.unit * opening ** (1 / self.power),
            "usual": self.unit * np.sqrt(usual),
        }

    def starts(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Regimes of rising level, which last from a period or two up to a good part of the sample."""
        regimes = self.spec.regimes
        thetas = np.tile(self.spec.prior_mean, (count, 1))
        levels, sets = self._unpack(thetas)
        levels += self.power * random.uniform(0.2, 1, (count, 1)) * (np.arange(regimes) - (regimes - 1) / 2)
        sets += random.normal(0, [1, 0.08, 0.08], sets.shape) * (np.arange(count) > 0)[:, None, None]
        return random_transitions(count, regimes, (min(0.1, 4 / self._count), 0.9), random), thetas

    def occupancy(self, statistics: np.ndarray) -> np.ndarray:
        return statistics[self._natural_count :][: self.spec.regimes]

    def free(self, theta: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        free = np.ones(len(theta), bool)
        (_, sets), (_, free_sets) = self._unpack(theta), self._unpack(free)
        free_sets[:, 1:] = np.abs(sets[:, 1:]) > _MIN_FREE_ROOT
        return free

    def _variances(self, statistics: np.ndarray) -> np.ndarray:
        return (statistics[-self.spec.regimes :] + 1e-6) / (self.occupancy(statistics) + 1e-6)

    def is_degenerate(self, theta: np.ndarray, statistics: np.ndarray) -> bool:
        smallest = np.where(self.occupancy(statistics) < 6, 1e-3, 1e-8)
        return bool((self._variances(statistics) < smallest).any())

    def is_penalty_bound(self, theta: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        counts = self.occupancy(statistics)
        return (counts >= 12) & (4 * self.spec.penalty > counts * self._variances(statistics))


class GjrObjective(GarchObjective):
    """A recursion in the variance, with separate coefficients for each regime."""

    power, shared = 2, False


class ThresholdObjective(GarchObjective):
    """A recursion in the standard deviation, in which only ω differs by regime."""

    power, shared = 1, True


class RangeObjective(ThresholdObjective):
    """The threshold form with a term in the range, whose coordinate is the last of theta. It needs `ranges`."""

    def theta(self, emission: Any) -> np.ndarray:
        odds = emission.delta * emission.range_ratio / np.maximum(emission.beta, 1e-6)
        return np.append(super().theta(emission), np.sqrt(odds))

    def parameters(self, theta: np.ndarray, statistics: Callable[[], np.ndarray]) -> dict[str, np.ndarray]:
        arrays, odds, ratio = super().parameters(theta, statistics), theta[-1] ** 2, self.spec.range_ratio
        beta = arrays["beta"] / (1 + odds)
        return arrays | {"beta": beta, "delta": beta * odds / ratio, "range_ratio": np.asarray(ratio)}

    def free(self, theta: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        free = super().free(theta, statistics)
        free[-1] = abs(theta[-1]) > _MIN_FREE_ROOT
        return free
