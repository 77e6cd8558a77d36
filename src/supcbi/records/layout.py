"""Finding a table in lines of text: its separator, its first row and its header."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from . import words
from .cells import NoSeriesError
from .numbers import is_number
from .stamps import stamp_kind
from .units import find_unit, foreign_unit

BLANKS = " "
_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_RULER = re.compile(r"[\W_]*|(\d+[sdn]\W*)+")
_COMMENT = re.compile(r'\s*"?(#|//|%|!)')
_LONG_RUN = 5

# Where a row's first stamp or number stands, and which of these it is.
Signature = tuple[int, str]


class Layout(NamedTuple):
    """`first` and `header` are indices of lines, and `signature` is that of the rows."""

    separator: str
    first: int
    signature: Signature


def split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if separator == BLANKS else separator)
    else:
        line = line.replace("\t", " ").strip() if separator == BLANKS else line
        cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def signature(line: str, separator: str) -> Signature | None:
    """What marks a line as a row of data, or None if it cannot be one."""
    cells = [] if is_comment(line) else split(line, separator)[:60]
    for i, cell in enumerate(cells):
        if kind := stamp_kind(cell):
            return (i, kind) if len(cells) > 1 else None
    numbers = [i for i, cell in enumerate(cells[:12]) if is_number(cell)]
    if len(numbers) > 1 or (numbers == [0] and len(cells) > 1):
        return numbers[0], "number"
    return None


def is_row(found: Signature | None, usual: Signature) -> bool:
    """A stamp at midnight may lack its clock, so the two kinds of stamp count as one."""
    return bool(found and found[0] == usual[0] and (found[1] == "number") == (usual[1] == "number"))


def find_layout(lines: list[str]) -> Layout:
    """The layout of the table that the lines lead into."""
    probe = lines[:: len(lines) // 60 + 1] if len(lines) > 120 else lines
    most, separator, usual = 0.0, "", (0, "")
    for candidate in _SEPARATORS:
        found = [signature(line, candidate) for line in probe]
        # Of equally common ones the last wins: a preamble comes before its table.
        for kind, count in Counter(filter(None, reversed(found))).most_common(1):
            if count > 1.5 * most:
                most, separator, usual = count, candidate, kind
    if not most:
        raise NoSeriesError(
            "no table was found: it needs rows with a time like 2020-01-31 12:00 and a discharge. "
            "Values without times can be passed as an array with step="
        )
    return Layout(separator, _first_row(lines, separator, usual), usual)


def _first_row(lines: list[str], separator: str, usual: Signature) -> int:
    """Skip the dated lines that a preamble may hold, but no row of the table itself."""
    runs: list[tuple[int, int]] = []
    start, count, strangers = None, 0, 0
    for i, line in enumerate(lines):
        found = signature(line, separator)
        if is_row(found, usual):
            start = i if start is None else start
            count, strangers = count + (found == usual), 0
            if count >= _LONG_RUN:
                return start
        elif start is not None and not is_comment(line) and not _RULER.fullmatch(line):
            strangers += 1
            heads = _is_header(split(line, separator)) or line.rstrip(separator + " ").endswith(":")
            if strangers > 2 or (heads and line not in lines[:start]):
                runs.append((count, start))
                start, count = None, 0
    return max(runs if start is None else [*runs, (count, start)])[1]


def _is_header(cells: list[str]) -> bool:
    named = [cell for cell in cells if cell and not is_number(cell) and not stamp_kind(cell)]
    return len(named) > 1 and any(words.TIME.within(c) or words.DISCHARGE.within(c) for c in named)


def find_header(above: list[str], rows: list[list[str]], layout: Layout) -> tuple[list[str], int]:
    """The names of the columns, and the index of their line. No header gives ([], -1)."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    at = layout.signature[0]
    stack: list[tuple[int, list[str]]] = []
    for i in range(len(above) - 1, max(len(above) - 40, -1), -1):
        line = above[i]
        if _RULER.fullmatch(line):
            continue
        cells = _header_cells(_COMMENT.sub("", line, 1) if is_comment(line) else line, rows, layout)
        if is_comment(line):
            fits = len(cells) == width or (layout.separator != BLANKS and len(cells) > max(at, 1))
            if (
                not stack
                and fits
                and any(map(words.TIME.within, cells[: at + 2]))
                and not any(map(stamp_kind, cells))
            ):
                return cells, i
        elif len(cells) < 2 or any(map(stamp_kind, cells)) or len(stack) == 4:
            break
        elif layout.separator != BLANKS or len(cells) == width:
            stack.append((i, cells))
    if not stack:
        return [], -1
    timed = (
        k for k, (_, cells) in enumerate(stack) if any(map(words.TIME.within, cells[: at + 2]))
    )
    main = next(timed, int(len(stack) > 1 and _only_units(stack[0][1])))
    index, names = stack[main]
    parts = [cells for _, cells in stack[main::-1]]
    if main + 1 < len(stack) and len(upper := stack[main + 1][1]) == len(names):
        spans = sum(map(bool, upper)) > 1 or not upper[0]
        if spans and not upper[at % len(upper)] and not any(map(words.DISCHARGE.within, names)):
            parts.insert(0, upper)
    merged = [
        " ".join(cells[i] for cells in parts if i < len(cells) and words.fold(cells[i]))
        for i in range(len(names))
    ]
    return merged, index


def _only_units(cells: list[str]) -> bool:
    return all(
        not words.fold(cell)
        or find_unit(cell, whole=True)
        or foreign_unit(f"({cell.strip('()[]')})")
        for cell in cells
    )


def _header_cells(line: str, rows: list[list[str]], layout: Layout) -> list[str]:
    """Split a header so that its names stand over their columns."""
    cells, row = split(line, layout.separator), rows[0]
    at, kind = layout.signature
    if layout.separator == BLANKS and '"' not in line:
        cells = re.findall(r"\S+(?: +[(\[][^)\]]*[)\]])*", line)
        if len(cells) > len(row):
            cells = re.split(r"\s{2,}|\t", line.strip())
    if not cells or len(cells) >= min(map(len, rows)):
        return cells
    timed = [i for i, cell in enumerate(cells) if words.TIME.within(cell)]
    if layout.separator == BLANKS and timed[:1] == [at]:
        # One name stands over a stamp that the blanks have split.
        pieces = re.compile(r"(?i)\d\d?:\d\d\S*|[ap]m|[a-z]{1,3}t|utc|[-+]\d\d:\d\d")
        extra = 2 * (kind == "number")
        while at + extra + 1 < len(row) and pieces.fullmatch(row[at + extra + 1]):
            extra += 1
        extra = min(extra, len(row) - len(cells))
        return [*cells[: at + 1], *[""] * extra, *cells[at + 1 :]]
    # R leaves out the name of its index, which may be the time.
    unnamed_time = at == 0 and kind != "number" and not timed
    numbered = len({row[0] for row in rows}) == len(rows) and row[0].isdigit() and timed[:1] != [at]
    if len(cells) == len(row) - 1 and (
        unnamed_time
        or numbered
        or (
            numbered is False
            and kind == "number"
            and row[0] == "1"
            and timed[:1] == [0]
            and len({r[0] for r in rows}) == len(rows)
        )
    ):
        return ["", *cells]
    return cells
