"""The sidebar that every page shares."""

import calendar
import contextlib

import streamlit as st

from regime.data import Dataset
from regime.errors import RegimeError
from regime.families import FAMILIES
from regime.hmm.checks import MAX_COMPONENTS
from regime.periods import FREQUENCIES, frequency_of
from regime.study import Study
from regime.study.reconciliation import reconcile
from regime.topics.common.glossary import GLOSSARY
from regime.topics.common.words import METHOD_NAMES
from regime.ui import backend, currency, display_controls, source, state, subject, widgets
from regime.ui.text import FAMILY, SYNCHRONISE


def draw(page: str) -> None:
    """Draw the whole sidebar even when there is no data, so that no setting is lost. The page shows the error."""
    data = study = None
    with st.sidebar, widgets.stretched():
        source.draw()
        with st.container(), contextlib.suppress(RegimeError):
            # On the Watchlist each market stands alone, so there are no common dates and no subject.
            if page != "Watchlist":
                data = backend.dataset(state.settings())
                state.correct(*reconcile(state.settings(), data))
                study = backend.study()
        _assets(data, study)
        _dates(study.data if study else data)
        _model(study, page)


def _dates(data: Dataset | None) -> None:
    chosen = state.settings()
    first, last = data.prices.index[[0, -1]].date if data else (None, None)
    help = "The first price to use."
    widgets.date("From", "start", help, value=chosen.start or first)
    widgets.date(
        "To",
        "end",
        "The last price to use. Clear either date to use all of the data.",
        value=chosen.end or last,
    )
    own = frequency_of(data.prices.index) if data else "daily"
    names = FREQUENCIES[FREQUENCIES.index(own) :] if own else ("intraday", *FREQUENCIES)
    has_years = chosen.frequency in ("quarterly", "annual") and chosen.frequency != own
    cells = st.columns(2, gap="xsmall")
    with cells[0]:
        help = "The period that each return covers. A period that is not complete is left out."
        widgets.choice(
            "Returns", "frequency", {name: name.capitalize() for name in names}, help, blank=names[0]
        )
    with cells[1]:
        currency.draw()
    if has_years:
        months = dict(enumerate(calendar.month_name[1:], 1))
        widgets.choice("Year ends in", "year_end", months, "The paper's years end in January.")
    currency.ask()


def _assets(data: Dataset | None, study: Study | None) -> None:
    if data and data.prices.shape[1] > 1:
        widgets.choices(
            "Assets",
            "assets",
            {column: study.name_of(column) if study else column for column in data.prices},
            "The assets to use, on the dates that they share.",
            value=list(state.settings().assets or []),
            store=lambda picked: state.update(assets=tuple(picked) or None),
            placeholder=f"All {data.prices.shape[1]}",
        )
    if study and len(study.assets) > 1:
        subject.draw(study)


def _choose_family(name: str) -> None:
    state.update(family=name, regimes=min(state.settings().regimes, FAMILIES[name].max_regimes))


def _family_and_regimes(study: Study | None) -> None:
    chosen = state.settings()
    spec, is_supplied = chosen.spec(), chosen.model is not None
    options = {
        one.name: one.title for one in FAMILIES.values() if not study or one in (*study.families, spec.family)
    }
    keywords = {"value": spec.family.name, "store": _choose_family, "disabled": is_supplied}
    widgets.choice(FAMILY.label, "family", options, GLOSSARY["Family"], **keywords)
    _size("regimes", spec.regimes, spec.family.max_regimes, GLOSSARY["Regime"])


def _size(name: str, value: int, limit: int, help: str) -> None:
    is_supplied = state.settings().model is not None
    widgets.choice(
        name.capitalize(), name, range(1, limit + 1), help, value=min(value, limit), disabled=is_supplied
    )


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
        widgets.segments(label, "method", names, help, width="stretch", disabled=chosen.model is not None)


def _split(study: Study | None) -> None:
    help = f"{GLOSSARY['Out of sample']} Clear the date to test on the last 30% of the returns."
    widgets.date(
        "Out of sample from", "split", help, value=study.split.date() if study else state.settings().split
    )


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
        if study and any(note.kind in ("synchronised", "unsynchronised") for note in study.data.notes):
            help = "A market that closes early reacts a day late. This allows for that, from the past alone."
            widgets.toggle(SYNCHRONISE.label, "synchronise", help, value=bool(study.settings.synchronise))
        keywords = {
            "value": chosen.penalty != 0,
            "store": lambda on: state.update(penalty=None if on else 0.0),
        }
        widgets.toggle(
            "Penalise near-zero variances",
            "penalty",
            GLOSSARY["Penalty"],
            disabled=bool(chosen.model),
            **keywords,
        )
        help = "For the fit's random starts and the simulations. The same seed gives the same results."
        widgets.number("Seed", "seed", (0, 999_999), help)
        help = "Return every setting to its default, and keep the data."
        widgets.button(
            "Reset the settings", help, state.adopt, chosen.source_only(), "The settings were reset."
        )
