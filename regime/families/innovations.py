"""Standardised innovation distributions, with mean 0 and variance 1. Each component shifts and scales one."""

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import betaincinv, gammaln, ndtr, ndtri, stdtr


class Normal(NamedTuple):
    """The standard normal."""

    def log_density(self, z: np.ndarray) -> np.ndarray:
        return -(z**2 + np.log(2 * np.pi)) / 2

    def cdf(self, z: np.ndarray) -> np.ndarray:
        return ndtr(z)

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return ndtri(level)

    def partial_mean(self, z: np.ndarray) -> np.ndarray:
        """E[Z; Z < z]."""
        return -np.exp(self.log_density(z))

    def mirrored(self) -> "Normal":
        """The distribution of −Z."""
        return self

    def tiled(self, copies: int) -> "Normal":
        """The distribution for several copies of the components, end to end."""
        return self


class SkewT(NamedTuple):
    """The skewed t of Hansen (1994), "Autoregressive conditional density estimation".

    It has ν > 2 degrees of freedom for each component, and a skew −1 < λ < 1. With λ = 0 it is Student's t.

    Let U be a t of unit variance. Y is (1 − λ) U below zero, and (1 + λ) U above zero, which has the probability
    (1 + λ) / 2. Then Z = (Y − a) / b, for Y's mean a and standard deviation b.
    """

    freedom: np.ndarray
    skew: float = 0.0

    @property
    def _peak_density(self) -> np.ndarray:
        """U's density at zero."""
        nu = self.freedom
        return np.exp(gammaln((nu + 1) / 2) - gammaln(nu / 2)) / np.sqrt(np.pi * (nu - 2))

    @property
    def _t_scale(self) -> np.ndarray:
        """The factor that scales Student's t to unit variance."""
        return np.sqrt((self.freedom - 2) / self.freedom)

    def _mean_and_std(self) -> tuple[np.ndarray, np.ndarray]:
        a = 4 * self.skew * self._peak_density * (self.freedom - 2) / (self.freedom - 1)
        return a, np.sqrt(1 + 3 * self.skew**2 - a**2)

    def _to_symmetric(self, z: np.ndarray) -> np.ndarray:
        a, b = self._mean_and_std()
        y = b * z + a
        return y / (1 + self.skew * np.sign(y))

    def _partial_moment(self, u: np.ndarray, power: int) -> np.ndarray:
        """E[Uᵖ; U < u], for a power of 0, 1 or 2."""
        nu = self.freedom
        if power == 0:
            return stdtr(nu, u / self._t_scale)
        first = -self._peak_density * (nu - 2) / (nu - 1) * (1 + u**2 / (nu - 2)) ** ((1 - nu) / 2)
        return first if power == 1 else u * first + stdtr(nu - 2, u)

    def _skewed_moment(self, z: np.ndarray, power: int) -> np.ndarray:
        """E[Yᵖ; Z < z]."""
        u = self._to_symmetric(z)
        below_u, below_zero = self._partial_moment(u, power), self._partial_moment(np.zeros(()), power)
        left, right = (1 - self.skew) ** (power + 1), (1 + self.skew) ** (power + 1)
        return np.where(u < 0, left * below_u, left * below_zero + right * (below_u - below_zero))

    def log_density(self, z: np.ndarray) -> np.ndarray:
        nu, (_, b) = self.freedom, self._mean_and_std()
        return np.log(b * self._peak_density) - (nu + 1) / 2 * np.log1p(self._to_symmetric(z) ** 2 / (nu - 2))

    def cdf(self, z: np.ndarray) -> np.ndarray:
        return self._skewed_moment(z, 0)

    def quantile(self, level: np.ndarray) -> np.ndarray:
        a, b = self._mean_and_std()
        is_left = level < (1 - self.skew) / 2
        side = np.where(is_left, 1 - self.skew, 1 + self.skew)
        tail = np.where(is_left, level, 1 - level) / side
        return (
            np.where(is_left, side, -side) * self._t_scale * _student_quantile(self.freedom, tail) - a
        ) / b

    def partial_mean(self, z: np.ndarray) -> np.ndarray:
        """E[Z; Z < z]."""
        a, b = self._mean_and_std()
        return (self._skewed_moment(z, 1) - a * self.cdf(z)) / b

    def partial_square(self, z: np.ndarray) -> np.ndarray:
        """E[Z²; Z < z]."""
        a, b = self._mean_and_std()
        return (self._skewed_moment(z, 2) - 2 * a * self._skewed_moment(z, 1) + a**2 * self.cdf(z)) / b**2

    def draws(self, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
        """Independent draws, for one ν."""
        a, b = self._mean_and_std()
        draws, scale = random.standard_t(self.freedom, shape), self._t_scale / b
        # The steps are in place and on pieces that fit the cache, or they would cost half as much as the draws do.
        for piece in np.array_split(draws.reshape(-1), 1 + draws.size // 30_000):
            sides = (random.random(len(piece)) < (1 + self.skew) / 2) * (2 * scale)
            sides += (self.skew - 1) * scale  # which leaves 1 + λ above zero, and λ − 1 below
            np.abs(piece, out=piece)
            piece *= sides
            piece -= a / b
        return draws

    def mirrored(self) -> "SkewT":
        """The distribution of −Z."""
        return SkewT(self.freedom, -self.skew)

    def tiled(self, copies: int) -> "SkewT":
        """The distribution for several copies of the components, end to end."""
        return SkewT(np.tile(self.freedom, copies), self.skew) if self.freedom.ndim else self


def _student_quantile(freedom: np.ndarray, tail: np.ndarray) -> np.ndarray:
    """The t ≤ 0 with probability `tail` below it. It solves 2 · tail = I(ν / (ν + t²); ν / 2, ½).

    SciPy's `stdtrit` is not thread-safe in version 1.12, where two concurrent calls never return.
    """
    share = betaincinv(freedom / 2, 0.5, np.minimum(2 * tail, 1))
    return -np.sqrt(freedom * (1 - share) / share)


Shape: TypeAlias = Normal | SkewT
