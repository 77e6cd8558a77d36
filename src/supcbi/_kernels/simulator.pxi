# Paths of a sum of self-exciting components. In its own time s, a component decays as exp(-s) and
# jumps at the rate  immigration + fertility * level.
#
# Such a process is a sum of independent clusters, one for each immigrant jump and one for the level
# at the start. So a window of samples is filled in two passes: the jumps of each cluster in turn,
# and then the decay of all components together, a tile of samples at a time.

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.string cimport memset

include "variates.pxi"


cdef enum:
    TILE = 16
    WINDOW_TILES = 64
    WINDOW = TILE * WINDOW_TILES
    MAX_COMPONENTS = 48

# Smaller levels and factors are taken as 0, for speed: their products would be subnormal.
cdef double NEGLIGIBLE = 1e-150


cdef struct Component:
    double mean
    double immigration
    double step  # in its own time
    double fading[2 * TILE + 1]  # TILE zeros, then exp(-step k) for k from 0 to TILE


cdef struct Scheme:
    Histogram sizes
    Component components[MAX_COMPONENTS]
    int n_components
    double floor
    double fertility
    double burn_in
    bint cancelled


cdef struct PathState:
    bitgen_t* bits
    # What is left of two unit exponential waits. They have no memory, so all clusters share them.
    double to_immigrant
    double to_child
    # Each component's level at the last sample.
    double levels[MAX_COMPONENTS]
    # What jumps add to the samples of their own tile, and to the levels at its last sample.
    double samples[WINDOW]
    double carried[WINDOW_TILES][MAX_COMPONENTS]


cdef extern from * nogil:
    """
    #define supcbi_read_flag(flag) (*(const volatile int *)(flag))
    """
    bint read_flag "supcbi_read_flag"(const bint* flag)


cdef inline double draw_jumps(
    const Scheme* scheme, PathState* path, int index, int n_samples
) noexcept nogil:
    # One component's jumps over the next samples. With n_samples = 0 they are those of the burn-in
    # instead, and the result is what they add to the level at its end.
    cdef const Component* component = &scheme.components[index]
    cdef double end = n_samples * component.step if n_samples else scheme.burn_in
    cdef double immigrants_left = end * component.immigration
    cdef double spacing = 1 / component.immigration, samples_per_time = 1 / component.step
    # The number of children that the cluster's level would have if it decayed undisturbed.
    cdef double brood = scheme.fertility * path.levels[index]
    cdef double time = 0, added = 0, size
    cdef int sample
    while not read_flag(&scheme.cancelled):
        if path.to_child < brood:
            time -= log(1 - path.to_child / brood)
            brood -= path.to_child
            path.to_child = draw_exponential(path.bits)
            if time >= end:
                brood = 0
                continue
        else:
            path.to_child -= brood
            if path.to_immigrant >= immigrants_left:
                path.to_immigrant -= immigrants_left
                break
            immigrants_left -= path.to_immigrant
            path.to_immigrant = draw_exponential(path.bits)
            time = end - immigrants_left * spacing
            brood = 0
        size = draw_from_histogram(&scheme.sizes, path.bits)
        brood += scheme.fertility * size
        if n_samples:
            sample = min(<int>(time * samples_per_time), n_samples - 1)
            size *= exp(time - (sample + 1) * component.step)
            add_jump(path, component, index, sample, size)
        else:
            added += size * exp(time - end)
    return added


cdef inline void add_jump(
    PathState* path, const Component* component, int index, unsigned int sample, double height
) noexcept nogil:
    cdef const double* fading = &component.fading[TILE - sample % TILE]
    cdef double* tile = &path.samples[sample - sample % TILE]
    cdef double tail[TILE]
    cdef int k
    for k in range(TILE):
        tail[k] = height * fading[k]
    for k in range(TILE):
        tile[k] += tail[k]
    path.carried[sample // TILE][index] += tail[TILE - 1]


cdef inline void add_decay(const Scheme* scheme, PathState* path, int n_tiles) noexcept nogil:
    cdef double sums[TILE]
    cdef const double* fading
    cdef double level
    cdef int tile, index, k
    for tile in range(n_tiles):
        for k in range(TILE):
            sums[k] = scheme.floor + path.samples[tile * TILE + k]
        for index in range(scheme.n_components):
            fading = &scheme.components[index].fading[TILE + 1]
            level = path.levels[index]
            for k in range(TILE):
                sums[k] += level * fading[k]
            level = level * fading[TILE - 1] + path.carried[tile][index]
            path.levels[index] = level if level > NEGLIGIBLE else 0
            path.carried[tile][index] = 0
        for k in range(TILE):
            path.samples[tile * TILE + k] = sums[k]


cdef void draw_path(
    const Scheme* scheme, PathState* path, double* inflow, Py_ssize_t n_steps
) noexcept nogil:
    cdef double surviving = exp(-scheme.burn_in)
    cdef int index, n_samples, n_tiles
    for index in range(scheme.n_components):
        path.levels[index] = scheme.components[index].mean
        path.levels[index] = path.levels[index] * surviving + draw_jumps(scheme, path, index, 0)
    while n_steps and not read_flag(&scheme.cancelled):
        n_samples = <int>min(n_steps, <Py_ssize_t>WINDOW)
        n_tiles = (n_samples + TILE - 1) // TILE
        memset(path.samples, 0, n_tiles * TILE * sizeof(double))
        for index in range(scheme.n_components):
            draw_jumps(scheme, path, index, n_samples)
        add_decay(scheme, path, n_tiles)
        memcpy(inflow, path.samples, n_samples * sizeof(double))
        inflow += n_samples
        n_steps -= n_samples


cdef class Simulator:
    """Draws paths of one scheme, on any number of threads at once."""

    cdef Scheme scheme

    def __init__(
        self,
        const double[::1] edges,
        const double[::1] probabilities,
        const double[:] means,
        const double[:] immigration,
        const double[:] steps,
        double floor,
        double fertility,
        double burn_in,
    ):
        if means.shape[0] > MAX_COMPONENTS:
            raise ValueError(f"the simulator takes at most {MAX_COMPONENTS} components")
        fill_histogram(&self.scheme.sizes, &edges[0], &probabilities[0])
        self.scheme.n_components = <int>means.shape[0]
        self.scheme.floor, self.scheme.fertility, self.scheme.burn_in = floor, fertility, burn_in
        cdef Component* component
        cdef double factor
        cdef int index, k
        for index in range(self.scheme.n_components):
            component = &self.scheme.components[index]
            component.mean, component.immigration = means[index], immigration[index]
            component.step = max(steps[index], NEGLIGIBLE)
            for k in range(TILE + 1):
                factor = exp(-k * component.step)
                component.fading[TILE + k] = factor if factor > NEGLIGIBLE else 0

    def cancel(self):
        """Make every running `fill` return soon, unfinished."""
        self.scheme.cancelled = True

    def fill(self, bit_generator, double[:, ::1] paths):
        """Draw each row in turn. No other thread may use the bit generator meanwhile."""
        cdef PathState path
        cdef Py_ssize_t row
        memset(&path, 0, sizeof(path))
        path.bits = <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        with nogil:
            path.to_immigrant = draw_exponential(path.bits)
            path.to_child = draw_exponential(path.bits)
            for row in range(paths.shape[0]):
                draw_path(&self.scheme, &path, &paths[row, 0], paths.shape[1])


JUMP_SIZE_BINS = CHOICES
