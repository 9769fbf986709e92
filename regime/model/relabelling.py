"""Regime numbers are arbitrary: put them in a standard order, or match them to another model's."""

import numpy as np

from regime.model.model import Model, revised


def renumbered(model: Model, order: np.ndarray) -> Model:
    """The same model, in which regime j is what was regime order[j], counting from 0."""
    if (order == np.arange(model.regimes)).all():
        return model
    driver = model.leader
    return revised(
        model,
        initial=model.initial[order],
        transition=model.transition[np.ix_(order, order)],
        emission=model.emission.renumbered(order),
        sample=model.sample and model.sample.renumbered(order),
        leader=driver and driver._replace(emission=driver.emission.renumbered(order)),
    )


def regime_moments(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The means (R, m) and covariances (R, m, m) that tell the regimes apart: the driver's, or every asset's."""
    return (model.leader.emission if model.leader else model.emission).moments()


def relative_variances(covariances: np.ndarray) -> np.ndarray:
    """One size for each of several covariances (…, n, n): the assets' mean log variance, free of units."""
    return np.log(np.diagonal(covariances, axis1=-2, axis2=-1)).mean(axis=-1)


def calmest_first(model: Model) -> np.ndarray:
    """The model's regimes, counting from 0, in order of rising volatility."""
    _, covariances = regime_moments(model)
    return np.argsort(relative_variances(covariances), kind="stable")


def distances(first: Model, second: Model) -> np.ndarray:
    """Bhattacharyya distances between the regimes of two models, each taken as a normal, shape (R, R)."""
    (our_means, ours), (their_means, theirs) = regime_moments(first), regime_moments(second)
    pooled = (ours[:, None] + theirs) / 2
    gaps = our_means[:, None] - their_means
    location = np.einsum("abi,abi->ab", gaps, np.linalg.solve(pooled, gaps[..., None])[..., 0])
    pooled_size, our_size, their_size = (np.linalg.slogdet(part)[1] for part in (pooled, ours, theirs))
    return location / 8 + pooled_size / 2 - (our_size[:, None] + their_size) / 4


def aligned(model: Model, reference: Model) -> Model:
    """The same model, numbered so that each regime is as near as can be to the reference's of that number."""
    from scipy.optimize import linear_sum_assignment

    return renumbered(model, linear_sum_assignment(distances(reference, model))[1])
