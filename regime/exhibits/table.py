"""The description of a table: its unrounded values, and the format in which each is shown."""

import datetime
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

from regime.errors import RegimeError
from regime.properties import cached_property
from regime.wording import amount

MISSING = "–"
_PRINTED_ROWS = 30


@dataclass(frozen=True)
class Format:
    """How a value is written. Whatever the format, a string stays as it is and a missing value is a dash."""

    kind: Literal["percent", "number", "significant", "amount", "date", "p-value", "text"]
    digits: int = 0

    @property
    def is_numeric(self) -> bool:
        return self.kind not in ("date", "text")

    def show(self, value: Any) -> str:
        """Return the value as formatted text."""
        if isinstance(value, str):
            return value
        if pd.isna(value):
            return MISSING
        if isinstance(value, bool | np.bool_):
            return "Yes" if value else "No"
        if isinstance(value, datetime.date | np.datetime64):
            moment = pd.Timestamp(value).isoformat(" ", "seconds")[:19]
            return moment.removesuffix(":00").removesuffix(" 00:00")
        if self.is_numeric and isinstance(value, Real):
            return self._format_number(float(value)).replace("-", "−")
        return str(value)

    def _format_number(self, value: float) -> str:
        if math.isinf(value):
            return "∞" if value > 0 else "-∞"
        if self.kind == "amount":
            return amount(value)
        if self.kind == "p-value" and value < 10**-self.digits:
            return f"< {10**-self.digits:.{self.digits}f}"
        if self.kind == "significant":
            rounded = f"{value:#.{self.digits}g}".removesuffix(".")
            return f"{float(rounded):,.0f}" if 10**self.digits <= abs(float(rounded)) < 1e9 else rounded
        scaled, unit = (100 * value, "%") if self.kind == "percent" else (value, "")
        return f"{scaled:.2e}{unit}" if abs(scaled) >= 1e15 else f"{scaled:z,.{self.digits}f}{unit}"


def percent(digits: int = 1) -> Format:
    """A fraction written as a percentage: 0.052 is 5.2%."""
    return Format("percent", digits)


def number(digits: int = 2) -> Format:
    """A number with this many decimals, and commas between thousands."""
    return Format("number", digits)


INTEGER = number(0)
AMOUNT = Format("amount", 2)
THREE_FIGURES = Format("significant", 3)
DATE = Format("date")
P_VALUE = Format("p-value", 3)
TEXT = Format("text")


@dataclass(frozen=True, eq=False)
class Column:
    """One column as it is shown: its heading, its values, and a format for each value."""

    heading: str
    values: pd.Series
    formats: Sequence[Format]

    @property
    def is_numeric(self) -> bool:
        """Whether the column holds numbers, which are aligned to the right."""
        return any(form.is_numeric for form in self.formats)

    def strings(self) -> list[str]:
        """The cells as text. Amounts are all in digits, and have cents only if every one is small."""
        cells = list(zip(self.formats, self.values, strict=True))
        amounts = {
            row: float(value)
            for row, (form, value) in enumerate(cells)
            if form == AMOUNT and isinstance(value, Real)
        }
        largest = np.nanmax(np.abs([0, *amounts.values()]))
        money = number(2 if 0 < largest < 100 else 0)
        for row, value in amounts.items():
            cells[row] = money, float(f"{value:.3g}") if abs(value) >= 1000 else value
        return [form.show(value) for form, value in cells]


@dataclass(frozen=True, eq=False)
class Table:
    """A frame with its title. `key` names its files.

    The index is shown as the first column, unless it is an unnamed index of integers. `formats` is either one format
    for every numeric column, or a format by column name. `row_formats` has a format for each row, and applies to the
    numeric columns that `formats` does not name. Any other column is formatted by its type.

    For a table of dates, `latest` says which end has the latest rows. A report prints only those of a long table.
    `spans` holds the first and the last date of each row, by which it can be cut to a period. `tag` is what
    a page says beside the title, where the note is only in the help.
    """

    key: str
    title: str
    frame: pd.DataFrame
    formats: Format | Mapping[Any, Format] = field(default_factory=dict)
    note: str = ""
    _: KW_ONLY
    row_formats: Sequence[Format] = ()
    latest: Literal["top", "bottom"] | None = None
    spans: Any = None
    tag: str = ""

    def __post_init__(self) -> None:
        if self.row_formats and len(self.row_formats) != len(self.frame):
            raise RegimeError(f"The row formats of {self.title!r} do not match its rows. Give one a row.")
        for name in self._named_formats:
            if name not in self.frame.columns and name not in self.frame.index.names:
                raise RegimeError(f"{self.title!r} has no column {name!r}. Give formats for its own columns.")

    def printed(self) -> "Table":
        """The table as a report prints it: a long one is cut to its latest rows."""
        if self.latest is None or len(self.frame) <= 2 * _PRINTED_ROWS:
            return self
        rows = self.frame.head(_PRINTED_ROWS) if self.latest == "top" else self.frame.tail(_PRINTED_ROWS)
        note = f"{self.note} The latest {len(rows)} of {len(self.frame):,} rows; the workbook has them all."
        return replace(self, frame=rows, note=note, spans=None)

    @cached_property
    def columns(self) -> list[Column]:
        """The columns as shown, the index first. Repeated headings are numbered."""
        index = self.frame.index
        is_default_index = index.name is None and pd.api.types.is_integer_dtype(index)
        levels = [] if is_default_index else [index.get_level_values(level) for level in range(index.nlevels)]
        parts = [(level.name, pd.Series(level), True) for level in levels]
        parts += [(name, values.reset_index(drop=True), False) for name, values in self.frame.items()]
        columns: list[Column] = []
        for name, values, is_label in parts:
            heading = base = "" if name is None else TEXT.show(name)
            copy = 1
            while any(column.heading == heading for column in columns):
                copy += 1
                heading = f"{base} ({copy})"
            columns.append(Column(heading, values, self._formats(name, values, is_label)))
        return columns

    @property
    def _named_formats(self) -> Mapping[Any, Format]:
        return {} if isinstance(self.formats, Format) else self.formats

    def _formats(self, name: Hashable, values: pd.Series, is_label: bool) -> Sequence[Format]:
        kind = pd.api.types.infer_dtype(values)
        if name in self._named_formats:
            form = self._named_formats[name]
        elif kind in ("date", "datetime", "datetime64"):
            form = DATE
        elif is_label or kind in ("string", "boolean", "categorical", "period"):
            form = TEXT
        elif self.row_formats:
            return self.row_formats
        elif isinstance(self.formats, Format):
            form = self.formats
        else:
            form = INTEGER if kind == "integer" else number()
        return [form] * len(values)


def framed(
    columns: Mapping[str, tuple[Any, Format]], index: Any = None
) -> tuple[pd.DataFrame, dict[str, Format]]:
    """A table's frame and formats, from each column's values and format under its heading."""
    frame = pd.DataFrame({heading: values for heading, (values, _) in columns.items()}, index)
    return frame, {heading: form for heading, (_, form) in columns.items()}
