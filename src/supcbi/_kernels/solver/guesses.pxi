# The first guess of a root: a bound in closed form, corrected from a small table.
#
# Uses: lanes/lanes, solver/search

cdef enum:
    # The first guesses have four segments an octave, over 2^-7 <= a < 2^6 and 2^-14 <= x < 2^10.
    GUESS_BITS = 2
    FIRST_GUESS_ROW = -28
    GUESS_ROWS = 53
    FIRST_GUESS_COLUMN = -56
    GUESS_COLUMNS = 97


# What the true root adds to its bound, relatively and times 1 + a + x. Filled at import.
cdef float guess_corrections[3][GUESS_ROWS * GUESS_COLUMNS]


cdef inline double cost_bound(double a, double k) noexcept nogil:
    # The root for T = a / (x + a + 1), which is a lower bound on T.
    cdef double inverse = 1 / a
    cdef double half = 0.5 * k * inverse
    return k * (half + sqrt(half * half + (1 + inverse)))


cdef inline void alteration_bound_lanes(Search* s, double* bound, int n) noexcept nogil:
    # The root for S = (1 + c / x)^(-a / c) with c = max(a, 1): the right power of x at both ends.
    cdef double a, odds, x
    cdef int i
    for i in range(n):
        bound[i] = lane_log(1 + 1 / (s.goal[i] + MIN_X)) / s.shares.at.a[i]
    for i in range(n):
        bound[i] = min(bound[i], 690.0)
    for i in range(n):
        bound[i] = 1 / lane_exp(bound[i]).less_one
    for i in range(n):
        a, odds, x = s.shares.at.a[i], s.goal[i], bound[i]
        bound[i] = x if (a < 1) & (odds < 1e6) else a * odds


cdef inline double bounding_goal(Equation equation, double a, double x) noexcept nogil:
    # The inverse of the two bounds above.
    if equation != ALTERATION_LIMIT:
        return x * sqrt(a / (x + a + 1))
    return x / a if a >= 1 else 1 / lane_exp(a * lane_log(1 + 1 / x)).less_one


cdef inline void guess_lanes(Search* s, int n) noexcept nogil:
    # Good to about 1e-3, so that one evaluation of S and T nearly always settles the root.
    cdef double bound[LANES]
    cdef float across[LANES]
    cdef float up[LANES]
    cdef float size[LANES]
    cdef float low_row[LANES][2]
    cdef float high_row[LANES][2]
    cdef int corner[LANES]
    # The causal bound has its root near the best gain's. For a single rate they are the same.
    cdef const float* table = guess_corrections[min(<int>s.equation, 2)]
    cdef float below, above
    cdef double a, x
    cdef int i
    if s.equation != ALTERATION_LIMIT:
        for i in range(n):
            bound[i] = cost_bound(s.shares.at.a[i], s.goal[i])
    else:
        alteration_bound_lanes(s, bound, n)
    for i in range(n):
        a = min(max(s.shares.at.a[i], 1.0 / 128), 63.99)
        x = min(max(bound[i], 1.0 / 16384), 1023.9)
        corner[i] = (segment_of(a, GUESS_BITS) - FIRST_GUESS_ROW) * GUESS_COLUMNS + (
            segment_of(x, GUESS_BITS) - FIRST_GUESS_COLUMN
        )
        across[i] = <float>place_in_segment(x, GUESS_BITS)
        up[i] = <float>place_in_segment(a, GUESS_BITS)
        size[i] = <float>min(1 + s.shares.at.a[i] + bound[i], 1e30)
    for i in range(n):
        memcpy(low_row[i], table + corner[i], 2 * sizeof(float))
        memcpy(high_row[i], table + corner[i] + GUESS_COLUMNS, 2 * sizeof(float))
    for i in range(n):
        below = low_row[i][0] + across[i] * (low_row[i][1] - low_row[i][0])
        above = high_row[i][0] + across[i] * (high_row[i][1] - high_row[i][0])
        x = (below + up[i] * (above - below)) / size[i]
        s.shares.at.x[i] = max(bound[i] + bound[i] * x, MIN_X)
