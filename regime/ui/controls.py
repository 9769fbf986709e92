"""The controls of the Validation, Forecast and Portfolio pages."""

import streamlit as st

from regime.analysis.forecasting import LONGEST_HORIZON
from regime.study import Study
from regime.study.settings import LEVELS
from regime.topics import forecast, portfolio, walk
from regime.topics.families import Entrant
from regime.ui import labels, state, weights

_WIDTH = 190


def _count(label: str, name: str, value: int, low: int, high: int, help: str) -> None:
    st.number_input(label, low, high, help=help, width=_WIDTH, **state.mirror(name, value))


def walk_options(study: Study) -> None:
    """How often to refit, and on how much of the past."""
    plan, periods = walk.keywords(study), f"{study.period}s"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _count(
            f"Refit every ({periods})",
            "refit_every",
            plan["refit_every"],
            1,
            10**7,
            "Between refits the model stays as it is.",
        )
        st.segmented_control(
            "Window",
            ["Expanding", "Rolling"],
            required=True,
            help="Refit on all of the past, or on a fixed length of it.",
            **state.mirror(
                "rolling",
                "Rolling" if plan["window"] else "Expanding",
                lambda kind: state.update(window=walk.usual_window(study) if kind == "Rolling" else None),
            ),
        )
        if plan["window"]:
            _count(
                f"Window length ({periods})",
                "window",
                plan["window"],
                8,
                10**7,
                "The latest returns that each refit uses.",
            )


def forecast_options(study: Study) -> None:
    """The horizon, the level, the what-if and the subject."""
    chosen, names = study.settings, ["As estimated", *(f"If {name}" for name in study.legend.names)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _count(
            f"Horizon ({study.period}s)",
            "horizon",
            forecast.horizon(study),
            1,
            LONGEST_HORIZON,
            "How far ahead to look.",
        )
        help = "For value at risk and expected shortfall."
        st.selectbox(
            "Confidence",
            LEVELS,
            format_func=lambda level: f"{100 * level:g}%",
            help=help,
            width=_WIDTH,
            **state.mirror("level", chosen.level),
        )
        keywords = state.mirror(
            "scenario", chosen.scenario or 0, lambda regime: state.update(scenario=regime or None)
        )
        help = "A what-if: suppose that the market is surely in this regime today."
        st.selectbox(
            "Today's regime",
            range(len(names)),
            format_func=names.__getitem__,
            help=help,
            width=_WIDTH,
            **keywords,
        )
        if len(study.assets) > 1:
            subjects = {"asset": study.name, "portfolio": "The portfolio"}
            help = "The asset shown in the sidebar, or all of them in your weights."
            st.selectbox(
                "Forecast for",
                list(subjects),
                format_func=subjects.__getitem__,
                help=help,
                width=_WIDTH,
                **state.mirror("forecast", chosen.forecast),
            )
        labels.position(_WIDTH)
    if forecast.is_portfolio(study):
        with st.expander("Weights"):
            weights.draw(study)


def pair(study: Study) -> None:
    """The two assets whose correlation is charted."""
    first, second = (study.assets[place] for place in portfolio.pair(study))
    with st.container(horizontal=True):
        keywords = state.mirror(
            "pair-first", first, lambda name: state.update(pair=(name, first if name == second else second))
        )
        st.selectbox(
            "Correlation of",
            study.assets,
            format_func=study.name_of,
            help="The first asset of the pair.",
            width=_WIDTH,
            **keywords,
        )
        keywords = state.mirror("pair-second", second, lambda name: state.update(pair=(first, name)))
        st.selectbox(
            "With",
            [name for name in study.assets if name != first],
            format_func=study.name_of,
            help="The second.",
            width=_WIDTH,
            **keywords,
        )


def family_buttons(ranked: list[Entrant]) -> None:
    """A button that adopts each other family, the best one marked."""
    with st.container(horizontal=True):
        for entrant in ranked:
            if entrant.changes:
                alone = " It takes the asset shown alone." if "assets" in entrant.changes else ""
                st.button(
                    f"Use {entrant.family.title}",
                    type="primary" if entrant is ranked[0] else "secondary",
                    help=f"On every page.{alone}",
                    on_click=state.update,
                    kwargs=entrant.changes,
                )
