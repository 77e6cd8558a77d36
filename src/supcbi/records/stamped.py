"""Making a Record of values that have clock times."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import as_floats, refuse_where
from ..errors import RecordError
from .grid.repeats import in_order
from .grid.samples import Samples, to_grid
from .grid.steps import HOUR, IntArray
from .record import Record

_MICROSECOND = datetime.timedelta(microseconds=1)


def gridded(
    samples: Samples,
    *,
    zone: datetime.tzinfo | None,
    step: float | None,
    duplicates: str | None,
    notes: list[str],
    name: str,
) -> Record:
    """The Record of samples in any order. With a `zone`, their times are UTC."""
    samples = in_order(samples, zoned=zone is not None, duplicates=duplicates, notes=notes)
    # Steps are counted from local midnight.
    offset = (
        _timestamp(int(samples.times[0]), zone).utcoffset() or 0 * _MICROSECOND
    ) // _MICROSECOND
    if offset:
        samples = samples._replace(times=samples.times + offset)
    grid = to_grid(samples, step, notes)
    return Record(grid.values, grid.step / HOUR, _timestamp(grid.start - offset, zone), notes, name)


def _timestamp(time: int, zone: datetime.tzinfo | None) -> pd.Timestamp:
    stamp = pd.Timestamp(np.datetime64(time, "us"))
    return stamp if zone is None else stamp.tz_localize("UTC").tz_convert(zone)


def microseconds(index: pd.DatetimeIndex) -> IntArray:
    """The times of an index, in UTC if it has a zone."""
    naive = index if index.tz is None else index.tz_convert(None)
    return naive.to_numpy("datetime64[us]").view(np.int64)


def from_series(series: "pd.Series[Any]", step: float | None, notes: list[str]) -> Record:
    """The Record of a Series: regridded if its index holds times, else taken as it is."""
    name = "" if series.name is None else str(series.name)
    numeric = series.dtype.kind in "fiu"
    values = as_floats("data", series.to_numpy(np.float64 if numeric else None, na_value=np.nan))
    index = _time_index(series.index)
    if index is None or series.empty:
        if step is None and not series.empty:
            raise RecordError(
                "the Series has no time index: give it one (pandas.to_datetime), "
                "or give step= in hours"
            )
        return Record(values, step or 1.0, name=name)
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
