"""A portfolio's weights, however they were given."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regime.errors import RegimeError
from regime.hmm import checks
from regime.model.returns import asset_names, column_place

Weights: TypeAlias = ArrayLike | Mapping[str, float] | pd.Series


def weights_of(
    argument: str, weights: Weights, frame: pd.DataFrame, aliases: tuple[str, ...] | None = None
) -> np.ndarray:
    """Weights, by position or by name, as an array in the order of the columns. One that is not named is not held.

    `aliases` name the columns where they have no names of their own.
    """
    if isinstance(weights, Mapping | pd.Series):
        if not frame.columns.is_unique:
            raise RegimeError(f"Two columns share a name. Rename one, or give the {argument} as a list.")
        names = asset_names(frame) or aliases or ()
        listed = [0.0] * frame.shape[1]
        for name, weight in dict(weights).items():
            place = names.index(name) if name in names else column_place(frame, name)
            if place is None:
                raise RegimeError(
                    f"{argument} names {name!r}. Name only {', '.join(map(str, names or frame.columns))}."
                )
            listed[place] = weight
        weights = listed
    return checks.shaped(argument, checks.numbers(argument, weights), (frame.shape[1],))


def holdings_of(
    argument: str, weights: Weights, frame: pd.DataFrame, aliases: tuple[str, ...] | None = None
) -> np.ndarray:
    """The same, where something must be held."""
    holdings = weights_of(argument, weights, frame, aliases)
    if not holdings.any():
        raise RegimeError("Every weight is zero. Give at least one asset a weight.")
    return holdings


def only(asset: int, assets: int) -> np.ndarray:
    """Holdings of one asset alone."""
    return np.eye(assets)[asset]
