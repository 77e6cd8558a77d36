"""Choosing the column that holds the discharge."""

from typing import NamedTuple

from ...errors import RecordError
from ..spelling import words
from ..spelling.cells import NoSeriesError, Table
from ..spelling.numbers import is_gap, is_number
from ..spelling.units import find_unit, find_units, foreign_unit, without_unit
from .conventions import column_meaning


class Merit(NamedTuple):
    """How well a name fits the discharge. The fields are in order of weight."""

    possible: bool
    named: bool
    not_extreme: bool
    discharge: bool
    volume: bool
    observed: bool
    inflow: bool
    mean: bool


def merit(name: str) -> Merit:
    unit, bare = find_unit(name), without_unit(name)
    volume = unit is not None and unit.kind == "volume"
    says_discharge = words.DISCHARGE.within(bare)
    other = words.OTHER_QUANTITY.within(bare) or words.OTHER_SYMBOL.are_all_of(bare)
    if volume:  # "Stage Road (m3/s)" is a gauge
        excluded = words.OTHER_FLOW.within(bare)
    else:
        excluded = other or (not says_discharge and foreign_unit(name) is not None)
    mean, extreme = words.MEAN.within(bare), words.EXTREME.within(bare)
    extreme &= not any(f"{n} min" in words.fold(bare) for n in "05")
    return Merit(
        possible=not excluded,
        named=says_discharge or volume or mean or extreme or words.VALUE.within(bare),
        not_extreme=not extreme,
        discharge=says_discharge or volume,
        volume=volume or (unit is None and not words.PER_AREA.within(bare)),
        observed=not words.MODELLED.within(bare),
        inflow=not words.OUTFLOW.within(bare),
        mean=mean,
    )


def same_name(one: str, other: str) -> bool:
    return words.plain(one).casefold().split() == words.plain(other).casefold().split()


def holds_numbers(cells: list[str]) -> bool:
    """Whether numbers are at least as common as words that are no marks of a gap."""
    numbers = sum(map(is_number, cells))
    return 2 * numbers >= sum(not is_gap(cell) for cell in cells) or numbers > 5


def wished_column(table: Table, wish: str) -> int | None:
    """The column of this name, be it in another case or without its unit."""
    tests = (
        lambda name: name == wish,
        lambda name: same_name(name, wish),
        lambda name: words.fold(name) == words.fold(wish),
        lambda name: words.fold(without_unit(name)) == words.fold(wish),
    )
    for test in tests:
        found = [i for i, name in enumerate(table.names) if name and test(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise _several(table, found)
    return None


def find_discharge(table: Table, time: list[int], labels: list[int]) -> int:
    """The best of the columns that are neither the time nor labels."""
    free = [i for i in range(len(table.names)) if i not in time and i not in labels]
    meanings = {i: column_meaning(table.names[i], table) for i in free}
    merits = {
        i: merit(meanings[i])
        for i in free
        if not _is_remark(table.names[i])
        and (table.names[i] or (i > min(time) and not 0 < table.n_named <= i))
    }
    # Among rain and temperatures, a column of unknown name is probably more of the same.
    other_quantities = not all(found.possible for found in merits.values())
    merits = {
        i: found
        for i, found in merits.items()
        if found.possible
        and holds_numbers(table.sample[i])
        and (found.named or (not other_quantities and any(map(is_number, table.sample[i]))))
    }
    if not merits:
        titles = (
            words.listed([table.title(i) for i in sorted(free + labels)]) or "none but the time"
        )
        raise NoSeriesError(
            f"no discharge column was found (the columns: {titles}). "
            "If one of them is the discharge, name it with column="
        )
    top = max(merits.values())
    best = [i for i in merits if merits[i] == top]
    if len(best) > 1 and _one_series_in_several_units([meanings[i] for i in best]):
        best = [min(best, key=lambda i: find_units(meanings[i])[0].name != "m3/s")]
    if len(best) > 1:
        raise _several(table, best)
    chosen = best[0]
    if rivals := [table.title(i) for i in merits if i != chosen and merits[i].named]:
        table.notes.append(
            f"Column {table.title(chosen)!r} was read, not {words.listed(rivals, 5)}; "
            "column= chooses another."
        )
    elif not top.named:
        table.notes.append(f"Column {table.title(chosen)!r} was taken to be the discharge.")
    return chosen


def _is_remark(name: str) -> bool:
    return words.REMARK.within(name) and not find_unit(name)


def _one_series_in_several_units(names: list[str]) -> bool:
    units = {find_unit(name) for name in names} - {None}
    stems = {words.fold(without_unit(name)) for name in names}
    return len(units) == len(names) and len(stems) == 1 and all(map(find_units, names))


def _several(table: Table, columns: list[int]) -> RecordError:
    titles = words.listed([table.title(i) for i in columns])
    return RecordError(
        f"several columns could be the discharge: {titles}. "
        "Choose one with column=, by its name or its position from 1"
    )
