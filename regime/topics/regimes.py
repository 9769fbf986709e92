"""Which regime are we in, since when, and what is each regime like?"""

import numpy as np
import pandas as pd

from regime.analysis.episodes import episodes, today
from regime.analysis.portfolio import volatilities
from regime.exhibits.chart import Chart, Line, Panel
from regime.exhibits.table import INTEGER, Table, number, percent
from regime.study import Study
from regime.topics import captions, words
from regime.topics.common import DATES, price_panel, probability_panel, returns_axis, shading


def lead(study: Study) -> str:
    """The last date's regime, its probability, its start and its typical length."""
    now = today(study.filtered, study.path)
    place = now.regime - 1
    volatility = words.share(volatilities(study.model)[place, study.asset] * np.sqrt(study.yearly))
    if study.model.regimes == 1:
        return f"With one regime nothing switches: {study.name} has a volatility of {volatility} a year throughout."
    last, since = captions.when(study, study.returns.index[-1]), captions.when(study, now.since)
    subject, whose = study.name, "a volatility"
    if len(study.assets) > 1:
        subject, whose = "the market", f"a volatility for {study.name}"
    realised = words.share(study.series.iloc[-now.periods :].std() * np.sqrt(study.yearly))
    so_far = f" ({realised} so far in this episode)" if now.periods >= 10 else ""
    return (
        f"As of {last}, {subject} is in the {study.legend.names[place]} regime (probability "
        f"{words.chance(now.probability)}), and has been since {since}. This regime {_lasting(study, place)}, "
        f"and has {whose} of {volatility} a year{so_far}."
    )


def _lasting(study: Study, place: int) -> str:
    length = study.model.durations[place]
    if length >= 1e6:
        return "has no end in this sample"
    return f"typically lasts {words.count(length, study.period)}"


def history_chart(study: Study) -> Chart:
    """Prices and returns, shaded by the Viterbi path."""
    returns = Line(
        "Return", study.series.index, study.series, width="thin", legend=False, markers=len(study.series) < 60
    )
    panels = [
        price_panel(study, study.path, study.legend, height=2),
        Panel([*shading(study, study.path, study.legend), returns], returns_axis(study)),
    ]
    note = "The shading is the likeliest sequence of regimes (Viterbi), drawn with hindsight."
    if study.frequency == "annual" and (last := study.returns.index[-1]).month <= 6:
        note += f" Points stand at each year's end, so {captions.when(study, last)} is at {last:%B %Y}."
    return Chart("regimes", f"{study.name} by regime", panels, DATES, note)


def probability_chart(study: Study) -> Chart:
    """Filtered and smoothed probabilities."""
    panels = [
        probability_panel(study.filtered, study.legend, "As of each date (filtered)"),
        probability_panel(study.smoothed, study.legend, "With hindsight (smoothed)"),
    ]
    note = (
        "The upper panel uses only the returns up to each date, but through a model that was fitted with hindsight. "
        "Only a walk-forward takes that away too."
    )
    return Chart("probabilities", "Probability of each regime", panels, DATES, note)


def regime_table(study: Study) -> Table:
    """Each regime's figures."""
    model, length = study.model, f"Typical length ({study.period}s)"
    columns = {
        "Volatility a year": volatilities(model)[:, study.asset] * np.sqrt(study.yearly),
        "Mean return a year": model.regime_means[:, study.asset] * study.yearly,
        length: np.where(model.durations < 1e6, model.durations, np.inf),
        "Share of the sample": study.smoothed.mean().to_numpy(),
        "Long-run share": model.stationary,
        "Latest probability": study.filtered.iloc[-1].to_numpy(),
    }
    frame = pd.DataFrame(columns, pd.Index(study.legend.numbered, name="Regime"))
    calendar = f", with {study.yearly:,.0f} {study.period}s to a year" if study.yearly > 1.5 else ""
    note = f"Log returns of {study.name}{calendar}."
    return Table(
        "regime-figures", "The regimes", frame, dict.fromkeys(columns, percent()) | {length: number(1)}, note
    )


def transition_table(study: Study) -> Table:
    """The matrix A."""
    names = study.legend.names
    frame = pd.DataFrame(
        study.model.transition, pd.Index(study.legend.numbered, name="From"), [f"To {name}" for name in names]
    )
    note = f"The chance of each move from one {study.period} to the next."
    return Table("transitions", "Transition matrix (A)", frame, percent(2), note)


def episode_table(study: Study) -> Table:
    """Every unbroken stay, the latest first."""
    found, length = episodes(study.path, study.series).iloc[::-1], f"{study.period.capitalize()}s"
    columns = {
        "Regime": study.legend.named(found["regime"]),
        "From": captions.labels(study, found["first"]),
        "To": captions.labels(study, found["last"]),
        length: found["periods"].to_numpy(),
        "Price change": np.expm1(found["total"].to_numpy()),
        "Volatility a year": found["volatility"].to_numpy() * np.sqrt(study.yearly),
    }
    formats = {length: INTEGER, "Price change": percent(), "Volatility a year": percent()}
    return Table(
        "episodes",
        "Episodes",
        pd.DataFrame(columns),
        formats,
        f"With hindsight, latest first, for {study.name}.",
        latest="top",
    )


def dates_table(study: Study) -> Table:
    """The regime and the probabilities on every date."""
    frame = pd.DataFrame(
        {"Regime (hindsight)": study.legend.named(study.path)}, study.returns.index.rename("Date")
    )
    parts = [frame, study.returns.add_prefix("Log return: ")]
    for kind, probabilities in (("filtered", study.filtered), ("smoothed", study.smoothed)):
        parts.append(probabilities.set_axis([f"{name} ({kind})" for name in study.legend.names], axis=1))
    note = "Filtered probabilities use the returns up to each date; smoothed ones, and the model itself, use hindsight."
    return Table(
        "every-date",
        "Regime and probabilities on every date",
        pd.concat(parts, axis=1).rename_axis("Date"),
        percent(2),
        note,
    )
