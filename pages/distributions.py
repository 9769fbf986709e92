"""What do returns look like in each regime, and does the model fit them?"""

import streamlit as st

from regime.topics import adequacy, captions, distributions, regimes
from regime.ui import page, state
from regime.ui.display import answer, show, side_by_side

study = page.study()
footer = captions.footer(study)
answer(distributions.lead(study))
show(distributions.regime_chart(study), footer)

label, tab = state.tab("distributions", ["All returns", "Parameters", "Simulation", "Residuals"])
with tab:
    if label == "All returns":
        log = st.toggle(
            "Log scale", help="Shows the tails, where a single normal fails.", **state.remembered("log", True)
        )
        show(distributions.overall_chart(study, log), footer)
    elif label == "Parameters":
        side_by_side([distributions.initial_table(study), regimes.transition_table(study)], footer)
        side_by_side([distributions.mean_table(study), distributions.deviation_table(study)], footer)
        with st.columns(2, gap="large")[0]:
            show(distributions.shape_table(study), footer)
    elif label == "Simulation":
        with st.spinner("Simulating histories…"):
            sentence = adequacy.simulation_lead(study)
        answer(sentence, "simulation")
        show(adequacy.simulation_table(study), footer)
        show(adequacy.clustering_chart(study), footer)
    else:
        answer(adequacy.residual_lead(study), "residuals")
        side_by_side([adequacy.qq_chart(study), adequacy.residual_chart(study)], footer)
