"""Which holdings carry the portfolio's risk, and how do their correlations change with the regime?"""

import streamlit as st

from regime.topics.portfolio import contributions, correlations
from regime.ui import page, state, status, widgets
from regime.ui.controls import portfolio as portfolio_controls
from regime.ui.controls import weights
from regime.ui.display import answer, exhibit
from regime.ui.text import plain

study = page.study(about_portfolio=True, shows_risk=True)
has_assets = study.observations.asset_count > 1  # a model of the portfolio's own return says nothing of them
if len(study.assets) == 1:
    answer("A portfolio needs two assets or more, and this data has one.")
    widgets.offer(
        "Load the S&P 500, NASDAQ and oil",
        "A sample of three markets.",
        {"sample": "markets"},
        type="primary",
    )
    st.caption("Or enter several tickers in the sidebar, or upload a file with a column for each asset.")
    raise status.Halt

with st.spinner("Simulating…"):
    sentence = contributions.headline(study)
answer(sentence)
if has_assets:
    st.markdown(plain(correlations.headline(study)))
exhibit(study, "risk-shares")

label, tab = state.tab("portfolio", ["Your portfolio", "Pairs", "Assets"])
with tab:
    if label == "Your portfolio":
        weights.draw(study)
        exhibit(study, "contributions", "regime-contributions", *["portfolio"] * has_assets)
    elif not has_assets:
        st.info("This model describes only the portfolio's own return, so it has no figures for each asset.")
        widgets.offer(
            "Use the normal mixture", "It describes every asset in each regime.", {"family": "mixture"}
        )
    elif label == "Pairs":
        portfolio_controls.pair(study)
        exhibit(study, "pair-correlation", "pairs")
    else:
        portfolio_controls.market(study)
        exhibit(study, "assets", "volatilities")
if has_assets:
    exhibit(study, "correlations")
