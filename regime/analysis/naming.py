"""Name each regime after its fitted figures."""

from typing import NamedTuple

import numpy as np

from regime.model import Model
from regime.model.relabelling import mean_log_variances

BY_VOLATILITY = (
    ("Steady",),
    ("Calm", "Turbulent"),
    ("Calm", "Unsettled", "Turbulent"),
    ("Calm", "Moderate", "Unsettled", "Turbulent"),
    ("Quiet", "Calm", "Moderate", "Unsettled", "Turbulent"),
    ("Quiet", "Calm", "Moderate", "Unsettled", "Turbulent", "Extreme"),
    ("Quiet", "Calm", "Moderate", "Unsettled", "Choppy", "Turbulent", "Extreme"),
    ("Quiet", "Calm", "Mild", "Moderate", "Unsettled", "Choppy", "Turbulent", "Extreme"),
)
_GRADES = {2: ("Low", "High"), 3: ("Low", "Middle", "High"), 4: ("Lowest", "Low", "High", "Highest")}
SHORT_LIVED = "flicker"  # in JSON and the library's tables alone
_LIVES = {SHORT_LIVED: "Short-lived", "phase": "Lasting", "era": "Long-lived"}
_LETTERS = "ABCDEFGH"
_MIN_VOLATILITY_RATIO = 1.15  # regimes whose volatilities are closer than this are not named by volatility
_MIN_PHASE_DURATION = 5  # periods
_PERIODS_PER_YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}


class Naming(NamedTuple):
    """Each regime's name, and its rank from 0, the calmest or the best, to the most turbulent or the worst.

    `keys` are the names that programs are given.
    """

    names: tuple[str, ...]
    ranks: tuple[int, ...]
    keys: tuple[str, ...]

    @property
    def best(self) -> int:
        """The calmest or best regime, counting from 0."""
        return self.ranks.index(0)

    @property
    def worst(self) -> int:
        """The most turbulent or worst regime, counting from 0."""
        return self.ranks.index(len(self.ranks) - 1)


def name_regimes(model: Model, *, neutral: bool = False) -> Naming:
    """Name by volatility, or by direction where the means do more to tell the regimes apart.

    Where neither does, or if asked to be `neutral`, the regimes get letters. With a driver, its figures decide.
    """
    means, covariances = model.parameters.regime_emission.moments()
    log_variances = mean_log_variances(covariances)
    typical = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2).mean(axis=0))
    drifts = (means / typical).mean(axis=1)
    # The two terms of the Bhattacharyya distance between the extremes.
    by_mean = np.ptp(drifts) ** 2 / 8 > np.log(np.cosh(np.ptp(log_variances) / 2)) / 2
    # Among many regimes, one with a striking mean should not cost the rest their names.
    by_mean &= model.regimes <= 3 or np.ptp(log_variances) < 2 * np.log(1.5)
    order = np.argsort(-drifts if by_mean else log_variances, kind="stable")
    is_graded = not neutral and np.ptp(log_variances) > 2 * np.log(_MIN_VOLATILITY_RATIO)
    keys = None
    if model.emission.has_garch:
        names, keys = _by_duration([duration_class(model, j) for j in order], is_graded)
    elif by_mean and np.ptp(drifts) > 0.2:
        names = _by_direction(drifts[order])
    elif is_graded or model.regimes == 1:
        names = BY_VOLATILITY[model.regimes - 1]
    else:
        names = tuple(f"Type {letter}" for letter in _LETTERS[: model.regimes])
    ranks = tuple(np.argsort(order).tolist())
    return Naming(tuple(names[rank] for rank in ranks), ranks, tuple((keys or names)[rank] for rank in ranks))


def duration_class(model: Model, regime: int) -> str:
    """Whether a regime, counting from 0, lasts a few periods, a year or more, or in between, as a key of `_LIVES`."""
    duration = model.durations[regime]
    if duration < _MIN_PHASE_DURATION:
        return SHORT_LIVED
    return "era" if duration >= _PERIODS_PER_YEAR.get(model.frequency or "", 252) else "phase"


def _by_duration(kinds: list[str], is_graded: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Names and keys under GARCH, where every regime has calm and turbulent periods, and regimes differ in duration."""
    if len(kinds) == 1:
        return ("Single",), ("Single",)
    if is_graded:
        pairs = zip(_GRADES[len(kinds)], kinds, strict=True)
        both = [(f"{_LIVES[kind]}, {grade.lower()} volatility", f"{grade} {kind}") for grade, kind in pairs]
    else:
        pairs = zip(_LETTERS[: len(kinds)], kinds, strict=True)
        both = [(f"{_LIVES[kind]} {letter}", f"{kind.capitalize()} {letter}") for letter, kind in pairs]
    return tuple(name for name, _ in both), tuple(key for _, key in both)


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
