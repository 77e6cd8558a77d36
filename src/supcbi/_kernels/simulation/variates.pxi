# Random variates from one of NumPy's bit generators, nearly always one 64-bit draw each.
#
# Uses: nothing

from libc.math cimport exp, log
from libc.stdint cimport int64_t, uint32_t, uint64_t


# NumPy's public bitgen_t. Declared here, it spares every build the installing of NumPy.
cdef struct bitgen_t:
    void* state
    uint64_t (*next_uint64)(void* state) noexcept nogil
    uint32_t (*next_uint32)(void* state) noexcept nogil
    double (*next_double)(void* state) noexcept nogil
    uint64_t (*next_raw)(void* state) noexcept nogil


cdef enum:
    # The lowest 8 bits of a draw choose a layer or a bin.
    CHOICES = 256

# Marsaglia and Tsang's ziggurat: layers of equal area that cover exp(-x), the widest first.
cdef double layer_widths[CHOICES + 1]


cdef void fill_layer_widths() noexcept nogil:
    cdef double tail_start = 7.69711747013104972
    cdef double area = (tail_start + 1) * exp(-tail_start)
    cdef int i
    layer_widths[0] = tail_start + 1
    layer_widths[1] = tail_start
    for i in range(1, CHOICES - 1):
        layer_widths[i + 1] = -log(exp(-layer_widths[i]) + area / layer_widths[i])
    layer_widths[CHOICES] = 0


fill_layer_widths()


cdef inline double draw_exponential(bitgen_t* bits) noexcept nogil:
    cdef uint64_t draw = bits.next_uint64(bits.state)
    cdef int layer = draw % CHOICES
    cdef double x = <int64_t>(draw >> 11) * (1 / 9007199254740992.0) * layer_widths[layer]
    return x if x < layer_widths[layer + 1] else settle_exponential(bits, layer, x)


cdef double settle_exponential(bitgen_t* bits, int layer, double x) noexcept nogil:
    # x fell where its layer sticks out over the curve, or in the tail.
    if layer == 0:
        return layer_widths[1] + draw_exponential(bits)
    cdef double bottom = exp(-layer_widths[layer]), top = exp(-layer_widths[layer + 1])
    if bottom + (top - bottom) * bits.next_double(bits.state) < exp(-x):
        return x
    return draw_exponential(bits)


cdef struct Histogram:
    # Walker's alias table: a draw keeps its bin with the chance kept / 2^40, or takes the alias.
    double edges[CHOICES + 1]
    int64_t kept[CHOICES]
    int alias[CHOICES]


cdef void fill_histogram(
    Histogram* histogram, const double* edges, const double* probabilities
) noexcept nogil:
    cdef double loads[CHOICES]
    cdef int light[CHOICES]
    cdef int heavy[CHOICES]
    cdef int i, donor, n_light = 0, n_heavy = 0
    memcpy(histogram.edges, edges, sizeof(histogram.edges))
    for i in range(CHOICES):
        loads[i] = probabilities[i] * CHOICES
        histogram.kept[i], histogram.alias[i] = 0, i
        if loads[i] < 1:
            light[n_light] = i
            n_light += 1
        else:
            heavy[n_heavy] = i
            n_heavy += 1
    while n_light and n_heavy:
        i, donor = light[n_light - 1], heavy[n_heavy - 1]
        histogram.kept[i], histogram.alias[i] = <int64_t>(loads[i] * 1099511627776.0 + 0.5), donor
        loads[donor] -= 1 - loads[i]
        if loads[donor] < 1:
            light[n_light - 1] = donor
            n_heavy -= 1
        else:
            n_light -= 1


cdef inline double draw_from_histogram(const Histogram* histogram, bitgen_t* bits) noexcept nogil:
    # Of the other bits, 40 choose between the bin and its alias, and 16 the place in the bin.
    cdef uint64_t draw = bits.next_uint64(bits.state)
    cdef int i = draw % CHOICES
    # Arithmetic, as a branch here would often be mispredicted.
    i += (<int64_t>(draw >> 24) >= histogram.kept[i]) * (histogram.alias[i] - i)
    cdef double place = (<int>((draw >> 8) % 65536) + 0.5) / 65536
    return histogram.edges[i] + place * (histogram.edges[i + 1] - histogram.edges[i])
