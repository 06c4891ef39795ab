"""Fit a site to the journal of the plant that ran on it."""

from medsort.calibration.fitting import Calibration, calibrate

__all__ = ["Calibration", "calibrate"]
