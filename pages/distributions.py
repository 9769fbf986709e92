"""What do returns look like in each regime, and does the model fit them?"""

from regime.topics.common import captions
from regime.topics.distributions import densities, diagnostics
from regime.ui import page, state, widgets
from regime.ui.display import exhibit, in_words, reasons, show, side_by_side, tiles

study = page.study()
tiles(densities.tiles(study))
exhibit(study, "densities")
reasons(study, "Distributions")

label, tab = state.tab(
    "distributions", {"The model": "all-returns parameters", "Checks": "simulation residuals"}
)
with tab:
    if label == "The model":
        help = "A log scale shows the tails, where a single normal distribution fits worst."
        widgets.toggle("Log scale", "log", help, **(log := widgets.remembered("log", True)))
        show(densities.overall_chart(study, log["value"]), captions.footer(study))
        side_by_side(study, "means", "deviations")
        side_by_side(study, "shape", *["initial"] * (study.model.regimes > 1))
        side_by_side(study, *["transitions"] * (study.model.regimes > 1))
    else:
        side_by_side(study, "simulation", "clustering")
        side_by_side(study, "qq", "residual-memory")
        in_words(diagnostics.simulation_headline(study), diagnostics.residual_headline(study))
