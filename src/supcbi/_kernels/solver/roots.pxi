# The x = h / decay at which a limit is reached:
#     cost:        x sqrt(T) = k, where k^2 is the kappa of the budget
#     alteration:  S / T = the odds that the limit allows
# Either way the answer is x with its odds S / T, from which both shares follow without cancelling.

cdef enum Limit:
    COST_LIMIT
    ALTERATION_LIMIT


cdef enum:
    MAX_ROOT_STEPS = 200
    # The first guesses have four segments an octave, over 2^-7 <= a < 2^6 and 2^-14 <= x < 2^10.
    GUESS_BITS = 2
    FIRST_GUESS_ROW = -28
    GUESS_ROWS = 53
    FIRST_GUESS_COLUMN = -56
    GUESS_COLUMNS = 97


cdef extern from *:
    const double MIN_X "1e-300"
    const double MAX_X "1e250"


cdef struct Law:
    # NULL for the exact gamma law. On a lift, a is 1.
    const LiftNodes* lift
    bint picard
    # Set by another thread to give up. The results are then not used.
    const volatile int* cancelled


cdef struct Roots:
    double a[LANES]
    double goal[LANES]
    double x[LANES]
    double odds[LANES]


cdef struct Search:
    Shares shares
    double goal[LANES]
    double root[LANES]
    double odds[LANES]
    # The Newton step relative to x, and 1 where it is too long for `root` to be final.
    double step[LANES]
    double pending[LANES]
    double low[LANES]
    double high[LANES]
    int lane[LANES]


# What the true root adds to its bound, relatively and times 1 + a + x. Filled at import.
cdef float guess_corrections[2][GUESS_ROWS * GUESS_COLUMNS]


cdef inline double cost_bound(double a, double k) noexcept nogil:
    # The root for T = a / (x + a + 1), which is a lower bound on T.
    cdef double inverse = 1 / a
    cdef double half = 0.5 * k * inverse
    return k * (half + sqrt(half * half + (1 + inverse)))


cdef inline void alteration_bound_lanes(Search* s, double* bound, int n) noexcept nogil:
    # The root for S = (1 + c / x)^(-a / c) with c = max(a, 1): the right power of x at both ends.
    cdef double a, odds
    cdef int i
    for i in range(n):
        bound[i] = lane_log(1 + 1 / (s.goal[i] + MIN_X)) / s.shares.at.a[i]
    for i in range(n):
        bound[i] = min(bound[i], 690.0)
    for i in range(n):
        bound[i] = 1 / lane_exp(bound[i]).less_one
    for i in range(n):
        a, odds = s.shares.at.a[i], s.goal[i]
        bound[i] = bound[i] if (a < 1) & (odds < 1e6) else a * odds


cdef inline double bounding_goal(Limit limit, double a, double x) noexcept nogil:
    # The inverse of the two bounds above.
    if limit == COST_LIMIT:
        return x * sqrt(a / (x + a + 1))
    return x / a if a >= 1 else 1 / lane_exp(a * lane_log(1 + 1 / x)).less_one


cdef inline void guess_lanes(Search* s, Limit limit, int n) noexcept nogil:
    # Good to about 1e-3, so that one evaluation of S and T nearly always settles the root.
    cdef double bound[LANES]
    cdef float across[LANES]
    cdef float up[LANES]
    cdef float size[LANES]
    cdef float low_row[LANES][2]
    cdef float high_row[LANES][2]
    cdef int corner[LANES]
    cdef const float* table = guess_corrections[<int>limit]
    cdef float below, above
    cdef double a, x
    cdef int i
    if limit == COST_LIMIT:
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


cdef inline void taylor_step_lanes(Search* s, Limit limit, int n) noexcept nogil:
    # In the relative step e, either equation is c1 e + ... + c5 e^5 = gap.
    cdef Points* at = &s.shares.at
    cdef double x, S, T, s1, s2, s3, s4, s5, c1, c2, c3, c4, c5, gap, inverse, z, e, rise
    cdef int i
    for i in range(n):
        x, S, T = at.x[i], at.S[i], at.T[i]
        s1, s2, s3 = at.slope[0][i], at.slope[1][i], at.slope[2][i]
        s4, s5 = at.slope[3][i], at.slope[4][i]
        if limit == COST_LIMIT:
            z = s.goal[i] / x
            gap = z * z - T
            c1, c2, c3 = 2 * T - s1, T - 2 * s1 - s2, -s1 - 2 * s2 - s3
            c4, c5 = -s2 - 2 * s3 - s4, -s3 - 2 * s4 - s5
        else:
            gap = (s.goal[i] * T - S) / (1 + s.goal[i])
            # S is flat between the far-apart rates of a lift, where rounding would never settle.
            gap = 0 if fabs(gap) <= 2 * DBL_EPSILON * S * T else gap
            c1, c2, c3, c4, c5 = max(s1, 1e-305), s2, s3, s4, s5
        inverse = 1 / c1
        z = gap * inverse
        c2 *= inverse
        c3 *= inverse
        # The reverted series to third order, then one Newton step on the whole polynomial.
        e = z * (1 - z * (c2 - z * (2 * c2 * c2 - c3)))
        e -= (e - z + e * e * (c2 + e * (c3 + e * inverse * (c4 + e * c5)))) * (1 - 2 * c2 * e)
        s.step[i] = z
        s.pending[i] = 0.0 if fabs(z) <= trusted_step(at.a[i], x) else 1.0
        s.root[i] = x + x * e
        rise = e * (s1 + e * (s2 + e * (s3 + e * (s4 + e * s5))))
        s.odds[i] = (S + rise) / (T - rise) if limit == COST_LIMIT else s.goal[i]


cdef inline void evaluate_shares(
    const Law* law, const Nodes* nodes, Shares* shares, int n
) noexcept nogil:
    cdef int i
    if nodes == NULL:
        vectorized(GAMMA_SHARES, shares, n)
        return
    for i in range(n):
        if not law.cancelled[0]:
            lift_shares(nodes, &shares.at, i)


cdef inline const Nodes* full_nodes(const Law* law) noexcept nogil:
    return NULL if law.lift == NULL else <Nodes*>&law.lift.full


cdef inline double next_point(Search* s, Limit limit, int i) noexcept nogil:
    # For a lane that is still far off: narrows its bracket, and picks a point inside.
    cdef Points* at = &s.shares.at
    cdef double x = at.x[i], S = at.S[i], T = at.T[i], slope = at.slope[0][i], log_step
    if s.step[i] > 0:
        s.low[i] = x
    else:
        s.high[i] = x
    if fabs(s.step[i]) < 100 * trusted_step(at.a[i], x):
        x = s.root[i]
    else:
        # Newton's step in log x, against which both equations are nearly straight.
        if limit == COST_LIMIT:
            log_step = log(s.goal[i] / (x * sqrt(T))) / (1 - 0.5 * slope / T)
        else:
            log_step = log(s.goal[i] * T / S) * (S * T / slope)
        x = min(max(x * exp(log_step), MIN_X), MAX_X)
    if s.low[i] < x < s.high[i]:
        return x
    return sqrt(max(s.low[i], MIN_X)) * sqrt(s.high[i])


cdef void refine_roots(
    const Law* law, const Nodes* nodes, Limit limit, Roots* roots, Search* s, int n
) noexcept nogil:
    # From the points in `s`. The lanes that a round leaves unsettled are packed to the front.
    cdef Points* at = &s.shares.at
    cdef int i, lane, left
    cdef double x
    evaluate_shares(law, nodes, &s.shares, n)
    vectorized(COST_STEP if limit == COST_LIMIT else ALTERATION_STEP, s, n)
    copy_lanes(roots.x, s.root, n)
    copy_lanes(roots.odds, s.odds, n)
    if not any_lane(s.pending, n):
        return
    for i in range(n):
        s.lane[i], s.low[i], s.high[i] = i, 0, MAX_X
    for _ in range(MAX_ROOT_STEPS):
        left = 0
        for i in range(n):
            lane = s.lane[i]
            if not s.pending[i]:
                roots.x[lane], roots.odds[lane] = s.root[i], s.odds[i]
            elif at.x[i] <= MIN_X and s.step[i] < 0:
                # With alpha near 1, the root can be below every float.
                roots.x[lane] = 0
            else:
                x = roots.x[lane] = next_point(s, limit, i)
                at.x[left], at.a[left], s.goal[left] = x, at.a[i], s.goal[i]
                s.lane[left], s.low[left], s.high[left] = lane, s.low[i], s.high[i]
                left += 1
        n = left
        if n == 0 or law.cancelled[0]:
            return
        evaluate_shares(law, nodes, &s.shares, n)
        vectorized(COST_STEP if limit == COST_LIMIT else ALTERATION_STEP, s, n)


cdef void picard_roots(const Law* law, Roots* roots, Shares* shares, int n) noexcept nogil:
    # The paper's iteration x <- k / sqrt(T). It at least halves the error in log x.
    cdef Points* at = &shares.at
    cdef bint moving
    cdef int i
    copy_lanes(at.a, roots.a, n)
    copy_lanes(roots.x, roots.goal, n)
    for _ in range(MAX_ROOT_STEPS):
        copy_lanes(at.x, roots.x, n)
        evaluate_shares(law, full_nodes(law), shares, n)
        moving = False
        for i in range(n):
            roots.x[i] = roots.goal[i] / sqrt(at.T[i])
            roots.odds[i] = at.S[i] / at.T[i]
            moving |= fabs(roots.x[i] - at.x[i]) > 1e-13 * at.x[i]
        if not moving or law.cancelled[0]:
            return


cdef inline void start_search(Search* s, const Roots* roots, int n) noexcept nogil:
    copy_lanes(s.shares.at.a, roots.a, n)
    copy_lanes(s.goal, roots.goal, n)


cdef inline void find_roots(
    const Law* law, Limit limit, Roots* roots, Search* s, int n
) noexcept nogil:
    cdef int i
    if law.picard and limit == COST_LIMIT:
        picard_roots(law, roots, &s.shares, n)
        return
    start_search(s, roots, n)
    vectorized(COST_GUESS if limit == COST_LIMIT else ALTERATION_GUESS, s, n)
    if law.lift != NULL and law.lift.full.n > 4 * law.lift.merged.n:
        refine_roots(law, &law.lift.merged, limit, roots, s, n)
        start_search(s, roots, n)
        for i in range(n):
            s.shares.at.x[i] = max(roots.x[i], MIN_X)
    refine_roots(law, full_nodes(law), limit, roots, s, n)


cdef int never_cancelled = 0
cdef Law EXACT_LAW = Law(NULL, False, &never_cancelled)


cdef void fill_guess_corrections(Limit limit) noexcept nogil:
    cdef Roots roots
    cdef Search search
    cdef double bound[GUESS_COLUMNS]
    cdef float* corrections = guess_corrections[<int>limit]
    cdef double a
    cdef int row, i
    for row in range(GUESS_ROWS):
        a = segment_start(FIRST_GUESS_ROW + row, GUESS_BITS)
        for i in range(GUESS_COLUMNS):
            bound[i] = segment_start(FIRST_GUESS_COLUMN + i, GUESS_BITS)
            roots.a[i], roots.goal[i] = a, bounding_goal(limit, a, bound[i])
        find_roots(&EXACT_LAW, limit, &roots, &search, GUESS_COLUMNS)
        for i in range(GUESS_COLUMNS):
            corrections[i] = <float>((roots.x[i] / bound[i] - 1) * (1 + a + bound[i]))
        corrections += GUESS_COLUMNS
