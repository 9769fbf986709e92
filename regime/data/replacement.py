"""Whether a new reply may take the place of a cached history.

Yahoo sometimes sends a fragment, and sometimes really does cut a history, as when a ticker passes to another
company. The two cannot be spliced, since every dividend rescales the adjusted prices before it.
"""

import datetime as dt
from dataclasses import dataclass

import pandas as pd

from regime.data.cache import Cut, History
from regime.data.wording import counted, day

_LEAST_SHARE = 0.9  # of the cached prices, below which a reply is much shorter
_CONFIRMATION = dt.timedelta(days=1)
_LISTING_MARGIN = pd.Timedelta(days=7)  # between the first trade and the first bar


@dataclass(frozen=True)
class Verdict:
    """Whether the reply is accepted, a sentence on anything amiss, and a cut that awaits confirmation."""

    is_accepted: bool
    note: str = ""
    cut: Cut | None = None


def judge(
    cached: History, prices: pd.Series, first_traded: pd.Timestamp | None, moment: dt.datetime
) -> Verdict:
    """Accept a reply that is as recent and nearly as long as the copy, or whose cut has been confirmed.

    A cut is confirmed by the date of first trade that Yahoo states, or by the same start a day later.
    """
    old, new = _priced_dates(cached.closes), _priced_dates(prices)
    sent = f"Yahoo Finance now sends {counted(len(new), 'price')}, from {day(new[0])} to {day(new[-1])}"
    if new[-1] < old[-1]:
        return Verdict(False, f"{sent}, which end earlier than the copy's {len(old):,}.", cached.cut)
    if len(new) >= _LEAST_SHARE * len(old):
        return Verdict(True)

    cut = Cut(new[0].date(), moment)
    if cached.cut and cached.cut.start == cut.start:
        cut = cached.cut
    starts_later = new[0] - old[0] > _LISTING_MARGIN
    starts_at_listing = first_traded is not None and abs(new[0] - first_traded) <= _LISTING_MARGIN
    if (starts_later and starts_at_listing) or moment - cut.seen >= _CONFIRMATION:
        return Verdict(True, f"the history has been cut. {sent}, and had {len(old):,} from {day(old[0])}.")
    note = f"{sent}, in place of {len(old):,}. They will be used if it still does so a day later."
    return Verdict(False, note, cut)


def _priced_dates(prices: pd.Series) -> pd.DatetimeIndex:
    return prices.index[prices > 0]
