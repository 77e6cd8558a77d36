"""Bootstrap intervals on a fit, and on the rule that is solved from it."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import FloatArray, checked_count
from ..fitting import Fit, FitWarning
from ..fitting.bootstrap import MAX_RESAMPLES
from ..solving import solve

LEVEL = 0.9


class Interval(NamedTuple):
    """The record's own estimate, and the range in which most resamples lie."""

    estimate: float
    low: float
    high: float


class Intervals(NamedTuple):
    """Intervals that hold the middle `level` of the resamples, by the name of the field."""

    level: float
    resamples: int
    seed: int
    model: dict[str, Interval]
    # Empty where no abstraction was asked for.
    solution: dict[str, Interval]
    # Resamples that could not be fitted, or that have no rule.
    left_out: int


def check_resamples(bootstrap: int | None) -> None:
    """Refuse, before the work, a number of resamples that gives no interval."""
    if bootstrap is not None:
        checked_count("bootstrap", bootstrap, 2, MAX_RESAMPLES)


def bootstrap_intervals(
    fitted: Fit,
    problem: Mapping[str, Any] | None,
    resamples: int,
    seed: int,
    progress: Callable[[], object] | None = None,
) -> Intervals:
    """Refit resamples of the record, and solve each with the keywords `problem`, if given."""
    best = solve(fitted.model, **problem) if problem else None
    # The result counts the resamples that failed.
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        models = fitted.bootstrap(resamples, seed, progress=progress)
    of_model = _intervals(fitted.model, models, ("mean", "variance", "alpha", "decay"))
    of_solution, last = {}, models.mean
    if problem:
        solutions = solve(models, **problem)
        of_solution, last = _intervals(best, solutions, ("gain", "h", "variance")), solutions.h
    return Intervals(LEVEL, resamples, seed, of_model, of_solution, int(np.isnan(last).sum()))


def _intervals(own: object, resampled: object, names: tuple[str, ...]) -> dict[str, Interval]:
    return {name: Interval(getattr(own, name), *_ends(getattr(resampled, name))) for name in names}


def _ends(values: FloatArray) -> list[float]:
    known = values[~np.isnan(values)]
    if not known.size:
        return [np.nan, np.nan]
    # h may be infinite, so nothing is interpolated.
    ends = np.quantile(known, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], method="nearest")
    return [float(end) for end in ends]
