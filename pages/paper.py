"""Do the published results reproduce?"""

import contextlib

import streamlit as st

from regime.errors import RegimeError
from regime.topics import paper
from regime.ui import backend, page, state, status
from regime.ui.display import in_words, show, tiles

page.begin()
state.without_tabs("what-differs parameters year-by-year the-collapse")
credit = (
    f"{paper.CREDIT}. Figures marked as printed or published are the paper's. The rest are computed from its 32 annual "
    "returns, whatever is chosen in the sidebar."
)
st.session_state["heading-places"][1].caption("Annual, 1976–2007, Sovan Mitra", width="content", help=credit)
tiles(paper.tiles())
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

in_words(paper.headline(), *paper.explanations())
for build in (paper.match_table, paper.collapse_chart, paper.parameter_table, paper.sequence_table):
    show(build(), paper.FOOTER)
