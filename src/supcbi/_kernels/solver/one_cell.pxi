# One solve, on the stack: for a scalar call from Python and for compiled hosts.
#
# Uses: solver/block, solver/optimum, solver/rule, solver/search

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


cdef int solve_cell(
    River river, double asked, double max_cost, double max_alteration, double shift, int options,
    Solution* solution,
) noexcept nogil:
    cdef Block b
    if (
        off_scale(river.mean) or off_scale(river.variance) or off_scale(river.decay)
        or river.runoff < 0 or river.runoff > river.mean
        or river.alpha <= 1 or river.alpha > ALPHA_LIMIT
        or fabs(asked) > GREATEST_SCALE or fabs(shift) > GREATEST_SCALE
        or max_cost < 0 or max_alteration < 0
        or options & ~(TOTAL_BASIS | BY_TARGET | OPTIMAL_SHIFT)
    ):
        solution[0] = Solution(NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN)
        return INVALID
    b.request, b.tables, b.alteration_leads = request_of(options), NULL, False
    b.given[MEAN][0], b.given[RUNOFF][0] = river.mean, river.runoff
    b.given[VARIANCE][0] = river.variance
    b.given[ALPHA][0], b.given[DECAY][0] = river.alpha, river.decay
    b.given[ASKED][0], b.given[SHIFT][0] = asked, 0 if b.request.optimal_shift else shift
    b.given[MAX_COST][0], b.given[MAX_ALTERATION][0] = max_cost, max_alteration
    solve_block(&b, &EXACT_LAW, ALL_INPUTS, 1)
    solution[0] = describe(
        b.request, river, asked, b.gain[0] if b.request.optimal_shift else shift, b.h[0],
        b.cost.roots.result[0],
    )
    return b.status[0]


cdef inline bint is_plain_number(value):
    return isinstance(value, float) or (type(value) is int and -2**53 < value < 2**53)


cdef inline River river_of(tuple river) except *:
    return River(river[0], river[1], river[2], river[3], river[4])


def solve_scalar(tuple river, asked, max_cost, max_alteration, shift, int options, tuple statuses):
    """The fields of one solution, or None for input that the general path must look at."""
    if isinstance(shift, str) and shift == "optimal":
        shift, options = 0, options | OPTIMAL_SHIFT
    if not (
        is_plain_number(asked) and is_plain_number(max_cost)
        and is_plain_number(max_alteration) and is_plain_number(shift)
    ):
        return None
    cdef Solution solution
    cdef int status = solve_cell(
        river_of(river), asked, max_cost, max_alteration, shift, options, &solution
    )
    if status == INVALID or status == INFEASIBLE:
        return None
    cdef dict fields = solution
    fields["status"] = statuses[status]
    fields["_mean"] = river[0]
    return fields


def describe_scalar(tuple river, double asked, double shift, double h, double odds, int options):
    """The fields of one cell that the general path has solved."""
    return describe(request_of(options), river_of(river), asked, shift, h, odds)


def alteration_floor(double mean, double runoff, double asked, double shift, int options):
    """The least alteration of any rule that moves this water."""
    cdef Request request = request_of(options)
    cdef double abstraction = split_mean(request, mean, asked).abstraction
    cdef double gain = 0 if request.optimal_shift else gain_of(abstraction, mean, shift)
    return least_alteration(request, abstraction, gain, runoff)
