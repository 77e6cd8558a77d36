"""Tables with a month of days, or a day of hours, in each row, unfolded to a value in each."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import RecordError
from ..grid.calendars import month_of, month_start
from ..grid.steps import DAY, IntArray
from ..spelling import words
from ..spelling.cells import Cells, Table, text_of
from ..spelling.numbers import is_number
from ..spelling.stamps import NO_TIME
from ..tables.layout import BLANKS
from ..tables.limits import check_rows
from .columns import wished_column
from .labels import find_labels
from .options import Options
from .rows import check_alignment, timed_rows
from .time_columns import TimeColumns
from .times import Times, read_times

_HOUR_WORDS = words.Words("h hr hour he hora heure stunde uhr ora 00 時")
_DAY_WORDS = words.Words("d day dia jour tag giorno dzien 日")


class _Family(NamedTuple):
    """Columns named alike but for a number that counts on. `stem` is the rest of the name."""

    stem: str
    columns: list[int]
    first: int


def _families(names: list[str]) -> list[_Family]:
    numbered: dict[str, dict[int, int]] = {}
    for i, name in enumerate(names):
        plain = words.plain(name[:200])
        for found in re.finditer(r"(?<!\d)\d\d?(?!\d)", plain):
            stem = f"{plain[: found.start()]}\0{plain[found.end() :]}"
            numbered.setdefault(stem, {}).setdefault(int(found[0]), i)
    return [
        _Family(stem.replace("\0", " ").strip(" _.-"), list(columns.values()), min(columns))
        for stem, columns in numbered.items()
        if 24 <= len(columns) <= 31
        and list(columns) in (list(range(len(columns))), list(range(1, len(columns) + 1)))
    ]


def unfolded(table: Table, time: TimeColumns, options: Options, kept: list[int]) -> Table | None:
    """The table with one value in each row, or None if it is not laid out across its columns.

    Labels, and the columns to be `kept`, are repeated for each value.
    """
    families = _families(table.names)
    flags = [f for f in families if words.REMARK.within(f.stem)]
    series = [f for f in families if f not in flags and len(f.columns) == len(families[0].columns)]
    if not series:
        return None
    spread = {i for family in families for i in family.columns}
    wished = {wished_column(table, wish) for wish in options.wishes} - {None}
    first, count = series[0], len(series[0].columns)
    days = count >= 28 and first.first == 1
    if wished - spread or not (days or count == 24):
        return None
    loaded = table.load(time.all)
    times = _row_times(table, time, loaded, options.dayfirst, days=days)
    if times is None:
        return None
    if not days and not _HOUR_WORDS.within(first.stem):
        if wished:
            return None
        raise RecordError(
            f"the columns {table.names[first.columns[0]]!r} to {table.names[first.columns[-1]]!r} "
            "may be the hours of a day or 24 series. If they are hours, head them h1 to h24 or "
            "h0 to h23; if not, save the one to read with its dates in a file of its own"
        )
    labels = [i for i in {*find_labels(table, time.all), *kept} if i not in spread]
    # MLIT leaves the flags between the values unnamed.
    between = [i + 1 for i in first.columns if i + 1 < len(table.names) and not table.names[i + 1]]
    if len(between) >= count - 1:
        flags.append(_Family("", [i + 1 for i in first.columns], first.first))
    shown = sorted(
        [*series, *(f for f in flags if len(f.columns) == count)], key=lambda f: f.columns
    )
    wanted = {*labels, *(i for family in shown for i in family.columns)}
    loaded |= table.load(sorted(wanted))
    rows = timed_rows(table, times, loaded[first.columns[0]])
    if table.separator == ",":
        check_alignment(
            table, first.columns[0], table.n_named, loaded | table.load([table.n_named]), rows
        )
    check_rows(rows.size * count)
    cells = [np.stack([loaded[i][rows] for i in f.columns], axis=1).ravel() for f in shown]
    rows, numbers = rows.repeat(count), np.tile(np.arange(count) + first.first, rows.size)
    dates, exists = times.times[rows], np.ones(rows.size, np.bool_)
    if days:
        months = month_of(dates)
        dates = month_start(months) + (numbers - 1) * DAY
        exists = month_of(dates) == months
        if (stray := _first_flow(cells[shown.index(first)], ~exists)) is not None:
            if not _DAY_WORDS.within(first.stem) and wished:
                return None  # so they are several series of monthly values
            raise RecordError(
                f"{table.where(int(rows[stray]))} has a value for day {numbers[stray]}, which its "
                "month lacks: correct the row. If the columns are not days, rename them"
            )
    if wished:
        part = "day of each month" if days else "hour of each day"
        raise RecordError(
            f"column={options.wishes[-1]!r} is only one {part}: leave it out, and all are read"
        )
    columns: list[tuple[str, Cells]] = [
        *((table.names[i], loaded[i][rows]) for i in sorted(labels)),
        ("date", dates.view("datetime64[us]").astype("datetime64[D]").astype("S10")),
        *([] if days else [("hour", numbers.astype("S2"))]),
        *((_name(f, f in flags), column) for f, column in zip(shown, cells, strict=True)),
    ]
    rows = rows[exists]
    long = Table.of(
        [(name, column[exists]) for name, column in columns],
        lambda row: table.where(int(rows[row])),
        table.preamble,
    )
    long.sheet, long.notes = table.sheet, table.notes
    # The separator bears on the decimal mark, but blanks can no longer shift a cell.
    long.separator = "\t" if table.separator == BLANKS else table.separator
    return long


def _name(family: _Family, is_flag: bool) -> str:
    if is_flag:
        return family.stem or "flag"
    generic = _DAY_WORDS.are_all_of(family.stem) or _HOUR_WORDS.are_all_of(family.stem)
    return "value" if generic or not words.fold(family.stem) else family.stem


def _row_times(
    table: Table, time: TimeColumns, loaded: dict[int, Cells], dayfirst: bool | None, *, days: bool
) -> Times | None:
    """The rows' times if each is a month, for `days`, or else a day."""
    if not days:
        times = read_times(table, time, loaded, dayfirst)
        return None if (times.times[times.times != NO_TIME] % DAY).any() else times
    # Only one order of day and month makes every row the first of a month.
    for order in (dayfirst,) if dayfirst is not None else (True, False):
        with suppress(RecordError):
            times = read_times(table, time._replace(clock=()), loaded, order)
            timed = times.times[times.times != NO_TIME]
            if timed.size and (timed - month_start(month_of(timed)) < DAY).all():
                return times
    return None


def _first_flow(cells: Cells, among: NDArray[np.bool_]) -> int | None:
    """The first of some cells that holds more than a filler."""
    places: IntArray = np.flatnonzero(among & (cells != b""))
    for place in places[:100_000].tolist():
        text = text_of(cells[place])
        if is_number(text) and not re.fullmatch(r"-.*|[0.,]+|9{3,}[.,09]*", text):
            return int(place)
    return None
