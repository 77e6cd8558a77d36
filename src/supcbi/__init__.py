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
    "compare_sites": "sweeps.compare",
    "site_changes": "sweeps.compare",
    "save_sweep": "sweeps.files",
    "read_sites": "sweeps.table",
}

__all__ = [
    "SIMD",
    "SIMD_AVAILABLE",
    "Calibration",
    "Controller",
    "Fit",
    "FitWarning",
    "InfeasibleError",
    "Inflow",
    "Lift",
    "Record",
    "RecordError",
    "Replay",
    "Solution",
    "Status",
    "SupCBI",
    "SupCBIWarning",
    "calibrate",
    "compare_sites",
    "evaluate",
    "fit",
    "fit_moments",
    "gamma_quantile",
    "geometric_lift",
    "hii_river",
    "load_controller",
    "load_model",
    "quantile_lift",
    "read_record",
    "read_sites",
    "replay",
    "save_sweep",
    "simulate",
    "site_changes",
    "solve",
    "sweep",
]

if TYPE_CHECKING:
    from .calibration import Calibration, calibrate
    from .control import Controller, Replay, load_controller, replay
    from .fitting import Fit, FitWarning, fit, fit_moments
    from .records import Record, read_record
    from .simulation import simulate
    from .sweeps.compare import compare_sites, site_changes
    from .sweeps.files import save_sweep
    from .sweeps.table import read_sites
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'supcbi' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f".{_LAZY[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
