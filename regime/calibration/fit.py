"""The result of a calibration."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.calibration.information import blank_intervals, observed_intervals
from regime.calibration.problem import Problem, free_parameters
from regime.calibration.summary import Summary, summarise
from regime.hmm import Model
from regime.hmm.model import matched, observed
from regime.hmm.observations import Returns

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
        """The returns used, not counting the skipped ones."""
        return int((~np.isnan(observed(self.model, self.returns)).any(axis=1)).sum())

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2p − 2L. Lower is better."""
        return 2 * self._parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, p log T − 2L. Lower is better."""
        return math.log(max(self.observations, 1)) * self._parameters - 2 * self.log_likelihood

    def estimates(self) -> pd.DataFrame:
        """Volatilities, means, transition probabilities and durations, per period, with 95% intervals.

        The columns are estimate, std_error, lower, upper, and the reason where an interval is left out.
        """
        return self._estimates.copy()

    def summary(self) -> Summary:
        """The fit as text."""
        state = "converged" if self.converged else "not converged"
        how = (
            "not fitted to these returns"
            if self.method == SUPPLIED
            else f"{state}, {self.iterations} iterations"
        )
        facts = {
            "Model": f"{self.model.regimes} x {self.model.components} (regimes x components)",
            "Method": f"{self.method}, {how}",
            "Returns": f"{self.observations:,} {self.model.frequency or ''}",
            "Log-likelihood": f"{self.log_likelihood:.2f}",
            "AIC, BIC": f"{self.aic:.2f}, {self.bic:.2f}",
        }
        return summarise(facts, self._estimates, self.returns.index, self.notes)

    @property
    def _parameters(self) -> int:
        return free_parameters(
            self.model.regimes, self.model.components, self.model.means.shape[2], self.method
        )

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        if self.method == SUPPLIED:
            return blank_intervals(self.model, "the model was not fitted to these returns")
        if not self.converged:
            return blank_intervals(self.model, "the fit has not converged")
        values = observed(self.model, self.returns)
        problem = Problem(values, self.model.regimes, self.model.components, self.penalty)
        return observed_intervals(problem, self.model, self.method == "hamilton")


def applied(model: Model, returns: Returns) -> Fit:
    """A given model on some returns, unchanged, with the tools of a fitted one."""
    frame = matched(model, returns)
    value = model.log_likelihood(frame)
    return Fit(model, value, np.array([value]), False, (), SUPPLIED, 0.0, frame.copy())
