"""The true range of each return's period, from those of an asset's highs and lows that can be trusted.

Reference: Wilder (1978), "New Concepts in Technical Trading Systems".
"""

import numpy as np
import pandas as pd

from regime.data.history import BAR_COLUMNS, ROUNDING, AssetHistory

# A bar that goes beyond its two closes by this many times both its return and the usual range holds a bad quote.
_MAX_EXCURSION = 10
_USUAL_RANGE_BARS = 21


def find_bad_bars(bars: pd.DataFrame) -> pd.Index:
    """The dates of the bars that have no range, contradict themselves or hold a bad quote. No later bar is used."""
    opens, high, low, close = (bars[name].to_numpy() for name in BAR_COLUMNS)
    is_consistent = (
        (low > 0)
        & (high > low * (1 + ROUNDING))
        & (np.fmax(opens, close) <= high * (1 + ROUNDING))
        & (np.fmin(opens, close) >= low * (1 - ROUNDING))
    )
    previous = np.append(np.nan, close[:-1])
    moves = np.abs(np.log((close / previous)[is_consistent]))
    widths = np.log(np.fmax(high, previous)[is_consistent] / np.fmin(low, previous)[is_consistent])
    usual = pd.Series(widths).rolling(_USUAL_RANGE_BARS, min_periods=1).median().shift().to_numpy()
    is_bad = ~is_consistent
    is_bad[is_consistent] = widths - moves > _MAX_EXCURSION * np.maximum(usual, moves)
    return bars.index[is_bad]


def log_true_ranges(history: AssetHistory, opening: pd.Series, closing: pd.Series) -> np.ndarray:
    """The log of the highest over the lowest price from each opening date's close to each closing date's.

    It is NaN unless every one of the asset's own bars in that period can be trusted.
    """
    if (bars := history.bars) is None:
        return np.full(len(closing), np.nan)
    is_doubtful = bars.index.isin(history.doubtful_bars)
    # The bar after a dropped price covers only a part of its return, and can still hold the bad quote.
    for kind in ("spikes-dropped", "non-positive-prices"):
        rows = bars.index.searchsorted(history.findings.get(kind, bars.index[:0]))
        is_doubtful[rows[rows < len(bars)]] = True
    highs, lows = np.where(is_doubtful, np.nan, [bars["high"], bars["low"]])

    closes = history.prices.to_numpy()
    first, last = (bars.index.get_indexer(dates) for dates in (opening, closing))
    # Every second slice is a period. The padding lets the last one end with the history.
    bounds = np.column_stack([first, last]).ravel() + 1
    highest = np.maximum.reduceat(np.append(highs, np.nan), bounds)[::2]
    lowest = np.minimum.reduceat(np.append(lows, np.nan), bounds)[::2]
    return np.ptp(np.log([highest, lowest, closes[first], closes[last]]), axis=0)
