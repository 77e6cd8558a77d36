"""Fitting and the bootstrap, beside the same estimator written with SciPy."""

import warnings

import numpy as np
from scipy import fft, optimize, signal, stats

import supcbi

from ...harness import Contender, comparison

PEER = "SciPy FFT, least_squares, minimize_scalar"


def storms(n, step):
    """Storms that drain through three reservoirs, with a gap."""
    rng = np.random.default_rng(0)
    flow = np.ones(n)
    for hours, interval in ((20, 300), (150, 1500), (1500, 30_000)):
        rain = rng.gamma(1.0, 20.0, n) * (rng.random(n) < step / interval)
        flow += signal.lfilter([1], [1, -np.exp(-step / hours)], rain)
    flow[n // 3 : n // 3 + n // 50] = np.nan
    return flow


def scipy_fit(flow, step):
    """alpha, decay and c1 by the mean-variance method at D = 0.5, with no checks."""
    valid = ~np.isnan(flow)
    known = flow[valid]
    n_lags = flow.size // 2
    length = fft.next_fast_len(flow.size + n_lags, real=True)
    spectra = fft.rfft([np.where(valid, flow - known.mean(), 0), valid], length)
    products, pairs = fft.irfft(np.abs(spectra) ** 2, length)[:, :n_lags]
    acf = products / pairs / known.var()
    acf = acf[: np.argmax(acf <= 0)]
    lags = step * np.arange(acf.size)
    found = optimize.least_squares(
        lambda x: (1 + np.exp(x[1]) * lags) ** -np.exp(x[0]) - acf,
        [0, -np.log(lags[np.argmax(acf < 0.5)])],
        bounds=([np.log(0.01), -40], [np.log(99), 40]),
    )

    cv = known.std() / (known.mean() - known.min())
    skewness, kurtosis = stats.skew(known), stats.kurtosis(known)

    def error(c1):
        u = 1 / (1 - c1)
        in_skewness = cv * (5 + 2 * u) / 3 / skewness - 1
        return in_skewness**2 + (cv**2 * (4 + 3.5 * u + u * u) / kurtosis - 1) ** 2

    c1 = optimize.minimize_scalar(error, bounds=(-50, 0.9999)).x
    return 1 + np.exp(found.x[0]), np.exp(found.x[1]), c1


def quiet_fit(flow, step):
    with warnings.catch_warnings(action="ignore", category=supcbi.FitWarning):
        return supcbi.fit(flow, step=step)


def fits(n, step):
    flow = storms(n, step)
    model = quiet_fit(flow, step).model
    np.testing.assert_allclose((model.alpha, model.decay, model.c1), scipy_fit(flow, step), 1e-2)
    return Contender(lambda: quiet_fit(flow, step)), Contender(lambda: scipy_fit(flow, step))


@comparison("fit, 10 years hourly, with its checks", unit="fit", peer=PEER, max_seconds=0.2)
def decade(_):
    return fits(87_660, 1.0)


@comparison("fit, 10 years every 5 minutes", unit="fit", peer=PEER)
def million_values(_):
    return fits(1_051_920, 1 / 12)


@comparison("1,000 resamples of 50 daily years", unit="resample", peer="the same, on joined years")
def bootstrap(_):
    flow = storms(50 * 365, 24.0)
    found, years, rng = quiet_fit(flow, 24.0), flow.reshape(50, 365), np.random.default_rng(0)

    def joined(n):
        return [scipy_fit(rng.choice(years, 50).ravel(), 24.0) for _ in range(n)]

    alpha = np.median(found.bootstrap(200, seed=0).alpha)
    np.testing.assert_allclose(alpha, np.median(joined(50), axis=0)[0], rtol=0.15)
    return Contender(lambda: found.bootstrap(1000, seed=0), 1000), Contender(lambda: joined(20), 20)
