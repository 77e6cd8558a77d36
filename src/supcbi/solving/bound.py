"""How far any rule that sees only the past could go."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support.checks import LIMIT, Values, check_memory, checked, common_shape, scalar_or_array
from ..model import Inflow, SupCBI
from .river import check_model, core_river
from .solution import run_cells


def causal_bound(model: SupCBI | Inflow, *, max_cost: ArrayLike) -> Values:
    """A variance, in (m³/s)², that no rule within the budget can leave less than on this model.

    It holds for every rule that sees only the past, linear or not, whatever its mean intake. No
    rule need reach it. `max_cost` is as in `solve`, and broadcasts with the model's parameters;
    a missing cell is NaN.

    >>> from supcbi import hii_river
    >>> causal_bound(hii_river(1, 180), max_cost=[1, 0.1]).round(1)
    array([113.6, 243.3])
    """
    check_model(model)
    budgets = checked("max_cost", max_cost, LIMIT)
    shape = common_shape({"model": model.shape, "max_cost": budgets.shape})
    check_memory(8 * math.prod(shape), f"a bound of shape {shape}", "Work it out in parts")
    river, law, _, _ = core_river(model, None)
    bounds = np.empty(shape)
    # No other input is read.
    inputs = (*river, law, law, budgets, law, law)
    run_cells(_core.Cells("bound", 0, shape, (*inputs, bounds, None, None, None)), bounds.size, 1)
    return scalar_or_array(bounds)
