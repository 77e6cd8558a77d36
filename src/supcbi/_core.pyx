"""The compiled core."""

import numpy as np

MAX_ALPHA = 1e9
MIN_SCALE = 1e-50
MAX_SCALE = 1e50

include "_kernels/cumulants.pxi"
include "_kernels/controller.pxi"
include "_kernels/simulator.pxi"
