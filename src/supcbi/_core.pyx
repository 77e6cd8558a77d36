"""The compiled core. Each formula lives here once, in three layers:

1. scalar `noexcept nogil` kernels;
2. lane loops, which run a kernel over a block of cells and are vectorized for each CPU;
3. thin Python-facing loops over whole arrays. They trust the checks of the modules above.
"""

import os

import numpy as np

from supcbi.cython_api cimport (
    ADDING,
    ALTERATION_LIMITED,
    BY_TARGET,
    COST_LIMITED,
    EVALUATED,
    INFEASIBLE,
    INVALID,
    MISSING,
    NO_CONTROL,
    OPTIMAL_SHIFT,
    TOTAL_BASIS,
    UNCONSTRAINED,
    ControllerState,
    Solution,
)

include "_kernels/lanes.pxi"
include "_kernels/cumulants.pxi"
include "_kernels/incomplete_gamma.pxi"
include "_kernels/exponential_integral.pxi"
include "_kernels/lift_sums.pxi"
include "_kernels/rule.pxi"
include "_kernels/roots.pxi"
include "_kernels/root_table.pxi"
include "_kernels/best_gain.pxi"
include "_kernels/block.pxi"
include "_kernels/water.pxi"
include "_kernels/optimum.pxi"
include "_kernels/performance.pxi"
include "_kernels/controller.pxi"
include "_kernels/replay.pxi"
include "_kernels/stages.pxi"
include "_kernels/one_cell.pxi"
include "_kernels/cells.pxi"
include "_kernels/simulator.pxi"
include "_kernels/c_interface.pxi"

MAX_ALPHA = ALPHA_LIMIT
MIN_SCALE = LEAST_SCALE
MAX_SCALE = GREATEST_SCALE
MAX_LIFT_NODES = MAX_NODES
OPTION_TOTAL_BASIS = TOTAL_BASIS
OPTION_BY_TARGET = BY_TARGET
OPTION_OPTIMAL_SHIFT = OPTIMAL_SHIFT

fill_guess_corrections(COST_LIMIT)
fill_guess_corrections(ALTERATION_LIMIT)
