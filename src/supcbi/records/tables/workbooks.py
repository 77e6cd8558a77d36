"""The sheets of .xlsx, .xls and .ods workbooks, as text for the reader of delimited tables."""

import datetime
import io
import re
import zipfile
from typing import Any

from ..._support.extras import require
from ...errors import RecordError
from .decoding import is_zip
from .limits import reading

MAX_SHEET_CELLS = 50_000_000


def is_workbook(content: bytes) -> bool:
    return is_zip(content) or content.startswith(b"\xd0\xcf\x11\xe0")


def sheets(content: bytes) -> dict[str, bytes]:
    """Each sheet of a workbook as tab-separated text."""
    calamine = require("python_calamine", extra="excel", purpose="Reading a workbook")
    with reading("workbook"):
        if is_zip(content):
            _check_extent(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {
            sheet.name: _sheet_text(book.get_sheet_by_name(sheet.name))
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        }


def _check_extent(content: bytes) -> None:
    """The library allocates the whole rectangle round a sheet's cells, and aborts if it cannot."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.bin" in archive.namelist():
            raise RecordError("it is an .xlsb workbook, which is not read: save it as .xlsx")
        for name in archive.namelist():
            if name.endswith(".xml") and name != "xl/sharedStrings.xml":
                sheet = archive.read(name)
                if not re.search(rb" r=.(?:[A-Za-z]{2}|[A-Za-z]?\d{8})", sheet):
                    continue
                places = re.findall(rb" r=.([A-Za-z]*)(\d{1,18})", sheet) or [(b"", b"0")]
                last = max({letters.upper() for letters, _ in places}, key=lambda s: (len(s), s))
                width = sum((letter - 64) * 26**k for k, letter in enumerate(last[:9][::-1]))
                _check_cells(width * max(int(row) for _, row in places))


def _check_cells(n_cells: int) -> None:
    if n_cells > MAX_SHEET_CELLS:
        raise RecordError(
            f"a sheet spans over {MAX_SHEET_CELLS:,} cells: clear any stray ones, or save it as CSV"
        )


def _sheet_text(sheet: Any) -> bytes:
    last_row, last_column = sheet.end or (0, 0)
    _check_cells((last_row + 1) * (last_column + 1))
    rows = sheet.to_python(skip_empty_area=False)
    return "".join(_row_text(row) + "\n" for row in rows).encode()


def _row_text(row: list[Any]) -> str:
    # A line of text alone is a title, but a time alone is a row with a gap.
    return "\t".join(map(_cell_text, row)).rstrip("\t" if isinstance(row[0], str) else "")


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # One more zero keeps 1.234 from looking like a thousand and more.
        text = repr(value).removesuffix(".0")
        return text + "0" * (text[-4:-3] == "." and "e" not in text)
    if isinstance(value, datetime.datetime):
        # Days are stored as floats, which miss the second by a little.
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, datetime.date):
        return f"{value} 00:00:00"
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return " ".join(str(value).replace('"', "").split())
