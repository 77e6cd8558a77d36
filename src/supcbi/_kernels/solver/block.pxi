# A block of cells: its inputs, and what the stages of a solve hand on to each other.
#
# The work is cut into stages by the inputs that they read. A stage runs again only when one of
# its inputs differs from the previous block's.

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
    # The goals are k, and the odds that the limit on P allows. In the end `cost.roots.odds` holds
    # the odds of whichever limit binds.
    Wanted cost
    Wanted alteration
    Roots packed
    Search search
    int lane[LANES]
    int8_t status[LANES]
    bint any_alteration_limit
    # Whether P bound in most cells of the previous block.
    bint alteration_leads
    Request request
    Field field
    # One for each limit; NULL unless every cell of the block has the same law.
    RootTable* tables
