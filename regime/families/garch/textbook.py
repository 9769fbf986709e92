"""The one-regime GARCH models that forecasts are judged against. They are no choice of family for a user."""

from regime.families.garch.emission import GjrGarch
from regime.families.garch.objective import GjrObjective


class _Unskewed(GjrObjective):
    skewed = False


class _Symmetric(_Unskewed):
    leveraged = False


class GjrGarchT(GjrGarch):
    """GJR-GARCH(1, 1) with Student's t."""

    objective = _Unskewed


class GarchT(GjrGarch):
    """GARCH(1, 1) with Student's t."""

    objective = _Symmetric
