"""The exception that Regime raises on purpose, and the checks of simple arguments."""

import copy
from collections.abc import Hashable
from math import isfinite
from numbers import Integral, Real
from typing import Self


class RegimeError(ValueError):
    """A refusal. Its message names the cause and the remedy.

    Where code must react to the cause, that is a subclass, and the facts are its fields.
    """

    def reworded(self, message: str) -> Self:
        """A copy with another message. It has no traceback, so it can be kept without keeping the data alive."""
        refusal = copy.copy(self)
        refusal.args = (message,)
        return refusal


class TooFewReturns(RegimeError):
    """The sample is too short for the model. A caller that cut the sample can add how to lengthen it."""


def whole_number(name: str, value: object, lowest: int, highest: int | None = None) -> int:
    """Return the argument called `name` as an int, or refuse it if it is not one in the range."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    number = int(value) if is_whole else lowest - 1  # type: ignore[call-overload]
    if number < lowest or (highest is not None and number > highest):
        span = f"of at least {lowest:,}" if highest is None else f"from {lowest:,} to {highest:,}"
        raise RegimeError(f"{name} is {value!r}. Give a whole number {span}.")
    return number


def flag(name: str, value: object) -> bool:
    """Return the argument called `name` as a bool. Text is refused, since even "no" would count as true."""
    if not (isinstance(value, Hashable) and value in (True, False)):
        raise RegimeError(f"{name} is {value!r}. Give True or False.")
    return bool(value)


def number_within(name: str, value: object, low: float, high: float, kind: str = "a number") -> float:
    """Return the argument called `name` as a float, or refuse it if it is not a finite one in the range."""
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and isfinite(value)
        and low <= float(value) <= high
    ):
        return float(value)
    span = f"from {low:g} to {high:,.10g}" if isfinite(high) else f"of at least {low:g}"
    raise RegimeError(f"{name} is {value!r}. Give {kind} {span}.")
