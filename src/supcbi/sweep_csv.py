"""Turning arrays into CSV rows, with no loop over numbers in Python.

The text of a value is a fixed number of bytes with NULs in the unused places. Columns are laid side
by side, and one pass drops the NULs.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._checks import FloatArray
from .solution import Status
from .sweep_grid import block_shape, cut, extent, regions

Text = NDArray[np.uint8]

# What a spreadsheet keeps, and more than the solver's accuracy.
_DIGITS = 15
# Few enough that their text stays in the cache.
_ROWS_AT_ONCE = 4096
_NUMBER = re.compile(r"[-+]?[0-9.]+(e[-+]?[0-9]+)?")


def header(names: Iterable[str]) -> bytes:
    """The first line."""
    return (",".join(map(_as_text, names)) + "\n").encode()


def rows(columns: Mapping[str, NDArray[Any]], shape: tuple[int, ...]) -> Iterator[bytes]:
    """The lines for columns that broadcast to `shape`, in C order, a few thousand at a time."""
    for region in regions(shape, block_shape(shape, _ROWS_AT_ONCE)):
        texts = [_column(name, values) for name, values in cut(columns, region).items()]
        lines = np.empty((*extent(region), sum(text.shape[-1] + 1 for text in texts)), np.uint8)
        end = 0
        for text in texts:
            lines[..., end : end + text.shape[-1]] = text
            end += text.shape[-1] + 1
            lines[..., end - 1] = ord(",")
        lines[..., -1] = ord("\n")
        yield lines.tobytes().translate(None, b"\0")


def _column(name: str, values: NDArray[Any]) -> Text:
    if name == "status" and values.dtype.kind == "i":
        return _STATUS_NAMES.take(values, axis=0)
    if values.dtype.kind != "f":
        return _padded(map(_as_text, values.flat)).reshape(*values.shape, -1)
    # Several fields do not depend on the budget, so their text is made once for a row of cells.
    if values.ndim and (values == values[..., :1]).all():
        values = values[..., :1]
    return _numbers(values.ravel().astype(np.float64, copy=False)).reshape(*values.shape, -1)


def _as_text(label: object) -> str:
    text = str(label)
    # A spreadsheet would run it as a formula.
    if text.replace("\0", "").lstrip().startswith(tuple("=+-@")) and not _NUMBER.fullmatch(text):
        text = "'" + text
    if any(mark in text for mark in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text


def _padded(texts: Iterable[str], width: int = 0) -> Text:
    array = np.array([text.encode(errors="replace") for text in texts], f"S{width or ''}")
    return array.view(np.uint8).reshape(array.size, -1)


def _words(texts: Iterable[str], n_words: int = 1) -> NDArray[np.uint64]:
    return _padded(texts, 8 * n_words).view(np.uint64)


_STATUS_NAMES = _padded(status.name for status in Status)

# A number is six 8-byte words: the sign and leading zeros; four words of four digits, each digit
# followed by a place for the point; and the exponent. The first of the 16 digits is never shown.
_EXPONENTS = np.arange(-324, 309)
_PLAIN = (_EXPONENTS >= -4) & (_EXPONENTS < _DIGITS)
_WHOLE_DIGITS = np.where(_PLAIN, np.maximum(_EXPONENTS + 1, 0), 1)
_LEADS = _words("\0" + "0.".ljust(1 - e, "0") * (-4 <= e < 0) for e in _EXPONENTS.tolist()).ravel()
_TAILS = np.where(_PLAIN, np.uint64(0), _words(f"e{e:+03}" for e in _EXPONENTS).ravel())
_MINUS, _ZERO, _INFINITY = _words(["-", "\0" + "0", "\0inf"]).ravel()
# 10^(14 - exponent), as two factors because it can overflow.
_SCALES = np.array([float(f"1e{min(_DIGITS - 1 - e, 300)}") for e in _EXPONENTS])
_EXTRA_SCALES = np.array([float(f"1e{max(_DIGITS - 301 - e, 0)}") for e in _EXPONENTS])
_QUADS = _words("\0".join(f"{n:04}") for n in range(10_000)).ravel()
_QUAD_ZEROS = np.array([4 - len(f"{n:04}".rstrip("0")) for n in range(10_000)])
_SHOWN = _words(("\0\0" + "\x7f\0" * n for n in range(_DIGITS + 1)), 4)
_POINTS = _words(("\0" * (2 * n + 1) + "." * (n > 0) for n in range(_DIGITS + 1)), 4)


def _numbers(values: FloatArray) -> Text:
    """As "%.15g" to within one unit of the last digit, and NaN as nothing."""
    size = np.abs(values)
    regular = (size > 0) & (size < np.inf)
    size = np.where(regular, size, 1.0)
    exponent = np.floor(np.log10(size)).astype(np.intp) - _EXPONENTS[0]
    digits = size * _SCALES[exponent] * _EXTRA_SCALES[exponent]
    # Beside a power of ten, the logarithm or the rounding can be a place out.
    exponent += digits >= 10.0**_DIGITS - 0.5
    exponent -= digits < 10.0 ** (_DIGITS - 1) - 0.05
    digits = np.rint(size * _SCALES[exponent] * _EXTRA_SCALES[exponent])
    rest = np.clip(digits, 10 ** (_DIGITS - 1), 10**_DIGITS - 1).astype(np.int64)

    words = np.empty((values.size, 6), np.uint64)
    zeros = np.zeros(values.size, np.intp)
    for place in range(4):
        higher = rest // 10_000
        quad = rest - higher * 10_000
        words[:, 4 - place] = _QUADS[quad]
        zeros += _QUAD_ZEROS[quad] * (zeros == 4 * place)
        rest = higher
    whole = _WHOLE_DIGITS[exponent]
    shown = np.maximum(_DIGITS - zeros, whole) * regular
    words[:, 1:5] &= _SHOWN.take(shown, axis=0)
    words[:, 1:5] |= _POINTS.take(whole * (shown > whole), axis=0)
    lead = _LEADS[exponent]
    lead[values == 0] = _ZERO
    lead[np.isinf(values)] = _INFINITY
    lead[values < 0] |= _MINUS
    words[:, 0], words[:, 5] = lead, _TAILS[exponent]
    return words.view(np.uint8)
