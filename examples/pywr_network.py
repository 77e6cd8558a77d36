"""Run a calibrated intake in a Pywr network loaded from JSON: river -> weir -> town or sea."""

import json
import tempfile
from pathlib import Path

from pywr.model import Model

import supcbi
import supcbi.adapters.pywr  # registers the parameter's type

ML_A_DAY = 86.4  # in 1 m3/s

inflows = supcbi.simulate(supcbi.hii_river(1, 180), 365, step=24, seed=1)[0]
tuned = supcbi.calibrate(inflows, step=24, abstraction=3, max_cost=0.005, min_flow=2)

network = {
    "metadata": {"title": "An intake at a weir", "minimum_version": "1.26"},
    "timestepper": {"start": "2021-01-01", "end": "2021-12-31", "timestep": 1},
    "nodes": [
        {"name": "river", "type": "catchment", "flow": "inflow"},
        {"name": "weir", "type": "link"},
        {"name": "town", "type": "output", "max_flow": "intake", "cost": -10},
        {"name": "sea", "type": "output"},
    ],
    "edges": [["river", "weir"], ["weir", "town"], ["weir", "sea"]],
    "parameters": {
        "inflow": {"type": "arrayindexed", "values": (inflows * ML_A_DAY).tolist()},
        "intake": {
            "type": "supcbiintake",
            "inflow": "inflow",
            "rule": "rule.json",
            "flow_unit": "Ml/day",
        },
    },
    "recorders": {"supply": {"type": "numpyarraynoderecorder", "node": "town"}},
}

with tempfile.TemporaryDirectory() as folder:
    tuned.controller.save(Path(folder, "rule.json"))
    Path(folder, "network.json").write_text(json.dumps(network))
    model = Model.load(str(Path(folder, "network.json")))
model.run()

taken = model.recorders["supply"].data[:, 0] / ML_A_DAY
print(f"Mean intake: {taken.mean():.4f} m3/s in Pywr, {tuned.replay.abstraction:.4f} in replay")
