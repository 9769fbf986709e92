"""Do the published results reproduce?"""

import datetime as dt
import functools
from dataclasses import replace

import numpy as np
import pandas as pd

from regime.analysis import paper
from regime.analysis.tuning import Start
from regime.analysis.validation import Validation
from regime.data import Dataset, sample
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Bars, Chart, Line, Panel, ReferenceLine
from regime.exhibits.palette import SERIES
from regime.exhibits.table import Table, number, percent
from regime.model import Model
from regime.model.holdings import Weighting
from regime.study.legend import Legend
from regime.study.settings import Settings
from regime.topics.common import words
from regime.topics.common.exhibits import HINDSIGHT_TAG, parameter_column

CREDIT = "Sovan Mitra, “Regime Switching Volatility Calibration by the Baum-Welch Method”"
FOOTER = f"S&P 500 annual log returns, 1976 to 2007, and parameters from {CREDIT} · 2 regimes × 2 components"
_RUNS = (
    "Published parameters",
    "Refitted from the published parameters",
    "Refitted from the recipe",
    "Best fit found",
)
_FIRST_DAY = dt.date(1976, 1, 1)


@functools.cache
def _returns() -> pd.DataFrame:
    return sample("paper").returns()


@functools.cache
def _results() -> paper.Reproduction:
    return paper.reproduce(_returns())


def _runs() -> dict[str, Validation]:
    results = _results()
    return dict(
        zip(
            _RUNS, (results.published, results.from_published, results.from_recipe, results.best), strict=True
        )
    )


def set_up(settings: Settings, data: Dataset | None) -> Settings:
    """The paper's set-up, on this data if it reaches back to 1976 and on to 1998, or else on the paper's own."""
    dates = data.prices.index if data else None
    covered = (
        dates is not None
        and dates[0].date() <= dt.date(1976, 1, 31)
        and dates[-1].date() >= dt.date(1998, 1, 30)
    )
    source = replace(settings.source_only(), assets=settings.assets) if covered else Settings(sample="paper")
    split = dt.date.fromisoformat(paper.SPLIT)
    return replace(
        source,
        start=_FIRST_DAY,
        frequency="annual",
        year_end=1,
        init=Start(),
        plain_em=True,
        in_sample=True,
        split=split,
    )


def with_published_model(settings: Settings, asset: str | None) -> Settings:
    """The settings that apply the published model, unchanged, to one asset's annual returns."""
    return settings.changed(
        model=paper.PUBLISHED, frequency="annual", driver=None, assets=(asset,) if asset else None
    )


def tiles() -> list[Tile]:
    """The years in which each fit has the paper's regime."""
    labels = ("Its parameters", "Refitted", "From its recipe", "Best fit found")
    return [
        Tile(label, f"{sum(paper.matches(run))} of {len(_returns())}", "years agree", name)
        for label, (name, run) in zip(labels, _runs().items(), strict=True)
    ]


def headline() -> str:
    """What reproduces and what does not."""
    published, refitted = _results().published, sum(paper.matches(_results().from_published))
    inside, outside = paper.matches(published)
    return (
        f"Under the published parameters, we find the same regime as the paper in {inside} of "
        f"{len(published.in_sample)} years in sample and {outside} of "
        f"{len(published.out_of_sample)} out of sample. "
        f"A refit from those parameters agrees in {refitted} of the {len(_returns())}, and the best fit found in "
        f"{sum(paper.matches(_results().best))}."
    )


def sequence_chart() -> Chart:
    """The annual returns, coloured by the published model's Viterbi path."""
    path, returns = paper.sequence(_results().published), _returns().iloc[:, 0].to_numpy()
    years = pd.to_datetime(path.index.astype(str), format="%Y")
    bars = [
        Bars(name, years[path == place + 1], returns[path == place + 1], colour)
        for place, name, colour in Legend.of(paper.PUBLISHED).entries
    ]
    panel = Panel(
        [*bars, ReferenceLine(y=0), ReferenceLine("Split", x=dt.date(1996, 7, 2))],
        Axis("Annual log return", percent=True),
    )
    note = (
        "Each year runs from the end of January to the end of the next January. The model was fitted to the years "
        "before the split. The colours show the likeliest sequence of regimes (the Viterbi path), which uses hindsight."
    )
    return Chart(
        "paper-regimes",
        "S&P 500 under the published parameters",
        [panel],
        Axis("Year"),
        note,
        tag=HINDSIGHT_TAG,
    )


def _differing(path: pd.Series) -> str:
    return ", ".join(map(str, path.index[path != paper.PRINTED_REGIMES[path.index]])) or "None"


def match_table() -> Table:
    """The number of years in which each fit gives the regime that the paper prints."""
    rows = [
        [run.fit.log_likelihood, *paper.matches(run), _differing(paper.sequence(run))]
        for run in _runs().values()
    ]
    columns = [
        "Log-likelihood, 1976–96",
        "Years that agree, of 21 in sample",
        "Years that agree, of 11 out of sample",
        "Years that differ",
    ]
    frame = pd.DataFrame(rows, pd.Index(_RUNS, name="Model"), columns)
    return Table(
        "paper-matches",
        "Agreement with the paper's regime tables",
        frame,
        {columns[0]: number()},
        "Both refits use plain Baum-Welch, and the recipe is the paper's own way of choosing a start. All three fits "
        "have a small penalty that stops a variance from collapsing. The best of many starts is chosen with that "
        "penalty, which the log-likelihoods here leave out.",
    )


def _with_sorted_components(model: Model) -> Model:
    return Model.of(replace(model.parameters, emission=model.emission.with_sorted_components()))


def parameter_table() -> Table:
    """The printed parameters beside ours, with the differences marked."""
    frame = pd.DataFrame(
        {
            name: parameter_column(_with_sorted_components(run.fit.model), Weighting.unit())
            for name, run in _runs().items()
        }
    )
    printed = frame[_RUNS[0]].copy()
    for j in range(2):
        printed[f"Regime {j + 1}: mean"] = paper.PRINTED_OVERALL_MEANS[j]
        printed[f"Regime {j + 1}: volatility"] = paper.PRINTED_OVERALL_DEVIATIONS[j]
    apart = frame.sub(printed, axis=0).abs() > 0.005
    frame.insert(0, "As printed", printed)
    frame["Source of the difference"] = np.select(
        [apart[_RUNS[0]], apart.any(axis=1)], ["In the paper itself", "On refitting"], ""
    )
    note = (
        "“As printed” is copied from the paper, and “Published parameters” is what we compute from the paper's "
        "parameters. The last column marks differences of more than half a percentage point. “In the paper itself” "
        "means that a printed figure does not follow from the paper's other figures. The paper calls a regime's "
        "mean and volatility “Overall”."
    )
    return Table("paper-parameters", "The paper's parameters and ours", frame, percent(), note)


def sequence_table() -> Table:
    """The regime of each year, as printed and in each run."""
    names, printed = Legend.of(paper.PUBLISHED).named, paper.PRINTED_REGIMES
    columns = {
        "Return": _returns().iloc[:, 0].to_numpy(),
        "Sample": np.where(printed.index < 1997, "In sample", "Out of sample"),
        "As printed": names(printed),
    }
    for name, run in _runs().items():
        path = paper.sequence(run)
        columns[name] = names(path) + np.where(path == printed, "", " (differs)")
    return Table(
        "paper-sequence",
        "The regime of each year",
        pd.DataFrame(columns, printed.index.astype(str).rename("Year")),
        percent(),
    )


def collapse_chart() -> Chart:
    """The likelihood of EM continued from the published parameters, with and without the penalty."""
    runs = {
        "With no penalty, until it collapses": _results().unpenalised,
        "With the penalty": _results().from_published.fit,
    }
    lines = [
        Line(name, np.arange(len(fit.history)), fit.history, colour)
        for (name, fit), colour in zip(runs.items(), SERIES, strict=False)
    ]
    note = (
        "With no penalty, one component narrows onto a single year's return, so the likelihood rises without limit and "
        "we stop the fit. With the penalty, the fit converges, and its line shows the penalised log-likelihood."
    )
    return Chart(
        "paper-collapse",
        "Baum-Welch continued from the published parameters",
        [Panel(lines, Axis("Log-likelihood"))],
        Axis("Iteration"),
        note,
    )


def explanations() -> list[str]:
    """Why the differences arise, with the figures computed."""
    results, years = _results(), paper.PRINTED_REGIMES.index
    collapsed = results.unpenalised.model
    tightest = np.unravel_index(collapsed.covariances.argmin(), collapsed.means.shape[:2])
    year = years[np.abs(results.unpenalised.returns.to_numpy() - collapsed.means[tightest]).argmin()]
    computed, printed = paper.PUBLISHED.parameters.volatilities[1, 0], paper.PRINTED_OVERALL_DEVIATIONS[1]
    return [
        "To match the paper out of sample, the regime probabilities must carry on from 1996. Starting again from the "
        "initial probabilities π gives a different regime in "
        f"{_differing(results.restarted.set_axis(years[-len(results.restarted) :]))}.",
        "The published parameters do not maximise the likelihood. If Baum-Welch continues from them with no penalty, "
        f"one component narrows onto the single year {year}, and the likelihood rises without limit. This is called a "
        "collapse. It can happen even with annual returns, so our refits use a penalty that prevents it.",
        "The refit from the published parameters gives a different regime from the paper's in "
        f"{_differing(paper.sequence(results.from_published))}. The published Up regime has a very wide second "
        "component, so even years with very large losses are classed as Up. The refit has no component that wide.",
        f"The printed components of regime 2 imply an overall standard deviation of {words.share(computed, 2)}, but "
        f"the paper prints {words.share(printed)}. Rounding would explain this, if the weight that is printed as 0.01 "
        "was 0.012.",
        "The paper does not give the mixtures that it first fitted to the gains and to the losses, so our version of "
        "its recipe may start from a different point.",
    ]
