# Walking broadcast arrays a tile at a time, in the order that suits the solver. No input is ever
# expanded.
#
# Uses: solver/block

cdef enum:
    # The operands after the block's inputs. The law is alpha, or anything constant for one lift.
    LAW = INPUTS
    OUT_VALUE
    OUT_ODDS
    OUT_GAIN
    OUT_STATUS
    OPERANDS
    # NumPy's limit, and one for an axis that is cut in two.
    MAX_AXES = 65


cdef struct Axis:
    Py_ssize_t extent
    Py_ssize_t stride[OPERANDS]


cdef struct Layout:
    int axes
    # Innermost first. The first two are always there.
    Axis axis[MAX_AXES]
    # NULL for an operand that is not there.
    char* data[OPERANDS]
    # A bit for each operand that is not the same in every cell.
    int varies
    # After `group_by_law`: runs of this many cells share this many laws, which take turns.
    Py_ssize_t law_run
    int laws


cdef struct Cursor:
    Py_ssize_t index[MAX_AXES]
    Py_ssize_t offset[OPERANDS]


cdef struct Tile:
    # Part of a row, or several whole rows: short rows would be slow one at a time.
    int columns
    int rows


cdef struct Piece:
    # A tile of the block, and where its outputs go.
    Tile tile
    Py_ssize_t offset[OPERANDS - OUT_VALUE]


cdef void append_axis(Layout* layout, const Axis* axis) noexcept nogil:
    # It becomes part of the last one where every operand runs on across both.
    cdef Axis* last = &layout.axis[max(layout.axes - 1, 0)]
    cdef bint joins = layout.axes > 0
    cdef int k
    if axis.extent == 1:
        return
    for k in range(OPERANDS):
        joins = joins and axis.stride[k] == last.stride[k] * last.extent
        layout.varies |= (axis.stride[k] != 0) << k
    if joins:
        last.extent *= axis.extent
    else:
        layout.axis[layout.axes] = axis[0]
        layout.axes += 1


cdef void close_layout(Layout* layout) noexcept nogil:
    while layout.axes < 2:
        memset(&layout.axis[layout.axes], 0, sizeof(Axis))
        layout.axis[layout.axes].extent = 1
        layout.axes += 1


cdef Py_ssize_t cells_a_law(const Layout* layout) noexcept nogil:
    cdef Py_ssize_t cells = 1
    cdef int i
    for i in range(layout.axes):
        cells *= 1 if layout.axis[i].stride[LAW] else layout.axis[i].extent
    return cells


cdef void group_by_law(Layout* layout, int most_laws) noexcept nogil:
    # Moves the law's axes outermost. If the innermost is one, a strip of it stays there, so that
    # whole cache lines are still read and written.
    cdef Axis given[MAX_AXES]
    cdef int i, k, outer, count = layout.axes
    memcpy(given, layout.axis, count * sizeof(Axis))
    layout.laws = most_laws if given[0].stride[LAW] else 1
    while given[0].extent % layout.laws:
        layout.laws -= 1
    layout.law_run = layout.laws * cells_a_law(layout)
    layout.axis[0].extent, layout.axes = layout.laws, layout.laws > 1
    given[0].extent //= layout.laws
    for k in range(OPERANDS):
        given[0].stride[k] *= layout.laws
    for outer in range(2):
        for i in range(count):
            if (given[i].stride[LAW] != 0) == outer:
                append_axis(layout, &given[i])
    close_layout(layout)


cdef void seek(const Layout* layout, Cursor* cursor, Py_ssize_t cell) noexcept nogil:
    cdef int i, k
    memset(cursor.offset, 0, sizeof(cursor.offset))
    for i in range(layout.axes):
        cursor.index[i] = cell % layout.axis[i].extent
        cell //= layout.axis[i].extent
        for k in range(OPERANDS):
            cursor.offset[k] += cursor.index[i] * layout.axis[i].stride[k]


cdef inline Tile next_tile(const Layout* layout, const Cursor* cursor, int most) noexcept nogil:
    cdef Py_ssize_t width = layout.axis[0].extent, height = layout.axis[1].extent
    cdef Tile tile = Tile(<int>min(width - cursor.index[0], <Py_ssize_t>most), 1)
    if tile.columns == width and 2 * tile.columns <= most:
        tile.rows = <int>min(height - cursor.index[1], <Py_ssize_t>(most // tile.columns))
    return tile


cdef void advance(const Layout* layout, Cursor* cursor, Tile tile) noexcept nogil:
    cdef Py_ssize_t steps = tile.rows if tile.rows > 1 else tile.columns
    cdef int i, k
    for i in range(tile.rows > 1, layout.axes):
        cursor.index[i] += steps
        if cursor.index[i] == layout.axis[i].extent:
            cursor.index[i] = 0
            steps -= layout.axis[i].extent
        for k in range(OPERANDS):
            cursor.offset[k] += steps * layout.axis[i].stride[k]
        if cursor.index[i]:
            return
        steps = 1


cdef void load_tile(
    const Layout* layout, const Cursor* cursor, int operand, Tile tile, double* lanes
) noexcept nogil:
    cdef Py_ssize_t across = layout.axis[0].stride[operand], down = layout.axis[1].stride[operand]
    cdef const char* cells = layout.data[operand] + cursor.offset[operand]
    cdef double value
    cdef int row, column
    if tile.rows == 1 or down == tile.columns * across:
        tile = Tile(tile.rows * tile.columns, 1)
    for row in range(tile.rows):
        if across == 0:
            value = (<double*>(cells + row * down))[0]
            for column in range(tile.columns):
                lanes[column] = value
        elif across == 8 and tile.columns >= 8:
            memcpy(lanes, cells + row * down, 8 * tile.columns)
        else:
            for column in range(tile.columns):
                lanes[column] = (<double*>(cells + row * down + column * across))[0]
        lanes += tile.columns


cdef inline void store_tile(
    const Layout* layout, const Piece* piece, int operand, const char* lanes, int size
) noexcept nogil:
    cdef Py_ssize_t across = layout.axis[0].stride[operand], down = layout.axis[1].stride[operand]
    cdef char* cells = layout.data[operand] + piece.offset[operand - OUT_VALUE]
    cdef Tile tile = piece.tile
    cdef int row, column
    if tile.rows == 1 or down == tile.columns * across:
        tile = Tile(tile.rows * tile.columns, 1)
    for row in range(tile.rows):
        if across == size and tile.columns >= 8:
            memcpy(cells + row * down, lanes, size * tile.columns)
        else:
            for column in range(tile.columns):
                memcpy(cells + row * down + column * across, lanes + column * size, size)
        lanes += size * tile.columns
