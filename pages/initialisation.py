"""How does Baum-Welch work, and how does its starting point change the result?"""

import streamlit as st

from regime.exhibits.chart import Chart
from regime.exhibits.table import Table
from regime.hmm.checks import MAX_REGIMES
from regime.study.study import calibration
from regime.topics.initialisation import experiments, explanation, result, steps
from regime.topics.initialisation.run import Run
from regime.ui import backend, page, state, status
from regime.ui.controls import initialisation as controls
from regime.ui.controls import player
from regime.ui.display import exhibit, in_words, sentence, show, tiles, warnings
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


@st.fragment
def choose_start() -> None:
    """The start's sliders, and where they lead. A move reruns only this."""
    if st.session_state.get("undo") is not st.session_state["undo-shown"]:
        st.rerun()  # the Undo button is outside
    top, (left, right) = st.container(), st.container(key="start").columns([3, 2], gap="large")
    with right, st.container(key="sliders"), status.guarded():
        controls.presets(start := Run.of(backend.study()))
        controls.sliders(start)
        controls.reset_button(start.start)
    with top, status.guarded():
        run = fitted_run()
        warnings(result.warnings(run), "-start")
        tiles(result.tiles(run.study))
        with left, st.container(key="steady"):
            exhibit(run.study, "start-densities", "climb")
            in_words(result.headline(run.study))
            details = st.expander(
                "All parameters, at the start and as fitted", key="parameters", on_change="rerun"
            )
            if details.open:
                with details:
                    exhibit(run.study, "start")
    state.write_link()


def watch_iterations() -> None:
    """The model after each iteration. They are recorded once, so stepping refits nothing."""
    # Progress comes and goes inside this container, so that the player keeps its place and is not drawn twice.
    progress, place = st.container(key="progress"), st.container(key="steady")
    controls.presets(Run.of(backend.study()))
    with progress:
        run = fitted_run()
        models = status.run(run.study, steps.recording, *run.arguments)

    def draw(iteration: int) -> None:
        study = backend.study()  # the period shown can change while only the player is rerun
        step, footer = steps.Step(Run.of(study), iteration, models[iteration]), result.footer(study)
        tiles(steps.tiles(step))
        items: list[Chart | Table] = [steps.density_chart(step), steps.history_chart(step)]
        if step.model.regimes > 1:
            items += [steps.probability_chart(step), steps.transition_table(step)]
        for column, item in zip(
            [*st.columns(2, gap="large"), *st.columns(2, gap="large")], items, strict=False
        ):
            with column:
                show(item, footer)

    with place:
        player.play(list(models), (result.footer(run.study), run.arguments), draw)


def explain() -> None:
    """Each idea beside its numbers."""
    run = fitted_run()
    sentence(explanation.headline(run))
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
    for one in experiments.available(run.study):
        st.subheader(one.question, anchor=False)
        arguments = one.arguments(run)
        if status.on_button(one.button, run.study, one.analysis, *arguments):
            finding = one.analysis(run.study, *arguments)
            st.markdown(plain(finding.sentence))
            show(finding.table, result.sample_footer(run))
            controls.watch_button(finding)


page.study(shows_fit=False, shows_banner=False)
sliders = " ".join(["chain", *(f"regime-{number}" for number in range(1, MAX_REGIMES + 1))])
tabs = {"Choose a start": sliders, "Iterations": "iterations", "Learn": "how-it-works experiments"}
label, tab = state.tab("initialisation", tabs)
if label != "Iterations":
    player.stop()
with tab:
    if label == "Learn":
        for part in (explain, experiment)[:: -1 if st.session_state["tab"] == "experiments" else 1]:
            part()
    elif label == "Iterations":
        watch_iterations()
    else:
        choose_start()
