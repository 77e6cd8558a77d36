# The stages before any root: each cell's gain, whether it is feasible, and the room left for P.

cdef inline void river_lanes(Block* b, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        b.river_scale[i] = 1 / (sqrt(b.given[VARIANCE][i]) * b.given[DECAY][i])


cdef inline void water_lanes(Block* b, int n) noexcept nogil:
    cdef Request request = b.request
    cdef Water water
    cdef double mean, shift, gain, status, probe
    cdef bint below_one
    cdef int i
    for i in range(n):
        mean, shift = b.given[MEAN][i], b.given[SHIFT][i]
        water = split_mean(request, mean, b.given[ASKED][i])
        gain = gain_of(water.abstraction, mean, shift)
        # The sign of q = 1 - g, taken before rounding.
        below_one = ((water.left + shift > 0) & (mean + shift > 0)) | (
            (water.left + shift < 0) & (mean + shift < 0)
        )
        status = <double>COST_LIMITED if gain > 0 else <double>ADDING
        status = status if below_one else <double>INFEASIBLE
        status = <double>NO_CONTROL if gain == 0 else status
        status = <double>COST_LIMITED if request.optimal_shift else status
        status = status if water.left > 0 else <double>INFEASIBLE
        probe = water.left + shift + mean + b.given[RUNOFF][i] + b.river_scale[i]
        b.water_status[i] = status if probe == probe else <double>MISSING
        b.gain[i] = gain
        b.k_scale[i] = b.river_scale[i] / gain


cdef inline void allowance_lanes(Block* b, int n) noexcept nogil:
    cdef Request request = b.request
    cdef double limit, least, room, span, status, odds
    cdef int i, limited = 0
    for i in range(n):
        limit, status = b.given[MAX_ALTERATION][i], b.water_status[i]
        least = least_alteration(
            request,
            split_mean(request, b.given[MEAN][i], b.given[ASKED][i]).abstraction,
            b.gain[i],
            b.given[RUNOFF][i],
        )
        room = max(limit - least, 0.0)
        span = b.gain[i] * b.gain[i] * b.given[VARIANCE][i]
        odds = room / (span - room)
        # The slack lets the least alteration, as reported, be asked for.
        status = <double>INFEASIBLE if (
            (limit < least * (1 - 4 * DBL_EPSILON)) & (status != MISSING)
        ) else status
        b.open_status[i] = status if limit == limit else <double>MISSING
        b.alteration.roots.goal[i] = odds if room < span else INFINITY
        limited |= room < span
    b.any_alteration_limit = limited


cdef void choose_gains(Block* b, const Law* law, int n) noexcept nogil:
    # Stands in for `allowance_lanes` when the shift is free. Where the limit on P binds, so does
    # the budget, and the cost root for the best gain is the answer.
    cdef GainProblem problem
    cdef double limit, variance, runoff, abstraction, least, gain
    cdef bint alteration_binds
    cdef int i
    b.any_alteration_limit = False
    for i in range(n):
        b.alteration.roots.goal[i] = INFINITY
        b.open_status[i] = b.water_status[i]
        limit, variance = b.given[MAX_ALTERATION][i], b.given[VARIANCE][i]
        if isnan(limit + b.given[MAX_COST][i] + b.given[ALPHA][i]):
            b.open_status[i] = MISSING
        if b.open_status[i] != COST_LIMITED:
            continue
        abstraction = split_mean(b.request, b.given[MEAN][i], b.given[ASKED][i]).abstraction
        runoff = 0 if b.request.total_basis else b.given[RUNOFF][i]
        least = least_alteration(b.request, abstraction, 0, 0)
        problem.a = b.given[ALPHA][i] - 1
        problem.k1 = sqrt(b.given[MAX_COST][i]) * b.river_scale[i]
        problem.floor = runoff * runoff / variance
        problem.allowance = max(limit - least, 0.0) / variance
        gain, alteration_binds = 0, problem.k1 > 0
        if problem.k1 > 0 and problem.allowance > 0:
            gain = best_gain(law, &problem, &b.search.shares, &alteration_binds)
        b.k_scale[i] = b.river_scale[i] / gain
        if gain < MIN_GAIN:
            # Only a constant intake is left, and any gain that the limit allows gives it.
            gain = 0.5 if 0.25 * runoff * runoff <= limit else sqrt(limit) / runoff
            b.k_scale[i] = 0
        b.gain[i] = gain if gain >= MIN_GAIN else 0
        if limit < least * (1 - 4 * DBL_EPSILON):
            b.open_status[i] = INFEASIBLE
        elif b.gain[i] == 0:
            b.open_status[i] = NO_CONTROL if abstraction == 0 else INFEASIBLE
        elif alteration_binds:
            b.open_status[i] = ALTERATION_LIMITED


cdef inline void share_water(Block* b, int changed, int n) noexcept nogil:
    if changed & RIVER_INPUTS:
        vectorized(RIVER, b, n)
    if changed & WATER_INPUTS:
        vectorized(WATER, b, n)
