"""Chart panels, marks and tables that several pages share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regime.analysis.episodes import runs
from regime.exhibits.chart import (
    Area,
    Axis,
    Chart,
    HoverStates,
    Line,
    Mark,
    Panel,
    Points,
    ReferenceLine,
    Shading,
)
from regime.exhibits.palette import ALERT, MUTED, SERIES
from regime.exhibits.table import Table, number, percent
from regime.model import Model
from regime.model.holdings import Weighting
from regime.model.predictive import component_moments, regime_moments
from regime.study import Study
from regime.study.legend import Legend
from regime.topics.common import captions, words

DATES = Axis("Date")
DENSITY = "Density (per 1% of return)"
HINDSIGHT, HINDSIGHT_TAG = "Regime (hindsight)", "Hindsight"
PROBABILITY = Axis("Probability", percent=True, range=(0, 1))


def returns_axis(study: Study, limits: tuple[float, float] | None = None, kind: str = "") -> Axis:
    """The axis of one period's return, by default of the subject's kind."""
    return Axis(
        f"{(kind or study.subject.return_kind).capitalize()} per {study.period}", percent=True, range=limits
    )


def positions(study: Study, dates: pd.Index) -> pd.Index:
    """Where a chart draws the returns that end on these dates. A year's or a quarter's stands in its middle."""
    if study.frequency not in ("quarterly", "annual"):
        return dates
    edges = study.subject.prices.index
    places = edges.get_indexer(dates)
    return (dates - (dates - edges[places - 1]) / 2).normalize()


def shading(study: Study, path: pd.Series, legend: Legend) -> list[Mark]:
    """Background spans for a path that ends on the last date. Each covers its returns' periods."""
    return spans(study.subject.prices.index[-len(path) - 1 :], path.to_numpy(), legend)


def regime_readout(study: Study) -> HoverStates:
    """Each date's regime under the fit in use, and its probability, both with hindsight."""
    path, smoothed = study.path.to_numpy(), study.filter.smoothed
    return hover_states(HINDSIGHT, study.returns.index, path, smoothed, study.legend)


def price_panel(
    study: Study,
    path: pd.Series,
    legend: Legend,
    *extra: Mark,
    title: str = "",
    height: float = 1,
    hover_states: HoverStates | None = None,
) -> Panel:
    """The price over the dates of a path, shaded by it. Without `hover_states`, hovering just names the regime."""
    prices = study.subject.prices.iloc[-len(path) - 1 :]
    marks = [*shading(study, path, legend), Line(study.subject.title, prices.index, prices), *extra]
    wide = bool(0 < 5 * prices.min() < prices.max())
    label = "Price (log scale)" if wide else "Price"
    if study.subject.is_portfolio:
        label = "Value (start = 100, log scale)" if wide else "Value (start = 100)"
    axis = Axis(label, log=wide, start=100 if study.subject.is_portfolio else None)
    named = HoverStates("Regime", prices.index[1:], legend.named(path), np.full(len(path), np.nan))
    return Panel(marks, axis, title=title, height=height, hover_states=hover_states or named)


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


def parameter_column(model: Model, weighting: Weighting, periods_per_year: float = 1) -> pd.Series:
    """A model's parameters for a weighting, by name. Volatilities are annualised, and means are not."""
    regimes = range(model.regimes)
    weights, means, deviations = component_moments(model.parameters, weighting)
    overall_means, volatilities = regime_moments(model.parameters, weighting)
    rows = {f"Starts in regime {j + 1}": model.initial[j] for j in regimes}
    rows |= {f"Moves from {i + 1} to {j + 1}": model.transition[i, j] for i in regimes for j in regimes}
    for j in regimes:
        rows[f"Regime {j + 1}: mean"] = overall_means[j]
        rows[f"Regime {j + 1}: volatility"] = volatilities[j] * np.sqrt(periods_per_year)
        for k in range(model.components if model.components > 1 else 0):
            name = f"Regime {j + 1}, component {k + 1}"
            rows[f"{name}: weight"] = weights[j, k]
            rows[f"{name}: mean"] = means[j, k]
            rows[f"{name}: volatility"] = deviations[j, k] * np.sqrt(periods_per_year)
    return pd.Series(rows).rename_axis("Parameter")


def family_parameters(model: Model) -> pd.Series:
    """The family's own parameters, by name."""
    reported = model.emission.reported_parameters()
    labels = [f"Regime {one.regime}: {one.label}" if one.regime else one.label for one in reported]
    return pd.Series([one.value for one in reported], pd.Index(labels, name="Parameter"), float)


def parameter_table(
    key: str, title: str, study: Study, models: dict[str, Model], weighting: Weighting, whose: str
) -> Table:
    """Models side by side, for a weighting."""
    shares = pd.DataFrame(
        {name: parameter_column(model, weighting, study.periods_per_year) for name, model in models.items()}
    )
    own = pd.DataFrame({name: family_parameters(model) for name, model in models.items()})
    formats = [captions.mean_format(study, 1) if row.endswith("mean") else percent() for row in shares.index]
    note = f"These figures are for {whose}. Means are per {study.period}, and volatilities are annualised."
    frame = pd.concat([shares, own]) if len(own) else shares
    return Table(key, title, frame, note=note, row_formats=formats + [number(3)] * len(own))


def spans(edges: pd.Index, path: np.ndarray, legend: Legend) -> list[Mark]:
    """Shading for a path (T,) that counts from 1, whose periods lie between T + 1 edges."""
    starts, stops = runs(path)
    marks: list[Mark] = []
    for place, name, colour in legend.entries:
        own = path[starts] == place + 1
        marks.append(Shading(name, edges[starts[own]], edges[stops[own]], colour))
    return marks


def hover_states(
    name: str, ends: pd.Index, path: np.ndarray, probabilities: np.ndarray, legend: Legend
) -> HoverStates:
    """The hover text of a chart: each period's regime on the path (T,), and its probability from the table (T, R)."""
    chances = probabilities[np.arange(len(path)), path - 1]
    return HoverStates(name, ends, legend.named(path), chances)


def stretches(study: Study, found: pd.DataFrame) -> dict[str, Any]:
    """The columns that say when each of some `episodes` began and ended, and how long it was."""
    ends = {"From": captions.labels(study, found["first"]), "To": captions.labels(study, found["last"])}
    return ends | {f"{study.period.capitalize()}s": found["periods"].to_numpy(int)}


def advantage_chart(key: str, title: str, study: Study, gains: Mapping[str, pd.Series], note: str) -> Chart:
    """A line for each running total of differences in log score."""
    lines = [
        Line(name, positions(study, gain.index), gain.cumsum().ffill(), colour)
        for (name, gain), colour in zip(gains.items(), SERIES, strict=False)
        if gain.notna().any()
    ]
    panel = Panel([*lines, ReferenceLine(y=0)], Axis("Cumulative advantage in log score"))
    return Chart(key, f"{study.subject.title}: {title}", [panel], DATES, note)


def breach_marks(
    study: Study, table: pd.DataFrame, level: float, colours: tuple[str, str] = (SERIES[0], ALERT)
) -> list[Mark]:
    """The returns of a `breach_table`, its value at risk and its breaches. The last two take the colours."""
    dates, is_breach, name = positions(study, table.index), table["breach"], words.level(level)
    return [
        Line("Return", dates, table["return"], MUTED, width="thin"),
        Line(f"{name} value at risk", dates, -table["value_at_risk"], colours[0]),
        Points(f"Breach of {name}", dates[is_breach], table["return"][is_breach], colours[1]),
    ]


def spans_of(found: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The first and last dates of some `episodes`."""
    return found["first"], found["last"]
