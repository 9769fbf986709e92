"""Baum-Welch or Hamilton? Which family? How many regimes and components?"""

import streamlit as st

from regime.topics.compare import short_samples
from regime.ui import page, state, status
from regime.ui.controls import compare as controls
from regime.ui.display import answer, section

study = page.study(shows_fit=False)
label, tab = state.tab("compare", ["Methods", "Families", "Model size", "Short samples"])
with tab:
    if label == "Methods":
        section(study, "Baum-Welch or Hamilton")
    elif label == "Families":
        section(study, "Families", controls.family_buttons)
    elif label == "Model size":
        section(study, "Model size", controls.size_button)
    elif study.spec.regimes == 1:
        answer("With one regime the two methods are the same. Choose two or more in the sidebar.")
    else:
        with (claim := st.empty()):
            answer(
                "The paper holds that Baum-Welch suits short samples. Test that on simulated histories.",
                "claim",
            )
        if status.on_button("Run the experiment", study, short_samples.run):
            claim.empty()
            section(study, "Short samples")
