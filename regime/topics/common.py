"""Marks and tables that several questions share."""

import numpy as np
import pandas as pd

from regime.analysis.episodes import runs
from regime.exhibits.chart import Area, Axis, Line, Mark, Panel, Shading
from regime.exhibits.table import Table, percent
from regime.hmm import Model
from regime.study import Study
from regime.study.legend import Legend

DATES = Axis("Date")
PROBABILITY = Axis("Probability", percent=True, range=(0, 1))


def returns_axis(study: Study, limits: tuple[float, float] | None = None) -> Axis:
    """The axis of one period's log return."""
    return Axis(f"Log return a {study.period}", percent=True, range=limits)


def shading(study: Study, path: pd.Series, legend: Legend) -> list[Mark]:
    """Background spans for a path that ends on the last date. Each covers its returns' periods."""
    edges, regimes = study.prices.index[-len(path) - 1 :], path.to_numpy()
    starts, stops = runs(regimes)
    marks: list[Mark] = []
    for place, name, colour in legend.entries:
        own = regimes[starts] == place + 1
        marks.append(Shading(name, edges[starts[own]], edges[stops[own]], colour))
    return marks


def price_panel(
    study: Study, path: pd.Series, legend: Legend, *extra: Mark, title: str = "", height: float = 1
) -> Panel:
    """The price over the dates of a path, shaded by it."""
    prices = study.prices.iloc[-len(path) - 1 :]
    marks = [*shading(study, path, legend), Line(study.name, prices.index, prices), *extra]
    wide = bool(prices.max() > 5 * prices.min())
    return Panel(marks, Axis("Price (log scale)" if wide else "Price", log=wide), title=title, height=height)


def probability_panel(
    probabilities: pd.DataFrame, legend: Legend, title: str, *extra: Mark, height: float = 1
) -> Panel:
    """Stacked probabilities, with the worst regime at the bottom, where it is easiest to read."""
    entries = sorted(legend.entries, key=lambda entry: entry[0] != legend.worst)
    areas = [
        Area(name, probabilities.index, probabilities.iloc[:, place], colour)
        for place, name, colour in entries
    ]
    return Panel([*areas, *extra], PROBABILITY, title=title, height=height)


def parameter_column(model: Model, asset: int, yearly: float) -> pd.Series:
    """All of a model's parameters for one asset, by name, with means and volatilities a year."""
    regimes = range(model.regimes)
    rows = {f"Starts in regime {j + 1}": model.initial[j] for j in regimes}
    rows |= {f"Moves from {i + 1} to {j + 1}": model.transition[i, j] for i in regimes for j in regimes}
    for j in regimes:
        rows[f"Regime {j + 1}: mean"] = model.regime_means[j, asset] * yearly
        rows[f"Regime {j + 1}: volatility"] = np.sqrt(model.regime_covariances[j, asset, asset] * yearly)
        for k in range(model.components if model.components > 1 else 0):
            name = f"Regime {j + 1}, component {k + 1}"
            rows[f"{name}: weight"] = model.weights[j, k]
            rows[f"{name}: mean"] = model.means[j, k, asset] * yearly
            rows[f"{name}: volatility"] = np.sqrt(model.covariances[j, k, asset, asset] * yearly)
    return pd.Series(rows).rename_axis("Parameter")


def parameter_table(key: str, title: str, study: Study, models: dict[str, Model]) -> Table:
    """Models side by side."""
    frame = pd.DataFrame(
        {name: parameter_column(model, study.asset, study.yearly) for name, model in models.items()}
    )
    return Table(key, title, frame, percent(), f"Means and volatilities are those of {study.name}, a year.")
