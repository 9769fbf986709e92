"""A joint fit's regimes against those that an asset, or a portfolio, would have on its own.

With many assets the likelihood is ruled by their correlations, and its regimes can be eras of those.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from regime.analysis import agreement
from regime.calibration import calibrate
from regime.calibration.driving import driver_frame
from regime.errors import RegimeError
from regime.model.tracking import Track

if TYPE_CHECKING:
    from regime.study.study import Study

_WIDELY = 0.2  # of the dates
_SURE = 0.8


class Rivalry(NamedTuple):
    """The share of dates on which only one of the two sees high volatility, and each one's chance of it today."""

    apart: float
    joint_today: float
    own_today: float

    @property
    def is_wide(self) -> bool:
        """Whether they tell different histories."""
        return self.apart > _WIDELY

    @property
    def differs_today(self) -> bool:
        """Whether each is sure of the opposite on the last date."""
        return (
            max(self.joint_today, self.own_today) > _SURE
            and min(self.joint_today, self.own_today) < 1 - _SURE
        )


def rivalry(study: "Study", holdings: np.ndarray) -> Rivalry | None:
    """None unless the study has joint regimes, and the holdings can be fitted alone."""
    if len(study.assets) == 1 or study.driver is not None or study.design.regimes == 1:
        return None

    def compute() -> Rivalry | None:
        returns = driver_frame(study.returns, holdings)
        try:
            own = calibrate(returns, **study.options).model
        except RegimeError:
            return None
        joint, alone = (
            agreement.stormy(study.track, holdings),
            agreement.stormy(Track.from_start(own, returns), np.ones(1)),
        )
        return Rivalry(agreement.disagreement(joint, alone), float(joint[-1]), float(alone[-1]))

    return study.recall(study.key("rivalry", *holdings.tolist()), compute)


def is_not_about_volatility(study: "Study") -> bool:
    """Whether joint regimes follow the volatility of neither the asset shown nor the assets as a whole."""
    if (shown := rivalry(study, study.holdings)) is None or not shown.is_wide:
        return False
    equal_risks = 1 / study.returns.std().to_numpy()
    whole = rivalry(study, equal_risks / equal_risks.sum())
    return whole is not None and whole.is_wide
