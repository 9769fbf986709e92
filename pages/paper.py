"""Do the published results reproduce?"""

import contextlib

import streamlit as st

from regime.errors import RegimeError
from regime.topics import paper
from regime.ui import backend, page, state, status
from regime.ui.display import answer, show
from regime.ui.text import plain

page.begin()
st.container(key="context").caption(
    f"{paper.CREDIT}. Figures marked as printed or published are the paper's. "
    "The rest are computed from its 32 annual returns, whatever is chosen in the sidebar."
)
answer(paper.headline())
show(paper.sequence_chart(), paper.FOOTER)

data = name = None
with contextlib.suppress(RegimeError):
    data = backend.dataset(state.settings())
    study = backend.study()
    name = study.assets[study.asset] if data.prices.shape[1] > 1 else None
row = st.container(horizontal=True)
help = (
    "Fit 2 regimes × 2 components to the annual returns of 1976–96, by plain Baum-Welch from the paper's recipe. "
    "The Validation page then tests the model on the years from 1997."
)
if status.pressed(row, "Use the paper's set-up", help, type="primary"):
    state.adopt(paper.set_up(state.settings(), data), "The paper's set-up replaced your settings.")
    st.switch_page("pages/initialisation.py")
help = "Find the regimes in your own annual returns with the paper's parameters, without refitting them."
if status.pressed(row, "Apply the published model to my data", help, disabled=data is None):
    state.adopt(paper.with_published_model(state.settings(), name), "The published model replaced yours.")
    st.switch_page("pages/regimes.py")

label, tab = state.tab("paper", ["What differs", "Parameters", "Year by year", "The collapse"])
with tab:
    if label == "What differs":
        show(paper.match_table(), paper.FOOTER)
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in paper.explanations()))
    elif label == "Parameters":
        show(paper.parameter_table(), paper.FOOTER)
    elif label == "Year by year":
        show(paper.sequence_table(), paper.FOOTER)
    else:
        show(paper.collapse_chart(), paper.FOOTER)
