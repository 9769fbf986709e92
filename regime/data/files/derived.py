"""Finding the columns that were computed from others: sums, ratios, real returns, averages, lags and logarithms.

A multiple of one column is not among them, because a fund that tracks another looks the same.
"""

import re

import numpy as np
import pandas as pd

from regime.data.files.movement import autocorrelation, is_level, log_changes, tick
from regime.data.files.non_prices import Column, contested
from regime.data.files.vocabulary import is_currency_pair, key
from regime.data.wording import quoted

_COMPUTED = re.compile("total|portfolio|basket|average|mean|sum|spread|ratio|excess|real|diff")
_SPARE_ROWS = 10  # beyond the number of coefficients
_MIN_ROWS = 30  # for a correlation


@np.errstate(all="ignore")
def find_derived(selected: list[Column], columns: list[Column], names: list[str]) -> list[Column]:
    """The selected columns that follow from others. Where it is open which do, ask for a choice among `names`."""
    returns = [c for c in selected if c.moves_like_returns]
    prices = [c for c in selected if c not in returns and is_level(c.values)]
    derived = []
    # An excess or a real return also takes a rate, which need not be selected.
    for group, rates in ((prices, []), (returns, [c for c in columns if autocorrelation(c.values) > 0.4])):
        if len(group) < 2:
            continue
        derived += _from_one_column(group)
        words = [c.words for c in group if c.words]
        named = [c for c in group if _COMPUTED.search(key(c.header)) or any(w < c.words for w in words)]
        for column in dict.fromkeys([*named[::-1], *group[::-1]]):
            inputs = [c for c in dict.fromkeys([*group, *rates]) if c is not column and c not in derived]
            if is_currency_pair(column.header) or not (largest := _largest_term(column, inputs)):
                continue
            # An equation can be solved for any of its terms. The result tends to be the last and the largest.
            if largest > 1.1 and column not in named:
                cause = f"{quoted(column.name)} follows from other columns, so not all of them are assets."
                raise contested(cause, names)
            derived.append(column)
    return derived


def _from_one_column(group: list[Column]) -> list[Column]:
    """The columns that are another column in another row, or its moving average or logarithm."""
    values = np.column_stack([c.values for c in group])
    moves = values if group[0].moves_like_returns else log_changes(values)
    moves = moves - pd.DataFrame(moves).mean().to_numpy()
    is_smooth = np.array([autocorrelation(column) > 0.65 for column in moves.T])
    is_lag = _correlations(moves[1:], moves[:-1]) > 0.99
    is_lead = is_lag.T & np.isnan(values[-1])[:, None]  # a column of the next prices ends a row early
    is_average = (_correlations(np.diff(moves, axis=0), moves[1:]) > 0.55) & is_smooth[:, None]
    found = ((is_lag & ~is_lead.T) | is_lead | is_average)[:, ~is_smooth].any(axis=1)
    logs = np.vstack([np.log(values.T), np.log10(values.T)])
    found |= [(np.mean(np.abs(column - logs) < 0.001, axis=1) > 0.8).any() for column in values.T]
    return [column for column, is_found in zip(group, found, strict=True) if is_found]


def _correlations(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Of each column on the left with each on the right, over the rows that both have. It is 0 for too few."""
    has_left, has_right = np.isfinite(left).astype(float), np.isfinite(right).astype(float)
    left, right = np.nan_to_num(left), np.nan_to_num(right)
    norms = np.sqrt((left.T**2 @ has_right) * (has_left.T @ right**2))
    return np.where(has_left.T @ has_right >= _MIN_ROWS, left.T @ right / norms, 0)


def _largest_term(column: Column, inputs: list[Column]) -> float | None:
    """If several inputs give the column to within rounding, the size of the largest term beside the column's."""
    known = np.isfinite(column.values)
    inputs = [c for c in inputs if np.isfinite(c.values[known]).all()]
    if len(inputs) < 2 or known.sum() < len(inputs) + _SPARE_ROWS:
        return None
    values = np.column_stack([c.values[known] for c in (column, *inputs)])
    # The moves in which a sum, a product or a portfolio is linear, with their change for a unit of the values.
    forms = [(values, 1.0), (np.log1p(values), 1.0), (np.log1p(values / 100), 0.01)]
    if not column.moves_like_returns:
        logs, scales = log_changes(values), 1 / values.mean(axis=0)
        forms = [(logs, scales), (np.expm1(logs), scales), (np.diff(values, axis=0), 1.0)]
    for moves, scales in forms:
        sizes = moves.std(axis=0)
        scores = np.nan_to_num((moves - moves.mean(axis=0)) / sizes, posinf=0, neginf=0)
        matrix = scores.T @ scores / len(moves)
        alone = np.sqrt(abs(1 - np.max(matrix[0, 1:] ** 2)))  # the error of the best single input
        if alone < (1e-4 if column.moves_like_returns else 0.04):
            return None  # a fund's share classes differ only by their fees
        weights = np.linalg.solve(matrix[1:, 1:] + 1e-10 * np.eye(len(inputs)), matrix[0, 1:])
        error = np.sqrt(abs(1 - weights @ matrix[0, 1:]) * len(moves) / (len(moves) - len(inputs)))
        if error > 0.5:
            return None  # the other forms are too like this one to do much better
        if error < min(0.1, 0.2 * alone):
            rounding = np.r_[1, weights] * [tick(series) for series in values.T] * scales / sizes
            if error < 0.002 + 0.7 * np.linalg.norm(np.nan_to_num(rounding)):
                return float(np.abs(weights).max())
    return None
