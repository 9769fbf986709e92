"""Simulate how many of each month's periods a mixture spends in each component, without drawing their returns."""

import math

import numpy as np

from regime.compiled import kernel, routine
from regime.hmm.chain import Chain

# SplitMix64 (Steele, Lea and Flood, 2014) hashes a counter, so a loop over its numbers vectorises.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR, _SECOND_FACTOR = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_FOREVER = 1e9  # periods


def draw_counts(
    chain: Chain, weights: np.ndarray, steps: np.ndarray, paths: int, random: np.random.Generator
) -> np.ndarray:
    """The counts (paths, months, R·K), for component weights (R, K) and months of `steps` periods each."""
    staying = np.minimum(np.diag(chain.transition), 1)
    leaving = (chain.transition * (1 - np.eye(len(staying)))).cumsum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(leaving[:, -1] > 0, np.abs(np.log(staying)), 0.0)
        moves = np.vstack([leaving / leaving[:, -1:], chain.initial.cumsum()])
    counts = np.zeros((paths, len(steps), *weights.shape))
    _count(
        rates,
        moves,
        weights.cumsum(axis=1),
        steps,
        random.integers(2**64, size=paths, dtype=np.uint64),
        counts,
    )
    return counts.reshape(paths, len(steps), -1)


@routine(inline=True)
def _uniform(counter: np.uint64) -> float:
    bits = (counter ^ (counter >> np.uint64(30))) * _FIRST_FACTOR
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_FACTOR
    return (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def _count(
    rates: np.ndarray,
    moves: np.ndarray,
    weights: np.ndarray,
    steps: np.ndarray,
    seeds: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Fill in `counts` (paths, months, R, K). A stay in a regime is geometric, so it takes one draw.

    `rates` holds −log aᵢᵢ. `moves` has the cumulative probabilities of the next regime on leaving each, and a last row
    for the first date. `weights` is cumulative too.
    """
    regimes, components = weights.shape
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
                counts[path, month, regime, components - 1] += periods
                for component in range(components - 1):
                    below, threshold = 0, weights[regime, component]
                    for period in range(periods):
                        below += _uniform(counter + np.uint64(period) * _INCREMENT) < threshold
                    counts[path, month, regime, component] += below
                    counts[path, month, regime, component + 1] -= below
                counter += np.uint64(periods) * _INCREMENT
                stay, left = stay - periods, left - periods
