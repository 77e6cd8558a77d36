"""The figures that a regulator asks for: the rule, the intake by month, and the alteration."""

from typing import TYPE_CHECKING

import numpy as np

from ..control import Controller, Permit, replay
from ..studies.design import Design
from . import regime_content
from .design_plots import BEFORE_COLOUR, INTAKE_COLOUR, legend
from .fit_plots import MODEL_COLOUR, RECORD_COLOUR
from .permit_content import SHORT_MONTHS, by_month, monthly_means, stated
from .wording import FLOW

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The figure of the rule covers these shares of the time and of the water taken. The highest floods
# would squeeze it into a corner.
_TIME_SHOWN = 0.99
_WATER_SHOWN = 0.75
_MAX_POINTS = 30_000


def intake_against_inflow(axes: "Axes", design: Design) -> None:
    """Each step of the record as a point, and what the rule takes from a flow that stays level."""
    rule, run, permit = design.controller, design.replay, design.permit
    inflow = run.record.discharge
    order = np.argsort(inflow)[: run.record.n_valid]
    taken = np.abs(run.intake[order]).cumsum()
    last = max(int(_TIME_SHOWN * order.size), np.searchsorted(taken, _WATER_SHOWN * taken[-1]))
    low, high = min(inflow[order[0]], 0), inflow[order[last]]
    high = high if high > low else inflow[order[-1]]
    shown = np.flatnonzero(inflow <= high)
    shown = shown[:: shown.size // _MAX_POINTS + 1]
    alpha = float(np.clip(3000 / shown.size, 0.2, 0.6))
    points = inflow[shown], run.intake[shown]
    axes.plot(*points, ".", ms=4.5, mew=0, alpha=alpha, color=INTAKE_COLOUR, rasterized=True)
    axes.plot([], [], ".", color=INTAKE_COLOUR, label="On the record")

    levels, h = np.linspace(low, high, 400), np.inf if rule.h else 0
    settled, label = None, "At a steady flow"
    if permit is not None:
        month = int(np.nanargmax(monthly_means(design, run.intake))) if permit.is_monthly else 0
        conditions = dict(zip(permit.NAMES, permit.table[month].tolist(), strict=True))
        settled = Permit(**conditions | {"max_rise": np.inf, "max_fall": np.inf})
        label += f" in {SHORT_MONTHS[month]}" if permit.is_monthly else ""
        if floor := conditions["min_flow"]:
            axes.axvline(floor, color=MODEL_COLOUR, lw=1, ls="--", label="Minimum flow")
    steady = Controller(gain=rule.gain, h=h, shift=rule.shift, mean=rule.mean, permit=settled)
    axes.plot(levels, replay(steady, levels, step=1).intake, color="k", lw=1.4, label=label)
    axes.set_xlim(low, high)
    axes.set_xlabel(f"Inflow ({FLOW})")
    axes.set_ylabel(f"Intake ({FLOW})")
    legend(axes)


def months(axes: "Axes", design: Design) -> None:
    """The mean flow of each month, split into what is left and what is taken."""
    run, places = design.replay, np.arange(12)
    left, taken = (monthly_means(design, flows) for flows in (run.discharge, run.intake))
    axes.bar(places, left, color=BEFORE_COLOUR, label="Flow left")
    axes.bar(places, taken, bottom=left, color=INTAKE_COLOUR, label="Intake")
    if design.permit is not None and "min_flow" in stated(design.permit):
        floor = by_month(design.permit, "min_flow")
        axes.hlines(floor, places - 0.5, places + 0.5, color=MODEL_COLOUR, label="Minimum flow")
    axes.set_xticks(places, SHORT_MONTHS)
    axes.set_xlim(-0.6, 11.6)
    axes.grid(False, axis="x")
    axes.set_ylabel(f"Mean flow ({FLOW})")
    legend(axes)


def alteration(axes: "Axes", design: Design) -> None:
    """A bar for each indicator."""
    table = regime_content.indicators(design)
    assert table is not None
    percents, places = 100 * table["alteration"].to_numpy(), np.arange(len(table))
    most = table.index.isin(regime_content.most_altered(design))
    for chosen, colour, label in ((most, MODEL_COLOUR, "Most altered"), (~most, RECORD_COLOUR, "")):
        axes.barh(places[chosen], percents[chosen], color=colour, label=label)
    for place in places[np.isnan(percents)]:
        axes.text(2, place, "n/a", va="center", color="0.45", size=8)
    axes.axvline(0, color="0.2", lw=0.8)
    axes.set_yticks(places, [regime_content.label(name) for name in table.index], size=8.5)
    axes.set_ylim(len(table) - 0.4, -0.6)
    axes.set_xlim(-105, max(100, np.nanmax(percents)) + 5)
    axes.set_xlabel("Change in the number of years in the middle third of the natural range (%)")
