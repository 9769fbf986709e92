"""Turn whatever a caller passes as returns into one checked table."""

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from regime.dates import dates_of, label_text
from regime.errors import RegimeError

Returns: TypeAlias = pd.DataFrame | pd.Series | np.ndarray
_LARGEST = 1e100  # its square must still be a number


def as_frame(returns: Returns) -> pd.DataFrame:
    """Returns as floats (T, n), oldest first, with one row a date. NaN marks a missing one."""
    if hasattr(returns, "prices") and not isinstance(returns, pd.DataFrame | pd.Series):
        raise RegimeError("This is a dataset of prices, not returns. Pass its .returns().")
    try:
        frame = _as_pandas(returns)
        if any(dtype.kind in "mMcb" for dtype in frame.dtypes):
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
    _require_order(frame.index)
    return _by_column(frame)


def _by_column(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with each column in one piece of memory: NumPy rounds a sum by how its numbers lie."""
    values = frame.to_numpy()
    if values.flags.f_contiguous:
        return frame
    ordered = pd.DataFrame(np.asfortranarray(values), frame.index, frame.columns, copy=False)
    ordered.attrs = frame.attrs
    return ordered


def _as_pandas(returns: Any) -> pd.DataFrame:
    if isinstance(returns, pd.DataFrame):
        return returns
    if isinstance(returns, pd.Series):
        return returns.to_frame()
    if not hasattr(returns, "to_pandas"):
        return pd.DataFrame(returns)
    # Tables of polars and Arrow have no index, so their dates come as a column.
    frame = pd.DataFrame(returns.to_pandas())
    for name, column in frame.items():
        if frame.shape[1] > 1 and dates_of(pd.Index(column)) is not None:
            return frame.set_index(name)
    return frame


def _require_order(index: pd.Index) -> None:
    dates = dates_of(index)
    if dates is None or (dates.is_monotonic_increasing and dates.is_unique):
        return
    if dates.hasnans:
        raise RegimeError(
            f"The dates are missing or out of order: row {dates.isna().argmax() + 1} has none. Remove that row."
        )
    repeated = dates[dates.duplicated()]
    if len(repeated):
        first = label_text(repeated[0])
        raise RegimeError(
            f"{len(repeated):,} of {len(dates):,} rows repeat a date, such as {first}. If these are several assets "
            "stacked, give each a column, with .unstack() or .pivot(). Otherwise keep one return a date, and the "
            "times of intraday ones."
        )
    if dates.is_monotonic_decreasing:
        raise RegimeError(
            "The dates are out of order: the newest comes first. Put the prices oldest first, with .iloc[::-1], "
            "before taking their returns."
        )
    raise RegimeError(
        "The dates are out of order. Put the oldest first, with .sort_index(), after pd.to_datetime if they are text."
    )


def asset_names(frame: pd.DataFrame) -> tuple[str, ...] | None:
    """The columns' names, or None where they have none of their own. Levels that tell none apart are left out."""
    columns = frame.columns
    if isinstance(columns, pd.MultiIndex):
        levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
        telling = [level for level in levels if level.nunique() > 1]
        tickers = [level for level in levels if level.name == "Ticker"]  # as yfinance calls it
        names = tuple(
            " ".join(map(str, parts)) for parts in zip(*(telling or tickers or levels[-1:]), strict=True)
        )
    elif list(columns) == list(range(len(columns))):
        return None
    else:
        names = tuple(map(str, columns))
    return names if len(set(names)) == len(names) else None


def column_place(frame: pd.DataFrame, name: object) -> int | None:
    """The place of the one column with this label or this asset name, if there is just one."""
    if not isinstance(name, Hashable):
        return None
    candidates: list[list[Hashable]] = [list(frame.columns), list(asset_names(frame) or ())]
    for labels in candidates:
        if labels.count(name) == 1:
            return labels.index(name)
    return None


def column_titles(frame: pd.DataFrame) -> list[str]:
    """The columns as a message names them."""
    names = asset_names(frame)
    if names is None:
        return [f"“{name}”" if isinstance(name, str) else f"column {name}" for name in frame.columns]
    return [f"“{name}”" for name in names]
