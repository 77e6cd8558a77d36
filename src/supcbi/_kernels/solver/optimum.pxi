# The optimum of a block of cells: which limit binds, and the h at which it does.
#
# Uses: lanes/lanes, solver/best_gain, solver/block, solver/routes, solver/rule, solver/search,
#     solver/water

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
            (b.open_status[i] == COST_LIMITED) & (k > 0) & (k <= HUGE_K)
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
        for i in range(n if b.any_alteration_limit else 0):
            b.final_status[i] = COST_LIMITED
        return
    for i in range(n):
        k, probe = b.cost.roots.goal[i], b.given[MAX_COST][i] + b.cost.roots.a[i]
        status = b.open_status[i] if probe == probe else <double>MISSING
        b.cost.roots.goal[i] = k if status == COST_LIMITED else 0 if status <= ADDING else NAN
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
        k, found = b.cost.roots.goal[i], b.cost.roots.result[i]
        k = k_over_a[i] + (INFINITY if (k > 0) & (k <= HUGE_K) else 0)
        b.cost.roots.result[i] = found if b.cost.marks[i] != 0 else k * k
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
        allowed, odds = b.alteration.roots.goal[i], b.cost.roots.result[i]
        h, status = b.h[i], b.final_status[i]
        b.alteration.roots.a[i] = b.cost.roots.a[i]
        b.cost.roots.result[i] = allowed if odds > allowed else odds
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
        b.cost.roots.result[i] = b.alteration.roots.goal[i]
    memset(b.status, ALTERATION_LIMITED, LANES)


cdef inline void status_lanes(Block* b, int n) noexcept nogil:
    cdef int i
    if b.cost.count == n and not b.any_alteration_limit:
        memset(b.status, COST_LIMITED, LANES)
        return
    for i in range(n):
        b.status[i] = <int8_t><int>b.final_status[i]


cdef void solve_block(Block* b, const Law* law, int changed, int n) noexcept nogil:
    # Leaves h, the odds and the status. `changed` has a bit for each input that is new.
    share_water(b, changed, n)
    if b.request.optimal_shift:
        solve_with_free_gains(b, law, changed, n)
        return
    if changed & (WATER_INPUTS | 1 << MAX_ALTERATION):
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
