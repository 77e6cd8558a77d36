"""The intake as a Basic Model Interface 2.0 component, following NextGen's conventions."""

import math
import sys
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._support.checks import FloatArray, as_floats, check_choice
from .._support.extras import require
from .._support.files import PathLike
from ..control import Controller, load_controller

if TYPE_CHECKING:
    from bmipy import Bmi
else:
    Bmi = require("bmipy", extra="bmi", purpose="The BMI component").Bmi

INFLOW = "channel_entrance_water_x-section__volume_flow_rate"
INTAKE = "intake_water__volume_flow_rate"
DISCHARGE = "channel_exit_water_x-section__volume_flow_rate"

_INPUTS = (INFLOW,)
_OUTPUTS = (INTAKE, DISCHARGE)
_SECONDS_AN_HOUR = 3600.0
_GRID = 0
_Answer = TypeVar("_Answer")


class IntakeBmi(Bmi):
    """One intake. `initialize` takes a rule file; flows are in m³/s and times in seconds.

    Every variable is NaN until it is set or worked out, and a NaN inflow is a gap.
    """

    def __init__(self) -> None:
        self._controller: Controller | None = None
        self._time = 0.0
        # Hosts keep pointers to these, and write through them, so they are never replaced.
        self._values = {name: np.full(1, np.nan) for name in _INPUTS + _OUTPUTS}

    def initialize(self, config_file: PathLike) -> None:
        """Load the rule that `Controller.save` wrote, and start at time 0."""
        self._controller = load_controller(config_file)
        self._time = 0.0
        for value in self._values.values():
            value.fill(np.nan)

    def update(self) -> None:
        """Advance by one hour."""
        self.update_until(self._time + self.get_time_step())

    def update_until(self, time: float) -> None:
        """Advance to `time` in one exact step of any length, to the inflow as it is now set."""
        if self._controller is None:
            raise RuntimeError("the component has no rule: call initialize(rule_file) first")
        time = float(time)
        if not self._time <= time < math.inf:
            raise ValueError(
                f"time must be finite and not before the current {self._time!r} s, got {time!r}. "
                "It counts from the start; call initialize to start again"
            )
        if time > self._time:
            inflow = self._values[INFLOW][0]
            intake = self._controller.step(inflow, (time - self._time) / _SECONDS_AN_HOUR)
            self._values[INTAKE][0], self._values[DISCHARGE][0] = intake, inflow - intake
            self._time = time

    def finalize(self) -> None:
        self._controller = None

    def get_component_name(self) -> str:
        return "supcbi intake"

    def get_input_item_count(self) -> int:
        return len(_INPUTS)

    def get_output_item_count(self) -> int:
        return len(_OUTPUTS)

    def get_input_var_names(self) -> tuple[str]:
        return _INPUTS

    # bmipy annotates a tuple of exactly one name.
    def get_output_var_names(self) -> tuple[str, str]:  # type: ignore[override]
        return _OUTPUTS

    def get_var_grid(self, name: str) -> int:
        _check_name(name)
        return _GRID

    def get_var_type(self, name: str) -> str:
        return self.get_value_ptr(name).dtype.name

    def get_var_units(self, name: str) -> str:
        _check_name(name)
        return "m3 s-1"

    def get_var_itemsize(self, name: str) -> int:
        return self.get_value_ptr(name).itemsize

    def get_var_nbytes(self, name: str) -> int:
        return self.get_value_ptr(name).nbytes

    def get_var_location(self, name: str) -> str:
        _check_name(name)
        return "node"

    def get_current_time(self) -> float:
        return self._time

    def get_start_time(self) -> float:
        return 0.0

    def get_end_time(self) -> float:
        return sys.float_info.max

    def get_time_units(self) -> str:
        return "seconds"

    def get_time_step(self) -> float:
        return _SECONDS_AN_HOUR

    def get_value(self, name: str, dest: NDArray[Any]) -> NDArray[Any]:
        dest[:] = self.get_value_ptr(name)
        return dest

    def get_value_ptr(self, name: str) -> FloatArray:
        _check_name(name)
        return self._values[name]

    def get_value_at_indices(
        self, name: str, dest: NDArray[Any], inds: NDArray[Any]
    ) -> NDArray[Any]:
        dest[:] = self.get_value_ptr(name)[inds]
        return dest

    def set_value(self, name: str, src: NDArray[Any]) -> None:
        self.set_value_at_indices(name, np.zeros(1, dtype=np.intp), src)

    def set_value_at_indices(self, name: str, inds: NDArray[Any], src: NDArray[Any]) -> None:
        check_choice("the variable to set", name, _INPUTS)
        flows = as_floats("src", src).ravel()
        if flows.size != np.size(inds):
            raise ValueError(
                f"src must hold {np.size(inds)} value, got {flows.size}. "
                "Set one inflow, then update, for each time step"
            )
        self._values[name][inds] = flows

    def get_grid_rank(self, grid: int) -> int:
        return _of_grid(grid, 0)

    def get_grid_size(self, grid: int) -> int:
        return _of_grid(grid, 1)

    def get_grid_type(self, grid: int) -> str:
        return _of_grid(grid, "scalar")

    def get_grid_node_count(self, grid: int) -> int:
        return _of_grid(grid, 1)

    def get_grid_edge_count(self, grid: int) -> int:
        return _of_grid(grid, 0)

    def get_grid_face_count(self, grid: int) -> int:
        return _of_grid(grid, 0)

    def _no_geometry(self, *args: object, **kwargs: object) -> NoReturn:
        raise NotImplementedError("the intake is a scalar: its grid has no geometry")

    get_grid_shape = get_grid_spacing = get_grid_origin = _no_geometry
    get_grid_x = get_grid_y = get_grid_z = _no_geometry
    get_grid_edge_nodes = get_grid_face_edges = get_grid_face_nodes = _no_geometry
    get_grid_nodes_per_face = _no_geometry


def _check_name(name: str) -> None:
    check_choice("the variable", name, _INPUTS + _OUTPUTS)


def _of_grid(grid: int, answer: _Answer) -> _Answer:
    if grid != _GRID:
        raise ValueError(f"the only grid is {_GRID}, got {grid!r}")
    return answer
