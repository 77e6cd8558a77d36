"""Long tables, in which labels say which gauge, parameter and unit each row belongs to."""

from typing import Literal, NamedTuple

import numpy as np

from ...errors import RecordError
from ..grid.steps import IntArray
from ..spelling import words
from ..spelling.cells import Cells, NoSeriesError, Table, codes_of, joined, text_of
from ..spelling.numbers import is_number
from ..spelling.units import find_unit, foreign_unit
from .columns import holds_numbers, merit
from .conventions import label_meaning

Role = Literal["gauge", "parameter", "unit", "unknown"]
MAX_SERIES = 20_000


class Group(NamedTuple):
    """The rows that share their labels. `meaning` is what those say of the quantity."""

    rows: IntArray
    labels: dict[int, str]
    meaning: str
    unit: str
    gauge: str


def find_labels(table: Table, time: list[int]) -> dict[int, Role]:
    """The columns that may label rows. One of unknown role counts only if times repeat."""
    roles: dict[int, Role] = {}
    for i, (name, cells) in enumerate(zip(table.names, table.sample, strict=True)):
        distinct = set(cells) - {""}
        if i in time or not distinct or find_unit(name):
            continue
        if _measured(cells, after_time=i > max(time)):
            continue
        if words.DISCHARGE.within(name) or words.VALUE.are_all_of(name):
            continue
        if words.UNIT.within(name):
            roles[i] = "unit"
        elif words.PARAMETER.within(name):
            roles[i] = "parameter"
        elif len(distinct) == len(cells) > 2:
            continue
        elif words.GAUGE.within(name) and "series" not in name.lower():
            if _names_gauges(name) or not holds_numbers(cells):
                roles[i] = "gauge"
        elif not name and i < min(time):
            roles[i] = "gauge"
        elif not words.REMARK.within(name) and not holds_numbers(cells):
            roles[i] = "unit" if all(find_unit(c, whole=True) for c in distinct) else "unknown"
    return roles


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
    table: Table, roles: dict[int, Role], loaded: dict[int, Cells], rows: IntArray
) -> list[Group]:
    if not roles:
        return [Group(rows, {}, "", "", "")]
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
    groups = []
    for members in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        labels = spelled[codes[members[0]]]
        by_role = {
            role: " ".join(
                label_meaning(table.names[i], labels[i]) for i in roles if roles[i] == role
            )
            for role in ("gauge", "parameter", "unit", "unknown")
        }
        meaning = f"{by_role['parameter']} {by_role['unknown']}".strip()
        groups.append(Group(rows[members], labels, meaning, by_role["unit"], by_role["gauge"]))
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
    return label_key(label) == label_key(wish) or label.endswith(f"-{wish}")


def labelled(cells: Cells, wish: str) -> bool:
    """Whether any of the cells is the label asked for."""
    return any(_answers(text_of(cell), wish) for cell in cells[codes_of(cells)[1][:MAX_SERIES]])


def choose_rows(
    table: Table,
    roles: dict[int, Role],
    loaded: dict[int, Cells],
    times: IntArray,
    rows: IntArray,
    wishes: list[str],
) -> list[Group]:
    """Of the `rows`, those of the one series to read: a group for each unit that it comes in."""
    if "unknown" in roles.values():
        repeats = rows.size - np.unique(times[rows]).size
        roles = {
            i: role
            for i, role in roles.items()
            if role != "unknown"
            or any(labelled(loaded[i], wish) for wish in wishes)
            or (repeats > 0.2 * rows.size and table.names[i])
        }
    everything = _groups(table, roles, loaded, rows)
    varying = [i for i in roles if len({group.labels[i] for group in everything}) > 1]

    def titles(groups: list[Group]) -> list[str]:
        shown = [i for i in varying if roles[i] != "unit"]
        shown = (
            [i for i in shown if len({group.labels[i] for group in groups}) > 1]
            or shown
            or list(roles)
        )
        return list(dict.fromkeys(" / ".join(group.labels[i] for i in shown) for group in groups))

    groups = [
        group
        for group in everything
        if all(any(_answers(label, wish) for label in group.labels.values()) for wish in wishes)
    ]
    if not groups:
        raise NoSeriesError(
            f"no rows have all that column= names; there are {words.listed(titles(everything))}"
        )
    merits = [merit(group.meaning)._replace(**_by_unit(group.unit)) for group in groups]
    top = max(merits)
    best = [group for group, found in zip(groups, merits, strict=True) if found == top]
    if not top.possible and not wishes:
        raise NoSeriesError(
            f"no discharge was found: the rows hold {words.listed(titles(everything))}. "
            "If one of these is the discharge, name it with column="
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


def _by_unit(text: str) -> dict[str, bool]:
    """What a unit adds to the merit of its rows."""
    if unit := find_unit(text):
        return (
            {"possible": True, "named": True, "discharge": True}
            if unit.kind == "volume"
            else {"volume": False}
        )
    return {"named": False, "discharge": False} if foreign_unit(f"({text})") else {}
