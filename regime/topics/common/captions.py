"""How a study's dates, model and source are named in sentences, tables and footers."""

from typing import Any

import numpy as np
import pandas as pd

from regime.analysis.tuning import Start
from regime.data import is_generic
from regime.exhibits.table import AMOUNT, Format, percent
from regime.model import Model
from regime.periods import can_annualise_means, period_labels
from regime.study import Study, risk
from regime.study.settings import Settings
from regime.study.study import start_gap
from regime.topics.common import words


def labels(study: Study, dates: Any) -> Any:
    """Periods as a table names them: years by number, all others by their last date."""
    stamps = pd.DatetimeIndex(dates)
    if study.frequency == "annual":
        return period_labels(stamps, "annual")
    return stamps


def when(study: Study, date: pd.Timestamp) -> str:
    """A period as a sentence names it."""
    if study.frequency == "annual":
        return labels(study, [date])[0]
    if study.frequency == "monthly":
        return f"{date:%B} {date.year}"
    if study.frequency is None:
        return f"{date:%H:%M} on {words.day(date)}"
    return words.day(date)


def short_when(study: Study, date: pd.Timestamp) -> str:
    """A period as a tile names it."""
    if study.frequency == "annual":
        return when(study, date)
    return f"{date:%b} {date.year}" if study.frequency == "monthly" else words.date(date)


def size(study: Study, text: str = "") -> str:
    """The regime model's size, or other words in its place, and the returns that its regimes come from."""
    text = text or words.size(study.spec)
    if study.regime_model.columns is None or study.observations.asset_count < len(study.assets):
        return f"{text}, of {study.subject.name} alone"
    return f"{text}, regimes from {driver(study)}" if study.spec.driver else text


def start(study: Study, gap: float = 0.0) -> str:
    """The words that follow a method if it starts from a chosen point, which ends `gap` below the best fit."""
    chosen, _ = study.start
    if chosen is None:
        return ""
    name = "the paper's recipe" if chosen == Start() else "a chosen start"
    name += f" with {words.count(len(chosen.pins), 'pin')}" * bool(chosen.pins)
    return f" from {name}" + f", which ends {gap:,.0f} below the best fit in log-likelihood" * bool(gap)


def method(study: Study) -> str:
    """How the regime model is fitted."""
    _, is_plain = study.start
    return "plain " * is_plain + words.method(study.spec)


def description(study: Study) -> str:
    """The study's own fit in a few words."""
    if supplied := study.regime_model.supplied:
        return f"{size(study)}, {origin(supplied)} and not refitted"
    until = f"fitted up to {when(study, study.last)} by " if study.rows else ""
    return f"{size(study)}, {until}{method(study)}{start(study, start_gap(study, None))}"


def if_fitted(study: Study, text: str) -> str:
    """Words that are true only if the regime model was fitted to these returns."""
    return "" if study.regime_model.supplied else text


def the_model(study: Study) -> str:
    """The regime model, as a sentence names it."""
    return "the supplied model" if study.regime_model.supplied else "the regime model"


def origin(model: Model) -> str:
    """What a supplied model was fitted on, as far as it says."""
    names = [name for name in model.assets or () if not is_generic(name)]
    source = model.source or (words.listing(names) if 0 < len(names) <= 4 else None)
    if model.parameters.sample is None:
        return f"fitted on {source}" if source else "supplied"
    first, last = words.day(model.parameters.sample.first), words.day(model.parameters.sample.last)
    return f"fitted on {source or 'returns'} from {first} to {last}"


def driver(study: Study) -> str:
    """The name of the asset, portfolio or group whose returns define the regimes."""
    weighting = study.spec.driver
    if study.observations.asset_count < len(study.assets) or study.regime_model.columns is None:
        return study.subject.name
    if weighting is None:
        return study.names[0] if len(study.assets) == 1 else f"the group of {len(study.assets)} assets"
    if weighting.weights == study.weighting.weights:
        return study.subject.name
    if len(weighting.held) == 1:
        return study.names[weighting.held[0]]
    return "an equally weighted portfolio" if np.ptp(weighting.holdings) == 0 else "a portfolio of the assets"


def weights(study: Study) -> str:
    """A sentence with the portfolio's weights as they are used, and its exposure."""
    position = study.portfolio
    held = ", ".join(
        f"{study.names[place]} {words.share(position.weights.iloc[place])}" for place in position.held
    )
    held += f", cash {words.share(position.cash)}" * bool(position.cash)
    gross, net = words.share(position.gross, 0), words.share(position.net, 0)
    return f"Weights as used: {held}. Gross exposure is {gross} and net exposure is {net}."


def risk_model(study: Study) -> str:
    """The model that the forecasts come from, as a sentence names it."""
    return (
        f"the {study.risk_model.spec.family.title} risk model" if study.has_risk_model else the_model(study)
    )


def risk_title(study: Study) -> str:
    """That model's name by itself."""
    return study.risk_model.spec.family.title if study.has_risk_model else "Regime model"


def modelled(study: Study) -> str:
    """What the model's parameters describe, as a sentence names it. A supplied model was fitted on other data."""
    return if_fitted(study, study.subject.name) or f"{study.subject.name} in the supplied model"


def supposing(study: Study) -> str:
    """The words that a what-if adds to a sentence or a title."""
    return f", if {study.legend.names[study.settings.scenario - 1]} today" if study.settings.scenario else ""


def unadjusted(study: Study) -> str:
    """What a note on the regime model's own losses adds, if that model's losses are widened elsewhere."""
    if study.has_risk_model or risk.factor(study) == 1:
        return ""
    return " Unlike the forecast value at risk, these figures are not adjusted for past breaches."


def mean_period(study: Study) -> tuple[float, str]:
    """The periods over which regimes' mean returns are compounded, and the unit. It is a year unless they are brief."""
    shortest = study.model.durations.min() if np.ptp(study.model.regime_means, axis=0).any() else np.inf
    if can_annualise_means(study.returns.index, shortest):
        return study.periods_per_year, "per year, compounded"
    return 1.0, f"per {study.period}"


def compounded(means: Any, periods: float) -> Any:
    """The growth that mean log returns give over some periods. Those of one period are left as they are."""
    return means if periods == 1 else np.expm1(periods * means)


def mean_format(study: Study, factor: float) -> Format:
    """The format of mean returns over this many periods."""
    if factor >= study.periods_per_year:
        return percent()
    return percent(2 if study.frequency else 4)


def brief(study: Study) -> str:
    """The frequency, the dates and the source in a few words."""
    first = study.returns.index[0]
    span = f"{when(study, first) if study.frequency == 'annual' else first.year} to {short_when(study, study.last)}"
    source = "Yahoo" if study.data.downloaded else "sample" if study.settings.is_sample else "file"
    return f"{(study.frequency or 'intraday').capitalize()}, {span}, {source}{_prepared(study)}"


def _prepared(study: Study) -> str:
    """The words that say if the prices were converted or synchronised."""
    return f", in {study.data.base}" * bool(study.data.base) + ", synchronised" * study.is_synchronised


def sample(study: Study) -> str:
    """The source and the dates."""
    dates = study.returns.index
    returns = words.count(len(dates), f"{study.frequency or 'intraday'} log return")
    return f"{study.data.source} · {returns}, {when(study, dates[0])} to {when(study, dates[-1])}{_prepared(study)}"


def footer(study: Study) -> str:
    """The source, the dates and the model."""
    return f"{sample(study)} · {description(study)}"


def models(study: Study) -> str:
    """The regime model in a few words, and the risk model if it is another."""
    if not study.has_risk_model:
        return description(study)
    return f"Regime model: {description(study)} · Risk model: {words.size(study.risk_model.spec)}"


def risk_footer(study: Study) -> str:
    """The footer of figures that come from the risk model."""
    if not study.has_risk_model:
        return footer(study)
    return (
        f"{sample(study)} · Risk model: {words.size(study.risk_model.spec)}, fitted to {study.subject.name}"
    )


def both_models_footer(study: Study) -> str:
    """The footer of figures that come from the risk model and the regime model together."""
    return f"{sample(study)} · {models(study)}"


def new_fits_footer(study: Study, fits: str) -> str:
    """The footer of figures that come from the fits described, even where a model was supplied."""
    return f"{sample(study)} · {fits}" + ", in place of the supplied model" * bool(
        study.regime_model.supplied
    )


def refits_footer(past: Study, study: Study) -> str:
    """The footer of refits through time, of which the first is to the returns of `past`."""
    first = start(study, start_gap(past, study.settings.window))
    return new_fits_footer(
        study, f"{size(study)}, refitted by {method(study)}" + f", at first{first}" * bool(first)
    )


def amount(settings: Settings, share: float | None = None) -> str:
    """A share of the position, rounded, or the whole of it: "USD 2.15 million", "€25,000" or "25,000"."""
    position, currency = settings.position or 0.0, settings.currency or ""
    is_exact = share is None and float(f"{position:.3g}") != position
    figure = (
        f"{position:,.2f}".removesuffix(".00")
        if is_exact
        else AMOUNT.show(position * (1 if share is None else share))
    )
    return f"{currency}{' ' * currency[-1:].isalpha()}{figure}"


def money_heading(settings: Settings, figure: str) -> str:
    """The heading of a column of amounts, such as "VaR 99% in USD"."""
    return f"{figure} {words.level(settings.level)} in {settings.currency or 'money'}"
