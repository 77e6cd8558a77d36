"""Turning arguments into float64 arrays, and refusing values outside their domain."""

import math
import operator
import os
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
# A float for scalar input and an array otherwise. A union would make every caller narrow it.
Values: TypeAlias = Any


class Domain(NamedTuple):
    """An interval of allowed values. `ends` is "[]", "[)", "(]" or "()"."""

    low: float
    high: float
    ends: str = "[]"
    advice: str = ""

    def excludes(self, values: Values) -> Values:
        """Where the values lie outside. NaN is missing, not outside."""
        below = values < self.low if self.ends[0] == "[" else values <= self.low
        above = values > self.high if self.ends[1] == "]" else values >= self.high
        return below | above

    def __str__(self) -> str:
        return f"{self.ends[0]}{self.low:g}, {self.high:g}{self.ends[1]}"


FINITE = Domain(-math.inf, math.inf, "()")
POSITIVE = Domain(0, math.inf, "()")
NON_NEGATIVE = Domain(0, math.inf, "[)")
LIMIT = Domain(0, math.inf, "[]", "Give inf for no limit")


def as_floats(name: str, value: object) -> FloatArray:
    """`value` as an aligned float64 array, NaN where masked; a copy only where one is needed."""
    try:
        array = np.asanyarray(value)
        if array.dtype.kind == "O" and not any(
            item is None or isinstance(item, str | bytes) for item in array.flat
        ):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be a number or a regular array of them: {error}") from None
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{name} must be a real number or an array of them, got {value!r:.80}")
    if hasattr(array, "filled"):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    array = np.asarray(array)
    if array.dtype == np.float64 and array.flags.aligned:
        return array
    return np.broadcast_to(unexpanded(array).astype(np.float64), array.shape)


def unexpanded(array: NDArray[Any]) -> NDArray[Any]:
    """A view in which every axis that only repeats (stride 0) has length 1."""
    if 0 not in array.strides:
        return array
    return array[tuple(slice(0, 1) if stride == 0 else slice(None) for stride in array.strides)]


def frozen_copy(array: FloatArray) -> FloatArray:
    """A read-only private copy that leaves broadcast axes unexpanded."""
    return np.broadcast_to(unexpanded(array).copy(), array.shape)


def _plain_float(value: object, domain: Domain) -> float | None:
    """For speed: an ordinary number inside `domain` needs none of NumPy's checks."""
    if isinstance(value, float) or (type(value) is int and abs(value) < 2**53):
        number = float(value)
        if number == number and not domain.excludes(number):
            return number
    return None


def checked(name: str, value: object, domain: Domain) -> FloatArray:
    """`value` as a float64 array inside `domain`. NaN passes: it marks a missing cell."""
    if (number := _plain_float(value, domain)) is not None:
        return np.array(number)
    array = as_floats(name, value)
    cells = unexpanded(array)
    if cells.size == 0:
        return array
    # A reduction is the fastest look at a large array; NaN spoils it and forces the full one.
    least = cells.min()
    greatest = cells.max() if domain.excludes(math.inf) else least
    if least != least or domain.excludes(least) or domain.excludes(greatest):
        refuse_where(domain.excludes(cells), name, f"lie in {domain}", cells, domain.advice)
    return array


def refuse_where(
    wrong: Values, name: str, requirement: str, values: Values, advice: str = ""
) -> None:
    """Raise a ValueError that gives the first `wrong` value and its index, if there is one."""
    if wrong is False or not np.any(wrong):
        return
    index = tuple(int(i) for i in np.unravel_index(np.argmax(wrong), np.shape(wrong)))
    value = float(np.broadcast_to(values, np.shape(wrong))[index])
    where = f" at index {index[0] if len(index) == 1 else index}" if index else ""
    raise ValueError(
        f"{name} must {requirement}, got {value!r}{where}" + (f". {advice}" if advice else "")
    )


def checked_float(name: str, value: object, domain: Domain) -> float:
    """`value` as one float inside `domain`. NaN and arrays are refused."""
    if (number := _plain_float(value, domain)) is not None:
        return number
    array = checked(name, value, domain)
    if array.ndim:
        raise ValueError(f"{name} must be one number, got an array of shape {array.shape}")
    refuse_where(np.isnan(array), name, f"lie in {domain}", array)
    return float(array)


def checked_count(name: str, value: Any, low: int, high: int) -> int:
    """`value` as a whole number from `low` to `high`."""
    try:
        count = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        count = int(value) if isinstance(value, float) and value.is_integer() else None
    if count is None or not low <= count <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, got {value!r}")
    return count


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a `value` that is none of the `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, got {value!r}")


def common_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The broadcast shape, or a ValueError that names the arguments."""
    distinct = set(shapes.values()) - {()}
    if len(distinct) < 2:
        return max(distinct, default=())
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(
            f"the shapes do not broadcast together: {listed}. "
            "For a grid, give each its own axis, as in values[:, None]"
        ) from None


def scalar_or_array(array: Values) -> Values:
    """A float for a 0-dimensional result, else the array itself."""
    return array if getattr(array, "ndim", 0) else float(array)


def check_memory(n_bytes: int, what: str, remedy: str) -> None:
    """Refuse a result larger than the machine's memory: the system would kill the process."""
    if n_bytes > 2**28 and n_bytes > (total := physical_memory()):
        raise MemoryError(
            f"{what} needs {n_bytes / 1e9:,.1f} GB, but this machine has {total / 1e9:,.1f} GB. "
            + remedy
        )


def physical_memory() -> float:
    """In bytes. Infinite on Windows, where a failed allocation is itself a clear error."""
    if sys.platform == "win32":
        return math.inf
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
