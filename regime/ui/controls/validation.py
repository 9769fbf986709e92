"""The Validation page's controls."""

from regime.study import Study
from regime.topics.validation import walk_forward
from regime.ui import state, widgets


def walk_options(study: Study) -> None:
    """How often to refit, and on how much of the past."""
    window, periods = study.settings.window, f"{study.period}s"

    def choose(is_rolling: bool) -> None:
        state.update(window=walk_forward.usual_window(study) if is_rolling else None)

    with widgets.row():
        help, every = "Between refits the model stays as it is.", walk_forward.refit_every(study)
        widgets.number(f"Refit every ({periods})", "refit_every", (1, 10**7), help, value=every)
        help = (
            "An expanding window refits on all earlier returns. A rolling window uses only the latest ones."
        )
        widgets.segments(
            "Window", "rolling", {False: "Expanding", True: "Rolling"}, help, value=bool(window), store=choose
        )
        if window:
            widgets.number(
                f"Window length ({periods})", "window", (8, 10**7), "The latest returns that each refit uses."
            )
