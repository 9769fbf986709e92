"""Seeded random moments of regimes, for the search to start from."""

import numpy as np

_SAMPLED_DATES = 400  # a start need only be roughly right
_SIZE, _DIRECTION, _ERA = range(3)
_KINDS = (_SIZE, _SIZE, _DIRECTION, _SIZE, _SIZE, _ERA, _SIZE, _DIRECTION)


def random_regimes(
    standardised: np.ndarray, regimes: int, count: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Means (count, R, n) and covariances (count, R, n, n) of the dates, sorted into regimes at random cuts.

    Most starts sort by recent volatility; some by recent direction, which finds up and down regimes; and some
    by era, which finds breaks and changes of correlation.
    """
    assets = standardised.shape[1]
    dates = np.unique(np.linspace(0, len(standardised) - 1, _SAMPLED_DATES).astype(int))
    values = standardised[dates]
    ranks = _features(standardised, dates, count, random).argsort(axis=1).argsort(axis=1)
    cuts = random.dirichlet(np.full(regimes, 1.5), count).cumsum(axis=1)[:, :-1] * len(dates)
    labels = (ranks[..., None] + 0.5 > cuts[:, None]).sum(axis=2)
    members = (labels[:, None] == np.arange(regimes)[:, None]).astype(float)

    # A few imaginary observations of the whole sample keep a small group's covariance sound.
    extra = assets / 2
    sizes = members.sum(axis=2)[..., None] + extra
    means = np.einsum("srt,ti->sri", members, values) / sizes
    squares = np.einsum("srt,tij->srij", members, values[:, :, None] * values[:, None, :])
    mean_squares = (squares + extra * np.eye(assets)) / sizes[..., None]
    return means, mean_squares - means[..., None] * means[..., None, :]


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
