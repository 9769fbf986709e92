"""Buttons and a slider that step or play through the recorded iterations of a fit."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import streamlit as st

from regime.ui import state, status, widgets

_SECONDS_PER_ITERATION = 0.6


@dataclass
class _Position:
    """A visitor's place in the list of iterations of one fit."""

    fit: Hashable
    place: int = 0
    is_playing: bool = False

    def stop_at(self, place: int) -> None:
        self.place, self.is_playing = place, False

    def step(self, by: int) -> None:
        self.stop_at(self.place + by)

    def set_playing(self, is_playing: bool) -> None:
        self.is_playing = is_playing


def stop() -> None:
    """Stop playing, so that it does not begin again unasked when the player is next drawn."""
    if position := st.session_state.get("player"):
        position.is_playing = False


def play(iterations: list[int], fit: Hashable, draw: Callable[[int], None]) -> None:
    """Draw the controls, and call `draw` with the chosen iteration. Another `fit` begins again from the first."""
    position = st.session_state.get("player")
    if position is None or position.fit != fit:
        position = st.session_state["player"] = _Position(fit)
    has_timer, last = position.is_playing, len(iterations) - 1

    @st.fragment(run_every=_SECONDS_PER_ITERATION if has_timer else None)
    def frame() -> None:
        if has_timer and position.is_playing:
            position.place = (position.place + 1) % len(iterations)
            position.is_playing = position.place < last
        if position.is_playing != has_timer:
            st.rerun()  # only a run of the whole page starts or stops the timer
        position.place = min(max(position.place, 0), last)
        if last:
            _controls(position, iterations)
        with status.guarded():
            draw(iterations[position.place])
        state.write_link()

    frame()


def _controls(position: _Position, iterations: list[int]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        label = "Pause" if position.is_playing else "Play"
        help = "Go through the iterations one after another."
        widgets.button(label, help, position.set_playing, not position.is_playing, type="primary", width=80)
        for label, by, end in (("Back", -1, 0), ("Next", 1, len(iterations) - 1)):
            help = f"Show the {'next' if by > 0 else 'previous'} recorded iteration."
            widgets.button(label, help, position.step, by, disabled=position.place == end)
        st.select_slider(
            "Iteration",
            iterations,
            help="Iteration 0 is the start. A long fit changes most at first, so its later iterations are sampled.",
            **state.mirror(
                "iteration",
                iterations[position.place],
                lambda chosen: position.stop_at(iterations.index(chosen)),
            ),
        )
