# The functions that cython_api.pxd publishes.

cdef api int solve(
    double mean, double variance, double alpha, double decay, double baseflow,
    double abstraction, double max_cost, double max_alteration, double shift, int options,
    Solution* solution,
) noexcept nogil:
    cdef River river = River(mean, -1 if baseflow < 0 else mean - baseflow, variance, alpha, decay)
    return solve_cell(river, abstraction, max_cost, max_alteration, shift, options, solution)


cdef api int shares(double alpha, double x, double* S, double* T) noexcept nogil:
    cdef Shares found
    S[0] = T[0] = NAN
    if alpha <= 1 or alpha > ALPHA_LIMIT or x < 0:
        return INVALID
    if isnan(alpha + x):
        return MISSING
    found.at.a[0], found.at.x[0] = alpha - 1, min(max(x, MIN_X), MAX_X)
    vectorized(GAMMA_SHARES, &found, 1)
    cdef double odds = found.at.S[0] / found.at.T[0]
    if not MIN_X <= x <= MAX_X:
        odds = odds_beyond(alpha - 1, odds, x, 1)
    S[0], T[0] = followed_share(odds), 1 / (1 + odds)
    return EVALUATED
