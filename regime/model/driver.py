"""The one asset, or portfolio, whose returns give a model its regimes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.errors import RegimeError
from regime.families import Emission
from regime.model.holdings import Weights, holdings_of, only
from regime.model.returns import asset_names, column_place


class Driver(NamedTuple):
    """Its holdings (n,), its own one-asset parameters, and whether its zeros count as missing."""

    holdings: np.ndarray
    emission: Emission
    stale: bool

    @property
    def asset(self) -> int | None:
        """The place of the asset, if the driver is just one."""
        held = np.flatnonzero(self.holdings)
        return int(held[0]) if len(held) == 1 and self.holdings[held[0]] == 1 else None


def driver_holdings(driver: str | Weights, frame: pd.DataFrame) -> np.ndarray:
    """The holdings that `driver=` means: one asset by name, or weights."""
    if not isinstance(driver, str | int | np.integer) and column_place(frame, driver) is None:
        return holdings_of("driver", driver, frame)
    place = column_place(frame, driver)
    if place is None:
        names = ", ".join(map(str, asset_names(frame) or frame.columns))
        raise RegimeError(f"driver is {driver!r}. Give weights, or a name that just one column has: {names}.")
    return only(place, frame.shape[1])


def driver_returns(values: np.ndarray, holdings: np.ndarray) -> np.ndarray:
    """The weighted sum (T, 1) of returns (T, n). Where some are missing, the others share their weight."""
    held = np.flatnonzero(holdings)
    values, holdings = values[:, held], holdings[held]
    present = np.where(np.isnan(values), 0, np.abs(holdings)).sum(axis=1)
    scale = np.abs(holdings).sum() / np.where(present > 0, present, np.nan)
    return (scale * np.nansum(values * holdings, axis=1))[:, None]
