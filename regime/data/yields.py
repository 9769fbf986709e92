"""Yields: recognising them, and converting them to the total return of a bond."""

import json
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from regime.data.wording import day, listed, quoted
from regime.errors import RegimeError
from regime.keywords import Keyword, Message
from regime.notes import Note, Remedy, info
from regime.periods import gaps_in_days

_MAX_MATURITY = 100
_USUAL_MATURITY = 10.0  # suggested where a header names none
_MAX_PERCENT = 100
_MAX_TYPICAL_PERCENT = 25  # a column with a higher median is a price, as of a high-yield fund
_MAX_DECIMAL = 0.25
_MAX_DECIMAL_VOLATILITY = 0.04  # four percentage points a year

_YAHOO_MATURITIES = {
    "^IRX": 0.25,
    "^FVX": 5,
    "^TNX": 10,
    "^TYX": 30,
    "2YY=F": 2,
    "5YY=F": 5,
    "10Y=F": 10,
    "30Y=F": 30,
}
# FRED's constant-maturity, inflation-indexed and bill rates, at any of their frequencies.
_FRED_CODE = re.compile(r"([DW]?GS|[DW]?FII|[DW]?TB)(\d{1,2})(YR|MO|MS|M|WK)?")
_TERM = re.compile(
    r"(?<![\d.])(\d{1,3}(?:\.\d+)?)[\s_-]*(y(?:(?:ea)?rs?)?|m(?:o|(?:on)?ths?)?|w(?:(?:ee)?ks?)?)(?![a-z])",
    re.IGNORECASE,
)
_TERMS_A_YEAR = {"Y": 1, "M": 12, "W": 52}


class SuspectedYield(RegimeError):
    """Values cannot be read as prices, and may be a bond's yield. `maturities` has the name and the likely years."""

    maturities: dict[str, float]
    cause: str
    otherwise: str

    @classmethod
    def of(cls, cause: str, name: str, years: float, otherwise: str = "") -> "SuspectedYield":
        """The refusal that offers to convert an asset, before any other remedy."""
        offer = Message(" If it is a bond's yield, set ", yields_keyword({name: years}), ".")
        refusal = cls(Message(cause, offer, otherwise))
        refusal.maturities, refusal.cause, refusal.otherwise = {name: years}, cause, otherwise
        return refusal


def yields_keyword(maturities: Mapping[str, float]) -> Keyword:
    """The keyword that converts these assets: a dictionary in Python, and "^TNX=10,^FVX=5" for a flag or a control."""
    items = (f"{json.dumps(name, ensure_ascii=False)}: {years:g}" for name, years in maturities.items())
    return Keyword("yields", write_yields(maturities.items()), f"{{{', '.join(items)}}}")


def write_yields(yields: Iterable[tuple[str, float]]) -> str:
    """Write assets and their maturities, as in "^TNX=10,^FVX=5"."""
    return ",".join(f"{name}={years:g}" for name, years in yields)


def parse_yields(yields: Any, assets: list[str], *, any_case: bool = False) -> dict[str, float]:
    """The maturity of each asset in `yields`, which is None, a mapping or a sequence of (name, years) pairs."""
    pairs = list(yields.items()) if isinstance(yields, Mapping) else () if yields is None else yields
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(p, list | tuple) and len(p) == 2 for p in pairs
    ):
        example = yields_keyword({assets[0]: _USUAL_MATURITY})
        problem = f" is {quoted(yields)}. Give each yield's name and its maturity in years: set "
        raise RegimeError(Message(Keyword("yields"), problem, example, ", for example."))
    maturities: dict[str, float] = {}
    for given, years in pairs:
        name = given.strip().upper() if any_case and isinstance(given, str) else given
        if name not in assets:
            problem = f" names {quoted(given)}, which is not among the assets. Choose from {listed(assets)}."
        elif name in maturities:
            problem = f" names {name} twice. Give it one maturity."
        elif isinstance(years, bool) or not isinstance(years, Real) or not 0 < float(years) <= _MAX_MATURITY:
            problem = (
                f" gives {name} a maturity of {quoted(years)}. Give a number of years above 0 and up to "
                f"{_MAX_MATURITY}, such as 10, or 0.25 for three months."
            )
        else:
            maturities[name] = float(years)
            continue
        raise RegimeError(Message(Keyword("yields"), problem))
    return maturities


def treasury_maturity(name: str) -> float | None:
    """The maturity in years of the Treasury yield that has this code at Yahoo Finance or FRED, or None."""
    code = name.strip().upper()
    if code in _YAHOO_MATURITIES:
        return float(_YAHOO_MATURITIES[code])
    if (match := _FRED_CODE.fullmatch(code)) is None:
        return None
    series, count, unit = match.groups()
    return _years(count, unit or ("M" if series.endswith("TB") else "Y"))


def suspected_maturity(name: str, header: str | None, file_name: str, values: pd.Series) -> float | None:
    """The maturity to suggest if an asset seems to be a yield, or None if it does not.

    Args:
        name: The asset's name.
        header: The header of its column, if that names a yield or a rate.
        file_name: The name of its source, if it is the only asset there.
        values: Its levels.
    """
    if maturity := treasury_maturity(name):
        return maturity
    if not values.abs().median() <= _MAX_TYPICAL_PERCENT:
        return None
    for word in re.findall(r"[\^A-Z0-9=]+", f"{name} {file_name}".upper().replace("%5E", "^")):
        if maturity := treasury_maturity(word) or treasury_maturity(f"^{word}"):
            return maturity
    if header is None:
        return None
    term = _TERM.search(f"{header} {name} {file_name}")
    return (term and _years(*term.groups())) or _USUAL_MATURITY


def _years(count: str, unit: str) -> float | None:
    years = round(float(count) / _TERMS_A_YEAR[unit[0].upper()], 3)
    return years if 0 < years <= _MAX_MATURITY else None


def unconverted_note(suspected: Mapping[str, float], converted: Mapping[str, float]) -> Note:
    """The warning that these assets seem to be yields, with the remedy that converts them."""
    finding = "looks like a yield, but was read as a price"
    if len(suspected) > 1:
        finding = "look like yields, but were read as prices"
    return _conversion_note(
        "yield-as-price",
        f"{listed(map(quoted, suspected))} {finding}. The regimes and risk figures will mislead, because a low "
        "yield has large percentage changes, and a falling yield is a gain for a bondholder, not a loss.",
        suspected,
        converted,
    )


def left_out_note(suspected: Mapping[str, float], converted: Mapping[str, float]) -> Note:
    """The warning that these columns of yields were not read, with the remedy that reads them as bonds."""
    finding = f"Left out {listed(map(quoted, suspected))}, because a yield is not a price."
    return _conversion_note("yield-left-out", finding, suspected, converted)


def _conversion_note(
    kind: str, finding: str, suspected: Mapping[str, float], converted: Mapping[str, float]
) -> Note:
    maturities, terms = {**converted, **suspected}, listed(map(_term_text, suspected.values()))
    return Note(
        kind,
        f"{finding} To convert a yield to a bond's total return, check its maturity in years and set ",
        yields_keyword(maturities),
        ".",
        remedy=Remedy(f"Convert to {terms} bond returns", {"yields": tuple(maturities.items())}),
    )


def convert_yields(name: str, levels: pd.Series, maturity: float) -> tuple[pd.Series, pd.Series, Note]:
    """The yields in percent, their bond's index, and a note. They are read as decimals if they can only be that."""
    worst = levels.abs().idxmax()
    years = (levels.index[-1] - levels.index[0]) / pd.Timedelta(days=365.25)
    volatility = np.sqrt((levels.diff() ** 2).sum() / years)
    # A yield near zero is small in percent too, but moves a hundred times as much as one in decimals.
    is_small = abs(levels[worst]) < _MAX_DECIMAL and volatility < _MAX_DECIMAL_VOLATILITY
    are_decimals = is_small and treasury_maturity(name) is None
    yields = 100 * levels if are_decimals else levels
    index = bond_index(yields / 100, maturity) if abs(levels[worst]) <= _MAX_PERCENT else None
    if index is None or not (index > 0).all():
        problem = f"{name} is {levels[worst]:,.6g} on {day(worst)}, which cannot be a yield in percent. Remove it from "
        raise RegimeError(Message(problem, Keyword("yields"), ", or correct its values."))
    unit = "decimals (0.04 is 4%)" if are_decimals else "percent"
    text = (
        f"the yields were read in {unit} and converted to the total-return index of a {_term_text(maturity)} bond, "
        "bought at par each period."
    )
    return yields, index, info("yield-converted", text).about(name)


def bond_index(yields: pd.Series, maturity: float) -> pd.Series:
    """The total return, from 100, of a par bond of constant maturity M with semi-annual coupons.

    With yields in decimals, each return is the accrued coupon plus the change in the bond's price:

        R(t) = y(t − 1) Δt + (y(t − 1) − y(t)) × (1 − (1 + y(t) / 2)^(−2M)) / y(t)

    The last factor is the value of an annuity, which tends to M as the yield tends to zero.

    References:
        Swinkels (2019), "Treasury Bond Return Data Starting in 1962", Data 4(3), 91, approximates the same
        return by duration and convexity.
    """
    before, after = yields.to_numpy()[:-1], yields.to_numpy()[1:]
    discount = -np.expm1(-2 * maturity * np.log1p(after / 2))
    annuity = np.divide(discount, after, out=np.full(len(after), float(maturity)), where=after != 0)
    returns = before * gaps_in_days(yields.index) / 365.25 + (before - after) * annuity
    return pd.Series(100 * np.cumprod([1, *(1 + returns)]), yields.index)


def _term_text(years: float) -> str:
    months = round(12 * years)
    return f"{months}-month" if years < 1 and months and abs(12 * years - months) < 0.1 else f"{years:g}-year"
