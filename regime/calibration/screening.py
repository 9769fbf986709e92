"""What calibration refuses, skips or questions in the returns, before it starts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.calibration.problem import moments
from regime.errors import RegimeError
from regime.hmm import Model
from regime.hmm.checks import MAX_ASSETS
from regime.hmm.observations import without_stale

_STALE_SHARE = 0.02


class Screened(NamedTuple):
    """Returns (T, n) with NaN for the skipped ones, which assets are stale, and what to tell the user."""

    values: np.ndarray
    stale: tuple[bool, ...]
    notes: list[str]


def fewest_returns(regimes: int, components: int, assets: int) -> int:
    """The shortest sample that calibration accepts."""
    return max(8, 2 * regimes * components, assets + 2)


def screen(frame: pd.DataFrame, regimes: int, components: int) -> Screened:
    """Check that a model of this size can be fitted to these returns."""
    values = frame.to_numpy()
    names = [f"“{name}”" if isinstance(name, str) else f"column {name}" for name in frame.columns]
    if len(names) > MAX_ASSETS:
        raise RegimeError(
            f"There are {len(names)} assets, and the limit is {MAX_ASSETS}. Choose fewer, and check that "
            "the dates run down the rows."
        )
    missing = np.isnan(values).any(axis=1)
    notes = [f"Skipped {missing.sum():,} of {len(values):,} returns, as missing."] if missing.any() else []
    _require_length(int((~missing).sum()), regimes, components, len(names))
    _require_variation(values[~missing], names)

    stale = tuple(_is_stale(column) for column in values[~missing].T)
    if any(stale):
        shares = (values[~missing] == 0).mean(axis=0)
        listed = ", ".join(f"{name} ({shares[i]:.0%})" for i, name in enumerate(names) if stale[i])
        excess = (1 - shares[list(stale)].max()) ** -0.5 - 1
        values = without_stale(values, stale)
        missing = np.isnan(values).any(axis=1)
        notes.append(
            f"Unchanged prices give many returns of exactly zero in {listed}. A regime would be spent on "
            f"them, so they are skipped as missing, which leaves {(~missing).sum():,} returns. Volatilities "
            f"then describe the periods with a move, and overstate those of all periods by up to {excess:.0%}. "
            "Weekly or monthly returns have fewer zeros."
        )
        _require_length(int((~missing).sum()), regimes, components, len(names), " once zeros are skipped")
        _require_variation(values[~missing], names)
    notes += [
        f"The values in {name} look like prices or levels, not returns: all are positive and each is close "
        "to the last. If they are prices, pass their log returns."
        for name, column in zip(names, values[~missing].T, strict=True)
        if column.min() > 0 and np.diff(column).var() < column.var() / 4
    ]
    return Screened(values, stale, notes)


def _is_stale(column: np.ndarray) -> bool:
    """Whether zeros are common, and far commoner than rounding makes any other value."""
    zeros = int((column == 0).sum())
    if zeros < max(4, _STALE_SHARE * len(column)):
        return False
    others = np.round(column[column != 0] / column.std(), 9)
    return bool(zeros > 3 * np.unique(others, return_counts=True)[1].max())


def _require_length(count: int, regimes: int, components: int, assets: int, when: str = "") -> None:
    needed = fewest_returns(regimes, components, assets)
    if count < needed:
        raise RegimeError(
            f"Too few returns: there are {count}{when}, and a {regimes} × {components} model (regimes × components) "
            f"of {assets} asset{'s' * (assets > 1)} needs at least {needed}. "
            "Use more dates, a higher frequency or a smaller model."
        )


def _require_variation(values: np.ndarray, names: list[str]) -> None:
    covariance = moments(values)[1]
    deviations = np.sqrt(np.diag(covariance))
    for name, deviation, size in zip(names, deviations, np.abs(values).max(axis=0), strict=True):
        if deviation <= 1e-10 * size or deviation < 1e-100:
            raise RegimeError(
                f"The returns in {name} are constant, so there is no volatility to model. Leave that "
                "asset out, or choose dates over which its price moves."
            )
    sizes, directions = np.linalg.eigh(covariance / np.outer(deviations, deviations))
    if sizes[0] < 1e-10:
        tied = " and ".join(names[i] for i in np.flatnonzero(np.abs(directions[:, 0]) > 0.01))
        raise RegimeError(
            f"The returns in {tied} are copies or exact combinations of each other, so their covariance is "
            "singular. Leave one of them out."
        )


def require_same_unit(model: Model, frame: pd.DataFrame) -> None:
    """Refuse a given model whose returns are some 100 times these, or a hundredth: percent against decimals."""
    size = np.sqrt(np.nanmean(frame.to_numpy() ** 2))
    sizes = np.sqrt(
        (np.diagonal(model.regime_covariances, axis1=1, axis2=2) + model.regime_means**2).mean(axis=1)
    )
    if sizes.min() > 20 * size or sizes.max() < size / 20:
        raise RegimeError(
            f"The model expects returns of about {np.median(sizes):.2g} a period, but these are about {size:.2g}. "
            "It was fitted in another unit, such as percent, or on a very different market. Use a model fitted "
            "on decimal log returns like these."
        )
