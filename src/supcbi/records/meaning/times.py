"""Reading the time of every row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..grid.steps import DAY, HOUR, MINUTE, SECOND, IntArray
from ..spelling.cells import (
    Cells,
    Table,
    codes_of,
    joined,
    text_of,
)
from ..spelling.stamps import NO_TIME, Calendar, header_offset
from .time_columns import CLOCK_LENGTHS, COUNTS, LIMITS, TimeColumns, plain_numbers
from .water_years import calendar_parts, turns_late


class Times(NamedTuple):
    """Each row's time on its own clock or NO_TIME, its offset from UTC, and how it is spelt."""

    times: IntArray
    offsets: IntArray | None
    stamped_at_end: bool
    spelled: Callable[[int], bytes]


def read_times(
    table: Table, time: TimeColumns, loaded: dict[int, Cells], dayfirst: bool | None
) -> Times:
    """The time of every row."""
    cells = joined([loaded[i] for i in time.text or time.parts.values()])
    parts = {part: plain_numbers(loaded[i]) for part, i in time.parts.items()}
    sound = np.ones(cells.size, np.bool_)
    for part, values in parts.items():
        sound &= (values <= LIMITS[part]) & (values % 1 == 0)
    whole = {part: np.where(sound, values, 0).astype(np.int64) for part, values in parts.items()}

    def spelled(row: int) -> bytes:
        return b" ".join(b" ".join(loaded[i][row] for i in time.all).split())

    def quote(row: int) -> str:
        return f"{text_of(spelled(row))!r} ({table.where(row)})"

    offsets, of_day = None, np.zeros(cells.size, np.int64)
    if time.counts:
        times, offsets = _counted(cells, time.counts, table.notes)
    else:
        if (
            "year" in whole
            and "month" in whole
            and turns_late(whole["year"][sound], whole["month"][sound])
        ):
            whole["water_year"] = whole.pop("year")
        if "water_year" in whole:
            i = time.parts.get("water_year", time.parts.get("year", 0))
            whole = calendar_parts(whole, sound, table.names[i], loaded[i], table.notes)
        heading = table.names[time.all[0]]
        calendar = Calendar.of(cells, heading) if time.text else _calendar_of_parts(whole)
        calendar.settle_order(dayfirst, quote, table.notes)
        calendar.settle_century(table.notes)
        times, of_day = calendar.times(), calendar.clock
        offsets = calendar.offsets(times, quote)
    sound &= times != NO_TIME
    later = [whole[part] * length for part, length in CLOCK_LENGTHS.items() if part in whole]
    if time.clock or (time.zone and offsets is None):
        clock, own_offsets = _clock(time, loaded, sound, quote)
        offsets = offsets if own_offsets is None else own_offsets
        sound &= clock != NO_TIME
        later.append(clock)
    if "hhmm" in whole:
        later.append(whole["hhmm"] // 100 * HOUR + whole["hhmm"] % 100 * MINUTE)
    for length in later:
        times += length
        of_day += length
    if "day_of_year" in whole and "month" not in whole:
        times += (whole["day_of_year"] - 1) * DAY
    offset = header_offset(" ".join(table.names[i] for i in time.all))
    if offsets is None and offset is not None:
        offsets = np.full(times.size, offset)
    late = sound & (of_day == DAY)
    at_end = bool(late.any()) and not (sound & (of_day == 0)).any()
    if at_end and (late == sound).all():
        times, at_end = times - DAY, False  # a day's mean keeps its own date
    times[~sound] = NO_TIME
    return Times(times, offsets, at_end, spelled)


def _clock(
    time: TimeColumns,
    loaded: dict[int, Cells],
    sound: NDArray[np.bool_],
    quote: Callable[[int], str],
) -> tuple[IntArray, IntArray | None]:
    """The time of day and the offset that columns of their own give."""
    if time.clock:
        day = np.full(sound.size, b"1970-01-01")
        clock = Calendar.of(joined([day, *(loaded[i] for i in time.clock + time.zone)]))
        of_day = np.where(sound, clock.times(), NO_TIME)
        return of_day, clock.offsets(of_day, quote)
    codes, firsts = codes_of(zones := loaded[time.zone[0]])
    few = Calendar.of(joined([np.full(firsts.size, b"1970-01-01 00:00"), zones[firsts]]))
    clock = Calendar(0)
    of_day, clock.zone_minutes = (
        np.where(sound, few.times()[codes], NO_TIME),
        few.zone_minutes[codes],
    )
    return of_day, clock.offsets(of_day, quote)


def _calendar_of_parts(parts: dict[str, IntArray]) -> Calendar:
    calendar = Calendar(parts["year"].size)
    calendar.set_years(slice(None), parts["year"], short=0 < parts["year"].max() < 100)
    calendar.year *= parts.get("month", parts.get("day_of_year", 1)) > 0
    calendar.month[:] = parts.get("month", 1)
    calendar.day[:] = parts.get("day", 1)
    return calendar


def _counted(cells: Cells, count: str, notes: list[str]) -> tuple[IntArray, IntArray | None]:
    _, high, unit, epoch = COUNTS[count]
    notes.append(f"The times were read as {count}.")
    values = plain_numbers(cells)
    sound = values <= 10 * high
    seconds = np.rint(np.where(sound, values, 0) * (unit / SECOND)).astype(np.int64)
    return np.where(sound, seconds * SECOND + epoch, NO_TIME), None if epoch else 0 * seconds
