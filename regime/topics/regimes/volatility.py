"""How volatile is it now, and how has that moved?"""

import numpy as np
import pandas as pd

from regime.exhibits.chart import Axis, Chart, Line, Panel
from regime.exhibits.palette import MUTED, SERIES
from regime.model.predictive import forecast_volatilities
from regime.periods import USUAL_SPANS
from regime.study import Study, analysis, risk
from regime.topics.common import captions, words
from regime.topics.common.exhibits import DATES, positions, regime_readout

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
    return Chart("volatility", f"{study.subject.title}: volatility through time", [panel], DATES, note)
