"""Tables in text, whatever their separator."""

import io
import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...errors import RecordError
from ..spelling.cells import Cells, Table, as_cells
from . import mlit
from .layout import BLANKS, Layout, find_header, find_layout, is_comment, is_row, signature, split

MAX_COLUMNS = 5000
MAX_LINE_BYTES = 2**20
MAX_TABLES = 200
_HEAD_LINES = 3000
_SAMPLE_ROWS = 60
_CHUNK_CELLS = 400_000


def text_tables(text: bytes, row_word: str = "line") -> Iterator[Table]:
    """Each table in UTF-8 text. A new one begins where the header comes again with other names."""
    start = 0
    for _ in range(MAX_TABLES):
        table, start = _next_table(text, start, row_word)
        yield table
        if start >= len(text):
            return
    raise RecordError(f"it holds over {MAX_TABLES} tables: save the one to read in its own file")


def _lines(text: bytes, start: int, end: int, count: int) -> list[bytes]:
    """Up to `count` lines from `start`, but few if they are long."""
    stop = min(end, start + 2 * MAX_LINE_BYTES)
    lines = text[start:stop].split(b"\n", count)
    if max(map(len, lines[:count])) > MAX_LINE_BYTES:
        raise RecordError("it has a line of over 1 MiB, so it is no table: save it as CSV")
    return lines[:count] if stop == end or len(lines) > count else lines[:-1]


def _next_table(text: bytes, start: int, row_word: str) -> tuple[Table, int]:
    raw = _lines(text, start, len(text), _HEAD_LINES)
    lines = [line.decode() for line in raw]
    if hourly := mlit.wide_table(text, lines, row_word):
        return hourly, len(text)
    layout = find_layout(lines)
    separator, first, _ = layout
    body = start + sum(len(line) + 1 for line in raw[:first])
    rows = _rows(lines[first : first + _SAMPLE_ROWS], layout)
    names, header = find_header(lines[:first], rows, layout)
    end = _end_of_table(text, body, raw[header], separator) if names else len(text)
    notes: list[str] = []
    tail = text[max(body, end - 4000) : end].decode(errors="replace").split("\n")
    stop = end
    if _is_cut_short(tail, layout):
        stop = text.rfind(b"\n", body, end)
        notes.append(f"The last line, {tail[-1][:60]!r}, is cut short and was left out.")
    head = _lines(text, body, stop, _SAMPLE_ROWS)
    rows = _rows(
        [
            line.decode()
            for line in head + _spread(text, body + sum(len(line) + 1 for line in head), stop)
        ],
        layout,
    )
    width = max(len(names), *map(len, rows))
    if width > MAX_COLUMNS:
        raise RecordError(f"it has over {MAX_COLUMNS:,} columns: export only those needed")
    sample = [[row[i] if i < len(row) else "" for row in rows] for i in range(width)]
    line_number = text.count(b"\n", 0, body) + 1
    footer = [
        line for line in tail[1:][-20:] if not is_row(signature(line, separator), layout.signature)
    ]
    table = Table(
        names=names + [""] * (width - len(names)),
        sample=sample,
        load=partial(_load, text, body, stop, separator, sample, notes),
        where=lambda row: f"{row_word} {line_number + row}",
        preamble=[line[:2000] for i, line in enumerate(lines[:first]) if i != header] + footer,
        separator=separator,
        n_named=len(names),
        notes=notes,
    )
    return table, end


def _rows(lines: list[str], layout: Layout) -> list[list[str]]:
    separator = layout.separator
    return [
        split(line, separator)
        for line in lines
        if is_row(signature(line, separator), layout.signature)
    ]


def _spread(text: bytes, start: int, end: int) -> list[bytes]:
    """Whole lines from all over the text."""
    stride = max((end - start) // _SAMPLE_ROWS, 1)
    begins = {text.rfind(b"\n", start - 1, at) + 1 for at in range(start, end, stride)}
    return [
        text[begin : min(end, begin + 65536)].partition(b"\n")[0].decode(errors="ignore").encode()
        for begin in sorted(begins)
    ]


def _end_of_table(text: bytes, body: int, header: bytes, separator: str) -> int:
    """Where a header that begins like this one, but differs, opens another table."""
    opening = header.partition(separator.encode())[0] + separator.encode()
    if not re.search(rb"[A-Za-z\x80-\xff]", opening) or text.startswith(opening, body):
        return len(text)
    other = re.compile(rb"\n(?!%b(?:\n|\Z))%b" % (re.escape(header), re.escape(opening)))
    position = text.find(b"\n" + opening, body)
    found = other.search(text, position) if position >= 0 else None
    if not found:
        return len(text)
    end = found.start()
    while is_comment(text[(begin := text.rfind(b"\n", 0, end)) + 1 : end].decode()):
        end = begin
    return end + 1


def _is_cut_short(tail: list[str], layout: Layout) -> bool:
    """Whether the text stops within a row: with no line end, and fewer cells than those before."""
    last, before = tail[-1], _rows(tail[1:-1][-20:], layout)
    if not before or not last.strip() or is_comment(last):
        return False
    fewer = len(split(last, layout.separator)) < min(map(len, before))
    return last.count('"') % 2 == 1 or (fewer and re.search(r"\d", last) is not None)


def _load(
    text: bytes,
    start: int,
    end: int,
    separator: str,
    sample: list[list[str]],
    notes: list[str],
    columns: Sequence[int],
) -> dict[int, Cells]:
    """Whole columns. One past the last column may be asked for, to see what overflows."""
    width = len(sample) + 1
    limits = {i: 2 * max(map(len, sample[i] if i < len(sample) else [""])) + 32 for i in columns}
    pieces: dict[int, list[Cells]] = {i: [] for i in columns}
    # A header of our own fixes the number of columns, however ragged the rows.
    header = separator.join(map(str, range(width))).encode() + b"\n"
    body = b"".join([header, memoryview(text)[start:end]])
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
    loaded_columns = {i: np.concatenate(pieces.pop(i)) for i in list(pieces)}
    if b'"' in body:
        swallowed = body.count(b"\n", 0, -1) - loaded_columns[columns[0]].size
        if swallowed > 0:
            notes.append(f"{swallowed:,} lines lie within quotes and were not read as rows.")
    return loaded_columns
