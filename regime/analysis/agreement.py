"""Whether two accounts of the regimes agree: a path with the probabilities, or one model with another."""

import numpy as np

from regime.model.tracking import Track

_MOST_APART = 0.05  # of the sample, between a regime's share of the path and of the probabilities
_FEWEST_APART = 4  # periods, so that a short sample's rounding is no disagreement


def path_shares(path: np.ndarray, regimes: int) -> np.ndarray:
    """Each regime's share of a path that counts from 0."""
    return np.bincount(path, minlength=regimes) / len(path)


def misdrawn(path: np.ndarray, smoothed: np.ndarray) -> np.ndarray:
    """Which regimes (R,) have a far larger or smaller share of the path than of the probabilities."""
    drawn, expected = path_shares(path, smoothed.shape[1]), smoothed.mean(axis=0)
    apart = np.abs(drawn - expected)
    is_lost = (drawn < expected / 2) & (expected > _MOST_APART / 2)
    return ((apart > _MOST_APART) | is_lost) & (apart * len(path) > _FEWEST_APART)


def path_by_shares(smoothed: np.ndarray) -> np.ndarray:
    """The likeliest regime of each date, given that each regime gets as many dates as it is expected to have.

    Viterbi's path leaves out a regime that is never sure on any one date. Here each regime's log probabilities
    get a handicap, and the handicaps are set in turns until the counts are right.
    """
    dates, regimes = smoothed.shape
    tie_breaks = 1e-9 * np.random.default_rng(0).random(smoothed.shape)
    logs = np.log(smoothed + 1e-300) + tie_breaks
    shares, handicaps = smoothed.mean(axis=0), np.zeros(regimes)
    for _ in range(50):
        for j in range(regimes):
            best_other = np.delete(logs + handicaps, j, axis=1).max(axis=1)
            handicaps[j] = np.quantile(best_other - logs[:, j], min(shares[j], 1))
        path = (logs + handicaps).argmax(axis=1)
        if np.abs(path_shares(path, regimes) - shares).max() < 0.002 + 1 / dates:
            break
    return path


def shaded_path(found: Track) -> np.ndarray:
    """Each date's regime with hindsight, from 0: Viterbi's, unless that would contradict the probabilities."""
    if misdrawn(found.path, found.smoothed).any():
        return path_by_shares(found.smoothed)
    return found.path


def stormy(found: Track, holdings: np.ndarray) -> np.ndarray:
    """Each date's chance (T,), with hindsight, of a regime in which the holdings are more volatile than overall."""
    variances = found.model.regime_covariances @ holdings @ holdings
    return found.smoothed @ (variances > found.smoothed.mean(axis=0) @ variances)


def disagreement(first: np.ndarray, second: np.ndarray) -> float:
    """The share of dates that one of two such accounts calls stormy and the other does not."""
    return float(((first > 0.5) != (second > 0.5)).mean())
