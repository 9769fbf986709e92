"""Regime numbers are arbitrary: put them in a standard order, or match them to another model's."""

from dataclasses import replace

import numpy as np

from regime.hmm.model import Model


def renumbered(model: Model, order: np.ndarray) -> Model:
    """The same model, in which regime j is what was regime order[j], counting from 0."""
    if (order == np.arange(model.regimes)).all():
        return model
    return replace(
        model,
        initial=model.initial[order],
        transition=model.transition[np.ix_(order, order)],
        weights=model.weights[order],
        means=model.means[order],
        covariances=model.covariances[order],
    )


def relative_variances(covariances: np.ndarray) -> np.ndarray:
    """One size for each of several covariances (…, n, n): the assets' mean log variance, free of units."""
    return np.log(np.diagonal(covariances, axis1=-2, axis2=-1)).mean(axis=-1)


def with_sorted_components(model: Model) -> Model:
    """The same model with each regime's components in order of rising volatility."""
    rows = np.arange(model.regimes)[:, None]
    within = np.argsort(relative_variances(model.covariances), axis=1, kind="stable")
    return replace(
        model,
        weights=model.weights[rows, within],
        means=model.means[rows, within],
        covariances=model.covariances[rows, within],
    )


def by_volatility(model: Model) -> Model:
    """The same model with its regimes, and the components within each, in order of rising volatility."""
    return renumbered(
        with_sorted_components(model), np.argsort(relative_variances(model.regime_covariances), kind="stable")
    )


def distances(first: Model, second: Model) -> np.ndarray:
    """Bhattacharyya distances between the regimes of two models, each taken as a normal, shape (R, R)."""
    ours, theirs = first.regime_covariances[:, None], second.regime_covariances[None]
    pooled = (ours + theirs) / 2
    gaps = first.regime_means[:, None] - second.regime_means[None]
    location = np.einsum("abi,abi->ab", gaps, np.linalg.solve(pooled, gaps[..., None])[..., 0])
    sizes = [np.linalg.slogdet(matrices)[1] for matrices in (pooled, ours, theirs)]
    return location / 8 + (sizes[0] - (sizes[1] + sizes[2]) / 2) / 2


def aligned(model: Model, reference: Model) -> Model:
    """The same model, numbered so that each regime is as near as can be to the reference's of that number."""
    from scipy.optimize import linear_sum_assignment

    return renumbered(model, linear_sum_assignment(distances(reference, model))[1])
