"""The one place where a `data` argument is taken."""

import math
import os
import sys
from typing import Any

from ..errors import RecordError
from .grid import coarsened
from .record import Record
from .steps import as_hours


def as_record(data: Any, step: float | str | None = None) -> Record:
    """`data` as a Record: it may be one, a pandas Series, or an array with `step`.

    For a Record or a Series with a time index, `step` averages to a coarser step.
    """
    hours = None if step is None else as_hours(step)
    if isinstance(data, Record):
        return data if hours is None or math.isclose(hours, data.step) else _averaged(data, hours)
    if isinstance(data, str | os.PathLike):
        raise RecordError(f"data is a file name: read it first, with read_record({str(data)!r})")
    # Whoever holds a Series has imported pandas, so arrays need not pay for it.
    if pandas := sys.modules.get("pandas"):
        if isinstance(data, pandas.DataFrame):
            if data.shape[1] != 1:
                raise RecordError(
                    f"data is a table with the columns {list(data.columns)!r:.200}: "
                    "give the one with the discharge"
                )
            data = data.iloc[:, 0]
        if isinstance(data, pandas.Series):
            from .stamped import from_series

            return from_series(data, hours, [])
    if hours is None:
        raise RecordError("an array has no times: give step=, the hours between its values")
    return Record(data, hours)


def _averaged(record: Record, hours: float) -> Record:
    notes = list(record.notes)
    if record.start is None:
        flows = coarsened(record.discharge, record.step, hours, notes)
        return Record(flows, hours, None, notes, record.name)
    from .stamped import from_series

    return from_series(record.to_series().rename(record.name), hours, notes)
