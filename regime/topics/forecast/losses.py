"""How much could the subject lose, by the risk model?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regime.analysis.forecasting import horizon_notes
from regime.analysis.resolved import choose_family
from regime.analysis.risk.verdict import factor_text
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Band, Chart, Line, Mark, Panel, ReferenceLine
from regime.exhibits.palette import SERIES
from regime.exhibits.table import AMOUNT, INTEGER, Format, Table, framed, percent
from regime.families.distribution import mixture_moments
from regime.notes import Note
from regime.study import Study, risk
from regime.study.settings import AUTO
from regime.topics.common import captions, cautions, words
from regime.topics.common.captions import supposing
from regime.topics.common.glossary import GLOSSARY

VOLATILITY = "Annualised volatility"
# Beyond this share of the sample's length, the error in the mean adds a tenth to the variance.
_MAX_HORIZON_SHARE = 0.1


def horizon_axis(study: Study) -> Axis:
    """The axis of periods ahead."""
    return Axis(f"{study.period.capitalize()}s after {captions.when(study, study.last)}")


def _digits(study: Study) -> int:
    """The decimals that show the smallest value at risk to about two significant figures."""
    smallest = abs(risk.forecast(study).value_at_risk.iloc[0])
    return int(np.clip(-np.floor(np.log10(smallest + 1e-12)) - 1, 1, 4)) if smallest else 2


def _loss(study: Study, share: float) -> str:
    """A loss in percent and, if there is a position, in money."""
    text = words.share(abs(share), _digits(study))
    if study.settings.position:
        text += f" ({captions.amount(study.settings, abs(share))})"
    return text if share >= 0 else f"a gain of {text}"


def value_at_risk_sentence(study: Study) -> str:
    """The value at risk for the next period and at the horizon, and the model that gives it."""
    chosen, limits = study.settings, risk.forecast(study).value_at_risk
    size = f", on a position of {captions.amount(chosen)}," if chosen.position else ""
    figures = f"{_loss(study, limits.iloc[0])} over the next {study.period}"
    if len(limits) > 1:
        figures += f" and {_loss(study, limits.iloc[-1])} over {words.count(len(limits), study.period)}"
    return (
        f"As of {captions.when(study, study.last)}{supposing(study)}, the {words.level(chosen.level)} "
        f"value at risk of {study.subject.name}{size} is {figures}, according to {captions.risk_model(study)}."
    )


def tiles(study: Study) -> list[Tile]:
    """The value at risk for the next period and at the horizon, the expected shortfall and the volatility."""
    found, chosen = risk.forecast(study), study.settings
    source = f"By {captions.risk_model(study)}{supposing(study)}."

    def loss(label: str, share: float, term: str) -> Tile:
        text, help = words.share(share, _digits(study)), f"{GLOSSARY[term]} {source}"
        if np.isnan(share):
            return Tile(label, "Not available", help=help)
        if chosen.position:
            return Tile(label, captions.amount(chosen, share), text, help)
        return Tile(label, text, help=help)

    limits, level = found.value_at_risk, words.level(chosen.level)
    first, *later = (
        loss(f"{steps}-{study.period} VaR {level}", limits[steps], "Value at risk")
        for steps in sorted({1, len(limits)})
    )
    shortfall = loss(
        f"1-{study.period} expected shortfall", found.expected_shortfall.iloc[0], "Expected shortfall"
    )
    help = f"For the next {study.period}. {GLOSSARY['Volatility']} {source}"
    return [first, shortfall, *later, Tile("Volatility", words.share(found.volatility.iloc[0]), help=help)]


def trade_tiles(before: Study, after: Study) -> list[Tile]:
    """The value at risk for the next period before and after a trade, and its change."""
    first, second = (tiles(study)[0] for study in (before, after))
    old, new = (
        risk.forecast(one).value_at_risk.iloc[0] * (one.settings.position or 1) for one in (before, after)
    )
    change = "+" * bool(new > old) + words.share(new / old - 1, 0) if old > 0 else "–"
    return [
        first._replace(label=f"{first.label} now"),
        second._replace(label="After the trade"),
        Tile("Change", change, help="The risk model is fitted again to the portfolio after the trade."),
    ]


def headline(study: Study) -> str:
    """The value at risk, and the likely range at the horizon."""
    low, high = (
        words.share(end, _digits(study)) for end in risk.forecast(study).quantiles[[0.05, 0.95]].iloc[-1]
    )
    span = words.count(risk.horizon(study), study.period)
    likely = (
        f"The chance of losing more than the value at risk is {100 * (1 - study.settings.level):.3g}%. Over {span} "
        f"there is a 90% chance of a return between {low} and {high}."
    )
    return " ".join([value_at_risk_sentence(study), likely, *_omissions(study)])


def _omissions(study: Study) -> list[str]:
    """Sentences on the risks that the forecast range leaves out, where they matter."""
    found = []
    if not study.has_risk_model and not study.settings.scenario and (gone := cautions.ruled_out(study)):
        found.append(f"This forecast assumes that the {words.listing(gone)} regime never recurs.")
    if not study.risk_model.supplied and risk.horizon(study) > _MAX_HORIZON_SHARE * len(study.returns):
        sample = words.count(len(study.returns), study.period)
        found.append(
            f"The mean return is estimated from only {sample}, and this range ignores the error in that estimate, so "
            "the true range is wider."
        )
    return found


def notes(study: Study) -> list[Note]:
    """The notes on the risk model and its forecast, without those that the regime model's fit has too."""
    found = risk.model(study)
    ahead = horizon_notes(found.model, found.position.observations, risk.horizon(study))
    return [note for note in (*found.notes, *ahead) if note not in study.fit.notes]


def choice_of_model(study: Study) -> str:
    """Why the risk model is the one that it is, if it was chosen automatically."""
    if study.settings.scenario:
        return "A what-if takes every forecast from the regime model."
    if study.settings.risk_model != AUTO:
        return ""
    if not study.has_risk_model:
        return f"Forecasts follow {captions.if_fitted(study, 'the GARCH family that you chose') or 'the loaded model'}."
    choice = choose_family(study.position)
    return choice.reason if study.risk_model.spec.family.name == choice.family else ""


def fan_chart(study: Study) -> Chart:
    """The price so far, and its quantiles ahead."""
    found, subject, horizon = risk.forecast(study), study.subject, risk.horizon(study)
    recent = min(max(2 * horizon, 5), len(study.returns))
    past, unit = subject.prices.to_numpy()[-recent - 1 :], "Price"
    if subject.is_portfolio:
        changes = subject.position.simple_returns.iloc[-recent:].fillna(0)
        growth = np.r_[1, np.maximum(1 + changes, 1e-6).cumprod()]
        past, unit = 100 * growth / growth[-1], "Value (100 on the last date)"
    steps = np.arange(horizon + 1)
    fan = {level: past[-1] * np.r_[1, 1 + column] for level, column in found.quantiles.items()}
    marks: list[Mark] = [
        Band(f"{high - low:.0%} of outcomes", steps, fan[low], fan[high], SERIES[0])
        for low, high in ((0.01, 0.99), (0.05, 0.95), (0.25, 0.75))
    ]
    marks += [
        Line("Median", steps, fan[0.5], SERIES[0], dash="dash"),
        Line("Recent history", np.arange(-recent, 1), past),
    ]
    wide = bool(fan[0.99][-1] > 10 * fan[0.01][-1] and min(fan[0.01].min(), past.min()) > 0)
    method = f"The first {study.period} is calculated by formula, and later ones come"
    if len(risk.model(study).weighting.held) > 1:
        method = "The portfolio is bought today and held. The figures come"
    note = (
        f"{method} from {found.paths:,} simulated paths of {captions.risk_model(study)}. Uncertainty in its "
        "parameters is ignored."
    )
    note += " The bands are not adjusted for past breaches." * (risk.factor(study) > 1)
    panel = Panel(marks, Axis(f"{unit}, log scale" if wide else unit, log=wide))
    title = f"{subject.title}: forecast value{supposing(study)}"
    return Chart("fan", title, [panel], horizon_axis(study), note, tag=captions.risk_title(study))


def volatility_chart(study: Study) -> Chart:
    """The volatility term structure."""
    curve, risk_model = risk.forecast(study).volatility, risk.model(study)
    model, held = risk_model.model, risk_model.weighting.holdings
    _, overall = mixture_moments(model.stationary, model.regime_means, model.regime_covariances)
    long_run = np.sqrt(held @ overall @ held * study.periods_per_year)
    marks: list[Mark] = [
        Line(
            "Average to that horizon", curve.index, curve, SERIES[0], width="thick", markers=len(curve) < 30
        ),
        ReferenceLine(
            "Model's average volatility" if model.emission.has_garch else "Long-run level", y=long_run
        ),
    ]
    return Chart(
        "term-structure",
        f"{study.subject.title}: volatility term structure{supposing(study)}",
        [Panel(marks, Axis(VOLATILITY, percent=True))],
        horizon_axis(study),
        f"These figures are calculated from {captions.risk_model(study)} by formula, not by simulation.",
        tag=captions.risk_title(study),
    )


def figures(study: Study) -> tuple[pd.DataFrame, dict[str, Format]]:
    """The risk figures at every horizon, under their headings, and the format of each column."""
    found, chosen, share = risk.forecast(study), study.settings, percent(_digits(study))
    level = words.level(chosen.level)
    columns = {
        VOLATILITY: (found.volatility, percent()),
        "Median return": (found.quantiles[0.5], share),
        f"VaR {level}": (found.value_at_risk, share),
        f"Expected shortfall {level}": (found.expected_shortfall, share),
    }
    if position := chosen.position:
        losses = {"VaR": found.value_at_risk, "Expected shortfall": found.expected_shortfall}
        for figure, shares in losses.items():
            columns[captions.money_heading(chosen, figure)] = position * shares, AMOUNT
    return framed(columns)


def units(study: Study) -> str:
    """A sentence on the units of a table of losses."""
    if not study.settings.position:
        return "Gains and losses are shares of the position."
    return f"Percentages are shares of the position, and amounts are losses on {captions.amount(study.settings)}."


def risk_table(study: Study, on_the_way: Sequence[int] = (1, 2, 5, 10, 21, 63, 126, 252)) -> Table:
    """Value at risk and expected shortfall at the horizon, and at these steps before it."""
    (frame, formats), name = figures(study), f"{study.period.capitalize()}s ahead"
    steps = [step for step in on_the_way if step < len(frame)] + [len(frame)]
    sentences = [
        f"These are the figures of {captions.risk_model(study)}. {units(study)} Value at risk (VaR) is the loss "
        f"exceeded with a chance of {100 * (1 - study.settings.level):.3g}%, and expected shortfall is the mean loss "
        "when the VaR is exceeded."
    ]
    if (factor := risk.factor(study)) > 1:
        sentences.append(f"Both are widened by a factor of {factor_text(factor)} for past breaches.")
    if (risk.forecast(study).value_at_risk < 0).any():
        sentences.append("A negative loss is a gain.")
    sentences += [note for note in risk.model(study).notes if note.kind == "infinite-shortfall"]
    title = f"{study.subject.title}: risk by horizon{supposing(study)}"
    return Table(
        "risk",
        title,
        frame.loc[steps].rename_axis(name),
        formats | {name: INTEGER},
        " ".join(sentences),
        tag=captions.risk_title(study),
    )
