# supcbi for compiled hosts: `from supcbi cimport cython_api`. Units are m3/s and hours.
# No function allocates, locks, raises or needs the GIL.

# What a function returns. From 0 up, these are supcbi.Status.
cdef enum:
    INVALID = -1
    COST_LIMITED = 0
    ALTERATION_LIMITED = 1
    UNCONSTRAINED = 2
    NO_CONTROL = 3
    ADDING = 4
    INFEASIBLE = 5
    MISSING = 6
    EVALUATED = 7

# The options of `solve`, to be joined with |.
cdef enum:
    TOTAL_BASIS = 1
    BY_TARGET = 2
    OPTIMAL_SHIFT = 4

cdef struct Solution:
    double h
    double q
    double rho
    double u
    double shift
    double gain
    double abstraction
    double variance
    double cost
    double alteration

# supcbi.solve for one Inflow. With BY_TARGET, `abstraction` is the target instead.
# Every field is NaN if the status is INVALID, INFEASIBLE or MISSING.
cdef int solve(
    double mean, double variance, double alpha, double decay, double baseflow,
    double abstraction, double max_cost, double max_alteration, double shift, int options,
    Solution* solution,
) noexcept nogil

# S and T at x = h / decay. Returns EVALUATED, or else INVALID or MISSING with both NaN.
cdef int shares(double alpha, double x, double* S, double* T) noexcept nogil
