"""Settling the unit of a column's values, and converting them to m³/s."""

import numpy as np

from ..._support.checks import FloatArray
from ...errors import RecordError
from ..grid.calendars import months_in, span_lengths
from ..grid.steps import SECOND, YEAR, IntArray, find_spacing
from ..spelling import units
from ..spelling.numbers import is_number
from ..spelling.unit_grammar import Unit
from .columns import merit
from .conventions import Conventions, Meaning
from .labels import Group


def find_unit_of(
    conventions: Conventions, column: int, group: Group, in_cells: Unit | None, given: Unit | None
) -> Unit:
    """The unit that is `given`, or else the one that the file states nearest to the values."""
    table, meaning = conventions.table, conventions.of_column(column)
    stated = in_cells or units.stated_unit(group.unit) or meaning.unit or group.meaning.unit
    if given:
        if stated and stated.factor and stated[1:] != given[1:]:
            table.notes.append(f"The file says {stated.name}, but unit= overrules it.")
        return given
    # A header may give the unit once, over a column that holds no numbers.
    columns = zip(table.names, table.sample, strict=True)
    spare = [name for name, cells in columns if not any(map(is_number, cells))]
    around = [*table.preamble, *spare, table.sheet]
    if stated is None:
        return _unstated(conventions, table.names[column], meaning, group.meaning, around)
    if stated.period == "step" and not stated.depth:
        # "Flow (ML)" is short for a declared "Unit: ML/day", though it outranks mere prose.
        rate = units.preamble_unit(around, declared_only=True)
        if rate and rate.name.startswith(stated.name.replace(" per step", "/")):
            return rate
    return stated


def _unstated(
    conventions: Conventions, name: str, meaning: Meaning, of_rows: Meaning, around: list[str]
) -> Unit:
    notes = conventions.table.notes
    if foreign := units.foreign_unit(name):
        raise units.unknown_unit(foreign)
    if not merit(meaning).volume:
        notes.append(f"No unit is stated for {name!r}: assumed mm per step; unit= overrules.")
        return units.MM_PER_STEP
    for text in (name, of_rows.words):
        if units.hints_at_a_unit(text, surely=True):
            raise units.unknown_unit(text)
    if unit := units.preamble_unit(around):
        return unit
    if units.hints_at_a_unit(name, surely=False):
        raise units.unknown_unit(name)
    if unknown := units.unknown_unit_in(around):
        raise units.unknown_unit(unknown)
    for agency in conventions.agencies:
        if agency.unit and agency.unit_is_doubtful:
            raise RecordError(
                f"no unit is stated, and the file may come from {agency.name}, which uses "
                f'{agency.unit}: give unit="{agency.unit}", or "m3/s" if the values were converted'
            )
        if unit := units.whole_unit(agency.unit):
            notes.append(
                f"No unit is stated: assumed {unit.name}, as in all {agency.name} files; "
                "unit= overrules."
            )
            return unit
    notes.append("No unit is stated: assumed m³/s; unit= overrules.")
    return units.CUBIC_METRES


def converted(
    values: FloatArray, unit: Unit, area_km2: float | None, times: IntArray, notes: list[str]
) -> FloatArray:
    """The values in m³/s. `times` are on the gauge's clock."""
    if not unit.factor:
        raise units.unknown_unit(unit.name)
    if unit[1:] == units.CUBIC_METRES[1:]:
        return values
    factor, over = unit.factor, ""
    if unit.depth:
        if area_km2 is None:
            raise RecordError(
                f"the values are in {unit.name}, a flow for each part of the catchment: "
                "give its area, area_km2="
            )
        factor, over = factor * area_km2, f" over {area_km2:g} km²"
    notes.append(f"Converted from {unit.name}{over} to m³/s.")
    with np.errstate(over="ignore"):
        return values * (factor if unit.period == "second" else factor / _seconds(unit, times))


def _seconds(unit: Unit, times: IntArray) -> FloatArray | float:
    """The length of each value's step, month or year."""
    if unit.period == "month":
        return span_lengths(times, 1) / SECOND
    moments = np.unique(times)
    spacing = moments.size > 1 and find_spacing(moments, np.ones(moments.size, np.bool_))
    step = spacing.step if spacing and spacing.kind == "regular" else 0
    if unit.period == "year" and step != YEAR:
        return YEAR / SECOND
    if not step:
        raise RecordError(
            f"the values are in {unit.name}, but the steps are uneven: give unit= with a time, "
            'as in "ML/day" or "mm/h"'
        )
    months = months_in(step)
    return (span_lengths(times, months) if months else step) / SECOND
