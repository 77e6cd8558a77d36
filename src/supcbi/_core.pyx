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

include "_kernels/lanes/lanes.pxi"
include "_kernels/special/cumulants.pxi"
include "_kernels/special/incomplete_gamma.pxi"
include "_kernels/special/exponential_integral.pxi"
include "_kernels/special/lift_sums.pxi"
include "_kernels/solver/rule.pxi"
include "_kernels/solver/roots.pxi"
include "_kernels/solver/root_table.pxi"
include "_kernels/solver/best_gain.pxi"
include "_kernels/solver/block.pxi"
include "_kernels/solver/water.pxi"
include "_kernels/solver/optimum.pxi"
include "_kernels/solver/performance.pxi"
include "_kernels/operation/controller.pxi"
include "_kernels/operation/replay.pxi"
include "_kernels/stages.pxi"
include "_kernels/solver/one_cell.pxi"
include "_kernels/solver/cells.pxi"
include "_kernels/simulation/simulator.pxi"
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
