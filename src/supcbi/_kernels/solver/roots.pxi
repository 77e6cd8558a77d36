# Finding the roots of a block: a guess, then steps on the Taylor series inside a bracket.
#
# Uses: lanes/lanes, solver/guesses, solver/search, special/exponential_integral, special/lift_sums

cdef inline void taylor_step_lanes(Search* s, Equation equation, int n) noexcept nogil:
    # In the relative step e, either equation is c1 e + ... + c5 e^5 = gap.
    cdef Points* at = &s.shares.at
    cdef double x, S, T, s1, s2, s3, s4, s5, c1, c2, c3, c4, c5, gap, inverse, z, e, rise
    cdef int i
    for i in range(n):
        x, S, T = at.x[i], at.S[i], at.T[i]
        s1, s2, s3 = at.slope[0][i], at.slope[1][i], at.slope[2][i]
        s4, s5 = at.slope[3][i], at.slope[4][i]
        if equation == COST_LIMIT:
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
        s.result[i] = (S + rise) / (T - rise) if equation == COST_LIMIT else s.goal[i]


cdef inline double next_point(Search* s, Equation equation, int i) noexcept nogil:
    # For a lane that is still far off: narrows its bracket, and picks a point inside.
    cdef Points* at = &s.shares.at
    cdef double x = at.x[i], S = at.S[i], T = at.T[i], slope = at.slope[0][i], log_step
    if s.step[i] > 0:
        s.low[i] = x
    else:
        s.high[i] = x
    if equation >= BEST_GAIN or fabs(s.step[i]) < 100 * trusted_step(at.a[i], x):
        x = s.root[i]
    else:
        # Newton's step in log x, against which both equations are nearly straight.
        if equation == COST_LIMIT:
            log_step = log(s.goal[i] / (x * sqrt(T))) / (1 - 0.5 * slope / T)
        else:
            log_step = log(s.goal[i] * T / S) * (S * T / slope)
        x = min(max(x * exp(log_step), MIN_X), MAX_X)
    if s.low[i] < x < s.high[i]:
        return x
    return sqrt(max(s.low[i], MIN_X)) * sqrt(s.high[i])


cdef inline void take_step(const Law* law, const Nodes* nodes, Search* s, int n) noexcept nogil:
    if s.equation >= BEST_GAIN:
        vectorized(LOWER_SHAPES, s, n)
    evaluate_shares(law, nodes, &s.shares, n)
    vectorized(
        COST_STEP if s.equation == COST_LIMIT
        else ALTERATION_STEP if s.equation == ALTERATION_LIMIT
        else PEAK_STEP,
        s, n,
    )


cdef void refine_roots(
    const Law* law, const Nodes* nodes, Roots* roots, Search* s, int n
) noexcept nogil:
    # From the points in `s`. The lanes that a round leaves unsettled are packed to the front.
    cdef Points* at = &s.shares.at
    cdef int i, lane, left
    cdef double x
    take_step(law, nodes, s, n)
    copy_lanes(roots.x, s.root, n)
    copy_lanes(roots.result, s.result, n)
    if not any_lane(s.pending, n):
        return
    for i in range(n):
        s.lane[i], s.low[i], s.high[i] = i, 0, MAX_X
    for _ in range(MAX_ROOT_STEPS):
        left = 0
        for i in range(n):
            lane = s.lane[i]
            if not s.pending[i]:
                roots.x[lane], roots.result[lane] = s.root[i], s.result[i]
            elif at.x[i] <= MIN_X and s.step[i] < 0:
                # With alpha near 1, the root can be below every float.
                roots.x[lane] = 0
            else:
                x = roots.x[lane] = next_point(s, s.equation, i)
                at.x[left], at.a[left], s.goal[left] = x, at.a[i], s.goal[i]
                s.lane[left], s.low[left], s.high[left] = lane, s.low[i], s.high[i]
                left += 1
        n = left
        if n == 0 or law.cancelled[0]:
            return
        take_step(law, nodes, s, n)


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
            roots.result[i] = at.S[i] / at.T[i]
            moving |= fabs(roots.x[i] - at.x[i]) > 1e-13 * at.x[i]
        if not moving or law.cancelled[0]:
            return


cdef inline void start_search(Search* s, const Roots* roots, int n) noexcept nogil:
    copy_lanes(s.shares.at.a, roots.a, n)
    copy_lanes(s.goal, roots.goal, n)


cdef void find_roots(
    const Law* law, Equation equation, Roots* roots, Search* s, int n
) noexcept nogil:
    cdef int i
    if law.picard and equation == COST_LIMIT:
        picard_roots(law, roots, &s.shares, n)
        return
    start_search(s, roots, n)
    if equation == GIVEN_RATE:
        copy_lanes(s.shares.at.x, roots.goal, n)
        evaluate_shares(law, full_nodes(law), &s.shares, n)
        for i in range(n):
            roots.x[i], roots.result[i] = roots.goal[i], s.shares.at.S[i] / s.shares.at.T[i]
        return
    s.equation, s.on_lift = equation, law.lift != NULL
    vectorized(GUESS, s, n)
    if law.lift != NULL and law.lift.full.n > 4 * law.lift.merged.n:
        refine_roots(law, &law.lift.merged, roots, s, n)
        start_search(s, roots, n)
        for i in range(n):
            s.shares.at.x[i] = max(roots.x[i], MIN_X)
    refine_roots(law, full_nodes(law), roots, s, n)


cdef void fill_guess_corrections(Equation equation) noexcept nogil:
    cdef Roots roots
    cdef Search search
    cdef double bound[GUESS_COLUMNS]
    cdef float* corrections = guess_corrections[min(<int>equation, 2)]
    cdef double a
    cdef int row, i
    for row in range(GUESS_ROWS):
        a = segment_start(FIRST_GUESS_ROW + row, GUESS_BITS)
        for i in range(GUESS_COLUMNS):
            bound[i] = segment_start(FIRST_GUESS_COLUMN + i, GUESS_BITS)
            roots.a[i], roots.goal[i] = a, bounding_goal(equation, a, bound[i])
        find_roots(&EXACT_LAW, equation, &roots, &search, GUESS_COLUMNS)
        for i in range(GUESS_COLUMNS):
            corrections[i] = <float>((roots.x[i] / bound[i] - 1) * (1 + a + bound[i]))
        corrections += GUESS_COLUMNS


fill_guess_corrections(COST_LIMIT)
fill_guess_corrections(ALTERATION_LIMIT)
fill_guess_corrections(BEST_GAIN)
