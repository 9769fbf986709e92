"""What calibration refuses, skips or questions in the returns, before it starts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.calibration.design import Design
from regime.errors import RegimeError
from regime.families.elliptical.matrices import moments
from regime.hmm.checks import MAX_ASSETS
from regime.model.flats import Flats, is_stale, without_stale
from regime.model.plausibility import doubts_about
from regime.model.returns import column_titles

_FEW_RETURNS = 30  # of one asset among several


class Screened(NamedTuple):
    """Returns (T, n) with NaN for the skipped ones, which assets are stale and how often, and what to tell the user."""

    values: np.ndarray
    stale: tuple[bool, ...]
    flats: Flats | None
    notes: list[str]


def screen(frame: pd.DataFrame, design: Design) -> Screened:
    """Check that this design can be fitted to these returns."""
    given, names = frame.to_numpy(), column_titles(frame)
    if len(names) > MAX_ASSETS:
        raise RegimeError(
            f"There are {len(names)} assets, and the limit is {MAX_ASSETS}. Choose fewer, and check that "
            "the dates run down the rows."
        )
    _require_length(given, design)
    _require_variation(given, names)
    _require_independence(given, names)
    notes = doubts_about(frame) + _missing_notes(given, names)
    stale = tuple(is_stale(column) for column in given.T)
    if not any(stale):
        return Screened(given, stale, None, notes + _scarcity_notes(given, names))

    values, flats = without_stale(given, stale), Flats.measured(given, stale)
    _require_length(values, design, " once zeros are skipped")
    if len(names) == 1:
        _require_variation(values, names)
    listed = ", ".join(
        f"{name} ({share:.0%})" for name, share in zip(names, flats.shares, strict=True) if share
    )
    others = " The other assets' returns on those dates are used." if len(names) > 1 else ""
    notes.append(
        f"Unchanged prices give many returns of exactly zero in {listed}. A regime would be spent on them, so the "
        f"fit skips them, but volatilities, forecasts and backtests count them as flat periods.{others} Weekly or "
        "monthly returns have fewer zeros."
    )
    return Screened(values, stale, flats, notes + _scarcity_notes(values, names))


def _missing_notes(values: np.ndarray, names: list[str]) -> list[str]:
    missing = np.isnan(values)
    empty = missing.all(axis=1)
    notes = [f"Skipped {empty.sum():,} of {len(values):,} returns, as missing."] if empty.any() else []
    counts = missing[~empty].sum(axis=0)
    if counts.any():
        listed = ", ".join(f"{name} ({count:,})" for name, count in zip(names, counts, strict=True) if count)
        notes.append(
            f"Some dates have no return in {listed}. The other assets' returns on those dates are used."
        )
    return notes


def _scarcity_notes(values: np.ndarray, names: list[str]) -> list[str]:
    counts = (~np.isnan(values)).sum(axis=0)
    return [
        f"There are only {count} usable returns in {name}, so its own figures are little more than a guess. "
        "Leave it out unless you need it."
        for name, count in zip(names, counts, strict=True)
        if count < min(_FEW_RETURNS, counts.max() / 2)
    ]


def _require_length(values: np.ndarray, design: Design, when: str = "") -> None:
    count, assets = int((~np.isnan(values).all(axis=1)).sum()), design.assets
    if count < design.fewest_returns:
        raise RegimeError(
            f"Too few returns: there are {count}{when}, and {design.size} of {assets} asset{'s' * (assets > 1)} "
            f"needs at least {design.fewest_returns}. Use more dates, a higher frequency or a smaller model."
        )


def _require_variation(values: np.ndarray, names: list[str]) -> None:
    for name, column in zip(names, values.T, strict=True):
        column = column[~np.isnan(column)]
        if len(column) < 2:
            raise RegimeError(
                f"The returns in {name} are missing on {'all dates but one' if len(column) else 'every date'}. "
                "Leave that asset out, or choose dates on which it has prices."
            )
        if column.std() <= max(1e-10 * np.abs(column).max(), 1e-100):
            raise RegimeError(
                f"The returns in {name} are constant, so there is no volatility to model. Leave that "
                "asset out, or choose dates over which its price moves."
            )


def _require_independence(values: np.ndarray, names: list[str]) -> None:
    """Refuse assets that are tied to each other on the dates that all share, if there are enough to tell."""
    if len(names) == 1:
        return
    whole = values[~np.isnan(values).any(axis=1)]
    if len(whole) < len(names) + 2:
        return
    _, covariance = moments(whole)
    deviations = np.sqrt(np.diag(covariance))
    moving = np.flatnonzero(deviations > 1e-10 * np.abs(whole).max(axis=0))
    if len(moving) < 2:
        return
    correlations = covariance[np.ix_(moving, moving)] / np.outer(deviations[moving], deviations[moving])
    sizes, directions = np.linalg.eigh(correlations)
    if sizes[0] < 1e-10:
        tied = " and ".join(names[i] for i in moving[np.abs(directions[:, 0]) > 0.01])
        raise RegimeError(
            f"The returns in {tied} are copies or exact combinations of each other, so their covariance is "
            "singular. Leave one of them out."
        )
