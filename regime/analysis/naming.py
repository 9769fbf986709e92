"""Name each regime after its fitted figures."""

from typing import NamedTuple

import numpy as np

from regime.hmm import Model
from regime.hmm.relabelling import relative_variances

_BY_VOLATILITY = (
    ("Steady",),
    ("Calm", "Turbulent"),
    ("Calm", "Unsettled", "Turbulent"),
    ("Calm", "Moderate", "Unsettled", "Turbulent"),
    ("Quiet", "Calm", "Moderate", "Unsettled", "Turbulent"),
    ("Quiet", "Calm", "Moderate", "Unsettled", "Turbulent", "Extreme"),
    ("Quiet", "Calm", "Moderate", "Unsettled", "Choppy", "Turbulent", "Extreme"),
    ("Quiet", "Calm", "Mild", "Moderate", "Unsettled", "Choppy", "Turbulent", "Extreme"),
)


class Naming(NamedTuple):
    """Each regime's name, and its rank from 0, the calmest or the best, to the most turbulent or the worst."""

    names: tuple[str, ...]
    ranks: tuple[int, ...]

    @property
    def best(self) -> int:
        """The calmest or best regime, counting from 0."""
        return self.ranks.index(0)

    @property
    def worst(self) -> int:
        """The most turbulent or worst regime, counting from 0."""
        return self.ranks.index(len(self.ranks) - 1)


def name_regimes(model: Model) -> Naming:
    """Name by volatility, or by direction where the means do more to tell the regimes apart."""
    covariances = model.regime_covariances
    sizes = relative_variances(covariances)
    typical = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2).mean(axis=0))
    drifts = (model.regime_means / typical).mean(axis=1)
    # The two terms of the Bhattacharyya distance between the extremes.
    by_mean = np.ptp(drifts) ** 2 / 8 > np.log(np.cosh(np.ptp(sizes) / 2)) / 2
    # Among many regimes, one with a striking mean should not cost the rest their names.
    by_mean &= model.regimes <= 3 or np.ptp(sizes) < 2 * np.log(1.5)
    order = np.argsort(-drifts if by_mean else sizes, kind="stable")
    names = _by_direction(drifts[order]) if by_mean else _BY_VOLATILITY[model.regimes - 1]
    ranks = tuple(np.argsort(order).tolist())
    return Naming(tuple(names[rank] for rank in ranks), ranks)


def _by_direction(falling: np.ndarray) -> tuple[str, ...]:
    """Names for means in falling order, which never call a rising regime "Down"."""
    ups = int((falling > 0).sum())
    return _graded("Up", ups) + _graded("Down", len(falling) - ups)[::-1]


def _graded(word: str, count: int) -> tuple[str, ...]:
    """Names for regimes that share a direction, the strongest first."""
    if count > 3:
        return tuple(f"{word} {grade}" for grade in range(count, 0, -1))
    strong, mild = f"Strongly {word.lower()}", f"Mildly {word.lower()}"
    return ((), (word,), (strong, mild), (strong, word, mild))[count]
