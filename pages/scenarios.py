"""What could ten or thirty years bring, and what does a withdrawal or a guarantee risk?"""

import streamlit as st

from regime.study import scenarios
from regime.topics.scenarios import check, saver
from regime.ui import state, status
from regime.ui.controls import scenarios as controls
from regime.ui.display import exhibit, lead, reasons, side_by_side
from regime.ui.text import for_page

study = controls.study()
answer = st.container()
controls.options(study)  # the controls come first, so that they are there to mend a refusal
for_verdict = st.container()
controls.model_options(study)
is_answered = False
with answer, status.guarded():
    lead(study, "Scenarios")
    exhibit(study, "wealth-fan")
    is_answered = True
if not is_answered:
    raise status.Halt
reasons(study, "Scenarios")

tabs = {"Risks": "risks", "Percentiles": "percentiles", "Guarantee": "guarantee"}
tabs |= {"Out of sample": "out-of-sample"} if check.applies(study) else {}
label, tab = state.tab("scenarios", tabs | {"Paths": "paths"})
with tab, status.guarded():
    if label == "Risks":
        side_by_side(study, *["ruin"] * saver.can_run_out(study), "worst-drawdown")
    elif label == "Percentiles":
        exhibit(study, "wealth-percentiles", "wealth-lognormal", "calibration-points")
    elif label == "Guarantee":
        controls.guarantee()
        exhibit(study, "guarantee")
    elif label == "Paths":
        controls.downloads(study)
    else:
        status.run(study, scenarios.check)
        st.markdown(for_page(check.headline(study)))
        exhibit(study, "long-term-tests")

if check.applies(study):  # which is slower than the rest, so it runs last
    with for_verdict, status.guarded():
        controls.verdict(study)
