"""The figures that get intervals: each regime's volatilities, means and duration, and the transitions."""

import numpy as np
import pandas as pd

from regime.calibration.problem import Parameters
from regime.hmm import Model
from regime.hmm.chain import durations
from regime.hmm.emissions import mixture_moments


def quantities(model: Model | Parameters) -> np.ndarray:
    """The figures in the order of `estimate_table`, per period and in the returns' unit."""
    means, covariances = mixture_moments(model.weights, model.means, model.covariances)
    volatilities = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    parts = volatilities, means, model.transition, durations(model.transition)
    return np.concatenate([part.ravel() for part in parts])


def estimate_table(model: Model) -> pd.DataFrame:
    """The figures with their intervals still blank.

    The index is (quantity, regime, of), where `of` is the asset, or the regime that a transition leads to.
    """
    regimes = range(1, model.regimes + 1)
    assets = model.assets or range(model.means.shape[2])
    rows = [(name, j, str(asset)) for name in ("volatility", "mean") for j in regimes for asset in assets]
    rows += [("transition", i, str(j)) for i in regimes for j in regimes]
    rows += [("duration", j, "") for j in regimes]
    columns = {
        "estimate": quantities(model),
        "std_error": np.nan,
        "lower": np.nan,
        "upper": np.nan,
        "reason": "",
    }
    # With levels in the rows' own order pandas sees the index as sorted, and selects without a warning.
    codes, levels = zip(*(pd.Index(labels).factorize() for labels in zip(*rows, strict=True)), strict=True)
    return pd.DataFrame(columns, pd.MultiIndex(levels, codes, names=["quantity", "regime", "of"]))
