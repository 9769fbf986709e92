"""Controls that change how results are shown and refit nothing: the period, names, titles and the position."""

import datetime as dt
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from regime.amounts import read_amount
from regime.analysis.scenarios.report import CASH_FLOW_RANGE
from regime.study import Study
from regime.study.codecs import MAX_DATE, MIN_DATE
from regime.study.display_options import (
    MAX_LABEL_LENGTH,
    PORTFOLIO_LABEL,
    Between,
    LastYears,
    Period,
    with_label,
)
from regime.study.settings import parse
from regime.ui import state, widgets

_YEARS = (1, 5, 10)
_ALL, _DATES = "All", "Dates"


def period_label(period: Period | None) -> str:
    """The period in a few words."""
    if period is None:
        return "All dates"
    if isinstance(period, Between):
        return "–".join(dict.fromkeys(str(date.year) for date in period))
    return "Last year" if period.years == 1 else f"Last {period.years} years"


def period(key: str, first: dt.date, last: dt.date) -> None:
    """The choice of the period shown, for data between these dates."""
    chosen = state.settings().period
    years = {count for count in _YEARS if 366 * count < (last - first).days}
    if isinstance(chosen, LastYears):
        years.add(chosen.years)
    options: dict[str, Period | None] = {f"{n} year{'s' * (n > 1)}": LastYears(n) for n in sorted(years)}
    options[_ALL] = None
    options[_DATES] = _as_dates(chosen, first, last)
    current = next(label for label, option in options.items() if option == chosen)
    help = "This sets the dates of every chart and table through time, and of their files. The model is not refitted."
    keywords = {"value": current, "store": lambda label: state.update(period=options[label])}
    widgets.segments("Period shown", f"period-{key}", list(options), help, **keywords)
    if isinstance(chosen, Between):
        _dates(key, chosen)


def _as_dates(chosen: Period | None, first: dt.date, last: dt.date) -> Between:
    """The two dates that show what is shown now."""
    if isinstance(chosen, Between):
        return chosen
    if chosen:
        start, _ = chosen.ends(pd.Timestamp(last))
        first = max(first, start.date())
    return Between(first, max(last, first + dt.timedelta(1)))


def _dates(key: str, chosen: Between) -> None:
    with st.container(horizontal=True, width="content"):
        for end, label in (("first", "Show from"), ("last", "Show to")):
            help, store = f"The {end} date on the charts.", partial(_move, chosen, end)
            widgets.date(label, f"{end}-{key}", help, value=getattr(chosen, end), store=store, width=165)


def _move(chosen: Between, end: str, date: dt.date | None) -> None:
    """Change one end of the period. If it passes the other end, that end moves to a year beyond it."""
    first, last = chosen._replace(**{end: date}) if date else chosen
    year = dt.timedelta(365)
    if first >= last:
        first, last = (first, first + year) if end == "first" else (last - year, last)
    if first >= MIN_DATE and last <= MAX_DATE:
        state.update(period=Between(first, last))


def _label(label: str, key: str, setting: str, labelled: str, help: str, **keywords: Any) -> None:
    """A box for one of the labels in a setting, such as one of the titles."""

    def store(text: str) -> None:
        state.update(**{setting: with_label(getattr(state.settings(), setting), labelled, text)})

    shown = dict(getattr(state.settings(), setting)).get(labelled, "")
    widgets.text(label, key, help, value=shown, store=store, max_chars=MAX_LABEL_LENGTH, **keywords)


def subject_name(key: str, study: Study) -> None:
    """A box that renames the subject."""
    label = "Name of the portfolio" if study.subject.is_portfolio else "Name of the asset"
    help = "What every page and file calls it. Press Enter, or clear it for the default name."
    _label(
        label,
        f"name-{key}",
        "names",
        study.subject.column or PORTFOLIO_LABEL,
        help,
        placeholder=study.subject.title,
    )


def title(key: str, shown: str, **keywords: Any) -> None:
    """A box that retitles a chart, a table or the report."""
    help = "Your own title. Press Enter, or clear it for the usual one."
    _label("Title", f"title-{key}", "titles", key, help, placeholder=shown, **keywords)


def position(study: Study, name: str = "Position size", help: str = "") -> None:
    """The position's size, unless the holdings give it."""
    if study.given.holdings and study.portfolio.value:
        return
    size, label = study.settings.position, study.settings.currency
    help = help or "Today's value of what you hold, such as 250,000 or 25m, to give the losses in money too."
    shown = f"{label or ''} {size:,.15g}".strip() if size else ""
    widgets.text(
        name, "position", help, value=shown, store=_choose_position, placeholder="Optional", width=135
    )
    widgets.refusal("position")


def _choose_position(text: str) -> None:
    with widgets.refusing("position"):
        size, label = read_amount(text) if text.strip() else (0.0, "")
        # A label that is not the prices' currency brings a warning, with the offer to convert them.
        label = label if label != state.settings().base else ""
        old, new = state.settings(), parse("position", repr(size)) if size else None
        low, high = CASH_FLOW_RANGE  # a saving or a withdrawal that was entered in money stays as it is
        flow = (
            min(max(old.cash_flow * old.position / new, low), high) if old.position and new else old.cash_flow
        )
        state.update(position=new, currency=label or None, cash_flow=flow)
