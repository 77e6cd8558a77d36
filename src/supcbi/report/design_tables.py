"""The tables of a design, for the terminal and the page."""

import math
from collections.abc import Callable

import numpy as np

from ..control import Replay
from ..solving import Solution
from ..studies.design import Design, Trial
from . import wording
from .design_content import bound_in_words, threshold_advice
from .wording import COST, FLOW, RAMP, SQUARED_FLOW, Table, figure, percent


def variance_table(design: Design) -> Table:
    """The measured variance, between that of the untouched river and the best possible."""
    best = "best possible (with foresight" + (" and storage)" if design.best.storage else ")")
    rows = wording.variance_rows(
        design.fit.empirical.variance,
        {"this rule": design.replay.variance, best: design.best_variance},
    )
    title = f"Variance of the flow left on the record, in {SQUARED_FLOW}"
    return Table(title, [["", "variance", "share"], *rows], "<>", [bound_in_words(design)])


def prediction_table(design: Design) -> Table:
    """The model's prediction beside what is measured on the record, and the limits."""
    columns: dict[str, Solution | Replay] = {}
    if design.predicted:
        columns["predicted"] = design.predicted
    if design.linear:
        columns["measured"] = design.linear.replay
    if design.rule.is_clipped:
        columns["calibrated" if design.calibration else "measured"] = design.replay
    if design.calibration and design.linear:
        overdrawn = design.linear.time_overdrawn
        dries = f" and would dry the river {percent(overdrawn)} of the time" if overdrawn else ""
        if np.nanmin(design.linear.replay.intake) < 0:
            dries = f", puts water back at low flow{dries or ' and so needs storage'}"
        remark = (
            f"Predicted and measured are for the model's linear rule, which is not clipped{dries}. "
            "Calibrated is this rule, measured on the record."
        )
    elif design.predicted:
        remark = "Predicted by the fitted model, and measured by running the rule over the record."
    else:
        remark = "The model's formulas do not cover this rule, so nothing is predicted."
    return Table("Predicted and measured", _measure_rows(design, columns), "<>", [remark])


def split_table(design: Design) -> Table | None:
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


def rivals(design: Design) -> dict[str, Trial | None]:
    """The rules that this one is set beside, by name."""
    rules = {"constant intake": design.constant_intake, "fixed share": design.fixed_share}
    is_own = design.threshold_rule is design.rule
    return rules if is_own else rules | {"threshold rule": design.threshold_rule}


def comparison_table(design: Design) -> Table:
    """The rule beside a constant intake, a fixed share and the threshold rule."""
    is_own = design.threshold_rule is design.rule
    rules = {"this threshold rule" if is_own else "this rule": design.rule, **rivals(design)}
    uncontrolled = design.fit.empirical.variance
    measures: dict[str, Callable[[Trial], str]] = {
        "setting": _setting,
        "variance left": lambda t: percent(t.replay.variance / uncontrolled),
        f"mean intake, {FLOW}": lambda t: figure(t.replay.abstraction),
        f"largest intake, {FLOW}": lambda t: figure(float(np.nanmax(t.replay.intake))),
        f"rms ramp, {RAMP}": lambda t: figure(t.replay.cost**0.5),
        "time with no intake": lambda t: percent(t.replay.time_idle),
        "driest year / mean intake": lambda t: percent(t.replay.supply.driest_year),
    }
    if not design.rule.is_clipped:
        measures["time it dries the river"] = lambda t: percent(t.time_overdrawn)
    if min(design.limits) < math.inf:
        measures["within the budget"] = lambda t: _verdict(design.broken_limits(t.replay))
    rows = [
        [label, *(measure(trial) if trial else "n/a" for trial in rules.values())]
        for label, measure in measures.items()
    ]
    rows = [row for row in rows if set(row[1:]) != {"n/a"}]
    return Table("Beside other rules", [["", *rules], *rows], "<>", [_comparison_remark(design)])


def _comparison_remark(design: Design) -> str:
    sentences = [
        "All obey the same permit."
        if design.rule.is_clipped
        else "Only the threshold rule is clipped to what the river holds."
    ]
    if not (design.constant_intake and design.fixed_share):
        sentences.append("A rule marked n/a cannot take that much water.")
    return " ".join([*sentences, threshold_advice(design)]).rstrip()


def _setting(trial: Trial) -> str:
    rule = trial.controller
    if rule.h == 0 and rule.mean is not None:
        return f"{figure(rule.gain * (rule.mean + rule.shift))} {FLOW}"
    share = percent(rule.gain) if rule.gain < 2 else f"{figure(rule.gain, 3)}×"
    if rule.shift < 0:
        share += f" over {figure(-rule.shift, 3)}"
    elif rule.shift:
        share += f" {'+' if rule.gain > 0 else '−'} {figure(abs(rule.gain) * rule.shift, 3)}"
    return share + ("" if math.isinf(rule.h) else f", {figure(1 / rule.h, 3)} h")


def _verdict(broken: list[str]) -> str:
    return f"no: {', '.join(broken)}" if broken else "yes"
