"""How many regimes and components?"""

from collections.abc import Hashable
from itertools import product

import numpy as np
import pandas as pd

from regime.analysis.portfolio import volatilities
from regime.analysis.selection import model_grid, recommended
from regime.calibration.cost import effort, search_seconds
from regime.exhibits.chart import Axis, Chart, Line, Panel
from regime.exhibits.palette import SERIES
from regime.exhibits.table import INTEGER, Table, number
from regime.hmm.checks import MAX_REGIMES
from regime.jobs import Progress
from regime.study import Study
from regime.topics import words


def _extent(study: Study) -> tuple[int, int]:
    return max(4, study.sizes[0]), max(3, study.sizes[1])


def key(study: Study) -> tuple[Hashable, ...]:
    """What the grid depends on, which is not the size chosen within it."""
    chosen = study.settings
    return "grid", *_extent(study), chosen.method, chosen.penalty, chosen.seed, study.split


def seconds(study: Study) -> float:
    """Roughly how long it takes."""
    regimes, components = _extent(study)
    sizes = product(range(1, regimes + 1), range(1, components + 1), [len(study.assets)])
    return 1.7 * sum(search_seconds(len(study.returns), size, study.settings.method) for size in sizes)


def run(study: Study, progress: Progress | None = None) -> pd.DataFrame:
    """The grid."""
    options = {name: study.options[name] for name in ("method", "penalty", "seed")}
    return study.recall(
        key(study),
        lambda: model_grid(study.returns, study.split.date(), *_extent(study), progress, **options),
    )


def recommendation(study: Study) -> tuple[int, int]:
    """The regimes and components with the lowest BIC."""
    return recommended(run(study))


def lead(study: Study) -> str:
    """The recommendation, and whether the out-of-sample score agrees."""
    best, scores = recommendation(study), run(study)["out_of_sample"].dropna()
    sentence = f"We recommend {words.size(*best)}, which has the lowest BIC."
    if best[0] == _extent(study)[0] < MAX_REGIMES:
        sentence += " That is the most regimes tried, so more may do better still."
    if scores.empty:
        return sentence
    if scores.idxmax() == best:
        return f"{sentence} It scores best out of sample too."
    return f"{sentence} Out of sample, {words.size(*scores.idxmax())} scores best."


def grid_chart(study: Study) -> Chart:
    """BIC and the out-of-sample score by size."""
    grid, panels = run(study), []
    figures = (
        ("BIC", "BIC above the lowest", grid["bic"] - grid["bic"].min()),
        ("Out of sample", "Log-likelihood per return", grid["out_of_sample"]),
    )
    for title, label, values in figures:
        lines = [
            Line(words.count(components, "component"), column.index.astype(str), column, colour, markers=True)
            for (components, column), colour in zip(values.unstack().items(), SERIES, strict=False)
        ]
        panels.append(Panel(lines, Axis(label), title=title))
    return Chart(
        "model-sizes",
        "Models of each size",
        panels,
        Axis("Regimes"),
        "A lower BIC and a higher score are better.",
        grid=True,
    )


def grid_table(study: Study) -> Table:
    """The grid's figures."""
    grid = run(study)
    formats = {
        "Log-likelihood": number(),
        "AIC": number(1),
        "BIC": number(1),
        "Out-of-sample score": number(3),
    }
    frame = grid.set_axis([*formats, "Remark"], axis=1).rename_axis(["Regimes", "Components"])
    frame.loc[recommendation(study), "Remark"] = "Recommended"
    note = (
        f"The score is the log-likelihood per return from {words.day(study.split)}, "
        "of a model fitted on earlier returns."
    )
    return Table("model-grid", "Regimes × components", frame, formats, note)


def optima_table(study: Study) -> Table:
    """The distinct optima of the search at the chosen size."""
    fit = study.calibrated(None)
    optima, (tried, finished) = fit.optima, effort(fit.observations, *study.sizes[:2])
    formats = {
        "Penalised log-likelihood": number(),
        "Below the best": number(),
        "Starts that reached it": INTEGER,
    }
    rows = [
        [
            found.objective,
            optima[0].objective - found.objective,
            found.reached,
            ", ".join(map(words.share, volatilities(found.model)[:, study.asset] * np.sqrt(study.yearly))),
        ]
        for found in optima
    ]
    frame = pd.DataFrame(
        rows, pd.RangeIndex(1, len(rows) + 1, name="Optimum"), [*formats, "Volatilities a year"]
    )
    note = (
        f"The search ran {tried} starts briefly and the best {finished} to the end. "
        "These are the sound optima that those reached."
    )
    return Table("optima", f"Local optima found for {words.size(*study.sizes[:2])}", frame, formats, note)
