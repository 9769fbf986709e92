"""Regime numbers are arbitrary: put them in a standard order, or match them to another model's."""

from dataclasses import replace

import numpy as np

from regime.families.regression import COEFFICIENT
from regime.model.parameters import Parameters


def renumber(parameters: Parameters, order: np.ndarray) -> Parameters:
    """The same model, in which regime j is what was regime order[j], counting from 0."""
    if (order == np.arange(parameters.regimes)).all():
        return parameters
    driver, sample = parameters.driver, parameters.sample
    return replace(
        parameters,
        chain=parameters.chain.renumbered(order),
        emission=parameters.emission.renumbered(order),
        sample=sample and sample.renumbered(order),
        driver=driver and driver._replace(emission=driver.emission.renumbered(order)),
        constraints=parameters.constraints.renumbered(order),
    )


def mean_log_variances(covariances: np.ndarray) -> np.ndarray:
    """The mean log variance in each of several covariances (…, n, n). No asset's unit affects their ranking."""
    return np.log(np.diagonal(covariances, axis1=-2, axis2=-1)).mean(axis=-1)


def calmest_first(parameters: Parameters) -> np.ndarray:
    """The model's regimes, counting from 0, in order of rising volatility.

    If that is common to them, the order is by the mean, or else by the first coefficient that switches.
    """
    (means, covariances), constraints = parameters.regime_emission.moments(), parameters.constraints
    shared = {of if quantity == COEFFICIENT else quantity for quantity, of in constraints.common}
    if "volatility" in shared:
        switching = [k for k, name in enumerate(parameters.terms.names) if name not in shared]
        if switching and "mean" in shared:
            means = parameters.emission.parameters["coefficients"][:, switching[:1]]
        return np.argsort(means.mean(axis=1), kind="stable")
    sizes = mean_log_variances(covariances)
    return np.argsort(sizes.round(8) if constraints else sizes, kind="stable")  # two may be held equal


def bhattacharyya_distances(first: Parameters, second: Parameters) -> np.ndarray:
    """Bhattacharyya's (1943) distance between each pair of two models' regimes, taken as normals, (R, R)."""
    our_means, ours = first.regime_emission.moments()
    their_means, theirs = second.regime_emission.moments()
    pooled = (ours[:, None] + theirs) / 2
    gaps = our_means[:, None] - their_means
    location = np.einsum("abi,abi->ab", gaps, np.linalg.solve(pooled, gaps[..., None])[..., 0])
    pooled_size, our_size, their_size = (np.linalg.slogdet(part)[1] for part in (pooled, ours, theirs))
    return location / 8 + pooled_size / 2 - (our_size[:, None] + their_size) / 4


def align_regimes(parameters: Parameters, reference: Parameters) -> Parameters:
    """Renumber a model's regimes to match a reference model's, by the assignment with the least total distance.

    A regime that has a constraint keeps its number. So do those of a regression, which may differ only in slope.
    """
    from scipy.optimize import linear_sum_assignment

    if parameters.terms:
        return parameters
    _, order = linear_sum_assignment(bhattacharyya_distances(reference, parameters))
    return renumber(parameters, order) if parameters.constraints.allow(order) else parameters
