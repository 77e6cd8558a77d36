"""The compiled core."""

import os

import numpy as np

include "_kernels/lanes.pxi"
include "_kernels/cumulants.pxi"
include "_kernels/incomplete_gamma.pxi"
include "_kernels/exponential_integral.pxi"
include "_kernels/lift_sums.pxi"
include "_kernels/stages.pxi"
include "_kernels/controller.pxi"
include "_kernels/simulator.pxi"

MAX_ALPHA = 1e9
MIN_SCALE = 1e-50
MAX_SCALE = 1e50
MAX_LIFT_NODES = MAX_NODES
