# One solve, on the stack: for a scalar call from Python and for compiled hosts.
#
# Uses: solver/block, solver/optimum, solver/performance, solver/rule, solver/search

cdef extern from *:
    const double ALPHA_LIMIT "1e9"
    const double LEAST_SCALE "1e-50"
    const double GREATEST_SCALE "1e50"


MAX_ALPHA = ALPHA_LIMIT
MIN_SCALE = LEAST_SCALE
MAX_SCALE = GREATEST_SCALE
OPTION_TOTAL_BASIS = TOTAL_BASIS
OPTION_BY_TARGET = BY_TARGET
OPTION_OPTIMAL_SHIFT = OPTIMAL_SHIFT


cdef inline Request request_of(int options) noexcept nogil:
    return Request(
        by_target=options & BY_TARGET != 0,
        total_basis=options & TOTAL_BASIS != 0,
        optimal_shift=options & OPTIMAL_SHIFT != 0,
    )


cdef inline bint off_scale(double value) noexcept nogil:
    return value < LEAST_SCALE or value > GREATEST_SCALE


cdef inline bint off_limits(River river) noexcept nogil:
    # NaN is missing, and passes.
    return (
        off_scale(river.mean) or off_scale(river.variance) or off_scale(river.decay)
        or river.runoff < 0 or river.runoff > river.mean
        or river.alpha <= 1 or river.alpha > ALPHA_LIMIT
    )


cdef int solve_cell(
    River river, double asked, double max_cost, double max_alteration, double shift, int options,
    Solution* solution, bint evaluating=False,
) noexcept nogil:
    # To evaluate, h stands in the place of `max_cost`.
    cdef Block b
    if (
        off_limits(river)
        or fabs(asked) > GREATEST_SCALE or fabs(shift) > GREATEST_SCALE
        or max_cost < 0 or max_alteration < 0
        or options & ~(TOTAL_BASIS | BY_TARGET | OPTIMAL_SHIFT)
    ):
        solution[0] = Solution(NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN)
        return INVALID
    b.request, b.routes, b.alteration_leads = request_of(options), NULL, False
    b.given[MEAN][0], b.given[RUNOFF][0] = river.mean, river.runoff
    b.given[VARIANCE][0] = river.variance
    b.given[ALPHA][0], b.given[DECAY][0] = river.alpha, river.decay
    b.given[ASKED][0], b.given[SHIFT][0] = asked, 0 if b.request.optimal_shift else shift
    b.given[MAX_COST][0], b.given[MAX_ALTERATION][0] = max_cost, max_alteration
    if evaluating:
        evaluate_block(&b, &EXACT_LAW, ALL_INPUTS, 1)
    else:
        solve_block(&b, &EXACT_LAW, ALL_INPUTS, 1)
    solution[0] = describe(
        b.request, river, asked, b.gain[0] if b.request.optimal_shift else shift, b.h[0],
        b.cost.roots.result[0],
    )
    return b.status[0]
