"""The tables of Japan's MLIT that hold a day of hours, or a month of days, in each row."""

import re

import numpy as np

from ...errors import RecordError
from ..spelling import words
from ..spelling.cells import Cells, Table, as_cells
from ..spelling.stamps import stamp_kind
from .layout import split

# Missing, station closed, and not registered.
_GAP_FLAGS = (b"$", b"#", b"-")


def flag_column(names: list[str], column: int) -> int | None:
    """The column that holds the flags of another, if there is one."""
    flags = [i for i, name in enumerate(names) if name.endswith(("属性", "フラグ"))]
    own = [i for i in flags if names[column] and names[i].startswith(names[column])]
    return next(iter(own), column + 1 if column + 1 in flags else None)


def without_flagged(cells: Cells, flags: Cells, notes: list[str]) -> Cells:
    """The cells, emptied where their flag says that the number is a mere placeholder."""
    missing = np.isin(np.char.strip(flags), _GAP_FLAGS)
    if missing.any():
        notes.append(f"Gaps: {np.count_nonzero(missing):,} values flagged as missing.")
    return np.where(missing, b"", cells)


def wide_table(text: bytes, head: list[str], row_word: str) -> Table | None:
    """The table with one value in each row, or None if the text is not laid out this way."""
    for index, line in enumerate(head[:100]):
        spelled = words.plain(line[:2000])
        found = re.search(r"\b1(時|日)\W*?([,;\t|]).*\b(24時|31日)", spelled)
        if found and f"12{found[1]}" in spelled:
            return _unfolded(text.decode().split("\n"), index, found[2], found[1], row_word)
    return None


def _unfolded(lines: list[str], header: int, separator: str, period: str, row_word: str) -> Table:
    labels = split(words.plain(lines[header]), separator)
    places = [i for i, label in enumerate(labels) if re.fullmatch(rf"\d+{period}", label)]
    flagged = places[1] - places[0] > 1
    year, rows, line_numbers = "", [], []
    for number, line in enumerate(lines, 1):
        cells = split(words.plain(line), separator) or [""]
        if re.fullmatch(r"\d{4}年", cells[0]):
            year = cells[0]
        elif stamp_kind(cells[0]) if period == "時" else re.fullmatch(r"\d\d?月", cells[0]):
            cells += [""] * (len(labels) + 1 - len(cells))
            start = f"{cells[0].partition(' ')[0]} " if period == "時" else year + cells[0]
            rows += [(start + labels[i], cells[i], cells[i + 1] * flagged) for i in places]
            line_numbers += [number] * len(places)
    if not rows:
        raise RecordError("the table has a header but no rows: check the download")
    columns = [list(column) for column in zip(*rows, strict=True)]
    return Table(
        names=["日時", "値", "フラグ"],
        sample=[column[:240] for column in columns],
        load=lambda wanted: {i: as_cells(columns[i]) for i in wanted},
        where=lambda row: f"{row_word} {line_numbers[row]}",
        preamble=lines[:header],
        n_named=3,
    )
