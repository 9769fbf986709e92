"""`Observations`: returns that were checked once, on the way in, with their dates and asset names."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeGuard, runtime_checkable

import numpy as np
import pandas as pd

from regime import periods
from regime.dates import dates_of, label_text
from regime.errors import RegimeError
from regime.notes import Note
from regime.properties import cached_property

# The kinds of warning that have no dates because they concern them all. A user's own note is of the kind "source".
_OF_EVERY_RETURN = ("source", "yield-as-price", "like-a-rate", "mixed-currencies", "unsynchronised")
_MAX_RETURN = 1e100  # its square must still be finite
_RANGE_ROUNDING = 1e-6  # as a share of the range
_MAX_RANGE_RATIO = 25  # of the mean range to the mean absolute return, which is about 2


class Valuation(NamedTuple):
    """Holdings at the latest prices, in one `currency`. The amounts are not money if the holdings were only weights."""

    amounts: dict[str, float]
    cash: float
    currency: str | None
    is_money: bool
    notes: list[Note]


@runtime_checkable
class PriceData(Protocol):
    """What the mathematics needs of a `Dataset`, which it may not import."""

    @property
    def prices(self) -> pd.DataFrame: ...

    def returns(self, frequency: str | None = None, year_end: int = 12) -> pd.DataFrame: ...

    def ranges(self, frequency: str | None = None, year_end: int = 12) -> pd.DataFrame: ...

    def _warnings(self, frequency: str | None) -> tuple[Note, ...]: ...

    def _own_prices(self) -> dict[str, pd.Series]: ...

    def _valued(self, holdings: object) -> Valuation: ...

    def _currency_returns(self, frequency: str | None = None, year_end: int = 12) -> pd.DataFrame | None: ...


def is_price_data(given: object) -> TypeGuard[PriceData]:
    """Whether this is a Dataset. pandas offers columns as attributes, so a table could pass for one."""
    return not isinstance(given, pd.DataFrame | pd.Series) and isinstance(given, PriceData)


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """The returns of n assets on T dates, oldest first. Make them with `Observations.of`, and slice them by row.

    Attributes:
        values: Read-only floats (T, n). NaN marks a missing return.
        index, columns: The caller's own labels, which results are given back with.
        dates: The dates in `index`, or None if it holds none.
        source: The name of the data that the returns came from, if it is known.
        base_date: The date of the price that the first return is measured from, if it is known.
        is_labelled: False for an array or a list, whose columns can be matched only by position.
        ranges: Each return's true range (T, n), in the same unit and NaN where unknown. None for bare returns.
        warnings: Those on the prices behind these rows and columns. Every result that is made from them passes them on.
        variables: Explanatory variables by kind, with a row for each return, as `regime.variables` matched them.
    """

    values: np.ndarray
    index: pd.Index
    columns: pd.Index
    dates: pd.DatetimeIndex | None = None
    source: str | None = None
    base_date: pd.Timestamp | None = None
    is_labelled: bool = True
    ranges: np.ndarray | None = None
    warnings: tuple[Note, ...] = ()
    variables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # NumPy's rounding of a sum depends on the memory layout, so one layout gives one answer for all callers.
        values = np.array(self.values, order="F")
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    @classmethod
    def of(cls, returns: "Returns") -> "Observations":
        """Check a caller's returns, or take those of a Dataset or a portfolio."""
        if isinstance(returns, Observations):
            return returns
        if is_price_data(returns):
            return cls.of_dataset(returns)
        if isinstance(own := getattr(returns, "own_observations", None), Observations):  # of a portfolio
            return own
        frame, values = _read_table(returns)
        dates, source = dates_of(frame.index), frame.attrs.get("source")
        if dates is not None:
            _require_ascending(dates)
        source = source if isinstance(source, str) and source else None
        is_labelled = not isinstance(returns, np.ndarray | list)
        return cls(values, frame.index, frame.columns, dates, source, _base_date(frame, dates), is_labelled)

    @classmethod
    def of_dataset(cls, data: PriceData, frequency: str | None = None, year_end: int = 12) -> "Observations":
        """A Dataset's returns at a frequency, with their ranges and its warnings."""
        ranges = data.ranges(frequency, year_end).to_numpy()
        return replace(
            cls.of(data.returns(frequency, year_end)), ranges=ranges, warnings=data._warnings(frequency)
        )

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | np.ndarray) -> "Observations":
        first, base_date = rows.indices(len(self))[0] if isinstance(rows, slice) else 0, self.base_date
        if first > 0 and self.dates is not None:
            base_date = self.dates[first - 1]
        return replace(
            self,
            base_date=base_date,
            values=self.values[rows],
            index=self.index[rows],
            dates=None if self.dates is None else self.dates[rows],
            ranges=None if self.ranges is None else self.ranges[rows],
            variables={kind: table.iloc[rows] for kind, table in self.variables.items()},
        )

    def select(self, positions: Sequence[int]) -> "Observations":
        """The assets at these positions, in this order."""
        positions = list(positions)
        if positions == list(range(self.asset_count)):
            return self
        ranges = None if self.ranges is None else self.ranges[:, positions]
        columns = self.columns[positions]
        warnings = tuple(note for note in self.warnings if note.concerns(columns))
        return replace(
            self, values=self.values[:, positions], columns=columns, ranges=ranges, warnings=warnings
        )

    def recent_warnings(self, count: int) -> list[Note]:
        """The warnings that put any of the latest `count` returns in doubt."""
        first = pd.Timestamp.min if self.dates is None else self.dates[max(0, len(self) - count - 1)]
        return [
            note
            for note in self.warnings
            if note.kind in _OF_EVERY_RETURN or (note.dates is not None and (note.dates >= first).any())
        ]

    def to_frame(self) -> pd.DataFrame:
        """A copy of the returns, with the caller's labels and without the ranges."""
        frame = pd.DataFrame(self.values, self.index, self.columns, copy=True)
        if self.source:
            frame.attrs["source"] = self.source
        if self.base_date is not None and self.dates is not None and len(self):
            frame.attrs["first_period"] = self.base_date.isoformat(), self.dates[0].isoformat()
        return frame

    @property
    def asset_count(self) -> int:
        """n."""
        return self.values.shape[1]

    @property
    def has_range(self) -> np.ndarray:
        """Which returns (T, n) are known together with their range."""
        if self.ranges is None:
            return np.zeros(self.values.shape, bool)
        return ~np.isnan(self.values + self.ranges)

    @property
    def range_count(self) -> int:
        """How many ranges say more than their return does: they are known, and wider than a return that is not zero."""
        if self.ranges is None:
            return 0
        return int(((self.values != 0) & (np.abs(self.values) < self.ranges * (1 - _RANGE_ROUNDING))).sum())

    @cached_property
    def typical_gap(self) -> float:
        """The median number of days from one return to the next. NaN without two dates."""
        return periods.typical_gap(self.dates)

    @property
    def frequency(self) -> str | None:
        """The frequency, such as "daily". None for intraday returns, or without dates."""
        return periods.nearest_frequency(self.typical_gap)

    @cached_property
    def period(self) -> str:
        """The word for the span of one return, such as "day"."""
        return periods.period_name(self.dates)

    @cached_property
    def periods_per_year(self) -> float:
        """The factor that annualises a mean or a variance. It is 1 without dates."""
        return 1.0 if self.dates is None else periods.periods_per_year(self.dates[~self.is_closed])

    @property
    def is_closed(self) -> np.ndarray:
        """Which rows (T,) are empty because the market was closed, and not because their returns are missing."""
        return periods.closed_rows(self.dates, np.isnan(self.values).all(axis=1))

    @cached_property
    def assets(self) -> tuple[str, ...] | None:
        """The assets' names, or None unless each column has its own.

        Of several levels of column labels, only those that differ between the columns are used.
        """
        columns = self.columns
        if isinstance(columns, pd.MultiIndex):
            levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
            varying = [level for level in levels if level.nunique() > 1]
            tickers = [level for level in levels if level.name == "Ticker"]  # as yfinance calls it
            used = varying or tickers or levels[-1:]
            names = tuple(" ".join(map(str, parts)) for parts in zip(*used, strict=True))
        elif (labels := columns.tolist()) == list(range(len(labels))):
            return None
        else:
            names = tuple(map(str, labels))
        return names if len(set(names)) == len(names) else None

    @property
    def titles(self) -> list[str]:
        """The columns as a message names them."""
        labels = self.assets or self.columns
        return [f"“{label}”" if isinstance(label, str) else f"column {label}" for label in labels]

    def position_of(self, name: object) -> int | None:
        """The position of the column with this label or asset name. None unless exactly one has it."""
        if not isinstance(name, Hashable):
            return None
        candidates: list[list[Hashable]] = [list(self.columns), list(self.assets or ())]
        return next((labels.index(name) for labels in candidates if labels.count(name) == 1), None)


Returns: TypeAlias = Observations | PriceData | pd.DataFrame | pd.Series | np.ndarray


def with_ranges(returns: Returns, ranges: pd.DataFrame | pd.Series | np.ndarray) -> Observations:
    """Returns together with their true ranges, for whatever takes returns. The family "range-garch" needs both.

    A Dataset brings its own ranges. This is for returns at another frequency, or a selection of them.

    Args:
        returns: The returns, after any selection or change of unit.
        ranges: In the same unit, as `Dataset.ranges` gives them, with NaN where unknown. They are matched to the
            returns by date and asset name, so they may cover more of both. An array is matched by position.

    Example:
        >>> import regime
        >>> data = regime.sample("sp500")
        >>> weekly = regime.with_ranges(data.returns("weekly").loc["2005":], data.ranges("weekly"))
        >>> regime.calibrate(weekly, regimes=1, family="range-garch").converged
        True
    """
    observations = Observations.of(returns)
    if is_price_data(ranges) or isinstance(ranges, Observations):
        raise RegimeError(
            f"ranges is a {type(ranges).__name__}. Give a table of ranges, such as data.ranges()."
        )
    try:
        given = Observations.of(ranges)
    except RegimeError as error:
        raise RegimeError(f"The ranges must be laid out as returns are. {error}") from error
    values, sizes = _match_ranges(observations, given), np.abs(observations.values)
    same = "Give both at the same frequency and in the same unit, and set an unknown range to NaN."
    is_narrow = (values < sizes * (1 - _RANGE_ROUNDING) - 1e-12).any(axis=1)
    if is_narrow.any():
        first = label_text(observations.index[is_narrow.argmax()])
        raise RegimeError(
            f"The range at {first} is smaller than its return. A true range includes the previous close, so it is "
            f"never smaller. {same}"
        )
    is_known = ~np.isnan(values) & (sizes > 0)
    if is_known.sum() >= 10 and values[is_known].sum() > _MAX_RANGE_RATIO * sizes[is_known].sum():
        raise RegimeError(f"The ranges are over {_MAX_RANGE_RATIO} times the size of the returns. {same}")
    return replace(observations, ranges=values)


def _match_ranges(returns: Observations, ranges: Observations) -> np.ndarray:
    """The ranges (T, n) in the rows and columns of the returns."""
    if not (returns.is_labelled and ranges.is_labelled):
        if ranges.values.shape != returns.values.shape:
            raise RegimeError(
                f"The ranges have the shape {ranges.values.shape} and the returns {returns.values.shape}. Give one "
                "range for each return, or give both with their dates and names."
            )
        return ranges.values
    columns = [ranges.position_of(name) for name in returns.assets or returns.columns]
    if returns.asset_count == ranges.asset_count == 1 and not (returns.assets and ranges.assets):
        columns = [0]
    if None in columns:
        raise RegimeError(
            f"The ranges have no column for {returns.titles[columns.index(None)]}. Name each column as the returns "
            "do. For a portfolio's range, give both to regime.portfolio."
        )
    ours, theirs = (one.index if one.dates is None else one.dates for one in (returns, ranges))
    if not theirs.is_unique:
        raise RegimeError("The ranges repeat a row label. Give each row its own date.")
    rows = theirs.get_indexer(ours)
    if (rows < 0).any():
        raise RegimeError(
            f"The ranges have no row for {label_text(ours[rows.argmin()])}. Give them at the returns' frequency, "
            "with NaN where a range is unknown."
        )
    # Daily ranges have a row for the last day of each week too, but other rows between those.
    if ranges.frequency != returns.frequency and np.median(np.diff(rows, prepend=rows[0] - 1)) > 1:
        raise RegimeError(
            "The ranges are of shorter periods than the returns. Give both at the same frequency."
        )
    return ranges.values[rows][:, np.array(columns)]


def _read_table(returns: Any) -> tuple[pd.DataFrame, np.ndarray]:
    """The returns as a pandas table, and its values as floats that are finite or missing."""
    try:
        frame = _as_pandas(returns)
        if (values := frame.to_numpy()).dtype != np.float64:
            if any(dtype.kind in "mMcb" for dtype in frame.dtypes):
                raise TypeError("dates, complex numbers and booleans are not returns")
            values = frame.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise RegimeError(
            f"The returns are not a table of numbers ({error}). Pass a Series, or a DataFrame or array "
            "with a row for each date and a column for each asset, and keep dates in the index."
        ) from error
    if values.size == 0:
        raise RegimeError("There are no returns. Pass a longer series, or widen the date range.")
    infinite = (np.abs(values) > _MAX_RETURN).any(axis=1)
    if infinite.any():
        raise RegimeError(
            f"The return at {frame.index[infinite.argmax()]} is infinite, perhaps because a price is zero. "
            "Remove it, or set it to NaN to have it skipped."
        )
    return frame, values


def _base_date(frame: pd.DataFrame, dates: pd.DatetimeIndex | None) -> pd.Timestamp | None:
    """The opening date in `attrs["first_period"]`. A slice inherits that, so its closing date must still match."""
    match frame.attrs.get("first_period"):
        case [str(opening), str(closing)] if dates is not None and closing == dates[0].isoformat():
            return pd.Timestamp(opening)
    return None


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


def _require_ascending(dates: pd.DatetimeIndex) -> None:
    if dates.is_monotonic_increasing and dates.is_unique:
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
            "stacked in one column, give each its own with .unstack() or .pivot(). If they are intraday returns, "
            "include the times. Otherwise keep one return for each date."
        )
    if dates.is_monotonic_decreasing:
        raise RegimeError(
            "The dates are out of order: the newest comes first. Put the prices oldest first, with .iloc[::-1], "
            "before taking their returns."
        )
    raise RegimeError(
        "The dates are out of order. Put the oldest first with .sort_index(). If the dates are text, convert them "
        "with pd.to_datetime first."
    )
