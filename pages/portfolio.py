"""Which holdings carry the portfolio's risk, and how do their correlations change with the regime?"""

import streamlit as st

from regime.topics.forecast import losses
from regime.topics.portfolio import contributions, correlations
from regime.ui import page, state, status, widgets
from regime.ui.controls import portfolio as controls
from regime.ui.controls import weights
from regime.ui.display import exhibit, in_words, side_by_side, tiles

study = page.study(about_portfolio=True, shows_risk=True)
if len(study.assets) == 1:
    tiles(losses.tiles(study))
    exhibit(study, "regime-volatility")
    st.caption(
        "A portfolio needs two assets or more. Enter several tickers, or upload a file with a column for each."
    )
    widgets.offer(
        "Load the S&P 500, NASDAQ and oil",
        "A sample of three markets.",
        {"sample": "markets"},
        type="primary",
    )
    raise status.Halt

has_assets = study.observations.asset_count > 1  # a model of the portfolio's own return says nothing of them
with st.spinner("Simulating…"):
    tiles(contributions.tiles(study))
exhibit(study, "risk-shares")
in_words(contributions.headline(study), correlations.headline(study) if has_assets else "")

label, tab = state.tab("portfolio", {"Holdings": "your-portfolio", "Correlations": "pairs assets"})
with tab:
    if label == "Holdings":
        weights.draw(study)
        exhibit(study, "contributions", "regime-contributions", *["portfolio", "correlations"] * has_assets)
    elif not has_assets:
        st.info("This model describes only the portfolio's own return, so it has no figures for each asset.")
        widgets.offer(
            "Use the normal mixture", "It describes every asset in each regime.", {"family": "mixture"}
        )
    else:
        exhibit(study, "correlations")
        controls.pair(study)
        side_by_side(study, "pair-correlation", "pairs")
        controls.market(study)
        exhibit(study, "assets", "volatilities")
