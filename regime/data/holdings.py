"""`Holdings`: positions and cash as a broker lists them, with nothing that could tell whose they are."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from regime.data.tickers import yahoo_spelling
from regime.errors import RegimeError
from regime.notebook import as_html
from regime.notes import Note
from regime.properties import cached_property
from regime.wording import count, listing

_FIGURES = ["quantity", "value", "weight"]
UNPRICED_COLUMNS = ["name", "value", "reason"]


@dataclass(frozen=True, eq=False)
class Holdings:
    """Two are equal if their text is, which `parse` reads back.

    Attributes:
        positions: By symbol: quantity, value and weight, each NaN if unknown, and the currency of that value.
        cash: Cash, money funds and pending activity.
        currency: That of the cash and the totals, if it is known.
        unpriced: The name, value and reason of each row that no ticker can price.
        notes: What was summed, guessed or left out.
    """

    positions: pd.DataFrame
    cash: float = 0.0
    currency: str | None = None
    unpriced: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=UNPRICED_COLUMNS))
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, units: Any) -> "Holdings":
        """The holdings themselves, or those of a mapping from symbols to units."""
        if isinstance(units, Holdings):
            return units
        if not isinstance(units, Mapping | pd.Series):
            raise RegimeError(
                'holdings is neither units, as in {"SPY": 100}, nor the result of read_holdings. Give one.'
            )
        rows: dict[str, list[Any]] = {}
        for symbol, quantity in units.items():
            if (
                not isinstance(quantity, int | float | np.number)
                or isinstance(quantity, bool)
                or not np.isfinite(quantity)
            ):
                raise RegimeError(f"holdings gives {quantity!r} for {symbol}. Give its number of units.")
            rows[str(symbol)] = [rows.get(str(symbol), [0])[0] + quantity, None, None, None]
        return cls(_positions(rows))

    @classmethod
    def parse(cls, text: str) -> "Holdings":
        """Units, as in "SPY=100,TLT=50", or the JSON that `str` writes for anything more."""
        if not text.startswith("{"):
            pairs = (item.rsplit("=", 1) for item in text.split(","))
            return cls.of({symbol.strip(): float(units) for symbol, units in pairs})
        content = json.loads(text)
        try:
            unpriced = pd.DataFrame(content["unpriced"], columns=UNPRICED_COLUMNS).astype(
                {"name": str, "value": float}
            )
            held = cls(
                _positions(content["positions"]), float(content["cash"]), content["currency"], unpriced
            )
            codes = [held.currency, *held.positions["currency"].dropna()]
            if not all(isinstance(code, str | None) for code in codes) or not np.isfinite(held.cash):
                raise ValueError(text)
        except (TypeError, AttributeError) as error:
            raise ValueError(text) from error
        return held

    def without(self, assets: Collection[str]) -> "Holdings | None":
        """The holdings after these assets are taken out, or None if no position is left."""
        is_kept = [column_of(symbol, assets) is None for symbol in self.positions.index]
        return replace(self, positions=self.positions[is_kept]) if any(is_kept) else None

    def with_rest_of(self, earlier: "Holdings | None", assets: Collection[str]) -> "Holdings":
        """These positions, with whatever earlier holdings had besides these assets and their cash."""
        rest = earlier and earlier.without(assets)
        if earlier is None or (rest is None and earlier.unpriced.empty):
            return self
        return replace(
            earlier,
            positions=pd.concat([self.positions, rest.positions]) if rest else self.positions,
            cash=0.0,
        )

    def __str__(self) -> str:
        units, is_plain = self.positions["quantity"], self.positions[_FIGURES[1:]].isna().all(axis=None)
        if (
            is_plain
            and not self.cash
            and self.unpriced.empty
            and not any({",", "{"} & set(name) for name in units.index)
        ):
            return ",".join(f"{symbol}={quantity:.15g}" for symbol, quantity in units.items())
        positions, unpriced = (
            table.astype(object).where(table.notna(), None).to_numpy().tolist()
            for table in (self.positions[[*_FIGURES, "currency"]], self.unpriced[UNPRICED_COLUMNS])
        )
        content = {"positions": dict(zip(units.index, positions, strict=True)), "cash": float(self.cash)}
        return json.dumps(content | {"currency": self.currency, "unpriced": unpriced}, separators=(",", ":"))

    @cached_property
    def _text(self) -> str:
        return str(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Holdings) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def _repr_html_(self) -> str:
        return as_html(f"Holdings, with cash of {self.cash:,.2f}", self.positions, notes=self.notes)


def column_of(symbol: str, columns: Collection[str]) -> str | None:
    """The asset that a symbol stands for."""
    spellings = {yahoo_spelling(column.upper()): column for column in columns}
    return symbol if symbol in columns else spellings.get(yahoo_spelling(symbol.upper()))


def _positions(rows: Mapping[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="symbol"), [*_FIGURES, "currency"])
    return table.astype(dict.fromkeys(_FIGURES, float))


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
