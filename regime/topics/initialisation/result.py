"""Where does the chosen start lead, and does its distance from the best fit matter?"""

import numpy as np

from regime.analysis.iterations import em_iterations
from regime.analysis.tuning import Start
from regime.calibration.driver import driver_parameters
from regime.calibration.search import SAME_OPTIMUM
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Chart, Line, Mark, Panel, ReferenceLine
from regime.exhibits.palette import SERIES
from regime.exhibits.table import MISSING, Table, number
from regime.model import Model
from regime.model.predictive import predictive
from regime.model.relabelling import renumber
from regime.notes import Note
from regime.study import Study
from regime.topics.common import captions, cautions, words
from regime.topics.common.exhibits import DENSITY, parameter_table
from regime.topics.common.glossary import GLOSSARY
from regime.topics.initialisation.run import Run

_MIN_RANGE = 2.0  # of the log-likelihood axis
# Two fits differ enough to matter if this share of dates changes regime, or a volatility changes by this factor.
_MIN_SHARE_THAT_MATTERS, _MIN_RATIO_THAT_MATTERS = 0.05, 1.1


def tiles(study: Study) -> list[Tile]:
    """Where the start ends, beside the best fit found, and whether the regimes differ."""
    run, show = Run.of(study), number().show
    differing = MISSING if run.has_collapsed else words.share(run.match_best()[1])
    return [
        Tile("Result", run.ending, words.count(run.fit.iterations, "iteration"), GLOSSARY["Local optimum"]),
        Tile("Log-likelihood", show(run.fit.log_likelihood), help=GLOSSARY["Log-likelihood"]),
        Tile("Best found", show(run.best.log_likelihood), help="The best result from many random starts."),
        Tile(
            "Dates that differ",
            differing,
            help="The share of dates that the two fits put in different regimes.",
        ),
    ]


def headline(study: Study) -> str:
    """How the start's fit compares with the best fit found, and whether any difference matters."""
    run = Run.of(study)
    sample = f"{captions.driver(study)} from {_dates(run)}" if run.study.rows else captions.driver(study)
    sentence = f"For {sample}, this start {outcome(run)} (log-likelihood {run.fit.log_likelihood:,.2f})."
    if run.has_collapsed or abs(run.gap) <= SAME_OPTIMUM:
        return sentence
    return f"{sentence} {_difference(run)}"


def outcome(run: Run) -> str:
    """How a run ends, as the rest of a sentence whose subject is the start."""
    steps = words.count(run.fit.iterations, "iteration")
    if run.has_collapsed:
        return f"gives no valid fit, because a variance collapses in iteration {run.fit.iterations + 1:,}"
    if not run.fit.converged:
        return f"has not converged at the limit of {steps}"
    if abs(run.gap) <= SAME_OPTIMUM:
        return f"reaches the best fit found, in {steps}"
    if run.gap < 0:
        return f"beats the best fit that the search found by {run.shown_gap}, in {steps}"
    place = "an optimum under its pins" if run.start.pins else "a local optimum"
    return f"stops at {place}, below the best fit found by {run.shown_gap}, in {steps}"


def _difference(run: Run) -> str:
    """Whether the fit's regimes differ from the best fit's enough to matter, in dates and in volatility."""
    (order, share), fitted, study = run.match_best(), run.fitted_model, run.study
    if fitted.regimes == 1:
        return "With one regime, the two fits differ only in the distribution that they give the returns."
    dates = "every date in the same regime"
    if share:
        dates = f"{words.share(share) if share >= 0.001 else 'under 0.1%'} of dates in different regimes"
    matters, volatility = share >= _MIN_SHARE_THAT_MATTERS, ""
    if not fitted.emission.has_garch:  # a GARCH regime has no single volatility
        ours, theirs = (
            study.volatilities(model, run.weighting) for model in (fitted, _best_model(run, order))
        )
        ratios = np.maximum(ours / theirs, theirs / ours)
        widest = int(ratios.argmax())
        if ratios[widest] >= _MIN_RATIO_THAT_MATTERS:
            matters = True
            volatility = (
                f" In regime {widest + 1}, the annualised volatility of {run.asset_name} is "
                f"{words.share(ours[widest])} here and {words.share(theirs[widest])} in the best fit."
            )
    if not matters:
        return f"The regimes are much the same: the two fits put {dates}."
    if share < _MIN_SHARE_THAT_MATTERS:
        return f"The two fits put {dates}, but their volatilities differ enough to matter.{volatility}"
    return f"The difference matters: the two fits put {dates}.{volatility}"


def _best_model(run: Run, order: np.ndarray) -> Model:
    return Model.of(renumber(driver_parameters(run.best.model.parameters), order))


def warnings(run: Run) -> list[Note]:
    """The warnings about this run's own fit. The headline already says if it has not converged."""
    notes = cautions.gather_small_sample(run.fit.notes, run.fit)
    return [note for note in notes if note.kind in ("collapsed", "small-sample")]


def density_lines(run: Run, dotted: tuple[str, Model], solid: tuple[str, Model]) -> list[Line]:
    """Each regime's density under two named models."""
    returns = run.returns.values[:, run.asset]
    grid = np.nanmean(returns) + np.nanstd(returns) * np.linspace(-4, 4, 241)

    def density(model: Model, regime: int) -> np.ndarray:
        return predictive(model.parameters, run.weighting, np.eye(model.regimes)[regime]).density(grid) / 100

    lines = []
    for (place, _, colour), regime in zip(run.legend.entries, run.legend.numbered, strict=True):
        lines.append(Line(f"{regime}, {dotted[0]}", grid, density(dotted[1], place), colour, dash="dot"))
        lines.append(Line(f"{regime}, {solid[0]}", grid, density(solid[1], place), colour, width="thick"))
    return lines


def density_chart(study: Study) -> Chart:
    """Each regime's density at the start and at the end."""
    run = Run.of(study)
    lines = density_lines(run, ("start", run.starting_model), ("fitted", run.fitted_model))
    title = f"Starting and fitted densities of {run.asset_name}"
    return Chart("start-densities", title, [Panel(lines, Axis(DENSITY))], run.returns_axis)


def history_chart(study: Study, *extra: Mark) -> Chart:
    """The objective by iteration, with the point at which acceleration takes over."""
    run = Run.of(study)
    history, best, em_steps = run.fit.history, run.best.history[-1], em_iterations(run.fit)
    steps = np.arange(len(history))
    marks: list[Mark] = [
        Line("From this start", steps, history, SERIES[0], markers=len(history) < 40, legend=False),
        ReferenceLine("Best fit found", y=best),
    ]
    if 0 < em_steps < run.fit.iterations:
        marks.append(ReferenceLine("Acceleration takes over", x=em_steps))
    label, note = "Log-likelihood", _steps_note(run, em_steps)
    if run.fit.penalty:
        label = "Penalised log-likelihood"
        note += " The line shows the log-likelihood less a small penalty that guards against a collapse."
    panel = Panel([*marks, *extra], Axis(label, range=_likelihood_range(history, best)))
    return Chart("climb", "The likelihood by iteration", [panel], Axis("Iteration"), note)


def _likelihood_range(history: np.ndarray, best: float) -> tuple[float, float]:
    """The limits of the likelihood axis, with room for labels above the highest line."""
    top, after_one_step = max(best, history[-1]), history[min(1, len(history) - 1)]
    rise = max(top - after_one_step, _MIN_RANGE)  # any less, and rounding would look like progress
    is_wild = after_one_step - history[0] > 3 * rise  # a start that is millions below would flatten the rest
    span = 1.25 * rise if is_wild else 1.05 * max(top - history[0], _MIN_RANGE)
    return top - span, top + 0.2 * span


def _steps_note(run: Run, em_steps: int) -> str:
    if reason := why_no_em(run.study):
        return f"{reason} Every iteration is a quasi-Newton (L-BFGS) step."
    if em_steps == run.fit.iterations:
        return "Every iteration is a Baum-Welch step, as in the paper."
    return (
        f"Baum-Welch has slowed down after {words.count(em_steps, 'iteration')}, "
        "so a quasi-Newton method (L-BFGS) speeds up the rest."
    )


def why_no_em(study: Study) -> str:
    """Why the study's model is not fitted by EM steps, or nothing if it is."""
    spec = study.spec
    if spec.has_em_steps:
        return ""
    if spec.family.objective.has_m_step:
        return (
            "Hamilton's method takes no Baum-Welch step, because it derives the initial probabilities from the "
            "transition matrix, which leaves no formula for the M-step."
        )
    return (
        f"A {spec.family.title} fit takes no Baum-Welch step, because each variance depends on earlier "
        "returns, which leaves no formula for the M-step."
    )


def start_table(study: Study) -> Table:
    """The start, its fit and the best fit."""
    run = Run.of(study)
    order, _ = run.match_best()
    models = {
        "Start": run.starting_model,
        "Fitted": run.fitted_model,
        "Best fit found": _best_model(run, order),
    }
    title = "Parameters at the start and as fitted"
    return parameter_table("start", title, run.study, models, run.weighting, run.asset_name)


def start_name(start: Start) -> str:
    """A start in words, as in "the paper's recipe with 2 changes"."""
    presets = {"paper": "the paper's recipe", "best": "the best fit found"}
    name = presets.get(start.preset, f"random start {start.preset.removeprefix('random')}")
    edits = [
        words.count(len(items), noun)
        for noun, items in (("change", start.overrides), ("pin", start.pins))
        if items
    ]
    return f"{name} with {words.listing(edits)}" if edits else name


def algorithm_name(run: Run) -> str:
    """What the optimiser does, in a few words."""
    spec = run.study.spec
    if spec.has_em_steps:
        return "plain Baum-Welch" if run.is_plain else "accelerated Baum-Welch"
    return "Hamilton's method" if spec.method == "hamilton" else "quasi-Newton steps"


def _dates(run: Run) -> str:
    return " to ".join(captions.when(run.study, date) for date in run.study.returns.index[[0, -1]])


def sample_footer(run: Run) -> str:
    """The returns that are fitted, and the model's size."""
    return f"{captions.sample(run.study)} · {captions.size(run.study)}"


def footer(study: Study) -> str:
    """The footer of these charts, whose fit need not be the one that the other pages use."""
    run = Run.of(study)
    text = f"{sample_footer(run)}, fitted by {algorithm_name(run)} from {start_name(run.start)}"
    if run.fit.converged and not run.reaches_best:
        return f"{text}, which ends below the best fit by {run.shown_gap}"
    return text
