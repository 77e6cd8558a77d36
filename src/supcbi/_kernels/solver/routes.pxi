# The roots of the marked lanes, by the quickest way: a table, or else the search.
#
# Uses: lanes/lanes, solver/law_table, solver/lookup, solver/patch_table, solver/roots,
#     solver/search

cdef struct Wanted:
    Roots roots
    # 1 in the lanes whose root is to be found, and else 0.
    double marks[LANES]
    int count
    # Keeps the next arrays on cache lines.
    char padding[60]


cdef struct Routes:
    # The ways to the roots of many lanes. With either table, n is whole vectors.
    Lookup lookup
    Roots packed
    int lane[LANES]
    # Which of the table's laws each lane has.
    int law[LANES]
    # NULL unless the block's laws each have many cells.
    LawTable* table
    bint by_patch
    char padding[52]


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


cdef void find_by_patch(Lookup* lookup, const Law* law, Search* search, int n) noexcept nogil:
    cdef Roots rest
    cdef int missed[LANES]
    cdef int count = look_up_by_patch(lookup, search, n, missed)
    if count:
        n = pack_lanes(law, &rest, lookup.roots, missed, count)
        find_roots(law, lookup.equation, &rest, search, n)
        spread_lanes(lookup.roots, &rest, missed, count)


cdef void find_by_route(
    Routes* r, const Law* law, Equation equation, Wanted* wanted, Search* search, int n
) noexcept nogil:
    cdef int i, count = wanted.count, solved = n, looked_up = (count + 7) & ~7
    cdef Roots* roots = &wanted.roots if count == n else &r.packed
    if count < n:
        list_lanes(wanted.marks, 1, n, r.lane)
        solved = pack_lanes(law, roots, &wanted.roots, r.lane, count)
    r.lookup.roots, r.lookup.equation = roots, equation
    if r.table != NULL and r.table.laws > 1:
        if count == n:
            memcpy(r.lookup.law, r.law, n * sizeof(int))
        for i in range(looked_up if count < n else 0):
            r.lookup.law[i] = r.law[r.lane[min(i, count - 1)]]
    if r.table == NULL or not look_up_by_law(law, r.table, &r.lookup, search, looked_up):
        if r.by_patch:
            find_by_patch(&r.lookup, law, search, looked_up)
        else:
            find_roots(law, equation, roots, search, solved)
    if count < n:
        spread_lanes(&wanted.roots, roots, r.lane, count)
