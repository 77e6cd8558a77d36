"""What `solve` and `evaluate` return."""

import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support.checks import FloatArray, Values, check_memory
from .._support.threads import share_tasks

if TYPE_CHECKING:
    import pandas as pd

    from ..control import Controller

UNITS = {
    "h": "1/h",
    "q": "1",
    "rho": "1/h",
    "u": "1/h",
    "shift": "m3/s",
    "gain": "1",
    "abstraction": "m3/s",
    "variance": "m6/s2",
    "cost": "m6/s2/h2",
    "alteration": "m6/s2",
}
# Long enough to hide the GIL, and short enough for Ctrl-C and for threads to end together.
CELLS_A_PART = 2**15


class Status(IntEnum):
    """Which case of the optimum a cell is in."""

    COST_LIMITED = 0
    ALTERATION_LIMITED = 1
    UNCONSTRAINED = 2
    NO_CONTROL = 3
    ADDING = 4
    INFEASIBLE = 5
    MISSING = 6
    EVALUATED = 7


STATUSES = tuple(Status)


class Stored(NamedTuple):
    """The arrays that a call writes. With the problem, they fix every other field."""

    h: FloatArray
    odds: FloatArray
    # Only where the shift is optimal.
    gain: FloatArray | None
    status: NDArray[np.int8]


class Problem(NamedTuple):
    """The inputs that the fields depend on: private copies, each in its own shape."""

    river: tuple[FloatArray, ...]
    asked: FloatArray
    shift: FloatArray
    options: int


class _Derived:
    """A field that is worked out on first use, and from then on is a plain attribute."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, solution: "Solution | None", owner: type) -> Values:
        if solution is None:
            return self
        return solution.__dict__.setdefault(self._name, solution._derive(self._name))


class Solution:
    """The linear rule for each cell, and how it performs.

    The intake is `gain * (m + shift)`, where m is a moving average of the inflow with the time
    constant 1 / `h` hours. Fields are floats for scalar input, and else read-only arrays.
    """

    shape: tuple[int, ...] = ()

    h = _Derived("The rate of the moving average, per hour.")
    status = _Derived("A `Status`, or an int8 array that compares equal to its members.")
    q = _Derived("The share 1 - gain that stays in the river.")
    rho = _Derived("The paper's memory rate, q h, per hour.")
    u = _Derived("The paper's feedback, -gain h, per hour.")
    shift = _Derived("W, in m³/s.")
    gain = _Derived("The share of the shifted moving average that is taken.")
    abstraction = _Derived("The mean intake, in m³/s.")
    variance = _Derived("J: the variance of the flow left, in (m³/s)².")
    cost = _Derived("K: the mean square of the intake's rate of change, in (m³/s per hour)².")
    alteration = _Derived("P, on the chosen basis, in (m³/s)².")

    # A scalar solution has only this; an array solution has the rest.
    _mean: float
    # As in Problem and Stored. A small call gives plain tuples, with floats for 0-d arrays.
    _problem: tuple[tuple[Values, ...], Values, Values, int]
    _stored: tuple[FloatArray, FloatArray, FloatArray | None, NDArray[np.int8]]
    _threads = 1
    # The memory of derived fields, which `out=` uses again.
    _spare: dict[str, FloatArray] | None = None

    @property
    def mean_inflow(self) -> Values:
        """The mean that the rule was solved for, in m³/s. A lift has its own."""
        return np.broadcast_to(self._problem[0][0], self.shape) if self.shape else self._mean

    def _hold(self, problem: Problem, stored: Stored, threads: int) -> None:
        """Become the solution of `problem`, forgetting any earlier one."""
        (river, asked, shift, options), (h, odds, gain, status) = problem, stored
        if not h.shape:
            fields = _core.describe_scalar(
                river, asked, shift if gain is None else gain, h, odds, options
            )
            self.__dict__ = fields | {"status": STATUSES[status], "_mean": float(river[0])}
            return
        spare = {name: vars(self)[name].base for name in _core.FIELDS if name in vars(self)}
        self.__dict__ = {
            "shape": h.shape,
            "_problem": problem,
            "_stored": stored,
            "_threads": threads,
            "_spare": (self._spare or {}) | spare,
        }

    def _derive(self, field: str) -> NDArray[Any]:
        if field in ("h", "status"):
            return _read_only(self._stored[0] if field == "h" else self._stored[3])
        values = self._spare.pop(field, None) if self._spare else None
        if values is None:
            if (few := _core.describe_few(field, self._problem, self._stored)) is not None:
                return few
            held = 3 + sum(name in vars(self) for name in _core.FIELDS)
            remedy = "Read fewer fields, or stream them with sweep(..., chunks=)"
            check_memory(8 * held * self._stored[0].size, f"this solution with its {field}", remedy)
            values = np.empty(self.shape)
        (river, asked, shift, options), (h, odds, gain, _) = self._problem, self._stored
        inputs = (*river, asked, shift if gain is None else gain, h, odds, None)
        cells = _core.Cells(field, options, self.shape, (*inputs, values, None, None, None))
        run_cells(cells, values.size, self._threads)
        return _read_only(values)

    def __getitem__(self, index: Any) -> "Solution":
        """A copy of the cells at `index`, as in NumPy."""
        if not self.shape:
            raise TypeError("a scalar Solution has no cells to index")

        def pick(array: NDArray[Any]) -> NDArray[Any]:
            return np.array(np.broadcast_to(array, self.shape)[index])

        (river, asked, shift, options), (h, odds, gain, status) = self._problem, self._stored
        part = Solution()
        part._hold(
            Problem(tuple(map(pick, river)), pick(asked), pick(shift), options),
            Stored(pick(h), pick(odds), None if gain is None else pick(gain), pick(status)),
            self._threads,
        )
        return part

    def __getstate__(self) -> dict[str, Any] | tuple[Problem, Stored, int]:
        if not self.shape:
            return dict(vars(self))
        return Problem(*self._problem), Stored(*self._stored), self._threads

    def __setstate__(self, state: dict[str, Any] | tuple[Problem, Stored, int]) -> None:
        if isinstance(state, dict):
            self.__dict__ = state
        else:
            self._hold(*state)

    def controller(
        self, min_flow: float | None = None, max_intake: float | None = None
    ) -> "Controller":
        """The rule as a `Controller`, clipped if either limit (m³/s) is given."""
        from ..control import Controller

        if self.shape:
            raise ValueError(
                f"a controller runs one rule, but this solution has the shape {self.shape}. "
                "Pick a cell first, as in solution[0].controller()"
            )
        if math.isnan(self.h):
            raise ValueError(f"there is no rule to run: the status is {self.status.name}")
        return Controller(
            gain=self.gain,
            h=self.h,
            shift=self.shift,
            mean=self._mean,
            min_flow=min_flow,
            max_intake=max_intake,
        )

    def to_frame(self) -> "pd.DataFrame":
        """A table with a row for each cell, indexed by the cell's position."""
        import pandas as pd

        columns: dict[str, Any] = {name: np.ravel(getattr(self, name)) for name in UNITS}
        names = pd.Index([status.name for status in Status])
        columns["status"] = pd.Categorical.from_codes(np.ravel(self.status), names)
        if len(self.shape) < 2:
            return pd.DataFrame(columns)
        return pd.DataFrame(columns, pd.MultiIndex.from_product([range(n) for n in self.shape]))

    def __repr__(self) -> str:
        if self.shape:
            counts = {status.name: np.count_nonzero(self.status == status) for status in Status}
            listed = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
            return f"<Solution of shape {self.shape}: {listed or 'no cells'}>"
        rows = (
            f"  {name:<12}{getattr(self, name):.6g} {'' if unit == '1' else unit}".rstrip()
            for name, unit in UNITS.items()
        )
        return "\n".join([f"Solution: {self.status.name}", *rows])


def run_cells(cells: _core.Cells, size: int, threads: int) -> None:
    """Work through cells that are each quick."""
    share_tasks(lambda parts: cells.run(parts, CELLS_A_PART), -(-size // CELLS_A_PART), threads)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.setflags(write=False)
    return view
