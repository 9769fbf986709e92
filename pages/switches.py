"""What makes a switch more likely, and does knowing it improve the forecasts?"""

from regime.study.predictors import LOG, RETURN, Predictor
from regime.topics import switches
from regime.ui import page, state, widgets
from regime.ui.display import exhibit, lead, reasons, sentence, side_by_side

study = page.study(shows_banner=False)
if switches.applies(study):
    lead(study, "Switches")
    exhibit(study, "switch-chances")
    reasons(study, "Switches")
    side_by_side(study, "switch-history", "switch-gains")
    exhibit(study, "switch-tests", "switch-effects")
else:
    sentence("Choose a predictor in the sidebar to see whether it makes a switch of regime more likely.")
    # Predictors need several regimes, and a family without GARCH.
    needed = {"regimes": max(study.spec.regimes, 2)} if study.spec.regimes == 1 else {}
    changes = needed | ({"family": "mixture"} if study.spec.family.has_garch else {})
    with widgets.row():
        vix = {"predictors": (str(Predictor("^VIX", LOG)),)}
        widgets.offer("Try the VIX", "Download it from Yahoo Finance.", changes | vix, type="primary")
        own = {"predictors": (str(Predictor(study.assets[study.asset], RETURN)),)}
        widgets.offer(
            f"Try the last return of {study.names[study.asset]}", "It needs no download.", changes | own
        )
state.without_tabs("")
