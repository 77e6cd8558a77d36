"""Made-up records for the tests of the fit."""

import math

import numpy as np
from scipy import signal


def ar1(n, rho, seed=0):
    noise = np.random.default_rng(seed).normal(size=n + 1000)
    return signal.lfilter([math.sqrt(1 - rho**2)], [1, -rho], noise)[1000:]


def river(n=20_000, seed=0):
    """Storms that drain through reservoirs of three speeds, above a baseflow."""
    rng = np.random.default_rng(seed)
    flow = 2.0
    for rho, rate in ((0.5, 0.1), (0.85, 0.02), (0.97, 0.002)):
        storms = rng.gamma(1.0, 20.0, n + 1000) * (rng.random(n + 1000) < rate)
        flow = flow + signal.lfilter([1], [1, -rho], storms)[1000:]
    return flow


def with_gaps(flow, share=0.3, seed=1):
    flow = np.where(np.random.default_rng(seed).random(flow.size) < share, np.nan, flow)
    flow[flow.size // 3 : flow.size // 3 + flow.size // 10] = np.nan
    return flow
