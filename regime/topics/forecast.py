"""What range of returns and losses lies ahead?"""

from typing import Any

import numpy as np
import pandas as pd

from regime.analysis.forecasting import Forecast, forecast
from regime.analysis.mixtures import projected
from regime.exhibits.chart import Axis, Band, Chart, Line, Mark, Panel, Rule
from regime.exhibits.palette import SERIES
from regime.exhibits.table import INTEGER, Table, percent
from regime.hmm.emissions import mixture_moments
from regime.study import Study
from regime.topics import captions, words
from regime.topics.common import probability_panel
from regime.topics.portfolio import holdings, subject

_HORIZONS = {"daily": 21, "weekly": 13, "monthly": 12, "quarterly": 8, "annual": 5}


def is_portfolio(study: Study) -> bool:
    """Whether the forecast is for the weights, not for the asset shown."""
    return study.settings.forecast == "portfolio" and len(study.assets) > 1


def keywords(study: Study) -> dict[str, Any]:
    """What `forecast` is called with."""
    chosen = study.settings
    weights = holdings(study) if is_portfolio(study) else study.holdings
    return {
        "horizon": chosen.horizon or _HORIZONS.get(study.frequency or "", 21),
        "level": chosen.level,
        "weights": tuple(weights.tolist()) if len(study.assets) > 1 else None,
        "regime": chosen.scenario,
        "seed": chosen.seed,
    }


def run(study: Study, **changes: Any) -> Forecast:
    """The forecast that the settings ask for."""
    options = keywords(study) | changes
    return study.recall(
        study.key("forecast", *options.values()), lambda: forecast(study.model, study.returns, **options)
    )


def _subject(study: Study) -> str:
    return subject(study) if is_portfolio(study) else study.name


def _supposing(study: Study) -> str:
    return f", if {study.legend.names[study.settings.scenario - 1]} today" if study.settings.scenario else ""


def _level(study: Study) -> str:
    return f"{100 * study.settings.level:g}%"


def _ahead(study: Study) -> Axis:
    return Axis(f"{study.period.capitalize()}s after {captions.when(study, study.returns.index[-1])}")


def lead(study: Study) -> str:
    """The likely range and the value at risk at the horizon."""
    found = run(study)
    low, high = (words.share(np.expm1(found.quantiles[level].iloc[-1])) for level in (0.05, 0.95))
    worst = float(np.expm1(-found.value_at_risk.iloc[-1]))
    tail = f"loses more than {words.share(-worst)}" if worst < 0 else f"gains less than {words.share(worst)}"
    return (
        f"Over the {words.count(len(found.mean), study.period)} after "
        f"{captions.when(study, study.returns.index[-1])}{_supposing(study)}, "
        f"{_subject(study)} has a 90% chance of moving between {low} and {high}, and a "
        f"{100 * (1 - found.level):.3g}% chance that it {tail}."
    )


def fan_chart(study: Study) -> Chart:
    """The price so far, and its quantiles ahead."""
    quantiles = run(study).quantiles
    recent = min(max(2 * len(quantiles), 5), len(study.returns))
    if is_portfolio(study):
        level = np.r_[0, (study.returns.iloc[-recent:] @ holdings(study)).cumsum()]
        past, unit = 100 * np.exp(level - level[-1]), "Value (100 on the last date)"
    else:
        past, unit = study.prices.to_numpy()[-recent - 1 :], "Price"
    steps = np.arange(len(quantiles) + 1)
    fan = {
        level: past[-1] * np.exp(np.r_[0, np.clip(column, -200, 200)]) for level, column in quantiles.items()
    }
    marks: list[Mark] = [
        Band(f"{high - low:.0%} of outcomes", steps, fan[low], fan[high], SERIES[0])
        for low, high in ((0.01, 0.99), (0.05, 0.95), (0.25, 0.75))
    ]
    marks += [
        Line("Median", steps, fan[0.5], SERIES[0], dash="dash"),
        Line("So far", np.arange(-recent, 1), past),
    ]
    wide = bool(fan[0.99][-1] > 10 * fan[0.01][-1])
    note = (
        f"The first step is exact, and the rest come from {run(study).paths:,} simulated paths. "
        "The parameters are taken as known."
    )
    panel = Panel(marks, Axis(f"{unit}, log scale" if wide else unit, log=wide))
    return Chart(
        "fan", f"The range ahead for {_subject(study)}{_supposing(study)}", [panel], _ahead(study), note
    )


def probability_chart(study: Study) -> Chart:
    """Regime probabilities by horizon, from today's."""
    scenario, ahead = study.settings.scenario, run(study).probabilities
    now = np.eye(study.model.regimes)[scenario - 1] if scenario else study.filtered.iloc[-1].to_numpy()
    panel = probability_panel(pd.DataFrame(np.vstack([now, ahead])), study.legend, "")
    return Chart("regimes-ahead", f"Regime probabilities ahead{_supposing(study)}", [panel], _ahead(study))


def volatility_chart(study: Study) -> Chart:
    """The term structure."""
    curve = run(study).volatility * np.sqrt(study.yearly)
    held = projected(study.model, np.array(keywords(study)["weights"] or [1.0]))
    long_run = np.sqrt(
        mixture_moments(held.stationary, held.regime_means, held.regime_covariances)[1].item() * study.yearly
    )
    marks: list[Mark] = [
        Line("Up to the horizon", curve.index, curve, SERIES[0], width="thick", markers=len(curve) < 30),
        Rule("Long-run level", y=long_run),
    ]
    panel = Panel(marks, Axis("Volatility a year", percent=True))
    note = "Exact, from the transition matrix."
    return Chart(
        "term-structure",
        f"Volatility term structure of {_subject(study)}{_supposing(study)}",
        [panel],
        _ahead(study),
        note,
    )


def _risk(study: Study, found: Forecast) -> pd.DataFrame:
    level = _level(study)
    columns = {
        "Volatility a year": found.volatility * np.sqrt(study.yearly),
        "Expected log return": found.mean,
        f"VaR {level}, share of value": -np.expm1(-found.value_at_risk),
        f"VaR {level}, log return": found.value_at_risk,
        f"Expected shortfall {level}, log return": found.expected_shortfall,
    }
    return pd.DataFrame(columns)


def risk_table(study: Study) -> Table:
    """Value at risk and expected shortfall by horizon."""
    frame, name = _risk(study, run(study)), f"{study.period.capitalize()}s ahead"
    steps = [step for step in (1, 2, 5, 10, 21, 63, 126, 252) if step < len(frame)] + [len(frame)]
    formats = dict.fromkeys(frame.columns, percent()) | {name: INTEGER}
    note = (
        "Losses are positive. Value at risk (VaR) is the loss exceeded with the remaining probability, "
        "and expected shortfall is the mean loss when it is."
    )
    return Table(
        "risk",
        f"Risk of {_subject(study)} by horizon{_supposing(study)}",
        frame.loc[steps].rename_axis(name),
        formats,
        note,
    )


def scenario_table(study: Study) -> Table:
    """The same figures from each regime."""
    cases = {"As estimated": None} | {f"If {name}": place + 1 for place, name, _ in study.legend.entries}
    frame = pd.DataFrame(
        {name: _risk(study, run(study, regime=regime)).iloc[-1] for name, regime in cases.items()}
    ).T
    title = (
        f"What if: {_subject(study)} over {words.count(keywords(study)['horizon'], study.period)}, "
        "by today's regime"
    )
    return Table("what-if", title, frame.rename_axis("Today"), percent())
