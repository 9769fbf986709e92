"""How do I take this into a report?"""

import streamlit as st

from regime.report.snippet import python_code
from regime.ui import exports, page, reports, state
from regime.ui.display import answer

study = page.study()
answer("Take this analysis away as a brief, a report, a workbook, a saved model, a link or a script.")

label, tab = state.tab("export", ["Report", "Model", "Link and code"])
with tab:
    if label == "Report":
        reports.draw(study)
    elif label == "Model":
        exports.model_files(study)
    else:
        st.subheader("A link to this view", anchor=False)
        exports.link(study)
        st.subheader("The same analysis in Python", anchor=False)
        st.code(python_code(study), "python", wrap_lines=True)
