"""A discharge series on a regular grid."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import FloatArray, as_floats, refuse_where
from .grid.steps import HOUR, as_hours, step_text

if TYPE_CHECKING:
    import pandas as pd

# As for a model. Sums of its fourth power do not overflow.
_MAX_FLOW = 1e50


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Record:
    """Discharge in m³/s every `step` hours from `start`, with NaN in the gaps.

    `notes` lists what was assumed or dropped on the way, and `name` is the station or file.
    `discharge` is read-only, and a view of the array given if that is contiguous float64.

    >>> Record([2.0, float("nan"), 4.0], "1D", "2020-01-01")
    <Record: 2 values and 1 missing, every 1 d from 2020-01-01 00:00, mean 3 m³/s>
    """

    discharge: FloatArray
    step: float
    start: "pd.Timestamp | None"
    notes: tuple[str, ...]
    name: str

    def __init__(
        self,
        discharge: ArrayLike,
        step: float | str,
        start: Any = None,
        notes: Iterable[str] = (),
        name: str = "",
    ) -> None:
        flows = as_floats("discharge", discharge)
        if flows.ndim != 1 or flows.size == 0:
            raise ValueError(
                f"discharge must be one series with at least one value, got shape {flows.shape}"
            )
        flows = np.ascontiguousarray(flows).view()
        flows.flags.writeable = False
        huge = (flows > _MAX_FLOW) | (flows < -_MAX_FLOW)
        limit = f"be finite and within ±{_MAX_FLOW:g}"
        refuse_where(huge, "discharge", limit, flows, "Mark a gap with NaN")
        if start is not None:
            import pandas as pd

            start = pd.Timestamp(start)
        notes = (notes,) if isinstance(notes, str) else tuple(notes)
        vars(self).update(discharge=flows, step=as_hours(step), start=start, notes=notes, name=name)

    @cached_property
    def n_valid(self) -> int:
        """How many steps have a value."""
        return self.discharge.size - int(np.count_nonzero(np.isnan(self.discharge)))

    @cached_property
    def mean(self) -> float:
        """The mean of the values in m³/s, NaN if there are none."""
        return float(np.nansum(self.discharge)) / self.n_valid if self.n_valid else np.nan

    def to_series(self) -> "pd.Series[float]":
        """A copy as a pandas Series, indexed by time, or by hours if there is no `start`."""
        import pandas as pd

        size = self.discharge.size
        index: pd.Index[Any]
        if self.start is None:
            index = pd.Index(np.arange(size) * self.step, name="hours")
        else:
            step = pd.Timedelta(np.timedelta64(round(self.step * HOUR), "us"))
            first = self.start.tz_convert("UTC") if self.start.tz else self.start
            index = pd.date_range(first, periods=size, freq=step, unit="us", name="time")
            if self.start.tz:
                index = index.tz_convert(self.start.tz)
        return pd.Series(self.discharge, index, name="discharge_m3s", copy=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.discharge, self.step, self.start, self.notes, self.name)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        missing = self.discharge.size - self.n_valid
        gaps = f" and {missing:,} missing" if missing else ""
        start = "" if self.start is None else f" from {self.start.isoformat(' ', 'minutes')}"
        return (
            f"<Record{name}: {self.n_valid:,} values{gaps}, every {step_text(self.step * HOUR)}"
            f"{start}, mean {self.mean:.4g} m³/s>"
        )
