"""The choice of what every page is about: one asset, or the portfolio."""

from typing import Any

import streamlit as st

from regime.data import Dataset
from regime.study import Study
from regime.study.reconciliation import subject_changes
from regime.study.settings import PORTFOLIO
from regime.topics.common.glossary import GLOSSARY
from regime.ui import state, widgets

_MAX_ASSETS_WITHOUT_PORTFOLIO = 5  # a longer list is taken to be a portfolio


def choose(column: str | None, **others: Any) -> None:
    """Make an asset the subject, or with None the portfolio.

    The regimes are then taken from the subject, unless the visitor has said where they should come from.
    """
    as_driver = not st.session_state.get("driver-is-chosen")
    state.update(**others, **subject_changes(state.settings(), column, as_driver=as_driver))


def await_new_data() -> None:
    """Let `choose_for_new_data` act once the visitor's own data has loaded. A link keeps the subject that it has."""
    st.session_state.update({"data-is-new": True, "driver-is-chosen": False})


def choose_for_new_data(data: Dataset) -> None:
    """Start with the first of a few assets, or with the portfolio of many."""
    columns = list(data.prices.columns)
    if st.session_state.pop("data-is-new", False) and len(columns) > 1:
        choose(None if len(columns) > _MAX_ASSETS_WITHOUT_PORTFOLIO else columns[0])


def draw(study: Study) -> None:
    """Draw the choice of subject."""
    options, shown = {"": "The portfolio"} | study.labels, study.subject.column or ""
    help = f"{GLOSSARY['Subject']} Set the portfolio's weights on the Forecast or Portfolio page."
    widgets.choice(
        "Subject", "asset", options, help, value=shown, store=lambda column: choose(column or None)
    )


def draw_driver(study: Study) -> None:
    """Draw the choice of where the regimes come from."""

    def store(name: str) -> None:
        st.session_state["driver-is-chosen"] = name != (study.subject.column or PORTFOLIO)
        state.update(driver=name or None)

    chosen = study.settings.driver or ""
    options = {"": "All assets jointly", PORTFOLIO: "The portfolio"} | study.labels
    options.setdefault(chosen, f"Weights {chosen}")
    widgets.choice("Regimes from", "driver", options, GLOSSARY["Driver"], value=chosen, store=store)
