"""The drift, which is the expected simple return over a year, and the shifts of the log returns that set it."""

import numpy as np

from regime.analysis.scenarios.monthly import periods_by_month
from regime.model.simulation import Simulator

_MAX_STEPS, _TOLERANCE = 100, 1e-12


class Drift:
    """The expected returns of a simulator's first year.

    They are exact for a mixture. A log return with the tails of a t gives the price no finite mean, so each regime of
    the other families is taken as a normal with the same mean and variance.
    """

    def __init__(self, simulator: Simulator, periods: int) -> None:
        chain, emission = simulator.chain, simulator.emission
        regimes, _, assets = emission.sizes
        zeros = simulator.zero_returns.shares if simulator.zero_returns else (0.0,) * assets
        growth = np.ones((assets + 1, regimes))  # E[eʳ] in each regime, for each asset and then for cash
        for asset, zero in enumerate(zeros):
            parts = emission.component_distributions(np.eye(assets)[asset], simulator.state)
            by_component = parts.weights * np.expm1(parts.means + parts.stds**2 / 2)
            growth[asset] += (1 - zero) * by_component.reshape(regimes, -1).sum(axis=1)
        self._initial, self._steps, self._assets = chain.initial, periods_by_month(periods), assets
        # E[a month's growth; the next month's first regime | this month's first regime], by the month's length.
        self._months = {
            steps: np.linalg.matrix_power(growth[:, :, None] * chain.transition, steps)
            for steps in set(self._steps)
        }

    def of(self, weights: np.ndarray, shifts: np.ndarray | float = 0.0) -> float:
        """The drift of a portfolio that is rebalanced monthly, after `shifts` are added to the yearly log returns."""
        expected, periods = self._initial, self._steps.sum()
        for steps in self._steps:
            held = np.append(weights * np.exp(shifts * steps / periods), 1 - weights.sum())
            expected = held @ (expected @ self._months[steps])
        return float(expected.sum() - 1)

    def shifts(self, weights: np.ndarray, target: float | np.ndarray) -> np.ndarray:
        """The shifts (n,) that give a portfolio's drift, or each asset's. An asset whose target is NaN keeps its own.

        For a portfolio, the longs all move by one amount, and the shorts by the same amount in the other direction.
        """
        if isinstance(target, np.ndarray):
            fitted = [self.of(alone) for alone in np.eye(self._assets)]
            return np.nan_to_num(np.log1p(target) - np.log1p(fitted))
        shifts = np.zeros(self._assets)
        for _ in range(_MAX_STEPS):  # without shorts or cash, the first step is exact
            gap = np.log1p(target) - np.log1p(self.of(weights, shifts))
            if abs(gap) < _TOLERANCE:
                break
            shifts += np.sign(weights) * gap / np.abs(weights).sum()
        return shifts
