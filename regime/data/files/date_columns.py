"""Where several columns could be the date: taking the sound one, and checking it against the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regime.data.files.columns import numeric_columns
from regime.data.files.date_forms import DIGIT_FORMS
from regime.data.files.table import Table
from regime.data.files.timeline import Timeline, read_timeline, split_by_asset
from regime.data.files.vocabulary import names_date
from regime.data.wording import counted, day, quoted
from regime.errors import RegimeError
from regime.keywords import Keyword, Message

_MOST_RIVALS = 4
_DAY = pd.Timedelta(days=1)
_LONGEST_STEP = np.timedelta64(3653, "D")


@dataclass(frozen=True)
class _Candidate:
    """A column read as the dates.

    Attributes:
        notes: What reading it gave rise to.
        distinct: How many distinct dates the assets have, in all.
        steady: How many of an asset's rows follow on in time from its row before in the file.
    """

    column: int
    timeline: Timeline
    notes: list[str]
    distinct: int
    steady: int


def soundest_dates(table: Table, order: str | None, notes: list[str]) -> tuple[int, Timeline]:
    """The column of dates and its timeline: the likeliest column, unless another is sounder."""
    others = _other_columns(table)
    if not others:
        return table.dates, read_timeline(table, table.dates, order, notes)
    candidates: list[_Candidate] = []
    refusals: dict[int, RegimeError] = {}
    for column in [table.dates, *others]:
        try:
            candidates.append(_candidate(table, column, order))
        except RegimeError as refusal:
            refusals[column] = refusal
    if table.dates in refusals:
        candidates = [each for each in candidates if each.steady >= 0.8 * table.stamps.found.sum()]
        if not candidates:
            raise refusals[table.dates]

    best = candidates[0]
    for rival in candidates[1:]:
        if _is_sounder(rival, best):
            best = rival
    name = quoted(table.names[best.column])
    if best.column != table.dates:
        passed_over = quoted(table.names[table.dates])
        finding = (
            f"The dates were read from {name}, as those in {passed_over} are missing, unclear or unsteady."
        )
        notes.append(Message(finding, " If that is wrong, set ", Keyword("date_column"), "."))
    notes.extend(best.notes)
    for rival in candidates:
        if rival.column not in (best.column, table.dates) and 2 * rival.distinct > best.distinct:
            notes.extend(_disagreement(table, best, rival))
    return best.column, best.timeline


def _other_columns(table: Table) -> list[int]:
    """The other columns of dates, without those that start a table of their own beside this one."""

    def holds_dates(j: int) -> bool:
        is_named = names_date(table.headers[j])
        return table.forms[j] not in DIGIT_FORMS or (is_named and table.forms[j] != "year")

    others = [j for j in table.forms if j != table.dates and holds_dates(j)]
    numeric = numeric_columns(table, [table.dates, *others]) if others else []

    def starts_a_table(j: int) -> bool:
        left, right = sorted([j, table.dates])
        return any(left < other < right for other in numeric) and any(other > right for other in numeric)

    return [j for j in others if not starts_a_table(j)][:_MOST_RIVALS]


def _candidate(table: Table, column: int, order: str | None) -> _Candidate:
    notes: list[str] = []
    timeline = read_timeline(table, column, order, notes)
    groups, _ = split_by_asset(table, timeline)
    distinct = steady = 0
    for positions in groups.values():
        as_written = timeline.dates.to_numpy()[positions[np.argsort(timeline.rows[positions])]]
        steps = np.diff(as_written)
        directions = np.sign(steps[np.abs(steps) < _LONGEST_STEP].astype(np.int64))
        distinct += len(np.unique(as_written))
        steady += max((directions > 0).sum(), (directions < 0).sum())
    return _Candidate(column, timeline, notes, distinct, steady)


def _is_sounder(rival: _Candidate, best: _Candidate) -> bool:
    if rival.steady <= best.steady:
        return False
    differs = _compared(best, rival)["differs"]
    gives_the_same_dates = differs.mean() < 0.5
    # A time of entry tells a repeated row from its twin, which is no reason to date the rows by it.
    has_only_repeats = not differs.any() and len(best.timeline.rows) >= len(rival.timeline.rows)
    if has_only_repeats:
        return best.distinct < 0.9 * rival.distinct
    return gives_the_same_dates or best.distinct < 0.6 * rival.distinct


def _compared(one: _Candidate, other: _Candidate) -> pd.DataFrame:
    """By row, both dates and whether they differ by more than a time zone or the length of a bar."""
    ours, theirs = (pd.Series(each.timeline.dates, each.timeline.rows) for each in (one, other))
    both = pd.concat({"ours": ours, "theirs": theirs}, axis=1, join="inner").sort_index()
    spacing = ours.drop_duplicates().diff().median()
    apart = (both["ours"] - both["theirs"]).abs()
    allowance = max(_DAY, 1.1 * spacing)
    if apart.median() == pd.Timedelta(0):
        allowance = _DAY / 2  # two ways of writing the same moment have no such excuse
    return both.assign(differs=apart > allowance)


def _disagreement(table: Table, best: _Candidate, rival: _Candidate) -> list[str]:
    both = _compared(best, rival)
    differing = both[both["differs"]]
    if differing.empty:
        return []
    example, other = differing.iloc[0], table.names[rival.column]
    finding = (
        f"The dates were read from {quoted(table.names[best.column])}. Those in {quoted(other)} differ in "
        f"{counted(len(differing), 'row')}, such as {day(example['theirs'])} for {day(example['ours'])} in "
        f"row {differing.index[0] + 1:,}."
    )
    return [Message(finding, " To use them, set ", Keyword("date_column", other), ".")]
