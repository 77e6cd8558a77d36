"""The figures of a design, as SVG."""

import io
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._support.checks import FloatArray
from .._support.extras import require
from ..records import Record
from ..studies.design import Design, measured_tradeoff, predicted_tradeoff
from .fit_plots import MODEL_COLOUR, RECORD_COLOUR, draw_acf, draw_hydrograph
from .wording import COST, FLOW, SQUARED_FLOW

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEFORE_COLOUR = "#a3aeb9"
_INTAKE_COLOUR = "#2a8a57"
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


def require_matplotlib() -> None:
    """Raise an ImportError with the install command if the figures cannot be drawn."""
    require("matplotlib", extra="plot", purpose="The report")


def svg(draw: Callable[["Axes", Design], None], design: Design, height: float = 3.2) -> bytes:
    """What `draw` draws, whatever the user's matplotlib settings are."""
    require_matplotlib()
    from matplotlib import style
    from matplotlib.figure import Figure

    image = io.BytesIO()
    with style.context(_STYLE, after_reset=True):
        figure = Figure(figsize=(8, height), layout="constrained")
        draw(figure.add_subplot(), design)
        figure.savefig(image, format="svg", metadata={"Date": None})
    return image.getvalue()


def autocorrelation(axes: "Axes", design: Design) -> None:
    """The record's autocorrelation, and the model's."""
    fitted = design.fit
    draw_acf(axes, fitted.lags, fitted.acf, fitted.model, fitted.max_lag)


def tradeoff(axes: "Axes", design: Design) -> None:
    """The variance left against the cost, predicted and measured, with the chosen rule."""
    run, limit = design.rule.replay, design.limits.max_cost
    costs, variances = measured_tradeoff(design)
    marked = [cost for cost in (*costs, run.cost, limit) if 0 < cost < math.inf] or [1.0]
    budgets = np.geomspace(min(marked) / 2, max(marked) * 2, 200)
    axes.axhline(design.fit.empirical.variance, color="0.45", lw=1, ls="--", label="Uncontrolled")
    predicted = predicted_tradeoff(design, budgets)
    axes.plot(budgets, predicted, color=MODEL_COLOUR, label="Predicted, linear rule")
    axes.plot(costs, variances, ".-", color=RECORD_COLOUR, label="Measured on the record")
    if 0 < limit < math.inf:
        axes.axvline(limit, color="0.2", lw=1, ls=":", label="Cost limit")
    # A logarithmic axis has no place for a cost of 0, so that rule sits on its edge.
    cost = run.cost if run.cost > 0 else budgets[0]
    axes.plot(cost, run.variance, "o", ms=8, color="k", mec="w", clip_on=False, label="This rule")
    axes.set_xscale("log")
    axes.set_xlim(budgets[0], budgets[-1])
    axes.set_xlabel(f"Cost budget, {COST}")
    axes.set_ylabel(f"Variance of the flow left, {SQUARED_FLOW}")
    _legend(axes)


def hydrograph(axes: "Axes", design: Design) -> None:
    """The whole record, before and after the intake."""
    _draw_flows(axes, design, slice(0, None))
    _legend(axes)


def largest_flood(axes: "Axes", design: Design) -> None:
    """The weeks around the record's peak, with the intake."""
    record, h = design.fit.record, design.rule.controller.h
    hours = max(30 * 24, 6 / h if h else 0)
    steps = int(np.clip(hours / record.step, *_FLOOD_STEPS))
    first = max(int(np.nanargmax(record.discharge)) - steps // 4, 0)
    window = slice(first, first + steps)
    _draw_flows(axes, design, window)
    intake = _part(record, design.rule.replay.intake, window)
    draw_hydrograph(axes, intake, label="Intake", colour=_INTAKE_COLOUR)
    for line in axes.lines:
        line.set_linewidth(1.3)
    _legend(axes)


def flow_duration(axes: "Axes", design: Design) -> None:
    """The flow that is exceeded for each share of the time, before and after the intake."""
    from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

    # Dense at both ends, where the curve is steep, and reaching the lowest and the highest flow.
    exceeded = (1 - np.cos(np.linspace(0, np.pi, 401))) / 2
    before, after = (
        np.nanquantile(flows, 1 - exceeded)
        for flows in (design.fit.record.discharge, design.rule.replay.discharge)
    )
    axes.plot(100 * exceeded, before, lw=2.5, color=_BEFORE_COLOUR, label="Before: inflow")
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
    _legend(axes)


def _draw_flows(axes: "Axes", design: Design, window: slice) -> None:
    record = design.fit.record
    before = _part(record, record.discharge, window)
    after = _part(record, design.rule.replay.discharge, window)
    draw_hydrograph(axes, before, label="Before: inflow", colour=_BEFORE_COLOUR)
    draw_hydrograph(axes, after, label="After: flow left", colour=RECORD_COLOUR)
    _draw_min_flow(axes, design)


def _draw_min_flow(axes: "Axes", design: Design) -> None:
    if min_flow := design.limits.min_flow:
        axes.axhline(min_flow, color=MODEL_COLOUR, lw=1, ls="--", label="Minimum flow")


def _part(record: Record, flows: FloatArray, window: slice) -> Record:
    """`flows`, which share the record's times, inside `window`."""
    offset = np.timedelta64(round(window.start * record.step * 3600), "s")
    start = None if record.start is None else record.start.as_unit("us") + offset
    return Record(flows[window], record.step, start)


def _legend(axes: "Axes") -> None:
    legend = axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.01),
        ncols=5,
        frameon=False,
        borderaxespad=0,
        borderpad=0,
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
    )
    for line in legend.get_lines():
        line.set_linewidth(1.6)
