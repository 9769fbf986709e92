"""Baum-Welch or Hamilton? Which family? How many regimes and components?"""

import streamlit as st

from regime.topics import captions, cautions, families, methods, short_samples, sizes, words
from regime.ui import controls, page, state, status
from regime.ui.display import answer, notes, show

study = page.study()
footer = captions.refitted_footer(study)
label, tab = state.tab("compare", ["Methods", "Families", "Model size", "Short samples"])
with tab:
    if label == "Methods":
        status.permit(study, study.key("methods"), methods.seconds(study), "Fitting by both methods")
        with st.spinner("Fitting by both methods…"):
            sentence = methods.lead(study)
        answer(sentence)
        notes(cautions.of_refitting(study))
        for build in (
            methods.path_chart,
            methods.fit_table,
            methods.parameters_table,
            methods.difference_table,
        ):
            show(build(study), footer)
    elif label == "Families":
        status.permit(study, families.key(study), families.seconds(study), "Testing every family")
        with status.progress_bar("Testing every family") as progress:
            families.run(study, progress)
        answer(families.lead(study))
        notes(cautions.of_refitting(study))
        controls.family_buttons(families.ranked(study))
        show(families.score_chart(study), footer)
        show(families.rank_table(study), footer)
    elif label == "Model size":
        status.permit(study, sizes.key(study), sizes.seconds(study), "Fitting every size")
        with status.progress_bar("Fitting every size") as progress:
            sizes.run(study, progress)
        answer(sizes.lead(study))
        notes(cautions.of_refitting(study))
        regimes, components = sizes.recommendation(study)
        best = study.design._replace(regimes=regimes, components=components)
        if best != study.design or study.settings.model:
            changes = {"family": best.family.name, "regimes": regimes, "init": None, "model": None}
            changes |= {"components": components} if best.family.has_components else {}
            st.button(
                f"Use {words.size(best)}",
                type="primary",
                help="On every page.",
                on_click=state.update,
                kwargs=changes,
            )
        for build in (sizes.grid_chart, sizes.grid_table, sizes.optima_table):
            show(build(study), footer)
    elif study.design.regimes == 1:
        answer("With one regime the two methods are the same. Choose two or more in the sidebar.")
    else:
        top = st.empty()
        key, seconds = short_samples.key(study), short_samples.seconds(study)
        with top:
            answer(
                "The paper holds that Baum-Welch suits short samples. Test that on histories simulated from this fit.",
                "claim",
            )
        if status.on_button(study, key, seconds, "Run the experiment", short_samples.run):
            with top:
                answer(short_samples.lead(study))
            # The histories come from the model in use, even a supplied one.
            for build in (short_samples.error_chart, short_samples.recovered_chart):
                show(build(study), captions.footer(study))
