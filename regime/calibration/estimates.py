"""The estimates that a fit reports, with standard errors and 95% intervals from the observed information."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from regime.calibration.problem import Problem
from regime.families.emission import ReportedParameter
from regime.families.objective import NEGLIGIBLE_COUNT
from regime.hmm.simplex import free_probabilities
from regime.jobs import run_jobs
from regime.model import Parameters
from regime.model.constraints import EFFECT

FIXED = "fixed"  # the reason why a figure that is not estimated has no interval
MAX_PARAMETERS = 1500  # each costs two passes over the data
_Z_95 = 1.959963984540054
_CHAIN_STEP = 1e-3  # in complete-data standard errors
_MIN_INFORMATION = 1e-6  # as a share of the complete-data information; with less, nothing is identified
_PYTHON_SECONDS = 300e-6  # of each evaluation, during which other threads wait


def _reported(parameters: Parameters, with_omega: bool) -> list[ReportedParameter]:
    """The family's own parameters, and then the slopes of any predictors."""
    found, logit = parameters.emission.reported_parameters(with_omega), parameters.chain.logit
    if logit is None:
        return found
    return found + [
        ReportedParameter(EFFECT + name, "", i + 1, logit.slopes[i, j, k], of=str(j + 1))
        for k, name in enumerate(logit.names)
        for i, j in permutations(range(parameters.regimes), 2)
    ]


def quantities(parameters: Parameters, with_omega: bool = False) -> np.ndarray:
    """The estimates in the order of `estimate_table`, per period, in the returns' unit and at any predictors' means."""
    (means, _), chain = parameters.moments, parameters.chain._replace(logit=None)
    reported = np.array([figure.value for figure in _reported(parameters, with_omega)])
    parts = parameters.volatilities, means, chain.transition, chain.durations(), reported
    return np.concatenate([part.ravel() for part in parts])


def estimate_table(parameters: Parameters, reason: str = "", with_omega: bool = False) -> pd.DataFrame:
    """The figures with their intervals still blank, or left out for a reason.

    The index is (quantity, regime, of), where `of` is the asset, or the regime that a transition leads to.
    A figure that all regimes share has the regime 0. With `with_omega`, a GARCH model's ω is included.
    """
    regimes = range(1, parameters.regimes + 1)
    assets = parameters.assets or range(parameters.asset_count)
    moments = "volatility", "intercept" if parameters.terms else "mean"
    rows = [(name, j, str(asset)) for name in moments for j in regimes for asset in assets]
    rows += [("transition", i, str(j)) for i in regimes for j in regimes]
    rows += [("duration", j, "") for j in regimes]
    rows += [(figure.name, figure.regime, figure.of) for figure in _reported(parameters, with_omega)]
    held = np.array([_fixed_value(parameters, row) for row in rows])
    columns = {
        "estimate": np.where(np.isnan(held), quantities(parameters, with_omega), held),
        "std_error": np.nan,
        "lower": np.nan,
        "upper": np.nan,
        "reason": np.where(np.isnan(held), reason, FIXED),
    }
    # With levels in the rows' own order pandas sees the index as sorted, and selects without a warning.
    codes, levels = zip(*(pd.Index(labels).factorize() for labels in zip(*rows, strict=True)), strict=True)
    return pd.DataFrame(columns, pd.MultiIndex(levels, codes, names=["quantity", "regime", "of"]))


def _fixed_value(parameters: Parameters, row: tuple[str, int, str]) -> float:
    """The value that a constraint holds a row of the table at, or NaN."""
    (quantity, regime, of), fixed = row, dict(parameters.constraints.fixed)
    if not fixed:
        return np.nan
    if quantity == "duration":
        staying = fixed.get(("transition", regime, str(regime)), np.nan)
        return np.inf if staying == 1 else 1 / (1 - staying)
    if quantity.startswith(EFFECT) and fixed.get(("transition", regime, of)) == 0:
        return 0.0
    if (quantity := "mean" if quantity == "intercept" else quantity) in ("mean", "volatility"):
        place = parameters.assets.index(of) if parameters.assets else int(of)
        if parameters.driver and parameters.driver.weighting.asset != place:
            return np.nan
        of = str(place) if parameters.regime_emission.sizes[2] > 1 else ""
    return fixed.get((quantity, regime, of), fixed.get((quantity, 0, of), np.nan))


def observed_intervals(problem: Problem, parameters: Parameters) -> pd.DataFrame:
    """The delta method on the inverse Hessian, which comes from central differences of the exact gradient.

    Intervals are symmetric in the logit of a figure that has two limits, and in the log of its excess over a
    single one, so that they stay in range. The gradient comes from Fisher's identity: see Cappé, Moulines and
    Rydén (2005), "Inference in Hidden Markov Models", chapter 10.
    """
    theta, stationary = problem.theta(parameters), problem.spec.method == "hamilton"
    optimum = problem.evaluate(theta, stationary)
    statistics = problem.family_part(optimum.statistics)
    usual = np.array(parameters.chain.transitions(problem.predictors), ndmin=3).mean(axis=0)
    is_never_taken = usual * problem.family_objective.occupancy(statistics)[:, None] < NEGLIGIBLE_COUNT
    is_free = np.zeros(len(theta), bool)  # π is held fixed
    problem.chain_part(is_free)[1:] = free_probabilities(parameters.chain.transition, is_never_taken)
    problem.slopes_part(is_free)[~is_never_taken & ~np.eye(parameters.regimes, dtype=bool)] = True
    problem.family_part(is_free)[:] = problem.family_objective.free(problem.family_part(theta), statistics)
    free, scale = np.flatnonzero(is_free).tolist(), optimum.curvature**-0.5
    if len(free) > MAX_PARAMETERS:
        return estimate_table(
            parameters,
            f"the model has over {MAX_PARAMETERS:,} parameters; use the bootstrap",
            with_omega=True,
        )

    def derivatives(coordinate: int) -> np.ndarray:
        """One row of the negative Hessian, followed by the derivatives of the quantities."""
        step = _CHAIN_STEP if coordinate < problem.chain_length else problem.family_objective.hessian_step
        sides = []
        for sign in (1, -1):
            moved = theta.copy()
            moved[coordinate] += sign * step * scale[coordinate]
            gradient = problem.evaluate(moved, stationary).gradient * scale
            nearby = replace(problem.parameters(moved), zero_returns=parameters.zero_returns)
            sides.append(np.concatenate([-gradient[free], quantities(nearby, with_omega=True)]))
        with np.errstate(invalid="ignore"):  # a regime that is never left has no finite duration
            return np.nan_to_num((sides[0] - sides[1]) / (2 * step), posinf=0, neginf=0)

    rows = run_jobs(
        derivatives, free, threaded=problem.spec.iteration_seconds(len(problem.values)) > _PYTHON_SECONDS
    )
    hessian, jacobian = np.split(np.array(rows), [len(free)], axis=1)
    information, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    loadings, is_identified = (directions.T @ jacobian) ** 2, information > _MIN_INFORMATION
    errors = np.sqrt((loadings[is_identified] / information[is_identified, None]).sum(axis=0))

    table, ranges = estimate_table(parameters, with_omega=True), _ranges(parameters)
    values, reasons = table["estimate"].to_numpy(), np.full(len(table), "", object)
    is_flat = loadings[~is_identified].sum(axis=0) > 1e-6 * loadings.sum(axis=0)
    reasons[is_flat] = "the likelihood is flat here"
    is_chain = table.index.isin(["transition", "duration"], level="quantity")
    is_unit_free = ~is_chain & ~table.index.isin(
        ["volatility", "mean", "intercept", "omega"], level="quantity"
    )
    slack = np.abs(np.nan_to_num(values, posinf=0) - ranges).min(axis=0)
    on_boundary = (errors == 0) | is_unit_free & ((slack < 2e-4) | (errors > 5 * slack))
    pinned = is_never_taken | ((~is_never_taken).sum(axis=1, keepdims=True) <= 1)
    on_boundary[is_chain] = np.concatenate([pinned.ravel(), np.diag(pinned)])
    reasons[on_boundary] = (
        "the estimate is on the boundary of its allowed range, so only the Regimes page's bootstrap gives an interval"
    )
    reasons[is_chain & (parameters.regimes == 1) | (table["reason"] == FIXED).to_numpy()] = FIXED
    errors[reasons != ""] = np.nan
    lower, upper = (_interval_end(values, z * errors, *ranges) for z in (-_Z_95, _Z_95))
    return table.assign(std_error=errors, lower=lower, upper=upper, reason=reasons.astype(str))


def _ranges(parameters: Parameters) -> np.ndarray:
    """Each figure's lowest and highest possible values, (2, figures)."""
    volatility, mean, transition, duration = (0, np.inf), (-np.inf, np.inf), (0, 1), (1, np.inf)
    count = parameters.regimes * parameters.asset_count
    ranges = [volatility] * count + [mean] * count
    ranges += [transition] * parameters.regimes**2 + [duration] * parameters.regimes
    reported = _reported(parameters, with_omega=True)
    return np.transpose(ranges + [(figure.lowest, figure.highest) for figure in reported])


def _interval_end(
    value: np.ndarray, margin: np.ndarray, lowest: np.ndarray, highest: np.ndarray
) -> np.ndarray:
    with np.errstate(all="ignore"):  # each formula is kept only where it applies
        above, below, width = value - lowest, highest - value, highest - lowest
        by_logit = lowest + width / (1 + below / above * np.exp(-margin * width / (above * below)))
        by_log = lowest + above * np.exp(margin / above)
    return np.select([np.isinf(lowest), np.isinf(highest)], [value + margin, by_log], by_logit)
