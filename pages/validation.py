"""Does it hold out of sample?"""

import streamlit as st

from regime.topics.common import captions
from regime.ui import page, state, widgets
from regime.ui.controls import forecast
from regime.ui.controls.validation import walk_options
from regime.ui.display import section
from regime.ui.text import plain

study = page.study(shows_fit=False)
if study.settings.split and not study.has_split:
    widgets.offer("Use the default split", "Test on the last 30% of the returns.", {"split": None})
tabs = {"One split": "one-split", "Walk-forward": "walk-forward hindsight", "Value at risk": "value-at-risk"}
label, tab = state.tab("validation", tabs)
with tab:
    if label == "One split":
        section(study, "Out of sample")
    elif label == "Walk-forward":
        section(study, "Walk-forward", walk_options)
        st.subheader("What hindsight hides", anchor=False)
        section(study, "Hindsight", leads=False)
    else:
        section(study, "Regime model's value at risk", walk_options)
        if study.has_risk_model:
            st.subheader(plain(f"The Forecast page uses {captions.risk_model(study)}"), anchor=False)
            forecast.verdict(study)
