"""The choice of what every page is about: one asset, or the portfolio."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from regime.study import Study
from regime.study.reconciliation import subject_changes
from regime.study.settings import JOINT, OWN, PORTFOLIO
from regime.topics.common.glossary import GLOSSARY
from regime.ui import state, widgets
from regime.ui.text import plain
from regime.wording import listing

_MAX_ASKED = 4


def choose(column: str | None, **others: Any) -> None:
    """Make an asset the subject, or with None the portfolio."""
    state.update(**others, **subject_changes(column))


def ask_for_new_weights(study: Study) -> None:
    """Draw a box for each asset that has just joined the portfolio, until it has a weight or the visitor declines."""
    weights = dict(zip(study.assets, study.given.weights or (), strict=False))
    waiting = [
        name for name in dict.fromkeys(st.session_state.get("unweighted", ())) if weights.get(name) == 0
    ]
    st.session_state["unweighted"] = waiting
    if not waiting:
        return

    def store(name: str, weight: float | None) -> None:
        state.update(weights=tuple((weights | {name: weight or 0.0}).values()))

    with st.container(horizontal=True, vertical_alignment="bottom", key="caution-weights"):
        st.markdown(plain(f"No weight yet for {listing(map(study.name_of, waiting), 5)}."))
        for name in waiting[:_MAX_ASKED]:
            label = plain(f"Weight of {study.name_of(name)}")
            help = f"The others add up to {sum(weights.values()):g}."
            widgets.number(
                label,
                f"new-weight-{name}",
                (-1e6, 1e6),
                help,
                value=None,
                store=partial(store, name),
                step=5.0,
            )
        widgets.button(
            "Leave at zero", "Keep it out of the portfolio.", st.session_state.update, {"unweighted": ()}
        )


def draw(study: Study) -> None:
    """Draw the choice of subject."""
    options, shown = {"": "The portfolio"} | study.labels, study.subject.column or ""
    help = f"{GLOSSARY['Subject']} Enter the holdings on the Forecast or Portfolio page."
    widgets.choice(
        "Subject", "asset", options, help, value=shown, store=lambda column: choose(column or None)
    )


def draw_driver(study: Study) -> None:
    """Draw the choice of where the regimes come from."""
    shown = study.settings.regimes_from
    options = {OWN: "The subject", JOINT: "All assets jointly", PORTFOLIO: "The portfolio"} | study.labels
    options.setdefault(shown, f"Weights {shown}")
    widgets.choice(
        "Regimes from",
        "driver",
        options,
        GLOSSARY["Driver"],
        blank=replace(study.settings, driver=None).regimes_from,
    )
