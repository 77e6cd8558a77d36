# A block of cells: its inputs, and what the stages of a solve hand on to each other.
#
# The work is cut into stages by the inputs that they read. A stage runs again only when one of
# its inputs differs from the previous block's.
#
# Uses: lanes/lanes, solver/roots, solver/routes, solver/rule, solver/search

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
    Search search
    int8_t status[LANES]
    bint any_alteration_limit
    # Whether P bound in most cells of the previous block.
    bint alteration_leads
    # How many lanes a stage has left for another round, or for a scalar loop.
    int unsettled
    Request request
    Field field
    # NULL for a single cell, which so needs less of the stack.
    Routes* routes


cdef inline void find_wanted_roots(
    Block* b, const Law* law, Equation equation, int n
) noexcept nogil:
    cdef Wanted* wanted = &b.alteration if equation == ALTERATION_LIMIT else &b.cost
    if wanted.count and b.routes == NULL:
        find_roots(law, equation, &wanted.roots, &b.search, n)
    elif wanted.count:
        find_by_route(b.routes, law, equation, wanted, &b.search, n)
