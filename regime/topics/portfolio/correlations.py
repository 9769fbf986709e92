"""How do correlations and portfolio risk change with the regime?"""

import numpy as np
import pandas as pd

from regime.analysis import portfolio
from regime.exhibits.chart import Axis, Bars, Chart, Heatmap, Line, Panel, ReferenceLine
from regime.exhibits.palette import MUTED, SERIES
from regime.exhibits.table import Table, framed, number, percent
from regime.model.holdings import Weighting
from regime.study import Study
from regime.topics.common import captions, words
from regime.topics.common.exhibits import DATES


def pair(study: Study) -> tuple[int, int]:
    """The chosen pair, by default the one whose correlation changes most."""
    chosen = [study.assets.index(name) for name in study.settings.pair or () if name in study.assets]
    return (chosen[0], chosen[1]) if len(set(chosen)) == 2 else portfolio.changing_pairs(study.model)[0]


def headline(study: Study) -> str:
    """The portfolio's volatility, and the pair that changes most, between the best and the worst regime."""
    legend, (first, second) = study.legend, portfolio.changing_pairs(study.model)[0]
    ends = [legend.best, legend.worst]
    figures = portfolio.regime_figures(study.model, study.portfolio.weighting)
    low, high = map(words.share, figures["volatility"][ends] * np.sqrt(study.periods_per_year))
    if study.model.regimes == 1:
        return f"With one regime, correlations never change, and the portfolio's volatility is {low} a year."
    before, after = map(number().show, portfolio.correlations(study.model)[ends, first, second])
    opening = captions.if_fitted(study, "From") or "In the supplied model, from"
    return (
        f"{opening} {legend.names[legend.best]} to {legend.names[legend.worst]}, "
        f"the portfolio's volatility goes from {low} to {high} a "
        f"year, and the correlation of {study.names[first]} with {study.names[second]} from {before} to {after}."
    )


def correlation_chart(study: Study) -> Chart:
    """Each regime's correlation matrix."""
    panels = [
        Panel(
            [Heatmap("Correlation", study.names, study.names, matrix, diverging=True, range=(-1, 1))],
            title=name,
        )
        for name, matrix in zip(study.legend.names, portfolio.correlations(study.model), strict=True)
    ]
    return Chart("correlations", "Correlations in each regime", panels)


def pair_table(study: Study) -> Table:
    """The ten pairs that change most."""
    pairs, matrices = portfolio.changing_pairs(study.model)[:10], portfolio.correlations(study.model)
    names = pd.Index([f"{study.names[a]} and {study.names[b]}" for a, b in pairs], name="Pair")
    frame = pd.DataFrame([matrices[:, a, b] for a, b in pairs], names, list(study.legend.names))
    frame["Largest change"] = frame.max(axis=1) - frame.min(axis=1)
    return Table("pairs", "The correlations that change most", frame, number())


def pair_chart(study: Study) -> Chart:
    """A pair's implied correlation against a rolling one."""
    chosen = pair(study)
    window = int(np.clip(round(study.periods_per_year / 4), 12, max(3, len(study.returns) // 3)))
    implied = portfolio.implied_correlation(study.model, study.filtered, chosen)
    rolling = portfolio.rolling_correlation(study.returns, chosen, window)
    marks = [
        Line(
            f"Rolling, over {words.count(window, study.period)}", rolling.index, rolling, MUTED, width="thin"
        ),
        Line("Implied by the regimes", implied.index, implied, SERIES[0]),
    ]
    title = f"Correlation of {study.names[chosen[0]]} with {study.names[chosen[1]]} over time"
    note = "The implied line weights the regimes by their filtered probabilities."
    note += captions.if_fitted(study, " The regimes were fitted with hindsight.")
    return Chart("pair-correlation", title, [Panel(marks, Axis("Correlation"))], DATES, note)


def volatility_chart(study: Study) -> Chart:
    """Each asset's volatility by regime."""
    values = study.model.parameters.volatilities * np.sqrt(study.periods_per_year)
    bars = [Bars(name, study.names, values[place], colour) for place, name, colour in study.legend.entries]
    panel = Panel([*bars, ReferenceLine(y=0)], Axis("Annualised volatility", percent=True))
    return Chart("volatilities", "Volatility of each asset by regime", [panel], horizontal=True)


def asset_table(study: Study) -> Table:
    """Each asset's return and beta by regime, with the asset chosen as the market."""
    betas = portfolio.betas(study.model, Weighting.unit(study.asset, len(study.assets)).holdings)
    (factor, unit), names = captions.mean_period(study), study.legend.names
    means = zip(names, captions.compounded(study.model.regime_means, factor), strict=True)
    columns = {f"Return: {name}": (row, captions.mean_format(study, factor)) for name, row in means}
    columns |= {f"Beta: {name}": (row, number()) for name, row in zip(names, betas, strict=True)}
    frame, formats = framed(columns, pd.Index(study.names, name="Asset"))
    note = f"The returns are means {unit}, and the betas are measured against {study.names[study.asset]}."
    return Table("assets", "Return and beta by regime", frame, formats, note)


def risk_table(study: Study) -> Table:
    """The portfolio's figures by regime."""
    factor, unit = captions.mean_period(study)
    scales = [1, np.sqrt(study.periods_per_year), 1]
    figures = portfolio.regime_figures(study.model, study.portfolio.weighting) * scales
    figures["mean"] = captions.compounded(figures["mean"], factor)
    formats = {
        f"Mean return {unit}": captions.mean_format(study, factor),
        "Annualised volatility": percent(),
        "Diversification ratio": number(),
    }
    frame = figures.set_axis(list(formats), axis=1).set_axis(pd.Index(study.legend.numbered, name="Regime"))
    note = (
        "The diversification ratio is the weighted average of the assets' volatilities divided by the portfolio's, so "
        f"1 means no diversification. {captions.weights(study)}"
    )
    return Table("portfolio", "The portfolio by regime", frame, formats, note)
