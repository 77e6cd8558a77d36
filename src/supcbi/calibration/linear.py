"""Where a search starts: the closed form for the record's autocorrelation."""

import numpy as np

from ..errors import InfeasibleError
from ..fitting.acf import empirical_acf, fit_acf, in_positive_run, pooled
from ..model import SCALE, Inflow
from ..records import Record
from ..solving import solve
from .limits import Limits


def rough_inflow(record: Record) -> Inflow | None:
    """The part of a fit that the solver needs. A start may be rough, so nothing is checked."""
    valid = ~np.isnan(record.discharge)
    anomalies = np.where(valid, record.discharge - record.mean, 0.0)
    variance = float(np.mean(anomalies[valid] ** 2))
    if SCALE.excludes(record.mean) or SCALE.excludes(variance):
        return None
    acf, _ = empirical_acf(anomalies, valid, variance, record.step)
    lags = np.flatnonzero(in_positive_run(acf))
    if lags.size < 3:
        return None
    (alpha,), (decay,) = fit_acf(pooled(acf[: lags[-1] + 1]))
    return Inflow(mean=record.mean, variance=variance, alpha=alpha, decay=decay / record.step)


def linear_h(inflow: Inflow | None, water: float, limits: Limits, shift: float) -> float:
    """The h of the optimal linear rule, or 0 where the model has none to offer."""
    if inflow is None:
        return 0.0
    try:
        best = solve(
            inflow,
            abstraction=water,
            max_cost=limits.max_cost,
            max_alteration=limits.max_alteration,
            alteration_basis="total",
            shift=shift,
        )
    except InfeasibleError:
        return 0.0
    return float(best.h)
