"""The empirical autocorrelation of a record with gaps, and the model's least-squares fit to it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import FloatArray
from ..model import gamma_acf

MIN_ALPHA = 1.01
# The model's ACF is then within 0.003 of an exponential.
MAX_ALPHA = 100.0
# A lag with fewer valid pairs says too little to be fitted, or to end the fitted range.
MIN_PAIRS = 10

# Lags within 1% of each other are pooled: millions become a thousand, and the fit hardly moves.
_POOL_WIDTH = 0.01
# The search runs over log(alpha - 1) and log((alpha - 1) decay), the ACF's first slope per step,
# which stays put as alpha runs off towards an exponential.
_LOW = np.array([math.log(MIN_ALPHA - 1), -40.0])
_HIGH = np.array([math.log(MAX_ALPHA - 1), 40.0])
_FIRST_EXPONENTS = np.array([[0.03], [0.15], [0.5], [2.0], [20.0]])
_MAX_ITERATIONS = 200
_TOLERANCE = 1e-7


class Pools(NamedTuple):
    """An ACF averaged over runs of neighbouring lags: the mean lag in steps, and how many."""

    lags: FloatArray
    acf: FloatArray
    counts: FloatArray


def fft_length(least: int) -> int:
    """A length of small prime factors, at most 12% above `least`."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27, 45))


def empirical_acf(
    anomalies: FloatArray, valid: NDArray[np.bool_], variance: float
) -> tuple[FloatArray, FloatArray]:
    """The ACF and its number of pairs, at lags up to half the record. `anomalies` is 0 in gaps.

    Each lag is averaged over its valid pairs, and is NaN where it has too few.
    """
    n_lags = anomalies.size // 2 + 1
    if valid.all():
        pairs = anomalies.size - np.arange(n_lags, dtype=np.float64)
    else:
        pairs = np.rint(_lagged_products(valid.astype(np.float64), n_lags))
    divisor = np.where(pairs >= MIN_PAIRS, pairs * variance, np.nan)
    return _lagged_products(anomalies, n_lags) / divisor, pairs


def _lagged_products(values: FloatArray, n_lags: int) -> FloatArray:
    length = fft_length(values.size + n_lags)
    spectrum = np.fft.rfft(values, length)
    spectrum *= spectrum.conj()
    return np.fft.irfft(spectrum, length)[:n_lags]


def positive_run(acf: FloatArray) -> int:
    """How many values come before the first that is not positive. NaN does not end the run."""
    ended = acf <= 0
    return int(ended.argmax()) if ended.any() else acf.size


def pool_starts(n_lags: int) -> NDArray[np.intp]:
    """The first lag of each pool, for the lags 1 to `n_lags` - 1."""
    count = math.ceil(math.log(n_lags) / _POOL_WIDTH)
    starts = np.unique(np.exp(_POOL_WIDTH * np.arange(count + 1)).astype(np.intp))
    return starts[starts < n_lags]


def pooled(acf: FloatArray) -> Pools:
    """The known values of an ACF that starts at lag 0, pooled from lag 1 on."""
    starts = pool_starts(acf.size)
    known = ~np.isnan(acf)
    counts, lags, values = (
        np.add.reduceat(np.where(known, terms, 0.0), starts)
        for terms in (1.0, np.arange(acf.size), acf)
    )
    used = counts > 0
    return Pools(lags[used] / counts[used], values[used] / counts[used], counts[used])


def fit_acf(pools: Pools) -> tuple[float, float]:
    """The least-squares alpha, and the decay per step, by Levenberg-Marquardt within bounds."""
    point = _first_guess(pools)
    error, gradient, curvature = _linearized(pools, point)
    damping = 1e-3
    for _ in range(_MAX_ITERATIONS):
        pinned = np.where(gradient > 0, point <= _LOW, point >= _HIGH)
        system = np.where(pinned | pinned[:, None], 0, curvature)
        system += np.diag(damping * curvature.diagonal() + 1e-300)
        move = np.linalg.solve(system, np.where(pinned, 0, -gradient))
        trial = np.clip(point + move / max(1.0, np.abs(move).max() / 2), _LOW, _HIGH)
        if np.abs(trial - point).max() < _TOLERANCE:
            break
        there = _linearized(pools, trial)
        if there[0] < error:
            point, (error, gradient, curvature) = trial, there
            damping = max(damping / 10, 1e-10)
        else:
            damping = max(damping * 10, 1e-3)
    bounds = {_LOW[0]: MIN_ALPHA, _HIGH[0]: MAX_ALPHA}
    return bounds.get(point[0], 1 + math.exp(point[0])), math.exp(point[1] - point[0])


def _first_guess(pools: Pools) -> FloatArray:
    """The best of a few curves, from heavy-tailed to exponential, through points of the ACF."""
    anchors = np.searchsorted(pools.lags, pools.lags[-1] * np.array([0.002, 0.03, 0.15, 0.5]))
    heights = np.clip(pools.acf[anchors], 1e-3, 0.999)
    decays = (heights ** (-1 / _FIRST_EXPONENTS) - 1) / pools.lags[anchors]
    curves = gamma_acf(1 + _FIRST_EXPONENTS[..., None], decays[..., None], pools.lags)
    row, column = divmod(int(((curves - pools.acf) ** 2 @ pools.counts).argmin()), anchors.size)
    exponent = _FIRST_EXPONENTS[row, 0]
    return np.clip(np.log([exponent, exponent * decays[row, column]]), _LOW, _HIGH)


def _linearized(pools: Pools, point: FloatArray) -> tuple[float, FloatArray, FloatArray]:
    """The squared error, and half its gradient and Gauss-Newton curvature."""
    exponent, decay = math.exp(point[0]), math.exp(point[1] - point[0])
    curve = gamma_acf(1 + exponent, decay, pools.lags)
    scaled = decay * pools.lags
    fraction = scaled / (1 + scaled)
    slopes = -exponent * curve * np.array([np.log1p(scaled) - fraction, fraction])
    residuals = curve - pools.acf
    weighted = slopes * pools.counts
    return residuals**2 @ pools.counts, weighted @ residuals, weighted @ slopes.T
