"""Calibration beside hmmlearn, statsmodels and arch, through the public interface, on the S&P 500 sample.

Both sides get returns in percent. A row counts only if both reach the same likelihood, except that a
peer's search may stop at a lower optimum: ours must then reach the best one known, and the row says so.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from arch.univariate import GARCH, ConstantMean, SkewStudent
from hmmlearn.hmm import GMMHMM, GaussianHMM
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression
from threadpoolctl import threadpool_limits

import regime
from benchmarks.measuring import AVX2, fastest, in_new_process, report
from benchmarks.risk import ThresholdGarch

PASSES = 100
BEST_KNOWN = {(2, 2): 16178.80, (3, 2): 16309.09}  # in decimals


def starting_model(regimes: int, components: int, covariance: np.ndarray) -> regime.Model:
    """Persistent regimes of rising variance."""
    scales = np.geomspace(0.4, 3, regimes)[:, None] * np.geomspace(0.6, 1.8, components)
    return regime.Model(
        np.full(regimes, 1 / regimes),
        0.94 * np.eye(regimes) + 0.06 / regimes,
        np.full((regimes, components), 1 / components),
        np.zeros((regimes, components, len(covariance))),
        scales[..., None, None] * covariance,
    )


def our_passes(returns: np.ndarray, start: regime.Model) -> float:
    """The likelihood after plain EM."""
    return regime.calibrate(
        returns, init=start, penalty=0, max_iter=PASSES, tol=0, accelerate=False
    ).log_likelihood


def their_passes(returns: np.ndarray, start: regime.Model) -> float:
    """The same from hmmlearn, with no prior, and with diagonal covariances, its faster form, for one asset."""
    kind = "full" if returns.shape[1] > 1 else "diag"
    options = {
        "covariance_type": kind,
        "n_iter": PASSES,
        "tol": -np.inf,
        "init_params": "",
        "implementation": "scaling",
    }
    covariances = start.covariances if kind == "full" else start.covariances[..., 0]
    if start.components == 1:
        peer = GaussianHMM(start.regimes, covars_prior=0, **options)
        peer.means_, peer.covars_ = start.means[:, 0].copy(), covariances[:, 0].copy()
    else:
        peer = GMMHMM(start.regimes, start.components, **options)
        peer.weights_ = start.weights.copy()
        peer.means_ = start.means.copy()
        peer.covars_ = covariances.copy()
    peer.startprob_, peer.transmat_ = start.initial.copy(), start.transition.copy()
    return peer.fit(returns).score(returns)


def our_search(returns: np.ndarray, regimes: int, components: int, **options: Any) -> float:
    """The default fit's likelihood."""
    return regime.calibrate(returns, regimes, components, **options).log_likelihood


def their_search(returns: np.ndarray, regimes: int, components: int) -> float:
    """The best of ten starts of GMMHMM."""
    options = {"n_iter": 10_000, "tol": 1e-4, "implementation": "scaling"}
    return max(
        GMMHMM(regimes, components, random_state=seed, **options).fit(returns).score(returns)
        for seed in range(10)
    )


def their_garch(peer: ConstantMean) -> float:
    """The likelihood of arch's fit."""
    return peer.fit(disp="off").loglikelihood


def compare(
    work: str,
    ours: Callable[[], float],
    theirs: Callable[[], float],
    target: float,
    repeats: int,
    best: float | None = None,
) -> float:
    """Time both sides, and stop if their likelihoods differ. Return the peer's seconds."""
    (our_time, our_value), (their_time, their_value) = fastest(ours, 20), fastest(theirs, repeats)
    outdone = best is not None and our_value > max(best - 0.1, their_value + 0.1)
    if not abs(our_value - their_value) <= 0.1 and not outdone:
        raise SystemExit(f"{work}: the log-likelihoods differ, {our_value:.3f} against {their_value:.3f}.")
    detail = (
        f"{1000 * our_time:.1f} ms against {their_time:.2f} s; "
        f"log-likelihoods {our_value - their_value:+.3f} apart"
    )
    report(
        work,
        their_time / our_time,
        "×",
        detail + ", the peer at a lower optimum" * bool(outdone),
        at_least=target,
    )
    return their_time


def against_arch(returns: np.ndarray) -> None:
    """One regime of each GARCH family, and the search at two regimes, beside one fit by arch."""
    for family, volatility in (("gjr-garch", GARCH(p=1, o=1, q=1)), ("threshold-garch", ThresholdGarch())):
        peer = ConstantMean(returns[:, 0], volatility=volatility, distribution=SkewStudent())
        their_time = compare(
            f"One regime of {family}, against arch",
            partial(our_search, returns, 1, 1, family=family),
            partial(their_garch, peer),
            5,
            5,
        )
        two, _ = fastest(partial(our_search, returns, 2, 1, family=family), 10)
        report(
            "Two regimes' search, in fits by arch", two / their_time, "", f"{1000 * two:.0f} ms", at_most=2
        )


def compare_all() -> None:
    """Print a row for each piece of work."""
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    dated = 100 * regime.sample("sp500").returns()
    returns, correlated = dated.to_numpy(), 0.5 * np.eye(10) + 0.5
    simulated = starting_model(3, 2, 1.3 * correlated).simulate(len(returns), seed=1).returns.to_numpy()
    with threadpool_limits(1):
        for name, values, start, target in (
            ("2 × 2, against GMMHMM", returns, starting_model(2, 2, np.eye(1)), 70),
            ("2 × 1, against GaussianHMM", returns, starting_model(2, 1, np.eye(1)), 12),
            ("10 assets, 3 × 2, against GMMHMM", simulated, starting_model(3, 2, correlated), 10),
        ):
            compare(
                f"{PASSES} passes, {name}",
                partial(our_passes, values, start),
                partial(their_passes, values, start),
                target,
                3,
            )

    def statsmodels() -> float:
        return MarkovRegression(returns[:, 0], 2, switching_variance=True).fit().llf

    compare(
        "Hamilton, 2 × 1, against MarkovRegression",
        partial(our_search, returns, 2, 1, method="hamilton"),
        statsmodels,
        50,
        3,
    )
    against_arch(returns)
    walk = fastest(lambda: regime.walk_forward(dated, "2007-01-01", 252, baselines=False), 5)
    fit = fastest(lambda: regime.calibrate(dated), 7)
    detail = f"{len(walk[1].models)} refits in {1000 * walk[0]:.0f} ms"
    report("Walk-forward at 2 × 2, in default fits", walk[0] / fit[0], "", detail, at_most=12)
    for size, best in BEST_KNOWN.items():
        work = f"Search, {size[0]} × {size[1]}, against ten GMMHMM starts"
        compare(
            work,
            partial(our_search, returns, *size),
            partial(their_search, returns, *size),
            2500,
            1,
            best - len(returns) * np.log(100),
        )


def main() -> None:
    """Print the rows, from kernels that are compiled as for an ordinary laptop."""
    in_new_process(compare_all, **AVX2)
