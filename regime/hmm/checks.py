"""The checks that make every Model a valid one."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from regime.errors import RegimeError

MAX_REGIMES, MAX_COMPONENTS, MAX_ASSETS = 8, 4, 50


def numbers(name: str, values: ArrayLike) -> np.ndarray:
    """A fresh array of finite floats."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("NumPy would drop the imaginary parts")
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise RegimeError(f"{name} is not an array of numbers. Give rows of equal length.") from error
    if not np.isfinite(array).all():
        raise RegimeError(f"{name} holds NaN or infinity. Give finite numbers.")
    return array


def shaped(name: str, array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The array itself, if it has this shape."""
    if array.shape != shape:
        raise RegimeError(f"{name} has shape {array.shape}. For this model it must have shape {shape}.")
    return array


def probabilities(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """Probabilities of this shape whose last axis sums to 1."""
    array = shaped(name, numbers(name, values), shape)
    totals = array.sum(axis=-1, keepdims=True)
    error = np.abs(totals - 1).max()
    if (array < 0).any() or error > 1e-6:
        rows = " in each row" if array.ndim > 1 else ""
        raise RegimeError(
            f"{name} is not a set of probabilities. Give values from 0 to 1 that sum to 1{rows}."
        )
    # Dividing only where it matters lets a saved model come back bit for bit.
    return array / totals if error > 1e-14 else array


def parameters(
    initial: ArrayLike, transition: ArrayLike, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike
) -> tuple[np.ndarray, ...]:
    """The five parameter arrays in their full shapes, read-only."""
    centres, spreads = numbers("means", means), numbers("covariances", covariances)
    if centres.ndim == 2:
        centres = centres[..., None]
    if centres.ndim != 3:
        raise RegimeError(
            f"means has shape {centres.shape}. Give it the shape (regimes, components, assets), or "
            "(regimes, components) for one asset."
        )
    limits = {"regimes": MAX_REGIMES, "components": MAX_COMPONENTS, "assets": MAX_ASSETS}
    for count, (noun, limit) in zip(centres.shape, limits.items(), strict=True):
        if not 1 <= count <= limit:
            raise RegimeError(f"The model has {count} {noun}. Give it from 1 to {limit}.")
    regimes, components, assets = centres.shape
    if spreads.ndim == 2 and assets == 1:
        spreads = spreads[..., None, None]
    arrays = (
        probabilities("initial", initial, (regimes,)),
        probabilities("transition", transition, (regimes, regimes)),
        probabilities("weights", weights, (regimes, components)),
        centres,
        _positive_definite(shaped("covariances", spreads, (regimes, components, assets, assets))),
    )
    for array in arrays:
        array.flags.writeable = False
    return arrays


def _positive_definite(matrices: np.ndarray) -> np.ndarray:
    try:
        np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError as error:
        raise RegimeError(
            "covariances holds a matrix that is not positive definite. Give variances above zero, and "
            "correlations that are possible together."
        ) from error
    mirrored = matrices.swapaxes(2, 3)
    deviations = np.sqrt(np.diagonal(matrices, axis1=2, axis2=3))
    if (np.abs(matrices - mirrored) > 1e-8 * deviations[..., None] * deviations[..., None, :]).any():
        raise RegimeError("covariances holds a matrix that is not symmetric. Make each equal its transpose.")
    return (matrices + mirrored) / 2


def one_per_asset(name: str, values: object, kind: type, count: int) -> tuple:
    """A tuple of `count` values of this type."""
    items = tuple(values) if isinstance(values, Iterable) and not isinstance(values, str | dict) else ()
    items = tuple(item.item() if isinstance(item, np.generic) else item for item in items)
    if len(items) != count or not all(isinstance(item, kind) for item in items):
        raise RegimeError(
            f"{name} does not match the model. Give a list of {count} {kind.__name__} value(s)."
        )
    return items
