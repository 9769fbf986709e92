"""The Initialisation page's tabs, presets and sliders."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from regime.analysis import tuning
from regime.analysis.tuning import SliderRange, Start
from regime.model.predictive import component_moments
from regime.study import Study
from regime.topics.common import words
from regime.topics.initialisation.experiments import Finding
from regime.topics.initialisation.run import Run
from regime.ui import backend, state, widgets
from regime.ui.text import plain

_PRESETS = {"paper": "Paper's recipe", "best": "Best fit found", "random": "Random"}


def _start() -> Start:
    return Run.of(backend.study()).start


def _set(start: Start, undoable: str = "", **others: Any) -> None:
    state.update(undoable, **{"init" if state.settings().init else "sliders": start}, **others)


def _choose(preset: str) -> None:
    start = _start()
    if preset == "random":
        preset = (
            f"random{int(start.preset.removeprefix('random')) % 999_999 + 1}"
            if "random" in start.preset
            else "random1"
        )
    _set(Start(preset), "That start replaced your sliders." * bool(start.overrides))


def _use_everywhere(everywhere: bool) -> None:
    if everywhere:
        state.update(init=_start(), sliders=Start())
    else:
        state.update(init=None)


def _watch(finding: Finding) -> None:
    _set(finding.start, "The experiment's start replaced yours.", plain_em=finding.is_plain)
    st.session_state["tab"] = "iterations"


def watch_button(finding: Finding) -> None:
    """A button that opens the iterations of the run that an experiment points to."""
    help = "Set the sliders and the algorithm to those of this run, and open its iterations."
    widgets.button(f"Watch {finding.name.lower()}", help, _watch, finding)


def presets(run: Run) -> None:
    """The choice of a start, an algorithm and a sample."""
    kind, spec = run.start.preset.rstrip("0123456789"), run.study.spec
    with st.container(horizontal=True, vertical_alignment="bottom", gap="small"):
        options = {
            name: label for name, label in _PRESETS.items() if name != "paper" or spec.family.has_components
        }
        help = "The first guess at the parameters. The best fit found is the best result from many random starts."
        widgets.segments("Start from", "preset", options, help, value=kind, store=_choose)
        if kind == "random":
            widgets.button("Draw again", "Try another random start.", _choose, "random")
        if spec.has_em_steps:
            help = (
                "Plain Baum-Welch, as in Mitra's paper (see the Paper page), slows down near an optimum. The "
                "accelerated version then switches to a quasi-Newton method."
            )
            widgets.segments("Baum-Welch", "plain_em", {False: "Accelerated", True: "Plain"}, help)
        with st.container(width="content", gap=None):
            _switches(backend.study())


def _switches(study: Study) -> None:
    """The switches that stop this page's sample at the split, and that hand the start to every page."""
    if study.has_split:
        help = "Leave out the returns that the Validation page tests on. This applies to this page only."
        widgets.toggle(f"Fit only the returns before {words.day(study.split)}", "in_sample", help)
    help = "The other pages then fit from this start, by the same algorithm. Otherwise they use the best fit found."
    is_on = study.settings.init is not None
    widgets.toggle("Use this start on every page", "everywhere", help, value=is_on, store=_use_everywhere)


def _slider(
    label: str, name: str, dial: SliderRange, help: str, moved: Callable[[float], Start] | None = None
) -> None:
    """A slider and its pin. `moved` gives the start after a move, which by default overrides the slider's own name."""
    move = moved or (lambda value: _start().with_override(name, value))

    def pin(is_on: bool) -> None:
        start = move(dial.value) if is_on else _start()  # at the value shown, which is rounded
        _set(start.with_pin(name, is_on))

    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        keywords = {"value": dial.value, "store": lambda value: _set(move(value)), "width": "stretch"}
        widgets.percent_slider(label, name, (dial.low, dial.high), dial.step, help, **keywords)
        if name != "cut":
            help = "Hold this parameter at the slider's value, so that the fit leaves it alone."
            widgets.toggle("Pin", f"pin-{name}", help, value=name in _start().pins, store=pin)


def _moved_row(name: str, row: np.ndarray, place: int, value: float) -> Start:
    start = _start()
    return start.with_override(name, *tuning.set_probability(row, place, value, start.pinned_places(name)))


def _probability(label: str, name: str, row: np.ndarray, place: int, help: str) -> None:
    help += " The other probabilities adjust, so that all sum to 100%."
    dial = tuning.probability_slider(row[place])
    _slider(label, f"{name}-{place + 1}", dial, help, partial(_moved_row, name, row, place))


def sliders(run: Run) -> None:
    """The sliders of the Markov chain, or of one regime's mixture."""
    family, regimes = run.study.spec.family, run.study.spec.regimes
    if not family.has_components:
        st.caption(
            "The paper's recipe and the sliders for means and volatilities need the normal mixture, "
            f"not {family.title}."
        )
        if regimes > 1:
            _chain(run)
        return
    labels = [f"Regime {j + 1}" for j in range(regimes)]
    # The link's tab says whose sliders are shown.
    parts = {"chain": "Transitions"} if regimes > 1 else {}
    parts |= {f"regime-{j + 1}": label for j, label in enumerate(labels)}
    shown = st.session_state.get("tab") if st.session_state.get("tab") in parts else next(iter(parts))
    help, label = "The part of the start to change.", parts[str(shown)]
    widgets.segments(
        "Sliders for", "part", parts, help, value=shown, store=lambda part: st.session_state.update(tab=part)
    )
    with st.container(height=560 if label == "Transitions" and regimes > 3 else "content", border=False):
        if label == "Transitions":
            _chain(run)
        else:
            _mixture(run, labels.index(label))


def reset_button(start: Start) -> None:
    """A button that undoes every move of a slider, if there has been one."""
    if start.overrides or start.pins:
        help = "Return every slider to the start that is chosen above, and remove the pins."
        widgets.button("Reset the sliders", help, _set, Start(start.preset), "The sliders were reset.")


def _chain(run: Run) -> None:
    model, study = run.starting_model, run.study
    # With two regimes one slider fixes a row.
    shown = range(model.regimes if model.regimes > 2 else 1)
    for i, row in enumerate(model.transition):
        for j in shown if model.regimes > 2 else [i]:
            label = f"Stays in regime {i + 1}" if i == j else f"Moves from regime {i + 1} to {j + 1}"
            help = (
                f"An entry of the transition matrix A: the probability that a {study.period} in regime {i + 1} is "
                f"followed by one in regime {j + 1}."
            )
            _probability(label, f"a{i + 1}", row, j, help)
    if study.spec.method == "baum-welch":  # Hamilton's method takes π from A
        for j in shown:
            help = f"An entry of π: the probability that the first {study.period} is in regime {j + 1}."
            _probability(f"Starts in regime {j + 1}", "pi", model.initial, j, help)
    if run.start.preset == "paper":
        _slider(
            "Return that separates up from down",
            "cut",
            tuning.threshold_slider(run.start, run.returns),
            f"To choose starting values, Mitra's paper puts each {study.period} with a return above this level in "
            "the up regime, and the rest in the down regime. The paper uses 0%.",
        )


def _mixture(run: Run, regime: int) -> None:
    model, name, preset = run.starting_model, plain(run.asset_name), run.study.preset(run.start)
    weights, _, _ = component_moments(model.parameters, run.weighting)
    for k in range(model.components):
        place = f"{regime + 1}.{k + 1}.{run.asset + 1}"
        prefix = f"Component {k + 1}: " if model.components > 1 else ""
        mean, volatility = tuning.component_sliders(preset, model, run.returns, (regime, k, run.asset))
        if model.components > 1:
            help = "The share of this regime's returns that come from this normal distribution."
            _probability(f"{prefix}weight", f"w{regime + 1}", weights[regime], k, help)
        for dial, figure, meaning in (
            (mean, "mean", "centre"),
            (volatility, "volatility", "standard deviation"),
        ):
            help = f"The {meaning} of this normal distribution of the log returns of {name}."
            _slider(f"{prefix}annualised {figure}".capitalize(), f"{figure[0]}{place}", dial, help)
