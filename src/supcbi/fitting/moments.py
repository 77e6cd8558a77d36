"""The jump parameters c1, c2, A and B from the mean, variance, skewness and kurtosis.

With u = 1 / (1 - c1) and cv = standard deviation / (mean - baseflow), the model's skewness is cv
times a line in u and its excess kurtosis is cv² times a parabola in u. So the best c1 for a given
mean and variance is the minimum of a quartic, and the four-moment fit is a search over cv alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.checks import (
    Domain,
    FloatArray,
    Values,
    check_choice,
    checked,
    common_shape,
    refuse_where,
)
from ..model import ALPHA, FLOW, SCALE, SupCBI

METHODS = ("mean-variance", "four-moment")
# The model recovers D as 1 - B M1, which loses its digits as D nears 0.
D_DOMAIN = Domain(1e-6, 1, "[]", "D is 1 - B*M1: 1 means no self-excitation, and 0.5 is usual")
_SHAPE = Domain(-1e12, 1e12, "[]", "No record is long enough to give more")

# At -50 the skewness and kurtosis are within a few per cent of their limits as c1 -> -inf.
MIN_C1 = -50.0
MAX_C1 = 0.9999
# With log M1 this small, A and B stay inside float64 at every scale that a model allows.
_MAX_LOG_M1 = 400.0
# A relative error needs something to divide by, also where the statistic is 0.
_LEAST_DIVISOR = 1e-6
# The four-moment search: cv within a factor of 1000, and then ever finer grids around the best.
_CV_GRIDS = (np.log(1e3) * np.linspace(-1, 1, 113), *(np.linspace(-1, 1, 17),) * 8)
_CELLS_AT_ONCE = 1024


class Statistics(NamedTuple):
    """The four statistics that a fit matches, in m³/s."""

    mean: Values
    variance: Values
    skewness: Values
    excess_kurtosis: Values

    @classmethod
    def from_power_means(cls, centre: float, means: FloatArray) -> "Statistics":
        """From the means of the first four powers of (discharge - centre)."""
        shift, square, cube, fourth = means
        variance = square - shift**2
        third_moment = cube - shift * (3 * variance + shift**2)
        fourth_moment = fourth - shift * (4 * third_moment + shift * (6 * variance + shift**2))
        return cls(
            centre + shift, variance, third_moment / variance**1.5, fourth_moment / variance**2 - 3
        )


class Recipe(NamedTuple):
    """The options of a fit, which its resamples share."""

    D: float
    baseflow: float | None
    method: str

    def baseflow_for(self, least_flow: Values) -> Values:
        """The given baseflow, or else the least flow but at least 0."""
        if self.baseflow is None:
            return np.maximum(least_flow, 0.0)
        return np.full_like(least_flow, self.baseflow)

    def model(self, target: Statistics, alpha: Values, decay: Values, baseflow: Values) -> SupCBI:
        """`fit_moments` with these options."""
        return fit_moments(
            **target._asdict(),
            alpha=alpha,
            decay=decay,
            baseflow=baseflow,
            D=self.D,
            method=self.method,
        )


def power_sums(anomalies: FloatArray) -> FloatArray:
    """The sums of the first four powers."""
    squares = anomalies * anomalies
    return np.array([anomalies.sum(), squares.sum(), squares @ anomalies, squares @ squares])


def fit_moments(
    *,
    mean: ArrayLike,
    variance: ArrayLike,
    skewness: ArrayLike,
    excess_kurtosis: ArrayLike,
    alpha: ArrayLike,
    decay: ArrayLike,
    baseflow: ArrayLike,
    D: ArrayLike = 0.5,
    method: str = "mean-variance",
) -> SupCBI:
    """The model with a given autocorrelation that comes closest to a river's statistics.

    "mean-variance" matches the mean and the variance exactly, and chooses c1 for the least squared
    relative error in skewness and excess kurtosis. "four-moment" minimizes that error over all
    four. The numbers broadcast, and a NaN in an array gives a missing cell of the model.

    >>> model = fit_moments(mean=12, variance=500, skewness=12, excess_kurtosis=220,
    ...                     alpha=2.2, decay=0.03, baseflow=1.3)
    >>> round(model.mean, 9), round(model.variance, 9), round(model.c1, 2)
    (12.0, 500.0, 0.81)
    """
    check_choice("method", method, METHODS)
    given = {
        "mean": checked("mean", mean, SCALE),
        "variance": checked("variance", variance, SCALE),
        "skewness": checked("skewness", skewness, _SHAPE),
        "excess_kurtosis": checked("excess_kurtosis", excess_kurtosis, _SHAPE),
        "baseflow": checked("baseflow", baseflow, FLOW),
        "D": checked("D", D, D_DOMAIN),
        "alpha": checked("alpha", alpha, ALPHA),
        "decay": checked("decay", decay, SCALE),
    }
    shape = common_shape({name: array.shape for name, array in given.items()})
    if not shape:
        for name, value in given.items():
            refuse_where(np.isnan(value), name, "be a number", value)
    *_, baseflow, D, alpha, decay = given.values()
    refuse_where(baseflow >= given["mean"], "baseflow", "lie below the mean", baseflow)

    cells = np.reshape(np.broadcast_arrays(*given.values()), (len(given), -1))
    found = np.full((3, cells.shape[1]), np.nan)
    known = np.flatnonzero(~np.isnan(cells).any(axis=0))
    for start in range(0, known.size, _CELLS_AT_ONCE):
        batch = known[start : start + _CELLS_AT_ONCE]
        found[:, batch] = _Match(Statistics(*cells[:4, batch]), *cells[4:6, batch]).best(method)
    c1, runoff, variance = found.reshape(3, *shape)

    c2 = (1 - c1) * runoff / (2 * D * variance)
    m1 = _first_jump_moment(c1, c2)
    A = runoff * decay * (alpha - 1) / m1
    return SupCBI(c1=c1, c2=c2, A=A, B=(1 - D) / m1, baseflow=baseflow, alpha=alpha, beta=decay / D)


def lowest_c1(runoff: Values, variance: Values, D: Values) -> Values:
    """`MIN_C1`, or more on a river so small or large that A and B would leave float64."""
    # By Stirling's formula, log M1 is close to (1 - c1) (log(2 D variance / runoff) - 1).
    growth = np.abs(np.log(2 * D * variance / runoff)) + 1
    return np.maximum(MIN_C1, 1 - _MAX_LOG_M1 / growth)


def _first_jump_moment(c1: Values, c2: Values) -> Values:
    """M1, which is the core's B M1 at B = 1."""
    return _core.statistics(c1, c2, 1.0, 1.0, 2.0, 1.0)[0]


class _Match:
    """The error of a model against the statistics of a row of cells."""

    def __init__(self, target: Statistics, baseflow: FloatArray, D: FloatArray) -> None:
        self.target, self.baseflow, self.D = target, baseflow, D
        self.runoff = target.mean - baseflow

        # Three models with a known u give the coefficients of the line and of the parabola.
        u = np.array([[0.5], [1.0], [2.0]])
        c1 = 1 - 1 / u
        B = (1 - D) / _first_jump_moment(c1, 1.0)
        _, runoff, variance, skewness, kurtosis = _core.statistics(c1, 1.0, 1.0, B, 2.0, 1.0)
        cv = np.sqrt(variance) / runoff
        powers = u ** np.arange(3)
        self.line = np.linalg.solve(powers[:2, :2], (skewness / cv)[:2])
        self.parabola = np.linalg.solve(powers, kurtosis / cv**2)

    def best(self, method: str) -> tuple[FloatArray, FloatArray, FloatArray]:
        """c1, the mean runoff and the variance."""
        runoff, variance = self.runoff, self.target.variance
        if method == "four-moment":
            runoff, variance, _ = self._best_scale(self._best_stretch())
        return self._best_c1(runoff, variance)[0], runoff, variance

    def _best_stretch(self) -> FloatArray:
        """The model's cv over the target's, at the least error in all four statistics."""
        log_stretch, reach = np.zeros_like(self.runoff), 1.0
        for grid in _CV_GRIDS:
            trials = log_stretch + reach * grid[:, None]
            runoff, variance, error = self._best_scale(np.exp(trials))
            error += self._best_c1(runoff, variance)[1]
            log_stretch += reach * grid[error.argmin(axis=0)]
            reach *= grid[1] - grid[0]
        return np.asarray(np.exp(log_stretch))

    def _best_scale(self, stretch: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The runoff and variance with this cv that err least in mean and variance; the error."""
        share = self.runoff / self.target.mean
        # The unknown is the model's standard deviation over the target's.
        ratio, error = _least_squares((-share, share / stretch), (-1.0, 0.0, 1.0), 1e-6, 1e6)
        return self.runoff * ratio / stretch, self.target.variance * ratio**2, error

    def _best_c1(self, runoff: FloatArray, variance: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The c1 that errs least in skewness and kurtosis, and the error."""
        cv = np.sqrt(variance) / runoff
        lowest = lowest_c1(runoff, variance, self.D)
        u, error = _least_squares(
            _relative_error([cv * term for term in self.line], self.target.skewness),
            _relative_error([cv**2 * term for term in self.parabola], self.target.excess_kurtosis),
            1 / (1 - lowest),
            1 / (1 - MAX_C1),
        )
        return np.clip(1 - 1 / u, lowest, MAX_C1), error


def _relative_error(polynomial: list[FloatArray], target: FloatArray) -> tuple[FloatArray, ...]:
    """The coefficients of (polynomial - target) / |target|, lowest power first."""
    divisor = np.maximum(np.abs(target), _LEAST_DIVISOR)
    return (polynomial[0] - target) / divisor, *(term / divisor for term in polynomial[1:])


def _least_squares(
    line: tuple[Values, ...], parabola: tuple[Values, ...], low: Values, high: Values
) -> tuple[FloatArray, FloatArray]:
    """The x in [low, high] with the least line(x)² + parabola(x)², and that sum."""
    (a0, a1), (b0, b1, b2) = line, parabola
    # The derivative is a cubic, whose roots are the eigenvalues of its companion matrix. A minimum
    # on a bound has a root beyond that bound, so clipping the roots covers it.
    cubic = np.broadcast_arrays(3 * b1 * b2, a1 * a1 + b1 * b1 + 2 * b0 * b2, a0 * a1 + b0 * b1)
    companion = np.zeros((*cubic[0].shape, 3, 3))
    companion[..., 0, :] = np.moveaxis(cubic / np.negative(2 * b2 * b2), 0, -1)
    companion[..., 1, 0] = companion[..., 2, 1] = 1
    x = np.clip(np.moveaxis(np.linalg.eigvals(companion).real, -1, 0), low, high)
    errors = (a0 + a1 * x) ** 2 + (b0 + x * (b1 + b2 * x)) ** 2
    return np.take_along_axis(x, errors.argmin(axis=0)[None], axis=0)[0], errors.min(axis=0)
