"""The empirical autocorrelation of a record with gaps, and the model's least-squares fit to it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.checks import FloatArray, Values
from ..model import gamma_acf
from .spans import YEAR

MIN_ALPHA = 1.01
# The model's ACF is then within 0.003 of an exponential.
MAX_ALPHA = 100.0
# A lag with fewer valid pairs says too little to be fitted, or to end the fitted range.
MIN_PAIRS = 10

# Most rivers lose their correlation within this, and fewer lags make a long record much quicker.
_USUAL_REACH = 1.5 * YEAR
_FEWEST_LAGS = 2048
# Lags within 1% of each other are pooled: millions become a thousand, and the fit hardly moves.
_POOL_WIDTH = 0.01
# The search runs over log(alpha - 1) and log((alpha - 1) decay), the ACF's first slope per step,
# which stays put as alpha runs off towards an exponential.
_LOW = np.array([math.log(MIN_ALPHA - 1), -40.0])
_HIGH = np.array([math.log(MAX_ALPHA - 1), 40.0])
_FIRST_EXPONENTS = (0.05, 0.15, 0.4, 1.0, 3.0, 20.0)
_FIRST_DAMPING = 1e-3
_LONGEST_MOVE = 2.0
_MAX_ITERATIONS = 200
_TOLERANCE = 1e-7


class Pools(NamedTuple):
    """An ACF averaged over runs of neighbouring lags: the mean lag in steps, and how many.

    `acf` and `counts` may have a row for each of several ACFs. A count of 0 leaves a pool out.
    """

    lags: FloatArray
    acf: FloatArray
    counts: FloatArray


def fft_length(least: int) -> int:
    """A length of small prime factors, at most 12% above `least`."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in (1, 3, 5, 9, 15, 25, 27, 45))


def empirical_acf(
    anomalies: FloatArray, valid: NDArray[np.bool_], variance: float, step: float
) -> tuple[FloatArray, FloatArray]:
    """The ACF from lag 0 and its numbers of pairs. `anomalies` is 0 in gaps.

    It reaches half the record, or less on a long one where it has stopped being positive by then.
    """
    half = anomalies.size // 2 + 1
    for n_lags in sorted({min(max(round(_USUAL_REACH / step), _FEWEST_LAGS), half), half}):
        if valid.all():
            pairs = anomalies.size - np.arange(n_lags, dtype=np.float64)
        else:
            pairs = np.rint(_lagged_products(valid, n_lags))
        acf = correlation(_lagged_products(anomalies, n_lags), pairs, variance)
        if (acf <= 0).any():
            break
    return acf, pairs


def correlation(products: FloatArray, pairs: FloatArray, variance: Values) -> FloatArray:
    """The mean product over the variance, or NaN where there are too few pairs."""
    return products / np.where(pairs >= MIN_PAIRS, pairs * variance, np.nan)


def _lagged_products(values: Values, n_lags: int) -> FloatArray:
    """The sums of products at each lag, by segments whose transforms fit in the cache."""
    width = fft_length(n_lags)
    # A segment pairs with itself and the next one, and a delay of `width` alternates the signs.
    delay = np.ones(width + 1)
    delay[1::2] = -1
    total, previous = np.zeros((2, width + 1), dtype=np.complex128)
    for start in range(0, values.size, width):
        spectrum = np.fft.rfft(values[start : start + width].astype(np.float64), 2 * width)
        conjugate = spectrum.conj()
        total += spectrum * (conjugate + delay * previous)
        previous = conjugate
    return np.fft.irfft(total, 2 * width)[:n_lags]


def in_positive_run(acf: FloatArray) -> NDArray[np.bool_]:
    """Where a known value comes before the first that is not positive, along the last axis."""
    return (acf > 0) & ~np.logical_or.accumulate(acf <= 0, axis=-1)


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


def fit_acf(pools: Pools) -> tuple[FloatArray, FloatArray]:
    """The least-squares alpha and decay per step of each row of `pools.acf`.

    This is Levenberg-Marquardt within bounds, run on all the rows in step.
    """
    lags, acf, counts = pools.lags, np.atleast_2d(pools.acf), np.atleast_2d(pools.counts)
    point = _first_guess(lags, acf, counts)
    error, gradient, curvature = _linearized(lags, acf, counts, point)
    damping = np.full(len(point), _FIRST_DAMPING)
    for _ in range(_MAX_ITERATIONS):
        free = np.where(gradient > 0, point > _LOW, point < _HIGH)
        system = curvature * free[:, None] * free[:, :, None]
        system += np.eye(2) * (damping[:, None, None] * curvature + 1e-100)
        move = np.linalg.solve(system, -(gradient * free)[..., None])[..., 0]
        move /= np.maximum(np.abs(move).max(axis=1, keepdims=True) / _LONGEST_MOVE, 1)
        trial = np.clip(point + move, _LOW, _HIGH)
        rows = np.flatnonzero(np.abs(trial - point).max(axis=1) > _TOLERANCE)
        if rows.size == 0:
            break
        there = _linearized(lags, acf[rows], counts[rows], trial[rows])
        better = there[0] < error[rows]
        moved, stayed = rows[better], rows[~better]
        point[moved] = trial[moved]
        error[moved], gradient[moved], curvature[moved] = (part[better] for part in there)
        damping[moved] = np.maximum(damping[moved] / 10, 1e-10)
        damping[stayed] = np.maximum(damping[stayed] * 10, _FIRST_DAMPING)
    log_exponent, log_slope = point.T
    alpha = np.where(log_exponent < _HIGH[0], 1 + np.exp(log_exponent), MAX_ALPHA)
    return alpha, np.exp(log_slope - log_exponent)


def _first_guess(lags: FloatArray, acf: FloatArray, counts: FloatArray) -> FloatArray:
    """The best of a grid of curves, from heavy-tailed to exponential and from quick to slow."""
    half_lives = np.geomspace(lags[0] / 10, lags[-1], 16)
    exponents, half_lives = (grid.ravel() for grid in np.meshgrid(_FIRST_EXPONENTS, half_lives))
    decays = (2 ** (1 / exponents) - 1) / half_lives
    curves = gamma_acf(1 + exponents, decays, lags[:, None])
    # The squared error, less the part that is the same for every curve.
    best = (counts @ curves**2 - 2 * (counts * acf) @ curves).argmin(axis=1)
    return np.log([exponents[best], exponents[best] * decays[best]]).T


def _linearized(
    lags: FloatArray, acf: FloatArray, counts: FloatArray, point: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each row's squared error, and half its gradient and its Gauss-Newton curvature."""
    exponent, slope = np.exp(point.T[..., None])
    scaled = slope / exponent * lags
    curve = gamma_acf(1 + exponent, 1.0, scaled)
    fraction = scaled / (1 + scaled)
    falloff = -exponent * curve
    # The residual, then its derivative along each coordinate.
    terms = np.stack([curve - acf, falloff * (np.log1p(scaled) - fraction), falloff * fraction], 1)
    products = (terms * counts[:, None]) @ terms.swapaxes(1, 2)
    return products[:, 0, 0], products[:, 0, 1:], products[:, 1:, 1:]
