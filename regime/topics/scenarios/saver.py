"""What could a sum grow to, and could it run out?"""

import numpy as np

from regime.analysis.scenarios import outcomes
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Band, Bars, Chart, Histogram, Line, Mark, Panel, ReferenceLine
from regime.exhibits.palette import ALERT, INK, SERIES
from regime.notes import Note, info
from regime.study import Study, scenarios
from regime.study.scenarios import TAIL
from regime.topics.common import cautions, words
from regime.topics.scenarios import terms

DRIFT = (
    "The drift is the expected return over a year, before fees and inflation. The median path grows more slowly. "
    "Over decades the drift decides most of the answer, and history barely measures it."
)


def _final(study: Study) -> np.ndarray:
    """The bad and the median outcome."""
    return np.quantile(scenarios.run(study).wealth[:, -1], [TAIL, 0.5])


def _ruin(study: Study) -> str:
    share = scenarios.run(study).ruin.iloc[-1]
    return words.chance(share) if share or study.settings.cash_flow < 0 else "0%"


def _outcome(study: Study, level: float) -> str:
    """A quantile of the final wealth or, if that is nothing, the year in which it runs out."""
    run = scenarios.run(study)
    if final := np.quantile(run.wealth[:, -1], level):
        return terms.amount(study, final)
    return f"Gone in year {(run.ruin >= level).idxmax()}"


def _downside(study: Study) -> Tile:
    """The chance of running out or, where nothing is taken out, of ending with less than was paid in."""
    chosen = study.settings
    if can_run_out(study):
        return Tile("Money runs out", _ruin(study), help="The share of the paths whose wealth reaches zero.")
    paid = 1 + chosen.cash_flow * chosen.years
    return Tile(
        "Chance of a loss",
        words.chance(float(np.mean(scenarios.run(study).wealth[:, -1] < paid))),
        f"{terms.amount(study, paid)} paid in" * bool(chosen.cash_flow),
        f"The share of the paths that end with less than was paid in, {terms.inflation(study)}.",
    )


def _fitted_drift(study: Study) -> str:
    found = scenarios.model(study)
    return words.share(found.drift) + f" ± {words.share(found.drift_error)}" * bool(found.drift_error > 0)


def _drift_sentence(study: Study) -> str:
    found = scenarios.model(study)
    error = f", with a standard error of {words.share(found.drift_error)}" * bool(found.drift_error > 0)
    own = " The paths use yours instead." * (study.settings.drift is not None)
    return f"The model's own drift is {words.share(found.drift)}{error}.{own}"


def tiles(study: Study) -> list[Tile]:
    """The median and a bad outcome, the chance of running out or of a loss, and the drift."""
    chosen, assumed = study.settings, terms.assumptions(study)
    drift, detail = _fitted_drift(study), "typed in" if chosen.parameters else "fitted"
    if chosen.drift is not None:
        drift, detail = words.share(chosen.drift), f"{detail}: {drift}"
    elif not chosen.file and any(note.kind == "dividends" for note in notes(study)):
        detail += ", without dividends"
    return [
        Tile(
            f"Median after {words.count(chosen.years, 'year')}",
            _outcome(study, 0.5),
            terms.inflation(study),
            f"Half of the regime model's paths end with less. {assumed}",
        ),
        Tile(
            "Bad outcome",
            _outcome(study, TAIL),
            "1 in 20",
            f"One path in twenty ends with less. {assumed}",
        ),
        _downside(study),
        Tile("Expected yearly return", drift, detail, f"{DRIFT} {_drift_sentence(study)}"),
    ]


def headline(study: Study) -> str:
    """The outcomes, and what they assume."""
    chosen, (bad, median) = study.settings, (terms.amount(study, value) for value in _final(study))
    ruin = f" The chance of running out is {_ruin(study)}." * can_run_out(study)
    known = " The paths take the parameters as known." * (not chosen.uncertainty)
    return (
        f"After {words.count(chosen.years, 'year')}, the median outcome is {median}, and a bad one, of 1 in 20, is "
        f"{bad}.{ruin} {terms.assumptions(study)} {DRIFT} {_drift_sentence(study)}{known}"
    )


def notes(study: Study) -> list[Note]:
    """The notes on the paths and on what they leave out. Those on the fit are shown with the regime model."""
    chosen, found = study.settings, scenarios.paths(study).notes
    if chosen.parameters:
        return found
    if chosen.drift is None:
        held = [study.assets[place] for place in study.position.held]
        found += cautions.dividends(study, held, "which the fitted drift then lacks too")
    if study.currency_share:
        text = f"Wealth is in {chosen.base}, unhedged. Exchange rates are taken to move as they did in the sample."
        found.append(info("unhedged", text))
    return found


def can_run_out(study: Study) -> bool:
    """Whether there are withdrawals, or any path loses everything."""
    return bool(study.settings.cash_flow < 0 or scenarios.run(study).ruin.iloc[-1])


def fan_chart(study: Study) -> Chart:
    """The percentiles of wealth through time, with the lognormal's outer ones."""
    size, _, unit = terms.unit(study)
    months = np.arange(0, 12 * study.settings.years + 1, 1 if study.settings.years <= 10 else 3)
    low, lower, median, upper, high = size * np.quantile(
        scenarios.run(study).wealth[:, months], [TAIL, 0.25, 0.5, 0.75, 1 - TAIL], axis=0
    )
    theirs = size * np.quantile(scenarios.lognormal(study).wealth[:, months], [TAIL, 1 - TAIL], axis=0)
    years = months / 12
    marks: list[Mark] = [
        Band("90% of outcomes", years, low, high, SERIES[0]),
        Band("50% of outcomes", years, lower, upper, SERIES[0]),
        Line("Median", years, median, SERIES[0], width="thick"),
        Line("Lognormal, 5%", years, theirs[0], INK, dash="dash", width="thin"),
        Line("Lognormal, 95%", years, theirs[1], INK, dash="dot", width="thin"),
    ]
    # A linear scale would flatten the bad outcomes of a wide fan. Wealth that runs out leaves a log scale at its foot.
    wide = bool(high.max() > 20 * size)
    span = (0.9 * max(min(low.min(), theirs.min()), 0.05 * size), 1.1 * max(high.max(), theirs.max()))
    note = (
        f"{terms.assumptions(study)} The lognormal has no regimes, and the same mean and variance per period."
    )
    panel = Panel(marks, Axis(f"Wealth{unit}{', log scale' * wide}", log=wide, range=span if wide else None))
    start = f" from {terms.amount(study, 1)}" * bool(study.given.holdings and study.settings.position)
    title = terms.titled(study, f"wealth{start}, {terms.inflation(study)}")
    return Chart("wealth-fan", title, [panel], Axis("Years ahead"), note, tag="Regime model")


def ruin_chart(study: Study) -> Chart:
    """The chance of having run out by each year's end."""
    ruin = scenarios.run(study).ruin
    panel = Panel(
        [Bars("Chance of having run out", ruin.index, ruin, ALERT, legend=False)],
        Axis("Share of paths", percent=True, range=(0, max(1.05 * ruin.max(), 0.01))),
    )
    title = terms.titled(study, "chance of having run out")
    return Chart("ruin", title, [panel], Axis("Years ahead"), terms.assumptions(study))


def drawdowns(study: Study) -> np.ndarray:
    """Each path's worst fall in the value of a sum that is left alone, after fees and any inflation."""
    fee, _ = scenarios.flows(study.settings)
    return outcomes.worst_drawdowns(outcomes.accumulate(scenarios.paths(study).growth, fee))


def drawdown_chart(study: Study) -> Chart:
    """The distribution of the worst drawdown."""
    worst = drawdowns(study)
    counts, edges = np.histogram(worst, np.arange(0, worst.max() + 0.02, 0.02) if worst.max() > 0.2 else 20)
    marks: list[Mark] = [
        Histogram("Share of paths", edges, counts / len(worst), SERIES[0], legend=False),
        ReferenceLine(f"Median {words.share(np.median(worst), 0)}", x=np.median(worst)),
    ]
    note = (
        "Each path's largest fall from an earlier peak, between months' ends. It is after fees and "
        f"{terms.inflation(study)}, and leaves out savings and withdrawals."
    )
    panel, title = Panel(marks, Axis("Share of paths", percent=True)), terms.titled(study, "worst drawdown")
    return Chart("worst-drawdown", title, [panel], Axis("Fall from a peak", percent=True), note)
