"""A portfolio as a column of figures to edit: weights, amounts or units, with the cash last."""

from math import isclose
from typing import Any

from regime.data.holdings import Holdings
from regime.errors import RegimeError
from regime.model.position import scale_weights
from regime.study.settings import PORTFOLIO
from regime.study.study import Study

WEIGHTS, AMOUNTS, UNITS = KINDS = "Weights", "Amounts", "Units"


def kind_of(study: Study) -> str:
    """Whether the user gave the portfolio as weights, amounts or units."""
    given = study.given
    if given.holdings:
        if given.holdings.positions["quantity"].notna().any():
            return UNITS
        return AMOUNTS if study.portfolio.value else WEIGHTS
    is_money = (
        given.weights
        and given.position
        and isclose(scale_weights(given.weights, given.cash_held).scale, given.position)
    )
    return AMOUNTS if is_money else WEIGHTS


def size_of(study: Study) -> float | None:
    """The portfolio's value in money, if it is known."""
    return study.portfolio.value or study.given.position


def figures(study: Study, kind: str) -> tuple[float, ...]:
    """The portfolio as weights, amounts or units. Amounts and units are zero until its size is known."""
    given, held = study.given, study.portfolio
    if given.weights and kind == kind_of(study):
        return (*given.weights, given.cash_held)
    shares = (*held.weights.tolist(), held.cash)
    if kind == WEIGHTS:
        return tuple(round(100 * share, 2) for share in shares)
    prices = study.data._valued(dict.fromkeys(study.assets, 1)).amounts if kind == UNITS else {}
    size, units = size_of(study) or 0, [*(prices.get(name) for name in study.assets), None]
    return tuple(
        round(size * share / price, 6) if price else round(size * share, 2)
        for share, price in zip(shares, units, strict=True)
    )


def changes(study: Study, kind: str, entered: tuple[float, ...]) -> dict[str, Any]:
    """The settings that hold these figures. Units keep the holdings that have no row."""
    (*amounts, cash), currency = entered, study.settings.currency
    if not any(amounts):
        raise RegimeError(
            "Nothing would be held, so the portfolio is as it was. Give at least one asset a figure."
        )
    if kind == UNITS:
        held = Holdings.of({name: units for name, units in zip(study.assets, amounts, strict=True) if units})
        held = held.with_rest_of(study.given.holdings, study.assets)
        study.data._valued(held)  # which refuses what has no total value
        return {"holdings": held, "cash_held": cash, "position": None, "forecast": PORTFOLIO}
    size = float(scale_weights(amounts, cash).scale) if kind == AMOUNTS else size_of(study)
    label = None if currency == study.given.base else currency
    return {
        "weights": tuple(amounts),
        "cash_held": cash,
        "position": size,
        "currency": label,
        "forecast": PORTFOLIO,
    }


def traded(study: Study, sold: str | None, bought: str | None, share: float) -> Study:
    """The study after a share of the portfolio's value has moved from one asset to another. None is the cash."""
    held = study.portfolio
    shares = {**held.weights.to_dict(), None: held.cash}
    shares[sold] -= share
    shares[bought] += share
    *weights, cash = (round(one, 12) for one in shares.values())
    if not any(weights):
        raise RegimeError("After this trade only cash is held, which has no risk.")
    size = size_of(study)
    return study.varied(
        weights=tuple(weights),
        cash_held=cash,
        position=size and size * scale_weights(weights, cash).scale,
        currency=study.settings.currency,
        forecast=PORTFOLIO,
    )
