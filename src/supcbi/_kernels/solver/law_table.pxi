# For many cells of each of a few laws, the root as a piecewise polynomial in the goal.
#
# Uses: lanes/lanes, solver/lookup, solver/roots, solver/search

cdef enum:
    TABLE_BITS = 4
    TABLE_SEGMENTS = 16
    TABLE_TERMS = 8
    OCTAVE_TERMS = TABLE_SEGMENTS * TABLE_TERMS
    FIRST_OCTAVE = -64
    OCTAVES = 128
    # How many laws may share a block.
    MAX_LAWS = 48


cdef struct LawTable:
    # By equation, segment, law and power. Only the octaves that are fitted take up memory.
    double* coefficients
    double a[MAX_LAWS]
    int laws
    bint steep
    char state[<int>EQUATIONS][OCTAVES]


cdef inline void segment_lanes(Lookup* lookup, int n) noexcept nogil:
    cdef const double* goal = lookup.roots.goal
    cdef double place
    cdef int i, segment, laws = lookup.laws
    cdef int lowest = segment_of(goal[0], TABLE_BITS), highest = lowest
    for i in range(n):
        segment, place = segment_of(goal[i], TABLE_BITS), place_in_segment(goal[i], TABLE_BITS)
        lowest, highest = min(lowest, segment), max(highest, segment)
        segment -= FIRST_OCTAVE * TABLE_SEGMENTS
        lookup.first[i] = TABLE_TERMS * (segment * laws + lookup.law[i])
        lookup.place[i] = place = 2 * place - 1
        lookup.fourth[i] = (place * place) * (place * place)
    lookup.lowest = (lowest >> TABLE_BITS) - FIRST_OCTAVE
    lookup.highest = (highest >> TABLE_BITS) - FIRST_OCTAVE


cdef inline void law_table_lanes(Lookup* lookup, int n) noexcept nogil:
    read_table(
        lookup.value, lookup.coefficients, lookup.first, lookup.place, lookup.fourth, lookup.place,
        1, 1, 0, lookup.ahead, n,
    )


cdef bint fit_octave(
    const Law* law, const Lookup* lookup, double a, int octave, double* row, Search* search
) noexcept nogil:
    cdef Roots nodes
    cdef double value[OCTAVE_TERMS]
    cdef double powers[TABLE_TERMS]
    cdef const double* at_nodes = value
    cdef int i, j, k
    for i in range(OCTAVE_TERMS):
        nodes.a[i] = a
        nodes.goal[i] = segment_start(FIRST_OCTAVE + octave, 0) * (
            1 + (i // TABLE_TERMS + 0.5 + 0.5 * TABLE_NODES[i % TABLE_TERMS]) / TABLE_SEGMENTS
        )
    find_roots(law, lookup.equation, &nodes, search, OCTAVE_TERMS)
    if not tabulate(&nodes, lookup.equation, lookup.logarithmic, value, OCTAVE_TERMS):
        return False
    for i in range(TABLE_SEGMENTS):
        # Fitting the differences from one value keeps the matrix from amplifying rounding.
        memset(powers, 0, sizeof(powers))
        for j in range(TABLE_TERMS):
            for k in range(TABLE_TERMS):
                powers[k] += TABLE_FIT[j * TABLE_TERMS + k] * (at_nodes[j] - at_nodes[0])
        powers[0] += at_nodes[0]
        memcpy(row + i * TABLE_TERMS * lookup.laws, powers, sizeof(powers))
        at_nodes += TABLE_TERMS
    return True


cdef void take_up_laws(
    LawTable* table, const Law* law, const char* alphas, Py_ssize_t stride
) noexcept nogil:
    cdef double alpha
    cdef int i
    table.steep = law.lift != NULL
    for i in range(table.laws):
        alpha = (<double*>(alphas + i * stride))[0]
        # On a lift a is 1, and any law will do for missing cells.
        table.a[i] = alpha - 1 if alpha > 1 and law.lift == NULL else 1
        table.steep |= table.a[i] < 0.25
    memset(table.state, NOT_FITTED, sizeof(table.state))


cdef bint look_up_by_law(
    const Law* law, LawTable* table, Lookup* lookup, Search* search, int n
) noexcept nogil:
    # False if the table cannot serve every lane.
    cdef char* state = table.state[<int>lookup.equation]
    cdef int octave, i, octave_size = OCTAVE_TERMS * table.laws
    cdef double* coefficients = table.coefficients + <int>lookup.equation * OCTAVES * octave_size
    lookup.coefficients, lookup.laws, lookup.logarithmic = coefficients, table.laws, table.steep
    vectorized(SEGMENTS, lookup, n)
    if lookup.lowest < 0 or lookup.highest >= OCTAVES:
        return False
    for octave in range(lookup.lowest, lookup.highest + 1):
        if state[octave] == NOT_FITTED:
            state[octave] = FITTED
            for i in range(table.laws):
                if not fit_octave(
                    law, lookup, table.a[i], octave,
                    coefficients + octave * octave_size + i * TABLE_TERMS, search,
                ):
                    state[octave] = UNFIT
        if state[octave] == UNFIT:
            return False
    vectorized(LAW_TABLE, lookup, n)
    vectorized(FROM_VALUES, lookup, n)
    return True
