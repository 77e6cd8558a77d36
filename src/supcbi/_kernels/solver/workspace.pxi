# What a thread holds while it works, and moving a block between that and the arrays.
#
# Uses: lanes/lanes, solver/block, solver/law_table, solver/layout, solver/routes, special/lift_sums

cdef struct Workspace:
    Routes routes
    Block block
    LawTable table
    LiftNodes own_lift
    # Where the laws in the table were read. -1 is no aligned offset.
    Py_ssize_t laws_from
    # The previous block: its size, its first tile, and where each input was read.
    int previous_n
    Tile previous_tile
    Py_ssize_t read_from[INPUTS]
    Piece pieces[LANES]


cdef inline int changed_inputs(
    const Layout* layout, const Cursor* cursor, Workspace* work, Tile tile, int n
) noexcept nogil:
    # A bit for each input that differs from the previous block's.
    cdef Tile previous = work.previous_tile
    cdef bint one_tile = tile.rows * tile.columns == n
    cdef int k, changed = 0
    for k in range(INPUTS):
        changed |= (work.read_from[k] != cursor.offset[k]) << k
        work.read_from[k] = cursor.offset[k]
    if not (one_tile and (tile.columns == previous.columns or tile.rows == previous.rows == 1)):
        changed = layout.varies & ALL_INPUTS
    if n > work.previous_n:
        changed = ALL_INPUTS
    work.previous_n, work.previous_tile = n, tile if one_tile else Tile(0, 0)
    return changed


cdef inline void load_block(
    const Layout* layout, Cursor* cursor, Workspace* work, int changed, int n, int padded
) noexcept nogil:
    cdef Block* b = &work.block
    cdef Piece* piece = work.pieces
    cdef int i, k, done = 0
    if layout.laws > 1 and changed & (1 << ALPHA):
        for i in range(padded):
            work.routes.law[i] = (<int>cursor.index[0] + min(i, n - 1)) % layout.laws
    while done < n:
        piece.tile = next_tile(layout, cursor, n - done)
        memcpy(piece.offset, &cursor.offset[OUT_VALUE], sizeof(piece.offset))
        for k in range(INPUTS):
            if changed & (1 << k):
                load_tile(layout, cursor, k, piece.tile, &b.given[k][done])
        advance(layout, cursor, piece.tile)
        done += piece.tile.rows * piece.tile.columns
        piece += 1
    for k in range(INPUTS if n < padded else 0):
        for i in range(n, padded if changed & (1 << k) else 0):
            b.given[k][i] = b.given[k][n - 1]


cdef inline void look_ahead(
    const Layout* layout, const Cursor* cursor, Workspace* work, int changed
) noexcept nogil:
    # Notes the memory that is needed next, so that it can be fetched while a table is read.
    cdef size_t* ahead = work.routes.lookup.ahead
    cdef int k
    ahead[0] = ahead[1] = ahead[2] = ahead[3] = (
        <size_t>layout.data[OUT_VALUE] + work.pieces[0].offset[0]
    )
    if layout.data[OUT_ODDS] != NULL:
        ahead[1] = <size_t>layout.data[OUT_ODDS] + work.pieces[0].offset[OUT_ODDS - OUT_VALUE]
    for k in range(INPUTS):
        if changed & (1 << k):
            ahead[2], ahead[3] = ahead[3], <size_t>layout.data[k] + cursor.offset[k]


cdef inline void fetch_ahead(const size_t* ahead, int n) noexcept nogil:
    cdef int line, k
    for line in range(n // 8):
        for k in range(4):
            prefetch(<void*>(ahead[k] + 64 * line))


cdef inline void store_block(const Layout* layout, Workspace* work, int n) noexcept nogil:
    cdef Block* b = &work.block
    cdef Piece* piece = work.pieces
    cdef int done = 0
    while done < n:
        store_tile(layout, piece, OUT_VALUE, <char*>&b.h[done], 8)
        if layout.data[OUT_GAIN] != NULL:
            store_tile(layout, piece, OUT_GAIN, <char*>&b.gain[done], 8)
        if layout.data[OUT_STATUS] != NULL:
            store_tile(layout, piece, OUT_ODDS, <char*>&b.cost.roots.result[done], 8)
            store_tile(layout, piece, OUT_STATUS, <char*>&b.status[done], 1)
        done += piece.tile.rows * piece.tile.columns
        piece += 1
