# The optimum of a block of cells: which limit binds, and the h at which it does.
#
# The work is cut into stages by the inputs that they read. A stage runs again only when one of
# its inputs differs from the previous block's.

cdef enum:
    MEAN
    RUNOFF
    VARIANCE
    ALPHA
    DECAY
    ASKED
    SHIFT
    # To solve: the two limits. To evaluate: h alone. To describe: h and the odds.
    MAX_COST
    MAX_ALTERATION
    INPUTS
    GIVEN_H = MAX_COST
    GIVEN_ODDS = MAX_ALTERATION
    RIVER_INPUTS = 1 << VARIANCE | 1 << DECAY
    WATER_INPUTS = RIVER_INPUTS | 1 << MEAN | 1 << RUNOFF | 1 << ASKED | 1 << SHIFT
    ALL_INPUTS = (1 << INPUTS) - 1


cdef enum Field:
    FIELD_Q
    FIELD_RHO
    FIELD_U
    FIELD_SHIFT
    FIELD_GAIN
    FIELD_ABSTRACTION
    FIELD_VARIANCE
    FIELD_COST
    FIELD_ALTERATION


cdef struct Wanted:
    Roots roots
    # 1 in the lanes whose root is to be found, and else 0.
    double marks[LANES]
    int count
    # Keeps the next arrays on cache lines.
    char padding[60]


cdef struct Block:
    double given[INPUTS][LANES]
    # 1 / (sqrt(V) decay), and that over the gain: k for a budget of 1.
    double river_scale[LANES]
    double k_scale[LANES]
    double gain[LANES]
    # The status as far as the water, and then the limit on P, decide it. COST_LIMITED is open.
    double water_status[LANES]
    double open_status[LANES]
    double h[LANES]
    double final_status[LANES]
    # The goals are k, and the odds that the limit on P allows. In the end `cost.roots.odds` holds
    # the odds of whichever limit binds.
    Wanted cost
    Wanted alteration
    Roots packed
    Search search
    int lane[LANES]
    int8_t status[LANES]
    bint any_alteration_limit
    # Whether P bound in most cells of the previous block.
    bint alteration_leads
    Request request
    Field field
    # One for each limit; NULL unless every cell of the block has the same law.
    RootTable* tables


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


cdef inline uint64_t mark_lane(Wanted* wanted, int i, bint condition) noexcept nogil:
    # Returns 1 or 0, in the lanes' own width so that counting is vectorized too.
    wanted.marks[i] = 1.0 if condition else 0.0
    return bits_of(wanted.marks[i]) >> 61


cdef inline void limited_goal_lanes(Block* b, int n) noexcept nogil:
    # Marks every lane that the limit on P could bind.
    cdef double a, allowed
    cdef uint64_t count = 0
    cdef int i
    for i in range(n):
        a, allowed = b.given[ALPHA][i] - 1, b.alteration.roots.goal[i]
        b.alteration.roots.a[i] = a
        count += mark_lane(
            &b.alteration, i,
            (b.open_status[i] == COST_LIMITED) & (allowed > 0) & (allowed < INFINITY) & (a > 0)
            & (b.given[MAX_COST][i] > 0),
        )
    b.alteration.count = <int>count


cdef inline void cost_goal_lanes(Block* b, int n) noexcept nogil:
    cdef double k
    cdef uint64_t count = 0
    cdef int i
    for i in range(n):
        k = sqrt(b.given[MAX_COST][i]) * b.k_scale[i]
        k = 0 if b.k_scale[i] == 0 else k
        b.cost.roots.a[i], b.cost.roots.goal[i] = b.given[ALPHA][i] - 1, k
        count += mark_lane(
            &b.cost, i,
            (b.open_status[i] <= ALTERATION_LIMITED) & (k > 0) & (k <= HUGE_K)
            & (b.given[ALPHA][i] > 1),
        )
    b.cost.count = <int>count


cdef inline void spare_cost_lanes(Block* b, int n) noexcept nogil:
    # The root of the limit on P is known by now, or else is at most a times its odds. Where that
    # is within the budget, the cost cannot bind.
    cdef double bound[LANES]
    cdef double k, found
    cdef uint64_t count = 0
    cdef int i
    for i in range(n):
        bound[i] = b.cost.roots.a[i] * b.alteration.roots.goal[i]
    for i in range(n if b.alteration_leads else 0):
        found, k = b.alteration.roots.x[i], bound[i]
        bound[i] = found if b.alteration.marks[i] != 0 else k
    for i in range(n):
        k = b.cost.roots.goal[i]
        count += mark_lane(
            &b.cost, i,
            (b.cost.marks[i] != 0) & (
                (bound[i] * bound[i] >= k * k * (1 + b.alteration.roots.goal[i])) | (k < 1 / HUGE_K)
            ),
        )
    b.cost.count = <int>count


cdef inline void settle_cost_lanes(Block* b, int n) noexcept nogil:
    cdef double k_over_a[LANES]
    cdef double k, probe, status, h, found
    cdef int i
    if b.cost.count == n:
        for i in range(n):
            b.h[i] = b.cost.roots.x[i] * b.given[DECAY][i]
            b.final_status[i] = b.open_status[i]
        return
    for i in range(n):
        k, probe = b.cost.roots.goal[i], b.given[MAX_COST][i] + b.cost.roots.a[i]
        status = b.open_status[i] if probe == probe else <double>MISSING
        b.cost.roots.goal[i] = k if status <= ALTERATION_LIMITED else 0 if status <= ADDING else NAN
        b.final_status[i] = status
    # Where no root was wanted, k is 0, NaN, huge, or of no account because P binds.
    # For a huge k, x = k^2 / a, and a finite budget keeps h finite.
    for i in range(n):
        k, found = b.cost.roots.goal[i], b.cost.roots.x[i] * b.given[DECAY][i]
        k_over_a[i] = k / b.cost.roots.a[i]
        h = k * b.given[DECAY][i] * k_over_a[i]
        h = DBL_MAX if (h > DBL_MAX) & (b.given[MAX_COST][i] < INFINITY) else h
        b.h[i] = found if b.cost.marks[i] != 0 else h
    for i in range(n):
        k, found = b.cost.roots.goal[i], b.cost.roots.odds[i]
        k = k_over_a[i] + (INFINITY if (k > 0) & (k <= HUGE_K) else 0)
        b.cost.roots.odds[i] = found if b.cost.marks[i] != 0 else k * k
    for i in range(n):
        status = b.final_status[i]
        b.final_status[i] = (
            <double>UNCONSTRAINED if (status == COST_LIMITED) & (b.h[i] == INFINITY) else status
        )


cdef inline void alteration_goal_lanes(Block* b, int n) noexcept nogil:
    # Marks the lanes that the limit on P does bind.
    cdef double allowed, odds, h, status
    cdef uint64_t count = 0
    cdef int i
    for i in range(n):
        allowed, odds = b.alteration.roots.goal[i], b.cost.roots.odds[i]
        h, status = b.h[i], b.final_status[i]
        b.alteration.roots.a[i] = b.cost.roots.a[i]
        b.cost.roots.odds[i] = allowed if odds > allowed else odds
        b.h[i] = 0 if odds > allowed else h
        b.final_status[i] = <double>ALTERATION_LIMITED if odds > allowed else status
        count += mark_lane(&b.alteration, i, (odds > allowed) & (allowed > 0))
    b.alteration.count = <int>count


cdef inline void settle_alteration_lanes(Block* b, int n) noexcept nogil:
    cdef double found, h
    cdef int i
    for i in range(n):
        found, h = b.alteration.roots.x[i] * b.given[DECAY][i], b.h[i]
        b.h[i] = found if b.alteration.marks[i] != 0 else h


cdef inline void all_alteration_lanes(Block* b, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        b.h[i] = b.alteration.roots.x[i] * b.given[DECAY][i]
        b.cost.roots.odds[i] = b.alteration.roots.goal[i]
    memset(b.status, ALTERATION_LIMITED, n)


cdef inline void status_lanes(Block* b, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        b.status[i] = <int8_t><int>b.final_status[i]


cdef inline void find_wanted_roots(Block* b, const Law* law, Limit limit, int n) noexcept nogil:
    cdef Wanted* wanted = &b.cost if limit == COST_LIMIT else &b.alteration
    cdef Roots* spread = &wanted.roots
    cdef int i, count = wanted.count
    cdef Roots* roots = spread if count == n else &b.packed
    if count == 0:
        return
    if count < n:
        list_lanes(wanted.marks, 1, n, b.lane)
        for i in range(count):
            roots.a[i], roots.goal[i] = spread.a[b.lane[i]], spread.goal[b.lane[i]]
    if b.tables == NULL or not look_up_roots(
        law, limit, &b.tables[<int>limit], roots, &b.search, count
    ):
        find_roots(law, limit, roots, &b.search, count)
    if count < n:
        for i in range(count):
            spread.x[b.lane[i]], spread.odds[b.lane[i]] = roots.x[i], roots.odds[i]


cdef inline void share_water(Block* b, int changed, int n) noexcept nogil:
    if changed & RIVER_INPUTS:
        vectorized(RIVER, b, n)
    if changed & WATER_INPUTS:
        vectorized(WATER, b, n)


cdef inline void solve_block(Block* b, const Law* law, int changed, int n) noexcept nogil:
    # Leaves h, the odds and the status. `changed` has a bit for each input that is new.
    share_water(b, changed, n)
    if b.request.optimal_shift:
        choose_gains(b, law, n)
    elif changed & (WATER_INPUTS | 1 << MAX_ALTERATION):
        vectorized(ALLOWANCE, b, n)
    # For speed: the limit that is likely to bind goes first, and the other seldom needs a root.
    cdef bint alteration_first = b.any_alteration_limit and b.alteration_leads
    if alteration_first:
        vectorized(LIMITED_GOAL, b, n)
        find_wanted_roots(b, law, ALTERATION_LIMIT, n)
    vectorized(COST_GOAL, b, n)
    if b.any_alteration_limit:
        vectorized(SPARE_COST, b, n)
    if alteration_first and b.alteration.count == n and b.cost.count == 0:
        vectorized(ALL_ALTERATION, b, n)
        return
    find_wanted_roots(b, law, COST_LIMIT, n)
    vectorized(SETTLE_COST, b, n)
    if b.any_alteration_limit:
        vectorized(ALTERATION_GOAL, b, n)
        if not alteration_first:
            find_wanted_roots(b, law, ALTERATION_LIMIT, n)
        vectorized(SETTLE_ALTERATION, b, n)
        b.alteration_leads = 2 * b.alteration.count > n
    vectorized(STATUSES, b, n)
