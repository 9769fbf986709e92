"""Does the model fit the returns?"""

import numpy as np
import pandas as pd

from regime.analysis.adequacy import (
    STATISTICS,
    autocorrelations,
    lags_for,
    normal_quantiles,
    pseudo_residuals,
    simulated_bands,
)
from regime.exhibits.chart import Axis, Band, Chart, Line, Mark, Panel, Points, ReferenceLine
from regime.exhibits.palette import MUTED, SERIES
from regime.exhibits.table import Table, number, percent
from regime.study import FIT, SUBJECT, Study, analysis
from regime.topics.common import captions, words

_LABELS = (
    "Annualised volatility",
    "Skewness",
    "Kurtosis",
    "Worst drawdown",
    "Autocorrelation of squared returns",
)
_PHRASES = ("volatility", "skewness", "kurtosis", "worst drawdown", "volatility clustering")


@analysis(*FIT, *SUBJECT)
def _bands(study: Study) -> tuple[pd.DataFrame, int]:
    return simulated_bands(study.filter, study.weighting, study.settings.seed)


@analysis(*FIT, *SUBJECT)
def _residuals(study: Study) -> np.ndarray:
    return pseudo_residuals(study.filter, study.weighting)


def simulation_headline(study: Study) -> str:
    """Which features of the data the model's own histories reproduce."""
    inside = _bands(study)[0]["inside"].iloc[: len(STATISTICS)]
    met, missed = (
        [phrase for phrase, ok in zip(_PHRASES, inside, strict=True) if ok == side] for side in (True, False)
    )
    if not met:
        return f"Histories simulated from the model fail to reproduce the data's {words.listing(missed)}."
    weak = (
        " With so few returns the simulated ranges are wide, so this is weak evidence."
        if len(study.returns) < 100
        else ""
    )
    but = f", but not its {words.listing(missed)}" if missed else ""
    return f"Histories simulated from the model reproduce the data's {words.listing(met)}{but}.{weak}"


def simulation_table(study: Study) -> Table:
    """The data's statistics against the simulated bands."""
    bands, histories = _bands(study)
    figures = bands.iloc[: len(STATISTICS), :4].mul([np.sqrt(study.periods_per_year), 1, 1, 1, 1], axis=0)
    frame = figures.set_axis(["Data", "Simulated: 2.5%", "Simulated: median", "Simulated: 97.5%"], axis=1)
    frame = frame.assign(**{"Within the band": bands["inside"]}).set_axis(pd.Index(_LABELS, name="Statistic"))
    note = (
        f"{study.subject.title} is compared with {histories} simulated histories of the same length. A normal "
        "distribution has a kurtosis of 3. The autocorrelation is at lag 1."
    )
    formats = [percent(), number(), number(1), percent(), number()]
    return Table("simulation", "The data against simulated histories", frame, note=note, row_formats=formats)


def clustering_chart(study: Study) -> Chart:
    """The autocorrelation of squared returns against its simulated band."""
    bands = _bands(study)[0].iloc[len(STATISTICS) :]
    lags = bands.index.astype(int)
    marks: list[Mark] = [
        Band("Middle 95% of simulations", lags, bands["lower"], bands["upper"], SERIES[0]),
        Line("Median simulation", lags, bands["median"], SERIES[0], dash="dash"),
        Line(study.subject.title, lags, bands["data"], markers=True),
        ReferenceLine(y=0),
    ]
    panel = Panel(marks, Axis("Autocorrelation of squared returns"))
    return Chart(
        "clustering", "Volatility clustering, real and simulated", [panel], Axis(f"Lag ({study.period}s)")
    )


def residual_headline(study: Study) -> str:
    """The share of returns outside the model's 99% forecast interval."""
    residuals = _residuals(study)
    outside = words.share(np.mean(np.abs(residuals) > 2.5758))
    sentence = (
        f"{outside} of the returns of {study.subject.name} fell outside the model's 99% forecast interval for the next "
        "period. A correct model would give about 1%."
    )
    if len(residuals) < 250:
        return f"{sentence} With only {len(residuals)} returns, this is weak evidence."
    return sentence + captions.if_fitted(
        study, " The model was fitted on these same returns, which flatters it."
    )


def qq_chart(study: Study) -> Chart:
    """Pseudo-residuals against the normal quantiles."""
    ranked = np.sort(_residuals(study))
    expected = normal_quantiles(len(ranked))
    marks: list[Mark] = [
        Line("A correct model", expected[[0, -1]], expected[[0, -1]], MUTED, dash="dash"),
        Points(study.subject.title, expected, ranked, SERIES[0]),
    ]
    note = (
        "A pseudo-residual is a return's percentile within the distribution that was forecast for it, converted to "
        "a standard normal value. Under a correct model the points follow the line."
    ) + captions.if_fitted(study, " The model is fitted on the whole sample.")
    panel = Panel(marks, Axis("Pseudo-residual (standard deviations)"))
    return Chart(
        "qq",
        "Forecast pseudo-residuals against a normal",
        [panel],
        Axis("Normal quantile (standard deviations)"),
        note,
    )


def residual_chart(study: Study) -> Chart:
    """The autocorrelation of the pseudo-residuals and of their squares."""
    residuals = _residuals(study)
    lags = np.arange(1, lags_for(len(residuals)) + 1)
    noise = np.full(len(lags), 1.96 / np.sqrt(len(residuals)))
    marks: list[Mark] = [
        Band("95% range if there is no autocorrelation", lags, -noise, noise),
        Line("Pseudo-residuals", lags, autocorrelations(residuals, len(lags)), SERIES[0], markers=True),
        Line(
            "Squared pseudo-residuals",
            lags,
            autocorrelations(residuals**2, len(lags)),
            SERIES[1],
            markers=True,
        ),
        ReferenceLine(y=0),
    ]
    note = (
        "If the line for the squares is above the band, volatility clusters more than the model allows for."
    )
    panel = Panel(marks, Axis("Autocorrelation"))
    return Chart(
        "residual-memory",
        "Autocorrelation of the pseudo-residuals",
        [panel],
        Axis(f"Lag ({study.period}s)"),
        note,
    )
