"""The whole job on a fitted record: solve, replay, calibrate, and compare with the usual rules."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import LIMIT, FloatArray, checked_float
from ..calibration import Calibration, calibrate, controller_taking
from ..control import Controller, Replay, replay
from ..errors import InfeasibleError
from ..fitting import Fit
from ..fitting.spans import YEAR
from ..records import Record
from ..solving import Solution, evaluate, solve

# A measure may pass its limit by rounding without breaking it.
_SLACK = 1 + 1e-9
_TRADEOFF_POINTS = 25


class Limits(NamedTuple):
    """What a measured rule is held to. The alteration is on the total basis."""

    max_cost: float
    max_alteration: float
    min_flow: float | None
    max_intake: float | None

    def broken_by(self, run: Replay) -> list[str]:
        """Which of "cost" and "alteration" the run exceeds."""
        limits = {"cost": self.max_cost, "alteration": self.max_alteration}
        return [name for name, limit in limits.items() if getattr(run, name) > limit * _SLACK]


class Trial(NamedTuple):
    """A rule, and what it does on the record."""

    controller: Controller
    replay: Replay

    @property
    def is_clipped(self) -> bool:
        """Whether the intake respects a minimum flow, be it 0."""
        return self.controller.min_flow is not None

    @property
    def time_overdrawn(self) -> float:
        """The share of the time in which the rule asks for more water than the river holds."""
        run = self.replay
        return int(np.count_nonzero((run.intake > 0) & (run.discharge < 0))) / run.record.n_valid


@dataclass(frozen=True, eq=False)
class Design:
    """A rule for an intake, and the evidence for it.

    Attributes
    ----------
    problem
        The keywords of `solve` for the linear rule that takes this water.
    solution, predicted
        The linear rule as solved, and the same with its alteration on the total basis. A saved
        rule has no solution, and a prediction only where the formulas cover it.
    linear
        The linear rule on the record. None for a saved rule that is clipped.
    rule
        The answer: the saved rule, else the calibrated one, else the linear one.
    constant_intake, fixed_share
        The rules in common use, with the water and the clipping of `rule`; None if out of reach.
    best_variance
        What the same water would leave on the record with no limit on cost or alteration.
    """

    fit: Fit
    problem: Mapping[str, Any]
    limits: Limits
    solution: Solution | None
    predicted: Solution | None
    linear: Trial | None
    calibration: Calibration | None
    rule: Trial
    constant_intake: Trial | None
    fixed_share: Trial | None
    best_variance: float


def design(
    fitted: Fit, *, min_flow: float | None = None, max_intake: float | None = None, **problem: Any
) -> Design:
    """Solve `problem`, the keywords of a scalar `solve`, and run its rule on the fitted record.

    With `min_flow` or `max_intake`, the answer is a clipped rule that is calibrated on the record.
    """
    record, model = fitted.record, fitted.model
    clipped = min_flow is not None or max_intake is not None
    problem = {"alteration_basis": "total" if clipped else "runoff", **problem}
    limits = _limits(problem, min_flow, max_intake)
    # Calibration goes first, since its refusals know what the record can give.
    calibration = _calibrated(record, problem, limits) if clipped else None
    solution = solve(model, **problem)
    linear = _tried(solution.controller(), record)
    predicted = solution
    if problem["alteration_basis"] != "total":
        predicted = _predicted(fitted, linear.controller, problem.get("lift")) or solution
        # That limit is on another measure than the replay's.
        limits = limits._replace(max_alteration=math.inf)

    rule = Trial(calibration.controller, calibration.replay) if calibration else linear
    constant, share = _usual_rules(rule)
    freest = share
    if not calibration:
        unlimited = {key: problem[key] for key in problem if key not in Limits._fields}
        freest = _tried(solve(model, **unlimited).controller(), record)
    best = _least_variance(rule, freest)
    return Design(
        fitted,
        problem,
        limits,
        solution,
        predicted,
        linear,
        calibration,
        rule,
        constant,
        share,
        best,
    )


def review(fitted: Fit, controller: Controller, **budgets: float) -> Design:
    """Run a given rule on the fitted record, and hold it to `max_cost` and `max_alteration`."""
    limits = _limits(budgets, controller.min_flow, controller.max_intake)
    rule = _tried(controller, fitted.record)
    problem = {"abstraction": rule.replay.abstraction, "alteration_basis": "total", **budgets}
    linear = predicted = None
    if not rule.is_clipped:
        problem["shift"] = controller.shift
        linear, predicted = rule, _predicted(fitted, controller)
    constant, share = _usual_rules(rule)
    best = _least_variance(rule, constant, share, _same_water(rule, math.inf, controller.shift))
    return Design(
        fitted, problem, limits, None, predicted, linear, None, rule, constant, share, best
    )


def predicted_tradeoff(found: Design, budgets: FloatArray) -> FloatArray:
    """The variance that the model predicts at each cost budget, for the same water."""
    problem: dict[str, Any] = {**found.problem, "max_cost": budgets}
    return np.asarray(solve(found.fit.model, **problem).variance)


def measured_tradeoff(found: Design) -> tuple[list[float], list[float]]:
    """The costs and the variances of the rule on the record, from a slow h to a fast one."""
    record, own = found.fit.record, found.rule.controller
    slowest = min(1 / min(record.discharge.size * record.step, YEAR), own.h / 5 or math.inf)
    rates = np.geomspace(slowest, 10 / record.step, _TRADEOFF_POINTS).tolist()
    trials = (_same_water(found.rule, h, own.shift) for h in sorted({*rates, own.h or slowest}))
    points = [(t.replay.cost, t.replay.variance) for t in trials if t and t.replay.cost > 0]
    return [cost for cost, _ in points], [variance for _, variance in points]


def _limits(budgets: Mapping[str, Any], min_flow: float | None, max_intake: float | None) -> Limits:
    max_cost, max_alteration = (
        checked_float(name, budgets.get(name, math.inf), LIMIT)
        for name in ("max_cost", "max_alteration")
    )
    return Limits(max_cost, max_alteration, min_flow, max_intake)


def _calibrated(record: Record, problem: Mapping[str, Any], limits: Limits) -> Calibration:
    if problem.get("shift", 0) != 0:
        raise ValueError(
            "a calibrated rule has no shift: leave out either shift= or min_flow and max_intake"
        )
    if problem["alteration_basis"] != "total" and limits.max_alteration < math.inf:
        raise ValueError(
            "a record cannot tell runoff from baseflow, so a calibrated rule keeps max_alteration "
            "on the total basis: leave out alteration_basis"
        )
    water = record.mean - problem["target"] if "target" in problem else problem["abstraction"]
    if water < 0:
        raise ValueError(
            f"this request adds {-water:.4g} m³/s to the river, which a calibrated rule never "
            "does: leave out min_flow and max_intake"
        )
    return calibrate(
        record,
        abstraction=water,
        max_cost=limits.max_cost,
        max_alteration=limits.max_alteration,
        min_flow=limits.min_flow or 0.0,
        max_intake=limits.max_intake,
    )


def _tried(controller: Controller, record: Record) -> Trial:
    return Trial(controller, replay(controller, record))


def _predicted(fitted: Fit, rule: Controller, lift: int | None = None) -> Solution | None:
    """What the model says of a linear rule, if that leaves water in the river."""
    mean = solve(fitted.model, abstraction=0.0, lift=lift).mean_inflow
    if rule.h == 0 and rule.mean is not None:
        # A constant intake stays what it was, whichever river it was made for.
        water, shift = rule.gain * (rule.mean + rule.shift), 0.0
    else:
        water, shift = rule.gain * (mean + rule.shift), rule.shift
    try:
        return evaluate(
            fitted.model,
            h=rule.h,
            abstraction=water,
            shift=shift,
            alteration_basis="total",
            lift=lift,
        )
    except InfeasibleError:
        return None


def _usual_rules(rule: Trial) -> tuple[Trial | None, Trial | None]:
    return _same_water(rule, 0.0), _same_water(rule, math.inf)


def _same_water(rule: Trial, h: float, shift: float = 0.0) -> Trial | None:
    """The rule with this h that takes what `rule` takes from the record, clipped as it is."""
    own, record, water = rule.controller, rule.replay.record, rule.replay.abstraction
    if own.min_flow is None:
        unit = replay(Controller(gain=1, h=h, shift=shift, mean=record.mean), record).abstraction
        if not unit:
            return None
        return _tried(Controller(gain=water / unit, h=h, shift=shift, mean=record.mean), record)
    try:
        controller = controller_taking(
            record, abstraction=water, h=h, min_flow=own.min_flow, max_intake=own.max_intake
        )
    except InfeasibleError:
        return None
    return _tried(controller, record)


def _least_variance(*trials: Trial | None) -> float:
    return min(trial.replay.variance for trial in trials if trial)
