"""Finding the open, high and low that go with a close, by their headers or else by their values."""

import itertools

import numpy as np

from regime.data.files.movement import cosine, is_derived, is_level, is_noisy
from regime.data.files.non_prices import Column
from regime.data.files.vocabulary import PRICE_ROLES, bar_field
from regime.data.limits import MAX_ASSETS


def bar_columns(price: Column, columns: list[Column]) -> dict[str, int]:
    """The positions of the open, high, low and unadjusted close that go with a price, if the file has them."""
    if price.role not in PRICE_ROLES:
        return {}
    siblings = [c for c in columns if c.ticker == price.ticker and c.words == price.words]
    found = {name: [c for c in siblings if bar_field(c.header) == name] for name in ("open", "high", "low")}
    found["close"] = [price]
    if price.role == "adjusted":
        closes = [[c for c in siblings if c.role == role] for role in PRICE_ROLES[1:]]
        found["close"] = next(filter(None, closes), [])
    bars = {name: matches[0].position for name, matches in found.items() if len(matches) == 1}
    return bars if {"high", "low", "close"} <= bars.keys() else {}


def with_bars_titled(columns: list[Column]) -> list[Column]:
    """The columns, with English headers for those that only their values show to be the parts of a bar."""
    named = [c for c in columns if c.role in PRICE_ROLES[:3] or c.is_plain_price]
    free = [c for c in columns if c not in named and c.role not in ("other", "bid")]
    free = [c for c in free if is_level(c.values) and not is_noisy(c.values)]
    titles: dict[Column, str] = {}
    for close in (c for c in named if c.role != "adjusted"):
        others = [c for c in free if c.ticker == close.ticker and c not in titles][:MAX_ASSETS]
        if len(others) > 1 and not bar_columns(close, columns):
            bar = _bar_around(close, sorted(others, key=lambda c: _distance(c.values, close.values)))
            titles |= {c: " ".join([field, *close.words]) for field, c in bar.items() if c is not close}

    bars: list[dict[str, Column]] = []
    for at, column in enumerate([] if named else free):
        taken = [c for bar in bars[-2:] for c in bar.values()]
        others = [c for c in free[max(0, at - 5) : at + 6] if c is not column and c not in taken]
        others.sort(key=lambda c: -_distance(c.values, column.values))
        if column in taken or not (bar := _bar_around(column, others)):
            continue
        # The open is near the close before it. Where that does not tell, the open comes first.
        if "open" in bar:
            first, last = sorted([bar["open"], column], key=free.index)
            is_reversed = _overnight_move(last, first) < 0.7 * _overnight_move(first, last)
            bar["open"], bar["close"] = (last, first) if is_reversed else (first, last)
        for after in free[max(map(free.index, bar.values())) + 1 :][:1]:
            bar |= {"adjusted": after} if is_derived(after.values, bar["close"].values) else {}
        bars.append(bar)
    for number, bar in enumerate(bars):
        titles |= {c: f"{field} {number}" if len(bars) > 1 else field for field, c in bar.items()}
    return [c.titled(titles[c]) if c in titles else c for c in columns]


def _bar_around(close: Column, others: list[Column]) -> dict[str, Column]:
    """The first high and low among the others that make a bar with the close, and any open between them."""
    reach = 10 * _overnight_move(close, close)
    others = [c for c in others if _distance(c.values, close.values) < reach]
    highs, lows = [c for c in others if _is_above(c, close)], [c for c in others if _is_above(close, c)]
    for high, low in itertools.product(highs[:5], lows[:5]):
        opens = [c for c in others if c not in (high, low) and _is_above(high, c) and _is_above(c, low)]
        if _is_bar(high, low, close, may_be_open=not (opens or close.role in PRICE_ROLES)):
            opens.sort(key=lambda c: (is_derived(c.values, close.values), _overnight_move(c, close)))
            return dict(zip(("high", "low", "close", "open"), (high, low, close, *opens), strict=False))
    return {}


def _distance(values: np.ndarray, others: np.ndarray) -> float:
    return float(np.nansum(np.abs(values - others)))


def _is_above(upper: Column, lower: Column) -> bool:
    return bool((upper.values >= lower.values).sum() > 9 * (upper.values < lower.values).sum())


def _overnight_move(opening: Column, close: Column) -> float:
    return _distance(opening.values[1:], close.values[:-1])


def _is_bar(high: Column, low: Column, close: Column, may_be_open: bool) -> bool:
    """Whether three columns that keep their ranks are a bar. Similar funds keep theirs too, but at steady distances."""
    bars = np.column_stack([high.values, close.values, low.values])
    logs = np.log(bars[(bars > 0).all(axis=1)])
    if len(logs) < 3:
        return False
    gaps, moves = -np.diff(logs, axis=1), np.diff(logs[:, 1])
    widths, usual = gaps.sum(axis=1), np.abs(moves).mean()
    if widths.mean() <= 0.3 * usual or np.median(widths) >= 10 * usual:
        return False
    # A close is near the high after a rise, and an open near the low before one. Both change their place daily.
    place = gaps[:, 1] - gaps[:, 0]
    place = (place - place.mean()) * (place.std() > 0.3 * moves.std())
    if (is_close := cosine(place[1:], moves) > 0.6) or may_be_open:
        return is_close
    return cosine(place[:-1], moves) < -0.6 or bool(np.abs(np.diff(gaps, axis=0)).mean() > 0.55 * gaps.mean())
