"""What would a crisis do to today's holdings?"""

import numpy as np
import pandas as pd

from regime.analysis.risk import stress
from regime.analysis.risk.stress import NOTE, TOTAL, Period
from regime.data import select
from regime.errors import RegimeError
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Bars, Chart, Panel, ReferenceLine
from regime.exhibits.palette import INK, MUTED
from regime.exhibits.table import AMOUNT, Format, Table, percent
from regime.study import Study
from regime.topics.common import captions, words
from regime.topics.common.glossary import GLOSSARY

YOUR_DATES, TODAY = "Your dates", "Today's correlations"
USUAL_SHOCK = -0.2
_MAX_HOLDINGS = 5
_TAG = "Today's holdings"


def _prices(study: Study) -> stress.Prices:
    """Each asset's whole history up to the last date in use, wherever the study begins."""
    end, whole, assets = study.settings.end, study.whole, tuple(study.assets)
    return study.cache.get(
        ("own prices", whole, end, assets),
        lambda: select(whole, None, end, assets)._own_prices(),
        whole.prices.size,
    )


def periods(study: Study) -> dict[str, Period]:
    """The dates to replay: any of the user's own, the named crises, and the worst turbulent episodes."""
    episodes, chosen = {}, study.settings.replay
    if study.model.regimes > 1:
        turbulent = int(study.volatilities(study.model).argmax()) + 1
        episodes = stress.turbulent_periods(study.position, study.path.to_numpy(), turbulent)
    own = {YOUR_DATES: (pd.Timestamp(chosen.first), pd.Timestamp(chosen.last))} if chosen else {}
    return own | stress.usual_periods({name: _prices(study)[name] for name in _held(study)}, episodes)


def _held(study: Study) -> list[str]:
    """The subject's holdings, the largest first."""
    sizes = study.position.weights.abs()
    return list(sizes[sizes > 0].sort_values(ascending=False, kind="stable").index)


def replays(study: Study) -> pd.DataFrame:
    """The rows of `regime.stress` for those dates."""
    return stress.replays(study.position, _prices(study), periods(study))


def shock(study: Study) -> dict[str, float]:
    """The user's shock, or by default a move of a fifth against the largest holding."""
    largest = _held(study)[0]
    return dict(study.settings.shock) or {
        largest: USUAL_SHOCK * float(np.sign(study.position.weights[largest]))
    }


def shocks(study: Study) -> pd.DataFrame:
    """The rows of `regime.stress` for that shock, under today's correlations and under each regime's."""
    cases: dict[str, np.ndarray | None] = {TODAY: None}
    if study.model.regimes > 1:
        cases |= {
            f"When {name}": study.filter.smoothed[:, place] for place, name in enumerate(study.legend.names)
        }
    return pd.concat(
        stress.shocked(study.position, {name: shock(study)}, weights) for name, weights in cases.items()
    )


def has_shocks(study: Study) -> bool:
    """Whether there is another asset to follow a shock, or the user has asked for one."""
    return len(study.position.held) > 1 or bool(study.settings.shock)


def _shock_text(study: Study) -> str:
    return words.listing(
        (f"{study.name_of(name)} {_signed(move, 0)}" for name, move in shock(study).items()), 3
    )


def _signed(change: float, digits: int = 1) -> str:
    return "+" * bool(change > 0) + words.share(change, digits)


def _money(study: Study, change: float) -> str:
    return (
        "−" * bool(change < 0) + captions.amount(study.settings, abs(change))
        if study.settings.position
        else ""
    )


def _is_estimated(table: pd.DataFrame) -> pd.Series:
    return table[NOTE].str.contains(stress.ESTIMATED, regex=False)


def _worst(study: Study) -> pd.DataFrame:
    """The replays that have a total, the worst first, with a mark on those that are partly estimated."""
    table = replays(study).dropna(subset=TOTAL)
    marked = {name: f"{name} (estimated)" for name in table.index[_is_estimated(table)]}
    return table.rename(marked).sort_values(TOTAL, kind="stable")


def has_totals(study: Study) -> bool:
    """Whether any replay has a total."""
    return not _worst(study).empty


def tiles(study: Study) -> list[Tile]:
    """The user's own replay, the worst of the named crises, and the shock."""
    totals, help = _worst(study)[TOTAL], GLOSSARY["Stress test"]
    named = [name for name in totals.index if name.removesuffix(" (estimated)") in stress.CRISES]
    shown = [*(name for name in totals.index if name.startswith(YOUR_DATES)), *(named or totals.index[:1])]
    figures = {name: totals[name] for name in list(dict.fromkeys(shown))[:3]}
    figures |= {f"If {_shock_text(study)}": shocks(study).loc[TODAY, TOTAL]} if has_shocks(study) else {}
    return [Tile(name, _signed(change), _money(study, change), help) for name, change in figures.items()]


def headline(study: Study) -> str:
    """The worst replay."""
    if (worst := _worst(study)).empty:
        return "No past crisis can be replayed, because the prices do not cover one."
    change, lacking = worst[TOTAL].iloc[0], len(periods(study)) - len(worst)
    money = f" ({_money(study, change)})" if study.settings.position else ""
    return (
        f"Of {words.count(len(worst), 'past period')} replayed on today's holdings, the worst is {worst.index[0]}: "
        f"{_signed(change)}{money}." + f" Prices are lacking for {lacking} more." * bool(lacking)
    )


def chart(study: Study) -> Chart:
    """The subject's return in each replay."""
    totals = _worst(study)[TOTAL]
    if totals.empty:
        raise RegimeError(f"{headline(study)} Choose two dates of your own.")
    is_own = totals.index.str.startswith(stress.EPISODE)
    bars = [
        Bars(name, totals.index, totals.where(is_kind), colour)
        for name, is_kind, colour in (
            ("Given dates", ~is_own, INK),
            ("Its own worst episodes", is_own, MUTED),
        )
        if is_kind.any()
    ]
    panel = Panel([*bars, ReferenceLine(y=0)], Axis("Return", percent=True))
    title = f"{study.subject.title}: past crises replayed"
    return Chart("stress", title, [panel], note=GLOSSARY["Stress test"], horizontal=True, tag=_TAG)


def _figures(study: Study, table: pd.DataFrame, assets: list[str]) -> tuple[pd.DataFrame, dict[str, Format]]:
    """The total, in money too, and the returns of some assets."""
    frame, formats = table[[TOTAL]].set_axis(["Return"], axis=1), {"Return": percent()}
    if size := study.settings.position:
        heading = f"In {study.settings.currency or 'money'}"
        frame[heading], formats[heading] = size * table[TOTAL], AMOUNT
    parts = table[assets[:_MAX_HOLDINGS]].rename(columns=study.labels)
    return pd.concat([frame, parts], axis=1), dict.fromkeys(parts, percent()) | formats


def table(study: Study) -> Table:
    """Each replay, with its dates and the largest holdings' returns."""
    found, held = replays(study), _held(study)
    frame, formats = _figures(study, found, held if study.subject.is_portfolio else [])
    dates = pd.DataFrame(list(periods(study).values()), found.index, ["From", "To"])
    notes = found[[NOTE]].set_axis(["Note"], axis=1).iloc[:, : int(found[NOTE].astype(bool).any())]
    frame = pd.concat([dates, frame, notes], axis=1).rename(
        lambda name: stress.EPISODE if name.startswith(stress.EPISODE) else name
    )
    note = GLOSSARY["Stress test"] + f" The {_MAX_HOLDINGS} largest holdings are shown." * (
        len(held) > _MAX_HOLDINGS
    )
    return Table(
        "replays", f"{study.subject.title}: replays", frame.rename_axis("Scenario"), formats, note, tag=_TAG
    )


def shock_table(study: Study) -> Table:
    """What follows from the shock."""
    frame, formats = _figures(study, shocks(study), list(dict.fromkeys([*shock(study), *_held(study)])))
    title = f"{study.subject.title}: if {_shock_text(study)}"
    return Table("shocks", title, frame.rename_axis("Correlations"), formats, GLOSSARY["Shock"], tag=_TAG)
