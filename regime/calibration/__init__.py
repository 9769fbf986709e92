"""Fit a model to returns: Baum-Welch, Hamilton's method, starting values and the search over them."""

from regime.calibration.calibrator import calibrate
from regime.calibration.fit import Fit

__all__ = ["Fit", "calibrate"]
