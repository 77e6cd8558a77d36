"""The table in a Parquet file. Its cells become text, to be read as any other."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support.extras import require
from ..spelling.cells import Cells, Table, as_cells, sample_rows
from .limits import check_rows, reading

_BATCH_ROWS = 200_000


def parquet_table(content: bytes) -> Table:
    """The table in a Parquet file."""
    parquet = require("pyarrow.parquet", extra="parquet", purpose="Reading Parquet")
    with reading("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(content))
        n_rows, schema = file.metadata.num_rows, file.schema_arrow
        check_rows(n_rows)
        fields = [field for field in schema if not field.type.num_fields]
        stored = [field.name for field in fields]
        head = next(file.iter_batches(_BATCH_ROWS, columns=stored))
        some = head.take(sample_rows(len(head)))
        sample = [[text.strip() for text in _texts(some[name])] for name in stored]

    def load(columns: Sequence[int]) -> dict[int, Cells]:
        with reading("Parquet file"):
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
