"""The experiment of Sovan Mitra's "Regime Switching Volatility Calibration by the Baum-Welch Method".

The parameters and the regime sequence here are the paper's published figures. All else is computed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from regime.analysis.validation import Validation, split_row, validate, validate_fit
from regime.calibration import Fit, calibrate
from regime.calibration.fit import apply_model
from regime.model import Model
from regime.model.relabelling import align_regimes
from regime.observations import Observations, Returns

SPLIT = "1997-02-01"
PUBLISHED = Model(
    initial=[1e-6, 1 - 1e-6],
    transition=[[0.78, 0.22], [0.82, 0.18]],
    weights=[[0.88, 0.12], [0.99, 0.01]],
    means=[[0.13, 0.28], [-0.048, 0.014]],
    covariances=np.array([[0.045, 0.28], [0.056, 1.1]]) ** 2,
    frequency="annual",
)
PRINTED_OVERALL_MEANS, PRINTED_OVERALL_DEVIATIONS = (0.148, -0.047), (0.116, 0.133)
_DOWN_YEARS = (1976, 1977, 1981, 1987, 1994, 2000, 2001, 2007)
PRINTED_REGIMES = pd.Series({year: 2 if year in _DOWN_YEARS else 1 for year in range(1976, 2008)})


_FIRST_RETURN = 0.012


def model_for(returns: Observations) -> Model:
    """The published model. Its π describes 1976 alone, so any other returns start from the long-run shares."""
    is_own = returns.dates is not None and returns.dates[0].year in (1976, 1977)
    if is_own and abs(returns.values[0, 0] - _FIRST_RETURN) < 0.005:
        return PUBLISHED
    return replace(PUBLISHED, initial=PUBLISHED.stationary)


class Reproduction(NamedTuple):
    """The paper's returns under its own parameters and under our calibrations: by plain EM, and the `best` of a search.

    `restarted` is the out-of-sample Viterbi path when the chain begins again from π, and `unpenalised`
    is EM continued from the published parameters with no penalty.
    """

    published: Validation
    from_published: Validation
    from_recipe: Validation
    best: Validation
    restarted: pd.Series
    unpenalised: Fit


def reproduce(returns: Returns) -> Reproduction:
    """Run the experiment on the paper's 32 annual returns."""
    data = Observations.of(returns)
    first = split_row("split", SPLIT, data)
    inside = data[:first]
    best = calibrate(inside)
    return Reproduction(
        validate_fit(apply_model(PUBLISHED, inside), data),
        validate(data, SPLIT, init=PUBLISHED, accelerate=False),
        validate(data, SPLIT, init="paper", accelerate=False),
        validate_fit(
            replace(best, model=Model.of(align_regimes(best.model.parameters, PUBLISHED.parameters))), data
        ),
        PUBLISHED.viterbi(data[first:], initial=PUBLISHED.initial),
        calibrate(inside, init=PUBLISHED, penalty=0, accelerate=False),
    )


def sequence(result: Validation) -> pd.Series:
    """The Viterbi regime of each year from 1976 to 2007."""
    return pd.concat([result.in_sample, result.out_of_sample])["regime"].set_axis(PRINTED_REGIMES.index)


def matches(result: Validation) -> tuple[int, int]:
    """How many years have the paper's regime, in sample and out of sample."""
    same, first = (sequence(result) == PRINTED_REGIMES).to_numpy(), len(result.in_sample)
    return int(same[:first].sum()), int(same[first:].sum())
