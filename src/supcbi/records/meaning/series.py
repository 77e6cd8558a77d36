"""From one table to its discharge samples in m³/s."""

import re
from typing import NamedTuple

import numpy as np

from ..._support.checks import FloatArray
from ...errors import RecordError
from ..grid.samples import Samples
from ..grid.steps import SECOND, IntArray, find_spacing
from ..spelling import units, words
from ..spelling.cells import Cells, NoSeriesError, Table, text_of
from ..spelling.numbers import drop_sentinels, is_number, read_numbers
from ..spelling.stamps import NO_TIME, looks_like_a_time
from ..tables import mlit
from ..tables.layout import BLANKS
from .columns import find_discharge, holds_numbers, merit, same_name, wished_column
from .conventions import column_meaning, implied_unit, station_name
from .labels import Group, Role, choose_rows, find_labels, labelled
from .options import Options
from .times import Times, find_time, read_times


class Series(NamedTuple):
    """A table's samples. `title` is what `column=` takes to choose it among the file's tables."""

    samples: Samples
    zoned: bool
    gauge: str
    station: str
    title: str
    notes: list[str]


def read_series(table: Table, options: Options) -> Series:
    """The one discharge series in a table."""
    time = find_time(table)
    roles = find_labels(table, time.all)
    loaded = table.load(list(roles)) if roles and options.wishes else {}
    column, wishes = _wished(table, options.wishes, roles, loaded)
    chosen = column is not None or bool(wishes)
    if column is None:
        column = find_discharge(table, time.all, list(roles))
    elif column in time.all:
        raise RecordError(
            f"column={table.title(column)!r} holds the time: name the discharge, or count from 1"
        )
    roles.pop(column, None)
    flags, witness = mlit.flag_column(table.names, column), _witness(table, column)
    wanted = {i for i in (*time.all, column, *roles, flags, witness) if i is not None}
    loaded |= table.load(sorted(wanted - loaded.keys()))
    cells = loaded[column]
    if flags is not None:
        cells = mlit.without_flagged(cells, loaded[flags], table.notes)
    if options.drop_flags:
        remarks = [i for i, name in enumerate(table.names) if words.REMARK.within(name)]
        for found in table.load(remarks).values() if remarks else ():
            cells = np.where(
                np.isin(found, [flag.encode() for flag in options.drop_flags]), b"", cells
            )
    if options.missing:
        cells = np.where(np.isin(cells, [mark.encode() for mark in options.missing]), b"", cells)
    times = read_times(table, time, loaded, options.dayfirst)
    rows = _timed_rows(table, times, cells)
    if witness is not None:
        _check_alignment(table, column, witness, loaded, rows)
    groups = choose_rows(table, roles, loaded, times.times, rows, wishes)
    if not chosen and options.unit is None:
        _check_quantity(table, column, groups[0])
    parts = [_discharge(table, column, cells, group, times.times, options) for group in groups]
    rows = np.concatenate([group.rows for group in groups])
    samples = Samples(times.times[rows], np.concatenate(parts), lambda i: table.where(int(rows[i])))
    gauge = groups[0].gauge
    labels = [groups[0].labels[i] for i in roles if roles[i] == "gauge"]
    title = table.sheet or next(iter(labels), table.title(column))
    return Series(samples, times.zoned, gauge, station_name(table.preamble), title, table.notes)


def _wished(
    table: Table, wishes: tuple[str, ...], roles: dict[int, Role], loaded: dict[int, Cells]
) -> tuple[int | None, list[str]]:
    """The column that `column=` names, if it does, and the labels that it names."""
    if len(wishes) > 1 and (whole := wished_column(table, " / ".join(wishes))) is not None:
        return whole, []
    column, labels = None, []
    for wish in wishes:
        if (named := wished_column(table, wish)) is not None:
            column = named
        elif table.sheet and same_name(table.sheet, wish):
            continue
        elif any(labelled(loaded[i], wish) for i in roles):
            labels.append(wish)
        elif re.fullmatch(r"[1-9]\d{0,3}", wish) and int(wish) <= len(table.names):
            column = int(wish) - 1
        else:
            titles = words.listed([table.title(i) for i in range(len(table.names))], 30)
            raise NoSeriesError(
                f"column={wish!r} names no column and no label of rows. The columns, which count "
                f"from 1, are {titles}"
            )
    return column, labels


def _witness(table: Table, column: int) -> int | None:
    """The column that shows whether a row's cells have slipped from under their names."""
    if table.separator == BLANKS:
        numeric = [
            i
            for i, cells in enumerate(table.sample)
            if any(map(is_number, cells))
            and holds_numbers(cells)
            and (table.names[i] or not table.n_named)
        ]
        if numeric and numeric[-1] > column:
            return numeric[-1]
    if table.separator in (",", BLANKS):
        return table.n_named or len(table.names)
    return None


def _check_alignment(
    table: Table, column: int, witness: int, loaded: dict[int, Cells], rows: IntArray
) -> None:
    filled = loaded[witness][rows] != b""
    if witness < (table.n_named or len(table.names)):
        short = rows[~filled & (loaded[column][rows] != b"")]
        if short.size:
            raise RecordError(
                f"{table.where(int(short[0]))} has too few cells, and blanks do not show which "
                "is missing. Mark it with NA, or save the table with commas"
            )
        return
    for row in rows[filled][:1000].tolist():
        extra, value = text_of(loaded[witness][row]), text_of(loaded[column][row])
        pushed_out = column + 1 < witness and value.isdigit() and not extra.startswith("#")
        if is_number(extra) or (pushed_out and table.separator == ","):
            raise RecordError(
                f"{table.where(row)} has more cells than the header has names, as when a number "
                "holds the separator. Put such numbers in quotes, or name every column"
            )


def _timed_rows(table: Table, times: Times, cells: Cells) -> IntArray:
    """The rows that have a time. Refuse one that has a value and a mistyped time."""
    timed = times.times != NO_TIME
    others = np.flatnonzero(~timed & (cells != b""))
    valued = [row for row in others[:10_000].tolist() if is_number(text_of(cells[row]))]
    for row in valued:
        if looks_like_a_time(times.spelled(row)) and not text_of(cells[row]).startswith("-999"):
            stamp = text_of(times.spelled(row))
            footer = not timed[row:].any() and re.fullmatch(r"\d{4}(\W+\d{4})?", stamp)
            if not footer:
                raise RecordError(
                    f"{table.where(row)}: {stamp!r} is no valid time. Correct it or remove the "
                    "row; if day and month are swapped, check dayfirst="
                )
    if not timed.any():
        raise NoSeriesError("no row has a valid time: write times like 2020-01-31 12:00")
    if valued:
        table.notes.append(
            f"Rows with a number but no time were left out: {len(valued):,}, "
            f"first at {table.where(valued[0])}."
        )
    return np.flatnonzero(timed)


def _check_quantity(table: Table, column: int, group: Group) -> None:
    """Refuse a column of mere "values" if the preamble says that they are something else."""
    if merit(
        f"{column_meaning(table.names[column], table)} {group.meaning} {group.unit}"
    ).discharge:
        return
    lines = table.preamble
    if any(words.DISCHARGE.within(line) or units.find_units(line) for line in lines):
        return
    for line in lines:
        if words.MEASURED_INSTEAD.within(line):
            raise NoSeriesError(
                f"no discharge column was found: the file speaks of {line.strip()[:80]!r}. If "
                f"the values are a discharge, give column={table.title(column)!r} or unit="
            )


def _discharge(
    table: Table, column: int, cells: Cells, group: Group, times: IntArray, options: Options
) -> FloatArray:
    rows, notes = group.rows, table.notes
    values, in_cells = read_numbers(
        cells[rows], lambda i: table.where(int(rows[i])), decimal=options.decimal, table=table
    )
    drop_sentinels(values, table.preamble, notes)
    name = column_meaning(table.names[column], table)
    stated = in_cells or units.find_unit(group.unit) or units.find_unit(name)
    unit = options.unit or stated or _unit_from_context(table, column, group)
    if stated and stated != unit:
        notes.append(f"The file says {stated.name}, but unit= overrules it.")
    values *= units.conversion(unit, options.area_km2)
    if unit.kind == "depth per step":
        distinct = np.unique(times[rows])
        spacing = distinct.size > 1 and find_spacing(distinct, np.ones(distinct.size, np.bool_))
        if not spacing or spacing.kind != "regular":
            raise RecordError('the values are depths over an uneven step: give unit=, as "mm/day"')
        values /= spacing.step / SECOND
    if unit != units.CUBIC_METRES:
        area = "" if unit.kind == "volume" else f" over {options.area_km2:g} km²"
        notes.append(f"Converted from {unit.name}{area} to m³/s.")
    return values


def _unit_from_context(table: Table, column: int, group: Group) -> units.Unit:
    """The unit of a column that states none of its own."""
    name = table.names[column]
    if unit := units.find_unit(group.meaning):
        return unit
    # A header may give the unit once, over a column that holds no numbers.
    columns = zip(table.names, table.sample, strict=True)
    spare = [other for other, cells in columns if not any(map(is_number, cells))]
    around = [*table.preamble, *spare, table.sheet]
    if foreign := (words.fold(group.unit) and group.unit) or units.foreign_unit(name):
        # "Flow (ML)" may be short for the preamble's ML/day.
        unit = units.preamble_unit(around)
        if unit is None or not unit.name.lower().startswith(f"{foreign.lower()}/"):
            raise units.unknown_unit(foreign)
        return unit
    if not merit(name).volume:
        table.notes.append(f"No unit is stated for {name!r}: assumed mm per step; unit= overrules.")
        return units.MM_PER_STEP
    if unit := units.preamble_unit(around):
        return unit
    unit, layout = implied_unit(table, column) or (units.CUBIC_METRES, "")
    reason = f"{unit.name}, as in all {layout} files" if layout else "m³/s"
    table.notes.append(f"No unit is stated: assumed {reason}; unit= overrules.")
    return unit
