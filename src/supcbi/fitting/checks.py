"""How far a fit can be trusted: each check is a figure beside its limit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._support.checks import FloatArray, Values
from ..model import SupCBI
from ..records import Record
from . import categories
from .acf import MAX_ALPHA, MIN_ALPHA, Pools
from .moments import MAX_C1, Statistics, lowest_c1
from .spans import YEAR, span_text

# The memory is the lag at which the fitted ACF has fallen to this.
FADED = 0.1
_MIN_REPEATED_MONTHS = 8

MAX_MEMORY_SHARE = 0.05
MAX_SEASONAL_SHARE = 0.2
MAX_GAP_SHARE = 0.1
MAX_ZERO_SHARE = 0.05
MAX_ACF_ERROR = 0.15
MAX_MEAN_VARIANCE_ERROR = 0.05
MAX_SKEWNESS_ERROR = 0.3
MAX_KURTOSIS_ERROR = 0.5

_WARNINGS = {
    "alpha_bound": categories.AlphaBoundWarning,
    "c1_bound": categories.C1BoundWarning,
    "long_memory": categories.LongMemoryWarning,
    "annual_cycle": categories.AnnualCycleWarning,
    "gaps": categories.GapsWarning,
    "zeros": categories.ZerosWarning,
    "acf_match": categories.ACFMismatchWarning,
    "mean_variance_match": categories.MeanVarianceMismatchWarning,
    "skewness_match": categories.SkewnessMismatchWarning,
    "kurtosis_match": categories.KurtosisMismatchWarning,
}


@dataclass(frozen=True)
class Check:
    """One check of a fit. `message` gives the figures and, where it failed, the remedy.

    `value` is finite, or None where the record is too short to tell.
    """

    name: str
    passed: bool
    value: float | None
    limit: float
    message: str

    @property
    def category(self) -> type[categories.FitWarning]:
        """The warning that `fit` gives when this check fails."""
        return _WARNINGS[self.name]

    def __str__(self) -> str:
        return f"{self.name}: {self.message}"


def run_checks(
    model: SupCBI, record: Record, empirical: Statistics, anomalies: FloatArray, pools: Pools
) -> tuple[Check, ...]:
    """Every check. `anomalies` is the discharge less its mean, and 0 in gaps."""
    return (
        _alpha_bound(model),
        _c1_bound(model),
        _long_memory(model, record),
        _annual_cycle(record, anomalies, empirical.variance),
        _gaps(record),
        _zeros(record),
        _acf_match(model, pools, record.step),
        _mean_variance_match(model, empirical),
        _shape_match("skewness", model.skewness, empirical.skewness, MAX_SKEWNESS_ERROR),
        _shape_match(
            "kurtosis", model.excess_kurtosis, empirical.excess_kurtosis, MAX_KURTOSIS_ERROR
        ),
    )


def _at_most(name: str, value: float, limit: float, finding: str, remedy: str) -> Check:
    passed = bool(value <= limit)
    return Check(name, passed, float(value), limit, finding if passed else f"{finding}. {remedy}")


def _inside(parameter: str, value: float, bounds: dict[float, str]) -> Check:
    """Whether `value` is off both `bounds`, each of which comes with what it means."""
    low, high = bounds
    nearest = low if value - low < high - value else high
    passed = not math.isclose(value, nearest, rel_tol=1e-6)
    if passed:
        message = f"{parameter} is {value:.4g}, inside its bounds of {low:.4g} and {high:.4g}"
    else:
        side = "lower" if nearest == low else "upper"
        message = f"{parameter} is on its {side} bound of {nearest:.4g}: {bounds[nearest]}"
    return Check(f"{parameter}_bound", passed, value, nearest, message)


def _alpha_bound(model: SupCBI) -> Check:
    bounds = {
        MIN_ALPHA: "the autocorrelation hardly fades. Look for a trend, a jump or a change of "
        "rating in the record, and fit a homogeneous part of it",
        MAX_ALPHA: "the autocorrelation falls like an exponential or faster, as it does with "
        "strong seasons or a short record. The model is usable, but read no meaning into alpha "
        "or beta alone",
    }
    return _inside("alpha", model.alpha, bounds)


def _c1_bound(model: SupCBI) -> Check:
    lowest = float(lowest_c1(model.mean - model.baseflow, model.variance, model.D))
    scope = "The optimal rule does not depend on c1, but simulated floods do"
    bounds = {
        lowest: f"the record's floods are milder than the model can make them. {scope}",
        MAX_C1: f"a few values tower over the record: make sure that they are real. {scope}",
    }
    return _inside("c1", model.c1, bounds)


def _long_memory(model: SupCBI, record: Record) -> Check:
    memory = (FADED ** (-1 / (model.alpha - 1)) - 1) / model.decay
    observed = record.n_valid * record.step
    return _at_most(
        "long_memory",
        memory / observed,
        MAX_MEMORY_SHARE,
        f"the fitted autocorrelation takes {span_text(memory)} to fall to {FADED}, against "
        f"{span_text(observed)} of data (limit {MAX_MEMORY_SHARE:.0%} of that)",
        "The record holds few independent spells, so its variance and memory are likely too low "
        "and bootstrap intervals too narrow: use a longer record",
    )


def _annual_cycle(record: Record, anomalies: FloatArray, variance: float) -> Check:
    """The variance of the monthly means, from products of the same month in different years.

    Leaving out products within one year keeps a single wet spell from passing as a season.
    """
    months = (np.arange(anomalies.size) * (12 * record.step / YEAR)).astype(np.intp)
    products = _products_across_years(months, anomalies)
    pairs = _products_across_years(months, ~np.isnan(record.discharge))
    if np.count_nonzero(pairs) < _MIN_REPEATED_MONTHS:
        message = f"not tested: it takes {_MIN_REPEATED_MONTHS} months that each occur in two years"
        return Check("annual_cycle", True, None, MAX_SEASONAL_SHARE, message)
    share = np.clip(products.sum() / pairs.sum() / variance, 0, 1)
    return _at_most(
        "annual_cycle",
        share,
        MAX_SEASONAL_SHARE,
        f"the annual cycle makes {share:.0%} of the variance (limit {MAX_SEASONAL_SHARE:.0%})",
        "The model has no seasons and takes them for memory: calibrate the rule on the record, "
        "or fit each season with the others set to NaN",
    )


def _products_across_years(months: NDArray[np.intp], terms: Values) -> Values:
    """For each month of the year, the sum of the products of terms from different years."""
    sums = np.bincount(months, terms, 12 * (months[-1] // 12 + 1)).reshape(-1, 12)
    return sums.sum(axis=0) ** 2 - (sums**2).sum(axis=0)


def _gaps(record: Record) -> Check:
    share = 1 - record.n_valid / record.discharge.size
    return _at_most(
        "gaps",
        share,
        MAX_GAP_SHARE,
        f"{share:.1%} of the record is missing (limit {MAX_GAP_SHARE:.0%})",
        "Gaps are left out, which biases the fit if they fall in floods, droughts or one season: "
        "look at the hydrograph",
    )


def _zeros(record: Record) -> Check:
    share = np.count_nonzero(record.discharge <= 0) / record.n_valid
    return _at_most(
        "zeros",
        share,
        MAX_ZERO_SHARE,
        f"{share:.1%} of the flows are zero or negative (limit {MAX_ZERO_SHARE:.0%})",
        "The model never runs dry: calibrate the rule on the record, with a minimum flow",
    )


def _acf_match(model: SupCBI, pools: Pools, step: float) -> Check:
    fitted = model.acf(pools.lags * step)
    errors = np.abs(fitted - pools.acf)
    worst = errors.argmax()
    return _at_most(
        "acf_match",
        errors[worst],
        MAX_ACF_ERROR,
        f"the autocorrelation is off by up to {errors[worst]:.2f} (limit {MAX_ACF_ERROR}): "
        f"{fitted[worst]:.2f} against the record's {pools.acf[worst]:.2f} at a lag of "
        f"{span_text(pools.lags[worst] * step)}",
        "The predicted variance and cost may be far off: replay the rule on the record",
    )


def _mean_variance_match(model: SupCBI, empirical: Statistics) -> Check:
    in_mean = abs(model.mean / empirical.mean - 1)
    in_variance = abs(model.variance / empirical.variance - 1)
    return _at_most(
        "mean_variance_match",
        max(in_mean, in_variance),
        MAX_MEAN_VARIANCE_ERROR,
        f"the mean is off by {in_mean:.1%} and the variance by {in_variance:.1%} "
        f"(limit {MAX_MEAN_VARIANCE_ERROR:.0%})",
        "The optimal rule depends on both: use the mean-variance method",
    )


def _shape_match(statistic: str, fitted: float, measured: float, limit: float) -> Check:
    # Near 0 a relative error means nothing, so the difference itself is judged.
    scale = max(abs(measured), 1.0)
    label = "excess kurtosis" if statistic == "kurtosis" else statistic
    return _at_most(
        f"{statistic}_match",
        abs(fitted - measured) / scale,
        limit,
        f"the {label} is {fitted:.3g} against the record's {measured:.3g} "
        f"(limit ±{limit * scale:.3g})",
        "The optimal rule does not depend on it, but do not take flood sizes from simulations",
    )
