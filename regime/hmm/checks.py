"""Validation of a model's arrays. Each function returns the valid value, or raises a RegimeError."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from regime.errors import RegimeError

MAX_REGIMES, MAX_COMPONENTS, MAX_ASSETS = 8, 4, 50


def numbers(name: str, values: ArrayLike) -> np.ndarray:
    """Copy the values into an array of finite floats."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("NumPy would drop the imaginary parts")
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise RegimeError(f"{name} is not an array of numbers. Give rows of equal length.") from error
    if not np.isfinite(array).all():
        raise RegimeError(f"{name} holds NaN or infinity. Give finite numbers.")
    return array


def with_shape(name: str, array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Require the array to have this shape."""
    if array.shape != shape:
        raise RegimeError(f"{name} has shape {array.shape}. For this model it must have shape {shape}.")
    return array


def probabilities(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """Probabilities of this shape whose last axis sums to 1."""
    array = with_shape(name, numbers(name, values), shape)
    totals = array.sum(axis=-1, keepdims=True)
    error = np.abs(totals - 1).max()
    if (array < 0).any() or error > 1e-6:
        rows = " in each row" if array.ndim > 1 else ""
        raise RegimeError(
            f"{name} is not a set of probabilities. Give values from 0 to 1 that sum to 1{rows}."
        )
    # Renormalise only if the error is above rounding, so that a saved model loads bit for bit.
    return array / totals if error > 1e-14 else array


def one_per_asset(name: str, values: object, kind: type, count: int) -> tuple:
    """A tuple of `count` values of this type."""
    items = []
    if isinstance(values, Iterable) and not isinstance(values, str | dict):
        items = [item.item() if isinstance(item, np.generic) else item for item in values]
    if len(items) != count or not all(isinstance(item, kind) for item in items):
        raise RegimeError(
            f"{name} does not match the model. Give a list of {count} {kind.__name__} value(s)."
        )
    return tuple(items)


def names(name: str, values: object) -> tuple[str, ...]:
    """A tuple of different names."""
    if not isinstance(values, list | tuple) or len({one for one in values if isinstance(one, str)}) < len(
        values
    ):
        raise RegimeError(f"{name} is not a list of different names. Give each its own.")
    return tuple(values)


def in_range(
    name: str, values: ArrayLike, shape: tuple[int, ...], low: float, high: float = np.inf
) -> np.ndarray:
    """Numbers of this shape, each from `low` to `high`."""
    array = with_shape(name, numbers(name, values), shape)
    if (array < low).any() or (array > high).any():
        span = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
        raise RegimeError(f"{name} is out of range. Give values {span}.")
    return array


def within_limit(noun: str, count: int, limit: int) -> int:
    """Require a number of regimes, components or assets to be from 1 to the limit."""
    if not 1 <= count <= limit:
        raise RegimeError(f"The model has {count} {noun}. Give it from 1 to {limit}.")
    return count
