"""The solver as one would write it without supcbi. Each finds x with x² T(alpha, x) = kappa."""

import math

import numba
import numpy as np
from scipy import optimize, special
from scipy.optimize import elementwise


def bracket(alpha, kappa, sqrt=np.sqrt):
    """From a / (x + alpha) <= T <= a / (x + a), widened by a hair against rounding."""
    a = alpha - 1
    half = kappa / (2 * a)
    low = half + sqrt(half * half + kappa)
    high = half + sqrt(half * half + kappa * alpha / a)
    return low * (1 - 1e-9), high * (1 + 1e-9)


def excess(x, alpha, kappa):
    return x * x * (alpha - 1) * special.hyperu(1.0, 2 - alpha, x) - kappa


def scipy_roots(alpha, kappa):
    found = elementwise.find_root(
        excess, bracket(alpha, kappa), args=(alpha, kappa), tolerances={"xrtol": 1e-12}
    )
    return found.x


def scipy_root(alpha, kappa):
    low, high = bracket(alpha, kappa, math.sqrt)
    return optimize.brentq(excess, low, high, args=(alpha, kappa), rtol=1e-12)


def numpy_picard(rates, weights, kappa):
    """On a lift of unit scale."""
    shares = weights / rates
    moments = shares * rates / shares.sum()
    roots = np.empty_like(kappa)
    for i, budget in enumerate(kappa):
        x, previous = math.sqrt(budget), 0.0
        while abs(x - previous) > 1e-12 * x:
            x, previous = math.sqrt(budget / (moments @ (1 / (rates + x)))), x
        roots[i] = x
    return roots


@numba.njit(fastmath=True, error_model="numpy")
def _exact_share(alpha, x):
    """T, by the textbook series or Lentz's fraction. It fails near whole alphas."""
    if x < 1.5:
        term, total, k = 1.0, 1 / (1 - alpha), 0
        while abs(term) > 1e-16:
            k += 1
            term *= -x / k
            total += term / (k + 1 - alpha)
        return (alpha - 1) * math.exp(x) * (math.gamma(1 - alpha) * x ** (alpha - 1) - total)
    b = x + alpha
    inverse = change = total = 1 / b
    k = 0
    while change > 1e-15 * total:
        k += 1
        b += 2
        numerator = k * (alpha + k - 1) * inverse
        inverse = 1 / (b - numerator)
        change *= numerator * inverse
        total += change
    return (alpha - 1) * total


@numba.njit(fastmath=True, error_model="numpy")
def numba_solve(alpha, max_cost, kappa_scale, decay, h, share):
    """Halley's method from the middle of the bracket, on this CPU's own instruction set."""
    for i in range(max_cost.size):
        a, kappa = alpha[i] - 1, max_cost[i] * kappa_scale
        half = kappa / (2 * a)
        x = half + math.sqrt(half * half + kappa * (a + 0.5) / a)
        for _ in range(50):
            T = _exact_share(alpha[i], x)
            slope = T - a * (1 - T) / x
            bend = slope + a * (slope + (1 - T) / x) / x
            f, df = x * x * T - kappa, x * (2 * T + x * slope)
            step = f / (df - f * (2 * T + x * (4 * slope + x * bend)) / (2 * df))
            x -= step
            if abs(step) < 1e-4 * x:
                break
        h[i], share[i] = x * decay, kappa / (x * x)


@numba.njit
def copy_only(first, second, h, odds, status):
    """The floor: reads the inputs and writes as much as `solve` stores."""
    for i in range(h.size):
        h[i], odds[i], status[i] = first[i], second[i], 0
