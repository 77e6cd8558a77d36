"""The last sections of a design's page: the model, the rule's formula and the assumptions."""

import math
from collections.abc import Iterator

import numpy as np

from ..control import Permit
from ..studies.design import Design
from . import design_content as content
from . import design_plots as plots
from . import fit_content, markup
from .markup import around, picture, tag
from .permit_content import SHORT_MONTHS, by_month, stated
from .wording import FLOW, SQUARED_FLOW, Table, figure


def sections(design: Design) -> list[str]:
    """The pieces of the three sections."""
    return [*_fit(design), *_operation(design), *_assumptions(design)]


def _fit(design: Design) -> Iterator[str]:
    fitted = design.fit
    parameters = fitted.model.parameters | {"D": fitted.model.D}
    listed = ", ".join(f"{name}\xa0=\xa0{figure(value)}" for name, value in parameters.items())
    yield tag("h2", "The model and its checks")
    yield tag(
        "p",
        "The inflow is modelled as a baseflow plus self-exciting floods with a long memory (a "
        f"supCBI process), fitted by the {fitted.method} method. In m³/s and hours: {listed}.",
    )
    labels = [f"mean, {FLOW}", f"variance, {SQUARED_FLOW}", "skewness", "excess kurtosis"]
    statistics = [
        [label, *(figure(getattr(source, name)) for name in fitted.empirical._fields)]
        for label, source in (("record", fitted.empirical), ("model", fitted.model))
    ]
    yield markup.table(Table("Statistics of the inflow", [["", *labels], *statistics], "<>"))
    yield picture(
        plots.svg(plots.autocorrelation, design, 2.8),
        "Autocorrelation of the record and of the model: how long the river remembers a flood.",
    )
    checks = [
        [check.name, "ok" if check.passed else "warning", check.message]
        for check in sorted(fitted.checks, key=lambda check: check.passed)
    ]
    yield markup.table(Table("Checks of the fit", [["check", "result", "finding"], *checks]))
    if design.intervals:
        yield markup.table(fit_content.interval_table(design.intervals, fitted))


def _operation(design: Design) -> Iterator[str]:
    rule = design.controller
    start = "the first inflow" if rule.mean is None else f"{rule.mean:.6g}"
    if rule.h == 0:
        lines = [f"m = {start}"]
    elif math.isinf(rule.h):
        lines = ["m = inflow"]
    else:
        lines = [f"dm/dt = {rule.h:.6g} × (inflow − m), starting from m = {start}"]
    sign = "−" if rule.shift < 0 else "+"
    average = f"(m {sign} {abs(rule.shift):.6g})" if rule.shift else "m"
    intake = f"{rule.gain:.6g} × {average}"
    lines += _permitted(intake, rule.permit) if rule.permit else [f"intake = {intake}"]
    yield tag("h2", "Running the rule")
    yield tag("p", f"With flows in {FLOW}, t in hours, and m the exponential moving average:")
    yield tag("pre", "\n".join(lines))


def _permitted(wish: str, permit: Permit) -> list[str]:
    """The steps from what the linear rule wishes to the intake."""
    value, monthly = {}, []
    for name in stated(permit):
        values = [f"{v:.6g}" for v in by_month(permit, name).tolist()]
        if len(distinct := set(values) - {"nan"}) == 1:
            value[name] = distinct.pop()
        else:
            value[name] = f"{name}[month]"
            monthly.append(f"{name} = {', '.join(values).replace('nan', '–')}")
    surplus = f"inflow − {value['min_flow']}" if "min_flow" in value else "inflow"
    if "max_surplus_share" in value:
        surplus = f"{value['max_surplus_share']} × ({surplus})"
    ceilings = [surplus]
    if "max_share" in value:
        ceilings.append(f"{value['max_share']} × inflow")
    if "max_intake" in value:
        ceilings.append(value["max_intake"])
    steps = []
    if value.keys() & {"min_intake", "max_rise", "max_fall"}:
        steps, wish = [f"wish = max({wish}, {value.get('min_intake', 0)})"], "wish"
    if "max_fall" in value:
        steps.append(f"wish = max(wish, last intake − {value['max_fall']} × dt)")
    if "max_rise" in value:
        steps.append(f"wish = min(wish, last intake + {value['max_rise']} × dt)")
    steps.append(f"intake = max(0, min({wish}, {', '.join(ceilings)}))")
    is_closed = np.isnan(by_month(permit, "max_intake"))
    if closed := [SHORT_MONTHS[month] for month in np.flatnonzero(is_closed)]:
        steps.append(f"intake = 0 in {', '.join(closed)}")
    return steps + (["", "From January:", *monthly] if monthly else [])


def _assumptions(design: Design) -> Iterator[str]:
    assumptions = [
        "The record is the flow just above the intake, and the years to come resemble it. Trends "
        "and other users' future abstractions are not allowed for.",
        "The inflow is known without error or delay, and the intake follows the rule at once.",
        "The flow is taken as linear between samples, so faster changes are not seen. Gaps hold "
        "the moving average and are left out of every figure.",
        "The abstraction is a long-run mean: dry years yield less, and wet years more.",
        "The cost and the alteration are long-run mean squares. They do not cap a single change, "
        "which in a flood can be many times the root-mean-square ramp.",
        "The rule is calibrated on the same record that it is measured on."
        if design.calibration
        else "The rule is not calibrated on this record.",
        "The model has no seasons, and says nothing of sediment, water quality or habitat.",
    ]
    yield tag("h2", "Assumptions")
    yield around("ul", (tag("li", assumption) for assumption in assumptions))
    yield markup.listing("Notes on the input", content.notes(design))
