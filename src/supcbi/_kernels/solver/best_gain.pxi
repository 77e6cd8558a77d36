# With the shift free, any gain g meets the mean. This finds the one that maximizes g (2 - g) S.
#
# Along the cost limit, g x sqrt(T) = k1, that has one peak. Along the alteration limit,
# g^2 (floor + S) = allowance, it rises with x. So the best rule is the peak or, if that alters
# the river too much, the point where the two limits meet.

cdef struct GainProblem:
    double a
    double k1
    double floor
    double allowance


cdef struct GainTrial:
    double gain
    double S
    # log(g x sqrt(T) / k1), which rises with x.
    double excess


cdef double shares_and_bend(const Law* law, Shares* shares, double a, double x) noexcept nogil:
    # Fills lane 0, and returns S - x S' without its cancellation at small x.
    cdef Points* at = &shares.at
    at.a[0], at.x[0] = a, x
    if law.lift != NULL:
        return lift_shares(&law.lift.full, at, 0)
    at.a[1], at.x[1] = a - 1, x
    vectorized(GAMMA_SHARES, shares, 2 if x < 1 and a > 1 else 1)
    if x >= 1:
        return at.S[0] - at.slope[0][0]
    return x * (at.S[1] - at.S[0]) if a > 1 else (1 - a) * at.S[0] + x * at.T[0]


cdef GainTrial try_gain(
    const Law* law, Limit limit, const GainProblem* problem, Shares* shares, double x
) noexcept nogil:
    cdef double bend = shares_and_bend(law, shares, problem.a, x)
    cdef double S = shares.at.S[0], T = shares.at.T[0], slope = shares.at.slope[0][0], lead
    cdef GainTrial trial
    if limit == COST_LIMIT:
        # The gain whose peak is at this x.
        lead = max(2 * T * (bend / S) - slope, 0.0) if S > 0 else 0
        trial.gain = 2 * lead / (lead + (2 * T - slope))
    else:
        trial.gain = sqrt(problem.allowance / (problem.floor + S))
    trial.S = S
    trial.excess = log(trial.gain * (x * sqrt(T) / problem.k1))
    return trial


cdef GainTrial meet_budget(
    const Law* law, Limit limit, const GainProblem* problem, Shares* shares, double* point
) noexcept nogil:
    # Secant steps in log x from `point`, with bisection as the safeguard.
    cdef double x = point[0], low = MIN_X, high = MAX_X, slope = 1, previous_x, previous_excess
    cdef GainTrial trial = try_gain(law, limit, problem, shares, x)
    cdef int step
    for step in range(MAX_ROOT_STEPS):
        if fabs(trial.excess) < 1e-13 or high < low * (1 + 1e-13) or law.cancelled[0]:
            break
        if trial.excess < 0:
            low = x
        else:
            high = x
        previous_x, previous_excess = x, trial.excess
        x *= exp(-trial.excess / slope)
        if not low < x < high or step % 8 == 7:
            x = sqrt(low) * sqrt(high)
        trial = try_gain(law, limit, problem, shares, x)
        slope = (trial.excess - previous_excess) / log(x / previous_x)
    point[0] = x
    return trial


cdef double best_gain(
    const Law* law, const GainProblem* problem, Shares* shares, bint* alteration_binds
) noexcept nogil:
    cdef GainTrial trial = GainTrial(1, 1, 0)
    cdef double x = MAX_X, gain_at_infinity = sqrt(problem.allowance / (problem.floor + 1))
    if problem.k1 <= HUGE_K:
        x = cost_bound(problem.a, problem.k1)
        trial = meet_budget(law, COST_LIMIT, problem, shares, &x)
    alteration_binds[0] = trial.gain * trial.gain * (problem.floor + trial.S) > problem.allowance
    if not alteration_binds[0]:
        return min(trial.gain, 1.0)
    if problem.k1 > HUGE_K * gain_at_infinity:
        return gain_at_infinity
    return meet_budget(law, ALTERATION_LIMIT, problem, shares, &x).gain
