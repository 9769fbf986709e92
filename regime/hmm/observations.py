"""Turn whatever a caller passes as returns into one checked table."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from regime.errors import RegimeError
from regime.periods import dates_of

Returns: TypeAlias = pd.DataFrame | pd.Series | np.ndarray
_LARGEST = 1e100  # its square must still be a number


def as_frame(returns: Returns) -> pd.DataFrame:
    """Returns as floats (T, n), oldest first. NaN marks a missing one."""
    if hasattr(returns, "prices") and not isinstance(returns, pd.DataFrame | pd.Series):
        raise RegimeError("This is a dataset of prices, not returns. Pass its .returns().")
    try:
        frame = returns if isinstance(returns, pd.DataFrame) else pd.DataFrame(returns)
        kinds = {dtype.kind for dtype in frame.dtypes}
        if kinds & set("mMcb"):
            raise TypeError("dates, complex numbers and booleans are not returns")
        if any(dtype != np.float64 for dtype in frame.dtypes):
            frame = pd.DataFrame(frame.to_numpy(float, na_value=np.nan), frame.index, frame.columns)
    except (TypeError, ValueError) as error:
        raise RegimeError(
            f"The returns are not a table of numbers ({error}). Pass a Series, or a DataFrame or array "
            "with one row a date and one column an asset, and keep dates in the index."
        ) from error
    if frame.empty:
        raise RegimeError("There are no returns. Pass a longer series, or widen the date range.")
    infinite = (np.abs(frame.to_numpy()) > _LARGEST).any(axis=1)
    if infinite.any():
        raise RegimeError(
            f"The return at {frame.index[infinite.argmax()]} is infinite, as a price of zero would make it. "
            "Remove it, or set it to NaN to have it skipped."
        )
    if (dates := dates_of(frame.index)) is not None and not dates.is_monotonic_increasing:
        raise RegimeError("The dates are missing or out of order. Put the oldest first, with .sort_index().")
    return frame


def asset_names(frame: pd.DataFrame) -> tuple[str, ...] | None:
    """The columns' names, or None where they have none of their own."""
    names = tuple(frame.columns)
    return names if all(isinstance(name, str) for name in names) and frame.columns.is_unique else None


def without_stale(values: np.ndarray, stale: tuple[bool, ...]) -> np.ndarray:
    """Values (T, n) with the exact zeros of the stale assets turned into NaN."""
    return np.where((values == 0) & np.array(stale), np.nan, values) if any(stale) else values
