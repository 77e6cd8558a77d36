"""A design as one self-contained HTML page."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._version import __version__
from ..studies.design import Design
from ..studies.intervals import Intervals
from . import design_content as content
from . import design_plots as plots
from . import fit_content, markup
from .markup import around, picture, tag
from .wording import FLOW, RAMP, SQUARED_FLOW, Table, figure, limit_text, percent

_EXCEEDED = (95, 70, 50, 10, 1)


def render(
    design: Design,
    *,
    files: Sequence[str],
    notes: Sequence[str],
    simulated: bool,
    intervals: Intervals | None,
) -> str:
    """The page. `files` name the record's sources, and `notes` say what was assumed."""
    record = design.fit.record
    source = f" Source: {', '.join(files)}." if set(files) - {record.name} else ""
    header = [
        tag("p", "Operating rule for a river intake", "kicker"),
        tag("h1", record.name),
        tag("p", f"{fit_content.record_in_words(record)}.{source}"),
    ]
    caution = "Simulated record: these flows were not measured. Use this page as an example only."
    return markup.page(
        f"Intake rule: {record.name}",
        [
            around("header", header),
            tag("p", caution, "caution flagged") if simulated else "",
            *_answer(design),
            *_river(design),
            *_choice(design),
            *_evidence(design),
            *_fit(design, intervals),
            *_operation(design),
            *_assumptions(design, notes),
            tag(
                "footer",
                f"Made with supcbi {__version__}. The method follows Yoshioka, Tanaka, Yoshioka "
                "and Hashiguchi, “Stochastic optimization of a mixed moving average process for "
                "controlling non-Markovian streamflow environments”.",
            ),
        ],
    )


def _answer(design: Design) -> Iterator[str]:
    run, record = design.rule.replay, design.fit.record
    uncontrolled, max_cost = design.fit.empirical.variance, design.limits.max_cost
    best = percent(design.best_variance / uncontrolled)
    yield tag("h2", "The rule")
    yield around("div", (tag("p", sentence) for sentence in content.answer(design)), "answer")
    yield tag("p", "Run over the whole record, it gives:")
    yield markup.key_figures(
        [
            (
                "Mean abstraction",
                f"{figure(run.abstraction, 3)} {FLOW}",
                f"{percent(run.abstraction / record.mean)} of the mean flow",
            ),
            (
                "Variance left",
                percent(run.variance / uncontrolled),
                f"of the uncontrolled; best possible {best}",
            ),
            (
                "Root-mean-square ramp",
                figure(run.cost**0.5),
                f"{RAMP}; limit: {limit_text(max_cost**0.5)}",
            ),
            (
                "Lowest flow left",
                f"{figure(np.nanmin(run.discharge), 3)} {FLOW}",
                f"{figure(np.nanmin(record.discharge), 3)} {FLOW} without the intake",
            ),
        ]
    )
    cautions = content.cautions(design)
    if failed := [check.name for check in design.fit.checks if not check.passed]:
        cautions.append(
            f"The model fails {len(failed)} of its {len(design.fit.checks)} checks "
            f"({', '.join(failed)}): see “The model and its checks”. The measured figures hold "
            "whatever the model."
        )
    yield markup.listing("Warnings", cautions, "caution")


def _river(design: Design) -> Iterator[str]:
    yield tag("h2", "The river before and after")
    yield picture(
        plots.svg(plots.hydrograph, design, 2.8),
        "Hydrograph of the whole record. Peaks and troughs are kept, and gaps are left open.",
    )
    yield picture(
        plots.svg(plots.largest_flood, design, 2.8),
        "Hydrograph around the largest flood, with the water taken.",
    )
    yield picture(
        plots.svg(plots.flow_duration, design),
        "Flow-duration curves. The scale is logarithmic, except near zero if the flow gets there.",
    )
    yield markup.table(_flow_table(design))


def _flow_table(design: Design) -> Table:
    record, run, min_flow = design.fit.record, design.rule.replay, design.limits.min_flow
    rows = [["", "lowest", *(f"Q{share}" for share in _EXCEEDED), "highest", "mean"]]
    series = {"before": record.discharge, "after": run.discharge, "intake": run.intake}
    for label, flows in series.items():
        levels = np.nanpercentile(flows, [0, *(100 - share for share in _EXCEEDED), 100])
        rows.append([label, *(figure(float(level), 3) for level in (*levels, np.nanmean(flows)))])
    remark = "Q95 is the flow that is exceeded 95% of the time."
    if min_flow:
        natural = np.count_nonzero(record.discharge < min_flow) / record.n_valid
        remark += (
            f" The river is below the minimum flow {percent(natural)} of the time by nature, and "
            f"{percent(run.time_below_min_flow)} with the intake."
        )
    return Table(f"Flows, in {FLOW}", rows, "<>", [remark])


def _choice(design: Design) -> Iterator[str]:
    yield tag("h2", "Comparison of rules")
    yield tag(
        "p",
        "A steadier flow is one with less variance. Its price is the cost: the mean square of the "
        "intake's rate of change, whose square root is the ramp. The alteration is the mean "
        "square of the intake itself.",
    )
    yield markup.table(content.comparison_table(design))
    doubling = " Their curve may double back, as a slow rule is clipped often, which has a cost."
    yield picture(
        plots.svg(plots.tradeoff, design, 3.4),
        "Variance against budget, with the chosen rule. The measured points take the same water "
        "with other time constants, from nearly a constant intake to nearly a fixed share."
        + (doubling if design.rule.is_clipped else ""),
    )


def _evidence(design: Design) -> Iterator[str]:
    yield tag("h2", "Tests on the record")
    yield from map(markup.table, content.evidence_tables(design))


def _fit(design: Design, intervals: Intervals | None) -> Iterator[str]:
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
    if intervals:
        yield markup.table(fit_content.interval_table(intervals, fitted))


def _operation(design: Design) -> Iterator[str]:
    rule = design.rule.controller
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
    if design.rule.is_clipped:
        room = f"inflow − {rule.min_flow:.6g}" if rule.min_flow else "inflow"
        capacity = "" if rule.max_intake is None else f", {rule.max_intake:.6g}"
        intake = f"max(0, min({intake}, {room}{capacity}))"
    yield tag("h2", "Running the rule")
    yield tag("p", f"With flows in {FLOW}, t in hours, and m the exponential moving average:")
    yield tag("pre", "\n".join([*lines, f"intake = {intake}"]))


def _assumptions(design: Design, notes: Sequence[str]) -> Iterator[str]:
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
    yield markup.listing("Notes on the input", notes)
