"""The warning about holdings that the figures leave out."""

import pandas as pd

from regime.notes import Note
from regime.wording import count, listing


def unpriced_note(unpriced: pd.DataFrame, total: float, share: float | None = None) -> Note:
    """A warning that lists the rows of `unpriced`, and the share of the portfolio that they make up.

    Args:
        unpriced: At least one row, with the columns `name`, `value` and `reason`.
        total: The value of the whole portfolio, these rows included, or NaN if it is unknown.
        share: Their share, where it is known by other means. Otherwise a short counts by its size.
    """
    values = unpriced["value"]
    rows = [
        f"{name} ({reason}, {'value unknown' if pd.isna(value) else f'{value:z,.2f}'})"
        for name, value, reason in zip(unpriced["name"], values, unpriced["reason"], strict=True)
    ]
    bound = ""
    if share is None and total > 0 and values.notna().any():
        share, bound = values.abs().sum() / total, "at least " if values.isna().any() else ""
    omitted = "an unknown share" if share is None else f"{bound}{share:.1%}"
    return Note(
        "unpriced-holdings",
        f"{count(len(rows), 'holding')} cannot be priced, so the figures omit {omitted} of the portfolio: "
        f"{listing(rows, 20)}. To include one, give the ticker of a fund that is like it.",
        assets=unpriced["name"],
    )
