"""The answer to a request: the linear rule, the calibrated one, or the one that was saved."""

import math
import re
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ...calibration import Calibration, calibrate
from ...control import Controller
from ...errors import InfeasibleError
from ...fitting import Fit
from ...records import Record
from ...solving import Solution, evaluate, solve
from ..demands import Flow, solve_as_given
from .request import Request
from .result import Design
from .rivals import Trial, tried


def designed(fitted: Fit, request: Request) -> Design:
    """Solve for the linear rule and run it on the record. Under a permit, calibrate one as well."""
    record, limits = fitted.record, request.limits
    basis = "runoff" if request.permit is None else "total"
    problem: dict[str, Any] = {"alteration_basis": basis, **request.problem}
    request = request._replace(problem=problem)
    # Calibration goes first, since its refusals know what the record can give.
    calibration = None if request.permit is None else _calibrated(record, request)
    water = {name: flow for name, flow in request.given.items() if isinstance(flow, Flow)}
    try:
        solution = solve_as_given(fitted.model, problem | water, record.mean)
    except InfeasibleError:
        if calibration is None:
            raise
        # A threshold above the mean flow, for one, works only when it is clipped.
        rule = Trial(calibration.controller, calibration.replay)
        return Design(fitted, request, limits, None, None, None, calibration, rule)

    linear, predicted = tried(solution.controller(), record), solution
    if problem["alteration_basis"] != "total":
        predicted = _predicted(fitted, linear.controller, problem.get("lift")) or solution
        # That limit is on another measure than the replay's.
        limits = limits._replace(max_alteration=math.inf)
        if "max_alteration" in problem:
            note = (
                "--max-alteration leaves out the baseflow's share, so the total alteration can "
                "exceed it. To limit the total, give --alteration-basis total."
            )
            request = request._replace(notes=[*request.notes, note])
    rule = Trial(calibration.controller, calibration.replay) if calibration else linear
    return Design(fitted, request, limits, solution, predicted, linear, calibration, rule)


def reviewed(fitted: Fit, request: Request, controller: Controller) -> Design:
    """Run a given rule on the record."""
    rule, permit = tried(controller, fitted.record), controller.permit
    water = {"abstraction": rule.replay.abstraction, "alteration_basis": "total"}
    problem = {**water, **request.problem}
    linear = predicted = None
    conditions = {}
    if permit is None:
        problem["shift"] = controller.shift
        linear, predicted = rule, _predicted(fitted, controller)
    else:
        conditions = {"min_flow": permit.min_flow, **permit.conditions}
    request = request._replace(problem=problem, permit=permit, conditions=conditions)
    return Design(fitted, request, request.limits, None, predicted, linear, None, rule)


def _calibrated(record: Record, request: Request) -> Calibration:
    problem, given = request.problem, request.given
    if problem["alteration_basis"] != "total" and request.limits.max_alteration < math.inf:
        raise ValueError(
            "a record cannot tell runoff from baseflow, so a calibrated rule keeps max_alteration "
            "on the total basis: leave out alteration_basis"
        )
    water = Flow.given("abstraction", given.get("abstraction", 0))
    if target := given.get("target"):
        whole = 100 if target.is_percentage else record.mean
        water = target._replace(value=whole - target.value)
    if water.value < 0:
        raise ValueError(
            f"this request adds {-water.of(record.mean):.4g} m³/s to the river, which a "
            "calibrated rule never does: leave out min_flow and the permit's other conditions"
        )
    names = ("max_cost", "max_ramp", "max_alteration", "shift")
    try:
        return calibrate(
            record,
            abstraction=str(water) if water.is_percentage else water.value,
            permit=request.permit,
            **{name: given[name] for name in names if name in given},
        )
    except InfeasibleError as error:
        raise InfeasibleError(_as_given(str(error), given, record.mean)) from None


def _as_given(refusal: str, given: Mapping[str, Any], mean: float) -> str:
    """A calibration's refusal, which knows of no season and no target, in the user's terms."""
    if "season" in given:
        has_capacity = "max_intake" in given or "permit" in given
        refusal = refusal.replace("max_intake", "max_intake, " * has_capacity + "season", 1)
    if target := given.get("target"):
        whole, unit = (100, "% of the mean flow") if target.is_percentage else (mean, " m³/s")

        def with_target(offer: re.Match[str]) -> str:
            is_most = offer["most"] is not None
            rounding = Context(6, ROUND_CEILING if is_most else ROUND_FLOOR)
            left = rounding.create_decimal(f"{whole - float(offer['water']):.14g}")
            return f"{offer[0]} (a target of at {'least' if is_most else 'most'} {left}{unit})"

        offer = rf"(?:(?P<most>can be had is)|abstraction of at least) (?P<water>[\d.e+-]+){unit}"
        refusal = re.sub(offer, with_target, refusal)
    return refusal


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
