"""How many regimes and components?"""

from dataclasses import replace
from itertools import product

import pandas as pd

from regime.analysis.selection import model_grid, recommended
from regime.calibration.specification import ModelSpec
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Chart, Line, Panel
from regime.exhibits.palette import SERIES
from regime.exhibits.table import INTEGER, MISSING, Table, number
from regime.model.constraints import Constraints
from regime.study import CALIBRATION, Study, analysis
from regime.topics.common import captions, words


def extent(study: Study) -> tuple[int, int]:
    """The most regimes and components that are tried."""
    spec = study.spec
    components = max(3, spec.components) if spec.family.has_components else 1
    return max(4, spec.regimes), components


def _sized(study: Study, size: tuple[int, int]) -> ModelSpec:
    regimes, components = size
    return study.spec._replace(regimes=regimes, components=components)


def _seconds(study: Study) -> float:
    """Roughly how long the analysis takes."""
    regimes, components = extent(study)
    sizes = product(range(1, regimes + 1), range(1, components + 1))
    return 1.7 * sum(_sized(study, size).search_seconds(len(study.returns)) for size in sizes)


@analysis(*CALIBRATION, "split")
def _grid(study: Study, extent: tuple[int, int]) -> pd.DataFrame:
    spec = study.spec._replace(constraints=Constraints())  # a supplied model's are for its own size
    return model_grid(study.observations, spec, study.split_row, extent, study.progress)


@analysis(*CALIBRATION, "split", activity="Fitting every size", seconds=_seconds)
def run(study: Study) -> pd.DataFrame:
    """The grid of sizes around the one in use."""
    # The grid does not depend on which of its sizes is in use, so adopting one refits nothing.
    regimes = 2 if study.spec.predictors else 1
    smallest = Study(study.whole, replace(study.settings, regimes=regimes, components=1), study.cache)
    return _grid(smallest, extent(study), progress=study.progress)


def footer(study: Study) -> str:
    """The footer of these fits, none of which takes a chosen start."""
    sizes = captions.size(study, f"{study.spec.family.title} of each size")
    sizes += ", without the constraints" * bool(study.spec.constraints)
    return captions.new_fits_footer(study, f"{sizes}, the best of many starts by {words.method(study.spec)}")


def recommendation(study: Study) -> tuple[int, int]:
    """The regimes and components with the lowest BIC."""
    return recommended(run(study))


def tiles(study: Study) -> list[Tile]:
    """The size with the lowest BIC, the one that scores best out of sample, and the one in use."""
    scores, spec = run(study)["out_of_sample"].dropna(), study.spec

    def tile(label: str, size: tuple[int, int] | None) -> Tile:
        if size is None:
            return Tile(label, MISSING)
        return Tile(
            label,
            words.count(size[0], "regime"),
            words.count(size[1], "component") * spec.family.has_components,
        )

    best = tile("Best out of sample", None if scores.empty else scores.idxmax())
    return [tile("Lowest BIC", recommendation(study)), best, tile("In use", (spec.regimes, spec.components))]


def headline(study: Study) -> str:
    """The recommendation, and whether the out-of-sample score agrees."""
    best, scores = recommendation(study), run(study)["out_of_sample"].dropna()
    sentence = f"The model with the lowest BIC has {words.size(_sized(study, best))}."
    if best[0] == extent(study)[0] < study.spec.family.max_regimes:
        sentence += " No more regimes than that were tried, so a larger model may do better still."
    if scores.empty:
        return sentence
    if scores.idxmax() == best:
        return f"{sentence} It scores best out of sample too."
    return f"{sentence} Out of sample, {words.size(_sized(study, scores.idxmax()))} scores best."


def _line_name(study: Study, components: int) -> str:
    family = study.spec.family
    return words.count(components, "component") if family.has_components else family.title


def grid_chart(study: Study) -> Chart:
    """BIC and the out-of-sample score by size."""
    grid, panels = run(study), []
    figures = (
        ("BIC", "BIC minus the lowest BIC", grid["bic"] - grid["bic"].min()),
        ("Out of sample", "Log-likelihood per return", grid["out_of_sample"]),
    )
    for title, label, values in figures:
        lines = [
            Line(_line_name(study, components), column.index.astype(str), column, colour, markers=True)
            for (components, column), colour in zip(values.unstack().items(), SERIES, strict=False)
        ]
        panels.append(Panel(lines, Axis(label), title=title))
    return Chart(
        "model-sizes",
        "Models of each size",
        panels,
        Axis("Regimes"),
        "A lower BIC and a higher out-of-sample log-likelihood are better.",
        grid=True,
    )


def grid_table(study: Study) -> Table:
    """The likelihood, information criteria and out-of-sample score of each size."""
    grid = run(study)
    formats = {
        "Log-likelihood": number(),
        "AIC": number(1),
        "BIC": number(1),
        "Out-of-sample score": number(3),
    }
    frame = grid.set_axis([*formats, "Remark"], axis=1).rename_axis(["Regimes", "Components"])
    frame.loc[recommendation(study), "Remark"] = "Recommended"
    title = "Regimes × components"
    if not study.spec.family.has_components:
        frame = frame.droplevel("Components")
        title = f"{study.spec.family.title}, by the number of regimes"
    note = (
        f"The out-of-sample score is the log-likelihood per return from {words.day(study.split)} onwards, under a "
        "model fitted on earlier returns."
    )
    return Table("model-grid", title, frame, formats, note)


def optima_table(study: Study) -> Table:
    """The distinct optima of the search at the chosen size."""
    fit = study.calibrated()
    optima, budget = fit.optima, study.spec.search_budget(fit.observations)
    formats = {
        "Penalised log-likelihood": number(),
        "Its gap to the best": number(),
        "Starts that reached it": INTEGER,
    }
    rows = []
    for found in optima:
        volatilities = study.volatilities(found.model)
        gap = optima[0].objective - found.objective
        rows.append([found.objective, gap, found.reached, ", ".join(map(words.share, volatilities))])
    frame = pd.DataFrame(
        rows, pd.RangeIndex(1, len(rows) + 1, name="Optimum"), [*formats, "Annualised volatilities"]
    )
    note = (
        f"The model was fitted for a few iterations from each of {budget.short_runs} starting points, and up to "
        f"{budget.full_runs} of the best fits were continued to convergence. "
        + "Variations on the best optimum were then tried. " * bool(budget.splits)
        + "These are the optima that were reached, leaving out any with a collapsed variance."
    )
    return Table("optima", f"Local optima found for {words.size(study.spec)}", frame, formats, note)
