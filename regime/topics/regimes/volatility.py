"""How volatile is it now, and how has that moved?"""

import numpy as np
import pandas as pd

from regime.analysis.forecasting import MAX_HORIZON, exact_moments
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Chart, Line, Panel
from regime.exhibits.palette import MUTED, SERIES
from regime.model.predictive import forecast_volatilities
from regime.model.simulation import Simulator
from regime.periods import USUAL_SPANS
from regime.study import Study, analysis, risk
from regime.topics.common import captions, words
from regime.topics.common.exhibits import DATES, positions, regime_readout
from regime.topics.common.glossary import GLOSSARY

_WEEK = pd.Timedelta(days=7)


@analysis(*risk.MODEL_SETTINGS)
def forecasts(study: Study) -> pd.Series:
    """The risk model's annualised volatility forecast for the next period, as of each date's close."""
    model = risk.model(study)
    return pd.Series(forecast_volatilities(model.result, model.weighting), study.asset_observations.index)


def earlier_forecast(study: Study) -> tuple[str, float]:
    """A week, or a period where that is longer, and the forecast that long before the last. NaN if there was none."""
    series = forecasts(study)
    span, earlier = "week", series[: series.index[-1] - _WEEK]
    if study.frequency not in ("daily", "weekly", None) or earlier.empty:
        span, earlier = study.period, series.iloc[:-1]
    return span, np.nan if earlier.empty else float(earlier.iloc[-1])


def headline(study: Study) -> str:
    """Today's figure, and its change over a week, or over a period where that is longer."""
    series = forecasts(study)
    last, now = series.index[-1], words.share(series.iloc[-1])
    sentence = (
        f"As of {captions.when(study, last)}, {captions.risk_model(study)} forecasts an annualised volatility of "
        f"{now} for {study.subject.name}"
    )
    span, earlier = earlier_forecast(study)
    if np.isnan(earlier):
        return f"{sentence}."
    then = words.share(earlier)
    if then == now:
        return f"{sentence}, as it was a {span} earlier."
    return f"{sentence}, {'up' if series.iloc[-1] > earlier else 'down'} from {then} a {span} earlier."


def tiles(study: Study) -> list[Tile]:
    """Today's figure, the one of a week ago, and its rank in the past."""
    series, (span, earlier) = forecasts(study), earlier_forecast(study)
    help = f"The forecast for the next {study.period}. {GLOSSARY['Volatility']}"
    rank = words.share((series.dropna() <= series.iloc[-1]).mean(), 0)
    return [
        Tile("Volatility", words.share(series.iloc[-1]), captions.risk_title(study), help),
        Tile(f"A {span} earlier", words.share(earlier)),
        Tile("Higher than", rank, f"of past {study.period}s"),
    ]


def horizon_chart(study: Study) -> Chart:
    """The regime model's volatility up to each horizon, from each regime and from today's probabilities."""
    year = round(study.periods_per_year) if study.frequency else MAX_HORIZON
    steps = np.arange(1, max(min(year, MAX_HORIZON), USUAL_SPANS[study.frequency]) + 1)
    simulator = Simulator.at(study.filter)

    def curve(today: np.ndarray) -> np.ndarray:
        start = simulator._replace(chain=simulator.chain.after(today))
        _, variances = exact_moments(start, study.weighting.holdings, len(steps))
        return np.sqrt(variances / steps * study.periods_per_year)

    entries = study.legend.entries if study.model.regimes > 1 else []
    lines = [
        Line(f"From {name}", steps, curve(np.eye(len(entries))[place]), colour)
        for place, name, colour in entries
    ]
    lines.append(Line("From today", steps, curve(study.filter.latest), dash="dash", width="thick"))
    note = (
        "Each line is the volatility expected up to that horizon. Today's regime matters most in the short term, and "
        "fades as the market has time to switch."
    )
    title = f"{study.subject.title}: expected volatility by horizon"
    panel = Panel(lines, Axis("Annualised volatility", percent=True))
    return Chart(
        "regime-volatility",
        title,
        [panel],
        Axis(f"{study.period.capitalize()}s ahead"),
        note,
        tag="Regime model",
    )


def history_chart(study: Study) -> Chart:
    """The model's volatility against the realised."""
    expected, window = forecasts(study), USUAL_SPANS[study.frequency]
    realised = np.sqrt((study.subject.returns**2).rolling(window).mean() * study.periods_per_year)
    dates = positions(study, expected.index)
    marks = [
        Line(f"Realised over the last {words.count(window, study.period)}", dates, realised, MUTED),
        Line(f"Forecast for the next {study.period}", dates, expected, SERIES[0], width="thin"),
    ]
    note = (
        f"The forecasts are those of {captions.risk_model(study)}, and each uses the returns up to its date."
    )
    if not study.risk_model.supplied:
        note += " The model itself was fitted with hindsight."
    panel = Panel(marks, Axis("Annualised volatility", percent=True), hover_states=regime_readout(study))
    return Chart(
        "volatility",
        f"{study.subject.title}: volatility through time",
        [panel],
        DATES,
        note,
        tag=captions.risk_title(study),
    )
