"""The figures of a design, as SVG."""

import io
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._support.checks import FloatArray
from .._support.extras import require
from ..control import months_of
from ..records import Record
from ..studies.design import Design, bound_tradeoff, measured_tradeoff, predicted_tradeoff
from .design_tables import rivals
from .fit_plots import MODEL_COLOUR, RECORD_COLOUR, draw_acf, draw_hydrograph
from .permit_content import by_month, stated
from .wording import COST, FLOW, SQUARED_FLOW

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BEFORE_COLOUR = "#a3aeb9"
INTAKE_COLOUR = "#2a8a57"
_STYLE = {
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    # The same design then gives the same bytes.
    "svg.hashsalt": "supcbi",
}
_FLOOD_STEPS = (120, 1500)
_BOUND_POINTS = 9
_RIVAL_MARKERS = {"constant intake": "s", "fixed share": "^", "threshold rule": "D"}


def svg(draw: Callable[["Axes", Design], None], design: Design, height: float = 3.2) -> bytes:
    """What `draw` draws, whatever the user's matplotlib settings are."""
    require("matplotlib", extra="plot", purpose="The report")
    from matplotlib import style
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with style.context(_STYLE, after_reset=True):
        figure = Figure(figsize=(8, height), layout="constrained")
        draw(figure.add_subplot(), design)
        figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    return image.getvalue()


def autocorrelation(axes: "Axes", design: Design) -> None:
    """The record's autocorrelation, and the model's."""
    fitted = design.fit
    draw_acf(axes, fitted.lags, fitted.acf, fitted.model, fitted.max_lag)


def tradeoff(axes: "Axes", design: Design) -> None:
    """The variance left against the cost: the rule, its rivals, and the bound under them all."""
    run, limit = design.replay, design.limits.max_cost
    costs, variances = measured_tradeoff(design)
    others = {name: trial.replay for name, trial in rivals(design).items() if trial}
    marked = [*costs, run.cost, limit, *(other.cost for other in others.values())]
    # A constant intake's cost may be no more than rounding.
    least = 1e-6 * max((cost for cost in marked if cost < math.inf), default=0)
    marked = [cost for cost in marked if least < cost < math.inf] or [1.0]
    budgets = np.geomspace(min(marked) / 2, max(marked) * 2, 200)
    axes.axhline(design.fit.empirical.variance, color="0.45", lw=1, ls="--", label="Uncontrolled")
    # With a shift, the linear rule puts water back, and says little of a clipped one.
    if not (design.rule.is_clipped and design.controller.shift):
        predicted = predicted_tradeoff(design, budgets)
        axes.plot(budgets, predicted, color=MODEL_COLOUR, label="Predicted, linear rule")
    axes.plot(costs, variances, ".-", color=RECORD_COLOUR, label="Other time constants")
    few = np.geomspace(budgets[0], budgets[-1], _BOUND_POINTS)
    few = np.sort([*few, limit]) if limit in marked else few
    axes.plot(few, bound_tradeoff(design, few), color=INTAKE_COLOUR, label="Best possible")
    if limit in marked:
        axes.axvline(limit, color="0.2", lw=1, ls=":", label="Cost limit")
    # A logarithmic axis has no place for a cost of 0, so that rule sits on its edge.
    for name, other in others.items():
        point = max(other.cost, budgets[0]), other.variance, _RIVAL_MARKERS[name]
        axes.plot(*point, ms=7, color="w", mec="k", clip_on=False, label=name.capitalize())
    point = max(run.cost, budgets[0]), run.variance, "o"
    axes.plot(*point, ms=8, color="k", mec="w", clip_on=False, label="This rule")
    axes.set_xscale("log")
    axes.set_xlim(budgets[0], budgets[-1])
    axes.set_xlabel(f"Cost budget, {COST}")
    axes.set_ylabel(f"Variance of the flow left, {SQUARED_FLOW}")
    legend(axes)


def hydrograph(axes: "Axes", design: Design) -> None:
    """The whole record, before and after the intake."""
    _draw_flows(axes, design, slice(0, None))
    legend(axes)


def largest_flood(axes: "Axes", design: Design) -> None:
    """The weeks around the record's peak, with the intake."""
    record, h = design.fit.record, design.controller.h
    hours = max(30 * 24, 6 / h if h else 0)
    steps = int(np.clip(hours / record.step, *_FLOOD_STEPS))
    first = max(int(np.nanargmax(record.discharge)) - steps // 4, 0)
    window = slice(first, first + steps)
    _draw_flows(axes, design, window)
    intake = _part(record, design.replay.intake, window)
    draw_hydrograph(axes, intake, label="Intake", colour=INTAKE_COLOUR)
    for line in axes.lines:
        line.set_linewidth(1.3)
    legend(axes)


def flow_duration(axes: "Axes", design: Design) -> None:
    """The flow that is exceeded for each share of the time, before and after the intake."""
    from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

    # Dense at both ends, where the curve is steep, and reaching the lowest and the highest flow.
    exceeded = (1 - np.cos(np.linspace(0, np.pi, 401))) / 2
    before, after = (
        np.nanquantile(flows, 1 - exceeded)
        for flows in (design.fit.record.discharge, design.replay.discharge)
    )
    axes.plot(100 * exceeded, before, lw=2.5, color=BEFORE_COLOUR, label="Before: inflow")
    axes.plot(100 * exceeded, after, color=RECORD_COLOUR, label="After: flow left")
    _draw_min_flow(axes, design)
    lowest, mean = min(before[-1], after[-1]), design.fit.record.mean
    if lowest > mean / 1000:
        axes.set_yscale("log")
        if before[0] < 1000 * lowest:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        linear_part = 10.0 ** math.floor(math.log10(mean / 3))
        axes.set_yscale("symlog", linthresh=linear_part, linscale=0.7)
        axes.set_ylim(bottom=1.3 * min(lowest, 0) - linear_part / 10)
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_xlim(-0.5, 100.5)
    axes.set_xlabel("Share of the time in which the flow is exceeded (%)")
    axes.set_ylabel(f"Discharge ({FLOW})")
    legend(axes)


def _draw_flows(axes: "Axes", design: Design, window: slice) -> None:
    record = design.fit.record
    before = _part(record, record.discharge, window)
    after = _part(record, design.replay.discharge, window)
    draw_hydrograph(axes, before, label="Before: inflow", colour=BEFORE_COLOUR)
    draw_hydrograph(axes, after, label="After: flow left", colour=RECORD_COLOUR)
    if design.permit is not None and "min_flow" in stated(design.permit):
        floors = by_month(design.permit, "min_flow")
        if not design.permit.is_monthly:
            _draw_min_flow(axes, design)
        elif window.stop is not None:
            floor = _part(record, floors[months_of(record) - 1], window)
            draw_hydrograph(axes, floor, label="Minimum flow", colour=MODEL_COLOUR)


def _draw_min_flow(axes: "Axes", design: Design) -> None:
    """A line for a minimum flow that is the same in every month."""
    min_flow = design.controller.min_flow
    if min_flow and isinstance(min_flow, float):
        axes.axhline(min_flow, color=MODEL_COLOUR, lw=1, ls="--", label="Minimum flow")


def _part(record: Record, flows: FloatArray, window: slice) -> Record:
    """`flows`, which share the record's times, inside `window`."""
    offset = np.timedelta64(round(window.start * record.step * 3600), "s")
    start = None if record.start is None else record.start.as_unit("us") + offset
    return Record(flows[window], record.step, start)


def legend(axes: "Axes") -> None:
    """A legend in one or two rows above the axes."""
    box = axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.01),
        ncols=4,
        frameon=False,
        borderaxespad=0,
        borderpad=0,
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
    )
    for line in box.get_lines():
        line.set_linewidth(1.6)
