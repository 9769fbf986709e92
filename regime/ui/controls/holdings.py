"""What the user holds: one table to edit, a broker's file, or pasted text."""

import io
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from regime.data import read_holdings
from regime.data.holdings import column_of
from regime.notes import Severity
from regime.study import Study, entry
from regime.study.edits import with_own_tickers
from regime.study.pasted_weights import CASH, pasted_with_cash
from regime.study.settings import PORTFOLIO
from regime.topics.common import captions, cautions
from regime.ui import display, state, status, widgets
from regime.ui.text import for_page, plain


def draw(study: Study) -> None:
    """Draw the table and the other ways to fill it. Entering holdings makes the portfolio the subject."""
    with st.container(horizontal=True, gap="medium"):
        with st.container(width=440, key="weights"):
            keywords = widgets.remembered(f"entry-{entry.kind_of(study)}", entry.kind_of(study))
            help = "Shares of the portfolio, amounts of money, or numbers of shares. A short is negative."
            widgets.segments("Enter", "entry", entry.KINDS, help, **keywords)
            with status.guarded():
                _table(study, keywords["value"])
            widgets.refusal("weights")
        with st.container(width=340):
            _upload(study)
            if len(study.assets) > 1:
                _paste_box(study)
    st.caption(plain(captions.weights(study)))


def _table(study: Study, kind: str) -> None:
    current, rows = entry.figures(study, kind), [*study.names, CASH]
    # The table keeps its edits while its key stands. So it starts again only when other hands change the figures.
    revision, start, shown = st.session_state.get("weights-table", (0, current, None))
    if shown != (kind, current) or f"weights-{revision}" not in st.session_state:
        revision, start = revision + 1, current
    st.session_state["weights-table"] = revision, start, (kind, current)
    money = f" ({study.settings.currency})" if study.settings.currency else ""
    heading = {entry.WEIGHTS: "Weight (%)", entry.AMOUNTS: f"Amount{money}", entry.UNITS: "Units"}[kind]
    rows[-1] += money * (kind == entry.UNITS)
    help = "Type, or paste a column from a spreadsheet."
    st.data_editor(
        pd.DataFrame({"Asset": rows, "figure": pd.Series(start, dtype=float)}),
        hide_index=True,
        disabled=["Asset"],
        height=min(35 * len(rows) + 38, 563),
        row_height=35,
        column_config={
            "figure": st.column_config.NumberColumn(
                heading, help=help, min_value=-1e13, max_value=1e13, format="localized"
            )
        },
        key=f"weights-{revision}",
        on_change=partial(_edit, study, kind, revision, start),
    )


def _edit(study: Study, kind: str, revision: int, start: tuple[float, ...]) -> None:
    edits = st.session_state[f"weights-{revision}"]["edited_rows"]
    entered = tuple(float(edits.get(row, {}).get("figure", figure) or 0) for row, figure in enumerate(start))
    with widgets.refusing("weights"):
        state.update(**entry.changes(study, kind, entered))
        st.session_state["weights-table"] = revision, start, (kind, entered)
        st.session_state[f"entry-{kind}"] = kind


def _upload(study: Study) -> None:
    help = (
        "A broker's export, or a sheet of tickers with units, amounts or weights. Only the symbols and their "
        "figures are kept: no account number or name."
    )
    st.file_uploader(
        "Or upload your holdings", key="holdings-file", help=help, on_change=partial(_read, study)
    )
    widgets.refusal("holdings-file")
    held, notes = st.session_state.get("holdings-read", (None, ()))
    if held == study.given.holdings:
        display.warnings(cautions.warnings(notes), "-holdings")
        if routine := [note for note in notes if note.severity == Severity.INFO]:
            st.caption(" ".join(map(for_page, routine)))


def _read(study: Study) -> None:
    """Hold what a file lists, at the prices in use if they are the user's own file's, and otherwise at downloads."""
    if (file := st.session_state["holdings-file"]) is None:
        return
    with widgets.refusing("holdings-file"):
        held, chosen = read_holdings(io.BytesIO(file.getvalue())), state.settings()
        columns = dict.fromkeys(study.whole.prices)
        if not chosen.is_download and any(column_of(symbol, columns) for symbol in held.positions.index):
            study.whole._valued(held)  # which refuses what has no total value
            new = chosen.changed(holdings=held, assets=None)
        else:
            new = with_own_tickers(chosen.changed(ticker=None, model=None), held)
        state.adopt(replace(new, forecast=PORTFOLIO), "Your holdings were read.")
        st.session_state["holdings-read"] = (
            held,
            [note for note in held.notes if note.kind != "unpriced-holdings"],
        )


def _paste_box(study: Study) -> None:
    with st.form("paste", border=False):
        st.text_area(
            "Or paste weights",
            placeholder=f"{study.names[0]}  60\n{study.names[1]}  40",
            help="A name and a weight or an amount on each line, in any order, or just one number for each asset.",
            key="pasted",
        )
        help = "An asset that you do not name gets no weight, and nor does Cash."
        st.form_submit_button("Use these weights", help=help, on_click=partial(_paste, study))


def _paste(study: Study) -> None:
    with widgets.refusing("weights"):
        weights = pasted_with_cash(st.session_state["pasted"], study.assets, study.names)
        state.update(**entry.changes(study, entry.WEIGHTS, weights))
