"""Steps that the calendar sets, and the calendars of climate models. Only NumPy is needed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .steps import DAY, YEAR, IntArray

MONTH = YEAR // 12


def months_in(step: int) -> int:
    """How many calendar months a step stands for, or 0 if it has one length."""
    return step // MONTH if step in (MONTH, 3 * MONTH, 6 * MONTH, YEAR) else 0


def month_of(times: IntArray) -> IntArray:
    """Months since 1970."""
    return times.view("datetime64[us]").astype("datetime64[M]").view(np.int64)


def month_start(months: IntArray) -> IntArray:
    return months.view("datetime64[M]").astype("datetime64[us]").view(np.int64)


def calendar_steps(start: int, months: int, count: int) -> IntArray:
    """Times every so many months, at the start's place in its month or as near as there is."""
    index = month_of(np.array([start])) + months * np.arange(count)
    firsts, last_days = month_start(index), month_start(index + 1) - DAY
    day, clock = divmod(start - int(firsts[0]), DAY)
    at_end = start >= last_days[0]
    return (last_days if at_end else np.minimum(firsts + day * DAY, last_days)) + clock


def span_lengths(times: IntArray, months: int) -> IntArray:
    """The length of the months that begin with each time's own, or end with it at its end."""
    index = month_of(times)
    if (month_of(times + DAY) > index).all():
        index = index + 1 - months
    return month_start(index + months) - month_start(index)


def real_times(values: NDArray[Any], notes: list[str]) -> NDArray[np.datetime64]:
    """NumPy's or cftime's times in the real calendar, NaT for a day that this lacks."""
    if values.dtype.kind == "M":
        return values.astype("datetime64[us]")
    fields = ("year", "month", "day", "hour", "minute", "second")
    parts = np.array([[getattr(time, field) for field in fields] for time in values], np.int64)
    year, month, day, hour, minute, second = parts.T
    index = (year - 1970) * 12 + month - 1
    lengths = (month_start(index + 1) - month_start(index)) // DAY
    calendar = getattr(values[0], "calendar", "standard")
    exists = day <= lengths
    if calendar == "360_day" and not exists.all():
        # February's 30 days borrow the 31st of January and, but in leap years, a day of March.
        february = (month_start(index - month + 3) - month_start(index - month + 2)) // DAY
        day = day - (month == 2) + (month == 3) * (29 - february)
        exists[:] = True
    if "gregorian" not in calendar and calendar != "standard":
        notes.append(f"The dates of the {calendar} calendar were put on the real one.")
    if not exists.all():
        notes.append(f"Values on days that it lacks were left out: {np.count_nonzero(~exists):,}.")
    times = month_start(index) + (day - 1) * DAY + ((hour * 60 + minute) * 60 + second) * 10**6
    return np.where(exists, times.view("datetime64[us]"), np.datetime64("NaT", "us"))
