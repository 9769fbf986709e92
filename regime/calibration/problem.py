"""The objective that calibration maximises, and the mapping between `Parameters` and the optimiser's `theta`.

`theta` is one unconstrained vector. It holds the square roots of π and of A, which keep probabilities non-negative,
the slopes of any predictors, and then the family's own part. The kernels work on standardised returns and
predictors, so their units never matter.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from regime.calibration.constraints import equations
from regime.calibration.kernels.expectation import Workspace
from regime.calibration.kernels.logit import LogitWorkspace
from regime.calibration.kernels.optimiser import EM_ONLY, Buffers, run_optimiser
from regime.calibration.kernels.projection import Projection
from regime.calibration.specification import ModelSpec
from regime.compiled import compile_for
from regime.families.figures import figures_workspace
from regime.families.objective import Objective
from regime.families.regression import Regression
from regime.families.regression.objective import WITH_ERRORS, RegressionObjective
from regime.hmm.chain import Chain, Logit
from regime.hmm.forward_backward import Tables, forward_backward_address
from regime.hmm.simplex import probabilities_of
from regime.model import Parameters


class Evaluation(NamedTuple):
    """The objective at one `theta`, its gradient, its approximate curvature and the E-step's sufficient statistics."""

    value: float
    gradient: np.ndarray
    curvature: np.ndarray
    statistics: np.ndarray


class Problem:
    """The penalised log-likelihood of a specification on returns (T, n), which have NaN for the skipped ones.

    A problem on part of a sample can be given the `whole` sample's problem, so that it is standardised and penalised
    in the same way. The chain takes any `predictors` (T, m), and the family's objective takes the other `inputs`,
    each with a row for every date. `make_problem` prepares both, and they are standardised by these dates alone.
    """

    def __init__(
        self,
        values: np.ndarray,
        spec: ModelSpec,
        whole: "Problem | None" = None,
        predictors: np.ndarray | None = None,
        **inputs: Any,
    ) -> None:
        objective: Any = spec.family.objective
        if spec.terms:
            objective = WITH_ERRORS[objective]
            values = np.where(np.isnan(inputs["design"]).any(axis=1, keepdims=True), np.nan, values)
        self.values, self.spec, self.inputs = values, spec, inputs
        self.predictors = np.empty((len(values), 0)) if predictors is None else predictors
        self.centres = self.scales = np.empty(0)
        if spec.predictors:
            known = whole.predictors if whole else self.predictors
            self.centres, self.scales = np.nanmean(known, axis=0), np.nanstd(known, axis=0)
        self.observed_dates = int((~np.isnan(values).all(axis=1)).sum())
        own = default_penalty(self.observed_dates) if spec.penalty is None else float(spec.penalty)
        self.penalty: float = whole.penalty if whole else own
        self.chain_length = spec.chain_length
        self.family_objective: Objective = objective(
            values, spec.regimes, spec.components, self.penalty, whole and whole.family_objective, **inputs
        )
        self._equations = equations(spec, self.scales, self.family_objective) if spec.constraints else []
        self._threads = threading.local()

    @property
    def log_likelihood_offset(self) -> float:
        """Add this to the kernels' objective to have the penalised log-likelihood of the returns in their own unit.

        It is the log Jacobian of the standardisation, plus any constant that the kernels omit, such as a normal's 2π.
        """
        return self.family_objective.log_likelihood_offset

    def workspace(self, stationary: bool, size: int) -> Workspace:
        """The calling thread's buffers, for a `theta` of this size."""
        is_held = any(label[0] == "initial" and value > 0 for label, value in self.spec.constraints.fixed)
        return self._own_workspace(size)._replace(
            stationary=stationary,
            is_initial_free=not (stationary or is_held),
            forward_backward=forward_backward_address(not self.spec.predictors),
        )

    def compile_optimiser(self) -> None:
        """Compile the optimiser for this kind of problem, and not forward-backward, which another process can do."""
        theta = self.starts(1, 0)[0]
        compile_for(
            run_optimiser, self._own_workspace(len(theta)), theta, theta, 0.0, 0.0, self.buffers(theta)
        )

    def _own_workspace(self, size: int) -> Workspace:
        if not hasattr(self._threads, "workspace"):
            regimes, logit = self.spec.regimes, None
            if self.spec.predictors:
                standardised = np.nan_to_num((self.predictors - self.centres) / self.scales)
                logit = LogitWorkspace.of(standardised, regimes, self.penalty)
            family_workspace = self.family_objective.workspace()
            projection = self._projection(family_workspace, size)
            self._threads.workspace = Workspace(
                family_workspace=family_workspace,
                regimes=regimes,
                stationary=False,
                tables=Tables.of(len(self.values), regimes, is_constant=logit is None),
                forward_backward=0,
                chain_probabilities=np.zeros(self.chain_length),
                inverse=np.zeros((regimes, regimes)),
                family_offset=self.chain_length,
                logit=logit,
                projection=projection,
                is_initial_free=False,
                is_m_step_exact=logit is None and projection is None,
            )
        return self._threads.workspace

    def _projection(self, family_workspace: Any, size: int) -> Projection | None:
        if not self._equations:
            return None
        figures = figures_workspace(self.spec.family, self.family_objective, family_workspace)
        whole = [one._replace(row=np.pad(one.row, (size - len(one.row), 0))) for one in self._equations]
        return Projection.of(figures, self.chain_length, whole)

    def buffers(self, theta: np.ndarray) -> Buffers:
        """New working vectors for one run of the optimiser."""
        return Buffers.of(len(theta), self.chain_length + self.family_objective.statistic_count)

    def evaluate(self, theta: np.ndarray, stationary: bool = False) -> Evaluation:
        """Run one E-step. With `stationary`, the π in `theta` is first overwritten by the stationary distribution.

        Under constraints, `theta` is first moved onto them, and the gradient is that of the Lagrangian.
        """
        # With room in the history for the start alone, the optimiser evaluates theta and takes no step, so its
        # tolerance and threshold are unused. A separate kernel for this would compile the E-step a second time.
        history, buffers = np.empty(1), self.buffers(theta)
        run_optimiser(self.workspace(stationary, len(theta)), theta, history, 0.0, EM_ONLY, buffers)
        return Evaluation(float(history[0]), buffers.gradient, buffers.curvature, buffers.statistics)

    def excerpt(self, dates: int) -> "Problem":
        """The problem on about this many dates, in 100 evenly spaced stretches. `theta` means the same in both."""
        firsts = np.linspace(0, len(self.values) - dates // 100, 100).astype(int)
        rows = (firsts[:, None] + np.arange(dates // 100)).ravel()
        inputs = {name: whole[rows] for name, whole in self.inputs.items()}
        return Problem(self.values[rows], self.spec, self, self.predictors[rows], **inputs)

    def family_part(self, vector: np.ndarray) -> np.ndarray:
        """The family's part of `theta`, or of the sufficient statistics."""
        return vector[self.chain_length :]

    def chain_part(self, vector: np.ndarray) -> np.ndarray:
        """The chain's probabilities, with π in the first row and A in the others: (R + 1, R)."""
        regimes = self.spec.regimes
        return vector[: regimes * (regimes + 1)].reshape(-1, regimes)

    def slopes_part(self, vector: np.ndarray) -> np.ndarray:
        """The slopes on the standardised predictors, (R, R, m)."""
        regimes = self.spec.regimes
        return vector[regimes * (regimes + 1) : self.chain_length].reshape(regimes, regimes, len(self.scales))

    def starts(self, count: int, seed: int) -> np.ndarray:
        """Seeded random values of `theta`, one a row, with π uniform and no slopes."""
        transitions, emissions = self.family_objective.starts(count, np.random.default_rng(seed))
        uniform = np.full((count, self.spec.regimes), 1 / self.spec.regimes)
        slopes = np.zeros((count, self.spec.regimes**2 * len(self.scales)))
        return np.hstack([np.sqrt(uniform), np.sqrt(transitions).reshape(count, -1), slopes, emissions])

    def theta(self, parameters: Parameters) -> np.ndarray:
        """The `theta` of a model that is in the returns' own unit."""
        chain, emission = parameters.chain, self.family_objective.theta(parameters.emission)
        slopes = (
            chain.logit.slopes * self.scales
            if chain.logit
            else np.zeros(chain.transition.size * len(self.scales))
        )
        roots = np.sqrt(np.vstack([chain.initial, chain.transitions(self.centres)]))
        return np.concatenate([roots.ravel(), slopes.ravel(), emission])

    def parameters(self, theta: np.ndarray) -> Parameters:
        """The model at `theta`, in the returns' own unit."""
        probabilities = probabilities_of(self.chain_part(theta))
        arrays = self.family_objective.parameters(
            self.family_part(theta), lambda: self.family_part(self.evaluate(theta).statistics)
        )
        spec, logit = self.spec, None
        if spec.predictors:
            slopes = self.slopes_part(theta) / self.scales
            average = probabilities[1:]  # until a filter measures it
            logit = Logit(
                spec.predictors, spec.predictor_lags, slopes, self.centres, self.predictors[-1], average
            )
        chain = Chain(probabilities[0], probabilities[1:], logit)
        emission = spec.family(**arrays)
        if isinstance(self.family_objective, RegressionObjective):
            emission = Regression(
                emission, self.family_objective.coefficients(self.family_part(theta)), spec.terms
            )
        return Parameters(chain, emission, constraints=spec.constraints)


def default_penalty(dates: int) -> float:
    """The weight 1/√T of Chen and Tan (2009), which bounds the likelihood and fades as the sample grows."""
    return dates**-0.5
