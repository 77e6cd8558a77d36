"""Finding the columns that give the time, and reading them."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import FloatArray
from . import words
from .cells import Cells, NoSeriesError, Table, as_cells, by_shape, from_matrix, joined, text_of
from .stamps import NO_TIME, Calendar, header_offset, stamp_kind
from .steps import DAY, HOUR, MINUTE, SECOND, IntArray

_CLOCK = re.compile(r"(?i)\d\d?(?:[:h]\d\d|時).*|--:--")
_ZONE = re.compile(r"[A-Za-z/_]{1,32}|(?:UTC|GMT)?[-+]\d\d?:?(?:\d\d)?")
_EXCEL_EPOCH = -25569 * DAY
# Counts since an epoch: the range that tells them apart, their unit and the epoch.
_COUNTS = {
    "Excel day numbers": (2200, 80_000, DAY, _EXCEL_EPOCH),
    "seconds since 1970": (1e8, 5e9, SECOND, 0),
    "milliseconds since 1970": (1e11, 5e12, 1000, 0),
}
_LIMITS = {
    "year": 9999,
    "month": 12,
    "day": 31,
    "day_of_year": 366,
    "hour": 24,
    "minute": 59,
    "second": 60,
    "hhmm": 2400,
}


class TimeColumns(NamedTuple):
    """`text` columns spell a stamp when joined. `parts` hold numbers, such as the year or hour."""

    text: list[int]
    parts: dict[str, int]
    counts: str = ""

    @property
    def all(self) -> list[int]:
        return [*self.text, *self.parts.values()]


class Times(NamedTuple):
    """Each row's time or NO_TIME, whether they are UTC, and the cells that they came from."""

    times: IntArray
    zoned: bool
    cells: Cells


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    filled = [cell for cell in cells if cell]
    return sum(bool(test(cell)) for cell in filled) > 0.7 * len(filled)


def _numbers(cells: Cells) -> FloatArray:
    """Plain numbers, and months by name; NaN for anything else."""
    values = np.full(cells.size, np.nan)
    for cell, rows, matrix in by_shape(cells):
        if found := re.fullmatch(rb"\s*(\d+([.,]\d*)?)\s*", cell):
            digits = matrix[:, slice(*found.span(1))].copy()
            digits[digits == ord(",")] = ord(".")
            values[rows] = from_matrix(digits).astype(np.float64)
        else:
            values[rows] = words.month_number(text_of(cell)) or np.nan
    return values


def _within(cells: list[str], low: float, high: float, *, whole: bool = True) -> bool:
    values = _numbers(as_cells(cells))
    fits = (values >= low) & (values <= high) & ((values % 1 == 0) | (not whole))
    return bool(fits.mean() > 0.7)


def _are_stamps(*columns: list[str]) -> bool:
    calendar = Calendar.of(joined([as_cells(cells) for cells in columns]))
    low, high = np.minimum(calendar.day, calendar.month), np.maximum(calendar.day, calendar.month)
    month = np.where(calendar.either_order, low, calendar.month)
    dates = (calendar.year > 1600) & (calendar.year < 2300) & (low > 0) & (high < 32) & (month < 13)
    return bool(dates.mean() > 0.7)


def find_time(table: Table) -> TimeColumns:
    """The columns that give each row's time."""
    parts = _named_parts(table)
    dates = [i for i, cells in enumerate(table.sample) if _mostly(cells, stamp_kind)]
    dates = [i for i in dates if not words.OTHER_TIME.within(table.names[i])] or (
        [] if "year" in parts else dates
    )
    if not dates and "year" in parts and parts.keys() & {"month", "day_of_year"}:
        return _with_clock(table, TimeColumns([], parts), max(parts.values()))
    timely = [i for i, name in enumerate(table.names) if not name or words.TIME.within(name)]
    dates = dates or [i for i in timely if _are_stamps(table.sample[i])]
    if dates:
        variety = {i: len(set(table.sample[i])) for i in dates}
        date = next(i for i in dates if variety[i] >= 0.9 * max(variety.values()))
        hours = {part: i for part, i in parts.items() if part in ("hour", "minute", "second")}
        return _with_clock(table, TimeColumns([date], hours), date)
    for i in timely:
        spread = list(range(i, i + 3))
        if i + 3 < len(table.names) and _are_stamps(*(table.sample[j] for j in spread)):
            return _with_clock(table, TimeColumns(spread, {}), i + 2)
    for i in timely:
        for count, (low, high, _, _) in _COUNTS.items():
            if table.names[i] and _within(table.sample[i], low, high, whole=False):
                return _with_clock(table, TimeColumns([i], {}, count), i)
    titles = [table.title(i) for i in range(len(table.names))]
    raise NoSeriesError(
        f"none of the columns ({words.listed(titles)}) holds dates. Add one with times like "
        "2020-01-31 12:00, or load the values yourself and pass them as an array with step="
    )


def _named_parts(table: Table) -> dict[str, int]:
    parts: dict[str, int] = {}
    for i, name in enumerate(table.names):
        for part, names in words.DATE_PARTS.items():
            # "min" is a minimum, and "mm" a month or a depth, unless it follows the hour.
            follows = {"minute": "hour", "second": "minute"}.get(part)
            if part in parts or (follows and parts.get(follows) != i - 1):
                continue
            if names.are_all_of(name) and _within(table.sample[i], 0, _LIMITS[part]):
                parts[part] = i
                break
    return parts


def _with_clock(table: Table, time: TimeColumns, last: int) -> TimeColumns:
    """Add the columns for the time of day and the zone, where the date's own lack them."""
    names, sample = table.names, table.sample
    text, parts = list(time.text), dict(time.parts)
    free = [i for i in range(len(names)) if i not in time.all]
    own = [cell for i in text[:1] for cell in sample[i] if stamp_kind(cell) == "clock"]
    clocks = [
        i
        for i in free
        if _mostly(sample[i], _CLOCK.fullmatch)
        and (i == last + 1 or not names[i] or _names_a_clock(names[i]))
    ]
    dates = list(zip(*(sample[i] for i in time.all), strict=True))
    repeats = len(set(dates)) < len(dates)
    if any(
        re.search(r"[1-9]", cell.partition(":")[0][-2:] + cell.partition(":")[2][:2])
        for cell in own
    ):
        parts = {}
    elif clocks and text and not own and not time.counts:
        text, parts = [*text, clocks[0]], {}
    elif clocks:
        parts["clock"] = clocks[0]
    elif repeats and "hour" not in parts:
        parts |= _numbered_clock(table, free, last)
    if own or len(text) > len(time.text):
        for i in range(len(names)):
            beside = not names[i] and i == text[-1] + 1
            if beside and _mostly(
                sample[i], re.compile("(?i)[ap]m|[A-Z]{1,3}[TZ]|UTC|[-+]\\d\\d:\\d\\d").fullmatch
            ):
                text.append(i)
            elif words.ZONE.within(names[i]) and i in free and _mostly(sample[i], _ZONE.fullmatch):
                text.append(i)
                break
    return TimeColumns(text, parts, time.counts)


def _names_a_clock(name: str) -> bool:
    named = (
        words.TIME.within(name) or words.DATE_PARTS["hour"].within(name) or "hhmm" in name.lower()
    )
    return named and not words.EXTREME.within(name)


def _numbered_clock(table: Table, free: list[int], last: int) -> dict[str, int]:
    """The hour and minute, or a time like 1330, beside dates that repeat."""
    names, sample = table.names, table.sample
    for i in free:
        if _names_a_clock(names[i]):
            for part in ("hour", "hhmm"):
                if _numbers(as_cells(sample[i])).max() <= _LIMITS[part] and _within(
                    sample[i], 0, 2400
                ):
                    return {part: i}
    parts = {}
    for i, part in enumerate(("hour", "minute", "second"), last + 1):
        if i + 1 >= len(names) or names[i] or not _within(sample[i], 0, _LIMITS[part]):
            break
        if _within(sample[i + 1], 0, np.inf, whole=False):
            parts[part] = i
    return parts


def read_times(
    table: Table, time: TimeColumns, loaded: dict[int, Cells], dayfirst: bool | None
) -> Times:
    """The time of every row."""
    cells = joined([loaded[i] for i in time.text or time.all])
    parts = {part: _numbers(loaded[i]) for part, i in time.parts.items() if part != "clock"}
    sound = np.ones(cells.size, np.bool_)
    for part, values in parts.items():
        sound &= (values <= _LIMITS[part]) & (values % 1 == 0)
    whole = {part: np.where(sound, values, 0).astype(np.int64) for part, values in parts.items()}

    def quote(row: int) -> str:
        return f"{' '.join(text_of(cells[row]).split())!r} ({table.where(row)})"

    if time.counts:
        times, zoned = _counted(cells, time.counts, table.notes)
    else:
        calendar = Calendar.of(cells) if time.text else _calendar_of_parts(whole)
        calendar.settle_order(dayfirst, quote, table.notes)
        times = calendar.times()
        zoned = calendar.to_utc(times, quote)
    sound &= times != NO_TIME
    if "clock" in time.parts:
        clock = loaded[time.parts["clock"]]
        of_day = Calendar.of(joined([np.full(clock.size, b"1970-01-01"), clock])).times()
        sound &= of_day != NO_TIME
        times += of_day
    if "hhmm" in whole:
        whole["hour"], whole["minute"] = np.divmod(whole["hhmm"], 100)
    if "day_of_year" in whole and "month" not in whole:
        times += (whole["day_of_year"] - 1) * DAY
    for part, length in (("hour", HOUR), ("minute", MINUTE), ("second", SECOND)):
        if part in whole:
            times += whole[part] * length
    offset = header_offset(" ".join(table.names[i] for i in time.all))
    if not zoned and offset is not None:
        times, zoned = times - offset, True
    times[~sound] = NO_TIME
    return Times(times, zoned, cells)


def _calendar_of_parts(parts: dict[str, IntArray]) -> Calendar:
    calendar = Calendar(parts["year"].size)
    calendar.set_years(slice(None), parts["year"], short=0 < parts["year"].max() < 100)
    calendar.month[:] = parts.get("month", 1)
    calendar.day[:] = parts.get("day", 1)
    return calendar


def _counted(cells: Cells, count: str, notes: list[str]) -> tuple[IntArray, bool]:
    _, high, unit, epoch = _COUNTS[count]
    notes.append(f"The times were read as {count}.")
    values = _numbers(cells)
    sound = values <= 10 * high
    seconds = np.rint(np.where(sound, values, 0) * (unit / SECOND)).astype(np.int64)
    return np.where(sound, seconds * SECOND + epoch, NO_TIME), epoch == 0
