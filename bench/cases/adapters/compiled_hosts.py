"""The C interface, called a cell or a step at a time from a compiled loop."""

import math

import numba
import numpy as np

import supcbi
from supcbi import cython_api
from supcbi.cython_api import controller_init, controller_step, solve

from ...harness import Contender, comparison
from ..solving.solver import ABSTRACTION, HII, Sweep

MEAN, VARIANCE, DECAY = HII.mean, HII.variance, HII.decay
GAIN, H, MIN_FLOW = 0.4, 0.05, 2.0


@numba.njit
def solve_each(alpha, max_cost, h):
    rule = np.empty(10)
    for i in range(h.size):
        solve(
            MEAN, VARIANCE, alpha[i], DECAY, 0, ABSTRACTION, max_cost[i], np.inf, 0, 0, rule.ctypes
        )
        h[i] = rule[0]


@comparison("C interface: `solve`", unit="solve", peer="Numba, Halley's method", max_seconds=400e-9)
def one_solve(_):
    sweep, h = Sweep(own_alpha=True), np.empty(100_000)
    alpha = np.array(sweep.alpha)
    solve_each(alpha, sweep.limits["max_cost"], h)
    np.testing.assert_allclose(h, sweep.solution.h[: h.size], rtol=1e-12)
    return Contender(lambda: solve_each(alpha, sweep.limits["max_cost"], h), h.size), sweep.numba()


@numba.njit
def step_through(inflow, intake):
    state, taken = np.empty(cython_api.CONTROLLER_STATE_SIZE), np.empty(1)
    controller_init(state.ctypes, GAIN, H, 0, MEAN, MIN_FLOW, np.nan)
    for i in range(inflow.size):
        controller_step(state.ctypes, inflow[i], 1.0, taken.ctypes)
        intake[i] = taken[0]


@numba.njit
def step_inline(inflow, intake):
    kept = math.exp(-H)
    newest = 1 - (1 - kept) / H
    average, last = MEAN, inflow[0]
    for i in range(inflow.size):
        average = kept * average + ((1 - kept - newest) * last + newest * inflow[i])
        last = inflow[i]
        intake[i] = max(min(GAIN * average, last - MIN_FLOW), 0.0)


@comparison(
    "C interface: `controller_step`",
    unit="step",
    peer="the update inlined in Numba, unchecked",
    max_seconds=10e-9,
)
def one_step(_):
    inflow = supcbi.simulate(HII, 100_000, seed=0)[0]
    ours, theirs = np.empty_like(inflow), np.empty_like(inflow)
    step_through(inflow, ours)
    step_inline(inflow, theirs)
    np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-12)
    return (
        Contender(lambda: step_through(inflow, ours), inflow.size),
        Contender(lambda: step_inline(inflow, theirs), inflow.size),
    )
