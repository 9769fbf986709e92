"""How do I take this into a report?"""

import streamlit as st

from regime.report import summary
from regime.report.script import python_code
from regime.topics.regimes import overview
from regime.ui import menus, page, state
from regime.ui.controls import export as controls
from regime.ui.display import exhibit, tiles

study = page.study(shows_risk=True)
state.without_tabs("report model link-and-code")
regime, risk = summary.tiles(study)
tiles([*regime[:2], risk[0]])
buttons = st.container(horizontal=True)
exhibit(study, overview.main_item(study))
controls.draw(study, buttons)

left, right = st.columns(2, gap="large")
with left:
    st.subheader("The model", anchor=False)
    controls.model_files(study)
with right:
    st.subheader("A link to this view", anchor=False)
    controls.link(study)
st.subheader("The same analysis in Python", anchor=False)
code = python_code(study)
st.code(code, "python", wrap_lines=True, height=360)
menus.download("Script (Python)", code.encode, "analysis.py", "It prints the figures that the pages show.")
