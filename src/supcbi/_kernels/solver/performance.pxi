# How a block of given rules performs: their odds from h, and each field from h and the odds.
#
# Uses: lanes/lanes, solver/block, solver/routes, solver/rule, solver/search, solver/water

cdef double odds_beyond(double a, double odds, double h, double decay) noexcept nogil:
    # Past the kernels' range of x, each share follows its power law. `odds` are those at MIN_X.
    if h == 0 or h / decay > MAX_X:
        return h / decay / a
    cdef double fall = exp(min(a, 1.0) * (log(h) - log(decay) - log(MIN_X)))
    return odds * fall / (1 + odds * (1 - fall))


cdef inline void rate_goal_lanes(Block* b, int n) noexcept nogil:
    cdef double h, x
    cdef uint64_t count = 0, inside = 0
    cdef int i
    for i in range(n):
        b.h[i] = h = b.given[GIVEN_H][i]
        x = h / b.given[DECAY][i]
        b.cost.roots.a[i], b.cost.roots.goal[i] = b.given[ALPHA][i] - 1, x if x > MIN_X else MIN_X
        count += mark_lane(
            &b.cost, i,
            (b.water_status[i] < INFEASIBLE) & (h > 0) & (x <= MAX_X) & (b.given[ALPHA][i] > 1),
        )
        inside += one_if(x > MIN_X)
    b.cost.count, b.unsettled = <int>count, <int>(2 * n - count - inside)


cdef void evaluate_block(Block* b, const Law* law, int changed, int n) noexcept nogil:
    # Leaves h, the odds and the status, as `solve_block` does.
    cdef Roots* roots = &b.cost.roots
    cdef int i
    share_water(b, changed, n)
    vectorized(RATE_GOAL, b, n)
    find_wanted_roots(b, law, GIVEN_RATE, n)
    memset(b.status, EVALUATED, LANES)
    for i in range(n if b.unsettled else 0):
        if b.cost.marks[i] != 0 and roots.goal[i] > MIN_X:
            continue
        if isnan(b.h[i] + roots.a[i]) or b.water_status[i] >= INFEASIBLE:
            b.status[i] = MISSING if isnan(b.h[i] + roots.a[i]) else <int>b.water_status[i]
            b.h[i] = roots.result[i] = NAN
        else:
            roots.result[i] = odds_beyond(roots.a[i], roots.result[i], b.h[i], b.given[DECAY][i])


cdef inline Solution describe_lane(const Block* b, Request request, int i) noexcept nogil:
    cdef River river = River(
        b.given[MEAN][i], b.given[RUNOFF][i], b.given[VARIANCE][i], b.given[ALPHA][i],
        b.given[DECAY][i],
    )
    return describe(
        request, river, b.given[ASKED][i], b.given[SHIFT][i], b.given[GIVEN_H][i],
        b.given[GIVEN_ODDS][i],
    )


cdef inline void field_lanes(Block* b, Field field, int n) noexcept nogil:
    # Where this is inlined with a constant `field`, only that field's formula is left.
    cdef Request request = b.request
    cdef Solution rule
    cdef int i
    for i in range(n):
        rule = describe_lane(b, request, i)
        b.h[i] = (
            rule.q if field == FIELD_Q
            else rule.rho if field == FIELD_RHO
            else rule.u if field == FIELD_U
            else rule.shift if field == FIELD_SHIFT
            else rule.gain if field == FIELD_GAIN
            else rule.abstraction if field == FIELD_ABSTRACTION
            else rule.variance if field == FIELD_VARIANCE
            else rule.cost if field == FIELD_COST
            else rule.alteration
        )


cdef inline void describe_lanes(Block* b, int n) noexcept nogil:
    # Leaves the field in `h`.
    if b.field == FIELD_VARIANCE:
        field_lanes(b, FIELD_VARIANCE, n)
    elif b.field == FIELD_COST:
        field_lanes(b, FIELD_COST, n)
    elif b.field == FIELD_ALTERATION:
        field_lanes(b, FIELD_ALTERATION, n)
    else:
        field_lanes(b, b.field, n)
