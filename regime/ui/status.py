"""Refusals, progress, and the warning before long work."""

from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from regime.errors import RegimeError
from regime.jobs import MAX_SECONDS, Progress
from regime.study import Analysis, Study
from regime.topics.common import words
from regime.ui import backend, widgets
from regime.ui.text import for_page

ASK_SECONDS = 15
Result = TypeVar("Result")


class Halt(Exception):
    """The page has said why it cannot go on."""


@contextmanager
def guarded() -> Iterator[None]:
    """Show a refusal in place of whatever the block had left to draw."""
    try:
        yield
    except RegimeError as refusal:
        st.error(for_page(refusal))
    except Halt:
        pass


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    """A bar that is gone when the work is."""
    bar, shown = st.progress(0, f"{doing}…"), 0

    def advance(done: int, total: int) -> None:
        nonlocal shown
        if (percent := 100 * done // max(total, 1)) != shown:
            bar.progress(shown := percent, f"{doing}… {percent}%")

    try:
        with backend.announce_compiling():
            yield advance
    finally:
        bar.empty()


def working(seconds: float, doing: str) -> AbstractContextManager[object]:
    """A spinner, unless the work is surely quick: even an unseen one makes the browser redraw."""
    return st.spinner(f"{doing}…") if seconds > 0.5 else nullcontext()


def refuse_if_too_long(seconds: float) -> None:
    """Refuse work that would hold the server for too long."""
    if seconds > MAX_SECONDS:
        raise RegimeError(
            f"This would take about {words.duration(seconds)}, which is too long for the dashboard. Use fewer "
            "regimes, components, assets, dates or refits, or a lower frequency, or run it from Python."
        )


def confirm(study: Study, analysis: Analysis, *arguments: Hashable) -> None:
    """Halt before long work that has not been done yet, until the visitor asks for it."""
    seconds = analysis.seconds(study, *arguments)
    if seconds <= ASK_SECONDS or analysis.is_cached(study, *arguments):
        return
    refuse_if_too_long(seconds)
    if st.session_state.get("permitted", 0) >= seconds:
        return
    st.warning(
        f"{analysis.activity} will take about {words.duration(seconds)}. "
        "A smaller model or a lower frequency is quicker."
    )
    help = "Start now. You will not be asked again for work that is no longer than this."
    widgets.button("Go ahead", help, st.session_state.update, {"permitted": seconds}, type="primary")
    raise Halt


def pressed(place: DeltaGenerator, label: str, help: str, **keywords: Any) -> bool:
    """Whether a button was clicked. Unlike the button's own value, this outlasts a restart of the script."""
    with place:
        widgets.button(label, help, st.session_state.update, {"pressed": label}, **keywords)
    return st.session_state.get("pressed") == label and bool(st.session_state.pop("pressed"))


def run(study: Study, analysis: Analysis[Result], *arguments: Hashable) -> Result:
    """Run an analysis with a progress bar, after asking if it is long."""
    if analysis.is_cached(study, *arguments):
        return analysis(study, *arguments)
    confirm(study, analysis, *arguments)
    with progress_bar(analysis.activity) as progress:
        return analysis(study, *arguments, progress=progress)


def on_button(label: str, study: Study, analysis: Analysis, *arguments: Hashable) -> bool:
    """Offer an analysis on a button, run it with progress, and return whether its result is at hand."""
    if analysis.is_cached(study, *arguments):
        return True
    refuse_if_too_long(seconds := analysis.seconds(study, *arguments))
    slot, label = st.empty(), f"{label} (about {words.duration(seconds)})"
    if not pressed(slot, label, "Changing any setting cancels this calculation.", type="primary"):
        return False
    slot.empty()
    with progress_bar(analysis.activity) as progress:
        analysis(study, *arguments, progress=progress)
    return True


def run_or_offer(label: str, study: Study, analysis: Analysis) -> bool:
    """Run an analysis if it is quick, or else offer it on a button. Return whether it was tried.

    If quick work is refused, that is left for whatever shows the result to explain.
    """
    if analysis.seconds(study) > ASK_SECONDS:
        return on_button(label, study, analysis)
    with suppress(RegimeError):
        run(study, analysis)
    return True
