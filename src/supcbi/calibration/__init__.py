"""Tuning a clipped rule on a record, and the bound on what any intake could do there."""

from .bound import Bound, foresight_bound
from .limits import Limits
from .result import Calibration, SplitCheck
from .tuning import Site, calibrate, controller_taking

__all__ = [
    "Bound",
    "Calibration",
    "Limits",
    "Site",
    "SplitCheck",
    "calibrate",
    "controller_taking",
    "foresight_bound",
]
