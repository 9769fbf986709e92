"""A fit as plain text."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd

from regime.periods import means_are_yearly, periods_per_year


class Summary(str):
    """Text that a notebook or the interpreter shows as it is, without quotes."""

    def __repr__(self) -> str:
        return str(self)


def summarise(
    facts: dict[str, str], estimates: pd.DataFrame, dates: pd.Index, notes: Sequence[str]
) -> Summary:
    """Lay out the facts, the estimates with their intervals, and the notes."""
    yearly, shortest = periods_per_year(dates), estimates.loc["duration", "estimate"].min()
    has_yearly_means = means_are_yearly(dates, shortest)
    rows = [["", "Estimate", "Std. error", "95% interval", "A year" if yearly != 1 else ""]]
    unnamed = {of for quantity, _, of in estimates.index if quantity == "mean"} == {"0"}
    for (quantity, regime, of), row in estimates.iterrows():
        label = _label(quantity, regime, "" if unnamed and quantity != "transition" else of)
        factor = {"volatility": np.sqrt(yearly), "mean": yearly if has_yearly_means else 1}.get(quantity, 1)
        rows.append(
            [
                label,
                f"{row['estimate']:.4g}",
                "-" if row["reason"] else f"{row['std_error']:.3g}",
                "-" if row["reason"] else f"{row['lower']:.4g} to {row['upper']:.4g}",
                f"{row['estimate'] * factor:.4g}" if factor != 1 else "",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"{name:<16}{value}" for name, value in facts.items()] + [""]
    for label, *cells in rows:
        lines.append("  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
    remarks = ["Figures are per period, in the returns' own unit. Durations are in periods."]
    remarks += [f"Interval left out: {reason}." for reason in estimates["reason"].unique() if reason]
    lines += [
        "",
        *(textwrap.fill(remark, 100) for remark in [*remarks, *(f"Note: {note}" for note in notes)]),
    ]
    return Summary("\n".join(line.rstrip() for line in lines))


def _label(quantity: str, regime: int, of: str) -> str:
    if quantity == "transition":
        return f"Transition {regime} to {of}"
    if quantity == "duration":
        return f"Duration of {regime}"
    where = f" in {regime}" if regime else ""
    whose = f", {of}" if of else ""
    return f"{quantity.capitalize()}{where}{whose}"
