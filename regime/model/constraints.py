"""`Constraints`: the figures that a fit holds at a value, or equal across regimes."""

from collections import Counter
from typing import NamedTuple, TypeAlias

import numpy as np

# A row of the estimates, (quantity, regime, of). For a mean or a volatility, `of` is the asset's position from 0 if
# several are fitted jointly, and otherwise empty. Regime 0 marks a figure that all regimes share.
Label: TypeAlias = tuple[str, int, str]

EFFECT = "effect of "  # and a predictor's name, for the quantity that is its slope


def probability_row(label: Label) -> tuple[str, int] | None:
    """The probabilities that must sum to 1 with this figure, if it is one."""
    quantity, regime, _ = label
    return {"initial": (quantity, 0), "transition": (quantity, regime), "weight": (quantity, regime)}.get(
        quantity
    )


class Constraints(NamedTuple):
    """Checked constraints, in sorted order. `fixed` includes the probabilities that the others determine."""

    fixed: tuple[tuple[Label, float], ...] = ()
    common: tuple[tuple[str, str], ...] = ()  # the `quantity` and `of` of each figure that does not switch

    def __bool__(self) -> bool:
        return bool(self.fixed or self.common)

    def parameters_removed(self, regimes: int, components: int, predictors: int) -> int:
        """How many free parameters they remove. A move that is forbidden has no slopes either."""
        rows = Counter(probability_row(label) for label, _ in self.fixed)
        full = sum(
            size == (components if row[0] == "weight" else regimes) for row, size in rows.items() if row
        )
        forbidden = sum(label[0] == "transition" and value == 0 for label, value in self.fixed)
        held = {(quantity, of) for (quantity, _, of), _ in self.fixed}
        return len(self.fixed) - full + predictors * forbidden + (regimes - 1) * len(set(self.common) - held)

    @property
    def hold_components(self) -> bool:
        """Whether any is on a single component of a mixture, which must then keep its number."""
        quantities = [label[0] for label, _ in self.fixed] + [quantity for quantity, _ in self.common]
        return any(quantity == "weight" or " of component " in quantity for quantity in quantities)

    def without_effects(self) -> "Constraints":
        """Those that are not on a predictor's slope."""
        return self._replace(fixed=tuple(pair for pair in self.fixed if not pair[0][0].startswith(EFFECT)))

    def renumbered(self, order: np.ndarray) -> "Constraints":
        """The same constraints, after regime order[j] has become regime j, counting from 0."""
        numbers = [0, *(np.argsort(order) + 1).tolist()]

        def moved(quantity: str, regime: int, of: str) -> Label:
            is_move = quantity == "transition" or quantity.startswith(EFFECT)
            return quantity, numbers[regime], str(numbers[int(of)]) if is_move else of

        return self._replace(fixed=tuple(sorted((moved(*label), value) for label, value in self.fixed)))

    def allow(self, order: np.ndarray) -> bool:
        """Whether the regimes can be put in this order with every constraint still on the number that it names."""
        return self.renumbered(order) == self
