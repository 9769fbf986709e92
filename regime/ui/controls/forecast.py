"""The Forecast page's controls."""

import streamlit as st

from regime.analysis.forecasting import MAX_HORIZON
from regime.study import Study, risk
from regime.study.settings import AUTO, LEVELS, LOADED, REFITTED, REGIMES
from regime.topics.common import words
from regime.topics.common.glossary import GLOSSARY
from regime.topics.forecast import losses
from regime.ui import display_controls, widgets
from regime.ui.controls import weights
from regime.ui.controls.export import brief_button
from regime.ui.text import plain


def forecast_options(study: Study) -> None:
    """Draw the horizon, the level, the position, the risk model and the weights."""
    chosen = study.settings
    with widgets.row():
        label = f"Horizon ({study.period}s)"
        widgets.number(
            label, "horizon", (1, MAX_HORIZON), "How far ahead to look.", value=risk.horizon(study)
        )
        widgets.choice(
            "Confidence", "level", {one: words.level(one) for one in LEVELS}, GLOSSARY["Value at risk"]
        )
        display_controls.position()
        _risk_model(study)
        if chosen.risk_model != REGIMES and not chosen.scenario:
            widgets.toggle("Adjust for past breaches", "adjust", GLOSSARY["Adjustment"])
        brief_button(study)
    if reason := losses.choice_of_model(study):
        st.caption(plain(reason))
    if len(study.assets) > 1:
        with st.expander(
            "Portfolio weights", expanded=st.session_state.setdefault("weights-open", not chosen.weights)
        ):
            weights.draw(study)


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
