"""Which holdings carry the portfolio's risk, and what would a trade or a crisis do to it?"""

import streamlit as st

from regime.topics.forecast import losses
from regime.topics.portfolio import contributions, correlations, stress
from regime.ui import page, state, status, widgets
from regime.ui.controls import holdings
from regime.ui.controls import portfolio as controls
from regime.ui.controls.export import brief_button
from regime.ui.display import exhibit, in_words, side_by_side, tiles

study = page.study(about_portfolio=True, shows_risk=True)
has_several = len(study.assets) > 1
has_assets = study.observations.asset_count > 1  # a model of the portfolio's own return says nothing of them
tabs = {"Holdings": "your-portfolio", "Stress tests": "stress", "Try a trade": "trade"}
if has_several:
    tabs["Correlations"] = "pairs assets"
    with st.spinner("Simulating…"):
        tiles(contributions.tiles(study))
    exhibit(study, "risk-shares")
    reasons = [
        contributions.headline(study),
        correlations.headline(study) if has_assets else "",
        stress.headline(study),
    ]
else:
    tiles([*losses.tiles(study)[:2], *contributions.currency_tiles(study), *stress.tiles(study)[:1]])
    exhibit(study, "stress" if stress.has_totals(study) else "regime-volatility")
    reasons = [stress.headline(study)]
with st.container(horizontal=True, wrap=False):
    in_words(*reasons)
    brief_button(study)

label, tab = state.tab("portfolio", tabs)
with tab, status.guarded():
    if label == "Holdings":
        holdings.draw(study)
        if has_several:
            exhibit(
                study, "contributions", "regime-contributions", *["portfolio", "correlations"] * has_assets
            )
        else:
            help = "A sample of three markets. For your own, enter several tickers or upload your holdings."
            widgets.offer("Load the S&P 500, NASDAQ and oil", help, {"sample": "markets"})
    elif label == "Stress tests":
        if has_several:
            tiles(stress.tiles(study), "-stress")
            exhibit(study, "stress")
        controls.replay(study)
        exhibit(study, "replays")
        if has_several:
            controls.shock(study)
            exhibit(study, "shocks")
    elif label == "Try a trade":
        controls.trade(study)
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
