"""The part of the interface that follows from every variable being a single float."""

from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._support.extras import require

if TYPE_CHECKING:
    from bmipy import Bmi
else:
    Bmi = require("bmipy", extra="bmi", purpose="The BMI component").Bmi

_GRID = 0
_FLOAT = np.dtype(np.float64)
_Answer = TypeVar("_Answer")


class ScalarBmi(Bmi):
    """Sizes, getters and the grid, in terms of `get_value_ptr` and `set_value_at_indices`."""

    def get_input_item_count(self) -> int:
        return len(self.get_input_var_names())

    def get_output_item_count(self) -> int:
        return len(self.get_output_var_names())

    # These three answer for any name. NextGen asks them before it offers a variable that the
    # component may not know, and an exception here would end its run.
    def get_var_type(self, name: str) -> str:
        return _FLOAT.name

    def get_var_itemsize(self, name: str) -> int:
        return _FLOAT.itemsize

    def get_var_nbytes(self, name: str) -> int:
        return _FLOAT.itemsize

    def get_var_grid(self, name: str) -> int:
        self.get_var_units(name)
        return _GRID

    def get_var_location(self, name: str) -> str:
        self.get_var_units(name)
        return "node"

    def get_value(self, name: str, dest: NDArray[Any]) -> NDArray[Any]:
        dest[:] = self.get_value_ptr(name)
        return dest

    def get_value_at_indices(
        self, name: str, dest: NDArray[Any], inds: NDArray[Any]
    ) -> NDArray[Any]:
        dest[:] = self.get_value_ptr(name)[inds]
        return dest

    def set_value(self, name: str, src: NDArray[Any]) -> None:
        self.set_value_at_indices(name, np.zeros(1, dtype=np.intp), src)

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


def _of_grid(grid: int, answer: _Answer) -> _Answer:
    if grid != _GRID:
        raise ValueError(f"the only grid is {_GRID}, got {grid!r}")
    return answer
