"""Whether two descriptions of the regimes agree: the Viterbi path with the probabilities, or two models."""

import numpy as np

from regime.analysis.episodes import runs
from regime.model import FilterResult

_MAX_SHARE_GAP = 0.05  # between a regime's share of the path and its mean probability
_MIN_PERIODS_GAP = 4  # so that rounding in a short sample is not taken for disagreement


def path_shares(path: np.ndarray, regimes: int) -> np.ndarray:
    """Each regime's share of a path that counts from 0."""
    return np.bincount(path, minlength=regimes) / len(path)


def misrepresented_regimes(path: np.ndarray, smoothed: np.ndarray) -> np.ndarray:
    """Which regimes (R,) have a far larger or smaller share of the path than of the probabilities."""
    on_path, expected = path_shares(path, smoothed.shape[1]), smoothed.mean(axis=0)
    gaps = np.abs(on_path - expected)
    is_lost = (on_path < expected / 2) & (expected > _MAX_SHARE_GAP / 2)
    return ((gaps > _MAX_SHARE_GAP) | is_lost) & (gaps * len(path) > _MIN_PERIODS_GAP)


def path_by_shares(smoothed: np.ndarray) -> np.ndarray:
    """The likeliest regime of each date, given that each regime gets as many dates as it is expected to have.

    Viterbi's path leaves out a regime that is never sure on any one date. Here each regime's log probabilities
    get an offset, and the offsets are set in turns until the counts are right. That is coordinate ascent on the
    dual of an assignment problem.
    """
    dates, regimes = smoothed.shape
    tie_breaks = 1e-9 * np.random.default_rng(0).random(smoothed.shape)
    logs = np.log(smoothed + 1e-300) + tie_breaks
    shares, offsets = smoothed.mean(axis=0), np.zeros(regimes)
    for _ in range(50):
        for j in range(regimes):
            best_other = np.delete(logs + offsets, j, axis=1).max(axis=1)
            offsets[j] = np.quantile(best_other - logs[:, j], min(shares[j], 1))
        path = (logs + offsets).argmax(axis=1)
        if np.abs(path_shares(path, regimes) - shares).max() < 0.002 + 1 / dates:
            break
    return path


def display_path(result: FilterResult) -> np.ndarray:
    """Each date's regime with hindsight, from 0: Viterbi's, unless that would contradict the probabilities.

    It ends in the regime that is likeliest today, from the date on which that became so.
    """
    path = result.path
    if misrepresented_regimes(path, result.smoothed).any():
        path = path_by_shares(result.smoothed)
    likeliest = result.smoothed.argmax(axis=1)
    if path[-1] == likeliest[-1]:
        return path
    since = runs(likeliest)[0][-1]
    return np.r_[path[:since], likeliest[since:]]


def high_volatility_probability(result: FilterResult, holdings: np.ndarray) -> np.ndarray:
    """Each date's smoothed probability (T,) of a regime in which the holdings are more volatile than on average."""
    _, covariances = result.parameters.moments
    variances = covariances @ holdings @ holdings
    return result.smoothed @ (variances > result.smoothed.mean(axis=0) @ variances)


def disagreement(first: np.ndarray, second: np.ndarray) -> float:
    """The share of dates on which only one of two such series of probabilities is above a half."""
    return float(((first > 0.5) != (second > 0.5)).mean())
