"""Does it hold out of sample?"""

from collections.abc import Callable

import streamlit as st

from regime.report.outline import Builder
from regime.study import Study
from regime.topics import breaches, captions, holdout, revisions, walk
from regime.ui import controls, page, state, status
from regime.ui.display import answer, notes, show

WALK_TABS: dict[str, tuple[Callable[[Study], str], list[Builder]]] = {
    "Walk-forward": (walk.lead, [walk.score_chart, walk.score_table]),
    "Value at risk": (breaches.lead, [breaches.breach_chart, breaches.backtest_table, breaches.tail_table]),
    "Hindsight": (revisions.lead, [revisions.comparison_chart, revisions.delay_table]),
}

study = page.study()
footer = captions.footer(study)
if study.settings.split and not study.has_split:
    st.button(
        "Use the default split",
        help="The last 30% of returns.",
        on_click=state.update,
        kwargs={"split": None},
    )
label, tab = state.tab("validation", ["One split", *WALK_TABS])
with tab:
    if label == "One split":
        with st.spinner("Calibrating in sample…"):
            sentence = holdout.lead(study)
        answer(sentence)
        notes(holdout.caveats(study))
        show(holdout.split_chart(study), footer)
        show(holdout.score_table(study), footer)
        show(holdout.out_of_sample_table(study), footer)
        show(holdout.in_sample_table(study), footer)
    else:
        lead, exhibits = WALK_TABS[label]
        top = st.container()
        controls.walk_options(study)
        status.walk_forward(study)
        with top:
            with st.spinner("Testing…"):
                sentence = lead(study)
            answer(sentence)
            notes(walk.caveats(study))
        for build in exhibits:
            show(build(study), captions.refitted_footer(study))
