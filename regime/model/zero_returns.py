"""The zero returns of a stale price, which is one that often stays unchanged.

A fit treats them as missing, because they would otherwise form a regime of their own. They still happen, so every
risk figure puts a point mass at zero.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from regime.families.distribution import Distribution

_MIN_STALE_SHARE = 0.02
_MAX_ENUMERATED = 6  # stale assets, which can be unchanged in 2 to this power combinations


def is_stale(column: np.ndarray) -> bool:
    """Whether zeros are common among these returns, and far commoner than rounding makes any other value."""
    zeros = int((column == 0).sum())
    if zeros < 4:
        return False
    column = column[~np.isnan(column)]
    if zeros < _MIN_STALE_SHARE * len(column) or zeros == len(column):
        return False
    others = np.round(column[column != 0] / column.std(), 9)
    return bool(zeros > 3 * np.unique(others, return_counts=True)[1].max())


def without_stale(values: np.ndarray, stale: tuple[bool, ...]) -> np.ndarray:
    """Values (T, n) with the exact zeros of the stale assets turned into NaN."""
    return np.where((values == 0) & np.array(stale), np.nan, values) if any(stale) else values


class ZeroReturns(NamedTuple):
    """Each asset's share of zero returns, and the share of dates on which all stale assets are closed `together`.

    On other dates, the zeros are independent of each other and of the regime.
    """

    shares: tuple[float, ...]
    together: float = 0.0

    @classmethod
    def none(cls, assets: int) -> "ZeroReturns":
        """The shares of assets that always move."""
        return cls((0.0,) * assets)

    @classmethod
    def estimate(cls, values: np.ndarray, stale: tuple[bool, ...]) -> "ZeroReturns":
        """Count the stale assets' zeros in returns (T, n), and fit `together` to how often all are zero at once."""
        zeros, observed = (values == 0) & np.array(stale), ~np.isnan(values)
        shares = zeros.sum(axis=0) / np.maximum(observed.sum(axis=0), zeros.sum(axis=0) + 1)
        has_zeros = shares > 0
        shared = observed[:, has_zeros].all(axis=1)
        if has_zeros.sum() < 2 or not shared.any():
            return cls(tuple(shares.tolist()))
        all_zero = zeros[shared][:, has_zeros].all(axis=1).mean()
        candidates = np.linspace(0, shares[has_zeros].min(), 1001)
        independent = (shares[has_zeros, None] - candidates) / (1 - candidates)
        implied = candidates + (1 - candidates) * independent.prod(axis=0)
        return cls(tuple(shares.tolist()), float(candidates[np.abs(implied - all_zero).argmin()]))

    def select(self, assets: list[int]) -> "ZeroReturns":
        """The shares of the assets at these positions."""
        return self._replace(shares=tuple(np.array(self.shares)[assets].tolist()))

    @property
    def _independent_shares(self) -> np.ndarray:
        """Each asset's probability of a zero return on a date when they are not all closed."""
        return np.maximum(np.array(self.shares) - self.together, 0) / (1 - self.together)

    def draw_moving(self, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
        """Draw which assets move, as booleans (…, n)."""
        stale = np.array(self.shares) > 0
        if not stale.any():
            return np.ones((*shape, len(stale)), bool)
        closed = random.random((*shape, 1)) < self.together
        return ~((closed & stale) | (random.random((*shape, len(stale))) < self._independent_shares))

    def mix(self, nonzero: Callable[[np.ndarray], Distribution], holdings: np.ndarray) -> Distribution:
        """The return distribution of holdings (n,), mixed over the combinations of assets that can move.

        `nonzero` gives the distribution of any holdings on a date when all of their assets move.
        """
        parts, probabilities = self._combinations(holdings)
        moving = parts.any(axis=1) & (probabilities > 0)
        each = [nonzero(part) for part in parts[moving]]
        within = probabilities[moving] / probabilities[moving].sum()
        return Distribution(
            weights=np.concatenate(
                [share * one.weights for share, one in zip(within, each, strict=True)], axis=-1
            ),
            means=np.concatenate([one.means for one in each], axis=-1),
            stds=np.concatenate([one.stds for one in each], axis=-1),
            shape=each[0].shape.tiled(len(each)),
            zero_probability=float(probabilities[~moving].sum()),
        )

    def _combinations(self, holdings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The holdings (P, n) that are left when each combination of stale assets is unchanged, and its probability.

        With more than a few stale assets, a seeded Latin hypercube sample stands for all the combinations.
        """
        stale = np.flatnonzero((np.array(self.shares) > 0) & (holdings != 0))
        if len(stale) == 0:
            return holdings[None], np.ones(1)
        shares = self._independent_shares[stale]
        if len(stale) <= _MAX_ENUMERATED:
            is_zero = np.array(list(product([False, True], repeat=len(stale))))
            probabilities = np.where(is_zero, shares, 1 - shares).prod(axis=1)
        else:
            count = 2**_MAX_ENUMERATED
            levels = np.tile((np.arange(count)[:, None] + 0.5) / count, len(stale))
            is_zero = np.random.default_rng(0).permuted(levels, axis=0) < shares
            probabilities = np.full(count, 1 / count)
        parts = np.tile(holdings, (len(is_zero) + 1, 1))
        parts[:, stale] *= np.vstack([~is_zero, np.zeros(len(stale))])
        return parts, np.append((1 - self.together) * probabilities, self.together)

    def moments(self, means: np.ndarray, covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means (R, n) and covariances (R, n, n) of all periods, from those of the periods with a move."""
        if not any(self.shares):
            return means, covariances
        moves, independent = 1 - np.array(self.shares), 1 - self._independent_shares
        when_open, when_closed = np.outer(independent, independent), np.outer(moves == 1, moves == 1)
        both = (
            1 - self.together
        ) * when_open + self.together * when_closed  # that both assets of a pair move
        np.fill_diagonal(both, moves)
        products = means[:, :, None] * means[:, None, :]
        return moves * means, both * covariances + (both - np.outer(moves, moves)) * products
