"""How do I take this into a report?"""

import streamlit as st

from regime.report.snippet import python_code
from regime.ui import exports, page, state, status
from regime.ui.display import answer

study = page.study()
answer("Take this analysis away as a report, a workbook, a saved model, a link or a script.")

label, tab = state.tab("export", ["Report", "Model", "Link and code"])
with tab:
    if label == "Report":
        chosen = exports.chosen_items(study)
        with st.container(), status.guarded():
            exports.files(study, chosen)
        st.subheader("Contents", anchor=False)
        exports.contents(study, chosen)
    elif label == "Model":
        exports.model_files(study)
    else:
        st.subheader("A link to this view", anchor=False)
        exports.link(study)
        st.subheader("The same analysis in Python", anchor=False)
        st.code(python_code(study), "python", wrap_lines=True)
