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
