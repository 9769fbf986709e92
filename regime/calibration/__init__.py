"""Fit a model to returns by penalised maximum likelihood. Start reading at `calibrator.calibrate`."""

from regime.calibration.calibrator import calibrate, fit_model, specify
from regime.calibration.fit import Fit
from regime.calibration.specification import ModelSpec

__all__ = ["Fit", "ModelSpec", "calibrate", "fit_model", "specify"]
