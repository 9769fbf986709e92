"""A download's controls: its time with a Refresh button, and the remedies for its failure."""

import contextlib
import datetime as dt
from zoneinfo import ZoneInfo

import streamlit as st

from regime.data import Dataset, dataset
from regime.data.downloads import is_offline
from regime.data.failures import UnknownTicker
from regime.errors import RegimeError
from regime.ui import backend, source, state, widgets
from regime.ui.text import plain


def download_time(data: Dataset | None) -> None:
    """Say when the prices were downloaded, if they were."""
    if data and data.downloaded:
        st.caption(plain(dataset.download_time(_for_the_visitor(data.downloaded))))


def refresh_button(data: Dataset | None) -> None:
    """Offer to ask for downloaded prices again."""
    if data and data.downloaded and not is_offline():
        widgets.button(
            "Refresh", "Ask Yahoo Finance for the latest closes now.", backend.refresh, type="tertiary"
        )


def remedies(refusal: RegimeError) -> None:
    """A button for each ticker that Yahoo suggests, and one to ask again where that can help."""
    chosen = state.settings()
    if (
        (chosen.ticker or chosen.predictors)
        and not is_offline()
        and not suggest(refusal)
        and backend.has_failed()
    ):
        try_again()


def suggest(failure: object, most: int = 5) -> bool:
    """Draw a button for each ticker that may have been meant, and return whether there is one."""
    if not isinstance(failure, UnknownTicker):
        return False
    for place, (ticker, name) in enumerate(list(failure.suggestions.items())[:most]):
        help = plain(f"Download {name or ticker} in place of {failure.ticker}.")
        kind = "secondary" if place else "primary"
        key = f"suggestion-{failure.ticker}-{place}"
        widgets.button(
            plain(f"Use {ticker}"), help, source.replace_ticker, failure.ticker, ticker, type=kind, key=key
        )
    return bool(failure.suggestions)


def try_again() -> None:
    """A button that asks Yahoo again."""
    widgets.button("Try again", "Ask Yahoo Finance again.", backend.forget_failure, type="primary")


def _for_the_visitor(time: dt.datetime) -> dt.datetime:
    """The time in the browser's zone, which need not be the server's."""
    with contextlib.suppress(KeyError, ValueError, OSError):
        return time.astimezone(ZoneInfo(st.context.timezone or ""))
    return time
