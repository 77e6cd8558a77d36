# The variance below which no rule that sees only the past can go, for a block of cells.
#
# Uses: lanes/lanes, solver/block, solver/search

cdef void bound_block(Block* b, const Law* law, int changed, int n) noexcept nogil:
    # Leaves the bound in `h`.
    cdef double variance, ratio
    cdef int i
    if changed & RIVER_INPUTS:
        vectorized(RIVER, b, n)
        copy_lanes(b.k_scale, b.river_scale, n)
        for i in range(n):
            b.open_status[i] = COST_LIMITED
    vectorized(COST_GOAL, b, n)
    find_wanted_roots(b, law, CAUSAL_BOUND, n)
    for i in range(n):
        # A river with any part missing has no bound, as it has no rule.
        variance = b.given[VARIANCE][i] + 0 * b.given[RUNOFF][i]
        if b.cost.marks[i] != 0:
            b.h[i] = variance * min(b.cost.roots.result[i], 1.0)
        else:
            # k is 0, NaN, or so large that the bound is V (a / k)^2.
            ratio = b.cost.roots.a[i] / b.cost.roots.goal[i]
            b.h[i] = variance if ratio == INFINITY else variance * ratio * ratio
