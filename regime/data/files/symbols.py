"""Files in which a name changes from date to date: a continuous series, or a list that is no history."""

import numpy as np
import pandas as pd

from regime.data.files.movement import is_whole, log_changes
from regime.data.files.numbers import matches
from regime.data.files.table import Table
from regime.data.files.timeline import Timeline
from regime.data.files.vocabulary import PRICE_ROLES, meaning
from regime.data.wording import listed, quoted, refusal
from regime.keywords import Keyword
from regime.notes import Note, Severity
from regime.periods import gaps_in_days

_MAX_ROLL = 0.25  # between two contracts, as a log return
_MAX_MOVES = 8  # at a change of symbol, in median moves


def continuous_series(
    table: Table, timeline: Timeline, numeric: list[int], groups: dict[str, np.ndarray], notes: list[Note]
) -> dict[str, np.ndarray]:
    """The groups as one, if each date occurs once and the price carries on from each symbol to the next."""
    if len(groups) < 2:
        return groups
    owners = np.repeat(np.arange(len(groups)), [len(rows) for rows in groups.values()])
    is_switch = np.diff(owners[np.argsort(np.concatenate(list(groups.values())))]) != 0
    are_mixed = is_switch.sum() >= max(2 * len(groups), 0.1 * len(owners))
    if are_mixed or not gaps_in_days(timeline.dates)[is_switch].all():
        return groups
    moves = _moves(table, timeline, numeric)
    switches, limit = moves[is_switch], _MAX_MOVES * np.median(moves)
    if np.median(switches) > max(limit, _MAX_ROLL if len({name[:2] for name in groups}) == 1 else 0):
        return groups
    statement = (
        f"{listed(groups, most=4)} follow one another, so they were read as one series. The move at each "
        "change of symbol counts as a return. To read one symbol, set "
    )
    severity = Severity.WARNING if switches.max() > limit else Severity.INFO
    notes.append(Note("continuous-series", statement, Keyword("columns"), ".", severity=severity))
    return {"": np.arange(len(timeline.rows))}


def check_is_history(table: Table, timeline: Timeline, numeric: list[int], tickers: set[int]) -> None:
    """Refuse a table whose rows are about different things, as in a list of holdings."""
    for j in range(len(table.names)):
        if j in numeric or j in timeline.columns or (j in table.formats and j not in tickers):
            continue
        cells = table.grid.column(j, table.sample)
        names = cells.filter(matches(cells, "." if j in tickers else r"^\pL|\pL{3}")).unique()
        if len(names) <= max(2, len(cells) * (0.33 if j in tickers else 0.8)):
            continue
        # A history may have a remark or a new contract in each row, but its dates and prices are in sequence.
        gaps = gaps_in_days(timeline.dates)
        is_sorted = len(np.unique(np.sign(np.diff(timeline.rows)))) == 1 and gaps.any() and j not in tickers
        is_regular = np.mean(np.abs(gaps - np.median(gaps)) < 0.12 * np.median(gaps)) > 0.6
        if not (is_sorted or is_regular) or np.median(_moves(table, timeline, numeric)) > _MAX_ROLL:
            cause = (
                f"The file looks like a list of holdings or events, not a history: {quoted(table.names[j])} "
                "names something else in most rows. Give a file with a row for each date and asset or, if "
                "these are the prices of one asset, set "
            )
            raise refusal(cause, Keyword("columns"), ".")


def _moves(table: Table, timeline: Timeline, numeric: list[int]) -> np.ndarray:
    """The size of the move to each row in the likeliest column of prices. It is zero where there is none."""
    for j in sorted(numeric, key=lambda j: meaning(table.headers[j]).role not in PRICE_ROLES):
        values = pd.Series(table.values(j, timeline.rows))
        is_named, prices = meaning(table.headers[j]).role in PRICE_ROLES, values.where(values > 0).ffill()
        if is_named or (not (values < 0).any() and not is_whole(values.to_numpy())):
            return np.nan_to_num(np.abs(log_changes(prices.to_numpy())))
    return np.zeros(len(timeline.rows) - 1)
