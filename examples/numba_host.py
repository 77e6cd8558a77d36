"""A Numba model that designs an intake and runs it, without returning to Python."""

import numba
import numpy as np

import supcbi
from supcbi import cython_api
from supcbi.cython_api import controller_init, controller_step, solve

H, SHIFT, GAIN = map(cython_api.SOLUTION_FIELDS.index, ("h", "shift", "gain"))
SOLUTION_SIZE = len(cython_api.SOLUTION_FIELDS)


@numba.njit(nogil=True)
def take_water(mean, variance, alpha, decay, abstraction, max_cost, inflow):
    """The intake for an hourly `inflow`, never leaving less than 1 m³/s."""
    rule = np.empty(SOLUTION_SIZE)
    status = solve(
        mean, variance, alpha, decay, 0.0, abstraction, max_cost, np.inf, 0.0, 0, rule.ctypes
    )
    if status == cython_api.INVALID or status >= supcbi.Status.INFEASIBLE:
        raise ValueError("there is no such rule")
    state = np.empty(cython_api.CONTROLLER_STATE_SIZE)
    controller_init(state.ctypes, rule[GAIN], rule[H], rule[SHIFT], mean, 1.0, np.nan)
    intake, taken = np.empty_like(inflow), np.empty(1)
    for hour in range(inflow.size):
        controller_step(state.ctypes, inflow[hour], 1.0, taken.ctypes)
        intake[hour] = taken[0]
    return intake


river = supcbi.hii_river(1, 180)
inflow = supcbi.simulate(river, 8760, seed=1)[0]
intake = take_water(river.mean, river.variance, river.alpha, river.decay, 5.0, 0.01, inflow)
print(f"A simulated year: {intake.mean():.2f} of {inflow.mean():.2f} m3/s taken")
