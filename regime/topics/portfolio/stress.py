"""What would a crisis do to today's holdings?"""

import numpy as np
import pandas as pd

from regime.analysis.risk import stress
from regime.analysis.risk.stress import NOTE, TOTAL, Period
from regime.data import select
from regime.errors import RegimeError
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Axis, Bars, Chart, Panel, ReferenceLine
from regime.exhibits.palette import INK, MUTED, SERIES
from regime.exhibits.table import AMOUNT, Format, Table, percent
from regime.study import Study
from regime.topics.common import captions, words
from regime.topics.common.glossary import GLOSSARY

YOUR_DATES, TODAY = "Your dates", "Today's correlations"
USUAL_SHOCK = -0.2
_MAX_HOLDINGS = 5
_COLOURS = {"Fixed dates": INK, "Partly estimated": SERIES[0], "Worst turbulent episodes": MUTED}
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
    return own | stress.usual_periods(_held_prices(study), episodes)


def _held_prices(study: Study) -> stress.Prices:
    return {name: _prices(study)[name] for name in _held(study)}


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


def _worst(study: Study) -> pd.DataFrame:
    """The replays that have a total, the worst first, under short names, and whether each is partly estimated."""
    dates = periods(study)
    table = (
        stress.replays(study.position, _prices(study), dates)
        .dropna(subset=TOTAL)
        .sort_values(TOTAL, kind="stable")
    )
    short = {name: f"Fall to {words.date(last)}" for name, (_, last) in dates.items() if _is_episode(name)}
    lacking = stress.lacks_prices(_held_prices(study), dates).any(axis=1)
    columns = {TOTAL: table[TOTAL], "is_estimated": lacking[table.index]}
    return pd.DataFrame(columns | {"is_episode": table.index.map(_is_episode)}).rename(short)


def _is_episode(name: str) -> bool:
    return name.startswith(stress.EPISODE)


def has_totals(study: Study) -> bool:
    """Whether any replay has a total."""
    return not _worst(study).empty


def tiles(study: Study) -> list[Tile]:
    """The user's own replay, the worst of the named crises, and the shock."""
    worst = _worst(study)
    shown = sorted(worst.index, key=lambda name: (name != YOUR_DATES, worst.loc[name, "is_episode"]))
    figures = [
        Tile(name, _signed(row[TOTAL]), _details(study, row), GLOSSARY["Stress test"])
        for name, row in worst.loc[shown[:3]].iterrows()
    ]
    if has_shocks(study):
        change = shocks(study).loc[TODAY, TOTAL]
        figures.append(
            Tile(f"If {_shock_text(study)}", _signed(change), _money(study, change), GLOSSARY["Shock"])
        )
    return figures


def _details(study: Study, row: pd.Series) -> str:
    return ", ".join(
        filter(None, [_money(study, row[TOTAL]), "partly estimated" * bool(row["is_estimated"])])
    )


def headline(study: Study) -> str:
    """The worst replay."""
    if (worst := _worst(study)).empty:
        return "No past crisis can be replayed, because the prices do not cover one."
    name, row, lacking = worst.index[0], worst.iloc[0], len(periods(study)) - len(worst)
    name = f"the {name[0].lower()}{name[1:]}" if row["is_episode"] else f"“{name}”"
    details = f" ({text})" if (text := _details(study, row)) else ""
    return (
        f"Replayed on today's holdings, the worst of {words.count(len(worst), 'past period')} is {name}, at "
        f"{_signed(row[TOTAL])}{details}." + f" Prices are lacking for {lacking} more." * bool(lacking)
    )


def chart(study: Study) -> Chart:
    """The subject's return in each replay."""
    if (worst := _worst(study)).empty:
        raise RegimeError(f"{headline(study)} Choose two dates of your own.")
    kinds = np.select([worst["is_estimated"], worst["is_episode"]], list(_COLOURS)[1:], next(iter(_COLOURS)))
    bars = [
        Bars(kind, worst.index, worst[TOTAL].where(kinds == kind), colour)
        for kind, colour in _COLOURS.items()
        if kind in kinds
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
        lambda name: stress.EPISODE if _is_episode(name) else name
    )
    frame = frame.iloc[np.argsort(found[TOTAL].isna(), kind="stable")]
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
