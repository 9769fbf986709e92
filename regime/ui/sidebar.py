"""The sidebar that every page shares."""

import calendar
import contextlib
import datetime as dt

import streamlit as st

from regime.calibration.specification import METHODS
from regime.data import Dataset
from regime.errors import RegimeError
from regime.families import FAMILIES
from regime.hmm.checks import MAX_COMPONENTS
from regime.periods import FREQUENCIES, frequency_of
from regime.study import Study
from regime.study.codecs import MAX_DATE, MIN_DATE
from regime.study.reconciliation import reconcile
from regime.topics.common.glossary import GLOSSARY
from regime.topics.common.words import METHOD_NAMES
from regime.ui import backend, display_controls, source, state, subject
from regime.ui.text import FAMILY


def draw(page: str) -> None:
    """Draw the whole sidebar even when there is no data, so that no setting is lost. The page shows the error."""
    data = study = None
    with st.sidebar:
        source.draw()
        with st.container(), contextlib.suppress(RegimeError):
            # On the Watchlist each market stands alone, so there are no common dates and no subject.
            if page != "Watchlist":
                data = backend.dataset(state.settings())
                subject.choose_for_new_data(data)
                state.correct(*reconcile(state.settings(), data))
                study = backend.study()
        _assets(data, study)
        _dates(study.data if study else data)
        _model(study, page)


def _date_input(label: str, name: str, default: dt.date | None, help: str) -> None:
    keywords = state.mirror(name, getattr(state.settings(), name) or default)
    st.date_input(label, None, MIN_DATE, MAX_DATE, format="YYYY-MM-DD", help=help, **keywords)


def _dates(data: Dataset | None) -> None:
    chosen = state.settings()
    first, last = data.prices.index[[0, -1]].date if data else (None, None)
    _date_input("From", "start", first, "The first price to use. A typed date applies when you click away.")
    _date_input("To", "end", last, "The last price to use. Clear either date to use all of the data.")
    own = frequency_of(data.prices.index) if data else "daily"
    options = FREQUENCIES[FREQUENCIES.index(own) :] if own else ("intraday", *FREQUENCIES)
    has_years = chosen.frequency in ("quarterly", "annual") and chosen.frequency != own
    cells = st.columns(1 + has_years, gap="xsmall")

    def store(frequency: str) -> None:
        state.update(frequency=None if frequency == options[0] else frequency)

    keywords = state.mirror("frequency", chosen.frequency or options[0], store)
    cells[0].selectbox(
        "Returns",
        options,
        format_func=str.capitalize,
        help="The period that each return covers. A period that is not complete is left out.",
        **keywords,
    )
    if has_years:
        keywords = state.mirror("year_end", chosen.year_end)
        cells[1].selectbox(
            "Year ends in",
            range(1, 13),
            format_func=calendar.month_name.__getitem__,
            help="The paper's years end in January.",
            **keywords,
        )


def _assets(data: Dataset | None, study: Study | None) -> None:
    names = list(data.prices.columns) if data else []
    if len(names) > 1:
        keywords = state.mirror(
            "assets",
            list(state.settings().assets or []),
            lambda picked: state.update(assets=tuple(picked) or None),
        )
        st.multiselect(
            "Assets",
            names,
            format_func=study.name_of if study else str,
            placeholder=f"All {len(names)}",
            help="The assets to use, on the dates that they share.",
            **keywords,
        )
    if study and len(study.assets) > 1:
        subject.draw(study)


def _choose_family(name: str) -> None:
    state.update(family=name, regimes=min(state.settings().regimes, FAMILIES[name].max_regimes))


def _family_and_regimes(study: Study | None) -> None:
    chosen = state.settings()
    spec, is_supplied = chosen.spec(), chosen.model is not None
    st.selectbox(
        FAMILY.label,
        [name for name, family in FAMILIES.items() if not study or family in (*study.families, spec.family)],
        format_func=FAMILY.meanings.__getitem__,
        help=GLOSSARY["Family"],
        disabled=is_supplied,
        **state.mirror("family", spec.family.name, _choose_family),
    )
    _size("regimes", spec.regimes, spec.family.max_regimes, GLOSSARY["Regime"])


def _size(name: str, value: int, limit: int, help: str) -> None:
    is_supplied, keywords = state.settings().model is not None, state.mirror(name, min(value, limit))
    st.selectbox(name.capitalize(), range(1, limit + 1), help=help, disabled=is_supplied, **keywords)


def _components(study: Study | None) -> None:
    if (spec := state.settings().spec()).family.has_components:
        _size("components", spec.components, MAX_COMPONENTS, GLOSSARY["Component"])


def _method(study: Study | None) -> None:
    chosen = state.settings()
    spec = chosen.spec()
    label, names = "Method", METHOD_NAMES
    help = " ".join([GLOSSARY["Baum-Welch"], GLOSSARY["Hamilton's method"]])
    if spec.family.has_garch:
        label, names = "Initial probabilities", {"baum-welch": "Estimated", "hamilton": "Long-run"}
        help = "Whether the regime probabilities on the first date are estimated, or taken to be the long-run shares."
    if spec.regimes > 1:  # with one regime the two methods are the same
        st.segmented_control(
            label,
            METHODS,
            format_func=names.__getitem__,
            required=True,
            width="stretch",
            help=help,
            disabled=chosen.model is not None,
            **state.mirror("method", chosen.method),
        )


def _split(study: Study | None) -> None:
    help = f"{GLOSSARY['Out of sample']} Clear the date to test on the last 30% of the returns."
    _date_input("Out of sample from", "split", study.split.date() if study else None, help)


# These controls are under Advanced, except on the pages that are about them.
_PAGES_ABOUT = {
    _components: ("Distributions", "Initialisation", "Compare"),
    _method: ("Initialisation", "Compare"),
    _split: ("Validation", "Strategy", "Compare"),
}


def _model(study: Study | None, page: str) -> None:
    chosen = state.settings()
    _family_and_regimes(study)
    in_sight, advanced = st.container(), st.expander("Advanced")
    for control, pages in _PAGES_ABOUT.items():
        with in_sight if page in pages else advanced:
            control(study)
    with advanced:
        if study and study.observations.asset_count > 1 and not chosen.model:
            subject.draw_driver(study)
        if study:
            display_controls.subject_name("sidebar", study)
        source.draw_corrections()
        st.toggle(
            "Penalise near-zero variances",
            help=GLOSSARY["Penalty"],
            disabled=chosen.model is not None,
            **state.mirror(
                "penalty", chosen.penalty != 0, lambda on: state.update(penalty=None if on else 0.0)
            ),
        )
        help = (
            "This is the random seed for the fit's starting points and for the simulations. The same seed gives the "
            "same results."
        )
        st.number_input("Seed", 0, 999_999, help=help, **state.mirror("seed", chosen.seed))
        help = "Return every setting to its default, and keep the data."
        st.button("Reset the settings", help=help, on_click=state.adopt, args=(chosen.source_only(),))
