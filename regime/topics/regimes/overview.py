"""Which regime are we in, since when, and what is each regime like?"""

import numpy as np
import pandas as pd

from regime.analysis.episodes import CurrentRegime, current_regime, episodes, runs, sample_moments_by_regime
from regime.analysis.naming import SHORT_LIVED, duration_class
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Chart, Line, Panel
from regime.exhibits.table import Table, framed, number, percent
from regime.model.predictive import regime_moments
from regime.periods import USUAL_SPANS
from regime.study import Study
from regime.topics.common import captions, words
from regime.topics.common.exhibits import (
    DATES,
    HINDSIGHT_TAG,
    positions,
    price_panel,
    probability_panel,
    regime_readout,
    shading,
    spans_of,
    stretches,
)
from regime.topics.common.glossary import GLOSSARY
from regime.topics.regimes import volatility

_LIKELY = 0.6  # the probability from which a regime is stated as the case
_ENDLESS = 1e6  # periods


def headline(study: Study) -> str:
    """The last date's regime, its probability, its start and its expected duration."""
    if study.model.emission.has_garch:
        return f"{volatility.headline(study)} {_under_garch(study)}"
    now = current_regime(study.filtered, study.path)
    place, last = now.regime - 1, captions.when(study, study.last)
    figure = words.share(study.volatilities(study.model)[place])
    if study.model.regimes == 1:
        constant = f"the model gives {study.subject.name} an annualised volatility of {figure} on every date"
        return f"With one regime the volatility never changes, so {constant}."
    name, chance = study.legend.names[place], words.chance(now.probability)
    if now.probability < _LIKELY:
        state = f"is most likely in the {name} regime, but that is far from certain (probability {chance})"
    else:
        state = f"is in the {name} regime (probability {chance}), and has been {_since(study, now)}"
    whose = (
        "an annualised volatility"
        if captions.driver(study) == study.subject.name
        else f"an annualised volatility for {study.subject.name}"
    )
    subject = captions.if_fitted(study, "This regime") or "In the supplied model this regime"
    return (
        f"As of {last}, {captions.driver(study)} {state}. {subject} {_lasting(study, place)}, and has {whose} of "
        f"{figure}{_so_far(study, now)}."
    )


def tiles(study: Study) -> list[Tile]:
    """Today's regime, its start, its volatility, and the chance of a change. Under GARCH, the volatility leads."""
    model, now = study.model, current_regime(study.filtered, study.path)
    place, whose = now.regime - 1, captions.driver(study)
    label = (
        "Regime"
        if whose == study.subject.name
        else "Joint regime"
        if study.spec.assets > 1
        else f"Regime of {whose}"
    )
    help = f"{GLOSSARY['Regime']} {GLOSSARY['Hidden Markov model']}"
    regime = Tile(label, study.legend.names[place], words.chance(now.probability) * (model.regimes > 1), help)
    if model.emission.has_garch:
        return volatility.tiles(study) + [regime] * has_lasting_regimes(study)
    help = f"Of {study.subject.name} in this regime, by the regime model. {GLOSSARY['Volatility']}"
    usual = Tile("Volatility", words.share(study.volatilities(model)[place]), "a year", help)
    if model.regimes == 1:
        factor, unit = captions.mean_period(study)
        mean = captions.compounded(regime_moments(model.parameters, study.weighting)[0][0], factor)
        return [regime, usual, Tile("Mean return", captions.mean_format(study, factor).show(mean), unit)]
    help = "When this spell began. That is judged with hindsight, so later prices can revise it."
    since = Tile("Since", captions.short_when(study, now.since), words.count(now.periods, study.period), help)
    return [regime, since, usual, _chance_of_change(study, place)]


def _chance_of_change(study: Study, place: int) -> Tile:
    """The chance of meeting the worst regime soon or, from that regime, the best."""
    legend = study.legend
    steps = max(1, round(study.periods_per_year / 12)) if study.frequency else USUAL_SPANS[None]
    target = legend.best if place == legend.worst else legend.worst
    chance = study.filter.chain_from().chance_of_visit(target, steps)
    span = (
        "a month" if study.frequency in ("daily", "weekly", "monthly") else words.count(steps, study.period)
    )
    help = f"The regime model's chance of at least one {study.period} in that regime."
    help += " It assumes that the predictors stay as they are today." * bool(study.spec.predictors)
    return Tile(f"{legend.names[target]} within {span}", words.chance(chance), help=help)


def _since(study: Study, now: CurrentRegime) -> str:
    if now.periods == len(study.returns):
        return "since these returns began"
    return f"since {captions.when(study, now.since)}"


def _lasting(study: Study, place: int) -> str:
    length = study.model.durations[place]
    if length > _ENDLESS or (length > len(study.returns) and not study.regime_model.supplied):
        return "never ends in this sample"
    return f"typically lasts {words.count(length, study.period)}"


def _so_far(study: Study, now: CurrentRegime) -> str:
    if now.periods < 10 or now.probability < _LIKELY:
        return ""
    realised = words.share(study.subject.returns.iloc[-now.periods :].std() * np.sqrt(study.periods_per_year))
    return f" ({realised} so far in this episode)"


def has_lasting_regimes(study: Study) -> bool:
    """False under GARCH with one regime, or with regimes that last a period or two. Charts of those are only noise."""
    model = study.model
    is_brief = [duration_class(model, j) == SHORT_LIVED for j in range(model.regimes)]
    return not model.emission.has_garch or (model.regimes > 1 and not all(is_brief))


def _under_garch(study: Study) -> str:
    """A sentence on what the regimes mean under GARCH, where volatility also moves within each regime."""
    model = study.model
    if model.regimes == 1:
        return "There is only one regime, so this is an ordinary GARCH model with no regime switching."
    if not has_lasting_regimes(study):
        return (
            f"Under GARCH these regimes last {words.count(model.durations.max(), study.period)} or less on average, "
            "so they describe fat tails, not states of the market."
        )
    now = current_regime(study.filtered, study.path)
    name, chance = study.legend.names[now.regime - 1], words.chance(now.probability)
    return (
        "Under GARCH, volatility rises and falls within each regime. The likeliest regime now is "
        f"{name} (probability {chance}), which {_lasting(study, now.regime - 1)}."
    )


def main_item(study: Study) -> str:
    """The id of the main chart."""
    return "volatility" if study.model.emission.has_garch else "regimes"


def main_chart(study: Study) -> Chart:
    """The prices by regime or, under GARCH, where the regimes say little, the volatility."""
    return volatility.history_chart(study) if study.model.emission.has_garch else history_chart(study)


def history_chart(study: Study) -> Chart:
    """Prices and returns, shaded by regime."""
    dates, is_short = positions(study, study.subject.returns.index), len(study.subject.returns) < 60
    returns = Line("Return", dates, study.subject.returns, width="thin", legend=False, markers=is_short)
    hover_states = regime_readout(study)
    panels = [
        price_panel(study, study.path, study.legend, height=2, hover_states=hover_states),
        Panel(
            [*shading(study, study.path, study.legend), returns],
            Axis(study.subject.return_kind.capitalize(), percent=True),
            hover_states=hover_states,
        ),
    ]
    note = "The shading is the most likely sequence of regimes (the Viterbi path). It uses hindsight."
    if study.path.iloc[-1] != study.filter.path[-1] + 1:
        note += " Its last stretch is the regime that is likeliest today, which that path does not end in."
    if study.misrepresented.any():
        note = (
            "Each regime is shaded on its most likely dates, so that it covers the share of the sample given in the "
            "table. The Viterbi path would give it a very different share. The shading uses hindsight."
        )
    return Chart("regimes", f"{study.subject.title} by regime", panels, DATES, note, tag=HINDSIGHT_TAG)


def probability_chart(study: Study) -> Chart:
    """Filtered and smoothed probabilities."""
    dates = positions(study, study.returns.index)
    panels = [
        probability_panel(study.filtered.set_axis(dates), study.legend, "As of each date (filtered)"),
        probability_panel(study.smoothed.set_axis(dates), study.legend, "With hindsight (smoothed)"),
    ]
    note = "The upper panel uses only the returns up to each date"
    note += captions.if_fitted(
        study,
        ", but the model was fitted on all the dates. Only the real-time signal uses no hindsight at all",
    )
    return Chart(
        "probabilities", f"{study.subject.title}: the probability of each regime", panels, DATES, f"{note}."
    )


def regime_table(study: Study) -> Table:
    """Each regime's figures. A supplied model's are shown beside the figures observed in the data."""
    model, (factor, unit) = study.model, captions.mean_period(study)
    means = captions.mean_format(study, factor)
    expected = (
        study.volatilities(model),
        captions.compounded(regime_moments(model.parameters, study.weighting)[0], factor),
    )
    columns = {"Annualised volatility": (expected[0], percent()), f"Mean return {unit}": (expected[1], means)}
    calendar = (
        f", with {study.periods_per_year:,.0f} {study.period}s to a year"
        if study.periods_per_year > 1.5
        else ""
    )
    note = f"{study.subject.return_kind.capitalize()}s of {study.subject.name}{calendar}."
    if study.regime_model.supplied:
        seen_means, seen_deviations = sample_moments_by_regime(
            study.subject.returns.to_numpy(), study.filter.smoothed
        )
        columns = {
            "Model: annualised volatility": (expected[0], percent()),
            "Observed: annualised volatility": (seen_deviations * np.sqrt(study.periods_per_year), percent()),
            f"Model: mean {unit}": (expected[1], means),
            f"Observed: mean {unit}": (captions.compounded(seen_means, factor), means),
        }
        note = (
            "The “Model” columns, the expected durations and the long-run shares are those of the model, which was "
            f"{captions.origin(model)}. The “Observed” columns are measured on the {study.subject.return_kind}s of "
            f"{study.subject.name}, weighted by each regime's probability{calendar}."
        )
    elif model.emission.has_garch:
        note += " Under GARCH the volatility changes within each regime, so the table gives its average."
    if model.regimes > 1:  # today's probability comes first, where a phone shows it
        durations = np.where(model.durations < _ENDLESS, model.durations, np.inf)
        columns = {"Latest probability": (study.filter.latest, percent())} | columns
        columns[f"Expected duration ({study.period}s)"] = durations, number(1)
        columns["Share of the sample"] = study.filter.smoothed.mean(axis=0), percent()
        note += " The long-run share is the share of time that the transition matrix implies."
        columns["Long-run share"] = model.stationary, percent()
    return Table(
        "regime-figures",
        f"{study.subject.title}: the regimes",
        *framed(columns, pd.Index(study.legend.numbered, name="Regime")),
        note,
    )


def transition_table(study: Study) -> Table:
    """The transition matrix, A."""
    names = study.legend.names
    frame = pd.DataFrame(
        study.model.parameters.chain.average,
        pd.Index(study.legend.numbered, name="From"),
        [f"To {name}" for name in names],
    )
    note = f"Each row gives the probability of moving from that regime to each regime in one {study.period}."
    title = "Transition matrix (A)" + ", on average" * bool(study.spec.predictors)
    return Table("transitions", title, frame, percent(2), note)


def episode_table(study: Study) -> Table:
    """Every episode, which is an unbroken run of one regime, the latest first."""
    found, prices = episodes(study.path, study.subject.returns), study.subject.prices.to_numpy()
    starts, stops = runs(study.path.to_numpy())
    figures = {
        "Price change": prices[stops] / prices[starts] - 1,
        "Annualised volatility": found["volatility"] * np.sqrt(study.periods_per_year),
    }
    frame = pd.DataFrame({"Regime": study.legend.named(found["regime"])} | stretches(study, found) | figures)
    note = (
        f"An episode is an unbroken run of one regime. These are the episodes of {study.subject.name}, identified "
        "with hindsight, with the latest first."
    )
    return Table(
        "episodes",
        "Episodes",
        frame.iloc[::-1],
        dict.fromkeys(figures, percent()),
        note,
        latest="top",
        tag=HINDSIGHT_TAG,
        spans=spans_of(found.iloc[::-1]),
    )


def dates_table(study: Study) -> Table:
    """The regime and the probabilities on every date."""
    frame = pd.DataFrame(
        {"Regime (hindsight)": study.legend.named(study.path)}, study.returns.index.rename("Date")
    )
    assets = study.asset_observations.to_frame().rename(columns=dict(study.settings.names))
    parts = [frame, assets.add_prefix("Log return: ")]
    for kind, probabilities in (("filtered", study.filtered), ("smoothed", study.smoothed)):
        parts.append(probabilities.set_axis([f"{name} ({kind})" for name in study.legend.names], axis=1))
    if (subject := study.subject).is_portfolio:
        parts.append(subject.returns.rename(f"{subject.return_kind.capitalize()}: {subject.title}"))
    parameters = captions.if_fitted(study, " and the model's parameters")
    note = f"Filtered probabilities use the returns up to each date; smoothed probabilities{parameters} use hindsight."
    return Table(
        "every-date",
        "Regime and probabilities on every date",
        pd.concat(parts, axis=1).rename_axis("Date"),
        percent(2),
        note,
        spans=(frame.index, frame.index),
    )
