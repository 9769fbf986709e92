"""A joint fit's regimes against those that an asset, or a portfolio, would have on its own.

With many assets the likelihood is dominated by their correlations, so the regimes can be periods of high and low
correlation and say little about volatility.
"""

from typing import NamedTuple

import numpy as np

from regime.analysis import agreement
from regime.calibration import ModelSpec, fit_model
from regime.calibration.driver import driver_observations
from regime.errors import RegimeError
from regime.model import FilterResult
from regime.model.holdings import Weighting

_WIDE = 0.2  # the share of dates beyond which two fits tell different histories
_SURE = 0.8


class Disagreement(NamedTuple):
    """The share of dates on which only one of the two sees high volatility, and each one's chance of it today."""

    share: float
    joint_today: float
    own_today: float

    @property
    def is_wide(self) -> bool:
        """Whether they tell different histories."""
        return self.share > _WIDE

    @property
    def differs_today(self) -> bool:
        """Whether each is sure of the opposite on the last date."""
        return (
            max(self.joint_today, self.own_today) > _SURE
            and min(self.joint_today, self.own_today) < 1 - _SURE
        )


def compare_with_own_fit(joint: FilterResult, weighting: Weighting, spec: ModelSpec) -> Disagreement | None:
    """Fit a weighting's returns alone, with the joint fit's spec, and compare. None if they cannot be fitted."""
    try:
        own = fit_model(
            driver_observations(joint.observations, weighting), spec._replace(assets=1)
        ).run_filter()
    except RegimeError:
        return None
    together = agreement.high_volatility_probability(joint, weighting.holdings)
    alone = agreement.high_volatility_probability(own, np.ones(1))
    return Disagreement(agreement.disagreement(together, alone), float(together[-1]), float(alone[-1]))
