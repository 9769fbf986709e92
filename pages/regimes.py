"""Which regime are we in, what are returns like in each, and does that hold out of sample?"""

import streamlit as st

from regime.topics.regimes import overview, uncertainty
from regime.ui import page, state, status
from regime.ui.controls import strategy as strategy_controls
from regime.ui.display import exhibit, reasons, section, tiles

study = page.study()
has_garch, has_regimes = study.model.emission.has_garch, study.model.regimes > 1
tiles(overview.tiles(study))
exhibit(study, overview.main_item(study))
left, right = st.columns(2, gap="large")
with left:
    exhibit(study, "densities")
with right:
    with status.working(study.search_seconds, "Testing out of sample"):
        exhibit(study, "scores")
    with st.container(horizontal=True):
        st.page_link("pages/initialisation.py", label="Move the starting values", icon=":material/tune:")
        st.page_link("pages/validation.py", label="Harder tests", icon=":material/fact_check:")
    reasons(study, "Regimes")
exhibit(study, "regime-figures")

tabs = {"Through time": "probabilities volatility prices episodes", "Signal": "signal"}
tabs["Estimates"] = "transitions uncertainty"
# Charts of regimes that last a period or two are only noise, so they wait to be asked for.
is_asked = st.session_state.get("tab") in ("probabilities", "prices", "episodes", "signal")
shows_regimes = is_asked or (has_regimes and overview.has_lasting_regimes(study))
label, tab = state.tab(
    "regimes", {name: words for name, words in tabs.items() if shows_regimes or name != "Signal"}
)
with tab:
    if label == "Through time":
        exhibit(study, "regime-volatility", *["volatility"] * (not has_garch))
        if shows_regimes:
            exhibit(study, *["regimes"] * has_garch, "probabilities", "episodes")
    elif label == "Signal":
        section(study, "Real-time signal", strategy_controls.threshold, leads=False)
    else:
        exhibit(study, "transitions")
        if study.fit.is_supplied or not study.fit.converged:
            st.info("Only a model that was fitted to these returns, and has converged, has intervals.")
        else:
            section(study, "Uncertainty", leads=False)
            if status.on_button("Run the bootstrap", study, uncertainty.run_bootstrap):
                exhibit(study, "bootstrap")
