"""Draw the README's figure: python examples/readme_figure.py docs/overview.png"""

import math
import sys

import numpy as np
from matplotlib.figure import Figure

import supcbi

ABSTRACTION, BUDGET = 5.0, 1.0

river = supcbi.hii_river(1, 180)
best = supcbi.solve(river, abstraction=ABSTRACTION, max_cost=BUDGET)
inflow = supcbi.simulate(river, 8760, seed=1)[0]
run = supcbi.replay(best.controller(min_flow=1), inflow, step=1)

figure = Figure(figsize=(9, 2.8), layout="constrained")
flood, tradeoff = figure.subplots(1, 2)

hours = np.arange(-24, 120)
shown = inflow[24:-120].argmax() + 24 + hours
flood.plot(hours, inflow[shown], color="0.6", label="inflow")
flood.plot(hours, run.discharge[shown], label="flow left")
flood.plot(hours, run.intake[shown], label="intake")
flood.set(xlabel="Hours from the peak", ylabel="m³/s", title="A simulated flood", ylim=0)

budgets = np.geomspace(1e-4, 1e2, 200)
curve = supcbi.solve(river, abstraction=ABSTRACTION, max_cost=budgets)
ends = supcbi.evaluate(river, abstraction=ABSTRACTION, h=[0, math.inf])
tradeoff.axhline(ends.variance[0], color="0.6", linestyle="--", label="constant intake")
tradeoff.semilogx(budgets, curve.variance, label="best rule")
tradeoff.axhline(ends.variance[1], color="0.6", linestyle=":", label="fixed share")
tradeoff.plot(BUDGET, best.variance, "ko", label="the rule on the left")
tradeoff.set(
    xlabel="Budget, (m³/s per hour)²",
    ylabel="Variance left, (m³/s)²",
    title=f"Taking {ABSTRACTION:g} m³/s from the Hii River",
)

for axes, place in ((flood, "upper right"), (tradeoff, "center right")):
    axes.legend(frameon=False, loc=place)
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig(sys.argv[1], dpi=110)
