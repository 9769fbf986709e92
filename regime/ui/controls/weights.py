"""The portfolio's weights, as one table to edit or as pasted text."""

from functools import partial

import pandas as pd
import streamlit as st

from regime.errors import RegimeError
from regime.study import Study
from regime.study.pasted_weights import pasted_weights
from regime.topics.common import captions
from regime.ui import subject, widgets
from regime.ui.text import plain

_WEIGHT = "Weight (%)"


def draw(study: Study) -> None:
    """Draw the table, the box to paste into, and the weights as used. Entering weights selects the portfolio."""
    with st.container(horizontal=True, gap="medium"):
        with st.container(width=380, key="weights"):
            _table(study)
        with st.container(width=320):
            _paste_box(study)
    st.caption(plain(captions.weights(study)))


def _table(study: Study) -> None:
    current = study.settings.weights or (round(100 / len(study.assets), 2),) * len(study.assets)
    # The table keeps its edits while its key stands. So it starts again only when other hands change the weights.
    revision, start, shown = st.session_state.get("weights-table", (0, current, current))
    if shown != current or len(start) != len(current) or f"weights-{revision}" not in st.session_state:
        revision, start = revision + 1, current
    st.session_state["weights-table"] = revision, start, current
    help = "Type, or paste a column from a spreadsheet. A negative weight is a short position."
    st.data_editor(
        pd.DataFrame({"Asset": study.names, _WEIGHT: pd.Series(start, dtype=float)}),
        hide_index=True,
        disabled=["Asset"],
        height=min(35 * len(current) + 38, 563),
        row_height=35,
        column_config={_WEIGHT: st.column_config.NumberColumn(help=help, min_value=-1e6, max_value=1e6)},
        key=f"weights-{revision}",
        on_change=partial(_edit, revision, start),
    )


def _edit(revision: int, start: tuple[float, ...]) -> None:
    edits = st.session_state[f"weights-{revision}"]["edited_rows"]
    cells = [edits.get(row, {}).get(_WEIGHT, weight) for row, weight in enumerate(start)]
    weights = tuple(float(cell or 0) for cell in cells)
    with widgets.refusing("weights"):
        if not any(weights):
            raise RegimeError("Every weight is zero, so the previous weights are still in use.")
        st.session_state["weights-table"] = revision, start, weights
        subject.choose(None, weights=weights)


def _paste_box(study: Study) -> None:
    with st.form("paste", border=False):
        st.text_area(
            "Or paste weights",
            placeholder=f"{study.names[0]}  60\n{study.names[1]}  40",
            help="A name and a weight or an amount on each line, in any order, or just one number for each asset.",
            key="pasted",
        )
        help = "An asset that you do not name gets no weight."
        st.form_submit_button("Use these weights", help=help, on_click=partial(_paste, study))
    widgets.refusal("weights")


def _paste(study: Study) -> None:
    with widgets.refusing("weights"):
        subject.choose(None, weights=pasted_weights(st.session_state["pasted"], study.assets, study.names))
