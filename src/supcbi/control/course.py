"""A record under a permit, as the core takes it, and the calendar that this needs."""

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support.checks import FloatArray
from ..records import DAY, HOUR, Record
from ..records.grid.calendars import month_start, months_in
from .permit import Permit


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
    step = round(record.step * HOUR)
    if length := months_in(step):
        return first + length * np.arange(size), np.ones(size, np.int64)
    months = first + np.arange(int(size * record.step / (30 * 24)) + 2)
    # Whoever holds a dated record has loaded pandas.
    from ..records.grid.zones import as_index, localized, microseconds

    ends = month_start(months + 1)
    clock = int(start.tz_localize(None).as_unit("us").asm8.view(np.int64))
    # Whole days from midnight keep to the clock, and other steps to the time that has passed.
    if start.tz is not None and (step % DAY or clock % DAY):
        ends = microseconds(localized(as_index(ends), start.tz))
        clock = int(start.as_unit("us").asm8.view(np.int64))
    before = np.minimum(-(-(ends - clock) // step), size)
    return months, np.diff(before, prepend=0)
