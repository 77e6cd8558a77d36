# The stages before any root: each cell's gain, whether it is feasible, and the room left for P.
#
# Uses: lanes/lanes, solver/block, solver/rule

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
        b.k_scale[i] = b.river_scale[i] / (1 if request.optimal_shift else gain)


cdef inline double status_under(double limit, double least, double status) noexcept nogil:
    # The slack lets the least alteration, as reported, be asked for.
    status = <double>INFEASIBLE if (
        (limit < least * (1 - 4 * DBL_EPSILON)) & (status != MISSING)
    ) else status
    return status if limit == limit else <double>MISSING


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
        b.open_status[i] = status_under(limit, least, status)
        b.alteration.roots.goal[i] = odds if room < span else INFINITY
        limited |= room < span
    b.any_alteration_limit = limited


cdef inline void share_water(Block* b, int changed, int n) noexcept nogil:
    if changed & RIVER_INPUTS:
        vectorized(RIVER, b, n)
    if changed & WATER_INPUTS:
        vectorized(WATER, b, n)
