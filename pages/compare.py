"""Baum-Welch or Hamilton? Which family? How many regimes and components?"""

import streamlit as st

from regime.topics.compare import short_samples
from regime.ui import page, state, status
from regime.ui.controls import compare as controls
from regime.ui.display import exhibit, section
from regime.ui.text import plain

study = page.study(shows_fit=False)
tabs = {"Methods": "methods short-samples", "Families": "families", "Model size": "model-size"}
label, tab = state.tab("compare", tabs)
with tab:
    if label == "Families":
        section(study, "Families", controls.family_buttons)
    elif label == "Model size":
        section(study, "Model size", controls.size_button)
    else:
        section(study, "Baum-Welch or Hamilton")
        if study.spec.regimes > 1:
            st.subheader("Does Baum-Welch suit short samples, as the paper holds?", anchor=False)
            if status.on_button("Run the experiment", study, short_samples.run):
                st.markdown(plain(short_samples.headline(study)))
                exhibit(study, "short-samples-error", "short-samples-recovered")
