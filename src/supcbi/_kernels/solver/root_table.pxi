# For many cells of one law, the root as a piecewise polynomial in the goal. An octave is fitted
# when a cell first needs it. The tabulated functions keep their relative accuracy at both ends:
#     cost:        x / k - 1
#     alteration:  log(x / odds)
#     the others:  their result
#
# Uses: lanes/lanes, solver/roots, solver/search

cdef extern from "lanes/fold.h" nogil:
    void fold_row "supcbi_fold_row"(double* folded, const double* row, double factor)


cdef enum:
    TABLE_BITS = 4
    TABLE_SEGMENTS = 16
    TABLE_TERMS = 8
    FIRST_OCTAVE = -64
    OCTAVES = 128


cdef enum:
    NOT_FITTED
    FITTED
    # Its roots underflow.
    UNFIT


cdef struct RootTable:
    double coefficients[OCTAVES * TABLE_SEGMENTS * TABLE_TERMS]
    char state[OCTAVES]


cdef struct Lookup:
    RootTable* table
    Roots* roots
    Equation equation
    int lowest
    int highest


cdef inline void octave_span_lanes(Lookup* lookup, int n) noexcept nogil:
    cdef const double* goal = lookup.roots.goal
    cdef int i, lowest = segment_of(goal[0], 0), highest = lowest
    for i in range(n):
        lowest = min(lowest, segment_of(goal[i], 0))
        highest = max(highest, segment_of(goal[i], 0))
    lookup.lowest, lookup.highest = lowest, highest


cdef inline void look_up_lanes(Lookup* lookup, int n) noexcept nogil:
    cdef const double* coefficients = lookup.table.coefficients
    cdef Roots* roots = lookup.roots
    cdef double value[LANES]
    cdef double place[LANES]
    cdef double fourth[LANES]
    cdef double folded[LANES][4]
    cdef int first[LANES]
    cdef int i
    for i in range(n):
        first[i] = TABLE_TERMS * (
            segment_of(roots.goal[i], TABLE_BITS) - FIRST_OCTAVE * TABLE_SEGMENTS
        )
        place[i] = 2 * place_in_segment(roots.goal[i], TABLE_BITS) - 1
        fourth[i] = (place[i] * place[i]) * (place[i] * place[i])
    # For speed: the halves of a row fold together in one vector, which is cheaper than gathers.
    for i in range(n):
        fold_row(folded[i], coefficients + first[i], fourth[i])
    for i in range(n):
        value[i] = polynomial(folded[i], 4, place[i])
    if lookup.equation == COST_LIMIT:
        for i in range(n):
            roots.x[i] = roots.goal[i] + roots.goal[i] * value[i]
            roots.result[i] = value[i] * (2 + value[i])
    elif lookup.equation == ALTERATION_LIMIT:
        for i in range(n):
            roots.x[i] = roots.goal[i] * lane_exp(value[i]).value
            roots.result[i] = roots.goal[i]
    else:
        copy_lanes(roots.result, value, n)


cdef char fit_octave(
    const Law* law, Equation equation, double a, int octave, RootTable* table, Search* search
) noexcept nogil:
    cdef Roots nodes
    cdef double value[TABLE_SEGMENTS * TABLE_TERMS]
    cdef double* coefficients
    cdef const double* at_nodes
    cdef int i, j, k
    for i in range(TABLE_SEGMENTS * TABLE_TERMS):
        nodes.a[i] = a
        nodes.goal[i] = segment_start(octave, 0) * (
            1 + (i // TABLE_TERMS + 0.5 + 0.5 * TABLE_NODES[i % TABLE_TERMS]) / TABLE_SEGMENTS
        )
    find_roots(law, equation, &nodes, search, TABLE_SEGMENTS * TABLE_TERMS)
    for i in range(TABLE_SEGMENTS * TABLE_TERMS):
        if not nodes.x[i] > 1e-200:
            return UNFIT
        if equation == COST_LIMIT:
            value[i] = nodes.result[i] / (1 + sqrt(1 + nodes.result[i]))
        elif equation == ALTERATION_LIMIT:
            value[i] = log(nodes.x[i] / nodes.goal[i])
        else:
            value[i] = nodes.result[i]
    for i in range(TABLE_SEGMENTS):
        coefficients = table.coefficients + TABLE_TERMS * (
            (octave - FIRST_OCTAVE) * TABLE_SEGMENTS + i
        )
        at_nodes = value + TABLE_TERMS * i
        # Fitting the differences from one value keeps the matrix from amplifying rounding.
        for k in range(TABLE_TERMS):
            coefficients[k] = 0
        for j in range(TABLE_TERMS):
            for k in range(TABLE_TERMS):
                coefficients[k] += TABLE_FIT[j * TABLE_TERMS + k] * (at_nodes[j] - at_nodes[0])
        coefficients[0] += at_nodes[0]
    return FITTED


cdef bint look_up_roots(
    const Law* law, Equation equation, RootTable* table, Roots* roots, Search* search, int n
) noexcept nogil:
    # False if the table cannot serve every lane.
    cdef Lookup lookup = Lookup(table, roots, equation, 0, 0)
    cdef char* state
    cdef int octave
    vectorized(OCTAVE_SPAN, &lookup, n)
    if lookup.lowest < FIRST_OCTAVE or lookup.highest >= FIRST_OCTAVE + OCTAVES:
        return False
    for octave in range(lookup.lowest, lookup.highest + 1):
        state = &table.state[octave - FIRST_OCTAVE]
        if state[0] == NOT_FITTED:
            state[0] = fit_octave(law, equation, roots.a[0], octave, table, search)
        if state[0] == UNFIT:
            return False
    vectorized(LOOKUP, &lookup, n)
    return True
