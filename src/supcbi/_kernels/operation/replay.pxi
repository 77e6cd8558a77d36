# A controller run over a record, and what it measures there. Only the moving average is serial:
# clipping and the sums are lane loops, on the step's own functions.
#
# Uses: lanes/lanes, operation/controller, special/lift_sums

cdef struct Measures:
    double abstraction
    double variance
    double cost
    double alteration
    double time_clipped
    double time_below_min_flow
    double time_below_zero


# The sums over a replay.
cdef enum:
    VALID
    PAIRS
    CLIPPED
    TOO_LOW
    DRY
    TAKEN
    TAKEN_SQUARES
    LEFT
    LEFT_SQUARES
    CHANGE_SQUARES
    TALLIES


cdef struct Tally:
    double sums[TALLIES][LANES]
    double inflow[LANES]
    double asked[LANES]
    double discharge[LANES]
    # One on: the first is the last of the previous block.
    double intake[LANES + 1]
    # The variance is summed about the first discharge, which keeps its digits in one pass.
    double centre
    ControllerState state


cdef inline double or_zero(double value) noexcept nogil:
    return value if value == value else 0


cdef inline void tally_lanes(Tally* t, int n) noexcept nogil:
    # A gap is NaN, which fails every comparison and adds nothing.
    cdef double intake, discharge, change, min_flow = max(t.state.min_flow, 0.0)
    cdef int i
    for i in range(n):
        t.intake[i + 1] = clipped_intake(&t.state, t.inflow[i], t.asked[i])
        t.discharge[i] = t.inflow[i] - t.intake[i + 1]
    for i in range(n):
        intake, discharge = t.intake[i + 1], t.discharge[i]
        change = intake - t.intake[i]
        t.sums[VALID][i] += 1.0 if intake == intake else 0.0
        t.sums[PAIRS][i] += 1.0 if change == change else 0.0
        t.sums[CLIPPED][i] += 1.0 if fabs(intake - t.asked[i]) > 0 else 0.0
        t.sums[TOO_LOW][i] += 1.0 if discharge < min_flow else 0.0
        t.sums[DRY][i] += 1.0 if discharge < 0 else 0.0
    for i in range(n):
        intake, discharge = t.intake[i + 1], t.discharge[i] - t.centre
        change = intake - t.intake[i]
        t.sums[TAKEN][i] += or_zero(intake)
        t.sums[TAKEN_SQUARES][i] += or_zero(intake * intake)
        t.sums[LEFT][i] += or_zero(discharge)
        t.sums[LEFT_SQUARES][i] += or_zero(discharge * discharge)
        t.sums[CHANGE_SQUARES][i] += or_zero(change * change)


cdef Measures replay_record(
    ControllerState state, const double* inflows, Py_ssize_t n, double dt,
    const double* averages, double* intakes, double* discharges,
) noexcept nogil:
    # Runs a copy of the controller from its start. No inflow may be infinite. Given the moving
    # averages plus the shift, it has no serial part, and only measures: it writes no series.
    cdef Tally t
    cdef double total[TALLIES]
    cdef Py_ssize_t start = 0
    cdef int i, count
    memset(&t, 0, sizeof(t))
    reset_controller(&state)
    weigh_step(&state, dt)
    t.state, t.intake[0] = state, NAN
    while start < n and isnan(inflows[start]):
        start += 1
    if start < n:
        begin_at(&state, inflows[start])
        t.centre = inflows[start] - step_controller(&t.state, inflows[start], dt)
    start = 0
    while start < n:
        count = <int>min(n - start, <Py_ssize_t>LANES)
        copy_lanes(t.inflow, inflows + start, count)
        if averages:
            for i in range(count):
                t.asked[i] = NAN if isnan(t.inflow[i]) else state.gain * averages[start + i]
            vectorized(TALLY, &t, count)
        else:
            for i in range(count):
                t.asked[i] = NAN if isnan(t.inflow[i]) else asked_intake(&state, t.inflow[i])
            vectorized(TALLY, &t, count)
            copy_lanes(intakes + start, t.intake + 1, count)
            copy_lanes(discharges + start, t.discharge, count)
        t.intake[0] = t.intake[count]
        start += count
    for i in range(TALLIES):
        total[i] = total_of(t.sums[i], LANES)
    cdef double valid = total[VALID], left = total[LEFT] / valid
    return Measures(
        total[TAKEN] / valid,
        max(total[LEFT_SQUARES] / valid - left * left, 0.0),
        total[CHANGE_SQUARES] / total[PAIRS] / dt / dt,
        total[TAKEN_SQUARES] / valid,
        total[CLIPPED] / valid,
        total[TOO_LOW] / valid,
        total[DRY] / valid,
    )
