"""Draw the README's figure: python examples/readme_figure.py docs/overview.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

import supcbi

found = supcbi.design(example=True)
run, tuned = found.replay, found.calibration
inflow = run.record.discharge

figure = Figure(figsize=(9, 2.8), layout="constrained")
flood, tradeoff = figure.subplots(1, 2)

hours = np.arange(-24, 144)
shown = inflow[24:-144].argmax() + 24 + hours
flood.plot(hours, inflow[shown], color="0.6", label="inflow")
flood.plot(hours, run.discharge[shown], label="flow left")
flood.plot(hours, run.intake[shown], label="intake")
flood.set(xlabel="Hours from the peak", ylabel="m³/s", title="The largest flood", ylim=0)

ramps = np.geomspace(0.13, 4, 12)
request = {"abstraction": tuned.abstraction, "permit": found.permit}
for label, shift, colour in (("no shift", 0, "0.6"), ("threshold rule", "optimal", "C0")):
    rules = [supcbi.calibrate(run.record, **request, max_ramp=r, shift=shift) for r in ramps]
    left = [100 * rule.replay.variance / inflow.var() for rule in rules]
    tradeoff.semilogx(ramps, left, color=colour, label=label)
bounds = [100 * rule.bound.variance / inflow.var() for rule in rules]
tradeoff.plot(ramps, bounds, "k--", linewidth=1, label="foresight bound")
tradeoff.plot(run.cost**0.5, 100 * run.variance / inflow.var(), "o", label="the rule above")
tradeoff.set(
    xlabel="Limit on the root-mean-square ramp, m³/s per hour",
    ylabel="Variance left, %",
    title=f"Taking {tuned.abstraction:g} of {inflow.mean():.1f} m³/s",
    ylim=(0, 100),
)
tradeoff.set_xticks([0.2, 0.5, 1, 2], ["0.2", "0.5", "1", "2"])
tradeoff.minorticks_off()

for axes, columns in ((flood, 1), (tradeoff, 2)):
    axes.legend(frameon=False, loc="upper right", ncols=columns, fontsize="small")
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig(sys.argv[1], dpi=110)
