"""What range of returns and losses lies ahead?"""

import streamlit as st

from regime.topics import captions, forecast, record
from regime.ui import controls, page, state, status
from regime.ui.display import answer, show, side_by_side, warnings
from regime.ui.text import plain

study = page.study(of_portfolio=forecast.is_portfolio)
footer = captions.footer(study)
top, trust = st.container(), st.container()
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
    elif label == "Regimes and volatility":
        side_by_side([forecast.probability_chart(study), forecast.volatility_chart(study)], footer)
    else:
        with st.spinner("Simulating from each regime…"):
            show(forecast.scenario_table(study), footer)


# The record takes longest, so it comes last and fills its place under the answer.
with trust:
    if study.has_split:
        key, seconds = record.key(study), record.seconds(study)
        if seconds > status.ASK_SECONDS and not status.on_button(
            study, key, seconds, "Test it out of sample", record.run
        ):
            raise status.Halt
        with status.progress_bar("Testing this value at risk out of sample") as progress:
            record.run(study, progress)
    st.markdown(plain(record.lead(study)))
    warnings(record.better(study), "-family")
