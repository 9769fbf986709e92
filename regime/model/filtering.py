"""`FilterResult`: the Hamilton filter and all that follows from it, for one model on one series of returns.

References: Hamilton (1989), "A new approach to the economic analysis of nonstationary time series and the business
cycle"; Rabiner (1989), "A tutorial on hidden Markov models".
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.hmm.chain import Chain
from regime.hmm.forward import normalise
from regime.model.holdings import Weighting
from regime.model.parameters import Parameters
from regime.model.zero_returns import ZeroReturns, without_stale
from regime.notes import Note
from regime.observations import Observations
from regime.properties import cached_property
from regime.variables import PREDICTOR, values_of

_MIN_RETURNS_FOR_ZERO_SHARES = 60


class Checkpoint(NamedTuple):
    """What is already known after the return in some row, from a longer history than the filter is given."""

    row: int
    state: np.ndarray
    probabilities: np.ndarray | None


@dataclass(frozen=True, eq=False)
class FilterResult:
    """Each result is computed when it is first read. Make one with `run_filter`, or with `Fit.run_filter`.

    Attributes:
        observations: The returns, with their columns in the model's order.
        chain, initial_state: The chain and the family's state, from the first return.
        order: The caller's column for each of the model's assets.
        notes: Notes about applying this model to these returns.
        checkpoint: A saved state that the filter takes up at its row, and carries on from.
    """

    parameters: Parameters
    observations: Observations
    chain: Chain
    initial_state: np.ndarray
    order: list[int]
    notes: tuple[Note, ...] = ()
    checkpoint: Checkpoint | None = None

    @classmethod
    def from_start(cls, parameters: Parameters, observations: Observations) -> "FilterResult":
        """Filter, with no checks, returns that begin with the very sample that the model was fitted on."""
        order = list(range(parameters.asset_count))
        return cls(parameters, observations, parameters.chain, parameters.emission.initial_state, order)

    @cached_property
    def values(self) -> np.ndarray:
        """The returns (T, n), with NaN where the model skips one."""
        return without_stale(self.parameters.emission.explained(self.observations), self.parameters.stale)

    @cached_property
    def regime_values(self) -> np.ndarray:
        """The returns that the regimes are inferred from: the driver's (T, 1) if there is one, or else `values`."""
        if driver := self.parameters.driver:
            return without_stale(driver.weighting.driver_returns(self.observations.values), (driver.stale,))
        return self.values

    @cached_property
    def predictors(self) -> np.ndarray | None:
        """The values (T, m) that drive the move from each date, or None if the transitions are constant."""
        return values_of(self.observations, self.parameters.variables, PREDICTOR)

    def chain_from(self, row: int = -1) -> Chain:
        """The chain from one of the T + 1 rows on, in which any predictors stay as they were last known before it."""
        chain = self.chain.starting(self.predicted(row))
        return chain if self.predictors is None else chain.held_at(self.predictors[row - (row > 0)])

    @cached_property
    def is_observed(self) -> np.ndarray:
        """Which dates have a return to infer the regime from, (T,)."""
        return ~np.isnan(self.regime_values).all(axis=1)

    @cached_property
    def states(self) -> np.ndarray:
        """The family's state before each return and after the last, (T + 1, R, k)."""
        emission = self.parameters.emission
        states = emission.states(self.values, self.initial_state, emission.inputs(self.observations))
        if (saved := self.checkpoint) and saved.state.size:
            later = slice(saved.row + 1, None)
            states[later] = emission.states(self.values[later], saved.state, self.observations[later].ranges)
        return states

    @cached_property
    def log_densities(self) -> np.ndarray:
        """The log density of each date's return in each regime, (T, R). It is 0 on a date with no return.

        A checkpoint's row instead has the values that lead to its probabilities and leave the score as it was. That
        is Jeffrey's rule of conditioning, and it keeps the filter, the smoother and Viterbi consistent.
        """
        emission = self.parameters.regime_emission
        logs = np.ascontiguousarray(emission.log_densities(self.regime_values, self.states[:-1]))
        logs[~self.is_observed] = 0.0
        if (saved := self.checkpoint) and saved.probabilities is not None:
            priors, scores = self.chain.forward(logs[: saved.row + 1], self.predictors)
            prior = np.nan_to_num(priors[saved.row], neginf=0)
            logs[saved.row] = np.log(np.maximum(saved.probabilities, 1e-300)) - prior + scores[saved.row]
        return logs

    def starting(self, initial: np.ndarray) -> "FilterResult":
        """The same filter, from other regime probabilities on the first date."""
        return replace(self, chain=self.chain.starting(initial))

    @cached_property
    def _forward(self) -> tuple[np.ndarray, np.ndarray]:
        return self.chain.forward(self.log_densities, self.predictors)

    @property
    def log_predicted(self) -> np.ndarray:
        """log P(regime on each date | earlier returns), (T, R)."""
        priors, _ = self._forward
        return priors[:-1]

    def predicted(self, rows: slice | np.ndarray | int) -> np.ndarray:
        """P(regime | earlier returns) on some of the T + 1 rows, of which the last is the period after the returns."""
        priors, _ = self._forward
        return np.exp(priors[rows])

    @property
    def scores(self) -> np.ndarray:
        """Each date's log predictive density, (T,)."""
        _, scores = self._forward
        return scores

    @property
    def log_likelihood(self) -> float:
        """The sum of the scores."""
        return float(self.scores.sum())

    @cached_property
    def filtered(self) -> np.ndarray:
        """P(regime on each date | returns up to that date), (T, R)."""
        return normalise(self.log_predicted + self.log_densities)

    @property
    def latest(self) -> np.ndarray:
        """The last date's filtered probabilities, (R,)."""
        return normalise(self.log_predicted[-1:] + self.log_densities[-1:])[0]

    @cached_property
    def smoothed(self) -> np.ndarray:
        """P(regime on each date | all returns), (T, R), by the forward-backward algorithm."""
        later = self.chain.backward(self.log_densities, self.predictors)
        return normalise(self.log_predicted + self.log_densities + later)

    @cached_property
    def path(self) -> np.ndarray:
        """The Viterbi path (T,), which is the likeliest sequence of regimes, numbered from 0."""
        return self.chain.viterbi(self.log_densities, self.predictors)

    @cached_property
    def zero_returns(self) -> ZeroReturns:
        """The model's shares of zero returns. If it lacks them, they are estimated from enough of these returns."""
        if self.parameters.zero_returns:
            return self.parameters.zero_returns
        if len(self.observations) < _MIN_RETURNS_FOR_ZERO_SHARES:
            return ZeroReturns.none(self.parameters.asset_count)
        return ZeroReturns.estimate(self.observations.values, self.parameters.stale)

    @property
    def risk_notes(self) -> tuple[Note, ...]:
        """The notes, and any further warning that concerns only volatilities and forecasts."""
        lacks_shares = any(self.parameters.stale) and not self.parameters.zero_returns
        if not lacks_shares or len(self.observations) >= _MIN_RETURNS_FOR_ZERO_SHARES:
            return self.notes
        text = (
            "The model skips unchanged prices but does not say how common they are. It therefore assumes that the "
            f"price moves in every period, which overstates the risk. Pass at least {_MIN_RETURNS_FOR_ZERO_SHARES} "
            "returns, or calibrate the model again."
        )
        return *self.notes, Note("unknown-zero-share", text)

    def returns_of(self, weighting: Weighting) -> np.ndarray:
        """A weighting's returns (T,). They are NaN where a holding's is missing, or where the model skips them all."""
        is_skipped = np.isnan(self.values[:, weighting.held]).all(axis=1)
        return np.where(is_skipped, np.nan, weighting.returns(self.observations.values))

    def by_asset(self, column: Callable[[Weighting], np.ndarray]) -> pd.DataFrame:
        """A column (T,) for each asset, labelled and laid out as the caller's returns were."""
        values = np.column_stack([column(Weighting.unit(i, len(self.order))) for i in range(len(self.order))])
        table = pd.DataFrame(values, self.observations.index, self.observations.columns)
        return table if self.order == sorted(self.order) else table.iloc[:, np.argsort(self.order)]


def expected_transitions(result: FilterResult) -> np.ndarray:
    """Σₜ ξₜ(i, j), the expected number of moves from each regime to each, (R, R).

    This is the form in Kim (1994), "Dynamic linear models with Markov-switching", which needs no backward variables.
    """
    revision = result.smoothed[1:] / np.maximum(np.exp(result.log_predicted[1:]), 1e-300)
    moves = np.array(result.chain.transitions(result.predictors), ndmin=3)[: len(revision)]
    return np.einsum("ti,tij,tj->ij", result.filtered[:-1], moves, revision)


def by_regime(values: np.ndarray, index: pd.Index) -> pd.DataFrame:
    """Label a (T, R) table with its dates and the regime numbers 1..R."""
    return pd.DataFrame(values, index, pd.RangeIndex(1, values.shape[1] + 1, name="regime"))
