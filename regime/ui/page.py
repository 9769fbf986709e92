"""What every page does first: say what is being shown, and hand over the study."""

import contextlib
from collections.abc import Callable, Sequence

import streamlit as st

from regime.data import Dataset
from regime.data.exchange import UnknownCurrencies
from regime.errors import RegimeError
from regime.notes import Note, Severity, one_of_each_kind
from regime.study import Study, risk
from regime.study.codecs import EVERY_OTHER
from regime.study.reconciliation import subject_changes
from regime.study.settings import Settings
from regime.study.study import calibration
from regime.topics.common import captions, cautions, words
from regime.topics.forecast import losses
from regime.ui import (
    backend,
    display,
    file_panel,
    menus,
    navigation,
    state,
    status,
    subject,
    widgets,
    yahoo_panel,
)
from regime.ui.text import for_page, plain


def begin() -> None:
    """Start a page that needs no data of the visitor's."""
    navigation.require()
    menus.set_study(None)
    for refusal in st.session_state.get("refusals", []):
        st.warning(f"Part of the link was ignored. {plain(refusal)}")
    undo = st.session_state["undo-shown"] = st.session_state.get("undo")
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="undo"):
        if undo:
            st.caption(plain(undo[0]), width="content")
            help = "Return to your settings as they were before."
            widgets.button("Undo", help, state.adopt, undo[1], type="tertiary", icon=":material/undo:")


def about(
    brief: str, full: str, notes: Sequence[Note] = (), data: Dataset | None = None, *, by_market: bool = False
) -> None:
    """Say beside the title what the data is. The models, the routine notes and the file are a click away."""
    _, place = st.session_state["heading-places"]
    routine = one_of_each_kind(note for note in notes if note.severity == Severity.INFO)
    with place:
        st.caption(plain(brief), width="content")
        with st.popover(f"About ({len(routine)})" if routine else "About", type="tertiary", key="about-menu"):
            st.session_state["page-caption"] = st.empty()
            st.session_state["page-caption"].caption(plain(full), width=520)
            if routine:
                st.caption("\n".join(f"- {for_page(note)}" for note in routine), width=520)
            yahoo_panel.download_time(data)
        yahoo_panel.refresh_button(data)
    file_panel.draw(place, by_market=by_market)


def study(
    *,
    shows_fit: bool = True,
    shows_banner: bool = True,
    about_portfolio: bool = False,
    shows_risk: bool = False,
) -> Study:
    """Start a page, and return the visitor's study, calibrated. Where there is none, say why and halt.

    Args:
        shows_fit: False for a page that shows other fits, so that this one's caption and warnings do not apply.
        shows_banner: Whether to say that a chosen start or a supplied model is in use.
        about_portfolio: Whether the page is about the portfolio even when the other pages are about one asset.
        shows_risk: Whether the page shows the risk model's figures too.
    """
    begin()
    with st.container(key="context", gap="xsmall"):
        try:
            found = backend.study()
            if about_portfolio and len(found.assets) > 1:
                found = found.varied(**subject_changes(None))
            if found.subject.title != st.session_state["page"]:
                st.session_state["heading-places"][0].markdown(plain(found.subject.title), width="content")
            if not found.regime_model.supplied:
                status.confirm(found, calibration, None, False)
            with backend.announce_compiling(), status.working(found.search_seconds, "Calibrating"):
                notes = cautions.all_notes(found) if shows_fit else cautions.data_notes(found)
                notes += losses.notes(found) if shows_risk else []
        except RegimeError as refusal:
            st.error(for_page(refusal))
            file_panel.draw()
            _remedies(refusal)
            raise status.Halt from refusal
        footer: Callable[[Study], str] = captions.both_models_footer if shows_risk else captions.footer
        about(
            captions.brief(found), footer(found) if shows_fit else captions.sample(found), notes, found.data
        )
        if shows_banner and all(note.kind != "poor-start" for note in notes):  # which has the way back too
            _banner(found)
        subject.ask_for_new_weights(found)
        display.warnings(cautions.warnings(notes))
        if shows_risk and risk.is_adjusted(found):  # the figures then depend on the backtest
            with contextlib.suppress(RegimeError):
                status.run(found, risk.model_backtest)
    menus.set_study(found)
    return found


def _banner(found: Study) -> None:
    """Say so when the fit has predictors or is not the search's, and offer the way back."""
    if found.spec.predictors and not found.regime_model.supplied and st.session_state["page"] != "Switches":
        with st.container(horizontal=True, vertical_alignment="center", key="banner-predictors"):
            names = plain(words.listing(found.spec.predictors))
            st.markdown(
                f":blue[Switching on {names}.]", width="content", help=plain(cautions.assumptions(found)[0])
            )
            _remove_predictors(type="tertiary")
    if found.settings.uses_search:
        return
    using = "a loaded model" if found.regime_model.supplied else "your start"
    with st.container(horizontal=True, vertical_alignment="center", key="banner"):
        st.markdown(f":blue[Using {using}.]", width="content", help=plain(captions.description(found)))
        _back_to_search()


def _remove_predictors(**keywords: str) -> None:
    label, changes = cautions.NO_PREDICTORS
    widgets.offer(label, "Go back to constant transitions.", changes, **keywords)


def _back_to_search() -> None:
    help = "Fit the model again from many starts, and keep the best fit."
    widgets.offer("Use the best fit", help, {"model": None}, type="tertiary", key="back-to-search")


def _remedies(refusal: RegimeError) -> None:
    """After a refusal, one click for each likely remedy. No setting is lost until one is chosen."""
    chosen = state.settings()
    with st.container(horizontal=True, vertical_alignment="center"):
        yahoo_panel.remedies(refusal)
        if len(backend.market_names(chosen)) > 1:
            st.page_link(
                "pages/watchlist.py", label="Open the Watchlist", help="It fits each market by itself."
            )
        if chosen.predictors:
            _remove_predictors()
        if chosen.start or chosen.end:
            widgets.offer("Use all dates", "Clear the date range.", {"start": None, "end": None})
        if not chosen.is_sample:
            widgets.offer("Use the S&P 500 sample", "It needs no network.", {"sample": "sp500"})
        if not chosen.uses_search:
            _back_to_search()
        for name, label in (
            ("family", "Use the normal mixture"),
            ("risk_model", "Use the automatic risk model"),
        ):
            if getattr(chosen, name) != (default := getattr(Settings, name)):
                widgets.offer(label, "It suits any data.", {name: default})
        if isinstance(refusal, UnknownCurrencies):
            own = {"currencies": (*chosen.currencies, (EVERY_OTHER, chosen.base))}
            widgets.offer(f"They are in {chosen.base}", "Nothing needs converting.", own)
        if chosen.base:
            widgets.offer("Do not convert", "Use each price in its own currency.", {"base": None})
        if chosen.holdings:
            widgets.offer("Clear the holdings", "Go back to equal weights.", {"holdings": None})
        if chosen.yields:
            widgets.offer("Clear the yields", "Read every column as prices.", {"yields": ()})
    if chosen.ticker:
        st.caption("Your settings are kept. You can also upload a file of prices in the sidebar.")
