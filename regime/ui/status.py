"""Refusals, progress, and the warning before long work."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Literal

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from regime.errors import RegimeError
from regime.jobs import MOST_SECONDS, Progress
from regime.study import Study
from regime.topics import walk, words
from regime.ui import backend
from regime.ui.terms import worded

ASK_SECONDS = 15


class Halt(Exception):
    """The page has said why it cannot go on."""


@contextmanager
def guarded() -> Iterator[None]:
    """Show a refusal in place of whatever the block had left to draw."""
    try:
        yield
    except RegimeError as refusal:
        st.error(worded(refusal))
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
        with backend.announcing():
            yield advance
    finally:
        bar.empty()


def working(seconds: float, doing: str) -> AbstractContextManager[object]:
    """A spinner, unless the work is surely quick: even an unseen one makes the browser redraw."""
    return st.spinner(f"{doing}…") if seconds > 0.5 else nullcontext()


def refuse_if_endless(seconds: float) -> None:
    """Refuse work that would hold the server for too long."""
    if seconds > MOST_SECONDS:
        raise RegimeError(
            f"This would take about {words.duration(seconds)}, which is too long for the dashboard. Use fewer "
            "regimes, components, assets, dates or refits, or a lower frequency, or run it from Python."
        )


def permit(study: Study, key: tuple[Hashable, ...], seconds: float, doing: str) -> None:
    """Halt before long work that has not been done yet, until the visitor asks for it."""
    if seconds <= ASK_SECONDS or study.knows(key):
        return
    refuse_if_endless(seconds)
    if st.session_state.get("permitted", 0) >= seconds:
        return
    st.warning(
        f"{doing} will take about {words.duration(seconds)}. A smaller model or a lower frequency is quicker."
    )
    st.button(
        "Go ahead",
        type="primary",
        help="Start the work, and do not ask again for as much.",
        on_click=st.session_state.update,
        args=({"permitted": seconds},),
    )
    raise Halt


def pressed(
    place: DeltaGenerator, label: str, help: str, *, primary: bool = False, disabled: bool = False
) -> bool:
    """Whether a button was clicked. Unlike the button's own value, this outlasts a restart of the script."""
    kind: Literal["primary", "secondary"] = "primary" if primary else "secondary"
    place.button(
        label,
        type=kind,
        help=help,
        disabled=disabled,
        on_click=st.session_state.update,
        args=({"pressed": label},),
    )
    return st.session_state.get("pressed") == label and bool(st.session_state.pop("pressed"))


def on_button(
    study: Study,
    key: tuple[Hashable, ...],
    seconds: float,
    label: str,
    run: Callable[[Study, Progress], object],
) -> bool:
    """Offer a long job on a button, run it with progress, and return whether its result is at hand."""
    if study.knows(key):
        return True
    refuse_if_endless(seconds)
    slot = st.empty()
    if not pressed(
        slot, f"{label} (about {words.duration(seconds)})", "It stops if you change a setting.", primary=True
    ):
        return False
    slot.empty()
    with progress_bar("Working") as progress:
        run(study, progress)
    return True


def walk_forward(study: Study) -> None:
    """Run the walk-forward with progress, after asking if it is long."""
    permit(study, walk.key(study), walk.seconds(study), "This walk-forward")
    if not study.knows(walk.key(study)):
        with progress_bar("Refitting and forecasting") as progress:
            walk.run(study, progress)
