"""What makes a switch more likely, and does knowing it improve the forecasts?"""

import streamlit as st

from regime.study.predictors import LOG, RETURN, Predictor
from regime.topics import switches
from regime.ui import page, state, widgets
from regime.ui.display import exhibit, lead, reasons, tiles

study = page.study()
state.without_tabs("")
if switches.applies(study):
    lead(study, "Switches")
    exhibit(study, "switch-chances")
    reasons(study, "Switches")
    exhibit(study, "switch-effects", "switch-tests", "switch-gains", "switch-history")
else:
    tiles(switches.constant_tiles(study))
    # Predictors need several regimes, and a family without GARCH.
    needed = (
        {} if study.spec.takes_predictors else {"family": "mixture", "regimes": max(study.spec.regimes, 2)}
    )
    vix, own = Predictor("^VIX", LOG), Predictor(study.assets[study.asset], RETURN)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("What makes a switch more likely?", width="content")
        help = "Download it from Yahoo Finance. The sidebar takes any ticker or column."
        widgets.offer("Try the VIX", help, needed | {"predictors": (str(vix),)}, type="primary")
        widgets.offer("Try the last return", "It needs no download.", needed | {"predictors": (str(own),)})
    exhibit(study, "regimes")
