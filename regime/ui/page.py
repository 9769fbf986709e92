"""What every page does first: say what is being shown, and hand over the study."""

import contextlib

import streamlit as st

from regime.analysis.tuning import Start
from regime.errors import RegimeError
from regime.notes import Note, Severity
from regime.study import Study, risk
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
    source,
    state,
    status,
    subject,
    yahoo_panel,
)
from regime.ui.text import for_page, plain


def begin() -> None:
    """Start a page that needs no data of the visitor's."""
    navigation.require()
    menus.set_study(None)
    for refusal in st.session_state.get("refusals", []):
        st.warning(f"Part of the link was ignored. {plain(refusal)}")


def study(*, shows_fit: bool = True, about_portfolio: bool = False, shows_risk: bool = False) -> Study:
    """Start a page, and return the visitor's study, calibrated. Where there is none, say why and halt.

    Args:
        shows_fit: False for a page that shows another fit, so that the warnings on this one do not apply.
        about_portfolio: Whether the page is about the portfolio even when the other pages are about one asset.
        shows_risk: Whether the page shows the risk model's figures too.
    """
    begin()
    with st.container(key="context", gap="xsmall"):
        caption = st.empty()
        try:
            found = backend.study()
            if about_portfolio and len(found.assets) > 1:
                found = found.varied(**subject.portfolio_changes())
            caption.caption(plain(captions.sample(found)))
            yahoo_panel.draw(found.data)
            if not found.settings.model:
                status.confirm(found, calibration, None, None)  # by search, on all the returns
            with backend.announce_compiling(), st.spinner("Calibrating…"):
                notes = cautions.all_notes(found) if shows_fit else cautions.data_notes(found)
                notes += losses.notes(found) if shows_risk else []
        except RegimeError as refusal:
            st.error(for_page(refusal))
            file_panel.draw()
            _remedies(refusal)
            raise status.Halt from refusal
        _data_panel([note for note in dict.fromkeys(notes) if note.severity == Severity.INFO])
        if shows_fit:
            caption.caption(plain((captions.both_models_footer if shows_risk else captions.footer)(found)))
            _banner(found)
        display.warnings(cautions.warnings(notes))
        display.notes(cautions.corrections(notes))
        if shows_risk and risk.is_adjusted(found):  # the figures then depend on the backtest
            with contextlib.suppress(RegimeError):
                status.run(found, risk.model_backtest)
    menus.set_study(found)
    return found


def _data_panel(routine: list[Note]) -> None:
    """Fold the routine notes away, in the uploaded file's panel if there is one."""
    panel = file_panel.draw()
    if routine:
        panel = panel or st.expander(f"About the data ({words.count(len(routine), 'note')})", type="compact")
        panel.caption("\n".join(f"- {for_page(note)}" for note in routine))


def _banner(found: Study) -> None:
    """Say so when the fit is not the search's, and offer the way back."""
    chosen = found.settings
    if not (chosen.model or chosen.init):
        return
    if chosen.model:
        using = f"a model that was {plain(captions.origin(chosen.model))}, and not refitted to these returns"
    elif captions.likelihood_gap(found, chosen.init):
        return  # its caution says more, and has the way back
    elif chosen.init == Start():
        using = "the fit from the paper's recipe"
    else:
        using = "the fit from your start on the Initialisation page"
    with st.container(horizontal=True, vertical_alignment="center", key="banner"):
        st.markdown(f":blue[:material/tune:] Every page is using {using}.", width="content")
        _back_to_search()


def _back_to_search() -> None:
    st.button(
        "Use the best fit instead",
        type="tertiary",
        icon=":material/undo:",
        help="Fit the model again from many starts, and keep the best fit.",
        on_click=state.update,
        kwargs={"model": None},
    )


def _remedies(refusal: RegimeError) -> None:
    """After a refusal, one click for each likely remedy. No setting is lost until one is chosen."""
    chosen = state.settings()
    with st.container(horizontal=True, vertical_alignment="center"):
        yahoo_panel.remedies(refusal)
        if len(backend.market_names(chosen)) > 1:
            st.page_link(
                "pages/watchlist.py", label="Open the Watchlist", help="It fits each market by itself."
            )
        if chosen.start or chosen.end:
            st.button(
                "Use all dates",
                help="Clear the date range.",
                on_click=state.update,
                kwargs={"start": None, "end": None},
            )
        if not chosen.is_sample:
            st.button(
                "Use the S&P 500 sample",
                help="It needs no network.",
                on_click=source.choose_sample,
                args=("sp500",),
            )
        if chosen.model or chosen.init:
            _back_to_search()
        for name, label in (
            ("family", "Use the normal mixture"),
            ("risk_model", "Use the automatic risk model"),
        ):
            if getattr(chosen, name) != (default := getattr(Settings, name)):
                st.button(label, help="It suits any data.", on_click=state.update, kwargs={name: default})
        if chosen.yields:
            st.button(
                "Clear the yields",
                help="Read every column as prices.",
                on_click=state.update,
                kwargs={"yields": ()},
            )
    if chosen.ticker:
        st.caption("Your settings are kept. You can also upload a file of prices in the sidebar.")
