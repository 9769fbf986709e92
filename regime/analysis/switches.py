"""What predictors add to a model: a likelihood-ratio test in sample, and the gain in forecasts out of sample."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from regime.calibration import Fit
from regime.hmm.chain import Chain


class LikelihoodRatio(NamedTuple):
    """Twice the gain in log-likelihood, the parameters that it took, and the χ² p-value of Wilks's theorem."""

    statistic: float
    freedom: int
    p_value: float


def likelihood_ratio(fit: Fit, nested: Fit) -> LikelihoodRatio:
    """Test a fit against one of the same regimes with fewer parameters."""
    statistic = 2 * (fit.log_likelihood - nested.log_likelihood)
    freedom = fit.spec.parameter_count - nested.spec.parameter_count
    return LikelihoodRatio(statistic, freedom, float(chdtrc(freedom, max(statistic, 0.0))))


def leaving(chain: Chain, predictors: np.ndarray | None = None) -> np.ndarray:
    """The chance (…, R) of leaving each regime in one period, at these values of the predictors (…, m)."""
    return 1 - np.diagonal(chain.transitions(predictors), axis1=-2, axis2=-1)
