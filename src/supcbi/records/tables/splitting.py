"""Cutting the rows of a text table into whole columns."""

import io
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ...errors import RecordError
from ..spelling.cells import Cells, as_cells, from_matrix
from .layout import BLANKS

_CHUNK_CELLS = 400_000
_CHUNK_BYTES = 2**20


def load_columns(
    text: bytes,
    start: int,
    end: int,
    separator: str,
    sample: list[list[str]],
    notes: list[str],
    columns: Sequence[int],
) -> dict[int, Cells]:
    """Whole columns. One past the last column may be asked for, to see what overflows."""
    limits = {i: 2 * max(map(len, sample[i] if i < len(sample) else [""])) + 32 for i in columns}
    return _even_rows(text, start, end, separator, limits) or _any_rows(
        memoryview(text)[start:end], separator, len(sample) + 1, limits, notes
    )


def _even_rows(
    text: bytes, start: int, end: int, separator: str, limits: dict[int, int]
) -> dict[int, Cells] | None:
    """The quick way, which makes no string of a cell: for plain rows with equally many cells."""
    if separator == BLANKS or start >= end or any(text.find(c, start, end) >= 0 for c in b'"#'):
        return None
    pieces: dict[int, list[Cells]] = {i: [] for i in limits}
    while start < end:
        stop = text.find(b"\n", min(start + _CHUNK_BYTES, end), end) + 1 or end
        chunk, start = text[start:stop].removesuffix(b"\n") + b"\n", stop
        if not chunk.isascii():
            return None
        codes = np.frombuffer(chunk + bytes(max(limits.values())), np.uint8)
        breaks = codes == ord("\n")
        ends = np.flatnonzero(breaks | (codes == ord(separator)))
        width = chunk.count(separator.encode(), 0, chunk.index(b"\n")) + 1
        if (
            ends.size != width * np.count_nonzero(breaks)
            or not breaks[ends[width - 1 :: width]].all()
        ):
            return None
        begins = np.r_[0, ends[:-1] + 1]
        for i, limit in limits.items():
            if i >= width:
                pieces[i].append(np.zeros(ends.size // width, "S1"))
                continue
            first = begins[i::width]
            while separator != "\t" and (padded := codes[first] == ord(" ")).any():
                first = first + padded
            lengths = np.minimum(ends[i::width] - first, limit)
            longest = max(int(lengths.max()), 1)
            matrix = sliding_window_view(codes, longest)[first]
            if lengths.min() < longest:
                matrix *= np.arange(longest) < lengths[:, None]
            pieces[i].append(from_matrix(matrix))
    return {i: np.concatenate(pieces.pop(i)) for i in limits}


def _any_rows(
    rows: memoryview, separator: str, width: int, limits: dict[int, int], notes: list[str]
) -> dict[int, Cells]:
    pieces: dict[int, list[Cells]] = {i: [] for i in limits}
    # A header of our own fixes the number of columns, however ragged the rows.
    header = separator.join(map(str, range(width))).encode() + b"\n"
    body = b"".join([header, rows])
    if b"#" in body:
        body = re.sub(rb"\n#.*", b"\n", body)
    try:
        with pd.read_csv(
            io.BytesIO(body),
            sep=r"\s+" if separator == BLANKS else separator,
            usecols=list(pieces),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != "\t",
            chunksize=max(_CHUNK_CELLS // width, 1),
            low_memory=False,
        ) as chunks:
            for chunk in chunks:
                for i, loaded in pieces.items():
                    loaded.append(as_cells(chunk[str(i)].to_numpy(), limits[i]))
    except pd.errors.ParserError as error:
        raise RecordError(f"its rows cannot be split; look for a stray quote ({error})") from None
    columns = {i: np.concatenate(pieces.pop(i)) for i in limits}
    if b'"' in body:
        swallowed = body.count(b"\n", 0, -1) - next(iter(columns.values())).size
        if swallowed > 0:
            notes.append(f"{swallowed:,} lines lie within quotes and were not read as rows.")
    return columns
