"""How a column's values move, which tells prices and returns from counters, dates, rates and statistics.

Every test takes the values in time order.
"""

import numpy as np
import pandas as pd

from regime.periods import frequency_of

_MIN_CHANGES = 10
_MIN_SAMPLE = 30  # for an autocorrelation to be evidence by itself
_DICKEY_FULLER = 32  # a random walk's n(1 − ρ) exceeds this in under 0.1% of samples
_UNITS_A_DAY = (1, 86_400, 86_400e3)
MAX_RATE = 25  # in percent


def is_level(values: np.ndarray) -> bool:
    """Whether the values are positive and near the one before, as prices are and returns are not."""
    known = values[np.isfinite(values) & (values != 0)]
    return len(known) > 1 and bool(np.mean(known > 0) > 0.8) and not is_jagged(known)


def is_jagged(values: np.ndarray) -> bool:
    """Whether the values change by about their own size, as returns do."""
    known = values[np.isfinite(values) & (values != 0)]
    return len(known) > 1 and _size(np.diff(known)) > 0.5 * _size(known)


def is_whole(values: np.ndarray) -> bool:
    """Whether the values are whole numbers."""
    return not (values > np.floor(values)).any()


def counts_rows(values: np.ndarray) -> bool:
    """Whether whole numbers count in equal steps, or by ones with restarts, as days of the month do."""
    steps = _steps(values)
    if len(steps) < 2 or not is_whole(values) or values.min() < 0:
        return False
    if (steps == steps[0]).all():
        return len(steps) >= 4 or values.min() <= 1
    return len(steps) >= _MIN_CHANGES and bool(np.mean(steps == 1) > 0.6) and -1 not in steps


def runs_one_way(values: np.ndarray) -> bool:
    """Whether whole numbers only rise or only fall, as identifiers and running totals do."""
    steps = _steps(values)
    return len(steps) >= 15 and is_whole(values) and bool(np.mean(steps > 0) > 0.95)


def are_dates(values: np.ndarray, dates: pd.DatetimeIndex) -> bool:
    """Whether the values are dates near these: digits that start or end with the year, or a count of days."""
    if len(values) < _MIN_CHANGES or values.min() < 1600:
        return False
    years, days = dates.year.to_numpy(), dates.as_unit("s").asi8 / 86_400
    if is_whole(values) and values.min() > 10_100 and np.mean(values % 100 == years % 100) > 0.9:
        return True
    has_year = any(np.abs(values // 10**digits - years).max() <= 1 for digits in (0, 2, 4))
    return has_year or any(np.ptp(values / unit - days) < min(1, np.ptp(days) / 20) for unit in _UNITS_A_DAY)


def is_stepwise(values: np.ndarray, share: float = 0.6) -> bool:
    """Whether the values mostly stand still, like earnings or a code, and not only before and after a life."""
    changes = _known_changes(values)
    if np.count_nonzero(changes) >= _MIN_CHANGES:
        changes = np.trim_zeros(changes)
    return len(changes) >= _MIN_CHANGES and bool(np.mean(changes == 0) > share)


def moves_in_steps(values: np.ndarray) -> bool:
    """Whether the values jump now and then, as a rating, a policy rate or a quarterly figure does."""
    if not is_stepwise(values):
        return False
    if is_whole(4 * values) and np.median(values) < MAX_RATE:
        return True
    changes = _known_changes(values)
    jumps = changes[changes != 0]
    return is_stepwise(values, 0.9) and len(jumps) > 1 and _size(jumps) > 0.005


def is_smooth(values: np.ndarray) -> bool:
    """Whether each move foretells the next, as in a moving average or an index of consumer prices."""
    changes = _known_changes(values)
    return len(changes) >= _MIN_CHANGES and autocorrelation(changes) > 0.6


def drifts(values: np.ndarray, dates: pd.DatetimeIndex) -> bool:
    """Whether the values are smoother than a traded price, and do not accrue as cash does."""
    changes = _known_changes(values)
    if len(changes) < _MIN_SAMPLE or not is_smooth(values):
        return False
    if np.median(values) > MAX_RATE and (
        changes.min() >= 0 or frequency_of(dates) not in ("daily", "weekly")
    ):
        return False  # over months, a steady trend or an appraised value is as smooth
    path, years = np.cumsum(changes), np.ptp(dates.to_numpy()) / np.timedelta64(365, "D")
    drawdown = (np.maximum.accumulate(path) - path).max()
    return bool(drawdown > 0.05 or abs(path[-1]) > (0.15 if drawdown else 0.7) * years)


def is_noisy(values: np.ndarray) -> bool:
    """Whether large moves are undone at once, as in a volume."""
    changes = _known_changes(values)
    return len(changes) >= _MIN_CHANGES and autocorrelation(changes) < -0.25 and _size(changes) > 0.15


def is_erratic(values: np.ndarray) -> bool:
    """Whether positive values scatter about a level, where a price would wander. A peg scatters too little."""
    changes = _known_changes(values)
    if len(changes) < _MIN_CHANGES or _size(changes) <= (0 if is_whole(values) else 0.03):
        return False
    ranks = pd.Series(values).rank().to_numpy()
    persistence = autocorrelation(ranks - ranks.mean())
    reverts = len(values) * (1 - persistence) > _DICKEY_FULLER
    is_random = len(values) >= _MIN_SAMPLE and persistence < 0.4 and autocorrelation(changes) < -0.25
    if _size(changes) > 0.15:
        return reverts or is_random or (is_whole(values) and is_noisy(values))
    return reverts and is_random


def falls_to_zero(values: np.ndarray) -> bool:
    """Whether the values near zero before they reach it. A zero for a missing price comes out of the blue."""
    positive = values[values > 0]
    if len(np.trim_zeros(values)) - len(positive) < 3 or len(positive) < 2:
        return False
    steps = pd.Series(positive).diff().abs().rolling(11, center=True, min_periods=1).max().to_numpy()
    is_edge = np.convolve(values <= 0, [1, 0, 1], "same")[values > 0] > 0
    return bool(np.mean(positive[is_edge] < 1.5 * steps[is_edge]) > 0.5 and is_edge.mean() < 0.9)


def is_same_asset(values: np.ndarray, prices: np.ndarray, correlation: float) -> bool:
    """Whether the values may be a quotation or a function of the prices, or exceed this correlation with them."""
    changes, price_changes = _paired_changes(values, prices)
    if len(changes) < 2:
        return False
    is_near = np.nanmedian(np.abs(values - prices)) < 2 * np.nanmedian(np.abs(np.diff(prices)))
    return bool(is_near or abs(cosine(changes, price_changes)) > correlation or is_derived(values, prices))


def moves_with(values: np.ndarray, prices: np.ndarray) -> bool:
    """Whether the values may be another quotation of the prices, such as their adjusted form."""
    changes, price_changes = _paired_changes(values, prices)
    return len(changes) < 2 or _size(changes - price_changes) <= 0.5 * _size(price_changes)


def is_derived(values: np.ndarray, prices: np.ndarray) -> bool:
    """Whether the values are the prices times or over a figure that seldom changes: a ratio or a yield."""
    changes, price_changes = _paired_changes(values, prices)
    if len(changes) < _MIN_CHANGES:
        return False
    usual_move = _size(price_changes)
    error = min(_size(changes - price_changes), _size(changes + price_changes))
    rounding = (tick(series) / np.nanmedian(np.abs(series[series != 0])) for series in (values, prices))
    return error < 0.4 * usual_move and bool(error < 0.003 * usual_move + sum(rounding))


def log_changes(values: np.ndarray) -> np.ndarray:
    """The change in the logarithm of the values' size from each row to the next, or NaN."""
    return np.diff(np.log(np.where(values != 0, np.abs(values), np.nan)), axis=0)


def cosine(one: np.ndarray, other: np.ndarray) -> float:
    """The correlation where both are known, about zero rather than about their means."""
    known = np.isfinite(one + other)
    norms = np.linalg.norm(one[known]) * np.linalg.norm(other[known])
    return float(one[known] @ other[known] / norms) if norms else 0.0


def autocorrelation(values: np.ndarray) -> float:
    """The correlation of each value with the next, about zero rather than about their mean."""
    values = values[np.isfinite(values)]
    return float(values[1:] @ values[:-1] / (values @ values)) if values.any() else 0.0


def tick(values: np.ndarray) -> float:
    """The finest step between the values."""
    sizes = np.unique(values[np.isfinite(values)])
    return float(np.diff(sizes).min()) if len(sizes) > 1 else 0.0


def _size(values: np.ndarray) -> float:
    return float(np.median(np.abs(values)))


def _steps(values: np.ndarray) -> np.ndarray:
    """The changes other than zero, with the commoner direction made positive."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    return steps if np.sign(steps).sum() >= 0 else -steps


def _known_changes(values: np.ndarray) -> np.ndarray:
    return log_changes(values[np.isfinite(values) & (values != 0)])


def _paired_changes(values: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    changes, price_changes = log_changes(values), log_changes(others)
    known = np.isfinite(changes) & np.isfinite(price_changes)
    return changes[known], price_changes[known]
