"""Making a Record of values that have clock times."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import as_floats, refuse_where
from ..errors import RecordError
from .grid.calendars import months_in
from .grid.repeats import in_order
from .grid.samples import Samples, to_grid
from .grid.steps import DAY, HOUR
from .grid.zones import as_index, localized, microseconds, on_the_clock
from .marks import without_marks
from .record import Record


def gridded(
    samples: Samples,
    *,
    zone: datetime.tzinfo | None,
    step: float | None,
    duplicates: str | None,
    notes: list[str],
    name: str,
    stamped_at_end: bool = False,
) -> Record:
    """The Record of samples in any order. With a `zone`, their times are UTC."""
    samples = in_order(samples, zoned=zone is not None, duplicates=duplicates, notes=notes)
    times = clock = samples.times
    offset, by_calendar = 0, False
    if zone is not None:
        # Steps are counted from local midnight, and a day may have 23 or 25 hours.
        offset = int(on_the_clock(times[:1], zone)[0] - times[0])
        asked = round(min(step or 1, 1e9) * HOUR)
        by_calendar = asked % DAY == 0 or months_in(asked) > 0
        if times.size > 1 and np.diff(times).min() >= DAY - HOUR:
            local = on_the_clock(times, zone)
            if not (local % DAY).any():
                return _daily(samples._replace(times=local), zone, step, notes, name)
        clock = np.maximum.accumulate(on_the_clock(times, zone)) if by_calendar else times + offset
        samples = samples._replace(times=times + offset)
    grid = to_grid(samples, step, notes, clock - 1 if stamped_at_end else clock)
    if zone is None or (by_calendar and grid.averaged):
        start = localized(as_index(np.array([grid.start])), zone)[0]
    else:
        start = as_index(np.array([grid.start - offset])).tz_localize("UTC").tz_convert(zone)[0]
    at_end = stamped_at_end and not grid.averaged
    return Record(grid.values, grid.step / HOUR, start, notes, name, at_end)


def _daily(
    samples: Samples, zone: datetime.tzinfo, step: float | None, notes: list[str], name: str
) -> Record:
    """The Record of samples at local midnights, whose times are those of the zone's clock."""
    grid = to_grid(samples, step, notes, samples.times)
    start = localized(as_index(np.array([grid.start])), zone)[0]
    return Record(grid.values, grid.step / HOUR, start, notes, name)


def averaged(record: Record, step: float) -> Record:
    """A Record with a start, on a coarser step."""
    index = pd.DatetimeIndex(record.to_series().index)
    return gridded(
        Samples(microseconds(index), record.discharge, lambda i: f"position {i}"),
        zone=index.tz,
        step=step,
        duplicates=None,
        notes=list(record.notes),
        name=record.name,
        stamped_at_end=record.stamped_at_end,
    )


def from_series(series: "pd.Series[Any]", step: float | None, notes: list[str]) -> Record:
    """The Record of a Series: regridded if its index holds times, else taken as it is."""
    name = "" if series.name is None else str(series.name)
    numeric = series.dtype.kind in "fiu"
    values = as_floats("data", series.to_numpy(np.float64 if numeric else None, na_value=np.nan))
    index = _time_index(series.index)
    values = without_marks(values, notes, dated=index is not None)
    if index is None or series.empty:
        if step is None and not series.empty:
            raise RecordError(
                "the Series has no time index: give it one (pandas.to_datetime), "
                "or give step= in hours"
            )
        return Record(values, step or 1.0, None, notes, name)
    refuse_where(np.isinf(values), "data", "be finite", values, "Mark a gap with NaN")
    if index.hasnans:
        raise RecordError(
            f"the Series has no time (NaT) at position {index.isna().argmax()}: drop such rows"
        )
    samples = Samples(microseconds(index), values, lambda i: f"position {i}")
    return gridded(samples, zone=index.tz, step=step, duplicates=None, notes=notes, name=name)


def _time_index(index: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.TimedeltaIndex):
        return pd.Timestamp(0) + index
    if index.inferred_type in ("date", "datetime"):
        return pd.to_datetime(index, utc=getattr(index[0], "tzinfo", None) is not None)
    return None
