# A block of cells: its inputs, and what the stages of a solve hand on to each other.
#
# The work is cut into stages by the inputs that they read. A stage runs again only when one of
# its inputs differs from the previous block's.
#
# Uses: lanes/lanes, solver/root_table, solver/roots, solver/rule, solver/search

cdef enum:
    MEAN
    RUNOFF
    VARIANCE
    ALPHA
    DECAY
    ASKED
    SHIFT
    # To solve: the two limits. To evaluate: h alone. To describe: h and the odds.
    MAX_COST
    MAX_ALTERATION
    INPUTS
    GIVEN_H = MAX_COST
    GIVEN_ODDS = MAX_ALTERATION
    RIVER_INPUTS = 1 << VARIANCE | 1 << DECAY
    WATER_INPUTS = RIVER_INPUTS | 1 << MEAN | 1 << RUNOFF | 1 << ASKED | 1 << SHIFT
    ALL_INPUTS = (1 << INPUTS) - 1


cdef enum Field:
    FIELD_Q
    FIELD_RHO
    FIELD_U
    FIELD_SHIFT
    FIELD_GAIN
    FIELD_ABSTRACTION
    FIELD_VARIANCE
    FIELD_COST
    FIELD_ALTERATION


cdef struct Wanted:
    Roots roots
    # 1 in the lanes whose root is to be found, and else 0.
    double marks[LANES]
    int count
    # Keeps the next arrays on cache lines.
    char padding[60]


cdef struct FreeGains:
    # With the shift free, P / V is g^2 (floor + S), and may be at most 1 / tightness.
    double floor[LANES]
    double tightness[LANES]
    # The k of a gain of 1, and 1 / g.
    double k[LANES]
    double inverse[LANES]
    # The previous round's 1 / g, and the one that P would have allowed at its S.
    double last[LANES]
    double last_allowed[LANES]
    # 1 where P binds, and where its gain is not yet settled.
    double binds[LANES]
    double moving[LANES]


cdef struct Block:
    double given[INPUTS][LANES]
    # 1 / (sqrt(V) decay), and that over the gain: k for a budget of 1.
    double river_scale[LANES]
    double k_scale[LANES]
    double gain[LANES]
    # The status as far as the water, and then the limit on P, decide it. COST_LIMITED is open.
    double water_status[LANES]
    double open_status[LANES]
    double h[LANES]
    double final_status[LANES]
    # The goals are k, and the odds that the limit on P allows. In the end `cost.roots.result` holds
    # the odds of whichever limit binds.
    Wanted cost
    Wanted alteration
    FreeGains free
    Roots packed
    Search search
    int lane[LANES]
    int8_t status[LANES]
    bint any_alteration_limit
    # Whether P bound in most cells of the previous block.
    bint alteration_leads
    # How many lanes a stage has left for another round, or for a scalar loop.
    int unsettled
    Request request
    Field field
    # One for each equation; NULL unless every cell of the block has the same law.
    RootTable* tables


cdef inline uint64_t mark_lane(Wanted* wanted, int i, bint condition) noexcept nogil:
    # Returns 1 or 0, in the lanes' own width so that counting is vectorized too.
    wanted.marks[i] = 1.0 if condition else 0.0
    return bits_of(wanted.marks[i]) >> 61


cdef void find_wanted_roots(Block* b, const Law* law, Equation equation, int n) noexcept nogil:
    cdef Wanted* wanted = &b.alteration if equation == ALTERATION_LIMIT else &b.cost
    cdef Roots* spread = &wanted.roots
    cdef int i, count = wanted.count
    cdef Roots* roots = spread if count == n else &b.packed
    if count == 0:
        return
    if count < n:
        list_lanes(wanted.marks, 1, n, b.lane)
        for i in range(count):
            roots.a[i], roots.goal[i] = spread.a[b.lane[i]], spread.goal[b.lane[i]]
    if b.tables == NULL or not look_up_roots(
        law, equation, &b.tables[<int>equation], roots, &b.search, count
    ):
        find_roots(law, equation, roots, &b.search, count)
    if count < n:
        for i in range(count):
            spread.x[b.lane[i]], spread.result[b.lane[i]] = roots.x[i], roots.result[i]
