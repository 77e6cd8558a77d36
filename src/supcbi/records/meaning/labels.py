"""Long tables, in which labels say which gauge, parameter and unit each row belongs to."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import RecordError
from ..grid.steps import IntArray
from ..spelling import words
from ..spelling.cells import Cells, NoSeriesError, Role, codes_of, joined, text_of
from ..spelling.numbers import is_number
from ..spelling.units import find_unit, stated_unit, whole_unit
from .columns import Merit, holds_numbers, merit, no_discharge
from .conventions import Conventions, Meaning
from .flags import are_flags

MAX_SERIES = 20_000


class Group(NamedTuple):
    """The rows that share their labels. `meaning` is what those say of the quantity."""

    rows: IntArray
    labels: dict[int, str]
    meaning: Meaning
    unit: str
    gauge: str


def find_labels(conventions: Conventions, time: list[int]) -> dict[int, Role]:
    """The columns that may label rows. One of unknown role counts only if times repeat."""
    table = conventions.table
    roles: dict[int, Role] = {}
    for i, (name, cells) in enumerate(zip(table.names, table.sample, strict=True)):
        distinct = set(cells) - {""}
        if i in time or not distinct:
            continue
        if i in table.roles:
            roles[i] = table.roles[i]
        elif words.UNIT.within(name) and all(_is_unit(c) or not is_number(c) for c in distinct):
            if not words.OTHER_QUANTITY.within(name) and not words.TIME.within(name):
                roles[i] = "unit"
        elif _holds_values_or_flags(name, cells, after_time=i > max(time)):
            continue
        elif words.PARAMETER.within(name) or conventions.are_codes(name, distinct):
            roles[i] = "parameter"
        elif len(distinct) == len(cells) > 2:
            continue
        elif all(map(_is_unit, distinct)) and not words.GAUGE.within(name):
            roles[i] = "unit"
        elif are_flags(cells):
            # Should the times repeat, "A" and "P" may yet be gauges.
            if not words.REMARK.within(name) and all(len(cell) == 1 for cell in distinct):
                roles[i] = "unknown"
        elif words.GAUGE.within(name) and "series" not in name.lower():
            if _names_gauges(name) or not holds_numbers(cells):
                roles[i] = "gauge"
        elif not name and i < min(time):
            roles[i] = "gauge"
        elif not words.REMARK.within(name) and not holds_numbers(cells):
            roles[i] = "unknown"
    return roles


def _holds_values_or_flags(name: str, cells: list[str], *, after_time: bool) -> bool:
    named = words.DISCHARGE.within(name) or words.VALUE.are_all_of(name) or words.FLAG.within(name)
    if words.PARAMETER.within(name):
        cells = [cell.removesuffix(".00") for cell in cells]
    return named or find_unit(name) is not None or _measured(cells, after_time=after_time)


def _is_unit(cell: str) -> bool:
    """Short codes are more often gauges or flags, but for the megalitre's."""
    return (len(cell) > 2 or cell == "ML") and whole_unit(cell) is not None


def _names_gauges(name: str) -> bool:
    """A name like "site_no" heads gauge numbers, but "Site A" may head a discharge."""
    rest = words.GAUGE.pattern.sub("", words.fold(name))
    return not words.GAUGE_NUMBER.pattern.sub("", rest).strip()


def _measured(cells: list[str], *, after_time: bool) -> bool:
    """Whether the cells are measurements or a count of the rows, and so no codes."""
    distinct = set(cells) - {""}
    numbers = set(filter(is_number, distinct))
    if len(distinct) < 2 or not numbers:
        return False
    if len(numbers) == len(cells) or not all(map(str.isalnum, numbers)):
        return True
    return min(map(len, numbers)) < 5 and len(numbers) > (3 if after_time else 2 + len(cells) / 3)


def _groups(
    conventions: Conventions, roles: dict[int, Role], loaded: dict[int, Cells], rows: IntArray
) -> list[Group]:
    if not roles:
        return [Group(rows, {}, Meaning(""), "", "")]
    columns = {i: _filled_down(loaded[i][rows]) for i in roles}
    codes, firsts = codes_of(joined(list(columns.values())))
    if firsts.size > MAX_SERIES:
        raise RecordError(f"it holds over {MAX_SERIES:,} series: export the one to read")
    spelled = [{i: text_of(cells[row]) for i, cells in columns.items()} for row in firsts]
    keys: dict[tuple[str, ...], int] = {}
    merged = [
        keys.setdefault(tuple(map(label_key, labels.values())), k)
        for k, labels in enumerate(spelled)
    ]
    codes = np.array(merged)[codes]
    order = np.argsort(codes, kind="stable")
    unknown = [i for i in roles if roles[i] == "unknown"]
    telling = [i for i in roles if roles[i] == "parameter"]
    telling += [i for i in unknown if not words.GAUGE.within(conventions.table.names[i])]
    groups = []
    for members in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        labels = spelled[codes[members[0]]]
        unit, gauge = (
            " ".join(labels[i] for i in roles if roles[i] == role) for role in ("unit", "gauge")
        )
        said = {i: labels[i] for i in telling}
        groups.append(Group(rows[members], labels, conventions.of_labels(said), unit, gauge))
    return groups


def label_key(label: str) -> str:
    """Equal for labels that differ only in case, punctuation or leading zeros."""
    return words.fold(label.casefold().removesuffix(".0")).lstrip("0")


def _filled_down(cells: Cells) -> Cells:
    """A label that is left empty repeats the one above."""
    given = cells != b""
    if given.all():
        return cells
    return cells[np.maximum.accumulate(np.where(given, np.arange(cells.size), given.argmax()))]


def _answers(label: str, wish: str) -> bool:
    return label_key(label) == label_key(wish) or _is_part(label, wish)


def _is_part(label: str, wish: str) -> bool:
    """Whether the wish is the gauge's own part of a label like "USGS-0100" or of a link."""
    inner = len(wish) > 3 and re.search(rf"(?:^|[-./:]){re.escape(wish)}(?:[-./:]|$)", label)
    return bool(inner) or label.endswith(f"-{wish}")


def _shown(label: str) -> str:
    return label.rpartition("/")[2] if "://" in label else label


def labelled(cells: Cells, wish: str) -> bool:
    """Whether any of the cells is the label asked for."""
    return any(_answers(text_of(cell), wish) for cell in cells[codes_of(cells)[1][:MAX_SERIES]])


def choose_rows(
    conventions: Conventions,
    roles: dict[int, Role],
    loaded: dict[int, Cells],
    times: IntArray,
    rows: IntArray,
    wishes: list[str],
    *,
    trusted: bool,
) -> list[Group]:
    """Of the `rows`, those of the one series to read: a group for each unit that it comes in.

    If `trusted`, rows that are wished for are read even though their code is no discharge's.
    """
    table = conventions.table
    if "unknown" in roles.values():
        repeats = np.count_nonzero(np.diff(np.sort(times[rows])) == 0)
        roles = {
            i: role
            for i, role in roles.items()
            if role != "unknown"
            or any(labelled(loaded[i], wish) for wish in wishes)
            or (repeats > 0.2 * rows.size and table.names[i])
        }
    everything = _groups(conventions, roles, loaded, rows)
    varying = [i for i in roles if len({group.labels[i] for group in everything}) > 1]

    def titles(groups: list[Group]) -> list[str]:
        shown = [i for i in varying if roles[i] != "unit"]
        shown = (
            [i for i in shown if len({group.labels[i] for group in groups}) > 1]
            or shown
            or [i for i in roles if roles[i] == "parameter"]
            or list(roles)
        )
        return list(
            dict.fromkeys(" / ".join(_shown(group.labels[i]) for i in shown) for group in groups)
        )

    groups = [
        group
        for group in everything
        if all(any(_answers(label, wish) for label in group.labels.values()) for wish in wishes)
    ]
    for wish in wishes:
        exact = [g for g in groups if label_key(wish) in map(label_key, g.labels.values())]
        groups = exact or groups
    if not groups:
        raise NoSeriesError(
            f"no rows have all that column= names; there are {words.listed(titles(everything))}"
        )
    merits = list(map(_merit, groups))
    top = max(merits)
    best = [group for group, found in zip(groups, merits, strict=True) if found == top]
    kinds = [label for i, label in best[0].labels.items() if roles[i] != "gauge"]
    asked_for = any(_answers(label, wish) for label in kinds for wish in wishes)
    if not top.possible and not (asked_for and trusted):
        if agency := best[0].meaning.other_by:
            raise no_discharge(titles(groups), agency)
        if not asked_for:
            raise NoSeriesError(
                "no discharge was found: the rows hold the parameter "
                f"{words.listed(titles(groups))}. If that is a discharge, name it with column="
            )
    if len({tuple(g.labels[i] for i in varying if roles[i] != "unit") for g in best}) > 1:
        raise RecordError(
            f"it holds several gauges or series: {words.listed(titles(best))}. "
            "Choose one with column="
        )
    if left := rows.size - sum(group.rows.size for group in best):
        table.notes.append(
            f"Only the rows of {titles(best)[0]!r} were read, not the {left:,} others."
        )
    return best


def _merit(group: Group) -> Merit:
    """The merit of what the labels say, and what their unit adds to it."""
    found, unit = merit(group.meaning), stated_unit(group.unit)
    if unit is None:
        return found
    if unit.is_flow:
        possible = not words.OTHER_FLOW.within(group.meaning.words)
        return found._replace(possible=possible, named=True, discharge=True)
    if unit.factor:
        return found._replace(volume=not unit.depth)
    return found._replace(named=False, discharge=False)
