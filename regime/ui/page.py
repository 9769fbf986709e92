"""What every page does first: say what is being shown, and hand over the study."""

import streamlit as st

from regime.analysis.tuning import Start
from regime.errors import RegimeError
from regime.study import Study
from regime.topics import captions
from regime.ui import backend, display, downloads, file_panel, frame, source, state, status
from regime.ui.text import plain


def begin() -> None:
    """Start a page that needs no data of the visitor's."""
    frame.require()
    for refusal in st.session_state.get("refusals", []):
        st.warning(f"Part of the link was ignored. {plain(refusal)}")
    backend.warm_up()


def study(*, banner: bool = True) -> Study:
    """Start a page, and return the visitor's study, calibrated. Where there is none, say why and halt."""
    begin()
    with st.container(key="context", gap="xsmall"):
        try:
            found = backend.study()
            st.caption(plain(captions.footer(found)))
            downloads.draw(found.data)
            if not found.settings.model:
                status.permit(
                    found, found.fit_key(found.settings.init), found.search_seconds, "Calibrating this model"
                )
            with st.spinner("Calibrating…"):
                fit = found.fit
        except RegimeError as refusal:
            st.error(plain(str(refusal)))
            file_panel.draw()
            _ways_out(refusal)
            raise status.Halt from refusal
        file_panel.draw()
        doubts = 0 if fit.converged or found.settings.model else 1
        if banner:
            _banner(found)
            if doubts:
                st.warning(plain(fit.notes[0]))
        display.notes([*fit.notes[doubts:], *found.data.notes])
    return found


def _banner(found: Study) -> None:
    """Say so when the fit is not the search's, and offer the way back."""
    chosen = found.settings
    if not (chosen.model or chosen.init):
        return
    origin = "the paper's recipe" if chosen.init == Start() else "your start on the Initialisation page"
    using = (
        "a supplied model, which was not refitted to these returns"
        if chosen.model
        else f"the fit from {origin}"
    )
    if chosen.model and chosen.model.assets and list(chosen.model.assets) != found.assets:
        using = f"a model fitted on {plain(chosen.model.assets[0])}, and not refitted to these returns"
    with st.container(horizontal=True, vertical_alignment="center", key="banner"):
        st.markdown(f":blue[:material/tune:] Every page is using {using}.", width="content")
        _back_to_search()


def _back_to_search() -> None:
    chosen = state.settings()
    changes = {"model": None, "init": None, "sliders": chosen.init or chosen.sliders}
    st.button(
        "Use the best fit instead",
        type="tertiary",
        icon=":material/undo:",
        help="Calibrate by the search over many starts.",
        on_click=state.update,
        kwargs=changes,
    )


def _ways_out(refusal: RegimeError) -> None:
    """After a refusal, one click for each likely remedy. No setting is lost until one is chosen."""
    chosen = state.settings()
    with st.container(horizontal=True, vertical_alignment="center"):
        downloads.remedies(refusal)
        if chosen.start or chosen.end:
            st.button(
                "Use all dates",
                help="Clear the date range.",
                on_click=state.update,
                kwargs={"start": None, "end": None},
            )
        if chosen.ticker or chosen.file:
            st.button(
                "Use the S&P 500 sample",
                help="It needs no network.",
                on_click=source.choose_sample,
                args=("sp500",),
            )
        if chosen.model or chosen.init:
            _back_to_search()
    if chosen.ticker:
        st.caption("Your settings are kept. You can also upload a file of prices in the sidebar.")
