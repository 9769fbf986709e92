"""One name and one colour for each regime of a model."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from regime.analysis.naming import name_regimes
from regime.exhibits.palette import graded_colours
from regime.model import Model


class Legend(NamedTuple):
    """Names and colours in the model's own order, and its best and worst regimes, counting from 0."""

    names: tuple[str, ...]
    colours: tuple[str, ...]
    best: int
    worst: int
    keys: tuple[str, ...] = ()  # the names that programs are given

    @classmethod
    def of(cls, model: Model, *, neutral: bool = False) -> "Legend":
        """The legend that the model's figures give. A `neutral` one does not speak of volatility."""
        naming, colours = name_regimes(model, neutral=neutral), graded_colours(model.regimes)
        return cls(
            naming.names,
            tuple(colours[rank] for rank in naming.ranks),
            naming.best,
            naming.worst,
            naming.keys,
        )

    @property
    def entries(self) -> list[tuple[int, str, str]]:
        """Each regime's place from 0, name and colour."""
        return list(zip(range(len(self.names)), self.names, self.colours, strict=True))

    @property
    def numbered(self) -> list[str]:
        """Each regime's number and name, for tables of parameters."""
        return [f"{place + 1} · {name}" for place, name, _ in self.entries]

    def named(self, regimes: ArrayLike) -> np.ndarray:
        """The names of regime numbers, which count from 1."""
        return np.array(self.names, object)[np.asarray(regimes) - 1]
