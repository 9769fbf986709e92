"""The figures of each family that a calibration can hold fixed, as compiled functions of the family's theta.

They need no derivatives, because the optimiser takes differences.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from regime.compiled import routine, workspace_method
from regime.families.elliptical.kernels import Components, offsets
from regime.families.emission import Family
from regime.families.garch import transform
from regime.families.garch.objective import GarchObjective
from regime.families.student import StudentT
from regime.families.student.kernels import MAX_FREEDOM, MIN_FREEDOM, freedom_at
from regime.families.student.objective import angles_of
from regime.primitives import dot

# The kinds of figure. The first three are the same in every family: zero, one coordinate of theta, and the square root
# of one of a row of probabilities.
NOTHING, COORDINATE, PROBABILITY, _MEAN, _LOG_VOLATILITY, _NATURAL, _CARRY_OVER, _PERSISTENCE = range(8)
_SMALL = 1e-9


class Figure(NamedTuple):
    """Where a figure is, and the values that it can take.

    `code` is its kind, the first and the number of the coordinates or components that it comes from, and its place.
    """

    code: tuple[int, int, int, int]
    lowest: float = -math.inf
    highest: float = math.inf
    encode: Callable[[Any], Any] = float  # from its value to what the kernel computes


def figures_of(
    family: Family, regimes: int, components: int, assets: int
) -> dict[tuple[str, int, str], Figure]:
    """A family's figures, by the labels that constraints give them."""
    if issubclass(family.objective, GarchObjective):
        return _garch_figures(regimes, family.objective.shared, family.uses_ranges)
    found = {}
    for j in range(regimes):
        first, parts = j * components, {"": (j * components, components)}
        for k in range(components if components > 1 else 0):
            parts[f" of component {k + 1}"] = first + k, 1
            found["weight", j + 1, str(k + 1)] = Figure(
                (PROBABILITY, first, components, k), _SMALL, 1 - _SMALL, math.sqrt
            )
        for part, span in parts.items():
            for asset in range(assets):
                of = str(asset) if assets > 1 else ""
                found[f"mean{part}", j + 1, of] = Figure((_MEAN, *span, asset))
                found[f"volatility{part}", j + 1, of] = Figure(
                    (_LOG_VOLATILITY, *span, asset), 1e-100, encode=math.log
                )
        if family is StudentT:
            found["degrees of freedom", j + 1, ""] = Figure(
                (COORDINATE, j, 1, 0), MIN_FREEDOM, MAX_FREEDOM, angles_of
            )
    return found


def _garch_figures(regimes: int, is_shared: bool, uses_ranges: bool) -> dict[tuple[str, int, str], Figure]:
    """The volatility is not among them: it is an average over the sample, and no parameter."""
    found = {
        ("mean", 0, ""): Figure((_MEAN, 0, 1, 0)),
        ("degrees of freedom", 0, ""): Figure((_NATURAL, 0, 1, transform.FREEDOM), 2.1, 400),
        ("skew", 0, ""): Figure((_NATURAL, 0, 1, transform.SKEW), -0.98, 0.98),
    }
    responses = {"a rise": transform.ALPHA_UP, "a fall": transform.ALPHA_DOWN}
    responses |= {"the range": transform.DELTA} if uses_ranges else {}
    for j in range(1 if is_shared else regimes):
        number, first = 0 if is_shared else j + 1, transform.SHARED_COUNT + transform.PER_REGIME * j
        for cause, place in responses.items():
            found[f"response to {cause}", number, ""] = Figure((_NATURAL, first, 1, place), 0, 2)
        found["carry-over", number, ""] = Figure((_CARRY_OVER, first, 1, 0), 0.001, 0.999)
        decay = transform.DISTRIBUTION_COUNT + regimes + 3 * j
        found["persistence", number, ""] = Figure((_PERSISTENCE, decay, 1, 0), 0.001, 0.9995)
    return found


def figures_workspace(family: Family, objective: Any, workspace: Any) -> Any:
    """What `figure` needs, given a family's objective and one thread's workspace."""
    if family.has_garch:
        buffers = workspace.complex_theta.copy(), workspace.complex_natural.copy()
        return _GarchFigures(objective.spec, objective.centre, objective.unit, *buffers)
    factor = np.linalg.cholesky(objective.covariance)
    return _EllipticalFigures(workspace.components, objective.centre, factor, family is StudentT)


@workspace_method
def figure(work: Any, theta: np.ndarray, code: np.ndarray) -> float:
    """The figure that has this code, in the returns' own unit."""
    raise NotImplementedError


class _EllipticalFigures(NamedTuple):
    components: Components
    centre: np.ndarray
    factor: np.ndarray  # the returns are centre + factor @ the standardised ones
    is_student: bool

    def figure(self, theta: np.ndarray, code: np.ndarray) -> float:
        """One asset's mean or log volatility, in one component or in the mixture of several."""
        kind, first, count, asset = code[0], code[1], code[2], code[3]
        loadings, total, means, squares = self.factor[asset], 0.0, 0.0, 0.0
        for c in range(first, first + count):
            weight = theta[c] * theta[c] if count > 1 else 1.0
            mean = dot(loadings, theta[offsets(self.components, c)[0] :])
            total, means = total + weight, means + weight * mean
            if kind == _LOG_VOLATILITY:
                squares += weight * (mean * mean + _scale(self.components, theta, c, loadings))
        if kind == _MEAN:
            return self.centre[asset] + means / total
        variance = squares / total - (means / total) ** 2
        return math.log(variance / (1 - 2 / freedom_at(theta[first])) if self.is_student else variance) / 2


@routine()
def _scale(components: Components, theta: np.ndarray, c: int, loadings: np.ndarray) -> float:
    """fᵀΣf for component c, which is |v|² where Pᵀv = f."""
    assets, v, (_, matrix, _) = components.assets, components.scratch, offsets(components, c)
    for i in range(assets - 1, -1, -1):
        v[i] = loadings[i]
        for m in range(i + 1, assets):
            v[i] -= theta[matrix + m * assets + i] * v[m]
        v[i] /= theta[matrix + i * assets + i]
    return dot(v[:assets], v)


class _GarchFigures(NamedTuple):
    spec: transform.ModelSpec
    centre: float
    unit: float
    complex_theta: np.ndarray
    natural: np.ndarray

    def figure(self, theta: np.ndarray, code: np.ndarray) -> float:
        kind, first, place = code[0], code[1], code[3]
        if kind == _MEAN:
            return self.centre + self.unit * theta[0]
        if kind == _PERSISTENCE:
            return transform.MAX_PERSISTENCE / (1 + math.exp(-theta[first]))
        for i in range(len(theta)):
            self.complex_theta[i] = theta[i]
        transform.fill_distribution(self.spec, self.complex_theta, self.natural)
        transform.fill_coefficients(self.spec, self.complex_theta, self.natural)
        row = self.natural[first:]
        if kind == _CARRY_OVER:
            return row[transform.BETA].real - row[transform.DELTA].real * self.spec.range_ratio
        return row[place].real
