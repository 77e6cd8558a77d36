# For many cells of many exact laws, the root as a piecewise polynomial in both a and the goal.
#
# The table depends on no call, so all calls and threads share it. Two threads may fit one patch at
# once: they write the same bytes.
#
# Uses: lanes/lanes, solver/lookup, solver/roots, solver/search

from libc.math cimport M_PI, cos


cdef enum:
    # Four segments an octave over 2^-5 <= a < 2^5, and two over 2^-20 <= goal < 2^20.
    PATCH_ROW_BITS = 2
    FIRST_PATCH_ROW = -20
    PATCH_ROWS = 40
    PATCH_COLUMN_BITS = 1
    FIRST_PATCH_COLUMN = -40
    PATCH_COLUMNS = 80
    # The last stands for all that lies outside.
    PATCHES = PATCH_ROWS * PATCH_COLUMNS + 1
    # The nodes along each side, and the powers of a that are kept for each four of the goal.
    PATCH_NODES = 12
    LOW_POWERS = 10
    MIDDLE_POWERS = 7
    HIGH_POWERS = 3
    PATCH_TERMS = 4 * (LOW_POWERS + MIDDLE_POWERS + HIGH_POWERS)


cdef extern from *:
    # A place is bent so that it runs nearly as the logarithm, in which the roots are smoother.
    const double ROW_BEND "0.043"
    const double COLUMN_BEND "0.086"


# Only the patches that are fitted take up memory. The spare terms allow for aligning them.
cdef double patch_memory[<int>EQUATIONS * PATCHES * PATCH_TERMS + 8]
cdef char patch_states[<int>EQUATIONS][PATCHES]
# From the values at the nodes to a Chebyshev series, and from that to powers.
cdef double to_series[PATCH_NODES][PATCH_NODES]
cdef double to_powers[PATCH_NODES][PATCH_NODES]


cdef void fill_patch_matrices() noexcept nogil:
    cdef int i, j
    for i in range(PATCH_NODES):
        for j in range(PATCH_NODES):
            to_series[j][i] = cos(M_PI * i * (j + 0.5) / PATCH_NODES) * (1 + (i > 0)) / PATCH_NODES
            if i < 2:
                to_powers[i][j] = i == j
            else:
                to_powers[i][j] = (2 * to_powers[i - 1][j - 1] if j else 0) - to_powers[i - 2][j]


fill_patch_matrices()


cdef inline double bent(double place, double bend) noexcept nogil:
    return (place + bend) / (1 + bend * place)


cdef inline void patch_lanes(Lookup* lookup, int n) noexcept nogil:
    cdef double a, goal, place
    cdef const Roots* roots = lookup.roots
    cdef unsigned int row, column
    cdef int i
    for i in range(n):
        a, goal = roots.a[i], roots.goal[i]
        row = segment_of(a, PATCH_ROW_BITS) - FIRST_PATCH_ROW
        column = segment_of(goal, PATCH_COLUMN_BITS) - FIRST_PATCH_COLUMN
        lookup.patch[i] = <int>(
            row * PATCH_COLUMNS + column if (row < PATCH_ROWS) & (column < PATCH_COLUMNS)
            else <unsigned int>(PATCHES - 1)
        )
        lookup.first[i] = PATCH_TERMS * lookup.patch[i]
        lookup.across[i] = bent(2 * place_in_segment(a, PATCH_ROW_BITS) - 1, ROW_BEND)
        place = bent(2 * place_in_segment(goal, PATCH_COLUMN_BITS) - 1, COLUMN_BEND)
        lookup.place[i], lookup.fourth[i] = place, (place * place) * (place * place)


cdef inline void patch_table_lanes(Lookup* lookup, int n) noexcept nogil:
    read_table(
        lookup.value, lookup.coefficients, lookup.first, lookup.place, lookup.fourth, lookup.across,
        LOW_POWERS, MIDDLE_POWERS, HIGH_POWERS, lookup.ahead, n,
    )


cdef double patch_node(int segment, int bits, double bend, int node) noexcept nogil:
    cdef double start = segment_start(segment, bits), end = segment_start(segment + 1, bits)
    cdef double place = bent(0.5 * PATCH_NODES * to_series[node][1], -bend)
    return start + (end - start) * 0.5 * (1 + place)


cdef void transform_patch(double* square, const double* matrix) noexcept nogil:
    # Along one side, and transposes. Twice over, that is along both.
    cdef double product[PATCH_NODES * PATCH_NODES]
    cdef int i, j
    memset(product, 0, sizeof(product))
    for i in range(PATCH_NODES * PATCH_NODES):
        for j in range(PATCH_NODES):
            product[i % PATCH_NODES * PATCH_NODES + j] += (
                square[i] * matrix[i // PATCH_NODES * PATCH_NODES + j]
            )
    memcpy(square, product, sizeof(product))


cdef char fit_patch(Equation equation, int patch, double* terms, Search* search) noexcept nogil:
    cdef Roots nodes
    # By a and goal.
    cdef double square[PATCH_NODES * PATCH_NODES]
    cdef int[3] kept = [LOW_POWERS, MIDDLE_POWERS, HIGH_POWERS]
    cdef double least = INFINITY, left_out = 0, centre
    cdef int i, group, size = PATCH_NODES * PATCH_NODES
    if patch == PATCHES - 1:
        return UNFIT
    for i in range(size):
        nodes.a[i] = patch_node(
            FIRST_PATCH_ROW + patch // PATCH_COLUMNS, PATCH_ROW_BITS, ROW_BEND, i // PATCH_NODES
        )
        nodes.goal[i] = patch_node(
            FIRST_PATCH_COLUMN + patch % PATCH_COLUMNS, PATCH_COLUMN_BITS, COLUMN_BEND,
            i % PATCH_NODES,
        )
    find_roots(&EXACT_LAW, equation, &nodes, search, size)
    if not tabulate(&nodes, equation, True, square, size):
        return UNFIT
    centre = square[size // 2]
    for i in range(size):
        least = min(least, 1 if equation == ALTERATION_LIMIT else square[i])
        square[i] -= centre
    transform_patch(square, to_series[0])
    transform_patch(square, to_series[0])
    # The last term that is kept stands for those beyond the nodes.
    left_out = 0.1 * fabs(square[PATCH_NODES - 1])
    for i in range(size):
        if i // PATCH_NODES >= kept[i % PATCH_NODES // 4]:
            left_out, square[i] = left_out + fabs(square[i]), 0
    # The two maxima are known less closely at the nodes, and that noise is in the sum too.
    if not left_out < (2e-12 if equation >= BEST_GAIN else 3e-13) * least:
        return UNFIT
    transform_patch(square, to_powers[0])
    transform_patch(square, to_powers[0])
    square[0] += centre
    for group in range(3):
        for i in range(kept[group]):
            memcpy(terms, &square[i * PATCH_NODES + 4 * group], 4 * sizeof(double))
            terms += 4
    return FITTED


cdef int look_up_by_patch(Lookup* lookup, Search* search, int n, int* missed) noexcept nogil:
    # Lists the lanes that it cannot serve, and returns their number.
    cdef volatile char* states = patch_states[<int>lookup.equation]
    cdef double* terms = <double*>((<size_t>&patch_memory[0] + 63) & ~<size_t>63)
    cdef int i, patch, count = 0, seen = FITTED
    cdef char state
    terms += <int>lookup.equation * PATCHES * PATCH_TERMS
    lookup.coefficients, lookup.logarithmic = terms, True
    vectorized(PATCH_PLACES, lookup, n)
    for i in range(n):
        seen &= states[lookup.patch[i]]
    for i in range(0 if seen else n):
        patch = lookup.patch[i]
        state = states[patch]
        if state == FITTED:
            continue
        if state == NOT_FITTED:
            state = fit_patch(lookup.equation, patch, terms + lookup.first[i], search)
            fence()
            states[patch] = state
        missed[count] = i
        count += state == UNFIT
    fence()
    vectorized(PATCH_TABLE, lookup, n)
    vectorized(FROM_VALUES, lookup, n)
    return count
