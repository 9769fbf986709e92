"""The result of a calibration."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.calibration.design import Design
from regime.calibration.driving import driver_model
from regime.calibration.estimates import estimate_table
from regime.calibration.information import observed_intervals
from regime.calibration.problem import Problem
from regime.calibration.summary import Summary, summarise
from regime.model import Model
from regime.model.model import revised
from regime.model.returns import Returns
from regime.model.tracking import Track, flats_of, track

SUPPLIED = "supplied"


class Optimum(NamedTuple):
    """A local optimum of a search, its penalised log-likelihood, and how many finished starts reached it."""

    model: Model
    objective: float
    reached: int


@dataclass(frozen=True, eq=False)
class Fit:
    """A calibrated model and how it was reached.

    `log_likelihood` is that of `model`, without the penalty, in the returns' own unit. `history` holds
    the penalised log-likelihood at the start and after each iteration.
    """

    model: Model
    log_likelihood: float
    history: np.ndarray = field(repr=False)
    converged: bool
    notes: tuple[str, ...]
    method: str
    penalty: float
    returns: pd.DataFrame = field(repr=False)
    optima: tuple[Optimum, ...] = field(default=(), repr=False)

    @property
    def iterations(self) -> int:
        """The steps that the winning start took."""
        return len(self.history) - 1

    @cached_property
    def observations(self) -> int:
        """The dates used, not counting those on which every return was skipped."""
        return int(Track.from_start(self.model, self.returns).seen.sum())

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2p − 2L. Lower is better."""
        return 2 * self._design.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, p log T − 2L. Lower is better."""
        return math.log(max(self.observations, 1)) * self._design.parameters - 2 * self.log_likelihood

    def estimates(self) -> pd.DataFrame:
        """Volatilities, means, transition probabilities and durations, per period, with 95% intervals.

        The columns are estimate, std_error, lower, upper, and the reason where an interval is left out.
        """
        return self._estimates.copy()

    def summary(self) -> Summary:
        """The fit as text."""
        model, state = self.model, "converged" if self.converged else "not converged"
        how = (
            "not fitted to these returns"
            if self.method == SUPPLIED
            else f"{state}, {self.iterations} iterations"
        )
        size = f"{model.family}, {model.regimes} regime{'s' * (model.regimes > 1)}"
        if model.emission.has_components:
            size = f"{model.regimes} x {model.components} (regimes x components)"
        facts = {
            "Model": size,
            "Method": f"{self.method}, {how}",
            "Returns": f"{self.observations:,} {model.frequency or ''}",
            "Log-likelihood": f"{self.log_likelihood:.2f}",
            "AIC, BIC": f"{self.aic:.2f}, {self.bic:.2f}",
        }
        if model.driver is not None:
            driver = model.driver if isinstance(model.driver, str) else "a portfolio"
            facts["Driver"] = f"{driver}, which the likelihood is of"
        return summarise(facts, self._estimates, self.returns.index, self.notes)

    @property
    def _design(self) -> Design:
        return Design.of(self.model, self.method)

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        model = self.model
        if self.method == SUPPLIED:
            return estimate_table(model, "the model was not fitted to these returns")
        if not self.converged:
            return estimate_table(model, "the fit has not converged")
        problem = Problem(Track.from_start(model, self.returns).evidence, self._design, self.penalty)
        if (driver := model.leader) is None:
            return observed_intervals(problem, model)
        # Only the driver has a likelihood, and so only its own figures and the chain's have information.
        own = driver_model(model, driver.holdings)
        if driver.asset is not None:
            name = model.assets[driver.asset] if model.assets else str(driver.asset)
            own = revised(own, assets=[name], flats=model.flats and model.flats.of(np.array([driver.asset])))
        known = observed_intervals(problem, revised(own, assets=own.assets or [""]))
        table = estimate_table(
            model, "the asset is only described under the driver's regimes; use the bootstrap"
        )
        shared = table.index.isin(known.index)
        table.loc[shared, "std_error":] = known.loc[table.index[shared], "std_error":].to_numpy()
        return table


def applied(model: Model, returns: Returns) -> Fit:
    """A given model on some returns, unchanged, with the tools of a fitted one. Any doubts are its notes."""
    found = track(model, returns)
    if any(model.stale) and model.flats is None:
        model = revised(model, flats=flats_of(found))
    value = float(found.scores.sum())
    notes = (*found.doubts, *filter(None, [model.caution]))
    return Fit(model, value, np.array([value]), False, notes, SUPPLIED, 0.0, found.frame.copy())
