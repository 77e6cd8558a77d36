"""Reading a CSV table of sites."""

import csv
import io
import math
import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._support.checks import FloatArray
from ..._support.files import PathLike
from ...errors import SupCBIWarning
from ...model import Inflow, SupCBI
from ...records.tables.decoding import as_utf8, is_zip, read_bytes
from .axes import as_labels
from .models import kind_of_table

MAX_BYTES = 256 * 2**20
_MAX_LINES_ABOVE_HEADER = 100

_PARAMETERS = {name.lower(): name for name in (*Inflow.DOMAINS, *SupCBI.DOMAINS)}
_NAME_COLUMNS = ("site", "name", "sitename", "station", "gauge", "id")
# The units that a header may state, without spaces and carets.
_FLOW, _RATE = ("m3/s", "m3s-1", "cumecs"), ("1/h", "/h", "h-1", "perhour")
_UNITS = {
    "mean": _FLOW,
    "baseflow": _FLOW,
    "variance": ("m6/s2", "m6s-2", "(m3/s)2"),
    "decay": _RATE,
    "beta": _RATE,
    "c2": ("s/m3",),
}
_SUMMARIES = ("total", "totals", "sum", "average")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}

# The number of its last line, and its cells.
Row = tuple[int, Sequence[str]]


def read_sites(path: PathLike) -> pd.DataFrame:
    """Read a CSV file with a row for each site, as a DataFrame that `sweep` takes.

    The header names `site` and the parameters of either `Inflow` or `SupCBI`, in m³/s and hours.
    A site with an empty parameter is kept, with a warning, and its cells will be MISSING.
    """
    notes: list[str] = []
    try:
        table = _table(_decode(read_bytes(os.fspath(path)), notes), notes)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"cannot read {path}: {error}") from None
    for note in notes:
        warnings.warn(f"{path}: {note}", SupCBIWarning, stacklevel=2)
    return table


def is_table_of_sites(path: PathLike) -> bool:
    """Whether a file is meant as one, even a faulty one, rather than as a gauge's record."""
    try:
        header, _ = _find_header(as_utf8(read_bytes(os.fspath(path))[: 2**16]).decode())
    except (ValueError, OSError, csv.Error):
        return False
    names = {_heading(cell)[0] for cell in header} & {*_PARAMETERS.values()}
    # A record can have columns called mean and baseflow, or gauges called A, B and D.
    return len(names) > 1 and not names.isdisjoint({"alpha", "decay", "beta"})


def _decode(raw: bytes, notes: list[str]) -> str:
    if len(raw) > MAX_BYTES:
        raise ValueError(f"it is past the limit of {MAX_BYTES >> 20} MiB. Split it")
    if is_zip(raw) or raw.startswith(b"PAR1"):
        raise ValueError("it is not text. Save the table as CSV")
    # UTF-16 has NULs, and is no guess.
    if b"\0" not in raw and raw.decode(errors="ignore").encode() != raw:
        notes.append("it is not UTF-8, so its encoding was guessed. Check the sites' names")
    return as_utf8(raw).decode()


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    for row in reader:
        # The garbage collector would go over a million lists again and again, but not tuples.
        if any(cells := tuple(map(str.strip, row))):
            yield reader.line_num, cells


def _plain(cell: str) -> str:
    return re.sub(r"[\s_^]", "", unicodedata.normalize("NFKC", cell).lower().replace("−", "-"))


def _heading(cell: str) -> tuple[str, str]:
    """A header cell's name and the unit in its brackets, each in one spelling."""
    name, *unit = re.split(r"[(\[]", _plain(cell).lstrip("#"), maxsplit=1)
    return _PARAMETERS.get(name, name), "".join(unit)[:-1]


def _find_header(text: str) -> tuple[Sequence[str], Iterator[Row]]:
    """The row that names the most parameters, with any separator, and the rows below it."""
    most, line, separator = 0, 0, ","
    for candidate in ",;\t| ":
        lines = io.StringIO(text[: 2**16], newline="").readlines()[:_MAX_LINES_ABOVE_HEADER]
        for number, content in enumerate(lines, 1):
            for _, cells in _rows(content, candidate):
                found = len({_heading(cell)[0] for cell in cells} & {*_PARAMETERS.values()})
                # Prose in a title can name parameters too.
                if found > most and (candidate != " " or not most):
                    most, line, separator = found, number, candidate
    rows = (row for row in _rows(text, separator) if row[0] >= line)
    return next(rows, (0, []))[1], rows


def _table(text: str, notes: list[str]) -> pd.DataFrame:
    header, below = _find_header(text)
    names = [_heading(cell)[0] for cell in header]
    kind, parameters = kind_of_table(names)
    if twice := [name for name in parameters if names.count(name) > 1]:
        raise ValueError(f"it has two columns called {twice[0]}. Remove one")
    places = [names.index(name) for name in parameters]

    others = [place for place, name in enumerate(names) if name not in parameters]
    named = [names.index(name) for name in _NAME_COLUMNS if name in names]
    named += [place for place in others if place == 0 and names[0] not in _PARAMETERS.values()]
    unused = [header[place] for place in others if header[place] and place not in named[:1]]
    if unused and "baseflow" not in parameters:
        notes.append(f"no column is called baseflow, so it is 0. Not read: {', '.join(unused)}")

    rows = [row for row in below if _has_cells(row, header, max(places))]
    for place in places:
        _check_unit(names[place], _heading(header[place])[1])
    if rows and _holds_units(rows[0][1], places):
        units = rows.pop(0)[1]
        for place in places:
            _check_unit(names[place], _plain(units[place]).strip("[]"))
    if rows and rows[-1][1][0].lower() in _SUMMARIES:
        notes.append(f"line {rows.pop()[0]} was left out as a summary of the sites")
    if not rows:
        raise ValueError("it has no site below its header")

    values = _numbers(rows, places, header)
    table = pd.DataFrame(values, _site_names(rows, named[0] if named else None), parameters)
    try:
        kind(**dict(zip(parameters, values.T, strict=True)))
    except ValueError as error:
        raise ValueError(
            re.sub(r"at index (\d+)", lambda at: f"on line {rows[int(at[1])][0]}", str(error))
        ) from None
    if (gaps := np.flatnonzero(np.isnan(values).any(axis=1))).size:
        notes.append(
            f"{gaps.size} of its sites, the first on line {rows[gaps[0]][0]}, lack a parameter "
            "and will be MISSING"
        )
    return table.rename_axis("site")


def _check_unit(name: str, unit: str) -> None:
    if unit not in ("", "-", "1", *_UNITS.get(name, ())):
        raise ValueError(f"{name} is in {unit}, but units must be m³/s and hours. Convert it")


def _holds_units(cells: Sequence[str], places: list[int]) -> bool:
    unnamed = 0 in places or cells[0].lower() in ("", "-", "unit", "units")
    return unnamed and not any(re.fullmatch(r"[-+]?[\d.,][-+\d.,eE ]*", cells[p]) for p in places)


def _has_cells(row: Row, header: Sequence[str], last_needed: int) -> bool:
    line, cells = row
    if cells == header or (cells[0].startswith("#") and len(cells) != len(header)):
        return False
    if len(cells) <= last_needed or any(cells[len(header) :]):
        raise ValueError(
            f"line {line} has {len(cells)} cells, but the header has {len(header)}. Quote a cell "
            "that holds the separator, and begin a line of notes with #"
        )
    return True


def _site_names(rows: list[Row], place: int | None) -> NDArray[Any]:
    if place is None:
        return np.arange(len(rows))
    for line, cells in rows:
        if not any(cells[place : place + 1]):
            raise ValueError(f"the site on line {line} has no name. Give it one")
    return as_labels("site", (cells[place] for _, cells in rows))


def _numbers(rows: list[Row], places: list[int], header: Sequence[str]) -> FloatArray:
    """One decimal mark holds for the whole table."""
    cells = [row[place] for _, row in rows for place in places]

    def refuse(index: int, reason: str) -> ValueError:
        row, column = divmod(index, len(places))
        where = f"{header[places[column]]} on line {rows[row][0]}"
        return ValueError(f"{where} is {cells[index][:40]!r}, which {reason}")

    with suppress(ValueError):
        plain = (math.nan if cell in _MISSING else float(cell) for cell in cells)
        return np.fromiter(plain, np.float64).reshape(len(rows), len(places))
    readings = [_leading(cells, _parser(*marks)) for marks in (".,", ",.")]
    whole = [np.array(reading) for reading in readings if len(reading) == len(cells)]
    if not whole:
        raise refuse(max(map(len, readings)), "is no number written like those above it")
    if len(whole) > 1 and (differs := np.flatnonzero(np.abs(whole[0] - whole[1]) > 0)).size:
        raise refuse(int(differs[0]), "can be read in two ways. Use a point and no thousands mark")
    return whole[0].reshape(len(rows), len(places))


def _leading(cells: Sequence[str], parse: Callable[[str], float]) -> list[float]:
    """The numbers before the first cell that `parse` refuses."""
    numbers = []
    with suppress(ValueError):
        for cell in cells:
            numbers.append(math.nan if cell.lower() in _MISSING else parse(cell))
    return numbers


def _parser(decimal: str, thousands: str) -> Callable[[str], float]:
    mark = rf"[{thousands}\s'’]"
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}({mark}\d{{3}})+([{decimal}]\d*)?")

    def parse(cell: str) -> float:
        cell = cell.replace("−", "-")
        if grouped.fullmatch(cell):
            cell = re.sub(mark, "", cell)
        if thousands in cell:
            raise ValueError(cell)
        return float(cell.replace(decimal, "."))

    return parse
