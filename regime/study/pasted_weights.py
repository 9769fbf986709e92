"""Weights pasted from a spreadsheet or typed as text."""

import re
from collections.abc import Sequence

from regime.amounts import is_amount, read_amounts
from regime.errors import RegimeError
from regime.wording import listing

_SEPARATOR = r"[\s,;:=]+"
CASH = "Cash"


def pasted_with_cash(text: str, columns: Sequence[str], names: Sequence[str]) -> tuple[float, ...]:
    """The pasted weights, and last that of a line named Cash, unless an asset has that name."""
    if re.search(rf"\b{CASH}{_SEPARATOR}", text, re.IGNORECASE) and not any(
        CASH.casefold() in name.casefold() for name in (*columns, *names)
    ):
        return pasted_weights(text, [*columns, CASH], [*names, CASH])
    return *pasted_weights(text, columns, names), 0.0


def pasted_weights(text: str, columns: Sequence[str], names: Sequence[str]) -> tuple[float, ...]:
    """The weights in percent, from a name and an amount on each line, or from one amount for each asset in order.

    An asset goes by its column or by the name shown, and one that is not named gets no weight.
    """
    lines, known = [line.strip() for line in text.splitlines() if line.strip()], [*columns, *names]
    if len(lines) == 1 and all(map(is_amount, cells := _cells(lines[0]))) and cells[0] not in known:
        if any(re.fullmatch(r"0\d+", cell) for cell in cells):
            raise RegimeError(f"“{lines[0][:40]}” may be one amount or several. Give each its own line.")
        lines = cells  # but a ticker may be a number
    elif len(lines) == 1:
        names_ahead = "|".join(map(re.escape, known))
        lines = re.split(rf"(?<=[\d%)])[\s,;]+(?=(?:{names_ahead}){_SEPARATOR}\S)", lines[0], flags=re.I)
    if len(lines) > 1 and not _split(lines[0], known) and not _starts_with_any(lines[0], known):
        lines = lines[1:]  # a row of headings
    rows = _rows(lines, known)
    weights = (
        _by_name(rows, columns, names) if any(name for name, _ in rows) else [number for _, number in rows]
    )
    if len(weights) != len(columns):
        raise RegimeError(
            f"There are {len(weights)} weights for {len(columns)} assets. Give one for each, or name each one's asset."
        )
    return _in_percent(weights)


def named_weights(text: str, columns: Sequence[str]) -> tuple[float, ...]:
    """The weights in text such as "SPY=60,TLT=40", unscaled. An asset that is not named gets no weight."""
    # In a flag a point is always a decimal mark, which a fourth decimal puts beyond doubt.
    items = [re.sub(r"(\.\d{3})$", r"\g<1>0", item.strip()) for item in text.split(",") if item.strip()]
    return tuple(_by_name(_rows(items, columns), columns, columns))


def _cells(line: str) -> list[str]:
    """The amounts of one row. Spaces part them only where tabs and semicolons do not, and commas only failing those."""
    for separator in (r"\s*[\t;]\s*", r",\s+", r"\s+"):
        if len(cells := re.split(separator, line)) > 1:
            return cells
    return line.split(",")


def _starts_with_any(line: str, known: Sequence[str]) -> bool:
    return any(re.match(rf"{re.escape(name)}({_SEPARATOR}|$)", line, re.IGNORECASE) for name in known)


def _split(line: str, known: Sequence[str]) -> tuple[str, str] | None:
    """A line's name, if it has one, and its amount. Known names come first, as in "S&P 500,60"."""
    for name in sorted(known, key=len, reverse=True):
        if re.fullmatch(rf"{re.escape(name)},\d+(,\d+)+", line, re.IGNORECASE):
            raise RegimeError(f"“{line[:40]}” may hold one amount or several. Put a space after the name.")
        found = re.fullmatch(rf'"?{re.escape(name)}"?{_SEPARATOR}"?(.+?)"?', line, re.IGNORECASE)
        found = found or re.fullmatch(rf"(.+%)\s+{re.escape(name)}", line, re.IGNORECASE)
        if found and is_amount(found[1]):
            return name, found[1]
    # Three capitals before a number are an asset's name, and no currency.
    if is_amount(line) and not re.match(r"[A-Z]{3}\b", line):
        return None if line in known else ("", line)
    cuts = (cut for cut in re.finditer(_SEPARATOR, line) if is_amount(line[cut.end() :]))
    return next(((line[: cut.start()], line[cut.end() :]) for cut in cuts if line not in known), None)


def _rows(lines: Sequence[str], known: Sequence[str]) -> list[tuple[str, float]]:
    parts = []
    for line in lines:
        if not (part := _split(line, known)):
            raise RegimeError(f"“{line[:40]}” has no weight. End each line with a number, such as 60 or 60%.")
        parts.append(part)
    amounts = read_amounts([text for _, text in parts])
    if len(currencies := dict.fromkeys(amount.currency for amount in amounts if amount.currency)) > 1:
        raise RegimeError(f"The amounts are in {listing(currencies)}. Give them all in one currency.")
    return [(name, amount.value) for (name, _), amount in zip(parts, amounts, strict=True)]


def _by_name(rows: list[tuple[str, float]], columns: Sequence[str], names: Sequence[str]) -> list[float]:
    places = {name: place for labels in (names, columns) for place, name in enumerate(labels)}
    given: dict[int, float] = {}
    for name, number in rows:
        if name.casefold() == "total" and name not in places:
            continue
        if name not in places:
            whose = f"“{name[:40]}” is none of the assets" if name else f"The weight {number:g} has no asset"
            raise RegimeError(f"{whose}. Start each line with one of {', '.join(names)}.")
        if places[name] in given:
            raise RegimeError(f"“{name}” has two weights. Give it one.")
        given[places[name]] = number
    return [given.get(place, 0.0) for place in range(len(columns))]


def _in_percent(weights: list[float]) -> tuple[float, ...]:
    """The weights as they are or, if they are large enough to be money, in percent of their gross sum."""
    gross = sum(map(abs, weights))
    if not 0 < gross < float("inf"):
        raise RegimeError(
            "The weights are all zero, or too large. Give at least one asset an ordinary weight."
        )
    scale = 100 / gross if gross > 1000 else 1
    return tuple(float(f"{scale * weight:g}") for weight in weights)
