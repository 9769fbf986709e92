"""Would acting on the regimes have helped?"""

import streamlit as st

from regime.topics import captions, strategy, strategy_charts
from regime.ui import controls, page, rule, state, status
from regime.ui.display import answer, notes, show, warnings

study = page.study()
footer = captions.refitted_footer(study)
if study.design.regimes == 1:
    answer("With one regime there is no signal to act on. Choose two or more in the sidebar.")
    raise status.Halt

warnings(strategy.unsuited(study), "-signal")
top = st.container()
rule.draw(study)
with st.expander("Delay, costs, refits and hindsight"):
    rule.terms(study)
    controls.walk_options(study)
status.walk_forward(study)
with top:
    answer(strategy.lead(study))
    notes(strategy.caveats(study))
show(strategy_charts.wealth_chart(study), footer)
show(strategy.summary_table(study), footer)

label, tab = state.tab("strategy", ["Other settings", "Drawdowns", "By year", "Trades"])
with tab:
    if label == "Other settings":
        answer(strategy.grid_lead(study), "grid")
        show(strategy_charts.grid_chart(study), footer)
    elif label == "Drawdowns":
        show(strategy_charts.drawdown_chart(study), footer)
    elif label == "By year":
        show(strategy.year_table(study), footer)
    else:
        show(strategy.trade_table(study), footer)
