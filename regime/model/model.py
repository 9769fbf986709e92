"""`Model`: the public face of `Parameters` and of the algorithms that take them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.errors import RegimeError, whole_number
from regime.families import Emission
from regime.families.mixture import Mixture
from regime.families.regression import Regression
from regime.hmm import checks
from regime.hmm.chain import Chain
from regime.model import predictive, storage
from regime.model.applying import run_filter, warn_caller
from regime.model.filtering import FilterResult, by_regime
from regime.model.parameters import Parameters
from regime.model.simulation import Simulation, Simulator
from regime.notebook import as_html
from regime.observations import Observations, Returns
from regime.properties import cached_property
from regime.variables import PREDICTOR, Given, Variables, attach, blank_rows, read_used
from regime.wording import listing


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model:
    """An immutable hidden Markov model with R regimes and n assets, checked when made.

    The constructor makes a Gaussian mixture with K components a regime; `calibrate` and `from_json` make any
    family. The shapes are: initial (R,), transition (R, R) from row to column, weights (R, K), means (R, K, n)
    and covariances (R, K, n, n). For one asset, (R, K) means and variances are accepted too. A model has its
    family's arrays as attributes, so a mixture has `means` and a GARCH model has `omega`.

    `assets` and `frequency`, where given, guard against applying the model to the wrong returns.
    `stale` marks the assets whose returns of exactly zero count as missing.

    A fitted model remembers its sample. Dated returns that begin where that began start from π, and those that
    include or follow its last date carry on from there. Others start from the long-run shares, with a warning if
    they are too few for that not to matter. `initial` overrides the regime probabilities.

    A model that was fitted with `predictors` or `regressors` needs those keywords wherever it is applied. Its
    `transition` is that at the predictors' means, and `stationary` and `durations` are averages over the fitted sample.
    A regression has `coefficients` (R, m), with the lags first, and its means are the intercepts.

    `parameters` is private. It gives whatever is left out, which `Model.of` and `dataclasses.replace` rely on.

    Example:
        A calm regime with a volatility of 1% per period, and a turbulent one with 3%. The examples of the methods
        and properties all use this `model` and these `returns`.

        >>> model = Model([0.5, 0.5], [[0.99, 0.01], [0.02, 0.98]], [[1], [1]], [[0], [0]], [[1e-4], [9e-4]])
        >>> returns = [0.001, -0.002, 0.001, 0.0, 0.002, -0.001, -0.08, 0.06]
        >>> model.family, model.regimes, model.components, model.driver
        ('mixture', 2, 1, None)
    """

    parameters: Parameters
    initial: np.ndarray
    transition: np.ndarray
    assets: tuple[str, ...] | None
    frequency: str | None
    stale: tuple[bool, ...]

    def __init__(
        self,
        initial: ArrayLike | None = None,
        transition: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        means: ArrayLike | None = None,
        covariances: ArrayLike | None = None,
        *,
        assets: Sequence[str] | None = None,
        frequency: str | None = None,
        stale: Sequence[bool] | None = None,
        parameters: Parameters | None = None,
    ) -> None:
        labels: dict[str, Any] = {"assets": assets, "frequency": frequency, "stale": stale}
        mixture = {"weights": weights, "means": means, "covariances": covariances}
        arrays = {"initial": initial, "transition": transition} | mixture
        given: dict[str, Any] = {
            name: value for name, value in (labels | arrays).items() if value is not None
        }
        if given or parameters is None:
            parts = (parameters.emission.parameters if parameters else {}) | given
            if missing := [name for name in arrays if name not in parts]:
                raise RegimeError(f"The model lacks {', '.join(missing)}. Give all five arrays of a mixture.")
            emission: Emission = Mixture(**{name: parts[name] for name in mixture})
            if parameters and parameters.terms:
                emission = Regression(emission, parts["coefficients"], parameters.terms)
            logit = parameters.chain.logit if parameters else None
            if parameters and logit and not np.array_equal(parts["transition"], parameters.chain.transition):
                logit = logit._replace(
                    average=np.array(parts["transition"], float)
                )  # no sample has measured it
            parameters = Parameters(Chain(parts["initial"], parts["transition"], logit), emission, **labels)
        vars(self).update({name: getattr(parameters, name) for name in labels}, parameters=parameters)
        vars(self).update(initial=parameters.chain.initial, transition=parameters.chain.transition)

    @classmethod
    def of(cls, parameters: Parameters) -> "Model":
        """The model that has these parameters, of any family."""
        return cls(parameters=parameters)

    def __getattr__(self, name: str) -> np.ndarray:
        if name == "parameters" or name not in self.emission.parameters:
            raise AttributeError(f"This model has no attribute {name!r}.")
        return self.emission.parameters[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.emission.parameters]

    @property
    def emission(self) -> Emission:
        """The family's own parameters."""
        return self.parameters.emission

    @property
    def source(self) -> str | None:
        """The name of the data that the model was fitted on, if it is known."""
        return self.parameters.source

    @property
    def family(self) -> str:
        """The name of the distribution within each regime."""
        return self.emission.name

    @property
    def driver(self) -> str | tuple[float, ...] | None:
        """The asset, or the weights in the order of `assets`, that the regimes come from. None if from all jointly."""
        if (driver := self.parameters.driver) is None:
            return None
        asset = driver.weighting.asset
        return self.assets[asset] if self.assets and asset is not None else driver.weighting.weights

    @property
    def regimes(self) -> int:
        """R."""
        return self.parameters.regimes

    @property
    def components(self) -> int:
        """K, which is 1 in any family but the mixture."""
        return self.parameters.components

    @property
    def stationary(self) -> np.ndarray:
        """The long-run share of time in each regime, (R,).

        Example:
            >>> model.stationary.round(3).tolist()
            [0.667, 0.333]
        """
        return self.parameters.stationary.copy()

    @property
    def durations(self) -> np.ndarray:
        """The expected length of a stay in each regime in periods, (R,).

        Example:
            >>> model.durations.round().tolist()
            [100.0, 50.0]
        """
        return self.parameters.chain.durations()

    @property
    def regime_means(self) -> np.ndarray:
        """Each regime's overall mean return per period, zero returns included, (R, n).

        Example:
            >>> model.regime_means.tolist()
            [[0.0], [0.0]]
        """
        means, _ = self.parameters.moments
        return means.copy()

    @property
    def regime_covariances(self) -> np.ndarray:
        """Each regime's overall covariance per period, zero returns included, (R, n, n).

        Example:
            >>> (model.regime_covariances[:, 0, 0] ** 0.5).round(3).tolist()
            [0.01, 0.03]
        """
        _, covariances = self.parameters.moments
        return covariances.copy()

    def transitions(self, predictors: Variables) -> np.ndarray:
        """The transition matrix for each row of the predictors, (rows, R, R): that of the move to the next date.

        A missing value is replaced by the last one before it, or by the predictor's mean if there is none.
        """
        table = pd.DataFrame(read_used(PREDICTOR, predictors, self.parameters.variables))
        return self.parameters.chain.transitions(table.ffill().to_numpy())

    def _run(self, returns: Returns, initial: ArrayLike | None, given: Given) -> FilterResult:
        observations = attach(Observations.of(returns), self.parameters.variables, given)
        return run_filter(self.parameters, observations, initial)

    def log_likelihood(
        self,
        returns: Returns,
        *,
        initial: ArrayLike | None = None,
        **given: Unpack[Given],
    ) -> float:
        """The log density of the whole series, or of its driver.

        Example:
            >>> round(model.log_likelihood(returns), 2)
            16.81
        """
        result = self._run(returns, initial, given)
        # With no earlier history, the likelihood from the long-run state is the right one.
        warn_caller(note for note in result.notes if note.kind != "short-history")
        return result.log_likelihood

    def filter(
        self,
        returns: Returns,
        *,
        initial: ArrayLike | None = None,
        **given: Unpack[Given],
    ) -> pd.DataFrame:
        """Regime probabilities from the returns up to each date, in columns 1..R.

        Example:
            >>> model.filter(returns)[2].round(2).tolist()
            [0.25, 0.1, 0.04, 0.02, 0.01, 0.01, 1.0, 1.0]
        """
        result = self._run(returns, initial, given)
        warn_caller(result.notes)
        return by_regime(result.filtered, result.observations.index)

    def smooth(
        self,
        returns: Returns,
        *,
        initial: ArrayLike | None = None,
        **given: Unpack[Given],
    ) -> pd.DataFrame:
        """Regime probabilities with hindsight, from all the returns, in columns 1..R.

        Example:
            >>> model.smooth(returns)[2].round(2).tolist()
            [0.09, 0.09, 0.09, 0.11, 0.18, 0.39, 1.0, 1.0]
        """
        result = self._run(returns, initial, given)
        warn_caller(result.notes)
        return by_regime(result.smoothed, result.observations.index)

    def viterbi(
        self,
        returns: Returns,
        *,
        initial: ArrayLike | None = None,
        **given: Unpack[Given],
    ) -> pd.Series:
        """The likeliest sequence of regimes, with hindsight, as numbers 1..R.

        Example:
            >>> model.viterbi(returns).tolist()
            [1, 1, 1, 1, 1, 1, 2, 2]
        """
        result = self._run(returns, initial, given)
        warn_caller(result.notes)
        return pd.Series(result.path + 1, result.observations.index, name="regime")

    def volatility(
        self,
        returns: Returns,
        *,
        initial: ArrayLike | None = None,
        **given: Unpack[Given],
    ) -> pd.DataFrame:
        """Each return's standard deviation, as forecast from the earlier ones alone.

        Example:
            >>> model.volatility(returns)[0].round(3).tolist()
            [0.022, 0.017, 0.014, 0.012, 0.011, 0.011, 0.011, 0.03]
        """
        result = self._run(returns, initial, given)
        warn_caller(result.risk_notes)
        return result.by_asset(lambda asset: predictive.one_step(result, asset, with_zeros=True).std)

    def residuals(
        self,
        returns: Returns,
        *,
        initial: ArrayLike | None = None,
        **given: Unpack[Given],
    ) -> pd.DataFrame:
        """Forecast pseudo-residuals, which are standard normal if the model is right. NaN for a skipped return.

        Example:
            >>> model.residuals(returns)[0].tail(2).round(1).tolist()
            [-3.8, 2.0]
        """
        result = self._run(returns, initial, given)
        warn_caller(result.notes)
        return result.by_asset(lambda asset: predictive.residuals(result, asset))

    def simulate(
        self,
        steps: int,
        seed: int = 0,
        *,
        initial: ArrayLike | None = None,
        **given: Unpack[Given],
    ) -> Simulation:
        """One seeded history, (regimes, returns). Its first regime is drawn from `initial`, or else π.

        A model with predictors or regressors needs a row of them for each step. Lags begin at zero.

        Example:
            >>> regimes, simulated = model.simulate(250, seed=1, initial=[0, 1])
            >>> int(regimes[0]), simulated.shape
            (2, (250, 1))
        """
        steps = whole_number("steps", steps, 1)
        simulator = Simulator.of(self.parameters, blank_rows(steps, self.parameters.variables, given))
        if lags := self.parameters.terms.lags:
            simulator.state[:, :lags] = 0.0  # a regression's state is its design, with the lags first
        if initial is not None:
            simulator = simulator.starting(checks.probabilities("initial", initial, (self.regimes,)))
        random = np.random.default_rng(whole_number("seed", seed, 0))
        paths, returns = simulator.draw(1, steps, random)
        return Simulation(
            pd.Series(paths[0] + 1, name="regime"), pd.DataFrame(returns[0], columns=self.assets)
        )

    def to_json(self) -> str:
        """The model as versioned JSON.

        Example:
            >>> import json
            >>> json.loads(model.to_json())["transition"]
            [[0.99, 0.01], [0.02, 0.98]]
        """
        return self._json

    @classmethod
    def from_json(cls, text: str | bytes) -> "Model":
        """The model that `to_json` wrote, in this release or an earlier one.

        Example:
            >>> Model.from_json(model.to_json()) == model
            True
        """
        return Model.of(storage.read(text))

    @cached_property
    def _json(self) -> str:
        return storage.write(self.parameters)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._json == other._json

    def __hash__(self) -> int:
        return hash(self._json)

    def __reduce__(self) -> tuple[object, ...]:
        return Model.from_json, (self._json,)  # a copied array would be writable

    def __repr__(self) -> str:
        size = f"components={self.components}" if self.emission.has_components else f"family={self.family!r}"
        return f"Model(regimes={self.regimes}, {size}, assets={self.assets or self.parameters.asset_count!r})"

    def _repr_html_(self) -> str:
        numbers = pd.RangeIndex(1, self.regimes + 1, name="regime")
        regimes = pd.DataFrame({"Long-run share": self.stationary, "Duration": self.durations}, numbers)
        regimes[[f"Transition to {number}" for number in numbers]] = self.transition
        names = self.assets or range(self.parameters.asset_count)
        moments = pd.DataFrame(
            {"Mean": self.regime_means.ravel(), "Volatility": self.parameters.volatilities.ravel()},
            pd.MultiIndex.from_product([numbers, names], names=["regime", "asset"]),
        )
        tables = [moments, regimes] if self.regimes > 1 else [moments]
        if figures := self.emission.reported_parameters(with_omega=True):
            labels = [
                one.label + f" in regime {one.regime}" * bool(one.regime and self.regimes > 1)
                for one in figures
            ]
            tables.append(pd.DataFrame({"Value": [one.value for one in figures]}, labels))
        title = f"{self.emission.title} with {self.regimes} regime{'s' * (self.regimes > 1)}"
        units = "Means and volatilities are per period, in the same unit as the returns."
        if logit := self.parameters.chain.logit:
            units += f" Transitions are at the means of {listing(logit.names)}, and durations are averages."
        if self.parameters.terms:
            units += " The means are the regression's intercepts."
        return as_html(title, *tables, notes=[units + " Durations are in periods." * (self.regimes > 1)])
