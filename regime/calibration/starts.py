"""Seeded random starting points for the search."""

import numpy as np

from regime.calibration.problem import Parameters, Problem, pack

_SAMPLED_DATES = 400  # a start need only be roughly right
_SIZE, _DIRECTION, _ERA = range(3)
_KINDS = (_SIZE, _SIZE, _DIRECTION, _SIZE, _SIZE, _ERA, _SIZE, _DIRECTION)


def random_starts(problem: Problem, count: int, seed: int) -> np.ndarray:
    """`count` points. Each sorts the dates into regimes at random cuts, and takes each regime's moments.

    Most sort by recent volatility; some by recent direction, which finds up and down regimes; and some
    by era, which finds breaks and changes of correlation.
    """
    random = np.random.default_rng(seed)
    regimes, components, assets = problem.sizes
    dates = np.unique(np.linspace(0, len(problem.standardised) - 1, _SAMPLED_DATES).astype(int))
    values = problem.standardised[dates]
    ranks = _features(problem.standardised, dates, count, random).argsort(axis=1).argsort(axis=1)
    cuts = random.dirichlet(np.full(regimes, 1.5), count).cumsum(axis=1)[:, :-1] * len(dates)
    labels = (ranks[..., None] + 0.5 > cuts[:, None]).sum(axis=2)
    members = (labels[:, None] == np.arange(regimes)[:, None]).astype(float)

    # A few imaginary observations of the whole sample keep a small group's covariance sound.
    extra = assets / 2
    sizes = members.sum(axis=2)[..., None] + extra
    means = np.einsum("srt,ti->sri", members, values) / sizes
    squares = np.einsum("srt,tij->srij", members, values[:, :, None] * values[:, None, :])
    covariances = (squares + extra * np.eye(assets)) / sizes[..., None] - means[..., None] * means[
        ..., None, :
    ]

    shape = (count, regimes, components)
    spread = 0.7 * (components > 1) / np.sqrt(assets)
    shifts = np.linalg.cholesky(covariances)[:, :, None] @ random.normal(0, spread / 2, (*shape, assets, 1))
    scales = np.exp(random.normal(0, spread, shape))
    leaving = np.exp(
        random.uniform(np.log(max(0.01, 2 / len(problem.standardised))), np.log(0.5), (count, 1, 1))
    )
    return pack(
        Parameters(
            np.full((count, regimes), 1 / regimes),
            (1 - leaving) * np.eye(regimes) + leaving * random.dirichlet(np.full(regimes, 2.0), shape[:2]),
            random.dirichlet(np.full(components, 3.0), shape[:2]),
            means[:, :, None] + shifts[..., 0],
            covariances[:, :, None] * scales[..., None, None],
        )
    )


def _features(values: np.ndarray, dates: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """What each start sorts the dates by, over a window of its own: shape (count, dates)."""
    total = len(values)
    reach = np.exp(random.uniform(0, np.log(max(2, min(40, total / 10))), (count, 1))).astype(int) - 1
    first, last = np.maximum(dates - reach, 0), np.minimum(dates + reach + 1, total)
    series = np.stack([np.einsum("ti,ti->t", values, values), values[:, 0]])
    running = np.pad(series.cumsum(axis=1), ((0, 0), (1, 0)))
    size, direction = (running[:, last] - running[:, first]) / (last - first)
    era = (dates + random.integers(total, size=(count, 1))) % total
    return np.choose(np.resize(_KINDS, count)[:, None], [size, direction, era])
