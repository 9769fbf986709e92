"""A portfolio's range. It has no high and low of its own, so that is inferred from its holdings'."""

import numpy as np
import pandas as pd

from regime.observations import Observations

EWMA_DECAY = 0.97
_FILL_SPAN, _MAX_FILLED = 20, 60  # periods
_MIN_COVERED = 0.8  # of the gross exposure


def portfolio_ranges(held: Observations, weights: np.ndarray, returns: np.ndarray) -> np.ndarray | None:
    """The range (T, 1) of each of a portfolio's returns (T,), from no later date. None if its holdings have none.

    A holding's excess range xᵢ is its range less its absolute return, and is filled by its own moving average. The
    portfolio's is σ Σ|wᵢ|xᵢ / Σ|wᵢ|σᵢ, with exponentially weighted volatilities. It is unknown on a date when the
    holdings that have ranges are under 80% of the gross exposure.
    """
    if not held.range_count:
        return None
    excess = pd.DataFrame(np.maximum(held.ranges - np.abs(held.values), 0))
    is_known = excess.ffill(limit=_MAX_FILLED).notna().to_numpy()
    filled = excess.fillna(excess.ewm(span=_FILL_SPAN).mean()).to_numpy()
    squares = pd.DataFrame(np.column_stack([returns, held.values]) ** 2)
    volatilities, sizes = np.sqrt(squares.ewm(alpha=1 - EWMA_DECAY).mean().to_numpy()), np.abs(weights)
    summed, undiversified = (np.where(is_known, part, 0) @ sizes for part in (filled, volatilities[:, 1:]))
    is_covered = (is_known @ sizes >= _MIN_COVERED * sizes.sum() * (1 - 1e-9)) & (undiversified > 0)
    return (np.abs(returns) + summed * volatilities[:, 0] / np.where(is_covered, undiversified, np.nan))[
        :, None
    ]
