"""What do returns look like in each regime?"""

import numpy as np
import pandas as pd

from regime.analysis.mixtures import mixture, normal
from regime.analysis.portfolio import volatilities
from regime.exhibits.chart import Axis, Chart, Histogram, Line, Mark, Panel
from regime.exhibits.palette import INK, SERIES
from regime.exhibits.table import Table, percent
from regime.hmm.model import observed
from regime.study import Study
from regime.topics import words
from regime.topics.common import returns_axis

DENSITY = "Density (per 1% of return)"
_PER_PERCENT = 0.01


def lead(study: Study) -> str:
    """The range of ordinary returns in the best and the worst regime."""
    ranges = []
    for place in dict.fromkeys([study.legend.best, study.legend.worst]):
        inside = mixture(study.model, study.holdings, np.eye(study.model.regimes)[place])
        low, high = map(words.share, inside.quantile(np.array([0.025, 0.975])))
        ranges.append(f"between {low} and {high} in the {study.legend.names[place]} regime")
    kind = f"{study.frequency or 'intraday'} log returns"
    return f"By the model, 95% of the {kind} of {study.name} lie {', and '.join(ranges)}."


def _seen(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """The returns that the model did not skip, and their Viterbi regimes."""
    values = observed(study.model, study.returns)
    kept = ~np.isnan(values).any(axis=1)
    return values[kept, study.asset], study.path.to_numpy()[kept]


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
        parts = mixture(model, study.holdings, np.eye(model.regimes)[place]).parts(grid) * _PER_PERCENT
        parts = parts.reshape(len(grid), model.regimes, -1)[:, place]
        components = [Line("Components", grid, part, INK, dash="dot", width="thin") for part in parts.T]
        marks: list[Mark] = [
            _histogram("Returns in the regime", own, low, high, _bins(len(values))),
            *(components if model.components > 1 else []),
            Line(name, grid, parts.sum(axis=1), colour, width="thick"),
        ]
        panels.append(Panel(marks, Axis(DENSITY), title=f"{name}: {words.count(len(own), study.period)}"))
    note = (
        "Returns are assigned to regimes with hindsight. "
        "The most extreme lie beyond the axis; the overall chart has them."
    )
    return Chart(
        "densities",
        f"{study.name}: returns in each regime",
        panels,
        returns_axis(study, (low, high)),
        note,
        grid=True,
    )


def overall_chart(study: Study, log: bool = True) -> Chart:
    """The whole mixture against a single normal."""
    values, _ = _seen(study)
    low, high = values.min() - 0.3 * values.std(), values.max() + 0.3 * values.std()
    grid, bars = (
        np.linspace(low, high, 600),
        _histogram("All returns", values, low, high, _bins(2 * len(values))),
    )
    fitted = (
        mixture(study.model, study.holdings, study.smoothed.mean().to_numpy()).density(grid) * _PER_PERCENT
    )
    top = max(bars.y.max(), fitted.max())
    axis = (
        Axis(f"{DENSITY}, log scale", log=True, range=(bars.y[bars.y > 0].min() / 8, 2 * top))
        if log
        else Axis(DENSITY)
    )
    marks: list[Mark] = [
        bars,
        Line("Single normal", grid, normal(values).density(grid) * _PER_PERCENT, SERIES[0], dash="dash"),
        Line("Regime model", grid, fitted, width="thick"),
    ]
    note = "The regimes are weighted by their share of the sample."
    return Chart(
        "overall-density",
        f"{study.name}: all returns against a single normal",
        [Panel(marks, axis)],
        returns_axis(study),
        note,
    )


def initial_table(study: Study) -> Table:
    """π."""
    frame = pd.DataFrame({"Probability": study.model.initial}, pd.Index(study.legend.numbered, name="Regime"))
    return Table(
        "initial",
        "Initial probabilities (π)",
        frame,
        percent(2),
        f"For the first {study.period} of the sample.",
    )


def _by_component(key: str, title: str, study: Study, parts: np.ndarray, overall: np.ndarray) -> Table:
    rows = pd.Index([*(str(k + 1) for k in range(study.model.components)), "Overall"], name="Component")
    return Table(
        key, title, pd.DataFrame(np.vstack([parts.T, overall]), rows, study.legend.numbered), percent()
    )


def mean_table(study: Study) -> Table:
    """The components' means."""
    parts, overall = (
        means[..., study.asset] * study.yearly for means in (study.model.means, study.model.regime_means)
    )
    return _by_component("means", f"Mixture means of {study.name}, a year", study, parts, overall)


def deviation_table(study: Study) -> Table:
    """The components' standard deviations."""
    parts = np.sqrt(study.model.covariances[..., study.asset, study.asset] * study.yearly)
    overall = volatilities(study.model)[:, study.asset] * np.sqrt(study.yearly)
    return _by_component(
        "deviations", f"Mixture standard deviations of {study.name}, a year", study, parts, overall
    )


def weight_table(study: Study) -> Table:
    """The components' weights."""
    return _by_component(
        "weights", "Mixture weights", study, study.model.weights, study.model.weights.sum(axis=1)
    )
