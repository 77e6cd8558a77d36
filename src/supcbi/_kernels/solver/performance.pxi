# How a block of given rules performs: their odds from h, and each field from h and the odds.
#
# Uses: solver/block, solver/rule, solver/search, solver/water, special/exponential_integral

cdef inline void place_point(Points* at, int i, double alpha, double x) noexcept nogil:
    # The nearest point that the kernels take. Any will do for a missing cell.
    at.a[i] = alpha - 1 if alpha > 1 else 1
    at.x[i] = min(max(x, MIN_X), MAX_X) if x == x else 1


cdef inline double odds_at(const Points* at, int i, double h, double decay) noexcept nogil:
    # Beyond the kernels' range, each share follows its power law.
    cdef double x = h / decay, fall = 1
    if x > MAX_X:
        return x / at.a[i]
    if x < MIN_X:
        fall = exp(min(at.a[i], 1.0) * (log(h) - log(decay) - log(MIN_X)))
    return at.S[i] * fall / (at.T[i] + at.S[i] * (1 - fall))


cdef void evaluate_block(Block* b, const Law* law, int changed, int n) noexcept nogil:
    # Leaves h, the odds and the status, as `solve_block` does.
    cdef Points* at = &b.search.shares.at
    cdef double h
    cdef int i
    share_water(b, changed, n)
    for i in range(n):
        place_point(at, i, b.given[ALPHA][i], b.given[GIVEN_H][i] / b.given[DECAY][i])
    evaluate_shares(law, full_nodes(law), &b.search.shares, n)
    for i in range(n):
        h = b.given[GIVEN_H][i]
        b.status[i] = MISSING if isnan(h + b.given[ALPHA][i]) else <int>b.water_status[i]
        b.h[i] = b.cost.roots.result[i] = NAN
        if b.status[i] < INFEASIBLE:
            b.status[i] = EVALUATED
            b.h[i], b.cost.roots.result[i] = h, odds_at(at, i, h, b.given[DECAY][i])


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
