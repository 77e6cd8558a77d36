# Newton's step in log x towards the two maxima: the best gain, and the causal bound.
#
# With p = x / (x + rate) and means taken over the weights w, S = mean p and T = mean (1 - p).
# Both maxima are written in ratios of such means, which neither cancel nor underflow.
#
# Uses: lanes/lanes, solver/search, special/exponential_integral

cdef struct Moments:
    double S[LANES]
    double T[LANES]
    # x S' = mean p (1 - p)
    double slope[LANES]
    # mean p^2 over S
    double bend[LANES]
    # mean p^2 (1 - p) over the slope, and mean p^3 (1 - p) over that.
    double second[LANES]
    double third[LANES]


cdef inline void lower_shape_lanes(Search* s, int n) noexcept nogil:
    # Where p is small, the higher means are differences that cancel. They come from the law of
    # a - 1 instead: the mean of p f is x / (a - 1) times its mean of (1 - p) f.
    cdef Points* at = &s.shares.at
    cdef int i
    for i in range(n):
        s.lowered[i] = 1.0 if (at.a[i] > 1) & (at.x[i] < at.a[i]) else 0.0
        at.a[i] -= s.lowered[i]


cdef inline void moment_lanes(Search* s, Moments* m, int n) noexcept nogil:
    cdef Points* at = &s.shares.at
    cdef double a, x, S, T, s1, s2, s3, raised, top, bottom, exact = 0 if s.on_lift else 1
    cdef int i
    for i in range(n):
        a, x, S, T, s1 = at.a[i], at.x[i], at.S[i], at.T[i], at.slope[0][i]
        top = (1 - a) * S + x * T if a <= 1 else S - s1
        bottom = at.bend[i]
        top = top if exact != 0 else bottom
        m.bend[i] = (s1 if s.lowered[i] != 0 else top) / (T if s.lowered[i] != 0 else S)
    for i in range(n):
        S, T, s1 = at.S[i], at.T[i], at.slope[0][i]
        raised = at.x[i] * (T / at.a[i])
        top = raised - raised * m.bend[i]
        m.S[i] = raised if s.lowered[i] != 0 else S
        m.T[i] = 1 - raised if s.lowered[i] != 0 else T
        m.slope[i] = top if s.lowered[i] != 0 else s1
        at.a[i] += s.lowered[i]
    for i in range(n):
        T, s1, s2, s3 = at.T[i], at.slope[0][i], at.slope[1][i], at.slope[2][i]
        x = s.lowered[i]
        top = x * s1 + (2 * x - 1) * s2
        m.second[i] = top / (x * T + (1 - 2 * x) * s1)
        m.third[i] = ((1 - 2 * x) * s3 - x * s2) / top
    for i in range(n):
        # For a huge x + a the higher slopes are noise, but p then hardly varies.
        x, S, s2, s3 = exact * (at.x[i] + at.a[i]), m.S[i], m.second[i], m.third[i]
        m.second[i] = S if x > 1e7 else s2
        m.third[i] = S if x > 1e6 else s3


cdef inline void peak_step_lanes(Search* s, int n) noexcept nogil:
    cdef Points* at = &s.shares.at
    cdef Moments m
    # What k would have to be for this x, over the goal; and two slopes of logs against log x.
    cdef double excess[LANES]
    cdef double rise[LANES]
    cdef double result_rise[LANES]
    cdef double on_S, on_T, inverse, odds, gain, second, turn, z
    cdef int i
    moment_lanes(s, &m, n)
    if s.equation == BEST_GAIN:
        # Along g x sqrt(T) = k, the peak of g (2 - g) S has 1 / g - 1 = on_S / (2 bend - on_T).
        for i in range(n):
            on_S, on_T, second = m.slope[i] / m.S[i], m.slope[i] / m.T[i], m.second[i]
            inverse = 1 / (2 * max(m.bend[i], on_T) - on_T)
            s.result[i] = odds = on_S * inverse
            gain = 1 / (1 + odds)
            turn = 2 * on_S * (2 * second - m.bend[i]) - on_T * (1 - 2 * second + on_T)
            result_rise[i] = 1 - 2 * second - on_S - turn * inverse
            rise[i] = 1 - 0.5 * on_T - odds * gain * result_rise[i]
            excess[i] = at.x[i] / s.goal[i] * (gain * sqrt(m.T[i]))
    else:
        # T + x S' - (k / x)^2 is greatest where (k / x)^2 = mean p^2 (1 - p).
        for i in range(n):
            z = s.goal[i] / at.x[i]
            s.result[i], result_rise[i] = m.T[i] + m.slope[i] - z * z, 0
            rise[i] = 2 - 1.5 * m.third[i]
            excess[i] = sqrt(m.slope[i]) * sqrt(m.second[i]) / z
    for i in range(n):
        excess[i] = min(max(excess[i], 1e-30), 1e30)
        rise[i] = rise[i] if rise[i] > 0.1 else 0.1
    for i in range(n):
        s.step[i] = -lane_log(excess[i]) / rise[i]
    for i in range(n):
        z = s.step[i] * result_rise[i]
        s.result[i] *= 1 + z * (1 + 0.5 * z)
        s.root[i] = at.x[i] * lane_exp(s.step[i]).value
        s.pending[i] = 0.0 if fabs(s.step[i]) < 2e-6 else 1.0
