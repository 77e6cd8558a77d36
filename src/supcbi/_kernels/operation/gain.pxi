# The gain at which a clipped rule takes a given amount of water from a record.
#
# Uses: lanes/lanes, operation/controller

cdef enum:
    # Running sums, side by side, which the compiler can vectorize without reordering any.
    GAIN_LANES = 32


def positive_averages(
    const double[::1] inflows, double dt, double h, double mean, double[::1] averages
):
    """The moving average, with 0 where it is negative and in the gaps: no gain takes any there."""
    cdef ControllerState start, state
    cdef Py_ssize_t i
    init_controller(&start, 1, h, 0, mean, NAN, NAN)
    weigh_step(&start, dt)
    # A copy whose address does not escape can stay in registers.
    state = start
    with nogil:
        for i in range(inflows.shape[0]):
            if isnan(inflows[i]):
                averages[i] = 0
                continue
            if isnan(state.last_inflow):
                begin_at(&state, inflows[i])
            averages[i] = max(asked_intake(&state, inflows[i]), 0.0)


cdef struct GainSearch:
    const double* averages
    const double* rooms
    Py_ssize_t size
    double total
    double gain
    # Newton's step, or 0 once the total is met.
    double rise


cdef inline void gain_step_lanes(GainSearch* search) noexcept nogil:
    cdef double full[GAIN_LANES]
    cdef double slopes[GAIN_LANES]
    cdef double gain = search.gain, missing = search.total, slope = 0, average, room
    cdef Py_ssize_t i, start = 0
    for i in range(GAIN_LANES):
        full[i] = slopes[i] = 0
    while start < search.size:
        for i in range(min(search.size - start, <Py_ssize_t>GAIN_LANES)):
            average, room = search.averages[start + i], search.rooms[start + i]
            full[i] += room if gain * average >= room else 0.0
            slopes[i] += 0.0 if gain * average >= room else average
        start += GAIN_LANES
    for i in range(GAIN_LANES):
        missing -= full[i] + gain * slopes[i]
        slope += slopes[i]
    search.rise = missing / slope if missing > 1e-10 * search.total else 0
    search.gain += search.rise


def gain_for_total(const double[::1] averages, const double[::1] rooms, double total):
    """The least gain at which the sum of min(gain average, room) is `total`, or inf.

    The sum is concave and piecewise linear, so Newton's steps from 0 rise to the root and end.
    """
    cdef GainSearch search = GainSearch(&averages[0], &rooms[0], averages.shape[0], total, 0, 1)
    with nogil:
        while search.rise > 0 and search.gain < INFINITY:
            vectorized(GAIN_STEP, &search, GAIN_LANES)
    return search.gain
