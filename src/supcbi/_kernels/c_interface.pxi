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
    place_point(&found.at, 0, alpha, x)
    vectorized(GAMMA_SHARES, &found, 1)
    cdef double odds = odds_at(&found.at, 0, x, 1)
    S[0], T[0] = followed_share(odds), 1 / (1 + odds)
    return EVALUATED
