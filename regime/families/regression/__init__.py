"""A regression within each regime, whose errors are a normal mixture or Student's t."""

from regime.families.regression.emission import COEFFICIENT, Regression

__all__ = ["COEFFICIENT", "Regression"]
