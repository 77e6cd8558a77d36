"""Drive the intake through the Basic Model Interface, hour by hour."""

import tempfile
from pathlib import Path

import numpy as np

import supcbi
from supcbi.adapters.bmi import DISCHARGE, INFLOW, INTAKE, IntakeBmi

river = supcbi.hii_river(1, 180)
rule = supcbi.solve(river, abstraction=5, max_cost=0.01).controller(min_flow=2)
inflows = supcbi.simulate(river, 24 * 30, seed=1)[0]

component = IntakeBmi()
with tempfile.TemporaryDirectory() as folder:
    rule.save(Path(folder, "rule.json"))
    component.initialize(Path(folder, "rule.json"))

taken, left = np.empty((2, inflows.size, 1))
for hour, inflow in enumerate(inflows):
    component.set_value(INFLOW, np.array([inflow]))
    component.update_until(3600.0 * (hour + 1))
    component.get_value(INTAKE, taken[hour])
    component.get_value(DISCHARGE, left[hour])
component.finalize()

print(f"Mean inflow {inflows.mean():.2f}, intake {taken.mean():.2f}, left {left.mean():.2f} m3/s")
