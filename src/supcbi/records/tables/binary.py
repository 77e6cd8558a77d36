"""Tables in workbooks and Parquet files. Their cells become text, to be read as any other."""

import datetime
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from ..._support.extras import require
from ...errors import RecordError
from ..grid.samples import MAX_STEPS
from ..spelling.cells import Cells, NoSeriesError, Table, as_cells

_SAMPLE_ROWS = 60
_BATCH_ROWS = 200_000
_MAX_SHEET_CELLS = 100_000_000


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """The libraries raise errors of many classes for a damaged file."""
    try:
        yield
    except (RecordError, MemoryError):
        raise
    except Exception as error:
        raise RecordError(f"it is no readable {kind} ({error}): save it again") from error


def sheets(content: bytes) -> dict[str, bytes]:
    """Each sheet of a workbook as tab-separated text."""
    openpyxl = require("openpyxl", extra="excel", purpose="Reading a workbook")
    with _reading(".xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles, which are not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(book):
            return {sheet.title: _sheet_text(sheet) for sheet in book.worksheets}


def _sheet_text(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # some programs write wrong ones
    lines, n_cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        n_cells += len(row) + 1
        if n_cells > _MAX_SHEET_CELLS:
            raise RecordError(f"a sheet has over {_MAX_SHEET_CELLS:,} cells: save it as CSV")
        lines.append(
            "\t".join(map(_cell_text, row))
            + "\t" * (len(row) == 1 and not isinstance(row[0], str))
            + "\n"
        )
    return "".join(lines).encode()


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        # Days are stored as floats, which miss the second by a little.
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        # One more zero keeps 1.234 from looking like a thousand and more.
        text = repr(value)
        return text + "0" * (text[-4:-3] == "." and "e" not in text)
    return "" if value is None else " ".join(str(value).replace('"', "").split())


def parquet_table(content: bytes) -> Table:
    """The table in a Parquet file."""
    parquet = require("pyarrow.parquet", extra="parquet", purpose="Reading Parquet")
    with _reading("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(content))
        n_rows, schema = file.metadata.num_rows, file.schema_arrow
        if n_rows > MAX_STEPS:
            raise RecordError(f"its {n_rows:,} rows are past the limit of {MAX_STEPS:,}: split it")
        if not n_rows:
            raise NoSeriesError("the table has no rows: check the export")
        fields = [field for field in schema if not field.type.num_fields]
        stored = [field.name for field in fields]
        head = next(file.iter_batches(_BATCH_ROWS, columns=stored))
        spread = range(_SAMPLE_ROWS, len(head), len(head) // _SAMPLE_ROWS + 1)
        some = head.take([*range(min(_SAMPLE_ROWS, len(head))), *spread])
        sample = [[text.strip() for text in _texts(some[name])] for name in stored]

    def load(columns: Sequence[int]) -> dict[int, Cells]:
        with _reading("Parquet file"):
            return {
                i: np.concatenate(
                    [
                        as_cells(_texts(batch[0]))
                        for batch in file.iter_batches(_BATCH_ROWS, columns=[stored[i]])
                    ]
                )
                for i in columns
            }

    names = [_name(field) for field in fields]
    attributes = (schema.metadata or {}).get(b"PANDAS_ATTRS", b"").decode(errors="replace")
    return Table(
        names, sample, load, lambda row: f"row {row + 1}", [attributes], n_named=len(names)
    )


def _name(field: Any) -> str:
    metadata = field.metadata or {}
    unit = (metadata.get(b"units") or metadata.get(b"unit") or b"").decode(errors="replace")
    name = "index" if field.name.startswith("__index_level") else str(field.name)
    return f"{name} ({unit})" if unit else name


def _texts(array: Any) -> Any:
    if getattr(array.type, "tz", None):
        naive = array.cast(f"timestamp[{array.type.unit}]")
        return [text and text + "Z" for text in _texts(naive)]
    return array.cast("string").fill_null("").to_numpy(zero_copy_only=False)
