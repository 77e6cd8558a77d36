"""A compiled model that designs an intake and runs it, without the GIL.

Build it with: cythonize -i cython_host.pyx
"""

from libc.math cimport INFINITY, NAN

from supcbi cimport cython_api as supcbi


def take_water(
    river, double abstraction, double max_cost, const double[:] inflow, double[:] intake
):
    """Fill `intake` for an hourly `inflow`, never leaving less than 1 m3/s."""
    cdef supcbi.Solution rule
    cdef supcbi.ControllerState state
    cdef Py_ssize_t hour
    cdef int status = supcbi.solve(
        river.mean, river.variance, river.alpha, river.decay, river.baseflow,
        abstraction, max_cost, INFINITY, 0, 0, &rule,
    )
    if status == supcbi.INVALID or status >= supcbi.INFEASIBLE:
        raise ValueError(f"there is no such rule: the status is {status}")
    supcbi.controller_init(&state, rule.gain, rule.h, rule.shift, river.mean, 1, NAN)
    with nogil:
        for hour in range(inflow.shape[0]):
            supcbi.controller_step(&state, inflow[hour], 1, &intake[hour])
