"""What is said of a design, on the terminal and on the page."""

import math

import numpy as np

from ..control import Controller
from ..studies.demands import flag
from ..studies.design import Design
from ..studies.gauge import READER_OPTIONS
from . import wording
from .permit_content import permit_in_words, stated
from .text import in_flags
from .wording import FLOW, duration, figure, percent

# Above this h * step, much of the intake's movement falls between a record's samples.
_RESOLVED = 0.5
# How far a measure may be from what was asked for before that is worth a warning.
_SPLIT_TOLERANCE = 0.1
_FLASHINESS_TOLERANCE = 0.01
_READER_FLAGS = frozenset(map(flag, (*READER_OPTIONS, "step")))


def answer(design: Design) -> list[str]:
    """The rule in words, its permit, and which limit binds."""
    rule, record = design.controller, design.fit.record
    mean = record.mean if rule.mean is None else rule.mean
    if rule.permit is None:
        sentences = [wording.rule_in_words(rule, mean)]
    else:
        firm = stated(rule.permit).get("min_intake", "")
        sentences = [*_clipped_rule_in_words(rule, mean, firm), *permit_in_words(rule.permit)]
    if design.calibration:
        sentences.append(design.calibration.verdict)
    elif design.solution:
        sentences.append(wording.BINDING_LIMIT[design.solution.status])
    else:
        sentences.append("This is the saved rule, run as it stands.")
    return sentences


def _clipped_rule_in_words(rule: Controller, mean: float, firm: str) -> list[str]:
    """As an operator would say it. A clipped rule adds no water, and may have a `firm` supply."""
    gain, shift = rule.gain, rule.shift
    if gain == 0 or (rule.h == 0 and gain * (mean + shift) <= 0) or (gain < 0 <= shift and rule.h):
        return [f"Take a firm {firm}, and no more." if firm else "Take nothing."]
    or_firm = f", or a firm {firm} if that is more." if firm else "."
    if rule.h == 0 or not shift:
        return [wording.rule_in_words(rule, mean).removesuffix(".") + or_firm]
    flow, average = "the inflow", []
    if rule.h < math.inf:
        flow = f"the {wording.span_adjective(1 / rule.h)} average of the inflow"
        average = [f"The average is exponential, with a time constant of {duration(1 / rule.h)}."]
    share, level = wording.share_of(abs(gain)), f"{figure(-shift)} {FLOW}"
    if shift > 0:
        sentence = f"Take {figure(gain * shift)} {FLOW} plus {share} {flow}"
    elif gain < 0:
        sentence = f"Take {share} the amount by which {flow} is below {level}"
    elif firm:
        sentence = f"Take {share} the amount by which {flow} exceeds {level}"
    else:
        sentence = f"Take nothing while {flow} is below {level}, and {share} what lies above"
    return [sentence + or_firm, *average]


def notes(design: Design) -> list[str]:
    """What was assumed on the way, by the request and by the reader."""
    read = (in_flags(note, _READER_FLAGS) for note in design.fit.record.notes)
    return [*design.request.notes, *read]


def threshold_advice(design: Design) -> str:
    """How to get the threshold rule and what it would leave, unless it is this rule."""
    threshold = design.threshold_rule
    flags = "--shift optimal" + ("" if design.rule.is_clipped else " --min-flow 0")
    if threshold is design.rule:
        return ""
    if threshold is None:
        reason = "never adds water" if design.water < 0 else "cannot meet this request"
        return f"The threshold rule ({flags}) {reason}."
    run, verb = threshold.replay, "give" if design.calibration or design.solution else "design with"
    return (
        f"The threshold rule leaves {percent(run.variance / design.fit.empirical.variance)} of "
        f"the variance, and takes nothing {percent(run.time_idle)} of the time. For it, {verb} "
        f"{flags}."
    )


def bound_in_words(design: Design) -> str:
    """What "best possible" means for this design, and how near the rule comes."""
    permit, best = design.permit, design.best
    has_budget = design.limits.max_cost < math.inf
    terms = ["the cost limit"] * has_budget + ["the permit"] * bool(permit and permit.conditions)
    within = f" within {' and '.join(terms)}" if terms else ""
    if math.isnan(best.variance):
        return f"There is no best possible: no intake can take this water{within}."
    left_out = ["the alteration limit"] * (design.request.limits.max_alteration < math.inf)
    if permit and {"max_rise", "max_fall"} & permit.conditions.keys():
        left_out += [
            "the caps on each change",
            *["the firm supply"] * ("min_intake" in stated(permit)),
        ]
    sentences = []
    if not math.isnan(share := design.share_of_achievable):
        least = "at least " if left_out and 0 < share < 1 else ""
        sentences.append(f"The rule gets {least}{percent(share)} of the achievable reduction.")
    sentences.append(
        f"The best possible is a bound on every intake that takes this water{within}, even one "
        "that knew all future flows, as no operator does."
    )
    if best.storage:
        sentences.append("Like this rule, it may put water back or take more than the river holds.")
    elif design.rule.needs_storage:
        sentences.append("Unlike this rule, it takes only what the river holds, and adds nothing.")
    if left_out:
        sentences.append(f"It leaves out {wording.listed(left_out)}, so it may be out of reach.")
    if not design.takes_the_water:
        sentences.append("This rule takes another amount of water, so the two do not compare.")
    elif "cost" in design.broken_limits(design.replay):
        sentences.append("This rule breaks the cost limit, so the two do not compare.")
    return " ".join(sentences)


def cautions(design: Design) -> list[str]:
    """What an engineer must know before running the rule."""
    rule, record = design.controller, design.fit.record
    found = _broken_promises(design)
    if found and design.solution and not design.calibration and design.water > 0:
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
    before, after = design.flashiness
    if after > before * (1 + _FLASHINESS_TOLERANCE):
        found.append(
            f"The rule makes the river flashier: the Richards–Baker index rises by "
            f"{percent(after / before - 1)}, from {figure(before, 3)} to {figure(after, 3)}."
        )
    return [*design.request.cautions, *found, *_split_cautions(design)]


def _broken_promises(design: Design) -> list[str]:
    run, found = design.replay, []
    if overdrawn := design.rule.time_overdrawn:
        found.append(
            f"The rule would dry the river: {percent(overdrawn)} of the time, it asks for more "
            "water than there is."
        )
    found += [
        f"On the record the rule breaks the {name} limit: {figure(getattr(run, name))} against "
        f"{figure(getattr(design.limits, f'max_{name}'))}."
        for name in design.broken_limits(run)
    ]
    if not design.takes_the_water:
        found.append(
            f"On the record the rule takes {figure(run.abstraction)} {FLOW}, not the "
            f"{figure(design.water)} {FLOW} asked for."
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
