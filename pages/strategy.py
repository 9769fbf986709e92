"""Would acting on the regimes have helped?"""

import streamlit as st

from regime.ui import page, state, status
from regime.ui.controls import strategy as controls
from regime.ui.controls.validation import walk_options
from regime.ui.display import exhibit, lead, reasons, sentence, side_by_side

study = page.study(shows_fit=False)
state.without_tabs("other-settings drawdowns by-year trades")
if study.spec.regimes == 1:
    sentence("With one regime there is no signal to act on. Choose two or more in the sidebar.")
    raise status.Halt

top = st.container()
controls.draw(study)
with st.expander("Delay, costs, refits and hindsight"):
    controls.terms(study)
    walk_options(study)
with top:
    lead(study, "Strategy")
    exhibit(study, "strategy-wealth")
reasons(study, "Strategy")
exhibit(study, "strategy")
side_by_side(study, "strategy-drawdowns", "strategy-grid")
exhibit(study, "strategy-years", "strategy-trades")
