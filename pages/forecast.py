"""What range of returns and losses lies ahead?"""

import streamlit as st

from regime.topics import captions, forecast
from regime.ui import controls, page, state
from regime.ui.display import answer, show, side_by_side

study = page.study()
footer = captions.footer(study)
top = st.container()
controls.forecast_options(study)
with top:
    with st.spinner("Simulating…"):
        sentence = forecast.lead(study)
    answer(sentence)
show(forecast.fan_chart(study), footer)

label, tab = state.tab("forecast", ["Risk", "Regimes and volatility", "What if"])
with tab:
    if label == "Risk":
        show(forecast.risk_table(study), footer)
        st.caption(
            "Before relying on these, see under Validation how often this model's value at risk was breached."
        )
    elif label == "Regimes and volatility":
        side_by_side([forecast.probability_chart(study), forecast.volatility_chart(study)], footer)
    else:
        with st.spinner("Simulating from each regime…"):
            show(forecast.scenario_table(study), footer)
