"""A design as the object of `--json`."""

from typing import Any

from ..control import Permit, Replay
from ..studies.design import Design, Trial
from ..studies.gauge import is_simulated
from . import design_content as content
from .fields import bootstrap_fields, fit_fields, picked, solution_fields, strict
from .regime_content import most_altered

_MEASURES = ("abstraction", "variance", "cost", "alteration")
_TIMES = ("time_clipped", "time_below_min_flow", "time_below_zero", "time_idle")


def design_fields(found: Design) -> dict[str, Any]:
    """Every entry, in the types of strict JSON."""
    unclipped = {"min_flow": None, "max_intake": None}
    fields = {
        **fit_fields(found.fit, simulated=is_simulated(found.fit.record)),
        "request": found.limits._asdict()
        | unclipped
        | {**found.request.conditions, **found.problem},
        "solution": found.solution and solution_fields(found.solution),
        "predicted": found.predicted and picked(found.predicted, _MEASURES),
        "measured": _measures(found, found.linear.replay if found.linear else None),
        "calibration": _calibration(found),
        "rule": _tried(found, found.rule),
        "constant_intake": _tried(found, found.constant_intake),
        "fixed_share": _tried(found, found.fixed_share),
        "threshold_rule": _tried(found, found.threshold_rule),
        "uncontrolled_variance": found.fit.empirical.variance,
        "best_possible_variance": found.best_variance,
        "best_possible_needs_storage": found.best.storage,
        "share_of_achievable": found.share_of_achievable,
        "regime": _regime(found),
        "rule_in_words": " ".join(content.answer(found)),
        "warnings": content.cautions(found),
        "notes": content.notes(found),
        "bootstrap": bootstrap_fields(found.intervals),
    }
    return dict(strict(fields))


def _measures(found: Design, run: Replay | None) -> dict[str, Any] | None:
    if run is None:
        return None
    return picked(run, (*_MEASURES, *_TIMES, "binding", "forced_falls")) | {
        "supply": picked(run.supply, ("driest_year", "longest_stop", "storage")),
        "limits_broken": found.broken_limits(run),
    }


def _tried(found: Design, trial: Trial | None) -> dict[str, Any] | None:
    if trial is None:
        return None
    rule = trial.controller.parameters
    if "permit" in rule:
        rule["permit"] = picked(rule["permit"], Permit.NAMES)
    return {
        "controller": rule,
        "replay": _measures(found, trial.replay),
        "time_overdrawn": trial.time_overdrawn,
    }


def _calibration(found: Design) -> dict[str, Any] | None:
    if found.calibration is None:
        return None
    first, second, problem = found.calibration.split
    split = {
        "first_half": _measures(found, first.replay if first else None),
        "second_half": _measures(found, second),
        "problem": problem or None,
    }
    return {"status": found.calibration.status, "split": split}


def _regime(found: Design) -> dict[str, Any]:
    table = found.regime
    return {
        "flashiness": dict(zip(("before", "after"), found.flashiness, strict=True)),
        "water_years": 0 if table is None else table.attrs["years"][0],
        "indicators": None if table is None else table.drop("flashiness").to_dict("index"),
        "most_altered": most_altered(found),
    }
