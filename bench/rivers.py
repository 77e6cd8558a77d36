"""The variance that each kind of rule leaves on real rivers: python -m bench.rivers FILE ...

Each river gives 20% of its mean flow and keeps its Q95. The budget is the cost of the fixed share.
"""

import math
import sys

import numpy as np

import supcbi
from supcbi.calibration import controller_taking


def figures(record, capacity):
    """For each rule: the figures in the columns of the table."""
    water, min_flow = 0.2 * record.mean, supcbi.minimum_flow(record, "Q95")
    request = {"abstraction": water, "min_flow": min_flow, "max_intake": capacity * water}
    runs = {
        name: supcbi.replay(controller_taking(record, h=h, **request), record)
        for name, h in (("Constant intake", 0), ("Fixed share", math.inf))
    }
    request["max_cost"] = runs["Fixed share"].cost
    runs["Calibrated, no shift"] = supcbi.calibrate(record, **request).replay
    threshold = supcbi.calibrate(record, **request, shift="optimal")
    runs["Threshold rule"] = threshold.replay
    whole, least = np.nanvar(record.discharge), threshold.bound.variance
    return {
        name: (
            run.variance / whole,
            (whole - run.variance) / (whole - least),
            run.time_idle,
            run.supply.driest_year,
        )
        for name, run in runs.items()
    } | {"Foresight bound": (least / whole, 1, math.nan, math.nan)}


def main(paths):
    records = [supcbi.read_record(path) for path in paths]
    print(f"Medians over {len(records)} rivers\n")
    print("| Capacity | Rule | Variance left | Of the bound's reduction | Idle | Driest year |")
    print("|---|---|--:|--:|--:|--:|")
    for label, capacity in (("None", math.inf), ("4 × the mean intake", 4)):
        rivers = [figures(record, capacity) for record in records]
        for name in rivers[0]:
            medians = np.median([river[name] for river in rivers], axis=0)
            cells = ("" if math.isnan(share) else f"{share:.1%}" for share in medians)
            print("|", " | ".join((label, name, *cells)), "|")
            label = ""


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
