# The exact shares S = x exp(x) E_a(x) and T = 1 - S of the gamma law, where a = alpha - 1.
# Each is found to full relative accuracy, for 1e-300 <= x <= 1e250.
#
# Uses: lanes/lanes

cdef enum:
    # Terms of the Taylor series of S(x (1 + e)) in e that an evaluation returns, after S itself.
    SLOPES = 5
    TERMS_A_PASS = 8
    SERIES_TERMS = 20


# How a lane is evaluated.
cdef enum:
    SHORT_FRACTION
    LONG_FRACTION
    SERIES


cdef struct Points:
    double a[LANES]
    double x[LANES]
    double S[LANES]
    double T[LANES]
    double slope[SLOPES][LANES]
    # S - x S', on a lift only.
    double bend[LANES]


cdef struct Scratch:
    double a[LANES]
    double x[LANES]
    double top[LANES]
    double bottom[LANES]
    double order[LANES]
    double extra[LANES]
    double route[LANES]
    int lane[LANES]


cdef struct Shares:
    Points at
    Scratch scratch


cdef struct Ratio:
    double top
    double bottom


cdef inline double fraction_depth(double a, double x) noexcept nogil:
    # Enough terms for an error under 3e-16, found by comparison in extended precision.
    return 6 + 92 / max(min(x, 2.5 + 0.4 * x), 0.11 * a)


cdef inline Ratio climb_fraction(double a, double scale, double deepest, Ratio tail) noexcept nogil:
    # u = 1 / (x + a + 2 - 2 (a + 1) / (x + a + 4 - 3 (a + 2) / ...)), from term `deepest` up, with
    # no division. Every term is scaled by 1 / (x + a), so that nothing overflows.
    cdef double square = scale * scale
    cdef double offset = a * square
    cdef double k, bottom
    cdef int j
    for j in range(TERMS_A_PASS):
        k = deepest - j
        bottom = (1 + 2 * k * scale) * tail.bottom - (k + 1) * (offset + k * square) * tail.top
        tail.top = tail.bottom
        tail.bottom = bottom
    return tail


cdef inline void set_from_fraction(
    double a, double x, double scale, Ratio tail, double* S, double* T, double* slope
) noexcept nogil:
    # S : T = x : a (1 - u), and x S' = a u S. None of it cancels, as u < 1/2.
    cdef double u = tail.top * scale
    cdef double rest = a * (tail.bottom - u)
    cdef double inverse = 1 / (x * tail.bottom + rest)
    S[0] = x * tail.bottom * inverse
    T[0] = rest * inverse
    slope[0] = a * u * (x * inverse)


cdef inline void short_fraction_lanes(Points* at, int n) noexcept nogil:
    cdef Ratio tail
    cdef int i
    for i in range(n):
        at.S[i] = 1 / (at.x[i] + at.a[i])
    for i in range(n):
        tail = climb_fraction(at.a[i], at.S[i], TERMS_A_PASS, Ratio(0, 1))
        set_from_fraction(at.a[i], at.x[i], at.S[i], tail, &at.S[i], &at.T[i], &at.slope[0][i])


cdef inline void long_fraction_lanes(Scratch* s, int n) noexcept nogil:
    # Leaves S, T and the slope in `top`, `bottom` and `extra`.
    cdef Ratio tail
    cdef int i, j, needed, passes = 0
    for i in range(n):
        needed = <int>(fraction_depth(s.a[i], s.x[i]) / TERMS_A_PASS) + 1
        passes = max(passes, needed)
        s.extra[i] = 1 / (s.x[i] + s.a[i])
        s.top[i] = 0
        s.bottom[i] = 1
    for j in range(passes):
        for i in range(n):
            tail.top, tail.bottom = s.top[i], s.bottom[i]
            tail = climb_fraction(s.a[i], s.extra[i], (passes - j) * TERMS_A_PASS, tail)
            s.top[i], s.bottom[i] = tail.top, tail.bottom
    for i in range(n):
        tail.top, tail.bottom = s.top[i], s.bottom[i]
        set_from_fraction(s.a[i], s.x[i], s.extra[i], tail, &s.top[i], &s.bottom[i], &s.extra[i])


cdef inline Ratio climb_series(double e, double x, int highest, Ratio total) noexcept nogil:
    # Half of Horner's rule for the sum of (-x)^k / (k! (k - e)), on a common denominator.
    cdef int j
    for j in range(SERIES_TERMS // 2):
        total.top = DECAY_SERIES[highest - j] * total.bottom + x * (highest - j - e) * total.top
        total.bottom *= highest - j - e
    return total


cdef inline double series_order(double a, double whole) noexcept nogil:
    # Any tiny number can stand in for 0, where the formula has a removable singularity.
    return 1e-20 if a == whole else a - whole


cdef inline void series_lanes(Scratch* s, int n) noexcept nogil:
    # Leaves S, T and the slope in `top`, `bottom` and `extra`. With a = whole + e,
    #     E_(1+e)(x) = (1 - x^e gamma(1 - e)) / e - sum over k >= 1 of (-x)^k / (k! (k - e)).
    # The first term holds both poles of the textbook series. Written with expm1 and the slope of
    # 1 / gamma it has none, so a whole alpha is no special case.
    cdef Ratio total
    cdef double a, x, e, whole, rise, top, bottom, first
    cdef int i, j, highest = 0
    for i in range(n):
        s.extra[i] = lane_log(s.x[i])
    for i in range(n):
        a = s.a[i]
        whole = (a + 6755399441055744.0) - 6755399441055744.0
        # whole = 0 yields T and the others yield S. Where S is the smaller, it must be S.
        whole = max(whole, 1.0 if a * s.extra[i] < -0.7 else 0.0)
        highest = max(highest, <int>whole)
        s.order[i] = whole
        s.extra[i] = lane_exp(series_order(a, whole) * s.extra[i]).less_one
    for i in range(n):
        x = s.x[i]
        e = series_order(s.a[i], s.order[i])
        total.top, total.bottom = 0, 1
        total = climb_series(e, x, SERIES_TERMS // 2, climb_series(e, x, SERIES_TERMS, total))
        s.top[i], s.bottom[i] = total.top, total.bottom
    for i in range(n):
        x = s.x[i]
        e = series_order(s.a[i], s.order[i])
        rise = e * polynomial(GAMMA_SLOPE, 20, e)
        first = e if s.order[i] == 0 else x
        bottom = e * (1 + rise)
        top = first * ((rise - s.extra[i]) * s.bottom[i] - x * s.top[i] * bottom)
        s.top[i] = top * lane_exp(x).value
        s.bottom[i] *= bottom
    # S at a + 1 is x T / a.
    for j in range(1, highest):
        for i in range(n):
            top, bottom, x, a, whole = s.top[i], s.bottom[i], s.x[i], s.a[i], s.order[i]
            s.top[i] = x * (bottom - top) if j < whole else top
            s.bottom[i] = bottom * (a - whole + j) if j < whole else bottom
    for i in range(n):
        first = s.top[i] / s.bottom[i]
        top = 1 - first if s.order[i] == 0 else first
        bottom = first if s.order[i] == 0 else 1 - first
        s.top[i], s.bottom[i] = top, bottom
        s.extra[i] = s.a[i] * top - s.x[i] * bottom


cdef inline void reroute(Points* at, Scratch* s, int route, int n) noexcept nogil:
    s.lane[0] = 0
    cdef int count = 1 if n == 1 else list_lanes(s.route, route, n, s.lane)
    cdef int padded = whole_vectors(count)
    cdef int i, lane
    if count == 0:
        return
    for i in range(padded):
        lane = s.lane[min(i, count - 1)]
        s.a[i], s.x[i] = at.a[lane], at.x[lane]
    if route == SERIES:
        series_lanes(s, padded)
    else:
        long_fraction_lanes(s, padded)
    for i in range(count):
        lane = s.lane[i]
        at.S[lane], at.T[lane], at.slope[0][lane] = s.top[i], s.bottom[i], s.extra[i]


cdef inline void gamma_share_lanes(Shares* shares, int n) noexcept nogil:
    cdef Points* at = &shares.at
    cdef Scratch* s = &shares.scratch
    cdef double a, x, route, keep
    cdef int i, k
    for i in range(n):
        a, x = at.a[i], at.x[i]
        # For speed; but beyond x = 1.25 the series would also begin to lose digits.
        route = <double>SHORT_FRACTION if x + 0.2 * a > 80 else <double>LONG_FRACTION
        s.route[i] = <double>SERIES if (x < 1.25) & (a < 16) else route
    if n > 1 or s.route[0] == SHORT_FRACTION:
        short_fraction_lanes(at, n)
    if n > 1 or s.route[0] == LONG_FRACTION:
        reroute(at, s, LONG_FRACTION, n)
    if n > 1 or s.route[0] == SERIES:
        reroute(at, s, SERIES, n)
    # The higher slopes follow from x S' = a S - x T. Each loses a factor x + a in accuracy, which
    # `trusted_step` allows for. For a huge x + a they would be noise, and are left out.
    for i in range(n):
        a, x = at.a[i], at.x[i]
        keep = 1.0 if x + a < 1e9 else 0.0
        at.slope[1][i] = keep * 0.5 * ((a + x - 1) * at.slope[0][i] - x * at.T[i])
        for k in range(2, SLOPES):
            at.slope[k][i] = keep * (1.0 / (k + 1)) * (
                (a + x - k) * at.slope[k - 1][i] + x * at.slope[k - 2][i]
            )


cdef inline double trusted_step(double a, double x) noexcept nogil:
    # The relative step in x up to which the Taylor series is exact to rounding.
    return 3e-3 if x + a < 1e3 else 1e-5 if x + a < 1e6 else 1e-8
