"""Many rules on a record, or a rule on many paths, with no series stored."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.checks import (
    FINITE,
    FloatArray,
    Values,
    as_floats,
    check_memory,
    checked,
    common_shape,
    scalar_or_array,
)
from .._support.threads import share_tasks, thread_count
from ..records import Record, as_record
from .controller import RATE, SHIFT
from .course import course_of
from .permit import Permit, permit_of

if TYPE_CHECKING:
    import pandas as pd

# Long enough to hide the GIL, and short enough for Ctrl-C and for threads to end together.
_VALUES_A_PART = 2**22
_MEASURES = ("abstraction", "variance", "cost", "alteration")


@dataclass(frozen=True, eq=False, repr=False)
class Measures:
    """What `replay` would measure in each cell: floats for one run, and else arrays.

    A cell is NaN where one of its rule's numbers is, or where its path is all gaps.
    """

    abstraction: Values
    variance: Values
    cost: Values
    alteration: Values
    _rule: dict[str, Values]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of each measure."""
        return np.shape(self.variance)

    def to_frame(self) -> "pd.DataFrame":
        """A table of each cell's rule and measures, indexed by the cell's position."""
        import pandas as pd

        columns = self._rule | {name: getattr(self, name) for name in _MEASURES}
        index = (
            pd.MultiIndex.from_product([*map(range, self.shape)]) if len(self.shape) > 1 else None
        )
        return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, index)

    def __repr__(self) -> str:
        if self.shape:
            return f"<Measures of shape {self.shape}>"
        return f"<Measures: {', '.join(f'{n} {getattr(self, n):.4g}' for n in _MEASURES)}>"


def measure(
    data: object,
    *,
    gain: ArrayLike,
    h: ArrayLike,
    shift: ArrayLike = 0.0,
    mean: ArrayLike | None = None,
    min_flow: ArrayLike | None = None,
    max_intake: ArrayLike | None = None,
    permit: Permit | None = None,
    step: float | None = None,
    start: Any = None,
    workers: int = 1,
) -> Measures:
    """What `replay` measures, for many rules or many paths at once, with no series.

    Parameters
    ----------
    data, step
        As in `replay`, or an array of paths whose last axis is time.
    gain, h, shift, mean
        As in `Controller`. They broadcast, with each other and with the paths' leading axes.
    min_flow, max_intake, permit
        As in `Controller`, and the same for every run.
    start
        The time of an array's first value, which a monthly permit needs.
    workers
        Threads; -1 for every CPU. The result does not depend on it.

    Examples
    --------
    >>> measure([4.0, 8.0, 12.0], step=1, gain=[0.25, 0.5], h=math.inf).abstraction
    array([2., 4.])
    """
    permit, threads = permit_of(min_flow, max_intake, permit), thread_count(workers)
    record, paths = _paths_of(data, step, start)
    rule = {
        "gain": checked("gain", gain, FINITE),
        "h": checked("h", h, RATE),
        "shift": checked("shift", shift, SHIFT),
        "mean": checked("mean", math.nan if mean is None else mean, SHIFT),
    }
    if mean is None and not rule["h"].all():
        raise ValueError(
            "with h = 0 the intake is the constant gain * (mean + shift): give the mean"
        )
    shape = common_shape({"paths": paths.shape[:-1]} | {n: a.shape for n, a in rule.items()})
    size = math.prod(shape)
    check_memory(80 * size, f"measuring a grid of shape {shape}", "Measure it in parts")

    runs, found = np.empty((*shape, 5)), np.empty((*shape, len(_MEASURES)))
    rows = paths.reshape(-1, paths.shape[-1])
    for column, values in enumerate(
        (*rule.values(), np.arange(len(rows)).reshape(paths.shape[:-1]))
    ):
        runs[..., column] = values
    missing = np.isnan(runs[..., : 3 if mean is None else 4]).any(axis=-1)
    given = {name: runs[..., column].copy() for column, name in enumerate(("gain", "h", "shift"))}
    runs[missing, :4] = 0
    if size:
        _fill(course_of(record, permit, rows), runs, found, rows.shape[1], threads)
    # For speed, a path is looked at only if its measures are amiss.
    for row in np.unique(runs[..., 4][~(np.isfinite(found[..., 1] + found[..., 3]) | missing)]):
        if Record(rows[int(row)], record.step).n_valid:
            raise ValueError("the flows are so large that their squares overflow: check the gain")
    found[missing] = math.nan
    abstraction, variance, cost, alteration = map(scalar_or_array, np.moveaxis(found, -1, 0))
    return Measures(abstraction, variance, cost, alteration, given)


def _paths_of(data: Any, step: float | None, start: Any) -> tuple[Record, FloatArray]:
    """A record that has the paths' times, and the paths."""
    nested = isinstance(data, list | tuple) and data and np.ndim(data[0])
    if nested or (isinstance(data, np.ndarray) and data.ndim > 1):
        paths = np.ascontiguousarray(as_floats("data", data))
        record = as_record(np.zeros(paths.shape[-1]), step)
    else:
        record = as_record(data, step)
        paths = record.discharge
    if start is None:
        return record, paths
    if record.start is not None:
        raise ValueError("start is for an array, and this record has its own: leave it out")
    return Record(record.discharge, record.step, start), paths


def _fill(
    course: _core.Course, runs: FloatArray, found: FloatArray, steps: int, threads: int
) -> None:
    runs, found = runs.reshape(-1, runs.shape[-1]), found.reshape(-1, found.shape[-1])
    part = _core.RUNS_A_PASS * max(_VALUES_A_PART // (_core.RUNS_A_PASS * (steps + 200)), 1)

    def work(numbers: Iterator[int]) -> None:
        for number in numbers:
            rows = slice(number * part, (number + 1) * part)
            _core.measure(course, runs[rows], found[rows])

    share_tasks(work, -(-len(runs) // part), threads)
