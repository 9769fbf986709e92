"""The sidebar's choice of source. The ticker, the sample or the files: whichever was touched last."""

from dataclasses import replace
from typing import Any

import streamlit as st

from regime.data import SAMPLES
from regime.data.yields import write_yields
from regime.study.settings import DECLARATIONS, Settings, parse
from regime.study.source import TIED_TO_SOURCE
from regime.ui import backend, state, widgets
from regime.ui.text import SPIKES, YIELDS


def choose_sample(name: str | None) -> None:
    """Switch to a sample."""
    if name:
        state.update(sample=name)


def choose_tickers(text: str) -> None:
    """Switch to the tickers in this text, or back to the sample if it is blank."""
    with widgets.refusing("ticker"):
        ticker = parse("ticker", text) if text.strip(" ,;") else None
        backend.forget_failure()
        if ticker or state.settings().ticker:
            close_market()
            state.update(ticker=ticker)


def replace_ticker(old: str, new: str) -> None:
    """Put one ticker in the place of another, and keep the rest."""
    choose_tickers(" ".join(new if ticker == old else ticker for ticker in state.settings().tickers))


def _choose_files() -> None:
    chosen, earlier = state.settings(), st.session_state.get("uploads", {})
    uploads = {file.name: backend.Upload.of(file.getvalue()) for file in st.session_state["uploader"]}
    st.session_state["uploads"] = uploads
    # A link that names these files has brought its settings, which must stay while they arrive.
    if earlier.keys() < uploads.keys() <= set(chosen.files):
        return
    if uploads and (chosen.file or uploads.items() - earlier.items()):
        _use_uploads()
    elif chosen.file:
        state.update(file=None)


def _use_uploads() -> None:
    """Switch to the uploaded files, with whatever the visitor had set for any of them."""
    close_market()
    chosen, names, left = state.settings(), st.session_state["uploads"], st.session_state.get("file-settings")
    if not chosen.file and left and names.keys() & set(left.files):
        state.adopt(replace(chosen, **{name: getattr(left, name) for name in TIED_TO_SOURCE}))
    state.update(file="\n".join(names))


def open_market(own: Settings) -> None:
    """Show one market alone under these settings, and remember the choices that this sets aside."""
    if not state.settings().market:
        st.session_state["before-market"] = state.settings()
    state.adopt(own)


def close_market() -> None:
    """Return from one market to the whole source, with the portfolio and the model that it had."""
    chosen = state.settings()
    if not chosen.market:
        return
    before = st.session_state.get("before-market", Settings())
    is_same = all(getattr(before, name) == getattr(chosen, name) for name in ("sample", "ticker", "file"))
    kept = {name: getattr(before, name) for name in DECLARATIONS["market"].resets if is_same}
    state.adopt(replace(chosen.changed(market=None), **kept))


def _choose_market(name: str) -> None:
    if name:
        state.update(market=name)
    else:
        close_market()


def _draw_market(chosen: Settings) -> None:
    """Draw the choice of market, while one is shown alone."""
    names = dict.fromkeys([*backend.market_names(chosen), chosen.market])
    options = {"": "All together"} | {name: f"{name} alone" for name in names}
    help = "Alone, a market is fitted on all of its own dates. Together, they are cut to the dates that they share."
    widgets.choice("Market", "market", options, help, store=_choose_market)


def draw() -> None:
    """Draw the controls for a ticker, a sample and a file."""
    chosen = state.settings()
    help = "Yahoo Finance symbols, such as ^GSPC, BRK-B or BTC-USD. Press Enter to download."
    widgets.text(
        "Ticker", "ticker", help, blank="", store=choose_tickers, placeholder="SPY, or several: SPY TLT GLD"
    )
    widgets.refusal("ticker")
    shown: dict[str, Any] = (
        {} if chosen.is_sample else {"value": None, "index": None, "placeholder": "Choose a sample"}
    )
    widgets.choice(
        "Or a sample", "sample", SAMPLES, "Real prices that need no network.", store=choose_sample, **shown
    )
    with st.expander("Or upload files", expanded=bool(chosen.file)):
        help = (
            "CSV, text, Excel, Parquet, Stata or JSON, with dates and prices or returns. Several files are used "
            "together, each named after its file. Remove a file to stop using it."
        )
        st.file_uploader(
            "Price files", accept_multiple_files=True, key="uploader", help=help, on_change=_choose_files
        )
        if (uploads := st.session_state.get("uploads")) and not chosen.file:
            label = "Use this file" if len(uploads) == 1 else "Use these files"
            widgets.button(label, "Switch back to what you uploaded.", _use_uploads)
    if chosen.market:
        _draw_market(chosen)


def _choose_yields(text: str) -> None:
    with widgets.refusing("yields"):
        state.update(yields=parse("yields", text))


def draw_corrections() -> None:
    """Draw the controls that change how a download's or a file's values are taken."""
    chosen = state.settings()
    if chosen.is_sample:
        return
    help = "A yield is not a price. Give its name and maturity, to analyse the total return of such a bond instead."
    example, shown = "Name=years, as in ^TNX=10", write_yields(chosen.yields)
    widgets.text(YIELDS.label, "yields", help, value=shown, store=_choose_yields, placeholder=example)
    widgets.refusal("yields")
    help = "Leave out a price that jumps far and returns the next day, which is usually a wrong quote."
    widgets.toggle(SPIKES.label, "drop_spikes", help)
