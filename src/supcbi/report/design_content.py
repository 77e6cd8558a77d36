"""What is said of a design, on the terminal and on the page."""

import math
from collections.abc import Callable

import numpy as np

from ..control import Replay
from ..solving import Solution, Status
from ..studies.design import Design, Trial
from . import wording
from .wording import COST, FLOW, RAMP, SQUARED_FLOW, Table, duration, figure, percent

# Above this h * step, much of the intake's movement falls between a record's samples.
_RESOLVED = 0.5
# How far a measure may be from what was asked for before that is worth a warning.
_WATER_TOLERANCE = 0.02
_SPLIT_TOLERANCE = 0.1


def answer(design: Design) -> list[str]:
    """The rule in words, its clipping, and which limit binds."""
    rule, record = design.rule.controller, design.fit.record
    sentences = [wording.rule_in_words(rule, record.mean if rule.mean is None else rule.mean)]
    if design.rule.is_clipped:
        floor = f"take the river below {figure(rule.min_flow)} {FLOW}" if rule.min_flow else ""
        ceiling = "" if rule.max_intake is None else f"exceed {figure(rule.max_intake)} {FLOW}"
        never = [floor or "take more than the river holds", ceiling]
        sentences.append(f"Never {', and never '.join(filter(None, never))}.")
    chosen = design.calibration or design.solution
    if chosen is None:
        sentences.append("This is the saved rule, run as it stands.")
    elif design.calibration and chosen.status == Status.UNCONSTRAINED:
        sentences.append(design.calibration.verdict)
    else:
        sentences.append(wording.BINDING_LIMIT[chosen.status])
    return sentences


def cautions(design: Design) -> list[str]:
    """What an engineer must know before running the rule."""
    rule, record = design.rule.controller, design.fit.record
    found = _broken_promises(design)
    if found and design.solution and rule.gain > 0 and not rule.shift:
        found[-1] += (
            " Give --min-flow (0 will do) for a rule that is clipped and calibrated on the record."
        )
    if not design.rule.is_clipped:
        lowest = max(float(np.nanmin(record.discharge)), 0.0)
        found += wording.storage_warnings(rule, record.mean, lowest)
    if rule.gain and rule.h * record.step > _RESOLVED:
        speed = "it acts at once"
        if rule.h < math.inf:
            speed = f"its time constant is {duration(1 / rule.h)}"
        found.append(
            f"The rule is faster than the record can resolve: {speed}, and the record's step is "
            f"{duration(record.step)}. The real cost and ramp may be well above those measured: "
            "use a finer record, or a tighter cost limit."
        )
    return found + _split_cautions(design)


def _broken_promises(design: Design) -> list[str]:
    run, found = design.rule.replay, []
    if overdrawn := design.rule.time_overdrawn:
        found.append(
            f"The rule would dry the river: {percent(overdrawn)} of the time, it asks for more "
            "water than there is."
        )
    found += [
        f"On the record the rule breaks the {name} limit: {figure(getattr(run, name))} against "
        f"{figure(getattr(design.limits, f'max_{name}'))}."
        for name in design.limits.broken_by(run)
    ]
    asked = design.solution.abstraction if design.solution else 0
    if asked and not design.calibration and abs(run.abstraction / asked - 1) > _WATER_TOLERANCE:
        found.append(
            f"On the record the rule takes {figure(run.abstraction)} {FLOW}, not the "
            f"{figure(asked)} {FLOW} asked for."
        )
    return found


def _split_cautions(design: Design) -> list[str]:
    if design.calibration is None:
        return []
    second = design.calibration.split.second_half
    if second is None:
        return [
            "The rule is untested on data that it was not tuned on: no rule meets the request on "
            "the first half of the record alone."
        ]
    misses = [
        f"its {name} is {figure(getattr(second, name) / limit, 3)} times the limit"
        for name in ("cost", "alteration")
        if (limit := getattr(design.limits, f"max_{name}")) > 0
        and getattr(second, name) > limit * (1 + _SPLIT_TOLERANCE)
    ]
    asked = design.calibration.abstraction
    if abs(second.abstraction - asked) > _SPLIT_TOLERANCE * asked:
        misses.insert(0, f"it takes {percent(second.abstraction / asked)} of the water asked for")
    if not misses:
        return []
    return [
        "Other periods will differ. When a rule tuned on the first half of the record is run on "
        f"the second, {' and '.join(misses)}."
    ]


def variance_table(design: Design) -> Table:
    """The measured variance, between that of the untouched river and the best possible."""
    rows = wording.variance_rows(
        design.fit.empirical.variance, design.rule.replay.variance, design.best_variance
    )
    return Table(f"Variance of the flow left on the record, in {SQUARED_FLOW}", rows, "<>")


def evidence_tables(design: Design) -> list[Table]:
    """Predicted beside measured, and for a calibrated rule the test on the halves."""
    return list(filter(None, (_prediction_table(design), _split_table(design))))


def _prediction_table(design: Design) -> Table:
    """The model's prediction beside what is measured on the record, and the limits."""
    columns: dict[str, Solution | Replay] = {}
    if design.predicted:
        columns["predicted"] = design.predicted
    if design.linear:
        columns["measured"] = design.linear.replay
    if design.rule.is_clipped:
        columns["calibrated" if design.calibration else "measured"] = design.rule.replay
    if design.calibration and design.linear:
        overdrawn = design.linear.time_overdrawn
        dries = f" and would dry the river {percent(overdrawn)} of the time" if overdrawn else ""
        remark = (
            f"Predicted and measured are for the model's linear rule, which is not clipped{dries}. "
            "Calibrated is this rule, measured on the record."
        )
    elif design.predicted:
        remark = "Predicted by the fitted model, and measured by running the rule over the record."
    else:
        remark = "The model's formulas do not cover this rule, so nothing is predicted."
    return Table("Predicted and measured", _measure_rows(design, columns), "<>", [remark])


def _split_table(design: Design) -> Table | None:
    """What a rule tuned on the first half of the record does on each half."""
    if design.calibration is None:
        return None
    tuned, second, _ = design.calibration.split
    if tuned is None or second is None:
        return None
    rows = _measure_rows(design, {"first half": tuned.replay, "second half": second})
    means = (figure(run.record.mean) for run in (tuned.replay, second))
    rows.insert(1, [f"mean inflow, {FLOW}", *means, ""])
    return Table("A rule tuned on the first half of the record alone", rows, "<>")


def _measure_rows(design: Design, columns: dict[str, Solution | Replay]) -> list[list[str]]:
    limits, asked = design.limits, design.calibration or design.solution

    def row(label: str, measure: Callable[[Solution | Replay], float], goal: str) -> list[str]:
        return [label, *(figure(measure(column)) for column in columns.values()), goal]

    return [
        ["", *columns, "asked"],
        row(
            f"mean abstraction, {FLOW}",
            lambda c: c.abstraction,
            figure(asked.abstraction) if asked else "",
        ),
        row(f"variance left, {SQUARED_FLOW}", lambda c: c.variance, ""),
        row(f"cost, {COST}", lambda c: c.cost, _at_most(limits.max_cost)),
        row(f"rms ramp, {RAMP}", lambda c: c.cost**0.5, _at_most(limits.max_cost**0.5)),
        row(
            f"alteration (total), {SQUARED_FLOW}",
            lambda c: c.alteration,
            _at_most(limits.max_alteration),
        ),
    ]


def _at_most(limit: float) -> str:
    return "" if math.isinf(limit) else f"≤ {figure(limit)}"


def comparison_table(design: Design) -> Table:
    """The rule beside a constant intake and a fixed share."""
    rules = {
        "this rule": design.rule,
        "constant intake": design.constant_intake,
        "fixed share": design.fixed_share,
    }
    uncontrolled = design.fit.empirical.variance
    measures: dict[str, Callable[[Trial], str]] = {
        "setting": _setting,
        f"variance left, {SQUARED_FLOW}": lambda t: figure(t.replay.variance),
        "share of the uncontrolled": lambda t: percent(t.replay.variance / uncontrolled),
        f"cost, {COST}": lambda t: figure(t.replay.cost),
        f"alteration (total), {SQUARED_FLOW}": lambda t: figure(t.replay.alteration),
        f"largest intake, {FLOW}": lambda t: figure(float(np.nanmax(t.replay.intake))),
    }
    if design.rule.is_clipped:
        measures["time clipped"] = lambda t: percent(t.replay.time_clipped)
    else:
        measures["time it dries the river"] = lambda t: percent(t.time_overdrawn)
    measures["within the budget"] = lambda t: _verdict(design.limits.broken_by(t.replay))
    rows = [
        [label, *(measure(trial) if trial else "n/a" for trial in rules.values())]
        for label, measure in measures.items()
    ]
    clipping = "is clipped in the same way" if design.rule.is_clipped else "none is clipped"
    water = f"{figure(design.rule.replay.abstraction)} {FLOW}"
    remarks = [f"On the record each takes {water} on average, and {clipping}."]
    if not all(rules.values()):
        remarks.append("A rule marked n/a cannot take that much water.")
    return Table("Beside the two rules in common use", [["", *rules], *rows], "<>", remarks)


def _setting(trial: Trial) -> str:
    rule = trial.controller
    if rule.h == 0 and rule.mean is not None:
        return f"{figure(rule.gain * (rule.mean + rule.shift))} {FLOW}"
    memory = "" if math.isinf(rule.h) else f", {figure(1 / rule.h, 3)} h"
    return percent(rule.gain) + memory + (", shifted" if rule.shift else "")


def _verdict(broken: list[str]) -> str:
    return f"no: {', '.join(broken)}" if broken else "yes"
