"""The hidden Markov model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.errors import RegimeError, whole_number
from regime.families import Emission
from regime.families.mixture import Mixture
from regime.hmm import chain, checks
from regime.model import predictive, storage
from regime.model.driver import Driver
from regime.model.flats import Flats
from regime.model.matching import matched
from regime.model.returns import Returns
from regime.model.sample import Sample
from regime.model.simulation import Simulation, Simulator
from regime.model.tracking import flats_of, track
from regime.periods import FREQUENCIES

_OPTIONAL_PARTS = ("assets", "frequency", "stale", "flats", "source", "caution", "sample", "leader")


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model:
    """An immutable model with R regimes and n assets, checked when made.

    The constructor makes a Gaussian mixture with K components a regime; `calibrate` and `from_json` make any
    family. The shapes are: initial (R,), transition (R, R) from row to column, weights (R, K), means (R, K, n)
    and covariances (R, K, n, n). For one asset, (R, K) means and variances are accepted too.

    `assets` and `frequency`, where given, guard against applying the model to the wrong returns.
    `stale` marks the assets whose returns of exactly zero count as missing.

    A fitted model remembers its sample. Dated returns that begin where that began start from π, those that
    follow on from its end carry on, and others start from the long-run shares. `initial` overrides that.
    """

    initial: np.ndarray
    transition: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    assets: tuple[str, ...] | None
    frequency: str | None
    stale: tuple[bool, ...]

    if TYPE_CHECKING:  # no fields, so that dataclasses.replace passes the constructor only what it takes
        emission: Emission
        flats: Flats | None
        source: str | None
        caution: str | None
        sample: Sample | None
        leader: Driver | None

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
        arrays: tuple[Any, ...] = weights, means, covariances
        vars(self).update(
            vars(
                assemble(
                    initial, transition, Mixture(*arrays), assets=assets, frequency=frequency, stale=stale
                )
            )
        )

    @property
    def family(self) -> str:
        """The name of the distribution within each regime."""
        return self.emission.name

    @property
    def driver(self) -> str | tuple[float, ...] | None:
        """The asset, or the weights in the order of `assets`, that the regimes come from. None if from all jointly."""
        if self.leader is None:
            return None
        if self.assets and self.leader.asset is not None:
            return self.assets[self.leader.asset]
        return tuple(self.leader.holdings.tolist())

    @property
    def regimes(self) -> int:
        """R."""
        return len(self.initial)

    @property
    def components(self) -> int:
        """K, which is 1 in any family but the mixture."""
        _, components, _ = self.emission.sizes
        return components

    @property
    def stationary(self) -> np.ndarray:
        """The long-run share of time in each regime, (R,)."""
        return self._stationary.copy()

    @property
    def durations(self) -> np.ndarray:
        """The expected length of a stay in each regime in periods, (R,)."""
        return chain.durations(self.transition)

    @property
    def regime_means(self) -> np.ndarray:
        """Each regime's overall mean return a period, flat ones included, (R, n)."""
        means, _ = self._moments
        return means.copy()

    @property
    def regime_covariances(self) -> np.ndarray:
        """Each regime's overall covariance a period, flat ones included, (R, n, n)."""
        _, covariances = self._moments
        return covariances.copy()

    def log_likelihood(self, returns: Returns, *, initial: ArrayLike | None = None) -> float:
        """The log density of the whole series, or of its driver."""
        return float(track(self, returns, initial).warned().scores.sum())

    def filter(self, returns: Returns, *, initial: ArrayLike | None = None) -> pd.DataFrame:
        """Regime probabilities from the returns up to each date, in columns 1..R."""
        found = track(self, returns, initial).warned()
        return by_regime(found.filtered, found.frame.index)

    def smooth(self, returns: Returns, *, initial: ArrayLike | None = None) -> pd.DataFrame:
        """Regime probabilities with hindsight, from all the returns, in columns 1..R."""
        found = track(self, returns, initial).warned()
        return by_regime(found.smoothed, found.frame.index)

    def viterbi(self, returns: Returns, *, initial: ArrayLike | None = None) -> pd.Series:
        """The likeliest sequence of regimes, with hindsight, as numbers 1..R."""
        found = track(self, returns, initial).warned()
        return pd.Series(found.path + 1, found.frame.index, name="regime")

    def volatility(self, returns: Returns, *, initial: ArrayLike | None = None) -> pd.DataFrame:
        """Each return's standard deviation, as forecast from the earlier ones alone."""
        found = track(self, returns, initial)
        flats = flats_of(found)
        return self._like(returns, predictive.volatilities(found.warned(), flats))

    def residuals(self, returns: Returns, *, initial: ArrayLike | None = None) -> pd.DataFrame:
        """Forecast pseudo-residuals, which are standard normal if the model is right. NaN for a skipped return."""
        found = track(self, returns, initial).warned()
        columns = [predictive.residuals(found, asset) for asset in range(len(self.stale))]
        return self._like(returns, np.column_stack(columns))

    def simulate(self, steps: int, seed: int = 0, *, initial: ArrayLike | None = None) -> Simulation:
        """One seeded history, (regimes, returns). Its first regime is drawn from `initial`, or else π."""
        simulator = Simulator.of(self)
        if initial is not None:
            simulator = simulator._replace(initial=checks.probabilities("initial", initial, (self.regimes,)))
        random = np.random.default_rng(whole_number("seed", seed, 0))
        paths, returns = simulator.draw(1, whole_number("steps", steps, 1), random)
        return Simulation(
            pd.Series(paths[0] + 1, name="regime"), pd.DataFrame(returns[0], columns=self.assets)
        )

    def to_json(self) -> str:
        """The model as versioned JSON."""
        return self._json

    @classmethod
    def from_json(cls, text: str | bytes) -> "Model":
        """The model that `to_json` wrote, in this release or an earlier one."""
        content = storage.read(text)
        try:
            return assemble(**storage.parts(content))
        except RegimeError as error:
            raise RegimeError(f"The model file is damaged: {error} Or save the model again.") from error

    def _like(self, returns: Returns, values: np.ndarray) -> pd.DataFrame:
        """Values in the order of the model's assets, laid out as the caller's returns are."""
        match = matched(self, returns)
        return pd.DataFrame(values[:, np.argsort(match.order)], match.given.index, match.given.columns)

    @cached_property
    def _stationary(self) -> np.ndarray:
        return chain.stationary(self.initial, self.transition)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.flats.moments(*self.emission.moments()) if self.flats else self.emission.moments()

    @cached_property
    def _json(self) -> str:
        return storage.write(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._json == other._json

    def __hash__(self) -> int:
        return hash(self._json)

    def __reduce__(self) -> tuple[object, ...]:
        return Model.from_json, (self._json,)  # a copied array would be writable

    def __repr__(self) -> str:
        size = f"components={self.components}" if self.emission.has_components else f"family={self.family!r}"
        return f"Model(regimes={self.regimes}, {size}, assets={self.assets or len(self.stale)!r})"


def assemble(initial: ArrayLike, transition: ArrayLike, emission: Emission, **optional: Any) -> Model:
    """A checked model of any family. The optional parts are its labels and what a fit remembers."""
    regimes, _, count = emission.sizes
    parts: dict[str, Any] = dict.fromkeys(_OPTIONAL_PARTS) | optional
    parts["initial"] = checks.probabilities("initial", initial, (regimes,))
    parts["transition"] = checks.probabilities("transition", transition, (regimes, regimes))
    parts["initial"].flags.writeable = parts["transition"].flags.writeable = False
    if parts["assets"] is not None:
        parts["assets"] = checks.one_per_asset("assets", parts["assets"], str, count)
        if len(set(parts["assets"])) < count:
            raise RegimeError("assets repeats a name. Give each asset its own.")
    frequency, stale = parts["frequency"], parts["stale"]
    if frequency is not None and not (isinstance(frequency, str) and frequency in FREQUENCIES):
        raise RegimeError(f"frequency is {frequency!r}. Give None or one of {', '.join(FREQUENCIES)}.")
    parts["stale"] = (False,) * count if stale is None else checks.one_per_asset("stale", stale, bool, count)
    model = object.__new__(Model)
    vars(model).update(emission.parameters | parts, emission=emission)
    return model


def revised(model: Model, **changes: Any) -> Model:
    """The model with some of its parts changed."""
    parts = {name: getattr(model, name) for name in ("initial", "transition", "emission", *_OPTIONAL_PARTS)}
    return assemble(**parts | changes)


def by_regime(values: np.ndarray, index: pd.Index) -> pd.DataFrame:
    """Label a (T, R) table with its dates and the regime numbers 1..R."""
    return pd.DataFrame(values, index, pd.RangeIndex(1, values.shape[1] + 1, name="regime"))
