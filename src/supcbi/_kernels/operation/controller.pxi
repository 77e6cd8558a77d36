# The controller: one exact step, and the class that Python calls.
#
#     dm/dt = h (I - m)        intake = gain (m + shift), then clipped
#
# With I linear over a step and z = h dt, the exact update is
#
#     m1 = e m0 + (1 - e - w) I0 + w I1        e = exp(-z),  w = 1 - (1 - e) / z
#
# Uses: lanes/lanes, operation/replay

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, isfinite, isnan


cdef bint init_controller(
    ControllerState* state, double gain, double h, double shift, double mean,
    double min_flow, double max_intake,
) noexcept nogil:
    """NaN stands for no mean or no limit. If the rule is not valid, every step gives NaN."""
    cdef bint linear = isnan(min_flow) and isnan(max_intake)
    cdef bint valid = (
        isfinite(gain) and isfinite(shift) and h >= 0
        and (isfinite(mean) or (isnan(mean) and h > 0))
        and not (min_flow < 0 or min_flow == INFINITY or max_intake < 0)
    )
    state.gain = gain if valid else NAN
    state.h, state.shift, state.mean = h, shift, mean
    state.min_intake = -INFINITY if linear else 0
    state.min_flow = state.min_intake if isnan(min_flow) else min_flow
    state.max_intake = INFINITY if isnan(max_intake) else max_intake
    weigh_step(state, 1)
    reset_controller(state)
    return valid


cdef inline void reset_controller(ControllerState* state) noexcept nogil:
    state.average = state.mean
    state.last_inflow = NAN


cdef inline double step_controller(ControllerState* state, double inflow, double dt) noexcept nogil:
    """The intake. NaN, with the state held, unless the inflow is finite and 0 < dt < inf."""
    if dt != state.dt:
        if not 0 < dt < INFINITY:
            return NAN
        weigh_step(state, dt)
    if not fabs(inflow) < INFINITY:
        return NAN
    if isnan(state.last_inflow):
        begin_at(state, inflow)
    return clipped_intake(state, inflow, asked_intake(state, inflow))


cdef void weigh_step(ControllerState* state, double dt) noexcept nogil:
    cdef double z = state.h * dt
    cdef double w = 0
    cdef int k
    if z < 0.1:
        # For accuracy: z/2 - z^2/6 + z^3/24 - ..., where the closed form cancels.
        for k in range(11, 1, -1):
            w = z / k * (1 - w)
    else:
        w = 1 + expm1(-z) / z
    state.dt = dt
    state.average_weight = exp(-z)
    state.inflow_weight = w
    # From the rounded weights, so that the three add up to 1.
    state.last_weight = (1 - state.average_weight) - w


cdef inline void begin_at(ControllerState* state, double inflow) noexcept nogil:
    """Nothing is known of the time before the first inflow, so it is taken as steady."""
    state.last_inflow = inflow
    if isnan(state.average):
        state.average = inflow


cdef inline double asked_intake(ControllerState* state, double inflow) noexcept nogil:
    """Advance the moving average, and give the linear rule's intake."""
    # For speed: in a long drought the average would sink into the slow subnormal numbers.
    if inflow == 0 and 0 < fabs(state.average) < 1e-140:
        state.average = 0
    state.average = state.average_weight * state.average + (
        state.last_weight * state.last_inflow + state.inflow_weight * inflow
    )
    state.last_inflow = inflow
    return state.gain * (state.average + state.shift)


cdef inline double clipped_intake(
    const ControllerState* state, double inflow, double asked
) noexcept nogil:
    cdef double room = inflow - state.min_flow
    # One float less if it was rounded up, so that not even rounding breaks the minimum flow.
    # A branch here would be mispredicted half the time.
    room = from_bits(bits_of(room) - (inflow - room < state.min_flow))
    room = state.max_intake if state.max_intake < room else room
    asked = room if room < asked else asked
    return state.min_intake if state.min_intake > asked else asked


cdef class Stepper:
    """The compiled part of `supcbi.Controller`."""

    cdef ControllerState state

    def __init__(self, gain, h, shift, mean, min_flow, max_intake):
        init_controller(&self.state, gain, h, shift, mean, min_flow, max_intake)

    def step(self, double inflow, double dt):
        """The intake in m³/s, given the inflow now and the hours `dt` since the last step.

        A NaN inflow is a gap: the intake is NaN and the state is held.
        """
        cdef double intake = step_controller(&self.state, inflow, dt)
        if isnan(intake):
            if not 0 < dt < INFINITY:
                raise ValueError(f"dt must be a positive, finite number of hours, got {dt!r}")
            if fabs(inflow) == INFINITY:
                raise ValueError(f"inflow must be finite, got {inflow!r}. Mark a gap with NaN")
        return intake

    def reset(self):
        """Forget every step so far."""
        reset_controller(&self.state)

    @property
    def _state(self):
        return self.state

    def _resume(self, double average, double last_inflow):
        self.state.average, self.state.last_inflow = average, last_inflow

    def _replay(
        self, const double[::1] inflows, double dt, double[::1] intakes, double[::1] discharges
    ):
        cdef ControllerState state = self.state
        cdef Measures measures
        with nogil:
            measures = replay_record(
                state, &inflows[0], inflows.shape[0], dt, NULL, &intakes[0], &discharges[0]
            )
        return measures

    def _measure(self, const double[::1] inflows, double dt, const double[::1] averages):
        cdef ControllerState state = self.state
        cdef Measures measures
        with nogil:
            measures = replay_record(
                state, &inflows[0], inflows.shape[0], dt, &averages[0], NULL, NULL
            )
        return measures


include "gain.pxi"
