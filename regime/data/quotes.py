"""Telling real quotes from the rows that a source writes where it has none.

`rows` always has ascending dates and the columns of `ROW_COLUMNS`, with NaN for what the source does not give.
"""

import numpy as np
import pandas as pd

from regime.data.currencies import is_yahoo_pair
from regime.data.history import BAR_COLUMNS, ROUNDING, date_index
from regime.periods import frequency_of

ROW_COLUMNS = ["value", *BAR_COLUMNS, "volume"]  # the value is the price or yield in use, and may be adjusted

_WINDOW = 261  # the rows around a bar that show what a real one looks like
_MAX_EXCEPTIONS = 0.01  # the share of real bars that may look like a placeholder, for its look to be evidence
_MAX_COINCIDENCES = 0.1  # the share of bars that repeat a price, above which repeats come by chance
# Runs of repeats per row. More are thin trading, whose zero returns the models allow for.
_MAX_INTERRUPTIONS = 0.1
_MAX_CLOSED_DAY_SHARE = 0.05  # of all moves, where a trading day of the week has a fifth
_MIN_MOVING_SHARE = 1 / 3  # of the rows, for the moves to show the trading week
_MAX_FIRST_RUN = 5  # of equal closes at the start of a history
_NEARBY_MOVES = 41
_MAX_STEP = 4  # times the ninth decile of the nearby moves, or about seven standard deviations
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6


def rows_of(values: pd.Series, bars: pd.DataFrame | None = None) -> pd.DataFrame:
    """Each value beside its bar, in order of date."""
    if bars is not None and not bars.index.equals(values.index):
        bars = bars[~bars.index.duplicated(keep="last")].reindex(values.index)
    table = np.full((len(ROW_COLUMNS), len(values)), np.nan)
    table[0] = values.to_numpy(float, na_value=np.nan)
    for row, name in zip(table[1:], ROW_COLUMNS[1:], strict=True):
        if bars is not None and name in bars:
            row[:] = bars[name].to_numpy(float, na_value=np.nan)
    return pd.DataFrame(table.T, date_index(values.index), ROW_COLUMNS).sort_index(kind="stable")


def real_quotes(rows: pd.DataFrame, label: str, is_yield: bool) -> tuple[pd.DataFrame, dict[str, pd.Index]]:
    """The last real quote of each date, and the dates that have none, by the kind of their note.

    `label` is text that may hold the asset's Yahoo ticker.
    """
    rows = rows[~are_superseded(rows, is_yield)]
    rows = rows[~rows.index.duplicated(keep="last")]
    is_blank, is_void = ~np.isfinite(rows["value"].to_numpy()), are_void(rows, is_yield)
    dropped = {
        "missing-prices": rows.index[is_blank],
        "placeholder-zeros" if is_yield else "non-positive-prices": rows.index[is_void & ~is_blank],
    }
    rows = rows[~is_void]
    if (frequency := frequency_of(rows.index)) == "daily":
        is_closed = _are_non_trading_days(rows, is_yahoo_pair(label))
        dropped["non-trading-days"], rows = rows.index[is_closed], rows[~is_closed]
    if frequency:
        is_repeat = _are_repeats(rows) | _are_filled_backwards(rows)
        dropped["repeated-bars"], rows = rows.index[is_repeat], rows[~is_repeat]
    return rows, dropped


def are_superseded(rows: pd.DataFrame, is_yield: bool) -> np.ndarray:
    """Whether each row is a placeholder on a date that has a better row.

    From worst to best, a row is blank, has no usable value, carries the previous date's value forward, or is a quote.
    """
    if rows.index.is_unique:
        return np.zeros(len(rows), dtype=bool)
    is_void = are_void(rows, is_yield)
    before = rows.loc[~is_void].groupby(level=0).last().reindex(rows.index.unique()).ffill().shift()
    same = _same(rows, before.reindex(rows.index))
    is_carried = same["value"] & (~_have_range(rows) | same["bar"])
    ranks = pd.Series(np.select([rows["value"].isna(), is_void, is_carried], [0, 1, 2], 3), rows.index)
    return ranks.to_numpy() < ranks.groupby(level=0).transform("max").to_numpy()


def are_void(rows: pd.DataFrame, is_yield: bool) -> np.ndarray:
    """Whether each value is blank, or is one that the asset cannot have had."""
    values = rows["value"].to_numpy()
    return ~np.isfinite(values) | (_are_false_zeros(rows) if is_yield else values <= 0)


def _are_false_zeros(rows: pd.DataFrame) -> np.ndarray:
    """Whether each yield is a zero that lies outside its own bar, or out of reach of the yields on both sides."""
    values = rows["value"].reset_index(drop=True)
    quotes = values.where(np.isfinite(values) & (values != 0))
    is_within_reach = np.fmin(quotes.ffill().abs(), quotes.bfill().abs()) <= _reach(quotes)
    is_outside_bar = ((rows["low"] > 0) | (rows["high"] < 0)).to_numpy()
    return (values == 0).to_numpy() & (~is_within_reach.to_numpy() | is_outside_bar)


def _reach(values: pd.Series) -> pd.Series:
    """The largest believable step near each value, or NaN if the values never move."""
    moves = values.dropna().diff().abs()
    usual = moves[moves > 0].rolling(_NEARBY_MOVES, center=True, min_periods=1).quantile(0.9, "lower")
    return _MAX_STEP * usual.reindex(values.index).ffill().bfill()


def _are_non_trading_days(rows: pd.DataFrame, is_pair: bool) -> np.ndarray:
    """Whether each daily bar falls on the market's weekend, and shows no session of its own.

    Some exchanges do hold a special session on a weekend. The currency market never does.
    """
    if not ((weekdays := rows.index.day_of_week.to_numpy()) > _FRIDAY).any():
        return np.zeros(len(rows), dtype=bool)
    same, has_range = _same(rows, rows.shift()), _have_range(rows)
    moved = ~same["value"]
    friday, saturday, sunday = (
        _local_share(weekdays == day, moved) < _MAX_CLOSED_DAY_SHARE for day in (_FRIDAY, _SATURDAY, _SUNDAY)
    )
    is_weekend = np.select(
        [weekdays == _FRIDAY, weekdays == _SATURDAY, weekdays == _SUNDAY],
        [friday & ~sunday, saturday, sunday],
        default=False,
    ) & (_local_share(moved, np.ones_like(moved)) > _MIN_MOVING_SHARE)
    is_outside_bar = (rows["close"] < rows["low"]) | (rows["close"] > rows["high"])
    is_no_session = np.where(
        has_range,
        ~moved & (is_outside_bar | same["bar"]),
        ~moved | _are_untraded(rows, moved) | (_local_share(has_range, moved) > 0.5),
    )
    return is_weekend & (is_no_session | is_pair)


def _are_repeats(rows: pd.DataFrame) -> np.ndarray:
    """Whether each bar repeats the last close with no sign of trading, or is a copy of the whole last bar.

    A close alone cannot show that. Nor can a bar among real ones that look the same, as a pegged currency's do.
    """
    same, has_range = _same(rows, rows.shift()), _have_range(rows)
    moved, lacks_volume = ~same["value"], ~(rows["volume"].to_numpy() > 0)
    moved[0] = False
    lacks_usual_range = lacks_volume & (_local_share(~has_range, moved) <= _MAX_EXCEPTIONS)
    is_idle = ~has_range & (_are_untraded(rows, moved) | lacks_usual_range)
    has_fine_ticks = _local_share(same["high"] | same["low"], moved) < _MAX_COINCIDENCES
    is_copy = same["bar"] & (same["volume"] | lacks_volume)
    is_repeat = ~moved & (is_idle | (has_range & has_fine_ticks & is_copy))
    is_repeat[0] &= not moved[1:2].any()  # a history that is filled backwards has no real first bar
    runs = np.count_nonzero(is_repeat[1:] & ~is_repeat[:-1])
    return is_repeat & (runs <= max(1, _MAX_INTERRUPTIONS * len(rows)))


def _are_filled_backwards(rows: pd.DataFrame) -> np.ndarray:
    """Whether each row is in a first run of equal values, with no sign of trading, in a history that then moves freely.

    The run's last value is taken for the first real one, unless the next is out of its reach.
    """
    values = rows["value"].to_numpy()
    if (run := int(np.argmax(values != values[0]))) <= _MAX_FIRST_RUN:
        return np.zeros(len(rows), dtype=bool)
    first, rest = rows.iloc[:run], rows["value"].iloc[run:]
    is_traded = _have_range(first).any() or (first["volume"] > 0).any()
    moves_freely = len(rest) > _NEARBY_MOVES and (rest.diff().iloc[:_WINDOW] == 0).mean() < _MAX_COINCIDENCES
    if values[0] == 0 or is_traded or not moves_freely:
        return np.zeros(len(rows), dtype=bool)
    return np.arange(len(rows)) < run - (abs(values[run] - values[0]) <= _reach(rest).iloc[0])


def _are_untraded(rows: pd.DataFrame, moved: np.ndarray) -> np.ndarray:
    """Whether each bar lacks a volume, where nearly all the bars that move have one."""
    lacks_volume = ~(rows["volume"].to_numpy() > 0)
    return lacks_volume & (_local_share(lacks_volume, moved) <= _MAX_EXCEPTIONS)


def _have_range(rows: pd.DataFrame) -> np.ndarray:
    high, low = rows["high"].to_numpy(), rows["low"].to_numpy()
    with np.errstate(invalid="ignore"):  # a file can hold an infinity
        return high - low > ROUNDING * np.abs(high)


def _same(rows: pd.DataFrame, others: pd.DataFrame) -> dict[str, np.ndarray]:
    """Whether each field, and the whole "bar", equals that of the other row or is unknown in both."""
    fields = np.isclose(rows.to_numpy().T, others.to_numpy().T, ROUNDING, 0, equal_nan=True)
    same = dict(zip(ROW_COLUMNS, fields, strict=True))
    return same | {"bar": np.all([same[name] for name in BAR_COLUMNS], axis=0)}


def _local_share(holds: np.ndarray, among: np.ndarray) -> np.ndarray:
    """For each row, the share of the nearest rows `among` those given for which something holds. NaN without any."""
    positions = np.flatnonzero(among)
    size = min(_WINDOW, len(positions))
    totals = np.append(0, np.cumsum(holds[positions]))
    first = np.clip(np.cumsum(among) - among - size // 2, 0, len(positions) - size)
    return (totals[first + size] - totals[first]) / (size or np.nan)
