# A block of cells: its inputs, and what the stages of a solve hand on to each other.
#
# The work is cut into stages by the inputs that they read. A stage runs again only when one of
# its inputs differs from the previous block's.
#
# Uses: lanes/lanes, solver/law_table, solver/lookup, solver/patch_table, solver/roots, solver/rule,
#     solver/search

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
    Lookup lookup
    int lane[LANES]
    # Which of the table's laws each lane has.
    int law[LANES]
    int8_t status[LANES]
    bint any_alteration_limit
    # Whether P bound in most cells of the previous block.
    bint alteration_leads
    # How many lanes a stage has left for another round, or for a scalar loop.
    int unsettled
    Request request
    Field field
    # NULL unless the block's laws each have many cells. With either table, n is whole vectors.
    LawTable* table
    bint by_patch


cdef inline uint64_t mark_lane(Wanted* wanted, int i, bint condition) noexcept nogil:
    # Returns 1 or 0, in the lanes' own width so that counting is vectorized too.
    wanted.marks[i] = 1.0 if condition else 0.0
    return bits_of(wanted.marks[i]) >> 61


cdef int pack_lanes(
    const Law* law, Roots* packed, const Roots* spread, const int* lanes, int count
) noexcept nogil:
    # Returns how many lanes to solve. On a lift each costs a pass over the nodes, so none is added.
    cdef int i, lane, padded = count if law.lift != NULL else whole_vectors(count)
    for i in range((count + 7) & ~7):
        lane = lanes[min(i, count - 1)]
        packed.a[i], packed.goal[i] = spread.a[lane], spread.goal[lane]
    return padded


cdef void spread_lanes(
    Roots* spread, const Roots* packed, const int* lanes, int count
) noexcept nogil:
    cdef int i
    for i in range(count):
        spread.x[lanes[i]], spread.result[lanes[i]] = packed.x[i], packed.result[i]


cdef void find_by_patch(Block* b, const Law* law, int n) noexcept nogil:
    cdef Roots rest
    cdef int missed[LANES]
    cdef int count = look_up_by_patch(&b.lookup, &b.search, n, missed)
    if count:
        n = pack_lanes(law, &rest, b.lookup.roots, missed, count)
        find_roots(law, b.lookup.equation, &rest, &b.search, n)
        spread_lanes(b.lookup.roots, &rest, missed, count)


cdef void find_wanted_roots(Block* b, const Law* law, Equation equation, int n) noexcept nogil:
    # By the quickest way that serves.
    cdef Wanted* wanted = &b.alteration if equation == ALTERATION_LIMIT else &b.cost
    cdef int i, count = wanted.count, solved = n, looked_up = (count + 7) & ~7
    cdef Roots* roots = &wanted.roots if count == n else &b.packed
    if count == 0:
        return
    if count < n:
        list_lanes(wanted.marks, 1, n, b.lane)
        solved = pack_lanes(law, roots, &wanted.roots, b.lane, count)
    b.lookup.roots, b.lookup.equation = roots, equation
    if b.table != NULL and b.table.laws > 1:
        if count == n:
            memcpy(b.lookup.law, b.law, n * sizeof(int))
        for i in range(looked_up if count < n else 0):
            b.lookup.law[i] = b.law[b.lane[min(i, count - 1)]]
    if b.table != NULL and look_up_by_law(law, b.table, &b.lookup, &b.search, looked_up):
        pass
    elif b.by_patch:
        find_by_patch(b, law, looked_up)
    else:
        find_roots(law, equation, roots, &b.search, solved)
    if count < n:
        spread_lanes(&wanted.roots, roots, b.lane, count)
