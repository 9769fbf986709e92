"""Line returns up with a model: the same assets in the same order, at the same frequency."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from regime.dates import dates_of
from regime.errors import RegimeError
from regime.model.returns import Returns, as_frame, asset_names
from regime.periods import FREQUENCIES, frequency_of, gaps_in_days

if TYPE_CHECKING:
    from regime.model.model import Model

_LONGEST_HOLIDAY = 12  # days


class Matched(NamedTuple):
    """The returns as they were given, which of their columns is each of the model's assets, and any doubt of that."""

    given: pd.DataFrame
    order: list[int]
    doubts: list[str]

    @property
    def frame(self) -> pd.DataFrame:
        """The returns with their columns in the model's order."""
        return self.given if self.order == sorted(self.order) else self.given.iloc[:, self.order]


def matched(model: "Model", returns: Returns) -> Matched:
    """Match returns to a model, or refuse them."""
    frame, (_, _, count) = as_frame(returns), model.emission.sizes
    if frame.shape[1] != count:
        raise RegimeError(
            f"The model describes {count} asset{'s' * (count > 1)} but the returns have {frame.shape[1]}. "
            "Choose as many assets as the model has, or calibrate a new one."
        )
    _require_frequency(model, frame.index)
    by_position = list(range(count))
    if count == 1 or isinstance(returns, np.ndarray | list):
        return Matched(frame, by_position, [])
    wanted = model.assets or tuple(map(str, by_position))
    levels = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    names = asset_names(frame)
    for labels in [names or (), *(tuple(map(str, level)) for level in levels)]:
        if sorted(labels) == sorted(wanted):
            return Matched(frame, [labels.index(name) for name in wanted], [])
    if not names or not model.assets:
        return Matched(frame, by_position, [])
    difference = f"The model's assets are {', '.join(model.assets)} but the returns' are {', '.join(names)}."
    is_numbered = all(name.isdigit() for name in names) or all(name.isdigit() for name in model.assets)
    if is_numbered and set(names).isdisjoint(model.assets):
        return Matched(frame, by_position, [f"{difference} They were matched by position."])
    raise RegimeError(f"{difference} Choose the same assets, or rename the columns to say which is which.")


def _require_frequency(model: "Model", index: pd.Index) -> None:
    dates = dates_of(index) if model.frequency or model.sample else None
    if dates is None or len(dates) < 2:
        return
    gaps = gaps_in_days(dates)
    ours = model.frequency or _spacing(model.sample.step if model.sample else 0)
    theirs = frequency_of(dates) or _spacing(float(np.median(gaps)))
    if ours == theirs:
        return
    # A handful of dates cannot tell a closure from a longer period.
    is_finer = theirs not in FREQUENCIES and ours in FREQUENCIES
    if len(dates) < 5 and not is_finer and (gaps.min() <= _LONGEST_HOLIDAY or ours != "daily"):
        return
    raise RegimeError(
        f"The model describes {ours} returns but these are {theirs}. Use {ours} returns, or calibrate a new model."
    )


def _spacing(days: float) -> str:
    """An intraday step in words."""
    seconds = round(days * 86_400, 3)
    for unit, length in (("hour", 3600), ("minute", 60)):
        if seconds >= 0.9 * length:
            return f"{seconds / length:.2g}-{unit}"
    return f"{seconds:.2g}-second"
