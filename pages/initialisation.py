"""How does Baum-Welch work, and how does its starting point change the result?"""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from regime.study.study import calibration
from regime.topics.initialisation import experiments, explanation, result, steps
from regime.topics.initialisation.run import Run
from regime.ui import backend, page, state, status
from regime.ui.controls import initialisation as controls
from regime.ui.controls import player
from regime.ui.display import answer, exhibit, show, warnings
from regime.ui.text import plain


def fitted_run() -> Run:
    """The run that the controls describe, after asking if it is long."""
    run = Run.of(backend.study())
    status.confirm(run.study, calibration, None, False)
    status.confirm(run.study, calibration, *run.arguments)
    with status.working(
        run.study.search_seconds + calibration.seconds(run.study, *run.arguments), "Calibrating"
    ):
        _ = run.gap
    return run


def choose_start() -> None:
    """The start's sliders, and where they lead."""
    headline = st.container(key="start-answer").empty()
    controls.presets(Run.of(backend.study()))
    explore(headline)


@st.fragment
def explore(headline: DeltaGenerator) -> None:
    """All that a slider changes. A move reruns only this."""
    with status.guarded():
        left, right = st.columns([2, 3], gap="large")
        with right:
            run = fitted_run()
        study = run.study
        with headline.container():
            answer(result.headline(study))
            warnings(result.warnings(run), "-start")
        with right:
            exhibit(study, "start-densities", "climb")
        with left, st.container(key="sliders"):
            controls.sliders(run)
            controls.reset_button(run.start)
        details = st.expander(
            "All parameters, at the start and as fitted", key="parameters", on_change="rerun"
        )
        if details.open:
            with details:
                exhibit(study, "start")
    state.write_link()


def watch_iterations() -> None:
    """The model after each iteration. They are recorded once, so stepping refits nothing."""
    controls.presets(Run.of(backend.study()))
    # Progress comes and goes inside this container, so that the player keeps its place and is not drawn twice.
    with st.container():
        run = fitted_run()
        models = status.run(run.study, steps.recording, *run.arguments)

    def draw(iteration: int) -> None:
        study = backend.study()  # the period shown can change while only the player is rerun
        step, footer = steps.Step(Run.of(study), iteration, models[iteration]), result.footer(study)
        answer(steps.headline(step))
        left, right = st.columns(2, gap="large")
        with left:
            show(steps.density_chart(step), footer)
        with left if step.model.regimes > 1 else right:
            show(steps.history_chart(step), footer)
        if step.model.regimes > 1:
            with right:
                show(steps.transition_table(step), footer)
                show(steps.probability_chart(step), footer)

    player.play(list(models), (result.footer(run.study), run.arguments), draw)


def explain() -> None:
    """Each idea beside its numbers."""
    run = fitted_run()
    answer(explanation.headline(run))
    for part in explanation.parts(run):
        st.subheader(part.title, anchor=False)
        idea, numbers = st.columns([3, 2], gap="large")
        idea.markdown(plain(part.idea))
        if part.formula:
            idea.latex(part.formula)
        numbers.container(border=True).markdown(f"**With your data.** {plain(part.numbers)}")


def experiment() -> None:
    """Each experiment on a button, or its finding once it has been run."""
    run = fitted_run()
    answer(
        "Each experiment fits your returns several times, and compares the results with the best fit found."
    )
    for one in experiments.available(run.study):
        st.subheader(one.question, anchor=False)
        arguments = one.arguments(run)
        if status.on_button(one.button, run.study, one.analysis, *arguments):
            finding = one.analysis(run.study, *arguments)
            st.markdown(plain(finding.sentence))
            show(finding.table, result.sample_footer(run))
            controls.watch_button(finding)


page.study(shows_fit=False, shows_banner=False)
views = dict(zip(controls.VIEWS, (choose_start, watch_iterations, explain, experiment), strict=True))
label, tab = controls.view()
with tab:
    views[label]()
