"""Numbers that stand for a missing value, in a file or in an array. Only NumPy is needed."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from .._support.checks import FloatArray, Values
from ..errors import SupCBIWarning

# The whole and the fractional parts of numbers like -99.99, -777 and 99999.
_CODES = {99, 9998, 32767, 32768, *(int(digit * n) for digit in "789" for n in range(3, 11))}
_TAILS = [0, 0.9, 0.99, 0.999, 0.9999]
# What NetCDF and climate models fill in.
_FILLS = (9.969209968386869e36, 1e20)
_FOOT3 = 0.028316846592
# A mark lies so many times farther from zero than any other negative value.
_APART = 10
_MAX_MARKS = 4
_ENOUGH = 25


def without_marks(values: FloatArray, notes: list[str], *, dated: bool) -> FloatArray:
    """A caller's values, or a copy with gaps for their marks. A warning then says so."""
    if not values.size or not may_hold_marks(np.fmin.reduce(values), np.fmax.reduce(values)):
        return values
    if not (marks := find_marks(values)):
        return values
    gaps = np.isin(values, marks)
    # A few numbers without dates may be a trial rather than a river, and give little to go by.
    others = np.unique(values[~gaps & (values > 0)][:100_000]).size
    if not dated and others < _ENOUGH and min(marks) > -9999:
        notes.append(f"{marks[0]:.10g} looks like a mark for a gap, but was kept as a flow.")
    else:
        notes.append(gap_note(marks, int(gaps.sum())))
        values = np.where(gaps, np.nan, values)
    advice = "Put NaN for a gap, or pass a Record to have all values taken as they are"
    warnings.warn(f"{notes[-1]} {advice}", SupCBIWarning, stacklevel=4)
    return values


def may_hold_marks(lowest: float, highest: float) -> bool:
    """A look at the range of the values, which spares most arrays the search."""
    if lowest < 0:
        return True
    return 999 <= highest < np.inf and (int(highest) in _CODES or _is_fill(highest))


def find_marks(
    values: FloatArray, declared: Sequence[float] = (), huge: float = np.inf
) -> list[float]:
    """The marks among values in time order. Any of a magnitude from `huge` is one."""
    odd = np.unique(values[(values < 0) | (values >= 999)])
    known = np.isin(odd, declared) | (np.abs(odd) >= huge) | _is_fill(odd)
    marks, odd = odd[known].tolist(), odd[~known]
    coded = np.isin(np.floor(np.abs(odd)), list(_CODES))
    coded[coded] = np.isin(np.round(np.abs(odd[coded]) % 1, 4), _TAILS)
    # Such a number is real if the river comes near it, as a tidal or a large one may.
    real = odd[~coded]
    lowest, highest = real.min(initial=0), real.max(initial=999)
    marks += [
        value
        for value in odd[coded].tolist()
        if not 3 * lowest <= value <= 3 * highest or re.fullmatch("-9{3,}", str(int(value)))
    ]
    negative = odd[(odd < 0) & (odd > -1e15) & ~np.isin(odd, marks)][: _MAX_MARKS + 1].tolist()
    for value, above in zip(negative[:_MAX_MARKS], [*negative[1:], 0.0], strict=False):
        if value > _APART * above:
            break
        if not _stands_apart(value, values[~np.isnan(values) & ~np.isin(values, marks)]):
            break
        marks.append(value)
    return [float(mark) for mark in marks]


def _is_fill(values: Values) -> Values:
    return (abs(values / _FILLS[0] - 1) < 1e-4) | (abs(values / _FILLS[1] - 1) < 1e-7)


def _stands_apart(value: float, values: FloatArray) -> bool:
    """Whether the lowest value is no flow that the river or the gauge's noise comes down to."""
    hits = values == value
    if np.count_nonzero(hits) < 2 and not _is_nines(value):
        return False
    before, after = np.flatnonzero(~hits[:-1] & hits[1:]), np.flatnonzero(hits[:-1] & ~hits[1:]) + 1
    if not before.size + after.size:
        return False
    neighbours = values[np.r_[before, after]]
    if np.quantile(neighbours, 0.25) > -2 * value:
        return True
    # Noise is small, or a last digit of whole numbers.
    if value > -0.5 or (value >= -2 and (values % 1 == 0).all()):
        return False
    farther = values[np.clip(np.r_[before - 1, after + 1], 0, values.size - 1)]
    falling_to_it = farther - neighbours >= 0.4 * (neighbours - value)
    return bool(falling_to_it.mean() < 0.8)


def _is_nines(value: float) -> bool:
    """Whether the value is like -9.999 or -999, be it converted from ft³/s."""
    converted = any(abs(value / _FOOT3 / (1 - 10**n) - 1) < 5e-4 for n in range(3, 8))
    return converted or re.fullmatch(r"-9{3,}", f"{value:.7g}".replace(".", "")) is not None


def gap_note(marks: Sequence[str | float], count: int) -> str:
    spelled = [repr(mark[:40] if isinstance(mark, str) else f"{mark:.10g}") for mark in marks]
    rest = f" and {len(marks) - 6:,} more" * (len(marks) > 6)
    return f"Values marked {', '.join(spelled[:6])}{rest} became gaps: {count:,}."
