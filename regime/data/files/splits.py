"""Checking prices against the returns beside them, which carry on through a split where prices jump."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime.data.files.behaviour import log_moves
from regime.data.files.kinds import KINDS, MISSING_CODES, log_returns
from regime.data.files.numbers import Numerals
from regime.data.files.table import Table
from regime.data.files.timeline import Timeline
from regime.data.files.vocabulary import key, meaning, names_change
from regime.data.limits import MAX_ASSETS
from regime.data.wording import day, quoted
from regime.keywords import Keyword, Message

_SMALLEST_SPLIT = np.log(1.09)  # eleven for ten, less rounding
_SMALLEST_AFTER_A_GAP = np.log(1.45)  # where rows are missing, a price has moved by more than one return
_WITHOUT_DIVIDENDS = ("retx", "retnd")


@dataclass(frozen=True)
class Twin:
    """A column of returns that agrees with a column of prices on most dates.

    Attributes:
        kind: The unit in which it agrees.
        is_complete: Whether it has a return for nearly every move of the price.
        split: Words on the largest jump of the price that the returns lack, if there is one.
    """

    column: int
    kind: str
    is_complete: bool
    split: str | None


def returns_instead(
    table: Table,
    timeline: Timeline,
    groups: dict[str, np.ndarray],
    chosen: list[int],
    numeric: list[int],
    notes: list[str],
) -> tuple[list[int], str] | None:
    """The columns of returns to read in place of the `chosen` prices, and their kind, if a price splits."""
    candidates = [j for j in numeric if j not in chosen and meaning(table.headers[j]).role == "return"]
    if not candidates or len(chosen) > MAX_ASSETS:
        return None
    candidates.sort(key=lambda j: _preference(table.headers[j]))
    steps = _Steps(table, timeline, groups)
    returns = {j: steps.values(j)[1:] for j in candidates}
    twins = [steps.twin(j, returns) for j in chosen]
    witness = next((twin for twin in twins if twin and twin.split), None)
    if witness is None:
        return None

    # A quoted "Change %" is rounded and ignores dividends, so compounding it is the reader's decision.
    usable = [
        twin.column
        for twin in twins
        if twin and twin.is_complete and twin.kind == witness.kind
        if not names_change(table.headers[twin.column])
    ]
    finding = f"{witness.split}, as at a split for which the prices are not adjusted."
    if len(set(usable)) < len(chosen):
        other = Keyword("columns", table.names[witness.column])
        notes.append(Message(f"{finding} The prices were read. To read the returns, set ", other, "."))
        return None
    other = Keyword("columns", table.names[chosen[twins.index(witness)]])
    notes.append(Message(f"{finding} So the returns were read. To read the prices, set ", other, "."))
    return usable, witness.kind


def _preference(header: str) -> tuple[bool, bool]:
    return names_change(header), key(header).endswith(_WITHOUT_DIVIDENDS)


class _Steps:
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
        self.smallest_split = np.where(after_a_gap, _SMALLEST_AFTER_A_GAP, _SMALLEST_SPLIT)

    def values(self, column: int) -> np.ndarray:
        """A column's numbers, with NaN for the codes that mean missing."""
        numerals = Numerals.of(self.table.grid.column(column, self.rows))
        values = numerals.values(numerals.likelier_mark())
        return np.where(np.isin(values, MISSING_CODES), np.nan, values)

    def twin(self, prices: int, returns: dict[int, np.ndarray]) -> Twin | None:
        """The first of the columns of `returns` that agrees with the column of `prices`."""
        moves = np.where(self.is_step, log_moves(self.values(prices)), np.nan)
        moving = np.isfinite(moves) & (moves != 0)
        for column, figures in returns.items():
            compared = moving & np.isfinite(figures)
            if compared.sum() < 5:
                continue
            misses = {kind: _usual_miss(figures[compared], kind, moves[compared]) for kind in KINDS[1:]}
            kind = min(misses, key=misses.__getitem__)
            if misses[kind] < 0.15 * np.median(np.abs(moves[compared])):
                split = self._split(prices, moves, column, log_returns(figures, kind))
                return Twin(column, kind, compared.sum() >= 0.9 * moving.sum(), split)
        return None

    def _split(self, prices: int, moves: np.ndarray, column: int, returns: np.ndarray) -> str | None:
        misses = np.abs(moves - returns)
        jumps = (misses > self.smallest_split) & (np.abs(moves) > np.abs(returns))
        if not jumps.any():
            return None
        at = int(np.where(jumps, misses, 0).argmax())
        ticker, names = self.tickers[self.owners[at]], self.table.names
        price = f"{quoted(names[prices])} of {ticker}" if ticker else quoted(names[prices])
        return (
            f"On {day(self.dates[at])}, {price} moves by {np.expm1(moves[at]):+.1%} where "
            f"{quoted(names[column])} gives {np.expm1(returns[at]):+.1%}"
        )


def _usual_miss(figures: np.ndarray, kind: str, moves: np.ndarray) -> float:
    """How far the figures, read as returns of this kind, usually are from the prices' moves."""
    misses = np.abs(log_returns(figures, kind) - moves)
    return float(np.median(np.where(np.isfinite(misses), misses, np.inf)))
