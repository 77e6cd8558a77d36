"""A step, a replay and a calibration, beside the same written with Python, NumPy and SciPy."""

import math
import re

import numpy as np
import pytest
from scipy import optimize, signal

import supcbi

from ...harness import Contender, comparison
from ..fitting.fit import storms

GAIN, H, MEAN, MIN_FLOW, MAX_INTAKE = 0.4, 0.05, 8.0, 1.9, 20.0
CLIPPING = {"min_flow": MIN_FLOW, "max_intake": MAX_INTAKE}
DECADE = 87_660


def controller():
    return supcbi.Controller(gain=GAIN, h=H, mean=MEAN, **CLIPPING)


def hourly_flow(n):
    """With no gap, which lfilter could not cross."""
    flow = storms(n + n // 40, 1.0)
    return flow[~np.isnan(flow)][:n]


def weights(h):
    """Of the last average, the last inflow and the new inflow, for a step of an hour."""
    keep, new = math.exp(-h), 1 + math.expm1(-h) / h
    return keep, 1 - keep - new, new


def filtered(flow, h, start):
    keep, last, new = weights(h)
    return signal.lfilter([new, last], [1, -keep], flow, zi=[keep * start + last * flow[0]])[0]


def clipped(asked, flow):
    return np.clip(asked, 0, np.clip(flow - MIN_FLOW, 0, MAX_INTAKE))


class PlainController:
    def __init__(self, inflow):
        self.weights, self.average, self.last = weights(H), MEAN, inflow

    def step(self, inflow, dt):
        keep, last, new = self.weights
        self.average = keep * self.average + last * self.last + new * inflow
        self.last = inflow
        return max(0.0, min(GAIN * self.average, MAX_INTAKE, inflow - MIN_FLOW))


@comparison("Controller.step from Python", unit="step", peer="plain Python", max_seconds=150e-9)
def step(_):
    flow = hourly_flow(10_000).tolist()

    def run(rule):
        return [rule.step(inflow, 1.0) for inflow in flow]

    ours, plain = controller(), PlainController(flow[0])
    np.testing.assert_allclose(run(ours), run(plain), rtol=1e-12)
    return Contender(lambda: run(ours), len(flow)), Contender(lambda: run(plain), len(flow))


def replays(n):
    flow, rule = hourly_flow(n), controller()

    def peer():
        return clipped(GAIN * filtered(flow, H, MEAN), flow)

    np.testing.assert_allclose(supcbi.replay(rule, flow, step=1).intake, peer(), 1e-12, 1e-12)
    return Contender(lambda: supcbi.replay(rule, flow, step=1), n), Contender(peer, n)


REPLAY = {"unit": "value", "peer": "lfilter and clip, with no statistics", "min_ratio": 1}


@comparison("replay, 10 years hourly", **REPLAY)
def replay_decade(_):
    return replays(DECADE)


@comparison("replay, 5 million values", **REPLAY)
def replay_long(_):
    return replays(5_000_000)


def intake_taking(flow, water, log_h):
    averages = filtered(flow, math.exp(log_h), flow.mean())
    gain = optimize.brentq(lambda g: clipped(g * averages, flow).mean() - water, 0, 10)
    return clipped(gain * averages, flow)


def cost_of(intake):
    return np.mean(np.diff(intake) ** 2)


def scipy_calibrate(flow, water, max_cost):
    """Roots for the gain inside one for h: it trusts the cost to be monotone, as ours does not."""

    def excess_cost(log_h):
        return cost_of(intake_taking(flow, water, log_h)) - max_cost

    log_h = optimize.brentq(excess_cost, -3, 5, xtol=1e-4)
    return np.var(flow - intake_taking(flow, water, log_h))


@comparison(
    "calibrate, 10 years hourly, with the split-half check",
    unit="rule",
    peer="brentq on lfilter: one local root, no check",
    max_seconds=0.5,
)
def calibrate(_):
    flow = hourly_flow(DECADE)

    def ours():
        tuned = supcbi.calibrate(flow, step=1, abstraction=2, max_cost=0.03, **CLIPPING)
        assert tuned.split.second_half
        return tuned

    np.testing.assert_allclose(ours().replay.variance, scipy_calibrate(flow, 2, 0.03), rtol=1e-3)
    return Contender(ours), Contender(lambda: scipy_calibrate(flow, 2, 0.03))


def scipy_most_water(flow, ceiling, max_cost):
    """A root for the water around a minimum over h, which it trusts to be the only one."""

    def excess_cost(water):
        def cost(log_h):
            return cost_of(intake_taking(flow, water, log_h))

        least = optimize.minimize_scalar(cost, bounds=(-14, 3), options={"xatol": 0.05})
        return least.fun - max_cost

    return optimize.brentq(excess_cost, ceiling / 100, ceiling, rtol=1e-4)


@comparison(
    "calibrate, 10 years hourly, refused with what can be had",
    unit="refusal",
    peer="brentq on minimize_scalar: the most water only",
    max_seconds=0.5,
)
def refusal(_):
    flow, water, max_cost = hourly_flow(DECADE), 2, 1e-3

    def ours():
        with pytest.raises(supcbi.InfeasibleError) as caught:
            supcbi.calibrate(flow, step=1, abstraction=water, max_cost=max_cost, **CLIPPING)
        return float(re.findall(r"can be had is (\S+)", str(caught.value))[0])

    np.testing.assert_allclose(ours(), scipy_most_water(flow, water, max_cost), rtol=2e-3)
    return Contender(ours), Contender(lambda: scipy_most_water(flow, water, max_cost))
