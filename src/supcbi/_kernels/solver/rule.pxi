# The linear rule: its gain, and its variance, cost and alteration from the odds S / T.
#
# Uses: nothing

cdef extern from *:
    # A smaller gain counts as none, so that its square stays a normal float.
    const double MIN_GAIN "1e-100"
    # Beyond this k, T = a / x to rounding.
    const double HUGE_K "1e100"


cdef struct Request:
    bint by_target
    bint total_basis
    # The shift is then to be found, and the gain stands in its place among the inputs.
    bint optimal_shift


cdef struct River:
    double mean
    double runoff
    double variance
    double alpha
    double decay


cdef struct Water:
    double abstraction
    double left


cdef inline Water split_mean(Request request, double mean, double asked) noexcept nogil:
    cdef Water water
    water.abstraction = mean - asked if request.by_target else asked
    water.left = asked if request.by_target else mean - asked
    return water


cdef inline double gain_of(double abstraction, double mean, double shift) noexcept nogil:
    cdef double gain = abstraction / (mean + shift)
    return 0 if (abstraction == 0) | (fabs(gain) < MIN_GAIN) else gain


cdef inline double least_alteration(
    Request request, double abstraction, double gain, double runoff
) noexcept nogil:
    # P at h = 0.
    cdef double steady = abstraction if request.total_basis else gain * runoff
    return steady * steady


cdef inline double followed_share(double odds) noexcept nogil:
    return 1 if odds > 1e280 else odds * (1 / (1 + odds))


cdef inline Solution describe(
    Request request, River river, double asked, double shift, double h, double odds
) noexcept nogil:
    # A cell with no rule has NaN for h, and gets NaN throughout.
    cdef Water water = split_mean(request, river.mean, asked + (0 if h == h else NAN))
    cdef double g = gain_of(water.abstraction, river.mean, shift)
    cdef double q = (water.left + shift) / (river.mean + shift)
    cdef double free_gain = shift + (0 if h == h else NAN)
    cdef double free_shift = water.abstraction / free_gain - river.mean
    cdef Solution rule
    g = free_gain if request.optimal_shift else g
    q = 1 - g if request.optimal_shift | (g == 0) else q
    cdef double T = 1 / (1 + odds)
    cdef double S = followed_share(odds)
    # h T tends to the mean rate, which is still there when T has underflowed.
    cdef double hT = (river.alpha - 1) * river.decay if odds > 1e280 else h * T
    free_shift = 0 if g == 0 else free_shift
    rule.shift = free_shift if request.optimal_shift else shift if h == h else NAN
    rule.h = h
    rule.gain = g
    rule.q = q
    rule.abstraction = water.abstraction
    rule.rho = 0 if q == 0 else q * h
    rule.u = 0 if g == 0 else 0 - g * h
    rule.variance = river.variance if g == 0 else river.variance * (T + q * S * q)
    rule.cost = 0 if g == 0 else (fabs(g) * h) * (fabs(g) * river.variance * hT)
    rule.alteration = least_alteration(request, water.abstraction, g, river.runoff) + (
        g * S * g * river.variance
    )
    return rule
