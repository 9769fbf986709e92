"""What makes a switch more likely, and does knowing it improve the forecasts?"""

from dataclasses import replace
from itertools import permutations
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from scipy.special import ndtr

from regime.analysis.backtests import SIGNIFICANT, diebold_mariano
from regime.analysis.risk.verdict import p_text
from regime.analysis.switches import LikelihoodRatio, leaving, likelihood_ratio
from regime.analysis.walk import Target, Walk, run_walk
from regime.calibration import Fit, fit_model
from regime.errors import RegimeError
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Chart, Line, Mark, Panel, ReferenceLine
from regime.exhibits.table import P_VALUE, TEXT, THREE_FIGURES, Table, framed, number
from regime.hmm.chain import Logit
from regime.model.constraints import EFFECT
from regime.notes import Note
from regime.study import FIT, Study, analysis
from regime.study.predictors import LOG, RETURN, Predictor
from regime.topics.common import captions, words
from regime.topics.common.exhibits import DATES, advantage_chart, positions
from regime.topics.common.glossary import GLOSSARY
from regime.topics.regimes import overview
from regime.topics.validation import walk_forward
from regime.topics.validation.holdout import MIN_FORECASTS, start_notes
from regime.variables import PREDICTOR

_TAILS = 0.005  # of a predictor's values, which the chart leaves out at each end


def applies(study: Study) -> bool:
    """Whether the regime model has predictors."""
    return bool(study.spec.predictors)


@analysis(*FIT)
def _fits(study: Study) -> tuple[Fit, Fit]:
    """The fit with the predictors, and the same without them."""
    fit = study.calibrated(*study.start)
    return fit, fit_model(study.observations, fit.spec.without_predictors())


def _seconds(study: Study) -> float:
    return study.search_seconds + 2 * walk_forward.run.seconds(study)


@analysis(*walk_forward.SETTINGS, activity="Testing the predictors", seconds=_seconds)
def run(study: Study) -> list[Walk] | RegimeError:
    """The walk-forwards with and without the predictors, or the reason why there are none."""
    try:
        spec, target = study.in_sample.spec_from(*study.start), Target(study.weighting, baselines=False)
        plan = study.split_row, walk_forward.refit_every(study), study.settings.window
        return [
            run_walk(study.observations, one, target, *plan, study.progress)
            for one in (spec, spec.without_predictors())
        ]
    except RegimeError as refusal:
        return refusal.with_traceback(None)


def _gains(study: Study) -> pd.Series:
    """The log score with the predictors less that without, on each date out of sample."""
    walks = run(study)
    if isinstance(walks, RegimeError):
        return pd.Series([], pd.DatetimeIndex([]), float)
    return (walks[0].scores["regimes"] - walks[1].scores["regimes"]).dropna()


class Verdict(NamedTuple):
    """The mean gain in log score out of sample, its Diebold–Mariano test, and the outcome in a word or two."""

    gain: float
    statistic: float
    p_value: float
    outcome: str


def verdict(study: Study) -> Verdict:
    """Whether the predictors help one-step forecasts."""
    gains = _gains(study)
    if len(gains) < MIN_FORECASTS:
        return Verdict(np.nan, np.nan, np.nan, "Untested")
    gain, (statistic, p_value) = float(gains.mean()), diebold_mariano(gains.to_numpy())
    effect = "help" if gain > 0 else "hurt"
    return Verdict(
        gain, statistic, p_value, f"{effect.capitalize()}s" if p_value < SIGNIFICANT else f"May {effect}"
    )


def ratio(study: Study) -> LikelihoodRatio:
    """The test, in sample, that no predictor has any effect."""
    return likelihood_ratio(*_fits(study))


def _fit(study: Study) -> Fit:
    return _fits(study)[0]


def _logit(study: Study) -> Logit:
    return cast(Logit, _fit(study).model.parameters.chain.logit)


def _values(study: Study) -> np.ndarray:
    return study.observations.variables[PREDICTOR].to_numpy()


def _as_quoted(name: str, values: np.ndarray) -> tuple[np.ndarray, Axis]:
    """A predictor's values as a reader knows them, which undoes a log, and their axis."""
    series, form = Predictor.parse(name)
    if form == RETURN:
        return values, Axis(f"Log return of {series}", percent=True)
    return np.exp(values) if form == LOG else values, Axis(series)


def tiles(study: Study) -> list[Tile]:
    """The verdict out of sample, the test in sample, and today's chance of a switch."""
    (fit, nested), found, test = _fits(study), verdict(study), ratio(study)
    place, name = int(fit.run_filter().latest.argmax()), study.spec.predictors[0]
    today = leaving(fit.model.parameters.chain, _values(study)[-1])[place]
    (latest, centre), axis = _as_quoted(name, np.array([_values(study)[-1, 0], _logit(study).centres[0]]))
    show = (lambda value: words.share(value, 2)) if axis.percent else "{:,.4g}".format
    return [
        Tile(
            "Out of sample",
            found.outcome,
            "" if np.isnan(found.gain) else f"gain {number(4).show(found.gain)}, {p_text(found.p_value)}",
            "The gain in mean log score over the same model without predictors. “May” means that it could be "
            f"chance. {GLOSSARY['Walk-forward']}",
        ),
        Tile(
            "Likelihood ratio",
            number(1).show(test.statistic),
            p_text(test.p_value),
            GLOSSARY["Likelihood ratio"],
        ),
        Tile(
            f"Leaves {study.legend_of(fit.model).names[place]} in a {study.period}",
            words.share(today),
            f"{words.share(leaving(nested.model.parameters.chain)[place])} without predictors",
            "The chance of leaving today's likeliest regime, with the predictors and without them.",
        ),
        Tile(axis.label, show(latest), f"usually {show(centre)}", "Its last known value, and its average."),
    ]


def constant_tiles(study: Study) -> list[Tile]:
    """How often a model without predictors switches."""
    if study.model.regimes == 1:
        return overview.tiles(study)
    chances, legend = leaving(study.model.parameters.chain), study.legend
    count = int((np.diff(study.path) != 0).sum())
    help = "Without predictors, this chance is the same on every date."
    return [
        Tile("Switches", f"{count:,}", "with hindsight", GLOSSARY["Viterbi path"]),
        *(
            Tile(f"Leaves {legend.names[j]}", words.share(chances[j]), f"each {study.period}", help)
            for j in (legend.best, legend.worst)
        ),
    ]


def headline(study: Study) -> str:
    """Both tests in words."""
    found, test, names = verdict(study), ratio(study), words.listing(study.spec.predictors)
    inside = "a significant" if test.p_value < SIGNIFICANT else "no significant"
    text = (
        f"In sample, switching on {names} makes {inside} difference to the fit (likelihood ratio "
        f"{number(1).show(test.statistic)}, {p_text(test.p_value)})."
    )
    if np.isnan(found.gain):
        return f"{text} It could not be tested out of sample."
    doubt = "" if found.p_value < SIGNIFICANT else ", which could be chance"
    return (
        f"{text} Out of sample, it forecasts {study.subject.name} {'better' if found.gain > 0 else 'worse'} than "
        f"constant transitions, by {abs(found.gain):.4f} in mean log score{doubt} ({p_text(found.p_value)})."
    )


def notes(study: Study) -> list[str]:
    """Why either test may not be sound."""
    walks, found = run(study), [fit.failure for fit in _fits(study) if fit.failure]
    if ratio(study).statistic < -1:
        text = "The fit with the predictors is only a local optimum, since the one without is better. Try another seed."
        found.append(Note("local-optimum", text))
    if isinstance(walks, RegimeError):
        return [*found, Note("untested", "There is no test out of sample. ", walks.args[0])]
    failures = [
        note for walk in walks for note in walk.notes if note.kind in ("failed-first-fit", "failed-refit")
    ]
    return [*found, *failures[:2], *start_notes(study)]


def footer(study: Study) -> str:
    """The footer of the fit to all dates, which is a new one even if a model was supplied."""
    return captions.new_fits_footer(
        study, f"{captions.size(study)}, {captions.method(study)}{captions.start(study)}"
    )


def _leaving_lines(
    study: Study, x: np.ndarray | pd.Index, predictors: np.ndarray, **style: str
) -> list[Line]:
    model = _fit(study).model
    chances = leaving(model.parameters.chain, predictors)
    return [
        Line(f"From {name}", x, chances[:, place], colour, **style)  # type: ignore[arg-type]
        for place, name, colour in study.legend_of(model).entries
    ]


def _chance_axis(study: Study) -> Axis:
    return Axis(f"Chance per {study.period}", percent=True)


def response_chart(study: Study) -> Chart:
    """The chance of leaving each regime against each predictor, with any others at their means."""
    logit, panels = _logit(study), []
    for k, (name, values) in enumerate(zip(logit.names, _values(study).T, strict=True)):
        low, high = np.nanquantile(values, [_TAILS, 1 - _TAILS])
        grid = np.tile(logit.centres, (202, 1))
        grid[:, k] = [*np.linspace(min(low, values[-1]), max(high, values[-1]), 201), values[-1]]
        x, axis = _as_quoted(name, grid[:, k])
        if len(logit.names) > 1:  # the panels share an axis
            x = (grid[:, k] - logit.centres[k]) / np.nanstd(values)
            axis = Axis("Standard deviations from its mean")
        marks: list[Mark] = [
            *_leaving_lines(study, x[:-1], grid[:-1], width="thick"),
            ReferenceLine("Latest", x=x[-1]),
        ]
        panels.append(Panel(marks, _chance_axis(study), title=name * (len(logit.names) > 1)))
    if len(panels) > 1:  # on one scale, so that a weak predictor looks weak
        most = max(np.max(mark.y) for panel in panels for mark in panel.marks if isinstance(mark, Line))
        scale = replace(_chance_axis(study), range=(0, 1.05 * most))
        panels = [replace(panel, y=scale) for panel in panels]
    note = (
        "Each line is the fitted chance of leaving a regime by the next date. It is least certain where that regime "
        "seldom meets such values. An association is not a cause."
    )
    title = f"{study.subject.title}: the chance of a switch, by {words.listing(logit.names)}"
    return Chart("switch-chances", title, panels, axis, note)


def history_chart(study: Study) -> Chart:
    """The chance of leaving each regime on each date, above the predictors."""
    dates, values = positions(study, study.returns.index), _values(study)
    panels = [
        Panel([replace(line, legend=False)], _chance_axis(study), title=line.name)
        for line in _leaving_lines(study, dates, values, width="thin")
    ]
    for name, column in zip(study.spec.predictors, values.T, strict=True):
        quoted, axis = _as_quoted(name, column)
        panels.append(Panel([Line(name, dates, quoted, width="thin", legend=False)], axis))
    note = "Each date uses the predictors as they were known then, but the model was fitted on all the dates."
    return Chart(
        "switch-history", f"{study.subject.title}: the chance of a switch through time", panels, DATES, note
    )


def gain_chart(study: Study) -> Chart:
    """The cumulative advantage out of sample."""
    if (gains := _gains(study)).empty:
        raise RegimeError("There are no forecasts out of sample to chart. Choose another split date.")
    note = (
        "A rising line means that the predictors improve the forecasts, and a falling one that they do harm."
    )
    chart = advantage_chart(
        "switch-gains", "what the predictors add", study, {"Against constant transitions": gains}, note
    )
    return replace(chart, tag="Out of sample")


def table_of_tests(study: Study) -> Table:
    """Both tests."""
    (fit, nested), found, test = _fits(study), verdict(study), ratio(study)
    columns = {
        "Returns": ([fit.observations, len(_gains(study))], number(0)),
        "Gain per return": (
            [(fit.log_likelihood - nested.log_likelihood) / fit.observations, found.gain],
            number(4),
        ),
        "Test": ([f"Likelihood ratio, χ²({test.freedom})", "Diebold–Mariano"], TEXT),
        "Statistic": ([test.statistic, found.statistic], number(2)),
        "p-value": ([test.p_value, found.p_value], P_VALUE),
    }
    note = (
        "The gain is in log-likelihood, over the same model with constant transitions. Out of sample, both are "
        f"refitted every {words.count(walk_forward.refit_every(study), study.period)} on earlier returns alone."
        if study.has_split
        else ""
    )
    index = pd.Index(["In sample", "Out of sample"], name="Sample")
    return Table(
        "switch-tests",
        f"{study.subject.title}: with the predictors against without",
        *framed(columns, index),
        note,
    )


def effect_table(study: Study) -> Table:
    """Each slope with its Wald test, and as a ratio of odds."""
    fit, rows = _fit(study), {}
    names, estimates = study.legend_of(fit.model).names, fit.estimates()
    for name, deviation in zip(study.spec.predictors, np.nanstd(_values(study), axis=0), strict=True):
        for i, j in permutations(range(len(names)), 2):
            row = estimates.loc[(EFFECT + name, i + 1, str(j + 1))]
            odds = np.exp(np.minimum(deviation * row[["estimate", "lower", "upper"]].to_numpy(float), 700))
            slope, error = row[["estimate", "std_error"]].to_numpy(float)
            p_value = 2 * ndtr(-abs(slope / error)) if error > 0 else np.nan
            rows[name, f"{names[i]} to {names[j]}"] = [slope, error, p_value, *odds]
    formats = {"Slope": number(3), "Standard error": number(3), "p-value": P_VALUE}
    formats |= dict.fromkeys(["Odds ratio per SD", "Lower 95% bound", "Upper 95% bound"], THREE_FIGURES)
    frame = pd.DataFrame(
        list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["Predictor", "Move"]), list(formats)
    )
    note = (
        "The slope is the change in the log odds of a move, against staying, for one unit more of the predictor. The "
        "p-value is Wald's. The odds ratio, with its bounds, is for one standard deviation (SD) more."
    )
    return Table(
        "switch-effects", f"{study.subject.title}: the effect of each predictor", frame, formats, note
    )
