"""Parsing numbers in any locale. One decimal mark is chosen for a whole column."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regime.data.files.movement import is_stepwise
from regime.data.wording import assumption, either, quoted, refusal
from regime.keywords import Keyword, Message
from regime.notes import Note
from regime.wording import count

DECIMALS = (".", ",")
LIKE_THOUSANDS = r"-?[1-9]\d{0,2}\.\d{3}"

_MISSING = (-66, -77, -88, -99, -99.99, -999, -9999)  # CRSP's and Kenneth French's
_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 11) for part in range(5)]
_CODES = np.array([*_NINES, *np.negative(_NINES), -888, -8888, 8888, 2**31 - 1, -(2**31)])
_FILLERS = np.array([-100, -1, 1e-6, 1e-5, 1e-4, 0.001, 0.01, 1, 100, 1000])
_LIKE_THOUSANDS = re.compile(LIKE_THOUSANDS)
_EITHER_MARK = either("decimal", *DECIMALS)
_SIGNS = "$€£¥₹₩₽₺₪₫฿₿¢￥＄￡"
_UNIT = (
    rf"[A-Z]{{0,2}}[{_SIGNS}]|[A-Z]{{3}}|USDT|GBp|kr\.?|Rs\.?|Fr\.?|Rp|RM|R|TL|Ft|zł|Kč|руб\.?|円|元|원|p|%"
)
_SPACES = "\u00a0\u202f\u2009’'"
_MINUSES = "−–‐‑－"
_ANY_NUMBER = re.compile(
    rf"[-+({_MINUSES}]? ?(?:{_UNIT})?\s?[-+({_MINUSES}]?[.,]?\d[\d.,{_SPACES} ]*(?:[eE][-+]?\d+)?"
    rf"\s?(?:{_UNIT})?[-)]?"
)


def _pattern(decimal: str, thousands: str) -> str:
    # Groups of two are Indian lakhs and crores.
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{2,3}})*[{mark}]\d{{3}}" for mark in (thousands, " "))
    return rf"^[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d{{1,3}})?$"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_number(cell: str) -> bool:
    """Whether the cell could be a number under either decimal mark."""
    return len(cell) < 60 and _ANY_NUMBER.fullmatch(cell) is not None


def number_text(number: float) -> str:
    """A float as text, without loss. A fourth decimal shows that its point is no thousands mark."""
    text = repr(number).removesuffix(".0")
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Which cells hold the regular expression."""
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class NumberCells:
    """A column's cells without currency signs, and which of them each decimal mark can read."""

    cells: pa.Array
    stripped: pa.Array
    readable: dict[str, np.ndarray]

    @classmethod
    def of(cls, cells: pa.Array) -> "NumberCells":
        """Strip the cells of currency signs, and test them under each decimal mark."""
        stripped = cells
        if matches(cells, r"[^-+\d.,]|\d-").any():
            stripped = pc.utf8_normalize(cells, "NFKC") if matches(cells, "[０-９]").any() else cells
            for pattern, replacement in (
                (f"[{_SPACES}]", " "),
                (f"[{_MINUSES}]", "-"),
                (r"^([^\d(]*)\((.*)\)$", r"-\1\2"),
                (rf"^([-+]?) ?(?:{_UNIT}) ?", r"\1"),
                (rf" ?(?:{_UNIT})$", ""),
                (r"^([\d., ]+)-$", r"-\1"),
                (r"^([-+]) ", r"\1"),
            ):
                stripped = pc.replace_substring_regex(stripped, pattern, replacement)
        return cls(cells, stripped, {mark: matches(stripped, pattern) for mark, pattern in _PATTERNS.items()})

    def readable_only_with(self, mark: str) -> np.ndarray:
        """The cells that only this decimal mark can read."""
        return self.readable[mark] & ~self.readable[_other(mark)]

    def values(self, mark: str) -> np.ndarray:
        """The numbers under this decimal mark, with NaN for every other cell."""
        text = pc.if_else(pa.array(self.readable[mark]), self.stripped, None)
        for old, new in ((_other(mark), ""), (" ", ""), (",", ".")):
            text = pc.replace_substring(text, old, new)
        values = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
        return np.where(np.isfinite(values), values, np.nan)

    def is_ambiguous(self) -> bool:
        """Whether each decimal mark can read some cell that holds a point or a comma."""
        marked = matches(self.stripped, "[.,]")
        return all((readable & marked).any() for readable in self.readable.values())

    def likelier_mark(self) -> str:
        """The decimal mark that reads more cells."""
        return max(DECIMALS, key=lambda mark: self.readable[mark].sum())


def decimal_mark(
    name: str,
    column: NumberCells,
    neighbours: Iterable[NumberCells],
    customary: dict[str, str],
    notes: list[Note],
) -> str | None:
    """The column's decimal mark, or None where it makes no difference.

    Where the column's own cells fit both marks, the `neighbours` decide. Failing that, `customary` maps the
    character in the cells to the decimal mark that it implies in a file of this style.
    """
    proven = [mark for mark in DECIMALS if column.readable_only_with(mark).any()]
    if len(proven) == 2:
        point, comma = (
            quoted(column.cells[int(column.readable_only_with(m).argmax())].as_py()) for m in DECIMALS
        )
        cause = f"Column {quoted(name)} mixes decimal points ({point}) and decimal commas ({comma})."
        remedy = Message("Write all its numbers one way, or set ", _EITHER_MARK, " to drop a few stray rows.")
        raise refusal(cause, " ", remedy)
    if proven:
        return proven[0]
    ambiguous = column.readable["."] & matches(column.stripped, "[.,]")
    if not ambiguous.any():
        return None

    # 998 next to 1,002 is a small step only if the comma marks thousands.
    steps = {mark: _total_movement(column.values(mark)) for mark in DECIMALS}
    if abs(steps["."] - steps[","]) > np.log(100):
        return min(steps, key=steps.__getitem__)
    others = list(neighbours)
    proven = [mark for mark in DECIMALS if any(other.readable_only_with(mark).any() for other in others)]
    if len(proven) == 1:
        return proven[0]

    example = column.cells[int(ambiguous.argmax())].as_py()
    character = "," if "," in example else "."
    mark = "." if re.match("[$£¥₩₹]", example) else customary.get(character)
    if mark is None:
        cause = (
            f"In column {quoted(name)}, the {'comma' if character == ',' else 'point'} in {quoted(example)} could be a "
            "decimal mark or a thousands separator, and nothing in the file says which."
        )
        raise refusal(cause, " Set ", _EITHER_MARK, ".")
    value = column.values(mark)[ambiguous.argmax()]
    statement = f"In column {quoted(name)}, {quoted(example)} was read as {value:g}."
    notes.append(assumption("decimal-mark", statement, Keyword("decimal", _other(mark))))
    return mark


def read_numbers(
    name: str, column: NumberCells, mark: str, lines: np.ndarray, notes: list[Note]
) -> np.ndarray:
    """The column's values. A cell without a digit is missing; many other unreadable cells are refused."""
    values = column.values(mark)
    unreadable = np.isnan(values) & matches(column.cells, r"\d") & ~matches(column.cells, "^#")
    if unreadable.any():
        first = int(unreadable.argmax())
        statement = (
            f"Column {quoted(name)} has {count(unreadable.sum(), 'cell')} that cannot be read as a number "
            f'with the decimal mark "{mark}", such as {quoted(column.cells[first].as_py())} in row '
            f"{lines[first]:,}."
        )
        if unreadable.sum() > max(2, 0.05 * len(values)):
            other_mark_helps = column.readable[_other(mark)][first]
            remedy = Keyword("decimal", _other(mark)) if other_mark_helps else Keyword("columns")
            raise refusal(f"{statement} Correct the cells, or set ", remedy, ".")
        notes.append(Note("unreadable-numbers", f"{statement} Such cells count as missing."))
    return values


def placeholders(values: np.ndarray) -> np.ndarray:
    """Which values, in time order, stand for a missing one: codes that lie far outside the 20 nearest values.

    A round number such as 1 or 100 is a code only if it recurs, and always that far from values that move.
    """
    found = np.isin(values, _MISSING)
    is_suspect = found | pd.Index(values).isin(np.r_[_CODES, _FILLERS])
    sound = np.flatnonzero(~is_suspect & np.isfinite(values) & (values != 0))
    for code in np.unique(values[is_suspect & ~found]) if len(sound) > 1 else ():
        places = np.flatnonzero(values == code)
        near = values[sound.take(np.searchsorted(sound, places)[:, None] + np.arange(-10, 10), mode="clip")]
        low, high = near.min(axis=1), near.max(axis=1)
        margin = 2 * (high - low) + 0.1 * np.abs(high)
        is_far = (code < low - margin) | (code > high + margin) | ((code < low / 20) & (low > high / 5))
        if code in _CODES:
            found[places] = is_far
        else:
            found[places] = len(places) > 1 and is_far.all() and not is_stepwise(values[sound])
    return found


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _total_movement(values: np.ndarray) -> float:
    sizes = np.abs(values[np.abs(values) > 0])
    return float(np.abs(np.diff(np.log(sizes))).sum())
