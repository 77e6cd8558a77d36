# What the two kinds of table share. They hold a function of the root that keeps its relative
# accuracy at both ends:
#     cost:        x / k - 1
#     alteration:  x / odds, or its logarithm where that is steep
#     the others:  their result
#
# Uses: lanes/lanes, solver/search

cdef extern from "lanes/tables.h" nogil:
    void read_table "supcbi_read_table"(
        double* value, const double* table, const int* first, const double* place,
        const double* fourth, const double* across, int low, int middle, int high,
        const size_t* ahead, int n,
    )
    void fence "supcbi_fence"()


# A part of a table is fitted when a cell first needs it. FITTED is a bit of its own.
cdef enum:
    NOT_FITTED
    UNFIT
    FITTED


cdef struct Lookup:
    # From -1 to 1 over the lane's segment of the goal, its fourth power, and the same for a.
    double place[LANES]
    double fourth[LANES]
    double across[LANES]
    double value[LANES]
    int first[LANES]
    int patch[LANES]
    # Which of a table's laws each lane has.
    int law[LANES]
    # The memory that the block writes, and that the next one reads.
    size_t ahead[4]
    Roots* roots
    const double* coefficients
    Equation equation
    bint logarithmic
    int laws
    int lowest
    int highest
    char padding[60]


cdef bint tabulate(
    const Roots* nodes, Equation equation, bint logarithmic, double* value, int n
) noexcept nogil:
    # False if a root underflows.
    cdef int i
    for i in range(n):
        if not nodes.x[i] > 1e-200:
            return False
        if equation == COST_LIMIT:
            value[i] = nodes.result[i] / (1 + sqrt(1 + nodes.result[i]))
        elif equation == ALTERATION_LIMIT:
            value[i] = nodes.x[i] / nodes.goal[i]
            value[i] = log(value[i]) if logarithmic else value[i]
        else:
            value[i] = nodes.result[i]
    return True


cdef inline void from_value_lanes(Lookup* lookup, int n) noexcept nogil:
    # The inverse of `tabulate`. Only the two limits need their x.
    cdef Roots* roots = lookup.roots
    cdef double value
    cdef int i
    if lookup.equation > ALTERATION_LIMIT:
        copy_lanes(roots.result, lookup.value, n)
    elif lookup.equation == COST_LIMIT:
        for i in range(n):
            value = lookup.value[i]
            roots.x[i] = roots.goal[i] + roots.goal[i] * value
            roots.result[i] = value * (2 + value)
    else:
        for i in range(n if lookup.logarithmic else 0):
            lookup.value[i] = lane_exp(lookup.value[i]).value
        for i in range(n):
            roots.x[i], roots.result[i] = roots.goal[i] * lookup.value[i], roots.goal[i]
