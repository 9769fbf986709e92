"""What a person holds."""

from dataclasses import dataclass

import pandas as pd

from regime.notes import Note


@dataclass(frozen=True, eq=False)
class Holdings:
    """Positions by symbol, cash, and the rows that cannot be priced."""

    positions: pd.DataFrame
    cash: float
    currency: str | None
    unpriced: pd.DataFrame
    notes: tuple[Note, ...]
