"""One calibration problem: standardised returns, and the mapping between models and the kernels' points."""

import math
import threading
from typing import NamedTuple

import numpy as np

from regime.calibration.kernels.expectation import Workspace
from regime.hmm import Model

_BLOCK_WIDTH = 288  # whole vector registers, and not a power of two, whose rows would share cache lines


class Parameters(NamedTuple):
    """A model's arrays, unchecked. They may have leading axes, to hold many models at once."""

    initial: np.ndarray
    transition: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray


class Problem:
    """Returns (T, n) with NaN for the skipped ones, a model size and the penalty's weight a.

    Inside, the returns have mean 0 and covariance I, so their unit never matters. Part of a sample can
    be given the `whole` sample's mean and covariance to be measured, and penalised, against.
    """

    def __init__(
        self,
        values: np.ndarray,
        regimes: int,
        components: int,
        penalty: float,
        whole: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self.values, self.penalty = values, float(penalty)
        self.sizes = regimes, components, values.shape[1]
        seen = ~np.isnan(values).any(axis=1)
        complete = values[seen]
        self._centre, covariance = self._whole = whole or moments(complete)
        self._factor = np.linalg.cholesky(covariance)
        self._whitener = np.tril(np.linalg.inv(self._factor))
        self.standardised = np.einsum("ij,tj->ti", self._whitener, complete - self._centre)
        self.shift = -len(complete) * float(np.log(np.diag(self._factor)).sum())
        """Add this to a log-likelihood of the standardised returns to have it in the returns' own unit."""

        width = min(_BLOCK_WIDTH, -(-len(values) // 32) * 32)
        rows = np.zeros((-(-len(values) // width) * width, values.shape[1] + 1))
        rows[np.flatnonzero(seen), :-1] = self.standardised
        rows[: len(values), -1] = seen
        self._blocks = np.ascontiguousarray(rows.reshape(-1, width, rows.shape[1]).swapaxes(1, 2))
        self._threads = threading.local()

    @property
    def workspace(self) -> Workspace:
        """The calling thread's buffers."""
        if not hasattr(self._threads, "workspace"):
            regimes, components, _ = self.sizes
            count, _, width = self._blocks.shape
            self._threads.workspace = Workspace(
                self._blocks,
                len(self.values),
                self.sizes,
                self.penalty,
                tables=np.zeros((count, regimes * (components + 2), width)),
                spare=np.zeros((2, width)),
                chances=np.zeros(regimes * (1 + regimes + components)),
                constants=np.zeros(regimes * components),
                carried=np.zeros(regimes),
            )
        return self._threads.workspace

    def excerpt(self, dates: int) -> "Problem":
        """The problem on about this many dates, in 100 even stretches. Its points mean the same as this one's."""
        firsts = np.linspace(0, len(self.values) - dates // 100, 100).astype(int)
        rows = (firsts[:, None] + np.arange(dates // 100)).ravel()
        return Problem(self.values[rows], *self.sizes[:2], self.penalty, self._whole)

    def point(self, model: Model | Parameters) -> np.ndarray:
        """The point of a model in the returns' own unit."""
        means = (model.means - self._centre) @ self._whitener.T
        covariances = self._whitener @ model.covariances @ self._whitener.T
        return pack(Parameters(model.initial, model.transition, model.weights, means, covariances))

    def parameters(self, point: np.ndarray) -> Parameters:
        """The model at a point, in the returns' own unit."""
        *roots, means, whiteners = self.parts(point)
        initial, transition, weights = (root**2 / (root**2).sum(axis=-1, keepdims=True) for root in roots)
        factors = self._factor @ np.linalg.inv(whiteners)
        covariances = factors @ factors.swapaxes(-1, -2)
        return Parameters(initial, transition, weights, self._centre + means @ self._factor.T, covariances)

    def parts(self, vector: np.ndarray) -> list[np.ndarray]:
        """Shaped views of the five parts of a point, or of anything laid out as one."""
        regimes, components, assets = self.sizes
        views, start = [], 0
        for shape in [(), (regimes,), (components,), (components, assets), (components, assets, assets)]:
            stop = start + regimes * math.prod(shape)
            views.append(vector[start:stop].reshape(regimes, *shape))
            start = stop
        return views


def moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of rows. BLAS is avoided: its rounding can depend on its number of threads."""
    mean = values.mean(axis=0)
    gaps = values - mean
    return mean, np.einsum("ti,tj->ij", gaps, gaps) / len(values)


def pack(standardised: Parameters) -> np.ndarray:
    """The point, or points, of models of the standardised returns."""
    *chances, means, covariances = standardised
    whiteners = np.tril(np.linalg.inv(np.linalg.cholesky(covariances)))
    leading = standardised.initial.shape[:-1]
    parts = [*map(np.sqrt, chances), means, whiteners]
    return np.concatenate([part.reshape(*leading, -1) for part in parts], axis=-1)


def default_penalty(observations: int) -> float:
    """Chen and Tan's weight, 1/√T: enough to bound the likelihood, and fading as the sample grows."""
    return observations**-0.5


def free_parameters(regimes: int, components: int, assets: int, method: str) -> int:
    """How many numbers a method estimates. Only Baum-Welch estimates π."""
    chain = (regimes + (method == "baum-welch")) * (regimes - 1)
    return chain + regimes * (components * (1 + assets + assets * (assets + 1) // 2) - 1)
