"""How a column's values move, which tells a price from the figures that are published beside it.

Each function takes values in time order, with NaN for the missing. Too few values prove nothing.
"""

import numpy as np

_FEWEST_MOVES = 10


def is_level(values: np.ndarray) -> bool:
    """Whether the values are positive and near the one before, as prices are and returns are not."""
    known = values[np.isfinite(values) & (values != 0)]
    if len(known) < 2:
        return False
    return bool(np.mean(known > 0) > 0.8 and np.median(np.abs(np.diff(known))) < 0.5 * np.median(known))


def is_stepwise(values: np.ndarray) -> bool:
    """Whether the values mostly stand still, like earnings, a code or an adjustment factor."""
    moves = _known_moves(values)
    return len(moves) >= _FEWEST_MOVES and bool(np.mean(moves == 0) > 0.6)


def is_smooth(values: np.ndarray) -> bool:
    """Whether each move foretells the next, as in a moving average or an index of consumer prices."""
    moves = _known_moves(values)
    return len(moves) >= _FEWEST_MOVES and bool(_persistence(moves) > 0.6)


def is_rough(values: np.ndarray) -> bool:
    """Whether large moves are undone at once, as in a volume."""
    moves = _known_moves(values)
    if len(moves) < _FEWEST_MOVES:
        return False
    return bool(np.median(np.abs(moves)) > 0.15 and _persistence(moves) < -0.25)


def moves_with(values: np.ndarray, prices: np.ndarray) -> bool:
    """Whether the values may be another quotation of the prices, such as their adjusted form."""
    own, theirs = _paired_moves(values, prices)
    if len(own) < 2:
        return True
    return bool(np.median(np.abs(own - theirs)) <= 0.5 * np.median(np.abs(theirs)))


def is_derived(values: np.ndarray, prices: np.ndarray) -> bool:
    """Whether the values are the prices times or over a figure that seldom changes: a ratio or a yield."""
    own, theirs = _paired_moves(values, prices)
    if len(own) < _FEWEST_MOVES:
        return False
    usual_move = np.median(np.abs(theirs))
    allowance = min(0.003 * usual_move + _rounding(values) + _rounding(prices), 0.4 * usual_move)
    miss = min(np.median(np.abs(own - theirs)), np.median(np.abs(own + theirs)))
    return bool(miss < allowance)


def log_moves(values: np.ndarray) -> np.ndarray:
    """The change in the logarithm of the values' size from each row to the next, or NaN."""
    return np.diff(np.log(np.where(values != 0, np.abs(values), np.nan)))


def _known_moves(values: np.ndarray) -> np.ndarray:
    moves = log_moves(values)
    return moves[np.isfinite(moves)]


def _paired_moves(values: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    own, theirs = log_moves(values), log_moves(others)
    known = np.isfinite(own) & np.isfinite(theirs)
    return own[known], theirs[known]


def _persistence(moves: np.ndarray) -> float:
    """The correlation of each move with the next, about zero rather than about their mean."""
    return float(moves[1:] @ moves[:-1] / (moves @ moves)) if moves.any() else 0.0


def _rounding(values: np.ndarray) -> float:
    """The finest step between the values, as a share of their usual size."""
    sizes = np.unique(np.abs(values[np.isfinite(values)]))
    return float(np.diff(sizes).min() / np.median(sizes)) if len(sizes) > 1 else 0.0
