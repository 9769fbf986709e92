"""The Strategy page's controls. None of them refits anything."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from regime.analysis.strategy.rule import CASH_RANGE, MAX_COST
from regime.study import Study
from regime.study.settings import MAX_DELAY
from regime.topics import strategy
from regime.ui import state, widgets
from regime.ui.text import plain

_EXPOSURE = "The share of your wealth that is invested in this regime. Above 100% is borrowing, and below 0 is a short."


def _store(rows: np.ndarray) -> None:
    state.update(exposures=tuple(map(tuple, rows.round(6).tolist())))


def _set_exposure(rows: np.ndarray, regime: int, percent: float) -> None:
    changed = rows.copy()
    changed[regime] = percent / 100
    _store(changed)


def threshold(study: Study) -> None:
    """Draw the slider for the probability at which the signal switches."""
    help = "The signal switches to another regime only when that regime's probability reaches this level."
    widgets.percent_slider(
        "Switching threshold", "threshold", (50.0, 99.0), 1.0, help, **widgets.scaled("threshold", 100)
    )


def draw(study: Study) -> None:
    """Draw the controls for the exposures and the threshold."""
    rows, names = strategy.exposures(study), strategy.ranked_legend(study).names
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        if study.observations.asset_count > 1:
            _what_is_held(study, rows)
        for regime, row in enumerate(rows if rows.shape[1] == 1 else []):
            percent = round(100 * float(row[0]), 4)
            label = f"Exposure when {plain(names[regime])}"
            limits = (min(-100.0, percent), max(200.0, percent))
            store = partial(_set_exposure, rows, regime)
            widgets.percent_slider(
                label, f"exposure-{regime + 1}", limits, 5.0, _EXPOSURE, value=percent, store=store
            )
        threshold(study)
    if rows.shape[1] > 1:
        _weights(study, rows, names)


def _what_is_held(study: Study, rows: np.ndarray) -> None:
    def choose(is_mix: bool) -> None:
        if is_mix:
            _store(rows * study.portfolio.weights.to_numpy())
        else:
            state.update(exposures=None)

    labels = {False: study.subject.title, True: "A mix of the assets"}
    help = "Invest in the asset or portfolio that is chosen in the sidebar, or set your own weights for each regime."
    widgets.choice("Invest in", "mix", labels, help, value=rows.shape[1] > 1, store=choose)


def _weights(study: Study, rows: np.ndarray, names: tuple[str, ...]) -> None:
    key = f"exposure-table-{hash((rows.tobytes(), names))}"  # a new table forgets the edits that were stored

    def store() -> None:
        changed = rows.copy()
        for asset, cells in st.session_state[key]["edited_rows"].items():
            for name, percent in cells.items():
                changed[names.index(name), int(asset)] = (percent or 0) / 100
        _store(changed)

    help = "The share of wealth in this asset. The rest is in cash, and holdings drift between trades."
    column = st.column_config.NumberColumn(min_value=-500, max_value=500, format="%.1f%%", help=help)
    table = pd.DataFrame(100 * rows.T, pd.Index(study.names, name="Asset"), list(names))
    st.data_editor(
        table,
        column_config=dict.fromkeys(names, column),
        disabled=["_index"],
        key=key,
        on_change=store,
        width="content",
    )


def terms(study: Study) -> None:
    """The delay, the cost, the interest and the hindsight line."""
    with widgets.row():
        help = (
            "The number of periods between the close that gives a signal and the close at which it is traded."
        )
        widgets.number(f"Delay ({study.period}s)", "delay", (0, MAX_DELAY), help)
        help = "The cost of trading, charged on every amount that is bought or sold."
        limits = (0.0, 1e4 * MAX_COST)
        widgets.number("Cost (basis points)", "cost", limits, help, step=5.0, **widgets.scaled("cost", 1e4))
        help = "The interest that is earned on cash and paid on borrowing."
        limits = 100 * CASH_RANGE[0], 100 * CASH_RANGE[1]
        widgets.number("Interest (% a year)", "cash", limits, help, step=0.5, **widgets.scaled("cash", 100))
        help = "Add the same rule using regimes identified with hindsight. Nobody could have traded on those."
        widgets.toggle("Show what hindsight would claim", "hindsight", help)
