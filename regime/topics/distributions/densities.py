"""What do returns look like in each regime?"""

import numpy as np
import pandas as pd

from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Chart, Histogram, Line, Mark, Panel
from regime.exhibits.palette import INK, SERIES
from regime.exhibits.table import Table, number, percent
from regime.families.distribution import normal
from regime.model.predictive import component_moments, regime_moments, within_regime
from regime.study import Study
from regime.topics.common import captions, words
from regime.topics.common.exhibits import DENSITY, HINDSIGHT_TAG, family_parameters, returns_axis

_PER_PERCENT = 0.01


def _ranges(study: Study) -> dict[str, tuple[str, ...]]:
    """The ends of the middle 95% of returns, in the best and the worst regime."""
    ranges = {}
    for place in dict.fromkeys([study.legend.best, study.legend.worst]):
        ends = within_regime(study.filter, study.weighting, place).quantile(np.array([0.025, 0.975]))
        ranges[study.legend.names[place]] = tuple(
            words.share(end, 1 if np.abs(ends).max() > 0.005 else 3) for end in ends
        )
    return ranges


def tiles(study: Study) -> list[Tile]:
    """Those ranges, and the extremes of the sample."""
    returns, detail = study.subject.returns, f"95% of {study.period}s"
    extremes = {"Worst": returns.idxmin(), "Best": returns.idxmax()}
    return [Tile(name, " to ".join(ends), detail) for name, ends in _ranges(study).items()] + [
        Tile(f"{name} {study.period}", words.share(returns[date]), captions.short_when(study, date))
        for name, date in extremes.items()
    ]


def headline(study: Study) -> str:
    """The range of ordinary returns in the best and the worst regime."""
    ranges = [
        f"between {low} and {high} in the {name} regime" for name, (low, high) in _ranges(study).items()
    ]
    kind = f"{study.frequency or 'intraday'} {study.subject.return_kind}s"
    moves = (
        ", leaving out unchanged prices,"
        if np.all(study.model.stale, where=study.weighting.holdings != 0)
        else ""
    )
    whose = f"the {kind} of {study.subject.name}{moves}"
    return f"According to {captions.the_model(study)}, 95% of {whose} lie {', and '.join(ranges)}."


def _seen(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """The returns that the model did not skip, and their regimes."""
    values = study.filter.returns_of(study.weighting)
    kept = ~np.isnan(values)
    return values[kept], study.path.to_numpy()[kept]


def _histogram(name: str, values: np.ndarray, low: float, high: float, bins: int) -> Histogram:
    counts, edges = np.histogram(values, bins, (low, high))
    return Histogram(name, edges, counts / max(len(values), 1) / np.diff(edges) * _PER_PERCENT)


def _bins(count: int) -> int:
    return int(np.clip(1.5 * np.sqrt(count), 8, 90))


def regime_chart(study: Study) -> Chart:
    """Each regime's mixture and its components, over the histogram of its returns."""
    (values, path), model = _seen(study), study.model
    low, high = np.quantile(values, [0.002, 0.998]) + np.array([-0.5, 0.5]) * values.std()
    grid, panels = np.linspace(low, high, 400), []
    for place, name, colour in study.legend.entries:
        own = values[path == place + 1]
        parts = within_regime(study.filter, study.weighting, place).component_densities(grid) * _PER_PERCENT
        own_parts = parts[:, parts.any(axis=0)].T if model.components > 1 else []
        components = [Line("Components", grid, part, INK, dash="dot", width="thin") for part in own_parts]
        marks: list[Mark] = [
            _histogram("Returns in the regime", own, low, high, _bins(len(values))),
            *components,
            Line(name, grid, parts.sum(axis=1), colour, width="thick"),
        ]
        panels.append(Panel(marks, Axis(DENSITY), title=f"{name}: {words.count(len(own), study.period)}"))
    note = (
        "Returns are assigned to regimes with hindsight. The most extreme returns lie beyond these axes, and are in "
        "the chart of all returns."
    )
    return Chart(
        "densities",
        f"{study.subject.title}: returns in each regime",
        panels,
        returns_axis(study, (low, high)),
        note,
        grid=True,
        tag=HINDSIGHT_TAG,
    )


def overall_chart(study: Study, log: bool = True) -> Chart:
    """The whole mixture against a single normal."""
    values, _ = _seen(study)
    low, high = values.min() - 0.3 * values.std(), values.max() + 0.3 * values.std()
    grid = np.linspace(low, high, 600)
    bars = _histogram("All returns", values, low, high, _bins(2 * len(values)))
    shares = study.filter.smoothed.mean(axis=0)
    densities = [
        within_regime(study.filter, study.weighting, place).density(grid) for place in range(len(shares))
    ]
    fitted = shares @ densities * _PER_PERCENT
    top = max(bars.y.max(), fitted.max())
    axis = Axis(DENSITY)
    if log:
        axis = Axis(f"{DENSITY}, log scale", log=True, range=(bars.y[bars.y > 0].min() / 8, 2 * top))
    marks: list[Mark] = [
        bars,
        Line("Single normal", grid, normal(values).density(grid) * _PER_PERCENT, SERIES[0], dash="dash"),
        Line("Regime model", grid, fitted, width="thick"),
    ]
    note = "The regimes are weighted by their share of the sample."
    return Chart(
        "overall-density",
        f"{study.subject.title}: all returns against a single normal",
        [Panel(marks, axis)],
        returns_axis(study),
        note,
    )


def initial_table(study: Study) -> Table:
    """The initial probabilities, π."""
    frame = pd.DataFrame({"Probability": study.model.initial}, pd.Index(study.legend.numbered, name="Regime"))
    return Table(
        "initial",
        "Initial probabilities (π)",
        frame,
        percent(2),
        f"These are the probabilities of each regime in the first {study.period} of the sample.",
    )


def _by_component(study: Study, parts: np.ndarray, overall: np.ndarray) -> pd.DataFrame:
    """Figures (R, K) and (R,). A family with no components has only the second."""
    rows = {str(k + 1): part for k, part in enumerate(parts.T)} if study.spec.family.has_components else {}
    return pd.DataFrame(rows | {"Overall": overall}, study.legend.numbered).T.rename_axis("Component")


def mean_table(study: Study) -> Table:
    """The components' means. A component lasts one period, so they are not made yearly."""
    _, means, _ = component_moments(study.model.parameters, study.weighting)
    frame = _by_component(study, means, regime_moments(study.model.parameters, study.weighting)[0])
    title = f"Mean {study.subject.return_kind}s of {captions.modelled(study)}, per {study.period}"
    return Table("means", title, frame, captions.mean_format(study, 1))


def deviation_table(study: Study) -> Table:
    """The components' standard deviations."""
    _, _, deviations = component_moments(study.model.parameters, study.weighting)
    _, overall = regime_moments(study.model.parameters, study.weighting)
    frame = _by_component(study, deviations, overall) * np.sqrt(study.periods_per_year)
    return Table(
        "deviations", f"Standard deviations of {captions.modelled(study)}, annualised", frame, percent()
    )


def shape_table(study: Study) -> Table:
    """The components' weights, or the parameters that another family has in their place."""
    if study.spec.family.has_components:
        weights, _, _ = component_moments(study.model.parameters, study.weighting)
        return Table(
            "weights", "Mixture weights", _by_component(study, weights, weights.sum(axis=1)), percent()
        )
    frame = family_parameters(study.model).to_frame("Estimate")
    return Table(
        "shape",
        f"{study.spec.family.title} parameters",
        frame,
        number(3),
        "Fewer degrees of freedom mean fatter tails.",
    )
