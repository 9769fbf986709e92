"""The description of a chart, from which both Plotly and Matplotlib draw it.

A chart holds panels, and a panel holds marks. A mark is one graphical series, such as a line or a set of bars, and
marks are drawn in order. Marks with the same name share one legend entry, even across panels. Every name and label
is plain text, never markup.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
import pandas as pd

from regime.errors import RegimeError
from regime.exhibits.palette import INK, MUTED

Values: TypeAlias = Any
"""A list, an array, a Series or an Index, stored as a NumPy array. NaN leaves a gap.

Positions along x are dates, numbers, or strings, which are categories in order of first appearance.
"""

MAX_PANELS = 8


@dataclass(frozen=True)
class Axis:
    """An axis. `label` includes the unit, `percent` shows 0.05 as 5%, and `range` is in the data's own values.

    The y axis of a panel of Strips has no numbers. Its `rows` are their labels, from the top down. On a y axis
    with a `start`, each line is an index, which is scaled to begin at that value wherever it is cut.
    """

    label: str = ""
    _: KW_ONLY
    percent: bool = False
    log: bool = False
    range: tuple[Any, Any] | None = None
    rows: tuple[str, ...] = ()
    start: float | None = None


@dataclass(frozen=True, eq=False)
class _Series:
    """A mark that has a colour, and an entry in the legend unless `legend` is False."""

    name: str
    legend: bool = field(default=True, kw_only=True)
    _positions: ClassVar[tuple[str, ...]] = ("x",)  # the fields that lie along x, and those that hold numbers
    _numbers: ClassVar[tuple[str, ...]] = ("y",)

    def __post_init__(self) -> None:
        _convert_to_arrays(self, self._positions, self._numbers)


@dataclass(frozen=True, eq=False)
class _Values(_Series):
    x: Values
    y: Values
    colour: str = INK


@dataclass(frozen=True, eq=False, kw_only=True)
class Line(_Values):
    """A line through the values, in order."""

    dash: Literal["solid", "dash", "dot"] = "solid"
    width: Literal["thin", "normal", "thick"] = "normal"
    markers: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Points(_Values):
    """A scatter plot, with error bars from `low` to `high` if both are given."""

    low: Values = None
    high: Values = None

    def __post_init__(self) -> None:
        if (self.low is None) != (self.high is None):
            raise RegimeError(f"The error bars of {self.name!r} have one end. Give both low and high.")
        _convert_to_arrays(self, ["x"], ["y"] if self.low is None else ["y", "low", "high"])


@dataclass(frozen=True, eq=False)
class Bars(_Values):
    """Bars from zero. Several Bars stand side by side if they have a position in common."""

    colour: str = MUTED


class Area(_Values):
    """A filled layer, stacked on the panel's earlier Areas, which must all have the same x."""


@dataclass(frozen=True, eq=False)
class Histogram(_Series):
    """Pale adjacent bars, for lines to be drawn over. There is one more edge than there are heights `y`."""

    edges: Values
    y: Values
    colour: str = MUTED

    def __post_init__(self) -> None:
        _convert_to_arrays(self, [], ["edges"])
        _convert_to_arrays(self, [], ["y"])
        if len(self.edges) != len(self.y) + 1:
            raise RegimeError(f"The bins of {self.name!r} do not match. Give one more edge than heights.")

    @property
    def x(self) -> np.ndarray:
        """The middle of each bin."""
        return (self.edges[:-1] + self.edges[1:]) / 2


@dataclass(frozen=True, eq=False)
class Band(_Series):
    """A translucent range. For a fan chart, give bands of one colour, the widest first."""

    x: Values
    low: Values
    high: Values
    colour: str = MUTED
    _numbers = ("low", "high")


@dataclass(frozen=True, eq=False)
class Shading(_Series):
    """Background spans over the panel's whole height, in ascending order. There may be thousands."""

    starts: Values
    ends: Values
    colour: str
    _positions = ("starts", "ends")
    _numbers: ClassVar[tuple[str, ...]] = ()


@dataclass(frozen=True, eq=False)
class Strips(Shading):
    """Solid spans, each in one of the `rows` of the panel's y axis, counting from 0. They ascend within each row."""

    rows: Values = field(kw_only=True)
    _numbers = ("rows",)

    @property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each span's top and bottom lie on the y axis, with a gap between rows."""
        return self.rows - 0.38, self.rows + 0.38


@dataclass(frozen=True)
class ReferenceLine:
    """A reference line at one `x` or one `y`. It is dashed and labelled if it has a name, and thin and plain if not."""

    name: str = ""
    _: KW_ONLY
    x: Any = None
    y: float | None = None

    def __post_init__(self) -> None:
        if (self.x is None) == (self.y is None):
            raise RegimeError(f"The rule {self.name!r} has no single position. Give either x or y.")


@dataclass(frozen=True, eq=False)
class Heatmap:
    """A matrix of shape (rows, columns), alone in its panel, with its values written in where they fit.

    `name` says what the values are. A chart's heatmaps share one colour scale: `range` if given, else
    that of their values, centred on zero if `diverging`.
    """

    name: str
    rows: Values
    columns: Values
    values: Values
    _: KW_ONLY
    diverging: bool = False
    range: tuple[float, float] | None = None
    percent: bool = False
    digits: int = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", [str(row) for row in self.rows])
        object.__setattr__(self, "columns", [str(column) for column in self.columns])
        _convert_to_arrays(self, [], ["values"])
        if self.values.shape != (len(self.rows), len(self.columns)):
            raise RegimeError(f"The labels of {self.name!r} do not match it. Name every row and column.")


Mark: TypeAlias = Line | Points | Bars | Histogram | Band | Area | Shading | ReferenceLine | Heatmap


@dataclass(frozen=True, eq=False)
class HoverStates:
    """The state of each period and its probability, which may be NaN, for a panel's hover label.

    `x` holds the end of each period.
    """

    name: str
    x: Values
    states: Values
    probabilities: Values

    def __post_init__(self) -> None:
        _convert_to_arrays(self, ["x", "states"], ["probabilities"])

    def at(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the state and the probability of the period that holds each position, or of the nearest."""
        periods = np.minimum(np.searchsorted(self.x, x), len(self.x) - 1)
        return self.states[periods], self.probabilities[periods]


@dataclass(frozen=True, eq=False)
class Panel:
    """Marks on one y axis. `height` is relative to the other panels of a stack."""

    marks: Sequence[Mark]
    y: Axis = field(default_factory=Axis)
    _: KW_ONLY
    title: str = ""
    height: float = 1.0
    hover_states: HoverStates | None = None

    def __post_init__(self) -> None:
        if len(self.marks) > 1 and any(isinstance(mark, Heatmap) for mark in self.marks):
            raise RegimeError("A heatmap shares its panel with other marks. Give it a panel of its own.")
        if start := self.y.start:
            object.__setattr__(self, "marks", [_rebased(mark, start) for mark in self.marks])


def _rebased(mark: Mark, start: float) -> Mark:
    if isinstance(mark, Line) and len(mark.y) and mark.y[0] > 0:
        return replace(mark, y=mark.y * (start / mark.y[0]))
    return mark


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels stacked on one shared x axis or, with `grid`, arranged as small multiples.

    `key` names the chart's files. In a grid each panel has its own scales, unless the axes give a range.
    `horizontal` swaps the axes of a chart of Bars, Points and Rules: the categories, still called x, run down the
    left, and the values, still called y, run across. Horizontal charts and heatmaps are always a grid. `tag` is
    what a page says beside the title, where the note is only in the help.
    """

    key: str
    title: str
    panels: Sequence[Panel]
    x: Axis = field(default_factory=Axis)
    note: str = ""
    _: KW_ONLY
    grid: bool = False
    horizontal: bool = False
    tag: str = ""

    def __post_init__(self) -> None:
        if not 1 <= len(self.panels) <= MAX_PANELS:
            raise RegimeError(f"{self.title!r} has {len(self.panels)} panels. Give 1 to {MAX_PANELS}.")
        marks = [mark for panel in self.panels for mark in panel.marks]
        if self.horizontal and not all(isinstance(mark, Bars | Points | ReferenceLine) for mark in marks):
            raise RegimeError(f"{self.title!r} cannot be horizontal. Use only Bars, Points and Rules.")
        if sum(isinstance(mark, Heatmap) for mark in marks) not in (0, len(self.panels)):
            raise RegimeError(f"{self.title!r} mixes heatmaps with other panels. Make two charts.")


def as_positions(values: Values) -> np.ndarray:
    """Return positions along x as an array of dates (in microseconds), of floats or of strings."""
    index = pd.Index(values)
    if index.inferred_type in ("date", "datetime", "datetime64"):
        return pd.DatetimeIndex(index).tz_localize(None).as_unit("us").to_numpy()
    if index.empty or pd.api.types.is_numeric_dtype(index):
        return index.to_numpy(dtype=float)
    return np.array([str(value) for value in index], dtype=object)


def _convert_to_arrays(mark: Any, positions: Sequence[str], numbers: Sequence[str]) -> None:
    """Replace the named fields of a new mark by arrays, and check that they are equally long."""
    arrays = {name: as_positions(getattr(mark, name)) for name in positions}
    arrays |= {name: np.asarray(getattr(mark, name), dtype=float) for name in numbers}
    if len({array.shape for array in arrays.values()}) > 1:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise RegimeError(f"The values of {mark.name!r} differ in shape ({shapes}). Give as many of each.")
    for name, array in arrays.items():
        object.__setattr__(mark, name, array)
