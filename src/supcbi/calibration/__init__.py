"""Tuning a clipped rule on a record, so that it keeps its promises there."""

from .result import Calibration, SplitCheck
from .tuning import calibrate, controller_taking

__all__ = ["Calibration", "SplitCheck", "calibrate", "controller_taking"]
