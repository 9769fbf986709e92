"""The Validation page's controls."""

import streamlit as st

from regime.study import Study
from regime.topics.validation import walk_forward
from regime.ui import state
from regime.ui.display import count_input


def walk_options(study: Study) -> None:
    """How often to refit, and on how much of the past."""
    window, periods = study.settings.window, f"{study.period}s"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        count_input(
            f"Refit every ({periods})",
            "refit_every",
            walk_forward.refit_every(study),
            1,
            10**7,
            "Between refits the model stays as it is.",
        )
        st.segmented_control(
            "Window",
            ["Expanding", "Rolling"],
            required=True,
            help="An expanding window refits on all earlier returns. A rolling window uses only the latest ones.",
            **state.mirror(
                "rolling",
                "Rolling" if window else "Expanding",
                lambda kind: state.update(
                    window=walk_forward.usual_window(study) if kind == "Rolling" else None
                ),
            ),
        )
        if window:
            count_input(
                f"Window length ({periods})",
                "window",
                window,
                8,
                10**7,
                "The latest returns that each refit uses.",
            )
