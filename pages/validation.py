"""Does it hold out of sample?"""

import streamlit as st

from regime.study import risk
from regime.topics.common import captions
from regime.topics.forecast import backtest
from regime.ui import page, state, status, widgets
from regime.ui.controls.validation import walk_options
from regime.ui.display import section, show_verdict
from regime.ui.text import plain

study = page.study(shows_fit=False)
if study.settings.split and not study.has_split:
    widgets.offer("Use the default split", "Test on the last 30% of the returns.", {"split": None})
label, tab = state.tab("validation", ["One split", "Walk-forward", "Value at risk", "Hindsight"])
with tab:
    if label == "One split":
        section(study, "Out of sample")
    elif label == "Value at risk":
        if study.has_risk_model and status.run_or_offer(
            "Backtest the risk model", study, risk.model_backtest
        ):
            st.markdown(plain(f"The Forecast page uses {captions.risk_model(study)}. This is its verdict."))
            show_verdict(*backtest.assess(study))
            st.caption("The rest of this tab tests the regime model's own value at risk, for comparison.")
        section(study, "Regime model's value at risk", walk_options)
    else:
        section(study, label, walk_options)
