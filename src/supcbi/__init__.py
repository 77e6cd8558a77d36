"""The steadiest way to take water from a river. Units are m³/s and hours throughout."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ._core import SIMD, SIMD_AVAILABLE
from ._version import __version__ as __version__
from .errors import InfeasibleError, RecordError, SupCBIWarning
from .hii import hii_river
from .lift import Lift, gamma_quantile, geometric_lift, quantile_lift
from .model import Inflow, SupCBI, load_model
from .solution import Solution, Status
from .solver import evaluate, solve

# Not lazy: loading the module of the same name would take the function's place.
from .sweep import sweep

# These load on first use, so that importing the package needs NumPy only.
_LAZY = {
    "Calibration": "calibration",
    "calibrate": "calibration",
    "Controller": "control",
    "Replay": "control",
    "load_controller": "control",
    "replay": "control",
    "Fit": "fitting",
    "FitWarning": "fitting",
    "fit": "fitting",
    "fit_moments": "fitting",
    "Record": "records",
    "read_record": "records",
    "simulate": "simulation",
    "compare_sites": "sweep_compare",
    "site_changes": "sweep_compare",
    "save_sweep": "sweep_files",
    "read_sites": "sweep_table",
}

__all__ = [
    "SIMD",
    "SIMD_AVAILABLE",
    "InfeasibleError",
    "Inflow",
    "Lift",
    "RecordError",
    "Solution",
    "Status",
    "SupCBI",
    "SupCBIWarning",
    "evaluate",
    "gamma_quantile",
    "geometric_lift",
    "hii_river",
    "load_model",
    "quantile_lift",
    "solve",
    "sweep",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'supcbi' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f".{_LAZY[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
