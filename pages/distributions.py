"""What do returns look like in each regime, and does the model fit them?"""

from regime.topics.common import captions
from regime.topics.distributions import densities, diagnostics
from regime.ui import page, state, widgets
from regime.ui.display import answer, exhibit, lead, show, side_by_side

study = page.study()
answer(densities.headline(study))
exhibit(study, "densities")

label, tab = state.tab("distributions", ["All returns", "Parameters", "Simulation", "Residuals"])
with tab:
    if label == "All returns":
        help = "A log scale shows the tails, where a single normal distribution fits worst."
        widgets.toggle("Log scale", "log", help, **(log := widgets.remembered("log", True)))
        show(densities.overall_chart(study, log["value"]), captions.footer(study))
    elif label == "Parameters":
        if study.model.regimes > 1:
            side_by_side(study, "initial", "transitions")
        side_by_side(study, "means", "deviations")
        side_by_side(study, "shape")
    elif label == "Simulation":
        lead(study, "Checks of the fit", names_fits=False)
        exhibit(study, "simulation", "clustering")
    else:
        answer(diagnostics.residual_headline(study), "residuals")
        side_by_side(study, "qq", "residual-memory")
