"""Would acting on the regimes have helped?"""

import streamlit as st

from regime.topics.validation import walk_forward
from regime.ui import page, state, status
from regime.ui.controls import strategy as strategy_controls
from regime.ui.controls import validation as validation_controls
from regime.ui.display import answer, exhibit, lead

_ITEMS = {
    "Other settings": "strategy-grid",
    "Drawdowns": "strategy-drawdowns",
    "By year": "strategy-years",
    "Trades": "strategy-trades",
}

study = page.study(shows_fit=False)
if study.spec.regimes == 1:
    answer("With one regime there is no signal to act on. Choose two or more in the sidebar.")
    raise status.Halt

top = st.container()
strategy_controls.draw(study)
with st.expander("Delay, costs, refits and hindsight"):
    strategy_controls.terms(study)
    validation_controls.walk_options(study)
status.run(study, walk_forward.run)
with top:
    lead(study, "Strategy")
exhibit(study, "strategy-wealth", "strategy")

label, tab = state.tab("strategy", list(_ITEMS))
with tab:
    exhibit(study, _ITEMS[label])
