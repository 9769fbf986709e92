"""How does the starting point change the result?"""

import streamlit as st

from regime.topics import initialisation
from regime.ui import backend, page, sliders, state, status
from regime.ui.display import answer, show
from regime.ui.text import plain


@st.fragment
def explore() -> None:
    """All that a slider changes. A move reruns only this."""
    with status.guarded():
        study = backend.study()
        status.permit(study, study.fit_key(None), study.search_seconds, "Finding the best fit")
        lead = st.container()
        sliders.presets(study)
        left, right = st.columns([2, 3], gap="large")
        with lead:
            with status.working(study.search_seconds, "Calibrating"):
                sentence = initialisation.lead(study)
            answer(sentence)
        footer = initialisation.footer(study)
        with right:
            show(initialisation.density_chart(study), footer)
            show(initialisation.history_chart(study), footer)
        with left, st.container(key="sliders"):
            sliders.draw(study)
            if not (fit := initialisation.tuned(study)).converged:
                st.warning(plain(fit.notes[0]))
        details = st.expander(
            "All parameters, at the start and as fitted", key="parameters", on_change="rerun"
        )
        if details.open:
            with details:
                show(initialisation.start_table(study), footer)
    state.write_link()


page.study(banner=False)
explore()
