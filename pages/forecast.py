"""How much could the subject lose, and can that figure be trusted?"""

import streamlit as st

from regime.study import risk
from regime.topics.forecast import backtest, losses, regime_outlook
from regime.topics.portfolio import contributions
from regime.ui import page, state, status
from regime.ui.controls import forecast as forecast_controls
from regime.ui.display import answer, exhibit, show_verdict, side_by_side, warnings
from regime.ui.text import plain

study = page.study(shows_risk=True)
answer(losses.headline(study))
beside_the_figure = st.container(gap="xsmall")
if contributions.applies(study):
    st.markdown(plain(contributions.headline(study)))
forecast_controls.forecast_options(study)
exhibit(study, "fan")
st.markdown(plain(regime_outlook.headline(study)))

tabs = ["Risk", "Contributions", "Backtest", "Regimes and volatility", "What if"]
label, tab = state.tab(
    "forecast", [name for name in tabs if name != "Contributions" or contributions.applies(study)]
)
with tab, status.guarded():
    if label == "Risk":
        exhibit(study, "risk")
    elif label == "Contributions":
        exhibit(study, "risk-shares", "contributions", "regime-contributions")
    elif label == "Backtest":
        status.run(study, risk.model_backtest)
        exhibit(study, "risk-backtest", "risk-tests")
    elif label == "Regimes and volatility":
        side_by_side(study, "regimes-ahead", "term-structure")
    else:
        forecast_controls.scenario(study)
        with st.spinner("Simulating from each regime…"):
            exhibit(study, "what-if")

# Unless the figures needed it already, the backtest runs last, and fills its place under the answer.
with beside_the_figure, status.guarded():
    if not study.has_split or status.run_or_offer("Backtest this value at risk", study, risk.model_backtest):
        outcome, text = backtest.assess(study)
        show_verdict(outcome, text)
        if outcome != "untested":
            warnings(backtest.notes(study), "-backtest")
        if outcome == "fail" and status.run_or_offer("Test other risk models", study, risk.alternative):
            warnings(backtest.advice(study), "-risk")
