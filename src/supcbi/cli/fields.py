"""The library's results as the objects of `--json`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..model import Inflow, SupCBI
from ..solution import UNITS, Solution

if TYPE_CHECKING:
    from ..fitting import Fit
    from ..intervals import Interval, Intervals


def model_fields(model: SupCBI | Inflow) -> dict[str, Any]:
    """A model's parameters, then what the solver takes from them."""
    return model.parameters | {name: getattr(model, name) for name in ("mean", "variance", "decay")}


def solution_fields(solution: Solution) -> dict[str, Any]:
    """Every field of a scalar solution."""
    return {name: getattr(solution, name) for name in (*UNITS, "status")}


def fit_fields(fitted: "Fit", *, simulated: bool) -> dict[str, Any]:
    """The entries `record`, `model` and `fit`."""
    record = fitted.record
    return {
        "record": {
            "name": record.name,
            "simulated": simulated,
            "start": None if record.start is None else record.start.isoformat(),
            "step": record.step,
            "n_steps": record.discharge.size,
            "n_valid": record.n_valid,
            **fitted.empirical._asdict(),
            "notes": record.notes,
        },
        "model": model_fields(fitted.model),
        "fit": {
            "method": fitted.method,
            "D": fitted.model.D,
            "max_lag": fitted.max_lag,
            "checks": [asdict(check) for check in fitted.checks],
        },
    }


def bootstrap_fields(intervals: "Intervals | None") -> dict[str, Any] | None:
    """The intervals, each as its estimate and its two ends."""

    def spelled(named: "dict[str, Interval]") -> dict[str, Any]:
        return {name: interval._asdict() for name, interval in named.items()}

    if intervals is None:
        return None
    return intervals._asdict() | {
        "model": spelled(intervals.model),
        "solution": spelled(intervals.solution),
    }
