"""Closes that are dated a day late, as Yahoo Finance has given those of currency pairs since August 2010.

The close of such a bar is the quote at the start of its day, while its high and low cover the day that follows.
Two signs together identify it. The close is about equal to the open, and the middle of the range foretells the
next return, which no correctly dated bar can do.
"""

import re

import numpy as np
import pandas as pd

from regime.data.wording import day
from regime.notes import Note, info
from regime.periods import frequency_of, gaps_in_days

_YAHOO_PAIR = re.compile(r"[A-Z]{3}(=|%3D)X(?![A-Z])", re.IGNORECASE)
_LATE_SINCE = pd.Timestamp("2010-08-01")
_MAX_BODY = 0.1  # the distance from a late bar's open to its close, as a share of its range
_MAX_LAST_BODY = 0.25
_SWITCH_PENALTY = 12.0  # in log-likelihood, for each change between late and ordinary bars
_MIN_BARS_TO_CORRECT = 100
_MIN_BARS_TO_JUDGE = 10
_MIN_LEAD = 0.4  # the rank correlation between the middle of the range and the next return
_MAX_STEP_DAYS = 5  # as over Easter
_CONSEQUENCE = "Late closes distort correlations with other assets, and so a portfolio's risk."


def is_yahoo_pair(label: str) -> bool:
    """Whether the text holds the Yahoo ticker of a currency pair, such as EURUSD=X."""
    return bool(_YAHOO_PAIR.search(label))


def correct_late_closes(
    name: str, label: str, closes: pd.Series, bars: pd.DataFrame
) -> tuple[pd.Series, pd.Index, list[Note]]:
    """The closes, with those that are certainly late moved back a day; the dates of others that may be; and notes.

    The high and low of a bar whose close is still late would give away the next return.

    Args:
        name: The asset's name.
        label: Text that may hold the asset's Yahoo ticker, such as its name and that of its file.
        closes: Prices by ascending date.
        bars: Open, high and low on the scale of the closes, NaN where unknown. A row after the last close
            gives the open of the day that is under way.
    """
    frequency, recent = frequency_of(closes.index), closes.index >= _LATE_SINCE
    if frequency != "daily":  # a longer bar of a pair ends with a late close too, which nothing can correct
        return closes, closes.index[recent & is_yahoo_pair(label) & (frequency is not None)], []
    next_opens = bars["open"].loc[bars.index > closes.index[-1]]
    bars = bars.reindex(closes.index)
    close, (opens, high, low) = closes.to_numpy(), (bars[name].to_numpy() for name in ("open", "high", "low"))
    ranges = np.where(high > low, high - low, np.nan)
    bodies = np.abs(close - opens) / ranges
    middles = np.where(high > low, (high + low) / 2 / close - 1, np.nan)
    returns = np.concatenate([[np.nan], close[1:] / close[:-1] - 1, [np.nan]])
    signs = pd.DataFrame({"middle": middles, "own": returns[:-1], "next": returns[1:]})

    # Each bar's log-likelihood ratio of late to ordinary. Nine in ten late bars have a small body, against
    # one in nine others. Without opens, four in five late bars point to the next return, against half.
    leads = middles * returns[1:]
    agreement = np.select([leads > 0, leads < 0], [0.5, -0.9], 0)
    evidence = np.where(np.isnan(bodies), agreement, np.where(bodies < _MAX_BODY, 2.0, -2.0))

    corrected, may_be_late, notes = closes.copy(), np.zeros(len(closes), bool), []
    for first, stop in _join_stretches(_late_stretches(evidence), signs):
        sample = signs.iloc[first:stop].dropna()
        if not _range_leads(sample):
            may_be_late[first:stop] = recent[first:stop] & is_yahoo_pair(label)
            continue
        # The newest bar holds the live quote until the next day begins, and so is not yet late.
        stop -= bool(bodies[stop - 1] > _MAX_LAST_BODY)
        dates = closes.index[first:stop]
        span = f"from {day(dates[0])} to {day(dates[-1])}"
        if len(sample) >= _MIN_BARS_TO_CORRECT:
            later = pd.concat([bars["open"].iloc[stop:], next_opens])
            corrected.iloc[first:stop] = _true_closes(closes.iloc[first:stop], later)
            note = info(
                "late-closes-corrected",
                f"the closes {span} were dated a day late, so each was moved back one trading day. For "
                "currency pairs, Yahoo Finance reports the day's first quote as its close.",
            )
        else:
            may_be_late[first:stop] = True
            note = Note(
                "late-closes-suspected",
                f"the closes {span} look a day late, as Yahoo Finance's closes of currency pairs are. "
                f"There are too few days to be sure, so they were left as they are. {_CONSEQUENCE} Load a "
                "longer history.",
            )
        notes.append(note.about(name, dates))

    has_ordinary_bars = (evidence[recent] < 0).sum() >= _MIN_BARS_TO_JUDGE
    if is_yahoo_pair(label) and recent.any() and not notes and not has_ordinary_bars:
        may_be_late |= recent
        note = Note(
            "late-closes-suspected",
            "Yahoo Finance dates the closes of currency pairs a day late. This history has too few highs "
            f"and lows to confirm that, so the closes were left as they are. {_CONSEQUENCE} Download the "
            "ticker again, or load a longer history with Open, High and Low columns.",
        )
        notes.append(note.about(name, closes.index[recent]))
    return corrected.dropna(), closes.index[may_be_late], notes


def _late_stretches(evidence: np.ndarray) -> list[tuple[int, int]]:
    """The start and stop of each run of late bars on the likeliest path (Viterbi, 1967) of two states."""
    # With two states, only the difference between their best scores matters.
    advantages, advantage = [], 0.0
    for ratio in evidence.tolist():
        advantage = ratio + max(-_SWITCH_PENALTY, min(_SWITCH_PENALTY, advantage))
        advantages.append(advantage)
    states = [advantage > 0]
    for advantage in advantages[-2::-1]:
        states.append(advantage > 0 if abs(advantage) > _SWITCH_PENALTY else states[-1])
    edges = np.flatnonzero(np.diff([False, *states[::-1], False])).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _join_stretches(stretches: list[tuple[int, int]], signs: pd.DataFrame) -> list[tuple[int, int]]:
    """Join two late stretches if the bars between them lead too, and only their opens are amiss."""
    joined = stretches[:1]
    for first, stop in stretches[1:]:
        if _range_leads(signs.iloc[joined[-1][1] : first].dropna()):
            first, _ = joined.pop()
        joined.append((first, stop))
    return joined


def _range_leads(signs: pd.DataFrame) -> bool:
    """Whether the middle of the range says much about the next return, and less about the bar's own.

    The second condition rules out a thinly traded share, whose close bounces between the bid and the ask.
    """
    if len(signs) < _MIN_BARS_TO_JUDGE:
        return False
    correlations = signs.corr("spearman")["middle"]
    return bool(correlations["next"] > max(_MIN_LEAD, abs(correlations["own"])))


def _true_closes(late: pd.Series, later_opens: pd.Series) -> np.ndarray:
    """Each day's close, which is the first quote of the next day. It is NaN where that is not known."""
    dates = late.index.append(later_opens.index[:1])
    quotes = np.concatenate([late.to_numpy()[1:], later_opens.to_numpy()[:1]])
    known = np.where((gaps_in_days(dates) <= _MAX_STEP_DAYS) & (quotes > 0), quotes, np.nan)
    return np.append(known, [np.nan] * (len(late) - len(known)))
