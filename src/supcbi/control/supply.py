"""How regular the water is that an intake gets."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.checks import FloatArray
from ..records import Record
from .course import month_runs

_YEAR = 8766.0
# A year with less of its values than this would count a season as a year.
_WHOLE = 0.9


class Supply(NamedTuple):
    """The price of a steady river, for whoever needs the water. Gaps are left out.

    Attributes
    ----------
    driest_year
        The least mean intake of a calendar year, over that of the record. Only years with 90% of
        their values count: NaN if there is none. With no dates, years run from the first value.
    longest_stop
        The longest time with no intake, in hours.
    storage
        The reservoir that would turn the intake into a steady supply of its mean, in m³.
    """

    driest_year: float
    longest_stop: float
    storage: float


def supply_of(record: Record, intake: FloatArray) -> Supply:
    """Of an intake that is NaN in the record's gaps."""
    valid = ~np.isnan(intake)
    taken = intake[valid]
    mean = float(taken.mean())
    years = _years_of(record)[valid]
    counts = np.bincount(years)
    whole = counts * record.step >= _WHOLE * _YEAR
    yearly = np.bincount(years, taken)[whole] / counts[whole]
    stops = np.diff(np.flatnonzero(taken > 0), prepend=-1, append=taken.size) - 1
    # The sequent peak: the largest rise of the running shortfall above an earlier low.
    shortfall = np.cumsum(mean - taken)
    deficit = shortfall - np.minimum.accumulate(np.minimum(shortfall, 0))
    return Supply(
        float(yearly.min()) / mean if yearly.size and mean > 0 else math.nan,
        int(stops.max()) * record.step,
        float(deficit.max()) * record.step * 3600,
    )


def _years_of(record: Record) -> NDArray[np.int64]:
    if record.start is None:
        return (np.arange(record.discharge.size) * min(record.step / _YEAR, 1)).astype(np.int64)
    months, counts = month_runs(record)
    return np.repeat(months // 12 - months[0] // 12, counts)
