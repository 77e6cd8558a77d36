"""The problem solved again in mpmath, with nothing from the library."""

import math
from types import SimpleNamespace

import mpmath as mp

DIGITS = 40


def scaled_expint(order, x):
    """exp(x) E_order(x)."""
    if order < 40 and x < 200:
        return mp.exp(x) * mp.expint(order, x)
    if x > 1e25 * order:
        return 1 / (x + order)
    # mpmath's own series is slow here, and the integrand is a plain decay.
    scale = 1 / (x + order)
    return scale * mp.quad(
        lambda t: mp.exp(-x * scale * t - order * mp.log1p(scale * t)),
        [0, 8, 32, 128, 512],
        method="gauss-legendre",
    )


def shares(alpha, x):
    """S and T of the gamma law."""
    with mp.workdps(DIGITS):
        a, x = mp.mpf(float(alpha)) - 1, mp.mpf(x)
        T = a * scaled_expint(a + 1, x)
        return (1 - T if T < 1 - 1e-12 else x * scaled_expint(a, x)), T


def performance(river, h, gain, shares_at=None):
    """J, K and P on the runoff basis."""
    with mp.workdps(DIGITS):
        h, g, V = mp.mpf(h), mp.mpf(gain), mp.mpf(river.variance)
        S, T = shares_at(h) if shares_at else shares(river.alpha, h / river.decay)
        return SimpleNamespace(
            h=h,
            variance=V * (T + (1 - g) ** 2 * S),
            cost=g**2 * V * h**2 * T,
            alteration=g**2 * ((mp.mpf(river.mean) - river.baseflow) ** 2 + V * S),
        )


def optimum(river, gain, field, limit, near, shares_at=None):
    """The rule whose `field` equals `limit`, by secant steps from h = `near`."""
    with mp.workdps(DIGITS):

        def excess(log_h):
            return mp.log(
                getattr(performance(river, mp.exp(log_h), gain, shares_at), field) / limit
            )

        start = mp.mpf(math.log(near))
        log_h = mp.findroot(excess, (start - 1e-7, start + 1e-7), tol=1e-40, verify=False)
        assert abs(excess(log_h)) < 1e-18
        return performance(river, mp.exp(log_h), gain, shares_at)


def gamma_quantile_error(shape, p, x):
    """The relative error of `x` as the p quantile, to first order."""
    with mp.workdps(DIGITS + 20):
        s, p, x = mp.mpf(float(shape)), mp.mpf(1) * p, mp.mpf(float(x))
        x_density = mp.exp(s * mp.log(x) - x - mp.loggamma(s))
        below = x_density / s * mp.hyp1f1(1, s + 1, x, maxterms=10**6)
        return float(abs(below - p) / x_density)


def relative_error(found, exact):
    with mp.workdps(DIGITS):
        return float(abs(mp.mpf(float(found)) / exact - 1))
