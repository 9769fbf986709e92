"""How much could the subject lose, and can that figure be trusted?"""

import streamlit as st

from regime.study import risk
from regime.topics.forecast import losses, regime_outlook
from regime.topics.portfolio import contributions
from regime.ui import page, state, status
from regime.ui.controls import forecast as controls
from regime.ui.display import exhibit, in_words, side_by_side, tiles

study = page.study(shows_risk=True)
has_holdings = contributions.applies(study)
currencies = contributions.currency_tiles(study)
# Amounts, or the currencies, take the room of the volatility.
tiles([*losses.tiles(study)[: 3 if study.settings.position or currencies else 4], *currencies])
under_the_figures = st.container(gap="xsmall")
exhibit(study, "fan")
under_the_chart = st.container(gap="xsmall")
controls.forecast_options(study)
shares = contributions.headline(study) if has_holdings else ""
in_words(losses.headline(study), losses.choice_of_model(study), shares, regime_outlook.headline(study))

tabs = {"Risk": "risk contributions", "Backtest": "backtest", "By regime": "what-if regimes-and-volatility"}
label, tab = state.tab("forecast", tabs)
with tab, status.guarded():
    if label == "Risk":
        exhibit(study, "risk", *["risk-shares", "contributions", "regime-contributions"] * has_holdings)
    elif label == "Backtest":
        status.run(study, risk.model_backtest)
        exhibit(study, "risk-backtest", "risk-tests")
    else:
        controls.scenario(study)
        with st.spinner("Simulating from each regime…"):
            exhibit(study, "what-if")
        exhibit(study, "regime-volatility")
        side_by_side(study, "regimes-ahead", "term-structure")

# Unless the figures needed it already, the backtest runs last, and fills its place under them.
with under_the_figures, status.guarded():
    controls.verdict(study, under_the_chart)
