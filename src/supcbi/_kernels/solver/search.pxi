# The equations that are solved for x = h / decay, and what a search for their roots holds.
#
# Uses: lanes/lanes, special/exponential_integral, special/lift_sums

cdef enum Equation:
    # x sqrt(T) = k, where k^2 is the kappa of the budget. The result is the odds S / T, from
    # which both shares follow without cancelling.
    COST_LIMIT
    # S / T = the odds that the limit on P allows. Those are the result too.
    ALTERATION_LIMIT
    # x is given, and the result is its odds.
    GIVEN_RATE
    # The x of the best gain g, where k is that of a gain of 1. The result is 1 / g - 1.
    BEST_GAIN
    # The x of the greatest bound, for the same k. The result is the bound over V.
    CAUSAL_BOUND
    EQUATIONS


cdef enum:
    MAX_ROOT_STEPS = 200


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
    double result[LANES]


cdef struct Search:
    Shares shares
    double goal[LANES]
    double root[LANES]
    double result[LANES]
    # The Newton step relative to x, and 1 where it is too long for `root` to be final.
    double step[LANES]
    double pending[LANES]
    double low[LANES]
    double high[LANES]
    # 1 where S and T are taken at a - 1.
    double lowered[LANES]
    int lane[LANES]
    Equation equation
    bint on_lift
    # Keeps the next arrays on cache lines.
    char padding[56]


cdef int never_cancelled = 0
cdef Law EXACT_LAW = Law(NULL, False, &never_cancelled)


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
