"""`regime.risk` beside the same fits and simulation in arch, on the last 5,000 returns of the S&P 500 sample.

Both sides fit threshold GARCH with skewed t shocks for each refit of the backtest and then to all of the returns, and
simulate the same number of paths. arch starts each fit from the one before. It is spared the backtest's limits, the
simulation of its windows and the verdict, which are in our time. It runs on one core, and ours on up to two, so
processor time is compared too. The benchmark stops unless every fit agrees.
"""

import time
from collections.abc import Callable

import numpy as np
from arch.univariate import GARCH, ConstantMean, SkewStudent
from threadpoolctl import threadpool_limits

import regime
from benchmarks.measuring import report
from regime.analysis.forecasting import path_count
from regime.analysis.resolved import ResolvedModel
from regime.analysis.risk.backtest import refit_risk_model
from regime.analysis.risk.model import RiskModel
from regime.analysis.risk.report import RiskReport
from regime.model.position import Position

RETURNS, REFIT_EVERY, HORIZON, LEVEL = 5000, 252, 10, 0.99
REPEATS, TARGET = 10, 5


class ThresholdGarch(GARCH):
    """arch's model without its constraint α + γ/2 + β ≤ 1, which in the threshold form is stricter than stationarity.

    The optimum on these returns lies just beyond it.
    """

    def __init__(self) -> None:
        super().__init__(p=1, o=1, q=1, power=1.0)

    def constraints(self) -> tuple[np.ndarray, np.ndarray]:
        loadings, bounds = super().constraints()
        return loadings[:-1], bounds[:-1]


def their_risk(percent: np.ndarray, sizes: list[int]) -> tuple[np.ndarray, float]:
    """The log-likelihoods of fits to the first so many returns, and the last fit's value at risk at the horizon."""
    likelihoods, start = [], None
    for size in sizes:
        peer = ConstantMean(percent[:size], volatility=ThresholdGarch(), distribution=SkewStudent(seed=0))
        fit = peer.fit(disp="off", starting_values=start)
        start = fit.params.to_numpy()
        likelihoods.append(fit.loglikelihood)
    ahead = fit.forecast(horizon=HORIZON, method="simulation", simulations=path_count(HORIZON))
    totals = np.asarray(ahead.simulations.values)[-1].sum(axis=1) / 100
    return np.array(likelihoods), -np.expm1(np.quantile(totals, 1 - LEVEL))


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """The elapsed time, and the processor time of all threads, which other programs disturb less."""
    elapsed, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - elapsed, time.process_time() - processor


def main() -> None:
    """Print the ratio in elapsed time and in processor time."""
    returns = regime.sample("sp500").returns()[-RETURNS:]
    percent = 100 * returns.to_numpy()[:, 0]

    def ours() -> RiskReport:
        return regime.risk(returns, horizon=HORIZON, level=LEVEL, refit_every=REFIT_EVERY)

    found = ours()
    position = Position.of(returns)
    folds = refit_risk_model(
        RiskModel.of(position, ResolvedModel.of_family(position)), refit_every=REFIT_EVERY
    ).folds
    models = {fold.first: fold.model for fold in folds} | {RETURNS: found.model}
    likelihoods = [
        model.log_likelihood(returns[:size]) - size * np.log(100) for size, model in models.items()
    ]
    their_likelihoods, their_limit = their_risk(percent, list(models))
    if not (gap := np.abs(likelihoods - their_likelihoods).max()) <= 0.1:
        raise SystemExit(f"regime.risk against arch: the log-likelihoods differ by up to {gap:.3f}.")
    print(
        f"{len(models)} fits, with log-likelihoods at most {gap:.1g} apart. The unadjusted {HORIZON}-day value at "
        f"risk is {found.value_at_risk[HORIZON] / found.adjustment:.2%} against {their_limit:.2%}."
    )

    with threadpool_limits(1):  # idle BLAS threads spin, which would count as processor time
        turns = [(seconds(ours), seconds(lambda: their_risk(percent, list(models)))) for _ in range(REPEATS)]
    for clock, (our_time, their_time) in zip(("elapsed", "processor"), np.min(turns, axis=0).T, strict=True):
        detail = f"{1000 * our_time:.0f} ms against {their_time:.2f} s"
        report(f"regime.risk against arch, {clock} time", their_time / our_time, "×", detail, at_least=TARGET)
