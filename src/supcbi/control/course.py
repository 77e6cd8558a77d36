"""A record under a permit, as the core takes it, and the calendar that this needs."""

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support.checks import FloatArray
from ..records import Record
from .permit import Permit

_MICROSECONDS_AN_HOUR = 3_600_000_000


def course_of(
    record: Record, permit: Permit | None, paths: FloatArray | None = None
) -> _core.Course:
    """`paths`, a row each, run in the record's place and at its times."""
    months = None
    if permit and permit.is_monthly:
        if record.start is None:
            varying = (name for name, value in permit.conditions.items() if np.ndim(value))
            raise ValueError(
                f"the permit varies by month ({', '.join(varying)}), but the data have no dates. "
                "Give a Series with a time index or Record(values, step, start='2000-01-01'), or "
                "one number for each condition"
            )
        months = months_of(record)
    flows = record.discharge[None] if paths is None else paths
    return _core.Course(flows, record.step, months, permit.table if permit else None)


def months_of(record: Record) -> NDArray[np.int8]:
    """The month of each value's stamp, from 1 to 12."""
    months, counts = month_runs(record)
    return np.repeat((months % 12 + 1).astype(np.int8), counts)


def month_runs(record: Record) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each month of a dated record, counted from January 1970, and how many values it holds.

    It looks at the months' ends alone: dating every value would take longer than a replay.
    """
    start, size = record.start, record.discharge.size
    if start is None:
        raise ValueError("the record has no dates: give Record(values, step, start='2000-01-01')")
    first = 12 * (start.year - 1970) + start.month - 1
    if 28 * 24 < record.step < 31 * 24 and record.step % 24:
        # Monthly values, whose step is the mean length of a month.
        return first + np.arange(size), np.ones(size, np.int64)
    months = first + np.arange(int(size * record.step / (30 * 24)) + 2)
    ends = (months + 1).astype("datetime64[M]").astype("datetime64[us]")
    if start.tz is not None:
        import pandas as pd

        earlier = np.ones(ends.size, bool)
        local = pd.DatetimeIndex(ends).tz_localize(start.tz, earlier, "shift_forward")
        ends = local.tz_convert(None).to_numpy("datetime64[us]")
    elapsed = ends - start.to_datetime64().astype("datetime64[us]")
    step = round(record.step * _MICROSECONDS_AN_HOUR)
    before = np.minimum(-(-elapsed.astype(np.int64) // step), size)
    return months, np.diff(before, prepend=0)
