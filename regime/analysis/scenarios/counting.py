"""Simulate how many of each month's periods a mixture spends in each component, without drawing their returns."""

import math

import numpy as np
from scipy.special import bdtr

from regime.compiled import kernel, routine
from regime.hmm.chain import Chain

# SplitMix64 (Steele, Lea and Flood, 2014) hashes a counter, so each path's generator is one integer.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR, _SECOND_FACTOR = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_FOREVER = 1e9  # periods
MAX_PERIODS = 32  # a month has fewer


def draw_counts(
    chain: Chain, weights: np.ndarray, steps: np.ndarray, paths: int, random: np.random.Generator
) -> np.ndarray:
    """The counts (paths · months, R·K), for component weights (R, K) and months of `steps` periods each."""
    staying = np.minimum(np.diag(chain.transition), 1)
    leaving = (chain.transition * (1 - np.eye(len(staying)))).cumsum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(leaving[:, -1] > 0, np.abs(np.log(staying)), 0.0)
        moves = np.vstack([leaving / leaving[:, -1:], chain.initial.cumsum()])
        shares = np.nan_to_num(weights / weights[:, ::-1].cumsum(axis=1)[:, ::-1])[:, :-1, None, None]
    periods = np.arange(steps.max() + 1)[:, None]
    binomials = bdtr(np.minimum(np.arange(MAX_PERIODS), periods), periods, shares)
    counts = np.zeros((paths, len(steps), *weights.shape))
    _count(rates, moves, binomials, steps, random.integers(2**64, size=paths, dtype=np.uint64), counts)
    return counts.reshape(-1, weights.size)


@routine(inline=True)
def _uniform(counter: np.uint64) -> float:
    bits = (counter ^ (counter >> np.uint64(30))) * _FIRST_FACTOR
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_FACTOR
    return (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) * 2.0**-52


@routine(inline=True)
def _invert(cumulative: np.ndarray, drawn: float) -> int:
    """How many of the cumulative probabilities a draw reaches, by a bisection that has no branches."""
    found, step = 0, MAX_PERIODS // 2
    while step:
        found += step * (drawn >= cumulative[np.uint64(found + step - 1)])
        step //= 2
    return found


@kernel
def _count(
    rates: np.ndarray,
    moves: np.ndarray,
    binomials: np.ndarray,
    steps: np.ndarray,
    seeds: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Fill in `counts` (paths, months, R, K). A stay in a regime is geometric, so it takes one draw.

    `rates` holds −log aᵢᵢ. `moves` has the cumulative probabilities of the next regime on leaving each, and a last row
    for the first date. `binomials[j, k, n]` is the distribution function of how many of n periods in regime j fall to
    component k, given that none falls to an earlier one.
    """
    _, _, regimes, components = counts.shape
    for path in range(len(seeds)):
        counter, regime, stay = seeds[path], regimes, 0
        for month in range(len(steps)):
            left = steps[month]
            while left:
                if stay == 0:
                    drawn, previous, regime = _uniform(counter), regime, 0
                    while regime < regimes - 1 and drawn >= moves[previous, regime]:
                        regime += 1
                    stay = 1 + int(min(-math.log(_uniform(counter + _INCREMENT)) / rates[regime], _FOREVER))
                    counter += np.uint64(2) * _INCREMENT
                periods = min(stay, left)
                stay, left = stay - periods, left - periods
                for component in range(components - 1):
                    taken = _invert(binomials[regime, component, periods], _uniform(counter))
                    counter += _INCREMENT
                    counts[path, month, regime, component] += taken
                    periods -= taken
                counts[path, month, regime, components - 1] += periods
