"""Which regime are we in, since when, and what is each regime like?"""

import streamlit as st

from regime.topics.regimes import overview, uncertainty
from regime.ui import page, state, status
from regime.ui.controls import strategy as strategy_controls
from regime.ui.display import answer, definition, exhibit, section

_ITEMS = {
    "Probabilities": "probabilities",
    "Prices": "regimes",
    "Episodes": "episodes",
    "Transitions": "transitions",
}

study = page.study()
answer(overview.headline(study))
definition(
    "Regime", "Hidden Markov model", "Volatility", "Filtered probability", "Viterbi path", "Transition matrix"
)
exhibit(study, "volatility" if study.model.emission.has_garch else "regimes", "regime-figures")

other_tab = "Prices" if study.model.emission.has_garch else "Volatility"
hidden = [] if overview.has_lasting_regimes(study) else ["Probabilities", "Prices", "Signal", "Episodes"]
if study.model.regimes == 1:
    hidden += ["Probabilities", "Signal", "Episodes", "Transitions"]
tabs = ["Probabilities", other_tab, "Signal", "Episodes", "Transitions", "Uncertainty"]
label, tab = state.tab("regimes", tabs, hidden)
with tab:
    if label in _ITEMS:
        exhibit(study, _ITEMS[label])
    elif label == "Volatility":
        section(study, "Volatility", leads=False)
    elif label == "Signal":
        section(study, "Real-time signal", strategy_controls.threshold, leads=False)
    elif study.fit.is_supplied:
        st.info("A supplied model was not fitted to these returns, so it has no confidence intervals here.")
    elif not study.fit.converged:
        st.info("This fit has not converged, so it has no intervals.")
    else:
        section(study, "Uncertainty", leads=False)
        st.caption(
            "The bootstrap does not assume a long sample, and also gives intervals for estimates on the boundary of "
            "their allowed range, such as a probability of zero."
        )
        if status.on_button("Run the bootstrap", study, uncertainty.run_bootstrap):
            exhibit(study, "bootstrap")
