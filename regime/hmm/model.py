"""The Gaussian-mixture hidden Markov model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.errors import RegimeError, whole_number
from regime.hmm import chain, checks, emissions, storage
from regime.hmm.backward import smoothed
from regime.hmm.forward import filtered, forward
from regime.hmm.observations import Returns, as_frame, asset_names, without_stale
from regime.hmm.simulation import Simulation, draw_paths
from regime.hmm.viterbi import viterbi
from regime.periods import FREQUENCIES, frequency_of

_ARRAYS = ("initial", "transition", "weights", "means", "covariances")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model:
    """An immutable model with R regimes, K components a regime and n assets, checked when made.

    The shapes are: initial (R,), transition (R, R) from row to column, weights (R, K), means (R, K, n)
    and covariances (R, K, n, n). For one asset, (R, K) means and variances are accepted too.

    `assets` and `frequency`, where given, guard against applying the model to the wrong returns.
    `stale` marks the assets whose returns of exactly zero count as missing.
    """

    initial: np.ndarray
    transition: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    assets: tuple[str, ...] | None
    frequency: str | None
    stale: tuple[bool, ...]

    def __init__(
        self,
        initial: ArrayLike,
        transition: ArrayLike,
        weights: ArrayLike,
        means: ArrayLike,
        covariances: ArrayLike,
        *,
        assets: Sequence[str] | None = None,
        frequency: str | None = None,
        stale: Sequence[bool] | None = None,
    ) -> None:
        arrays = checks.parameters(initial, transition, weights, means, covariances)
        count = arrays[3].shape[2]
        names = None if assets is None else checks.one_per_asset("assets", assets, str, count)
        if names and len(set(names)) < count:
            raise RegimeError("assets repeats a name. Give each asset its own.")
        if frequency is not None and not (isinstance(frequency, str) and frequency in FREQUENCIES):
            raise RegimeError(f"frequency is {frequency!r}. Give None or one of {', '.join(FREQUENCIES)}.")
        flags = (False,) * count if stale is None else checks.one_per_asset("stale", stale, bool, count)
        vars(self).update(zip(_ARRAYS, arrays, strict=True), assets=names, frequency=frequency, stale=flags)

    @property
    def regimes(self) -> int:
        """R."""
        return self.weights.shape[0]

    @property
    def components(self) -> int:
        """K."""
        return self.weights.shape[1]

    @property
    def stationary(self) -> np.ndarray:
        """The long-run share of time in each regime, (R,)."""
        return chain.stationary(self.initial, self.transition)

    @property
    def durations(self) -> np.ndarray:
        """The expected length of a stay in each regime in periods, (R,)."""
        return chain.durations(self.transition)

    @property
    def regime_means(self) -> np.ndarray:
        """Each regime's overall mean return a period, (R, n)."""
        return emissions.mixture_moments(self.weights, self.means, self.covariances)[0]

    @property
    def regime_covariances(self) -> np.ndarray:
        """Each regime's overall covariance a period, (R, n, n)."""
        return emissions.mixture_moments(self.weights, self.means, self.covariances)[1]

    def log_likelihood(self, returns: Returns) -> float:
        """The log density of the whole series."""
        return float(forward(self.initial, self.transition, emission_table(self, returns))[1].sum())

    def filter(self, returns: Returns) -> pd.DataFrame:
        """Regime probabilities from the returns up to each date, in columns 1..R."""
        frame = as_frame(returns)
        return by_regime(filtered(self.initial, self.transition, emission_table(self, frame)), frame.index)

    def smooth(self, returns: Returns) -> pd.DataFrame:
        """Regime probabilities with hindsight, from all the returns, in columns 1..R."""
        frame = as_frame(returns)
        return by_regime(smoothed(self.initial, self.transition, emission_table(self, frame)), frame.index)

    def viterbi(self, returns: Returns) -> pd.Series:
        """The likeliest sequence of regimes, with hindsight, as numbers 1..R."""
        frame = as_frame(returns)
        path = viterbi(self.initial, self.transition, emission_table(self, frame))
        return pd.Series(path + 1, frame.index, name="regime")

    def simulate(self, steps: int, seed: int = 0, *, initial: ArrayLike | None = None) -> Simulation:
        """One seeded history, (regimes, returns). Its first regime is drawn from `initial`, or else π."""
        start = self.initial if initial is None else checks.probabilities("initial", initial, (self.regimes,))
        random = np.random.default_rng(whole_number("seed", seed, 0))
        path, returns = simulate_paths(self, start, 1, whole_number("steps", steps, 1), random)
        return Simulation(
            pd.Series(path[0] + 1, name="regime"), pd.DataFrame(returns[0], columns=self.assets)
        )

    def to_json(self) -> str:
        """The model as versioned JSON."""
        return self._json

    @classmethod
    def from_json(cls, text: str | bytes) -> "Model":
        """The model that `to_json` wrote, in this release or an earlier one."""
        fields = storage.read(text)
        try:
            return cls(**fields)
        except RegimeError as error:
            raise RegimeError(f"The model file is damaged: {error} Or save the model again.") from error

    @cached_property
    def _json(self) -> str:
        return storage.write(vars(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._json == other._json

    def __hash__(self) -> int:
        return hash(self._json)

    def __reduce__(self) -> tuple[object, ...]:
        return Model.from_json, (self._json,)  # a copied array would be writable

    def __repr__(self) -> str:
        assets = self.assets or self.means.shape[2]
        return f"Model(regimes={self.regimes}, components={self.components}, assets={assets!r})"


def by_regime(values: np.ndarray, index: pd.Index) -> pd.DataFrame:
    """Label a (T, R) table with its dates and the regime numbers 1..R."""
    return pd.DataFrame(values, index, pd.RangeIndex(1, values.shape[1] + 1, name="regime"))


def matched(model: Model, returns: Returns) -> pd.DataFrame:
    """The returns with their columns in the model's order, if the model can describe them."""
    frame = as_frame(returns)
    count, names = model.means.shape[2], asset_names(frame)
    if frame.shape[1] != count:
        raise RegimeError(
            f"The model describes {count} asset{'s' * (count > 1)} but the returns have {frame.shape[1]}. "
            "Choose as many "
            "assets as the model has, or calibrate a new one."
        )
    # A handful of dates cannot tell a holiday from a frequency.
    frequency = frequency_of(frame.index) if model.frequency and len(frame) >= 5 else None
    if frequency and frequency != model.frequency:
        raise RegimeError(
            f"The model describes {model.frequency} returns but these are {frequency}. Use "
            f"{model.frequency} returns, or calibrate a new model."
        )
    if count == 1 or not names or not model.assets or names == model.assets:
        return frame
    if set(names) != set(model.assets):
        raise RegimeError(
            f"The model's assets are {', '.join(model.assets)} but the returns' are {', '.join(names)}. "
            "Choose the same assets, or rename the columns to say which is which."
        )
    return frame[list(model.assets)]


def observed(model: Model, returns: Returns) -> np.ndarray:
    """The returns (T, n) as the model sees them, with NaN where it skips one."""
    return without_stale(matched(model, returns).to_numpy(), model.stale)


def emission_table(model: Model, returns: Returns) -> np.ndarray:
    """The log density of each return in each regime, (T, R)."""
    return emissions.log_densities(observed(model, returns), model.weights, model.means, model.covariances)


def simulate_paths(
    model: Model, initial: np.ndarray, paths: int, steps: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Regimes (paths, steps), numbered from 0, and returns (paths, steps, n)."""
    mixtures = model.weights, model.means, model.covariances
    return draw_paths(initial, model.transition, *mixtures, (paths, steps), random)
