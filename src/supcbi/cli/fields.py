"""The library's results as the objects of `--json`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..model import Inflow, SupCBI
from ..solving import UNITS, Solution

if TYPE_CHECKING:
    from ..control import Replay
    from ..fitting import Fit
    from ..studies.design import Design, Trial
    from ..studies.intervals import Interval, Intervals

_MEASURES = ("abstraction", "variance", "cost", "alteration")


def model_fields(model: SupCBI | Inflow) -> dict[str, Any]:
    """A model's parameters, then what the solver takes from them."""
    return model.parameters | _picked(model, ("mean", "variance", "decay"))


def solution_fields(solution: Solution) -> dict[str, Any]:
    """Every field of a scalar solution."""
    return _picked(solution, (*UNITS, "status"))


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


def design_fields(found: "Design") -> dict[str, Any]:
    """The entries of a design, but for its fit and its words."""
    limits, calibration = found.limits, found.calibration

    def measures(run: "Replay | None") -> dict[str, Any] | None:
        if run is None:
            return None
        names = (*_MEASURES, "time_clipped", "time_below_min_flow", "time_below_zero")
        return _picked(run, names) | {"limits_broken": limits.broken_by(run)}

    def tried(trial: "Trial | None") -> dict[str, Any] | None:
        if trial is None:
            return None
        return {
            "controller": trial.controller.parameters,
            "replay": measures(trial.replay),
            "time_overdrawn": trial.time_overdrawn,
        }

    tuning = None
    if calibration:
        first, second, problem = calibration.split
        halves = {
            "first_half": measures(first.replay if first else None),
            "second_half": measures(second),
        }
        tuning = {"status": calibration.status, "split": halves | {"problem": problem or None}}
    return {
        "request": limits._asdict() | dict(found.problem),
        "solution": found.solution and solution_fields(found.solution),
        "predicted": found.predicted and _picked(found.predicted, _MEASURES),
        "measured": measures(found.linear.replay if found.linear else None),
        "calibration": tuning,
        "rule": tried(found.rule),
        "constant_intake": tried(found.constant_intake),
        "fixed_share": tried(found.fixed_share),
        "uncontrolled_variance": found.fit.empirical.variance,
        "best_possible_variance": found.best_variance,
    }


def _picked(source: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}
