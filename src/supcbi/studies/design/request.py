"""What the intake must do, from the keywords of `design`."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..._support.checks import LIMIT, checked_float
from ...calibration import Limits
from ...control import Permit
from ...errors import SupCBIWarning
from ...records import Record
from ...regime import minimum_flow
from ..demands import Flow, in_m3s, with_example_demands

_BUDGETS = ("max_cost", "max_ramp", "max_alteration")
_SOLVER = ("abstraction", "target", *_BUDGETS, "alteration_basis", "shift", "lift")
_DEMANDS = (*_SOLVER, *Permit.NAMES, "season", "permit")
_EXCLUSIVE = (
    ("abstraction", "target"),
    ("max_cost", "max_ramp"),
    *(("permit", name) for name in Permit.NAMES),
)
_EXAMPLE_RULE = {"min_flow": 1.0, "shift": "optimal"}


class Request(NamedTuple):
    """The demands on one record.

    Attributes
    ----------
    given
        The keywords as the user gave them, so that a refusal can speak in the same units.
    problem
        The keywords of `solve`, in m³/s.
    permit, conditions
        The permit if there is one, and those of its conditions that were set.
    notes, cautions
        What was assumed or worked out, and what the user must be warned of.
    """

    given: Mapping[str, Any]
    problem: Mapping[str, Any]
    limits: Limits
    permit: Permit | None
    conditions: Mapping[str, Any]
    notes: Sequence[str]
    cautions: Sequence[str]


def demands_in(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The demands among `keywords`, checked as far as they can be with no record; and any note."""
    given = {name: keywords[name] for name in _DEMANDS if name in keywords}
    for one, other in _EXCLUSIVE:
        if one in given and other in given:
            raise ValueError(f"give either {one}= or {other}=, not both")
    for name in given:
        if name in _BUDGETS:
            given[name] = checked_float(name, given[name], LIMIT)
        elif "rule" in keywords:
            raise ValueError(f"rule= runs a saved rule as it stands: leave out {name}=")
        elif name in ("abstraction", "target"):
            given[name] = Flow.given(name, given[name])
    if not isinstance(given.get("permit"), Permit | None):
        raise TypeError(f"permit must be a Permit, got {given['permit']!r:.80}")
    if "rule" in keywords:
        return given, []
    # A minimum flow that nobody asked for could put the user's own demands out of reach.
    extras = {} if given else _EXAMPLE_RULE
    return with_example_demands(given, is_example=bool(keywords.get("example")), **extras)


def request_on(record: Record, given: Mapping[str, Any], notes: Sequence[str]) -> Request:
    """What `demands_in` gave, with every share and method worked out on the record."""
    problem = in_m3s({name: given[name] for name in _SOLVER if name in given}, record.mean)
    if (ramp := problem.pop("max_ramp", None)) is not None:
        problem["max_cost"] = ramp * ramp
    limits = Limits(*(problem.get(name, math.inf) for name in Limits._fields))
    with warnings.catch_warnings(record=True, action="always", category=SupCBIWarning) as caught:
        conditions = {n: _condition(n, given[n], record) for n in Permit.NAMES if n in given}
    permit = Permit(**conditions) if conditions else given.get("permit")
    if "season" in given:
        permit = (permit or Permit()).during(given["season"])
    if permit is not None:
        conditions = {name: getattr(permit, name) for name in (*conditions, *permit.conditions)}
    cautions = [str(warning.message) for warning in caught]
    return Request(given, problem, limits, permit, conditions, notes, cautions)


def _condition(name: str, value: Any, record: Record) -> Any:
    """A condition as `Permit` takes it, from text with commas, percentages or a method."""
    if isinstance(value, str):
        if "," in value:
            return _condition(name, value.split(","), record)
        if name == "min_flow" and re.match(r"\s*(?!inf|nan)[a-z]", value, re.IGNORECASE):
            return minimum_flow(record, value)
        number = Flow.given(name, value)
        if number.is_percentage and name in ("max_rise", "max_fall"):
            raise ValueError(f"{name} must be in m³/s per hour, not a percentage, got {value!r}")
        return number.of(1.0 if name.endswith("share") else record.mean)
    if isinstance(value, list | tuple):
        return [_condition(name, item, record) for item in value]
    return value
