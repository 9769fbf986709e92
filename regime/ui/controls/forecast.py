"""The Forecast page's controls."""

from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from regime.analysis.forecasting import MAX_HORIZON
from regime.errors import RegimeError
from regime.study import Study, risk
from regime.study.settings import AUTO, LEVELS, LOADED, REFITTED, REGIMES
from regime.topics.common import words
from regime.topics.common.glossary import GLOSSARY
from regime.topics.forecast import backtest
from regime.ui import display, display_controls, status, widgets
from regime.ui.controls import holdings
from regime.ui.controls.export import brief_button
from regime.ui.text import for_page


def forecast_options(study: Study) -> None:
    """Draw the horizon, the level, the position, the risk model and the weights."""
    chosen = study.settings
    with widgets.row():
        label = f"Horizon ({study.period}s)"
        widgets.number(
            label, "horizon", (1, MAX_HORIZON), "How far ahead to look.", value=risk.horizon(study), width=150
        )
        widgets.choice(
            "Confidence",
            "level",
            {one: words.level(one) for one in LEVELS},
            GLOSSARY["Value at risk"],
            width=105,
        )
        display_controls.position(study)
        _risk_model(study)
        if chosen.risk_model != REGIMES and not chosen.scenario:
            widgets.toggle("Adjust for breaches", "adjust", GLOSSARY["Adjustment"])
        brief_button(study)
    if len(study.assets) > 1:
        is_open = st.session_state.setdefault("weights-open", not chosen.weights)
        with st.expander("Holdings", expanded=is_open):
            holdings.draw(study)


def verdict(study: Study, for_advice: DeltaGenerator | None = None) -> None:
    """Draw the backtest's verdict, its warnings, and any better risk model. A slow backtest waits for a click."""
    if study.has_split and not status.run_or_offer("Backtest this value at risk", study, risk.model_backtest):
        return
    badge = backtest.badge(study)

    def tests() -> None:
        with suppress(RegimeError):  # the sentence says why there is no table
            display.table(backtest.table(study))
        st.caption(for_page(backtest.headline(study)))

    display.verdict(badge, tests)
    if badge.outcome != "untested":
        display.warnings(backtest.notes(study), "-backtest")
    with for_advice or st.container():
        if badge.outcome == "fail" and status.run_or_offer("Test other risk models", study, risk.alternative):
            display.warnings(backtest.advice(study), "-risk")


def _risk_model(study: Study) -> None:
    options = {AUTO: "Automatic", REGIMES: "The regime model"} | {
        one.name: one.title for one in study.families
    }
    if study.regime_model.supplied:
        options |= {LOADED: "The loaded model", REFITTED: "The loaded model, refitted"}
    help = " ".join(GLOSSARY[term] for term in ("Risk model", "Threshold GARCH", "Range GARCH"))
    what_if = {"value": REGIMES, "disabled": True} if study.settings.scenario else {}
    widgets.choice("Risk model", "risk_model", options, help, **what_if)


def scenario(study: Study) -> None:
    """Draw the choice of a regime to suppose today."""
    options = dict(enumerate(["As estimated", *(f"If {name}" for name in study.legend.names)]))
    help = "Suppose that the market is in this regime today. Every forecast then comes from the regime model."
    widgets.choice("Today's regime", "scenario", options, help, blank=0)
