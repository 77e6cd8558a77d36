"""From one table to its discharge samples in m³/s."""

import re
from typing import NamedTuple

import numpy as np

from ..._support.checks import FloatArray
from ...errors import RecordError
from ..grid.samples import Samples
from ..grid.steps import IntArray
from ..marks import find_marks, gap_note
from ..spelling import units, words
from ..spelling.cells import Cells, NoSeriesError, Role, Table
from ..spelling.numbers import Numbers, declared_marks, read_numbers
from .across import unfolded
from .columns import (
    columns_named_with,
    find_discharge,
    merit,
    no_discharge,
    same_name,
    wished_column,
)
from .conventions import Conventions, agencies_of, station_name
from .conversion import converted, find_unit_of
from .flags import apply_flags, flag_columns
from .labels import Group, choose_rows, find_labels, labelled
from .options import Options
from .rows import check_alignment, find_witness, latest_revisions, timed_rows
from .time_columns import TimeColumns, find_time
from .times import read_times

# No river comes near this, in any unit.
_HUGE = 1e15


class Series(NamedTuple):
    """A table's samples, on their own clock, which is `offsets` ahead of UTC if that is known.

    `title` is what `column=` takes to choose the series among the file's tables.
    """

    samples: Samples
    offsets: IntArray | None
    stamped_at_end: bool
    gauge: str
    station: str
    title: str
    notes: list[str]


def read_series(table: Table, options: Options) -> Series:
    """The one discharge series in a table."""
    conventions = Conventions(table, agencies_of(table))
    time = find_time(table)
    if long := unfolded(conventions, time, options):
        table, conventions = long, Conventions(long, conventions.agencies)
        time = find_time(table)
    roles = find_labels(conventions, time.all)
    loaded = table.load(list(roles)) if roles and options.wishes else {}
    column, wishes, chosen = _column(conventions, time, roles, loaded, options)
    roles.pop(column, None)
    taken = {*time.all, *(i for i, role in roles.items() if role != "unknown")}
    flags = flag_columns(table, column, taken, widely=bool(options.drop_flags))
    witness, revision = find_witness(table, column), conventions.revision_column()
    wanted = {i for i in (*time.all, column, *roles, *flags, witness, revision) if i is not None}
    loaded |= table.load(sorted(wanted - loaded.keys()))
    times = read_times(table, time, loaded, options.dayfirst)
    rows = timed_rows(table, times, loaded[column])
    if witness is not None:
        check_alignment(table, column, witness, loaded, rows)
    conventions.column_is_discharge = merit(conventions.of_column(column)).discharge
    trusted = options.unit is not None
    groups = choose_rows(conventions, roles, loaded, times.times, rows, wishes, trusted=trusted)
    if not chosen and not trusted:
        _check_quantity(conventions, groups[0], column)
    if revision is not None:
        groups = [
            group._replace(
                rows=latest_revisions(times.times, loaded[revision], group.rows, table.notes)
            )
            for group in groups
        ]
    parts = [
        _discharge(conventions, column, flags, loaded, g, times.times, options) for g in groups
    ]
    rows = np.concatenate([group.rows for group in groups])
    samples = Samples(times.times[rows], np.concatenate(parts), lambda i: table.where(int(rows[i])))
    labels = [groups[0].labels[i] for i in roles if roles[i] == "gauge"]
    return Series(
        samples,
        None if times.offsets is None else times.offsets[rows],
        times.stamped_at_end,
        groups[0].gauge,
        station_name(table.preamble),
        table.sheet or next(iter(labels), table.title(column)),
        table.notes,
    )


def _column(
    conventions: Conventions,
    time: TimeColumns,
    roles: dict[int, Role],
    loaded: dict[int, Cells],
    options: Options,
) -> tuple[int, list[str], bool]:
    """The column to read, the labels that `column=` names, and whether it named the column."""
    table = conventions.table
    free = [i for i in range(len(table.names)) if i not in time.all and i not in roles]
    column, labels, named = None, [], False
    wishes = options.wishes
    if len(wishes) > 1 and wished_column(table, " / ".join(wishes)) is not None:
        wishes = (" / ".join(wishes),)
    for wish in wishes:
        if (found := wished_column(table, wish)) is not None:
            column = found
        elif table.sheet and same_name(table.sheet, wish):
            continue
        elif holding := [i for i in roles if labelled(loaded[i], wish)]:
            labels.append(wish)
            named |= any(roles[i] == "parameter" for i in holding)
        elif re.fullmatch(r"[1-9]\d{0,3}", wish) and int(wish) <= len(table.names):
            column = int(wish) - 1
        elif fitting := [i for i in columns_named_with(table, wish) if i in free]:
            free = fitting
        else:
            titles = words.listed([table.title(i) for i in range(len(table.names))], 30)
            raise NoSeriesError(
                f"column={wish!r} names no column and no label of rows. The columns, which count "
                f"from 1, are {titles}"
            )
    if column is None:
        return find_discharge(table, conventions, free, time.all), labels, named
    if column in time.all:
        raise RecordError(
            f"column={table.title(column)!r} holds the time: name the discharge, or count from 1"
        )
    if options.unit is None and (agency := conventions.of_column(column).other_by):
        raise no_discharge([table.title(column)], agency)
    return column, labels, True


def _check_quantity(conventions: Conventions, group: Group, column: int) -> None:
    """Refuse a column of mere "values" if the preamble says that they are something else."""
    unit, table = units.stated_unit(group.unit), conventions.table
    if conventions.column_is_discharge or merit(group.meaning).discharge or (unit and unit.is_flow):
        return
    unit = unit or conventions.of_column(column).unit
    beside = [cells[0] for cells in table.sample if len(set(cells)) == 1]
    if unit and unit.period == "step" and any(map(words.STORED.within, beside + table.preamble)):
        raise NoSeriesError(
            "no discharge column was found: the values seem to be a volume in store. If they are "
            f"the flow in each step, give column={table.title(column)!r} or unit="
        )
    if any(words.DISCHARGE.within(n) or units.names_a_flow_unit(n) for n in table.preamble):
        return
    for line in table.preamble:
        if words.MEASURED_INSTEAD.within(line):
            raise NoSeriesError(
                f"no discharge column was found: the file speaks of {line.strip()[:80]!r}. If "
                f"the values are a discharge, give column={table.title(column)!r} or unit="
            )


def _discharge(
    conventions: Conventions,
    column: int,
    flags: list[int],
    loaded: dict[int, Cells],
    group: Group,
    times: IntArray,
    options: Options,
) -> FloatArray:
    table, rows = conventions.table, group.rows
    # Choosing all rows by their numbers would copy each column.
    chosen = slice(None) if rows.size == times.size else rows
    numbers = _numbers(table, loaded[column][chosen], rows, times[chosen], options)
    if options.drop_flags and not flags and not numbers.flagged:
        raise NoSeriesError(
            f"drop_flags= was given, but {table.title(column)!r} has no flags: leave it out, or "
            'head the column of flags "flag"'
        )
    apply_flags(numbers.values, [loaded[i][chosen] for i in flags], conventions, options.drop_flags)
    unit = find_unit_of(conventions, column, group, numbers.unit, options.unit)
    return converted(numbers.values, unit, options.area_km2, times[chosen], table.notes)


def _numbers(
    table: Table, cells: Cells, rows: IntArray, times: IntArray, options: Options
) -> Numbers:
    """The numbers in the cells, with gaps for marks that are given, declared or evident."""
    given = []
    for mark in options.missing:
        if (gaps := np.char.strip(cells) == mark.encode(errors="replace")).any():
            cells = np.where(gaps, b"", cells)
            table.notes.append(gap_note([mark], int(gaps.sum())))
        if re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", mark, re.ASCII):
            given.append(float(mark.replace(",", ".")))
    numbers = read_numbers(
        cells,
        lambda i: table.where(int(rows[i])),
        decimal=options.decimal,
        drop_flags=options.drop_flags,
        table=table,
    )
    values = numbers.values
    for number in given:
        # A container may hold the mark in single precision.
        gaps = np.isin(values, [number, float(np.float32(np.clip(number, -1e38, 1e38)))])
        if gaps.any():
            values[gaps] = np.nan
            table.notes.append(gap_note([number], int(gaps.sum())))
    in_order = values[np.argsort(times, kind="stable")] if (values < 0).any() else values
    if marks := find_marks(in_order, declared_marks(table.preamble), _HUGE):
        gaps = np.isin(values, marks)
        values[gaps] = np.nan
        table.notes.append(gap_note(marks, int(gaps.sum())))
    return numbers
