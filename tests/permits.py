"""Permits to test with, and a step written from the mathematics alone."""

import math

import numpy as np
from hypothesis import strategies as st

from supcbi import Permit, Record

EVERY_CONDITION = Permit(
    min_flow=np.linspace(1, 3, 12),
    max_intake=[6] * 6 + [0] + [4] * 5,
    min_intake=0.4,
    max_share=0.45,
    max_surplus_share=0.7,
    max_rise=0.02,
    max_fall=0.03,
)


def _condition(low, high):
    value = st.floats(low, high)
    return value | st.lists(value, min_size=12, max_size=12)


permits = st.fixed_dictionaries(
    {},
    optional={
        "min_flow": _condition(0, 10),
        "max_intake": _condition(2, 20),
        "min_intake": _condition(0, 2),
        "max_share": _condition(0, 1),
        "max_surplus_share": _condition(0, 1),
        "max_rise": _condition(0, 0.1),
        "max_fall": _condition(0, 0.1),
    },
).map(lambda conditions: Permit(**conditions))


def rough_river(seed, size=400, step=24.0):
    """Dated flows with gaps, dry days and a few negative values."""
    rng = np.random.default_rng(seed)
    flow = np.convolve(rng.gamma(0.5, 8, size), [0.6, 0.5, 0.3, 0.2], "same") - 0.3
    flow[rng.random(size) < 0.03] = 0
    flow[rng.random(size) < 0.03] = np.nan
    flow[size // 2 : size // 2 + 9] = np.nan
    return Record(flow, step, "2019-11-17")


def conditions_at(permit, record):
    """Each condition's value at each step."""
    months = record.to_series().index.month - 1
    return {name: np.broadcast_to(getattr(permit, name), 12)[months] for name in Permit.NAMES}


def plain_run(rule, record):
    """The intakes, and at each step the condition that last changed it."""
    z, dt, at = rule.h * record.step, record.step, conditions_at(rule.permit, record)
    keep, new = math.exp(-z), 1 + math.expm1(-z) / z if z else 0.0
    average, before, last, intakes, setters = rule.mean, None, None, [], []
    for t, inflow in enumerate(record.discharge):
        if math.isnan(inflow):
            intakes.append(math.nan)
            continue
        now = {name: values[t] for name, values in at.items()}
        before = inflow if before is None else before
        average = inflow if average is None else average
        average = keep * average + (1 - keep - new) * before + new * inflow
        surplus = inflow - now["min_flow"]
        floors = {"min_intake": now["min_intake"]}
        ceilings = {}
        if last is not None:
            floors["max_fall"] = last - now["max_fall"] * dt
            ceilings["max_rise"] = last + now["max_rise"] * dt
        ceilings |= {
            "max_intake": now["max_intake"],
            "min_flow": max(surplus, 0),
            "max_share": max(now["max_share"] * inflow, 0),
            "max_surplus_share": max(now["max_surplus_share"] * surplus, 0),
        }
        intake, setter = max(rule.gain * (average + rule.shift), 0), None
        for name, floor in floors.items():
            intake, setter = (floor, name) if floor > intake else (intake, setter)
        for name, ceiling in ceilings.items():
            intake, setter = (ceiling, name) if ceiling < intake else (intake, setter)
        intakes.append(last := intake)
        setters.append(setter)
        before = inflow
    return np.array(intakes), setters
