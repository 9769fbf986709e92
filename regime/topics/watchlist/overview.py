"""Which markets are turbulent, and which have just changed?"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from regime.analysis.episodes import runs
from regime.data.wording import listed
from regime.exhibits.answer import Tile
from regime.exhibits.chart import Area, Axis, Chart, Mark, Panel, Strips
from regime.exhibits.palette import graded_colours
from regime.exhibits.table import DATE, MISSING, TEXT, Format, Table, percent
from regime.notes import Note, Severity, one_of_each_kind
from regime.study.settings import Settings
from regime.topics.common import words
from regime.topics.common.exhibits import DATES, HINDSIGHT_TAG
from regime.topics.watchlist.rows import STALE_KINDS, TURBULENT, RegimeFigures, Row, as_frame

_WEEK = pd.Timedelta(days=7)
_HIGH_PERCENTILE = 0.8
_MAX_NAMES, _MAX_CHANGES = 5, 3  # in a sentence


def _current(rows: list[Row]) -> list[tuple[Row, RegimeFigures]]:
    """The markets whose regimes are up to date."""
    return [(row, row.regimes) for row in rows if row.regimes and not row.is_behind]


def tiles(rows: list[Row]) -> list[Tile]:
    """How many markets are turbulent, which have just changed, the riskiest, and how many lack current figures."""
    current = _current(rows)
    today = max((regimes.edges[-1] for _, regimes in current), default=None)
    state, turbulent = _turbulent(current)
    changed = [row for row, own in current if today and own.has_changed and own.now.since > today - _WEEK]

    def tile(label: str, some: list[Row], value: str) -> Tile:
        return Tile(label, value, ", ".join(row.label for row in some[:3]) + "…" * (len(some) > 3))

    found = [tile(state.capitalize(), turbulent, f"{len(turbulent)} of {len(current)}")]
    found.append(tile("Changed this week", changed, str(len(changed))))
    if risks := [(row.risk.volatility, row.label) for row, _ in current if row.risk]:
        found.append(Tile("Highest volatility", words.share(max(risks)[0]), max(risks)[1]))
    found.append(Tile("As of", words.date(today) if today else MISSING))
    others = [row for row in rows if row.regimes is None or row.is_behind]
    return found + [tile("No figures", others, str(len(others)))] * bool(others)


def _turbulent(current: list[tuple[Row, RegimeFigures]]) -> tuple[str, list[Row]]:
    """The word for a market in trouble, and those markets. Under GARCH or one regime, only the forecast can tell."""
    if any(regimes.turbulence is not None for _, regimes in current):
        return "turbulent", [row for row, own in current if own.turbulence is not None and own.turbulence[-1]]
    return "unusually volatile", [
        row for row, _ in current if row.risk and row.risk.percentile > _HIGH_PERCENTILE
    ]


def headline(rows: list[Row]) -> str:
    """How many markets are turbulent, which have just changed, and how many lack current figures."""
    if not (current := _current(rows)):
        return "No market could be fitted." if len(rows) > 1 else f"{rows[0].label} could not be fitted."
    today = max(regimes.edges[-1] for _, regimes in current)
    as_of = f"as of {today:%A} {words.day(today)}"
    state, turbulent = _turbulent(current)
    sentences = [_count(turbulent, len(current), f"{state} {as_of}")]
    if state == "turbulent":
        sentences += _changes(current, today)
    else:
        sentences.append(
            "That means a forecast in the top fifth of the market's own history, because these regimes do not "
            "separate calm from turbulence."
        )
    if others := [row.label for row in rows if row.regimes is None or row.is_behind]:
        verb = "has" if len(others) == 1 else "have"
        sentences.append(f"{listed(others, _MAX_NAMES)} {verb} no current figures.")
    return " ".join(sentences)


def _count(rows: list[Row], total: int, state: str) -> str:
    names = f": {listed((row.label for row in rows), _MAX_NAMES)}" if 0 < len(rows) < total else ""
    verb = "is" if len(rows) == 1 or total == 1 else "are"
    return f"{len(rows)} of {words.count(total, 'market')} {verb} {state}{names}."


def _changes(current: list[tuple[Row, RegimeFigures]], today: pd.Timestamp) -> list[str]:
    """Sentences on the changes of the last week, or else on the latest one. The markets come most recent first."""
    changes: dict[tuple[pd.Timestamp, str], list[str]] = defaultdict(list)
    for row, regimes in current:
        if regimes.has_changed:
            changes[regimes.now.since.normalize(), regimes.name].append(row.label)
    if not changes:
        return []
    recent = [(date, name) for date, name in changes if date > today.normalize() - _WEEK]
    if not recent:
        (date, name), labels = next(iter(changes.items()))
        return [
            f"The latest change was on {words.day(date)}, when {listed(labels, _MAX_NAMES)} became {name}."
        ]
    sentences = [
        f"{listed(changes[date, name], _MAX_NAMES)} changed to {name} on {date:%A}."
        for date, name in recent[:_MAX_CHANGES]
    ]
    if rest := sum(len(changes[change]) for change in recent[_MAX_CHANGES:]):
        sentences.append(f"{words.count(rest, 'more market')} changed in the last week.")
    return sentences


def notes(rows: list[Row]) -> list[Note]:
    """Every market's remarks: failures first, then stale prices, changes to the prices, and other warnings.

    Each follows its market's name, unless it has that already or concerns all the markets.
    """

    def order(note: Note) -> tuple[bool, ...]:
        return note.severity < Severity.INVALID, note.kind not in STALE_KINDS, note.severity > Severity.INFO

    markets: dict[Note, list[Row]] = defaultdict(list)
    for row in rows:
        for note in row.remarks:
            markets[note].append(row)
    named = []
    for note, own in sorted(markets.items(), key=lambda item: order(item[0])):
        named += (
            [note] if note.assets or 1 < len(own) == len(rows) else [note.about(row.label) for row in own]
        )
    return one_of_each_kind(named)


def _shared(values: Iterable[str | None], otherwise: str) -> str:
    """The word that all the markets have in common, if there is one."""
    distinct = set(filter(None, values))
    return distinct.pop() if len(distinct) == 1 else otherwise


def _regime_text(row: Row) -> str:
    if row.regimes is None:
        return "Failed"
    return f"{row.regimes.name} (stale)" if row.status == "stale" else row.regimes.name


def table(rows: list[Row], settings: Settings, reword: Callable[[str], str] = str) -> Table:
    """A row a market. `reword` puts a note's keywords in the reader's terms."""
    frame = as_frame(rows, reword).set_axis(pd.Index([row.label for row in rows], name="Market"))
    frame["regime"] = list(map(_regime_text, rows))
    frame["verdict"] = [row.risk and row.risk.verdict.capitalize() for row in rows]
    period = _shared((row.period for row in rows), "period")
    span = _shared((row.risk and row.risk.span for row in rows), "week or period")
    columns: dict[str, tuple[str, Format]] = {
        "regime": ("Regime", TEXT),
        "probability": ("Probability", percent()),
        "since": ("Since", DATE),
        "volatility": ("Volatility", percent()),
        "percentile": ("Its percentile", percent(0)),
        "change": (f"Its 1-{span} change", percent()),
        "value_at_risk": (f"1-{period} VaR {words.level(settings.level)}", percent()),
        "period": ("Over one", TEXT),
        "verdict": ("Backtest", TEXT),
        "last": ("Priced on", DATE),
        "note": ("Note", TEXT),
    }
    frame["period"] = [row.period if period == "period" else None for row in rows]
    frame = frame[[name for name in columns if name not in ("note", "period") or frame[name].any()]]
    frame = frame.rename(columns={name: heading for name, (heading, _) in columns.items()})
    note = (
        "The most recent changes come first. The regimes come from the regime model, and the other figures from the "
        f"risk model. Volatility is the forecast for the next {period}, annualised. Its percentile is within the "
        "market's own history, and its change is in percentage points. VaR is value at risk."
    )
    formats = {heading: form for heading, form in columns.values() if heading in frame}
    return Table("watchlist", "Regime and risk by market", frame, formats, note)


def without_notes(markets: Table) -> Table:
    """The table for a place too narrow for its column of notes, which are then written beside it."""
    assert not isinstance(markets.formats, Format)
    formats = {heading: form for heading, form in markets.formats.items() if heading != "Note"}
    return replace(markets, frame=markets.frame[list(formats)], formats=formats)


def _strips(fitted: list[tuple[Row, RegimeFigures]]) -> Panel:
    spans: dict[tuple[str, str], list[tuple[np.ndarray, ...]]] = defaultdict(list)
    for place, (_, regimes) in enumerate(fitted):
        (starts, stops), edges = runs(regimes.path), regimes.edges.to_numpy()
        for regime, name, colour in regimes.legend.entries:
            own = regimes.path[starts] == regime + 1
            spans[name, colour].append((edges[starts[own]], edges[stops[own]], np.full(own.sum(), place)))
    marks: list[Mark] = []
    for (name, colour), parts in spans.items():
        first, last, places = map(np.concatenate, zip(*parts, strict=True))
        marks.append(Strips(name, first, last, colour, rows=places))
    labels = tuple(row.label for row, _ in fitted)
    return Panel(marks, Axis(rows=labels), height=max(len(labels) / 4, 0.5))


def turbulent_share(rows: list[Row]) -> pd.Series:
    """On each date, the share of the markets with prices around it that were turbulent, with hindsight."""
    fitted = [(row, row.regimes) for row in rows if row.regimes]
    dates = np.unique(np.concatenate([regimes.edges[1:] for _, regimes in fitted]))
    turbulent, priced = np.zeros(len(dates)), np.zeros(len(dates))
    for row, regimes in fitted:
        ends = regimes.edges[1:].to_numpy()
        # A market that is up to date keeps its last regime to the end, as it does in the headline.
        is_priced = (dates >= ends[0]) & ((dates <= ends[-1]) | (not row.is_behind))
        priced += is_priced
        if (turbulence := regimes.turbulence) is not None:
            turbulent += is_priced & turbulence[np.searchsorted(ends, dates, side="right") - 1]
    return pd.Series(turbulent / priced, pd.DatetimeIndex(dates))


def chart(rows: list[Row], *, has_strips: bool = True) -> Chart | None:
    """A strip of regimes for each market, above the share that are turbulent. None if there is nothing to draw."""
    fitted = [(row, row.regimes) for row in rows if row.regimes]
    panels = [_strips(fitted)] if fitted and has_strips else []
    note = "Each market has its own regimes, which are identified with hindsight."
    if len(fitted) > 1 and any(regimes.turbulence is not None for _, regimes in fitted):
        share = turbulent_share(rows)
        area = Area(
            f"Share that are {TURBULENT.lower()}", share.index, share, graded_colours(2)[-1], legend=False
        )
        panels.append(Panel([area], Axis("Share turbulent", percent=True, range=(0, 1))))
        note += " The share that are turbulent counts only the markets that have prices on that date."
    title = "The regimes of each market" if has_strips else "The share of markets that are turbulent"
    return Chart("watchlist-regimes", title, panels, DATES, note, tag=HINDSIGHT_TAG) if panels else None


def source(rows: list[Row]) -> str:
    """Where the prices came from."""
    datasets = [row.data for row in rows if row.data]
    return listed(dict.fromkeys("Yahoo Finance" if data.downloaded else data.source for data in datasets), 3)


def models(rows: list[Row], settings: Settings) -> str:
    """The regime model and the risk models in a few words."""
    spec = next((row.settings for row in rows if row.settings), settings).spec()
    parts = [f"Regime model: {words.size(spec)}, {words.method(spec)}, for each market alone"]
    if titles := dict.fromkeys(row.risk.model for row in rows if row.risk):
        parts.append(f"Risk model: {' or '.join(titles)}")
    return " · ".join(parts)


def footer(rows: list[Row], settings: Settings) -> str:
    """The source and the models."""
    return " · ".join(filter(None, [source(rows), models(rows, settings)]))
