"""Can the forecast's value at risk be trusted? Its record out of sample, and any family that did better."""

from collections.abc import Hashable

from regime.analysis.spans import VAR_LEVELS
from regime.errors import RegimeError
from regime.jobs import Progress
from regime.study import Study
from regime.topics import breaches, captions, families, forecast, words
from regime.topics.cautions import Caution
from regime.topics.families import Entrant


def key(study: Study) -> tuple[Hashable, ...]:
    """What the record depends on."""
    return families.key(study, forecast.is_portfolio(study))


def seconds(study: Study) -> float:
    """Roughly how long it takes."""
    return families.seconds(study, forecast.is_portfolio(study))


def run(study: Study, progress: Progress | None = None) -> list[Entrant]:
    """The walk-forwards of what is forecast."""
    return families.run(study, progress, forecast.is_portfolio(study))


def _level(study: Study) -> float:
    """The backtested level nearest to the one chosen."""
    return min(VAR_LEVELS, key=lambda level: abs(level - study.settings.level))


def lead(study: Study) -> str:
    """How this model's value at risk fared."""
    try:
        walk, level = run(study)[0].walk, _level(study)
        row = walk.backtest().loc["regimes", level]
    except (RegimeError, KeyError):
        return "There are too few returns on one side of the split to test this value at risk out of sample."
    whose = "a refitted model like the supplied one" if study.settings.model else "this model"
    return (
        f"Out of sample since {captions.when(study, walk.returns.index[0])}, the one-{study.period} {level:.0%} "
        f"value at risk of {whose} was breached on {row['breaches']:,.0f} of "
        f"{words.count(row['dates'], study.period)} ({words.share(row['rate'])}): {breaches.verdict(row, 1 - level)}."
    )


def better(study: Study) -> list[Caution]:
    """The family that did clearly better, if one did, with its own figure."""
    try:
        other = families.clearly_better(run(study), _level(study))
        if other is None:
            return []
        theirs, ours = (
            forecast.run(one).value_at_risk
            for one in (study.varied(**other.changes), study.varied(scenario=None))
        )
    except RegimeError:
        return []
    rate = words.share(other.walk.backtest().loc[("regimes", _level(study)), "rate"])
    title, horizon = other.family.title, words.count(len(ours), study.period)
    text = (
        f"{title} forecast clearly better out of sample, where its limit was breached on {rate} of dates. Its "
        f"{words.level(study.settings.level)} value at risk over {horizon} is {words.share(theirs.iloc[-1])} of value, "
        f"against {words.share(ours.iloc[-1])} here."
    )
    alone = f" on {study.name} alone" if "assets" in other.changes else ""
    return [Caution(text, f"Use {title}{alone}", other.changes)]
