"""Redraw Figures 7, 8, 9 and 11 of Yoshioka et al. from their models of the Hii River.

    python examples/paper_figures.py [FOLDER]

Needs the `xarray` and `plot` extras.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import supcbi

# The paper's cases: Point 180, its budgets and its lift.
PERIODS = {period: supcbi.hii_river(period, 180) for period in (1, 2)}
CASES = {"abstraction": [3, 5, 7], "max_cost": np.linspace(0.001, 10, 10_000), "lift": 8192}
COLOURS = {3: "#0072b2", 5: "#e69f00", 7: "#009e73"}
VARIANCE = r"Least variance $J$ (m$^6$/s$^2$)"


def blank(title, label):
    axes = Figure(figsize=(7, 5), layout="constrained").subplots()
    axes.set(title=title, xlabel=r"Budget $\bar K$ (m$^6$/s$^2$ per h$^2$)", ylabel=label)
    axes.set_xlim(0, 10)
    axes.grid(alpha=0.3)
    return axes


def both_periods(values, title, label):
    axes = blank(title, label)
    for period, style in ((1, "-"), (2, "--")):
        for taken, colour in COLOURS.items():
            curve = values.sel(site=period, abstraction=taken)
            name = f"Period {period}, {taken} m³/s"
            axes.plot(curve.max_cost, curve, style, color=colour, label=name)
    axes.set_ylim(bottom=0)
    axes.figure.legend(ncols=2, loc="outside lower center")
    return axes.figure


def with_limit_on_alteration():
    grid = supcbi.sweep(PERIODS[1], **CASES, max_alteration=100)
    axes = blank(r"Figure 11: Point 180, Period 1, with $\bar P$ = 100 m$^6$/s$^2$", VARIANCE)
    for taken, colour in COLOURS.items():
        case = grid.sel(abstraction=taken)
        binding = case.variance.where(case.status == supcbi.Status.ALTERATION_LIMITED)
        axes.plot(case.max_cost, case.variance, color=colour, label=f"{taken} m³/s")
        axes.plot(case.max_cost, binding, color=colour, linewidth=4, solid_capstyle="butt")
    axes.plot([], color="grey", linewidth=4, label=r"$\bar P$ binds")
    # The limit takes over at budgets that lie far apart.
    axes.set(xlim=(0.001, 10), xscale="log", ylim=(0, None))
    axes.legend(title="Abstraction")
    return axes.figure


def main(folder="."):
    grid = supcbi.sweep(PERIODS, **CASES)
    figures = {
        7: both_periods(grid.variance, "Figure 7: Point 180", VARIANCE),
        8: both_periods(grid.rho, "Figure 8: Point 180", r"Optimal $\rho$ (1/h)"),
        9: both_periods(-grid.u, "Figure 9: Point 180", r"Optimal $-u$ (1/h)"),
        11: with_limit_on_alteration(),
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number, figure in figures.items():
        path = Path(folder, f"figure_{number}.png")
        figure.savefig(path, dpi=130)
        print(path)
    return figures


if __name__ == "__main__":
    main(*sys.argv[1:])
