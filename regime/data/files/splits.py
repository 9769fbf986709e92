"""Checking prices against the returns beside them, which carry on through a split where prices jump."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime.data.files.movement import log_changes
from regime.data.files.numbers import placeholders
from regime.data.files.returns import KINDS, log_returns
from regime.data.files.table import Table
from regime.data.files.timeline import Timeline
from regime.data.files.vocabulary import is_change_header, key, meaning
from regime.data.limits import MAX_ASSETS
from regime.data.wording import day, quoted
from regime.keywords import Keyword
from regime.notes import Note

_MIN_SPLIT = np.log(1.09)  # eleven for ten, less rounding
_MIN_SPLIT_AFTER_GAP = np.log(1.45)  # where rows are missing, a price has moved by more than one return
_WITHOUT_DIVIDENDS = ("retx", "retnd")


@dataclass(frozen=True)
class MatchingReturns:
    """A column of returns that agrees with a column of prices on most dates.

    Attributes:
        kind: The unit in which it agrees.
        is_complete: Whether it has a return for nearly every move of the price.
        split: A clause that describes the largest jump of the price that the returns lack, if there is one.
    """

    column: int
    kind: str
    is_complete: bool
    split: str | None


def returns_instead(
    table: Table,
    timeline: Timeline,
    groups: dict[str, np.ndarray],
    selected: list[int],
    numeric: list[int],
    notes: list[Note],
) -> tuple[list[int], str] | None:
    """The columns of returns to read in place of the `selected` prices, and their kind, if a price splits."""
    candidates = [j for j in numeric if j not in selected and meaning(table.headers[j]).role == "return"]
    if not candidates or len(selected) > MAX_ASSETS:
        return None
    candidates.sort(key=lambda j: _preference(table.headers[j]))
    changes = _Changes(table, timeline, groups)
    returns = {j: changes.values(j)[1:] for j in candidates}
    matching = [changes.match(j, returns) for j in selected]
    with_split = next((match for match in matching if match and match.split), None)
    if with_split is None:
        return None

    # A quoted "Change %" is rounded and ignores dividends, so compounding it is the reader's decision.
    usable = [
        match.column
        for match in matching
        if match and match.is_complete and match.kind == with_split.kind
        if not is_change_header(table.headers[match.column])
    ]
    statement = f"{with_split.split}. This looks like a split that the prices are not adjusted for."
    if len(set(usable)) < len(selected):
        other = Keyword("columns", table.names[with_split.column])
        notes.append(Note("split", f"{statement} The prices were used. To use the returns, set ", other, "."))
        return None
    other = Keyword("columns", table.names[selected[matching.index(with_split)]])
    notes.append(
        Note("split", f"{statement} The returns were used instead. To use the prices, set ", other, ".")
    )
    return usable, with_split.kind


def _preference(header: str) -> tuple[bool, bool]:
    return is_change_header(header), key(header).endswith(_WITHOUT_DIVIDENDS)


class _Changes:
    """The steps from each row to the next, with one asset's rows after another's."""

    def __init__(self, table: Table, timeline: Timeline, groups: dict[str, np.ndarray]) -> None:
        positions = np.concatenate(list(groups.values()))
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups.values()])
        dates = timeline.dates[positions]
        gaps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
        self.table, self.rows, self.tickers = table, timeline.rows[positions], list(groups)
        self.owners, self.dates = owners[1:], pd.DatetimeIndex(dates[1:])
        self.is_step = (np.diff(owners) == 0) & (gaps > 0)
        usual_gap = np.median(gaps[self.is_step]) if self.is_step.any() else 0
        after_a_gap = gaps > max(5, 1.7 * usual_gap)
        self.min_split = np.where(after_a_gap, _MIN_SPLIT_AFTER_GAP, _MIN_SPLIT)

    def values(self, column: int) -> np.ndarray:
        """A column's numbers, with NaN for the codes that mean missing."""
        values = self.table.values(column, self.rows)
        return np.where(placeholders(values), np.nan, values)

    def match(self, prices: int, returns: dict[int, np.ndarray]) -> MatchingReturns | None:
        """The first of the columns of `returns` that agrees with the column of `prices`."""
        moves = np.where(self.is_step, log_changes(self.values(prices)), np.nan)
        moving = np.isfinite(moves) & (moves != 0)
        for column, values in returns.items():
            compared = moving & np.isfinite(values)
            if compared.sum() < 5:
                continue
            errors = {kind: _median_error(values[compared], kind, moves[compared]) for kind in KINDS[1:]}
            kind = min(errors, key=errors.__getitem__)
            if errors[kind] < 0.15 * np.median(np.abs(moves[compared])):
                split = self._split(prices, moves, column, log_returns(values, kind))
                return MatchingReturns(column, kind, compared.sum() >= 0.9 * moving.sum(), split)
        return None

    def _split(self, prices: int, moves: np.ndarray, column: int, returns: np.ndarray) -> str | None:
        errors = np.abs(moves - returns)
        jumps = (errors > self.min_split) & (np.abs(moves) > np.abs(returns))
        if not jumps.any():
            return None
        at = int(np.where(jumps, errors, 0).argmax())
        ticker, names = self.tickers[self.owners[at]], self.table.names
        price = f"{quoted(names[prices])} of {ticker}" if ticker else quoted(names[prices])
        return (
            f"On {day(self.dates[at])}, {price} moves by {np.expm1(moves[at]):+.1%}, but "
            f"{quoted(names[column])} gives a return of {np.expm1(returns[at]):+.1%}"
        )


def _median_error(values: np.ndarray, kind: str, moves: np.ndarray) -> float:
    """How far the figures, read as returns of this kind, usually are from the prices' moves."""
    errors = np.abs(log_returns(values, kind) - moves)
    return float(np.median(np.where(np.isfinite(errors), errors, np.inf)))
