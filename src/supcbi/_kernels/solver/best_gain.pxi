# With the shift free, any gain g meets the mean. This finds the one that maximizes g (2 - g) S.
#
# Along the cost limit that has one peak, and along the alteration limit it rises with x. So the
# best rule is the peak or, if that alters the river too much, the point where the two limits meet.
# Either way it spends the budget, so its h is the cost root for its gain.
#
# Uses: lanes/lanes, solver/block, solver/routes, solver/rule, solver/search, solver/water

cdef inline void free_allowance_lanes(Block* b, int n) noexcept nogil:
    cdef Request request = b.request
    cdef double limit, least, runoff, status, counted = 0 if request.total_basis else 1
    cdef int i, limited = 0
    for i in range(n):
        limit, status = b.given[MAX_ALTERATION][i], b.water_status[i]
        least = least_alteration(
            request, split_mean(request, b.given[MEAN][i], b.given[ASKED][i]).abstraction, 0, 0
        )
        runoff = counted * b.given[RUNOFF][i]
        b.free.floor[i] = runoff * runoff / b.given[VARIANCE][i]
        b.free.tightness[i] = b.given[VARIANCE][i] / fabs(max(limit - least, 0.0))
        b.open_status[i] = status_under(limit, least, status)
        limited |= b.free.tightness[i] * (b.free.floor[i] + 1) > 1
    b.any_alteration_limit = limited


cdef inline void peak_gain_lanes(Block* b, int n) noexcept nogil:
    # Where no root was wanted, the budget is 0 or as good as infinite.
    cdef double k, odds
    cdef int i
    for i in range(n):
        k, odds = b.cost.roots.goal[i], b.cost.roots.result[i]
        odds = odds if b.cost.marks[i] != 0 else 0
        b.free.k[i], b.free.inverse[i] = k, 1 + odds
        b.free.binds[i] = 0
        b.cost.roots.goal[i] = k * (1 + odds)


cdef inline void start_lowering_lanes(Block* b, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        b.free.last[i] = b.free.last_allowed[i] = NAN
        b.free.moving[i] = 1.0 if (
            (b.open_status[i] == COST_LIMITED) & (b.free.k[i] > 0) & (b.cost.roots.a[i] > 0)
        ) else 0.0


cdef inline void lower_gain_lanes(Block* b, int n) noexcept nogil:
    # A secant step towards the 1 / g that P allows at its own S. That grows at most as the square
    # root of 1 / g, so even a plain iteration would halve the error in its logarithm.
    cdef FreeGains* free = &b.free
    cdef double allowed[LANES]
    cdef double ahead[LANES]
    cdef double odds, inverse, change, lead, moving, binds, stepped
    cdef uint64_t count = 0, unsettled = 0
    cdef int i
    for i in range(n):
        odds = b.cost.roots.result[i]
        odds = odds if (b.cost.roots.goal[i] <= HUGE_K) & (odds < 1e30) else 1e30
        allowed[i] = sqrt((free.floor[i] + odds / (1 + odds)) * free.tightness[i])
    for i in range(n):
        inverse, change = free.inverse[i], allowed[i] - free.last_allowed[i]
        lead = change / (inverse - free.last[i] - change)
        lead = lead if lead > 0 else 0
        ahead[i] = max(min(lead, 1.0) * (allowed[i] - inverse), -0.5 * allowed[i])
        free.last[i], free.last_allowed[i] = inverse, allowed[i]
    for i in range(n):
        # P binds if it does at the peak, in the first round.
        inverse, moving = free.inverse[i], free.moving[i]
        free.binds[i] = binds = max(free.binds[i], moving if allowed[i] > inverse else 0)
        moving *= binds
        free.moving[i] = moving if fabs(allowed[i] - inverse) > 1e-14 * inverse else 0
    for i in range(n):
        # A gain that counts as none falls no further.
        inverse, moving, stepped = free.inverse[i], free.moving[i], allowed[i] + ahead[i]
        stepped = stepped if stepped < 2 / MIN_GAIN else 2 / MIN_GAIN
        free.inverse[i] = inverse = stepped if moving != 0 else inverse
        b.cost.roots.goal[i] = free.k[i] * inverse
    for i in range(n):
        moving = free.moving[i]
        free.moving[i] = moving = moving if free.inverse[i] < 2 / MIN_GAIN else 0
        unsettled += bits_of(moving) >> 61
    for i in range(n):
        count += mark_lane(&b.cost, i, (free.moving[i] != 0) & (b.cost.roots.goal[i] <= HUGE_K))
    b.cost.count, b.unsettled = <int>count, <int>unsettled


cdef inline void settle_gain_lanes(Block* b, int n) noexcept nogil:
    cdef double k
    cdef uint64_t count = 0, steady = 0
    cdef int i
    for i in range(n):
        k = b.cost.roots.goal[i]
        b.gain[i] = 1 / b.free.inverse[i]
        b.cost.roots.goal[i] = k = 0 if b.gain[i] < MIN_GAIN else k
        count += mark_lane(
            &b.cost, i,
            (b.open_status[i] == COST_LIMITED) & (k > 0) & (k <= HUGE_K) & (b.cost.roots.a[i] > 0),
        )
        steady |= bits_of(1.0 if k == 0 else 0.0)
    b.cost.count, b.unsettled = <int>count, steady != 0


cdef void keep_steady(Block* b, int i) noexcept nogil:
    # Only a constant intake is left, and any gain that the limit allows gives it.
    cdef double limit = b.given[MAX_ALTERATION][i]
    cdef double runoff = 0 if b.request.total_basis else b.given[RUNOFF][i]
    b.gain[i] = 0.5 if 0.25 * runoff * runoff <= limit else sqrt(limit) / runoff
    if b.gain[i] >= MIN_GAIN:
        return
    b.gain[i] = 0
    if split_mean(b.request, b.given[MEAN][i], b.given[ASKED][i]).abstraction == 0:
        b.status[i] = NO_CONTROL
    else:
        b.status[i] = INFEASIBLE
        b.h[i] = b.cost.roots.result[i] = NAN


cdef inline void binding_lanes(Block* b, int n) noexcept nogil:
    cdef double status
    cdef int i
    for i in range(n):
        status = b.final_status[i]
        b.final_status[i] = <double>ALTERATION_LIMITED if b.free.binds[i] != 0 else status


cdef void solve_with_free_gains(Block* b, const Law* law, int changed, int n) noexcept nogil:
    # Leaves the gain too.
    cdef int i
    if changed & (WATER_INPUTS | 1 << MAX_ALTERATION):
        vectorized(FREE_ALLOWANCE, b, n)
    vectorized(COST_GOAL, b, n)
    find_wanted_roots(b, law, BEST_GAIN, n)
    vectorized(PEAK_GAINS, b, n)
    find_wanted_roots(b, law, COST_LIMIT, n)
    if b.any_alteration_limit:
        vectorized(START_LOWERING, b, n)
        for _ in range(MAX_ROOT_STEPS):
            vectorized(LOWER_GAINS, b, n)
            if not b.unsettled or law.cancelled[0]:
                break
            find_wanted_roots(b, law, COST_LIMIT, n)
    vectorized(SETTLE_GAINS, b, n)
    vectorized(SETTLE_COST, b, n)
    if b.any_alteration_limit:
        vectorized(BINDING, b, n)
    vectorized(STATUSES, b, n)
    for i in range(n if b.unsettled else 0):
        if b.status[i] < INFEASIBLE and b.cost.roots.goal[i] == 0:
            keep_steady(b, i)
