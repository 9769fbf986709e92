"""The sidebar's choice of source. The ticker, the sample or the file: whichever was touched last."""

import streamlit as st

from regime.data import SAMPLES, parse_tickers
from regime.errors import RegimeError
from regime.ui import backend, state

_FRESH = {
    "ticker": None,
    "file": None,
    "reading": (),
    "assets": None,
    "asset": None,
    "weights": None,
    "pair": None,
}


def choose_sample(name: str | None) -> None:
    """Switch to a sample."""
    if name:
        state.update(**_FRESH, sample=name)


def _choose_ticker(text: str) -> None:
    try:
        ticker = " ".join(parse_tickers(text))
    except RegimeError:
        ticker = text.strip().strip(",;")  # kept as typed, for the download to refuse with its reason
    backend.forget_failure()
    if ticker or state.settings().ticker:
        state.update(**_FRESH | {"ticker": ticker or None})


def replace_ticker(old: str, new: str) -> None:
    """Put one ticker in the place of another, and keep the rest."""
    tickers = parse_tickers(state.settings().ticker or old)
    _choose_ticker(" ".join(new if ticker == old else ticker for ticker in tickers))


def _choose_file() -> None:
    file, chosen = st.session_state["uploader"], state.settings()
    if file is None:
        st.session_state.pop("upload", None)
        if chosen.file:
            state.update(**_FRESH)
        return
    # A link that names this file has brought its settings, which must stay.
    is_awaited = chosen.file == file.name and "upload" not in st.session_state
    st.session_state["upload"] = backend.Upload.of(file.name, file.getvalue())
    if not is_awaited:
        state.update(**_FRESH | {"file": file.name})


def draw() -> None:
    """The three ways in."""
    chosen = state.settings()
    is_sample = not (chosen.ticker or chosen.file)
    st.text_input(
        "Ticker",
        placeholder="SPY, or several: SPY TLT GLD",
        help="Yahoo Finance symbols, such as ^GSPC, BRK-B or BTC-USD. Press Enter to download.",
        **state.mirror("ticker", chosen.ticker or "", _choose_ticker),
    )
    st.selectbox(
        "Or a sample",
        list(SAMPLES),
        index=0 if is_sample else None,
        format_func=SAMPLES.__getitem__,
        placeholder="Choose a sample",
        help="Real prices that need no network.",
        **state.mirror("sample", chosen.sample if is_sample else None, choose_sample),
    )
    with st.expander("Or upload a file", expanded=bool(chosen.file)):
        help = "CSV, text or Excel, with dates and prices or returns."
        st.file_uploader("Price file", key="uploader", help=help, on_change=_choose_file)
        if (upload := st.session_state.get("upload")) and not chosen.file:
            st.button(
                "Use this file",
                help="Switch back to the uploaded file.",
                on_click=state.update,
                kwargs=_FRESH | {"file": upload.name},
            )
