# Walking broadcast arrays a block at a time, so that no input is ever expanded.
#
# Uses: lanes/lanes, solver/block, solver/causal, solver/one_cell, solver/optimum,
#     solver/performance, solver/root_table, solver/rule, solver/search, special/incomplete_gamma,
#     special/lift_sums

from cpython.buffer cimport PyBUF_STRIDED, PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals


cdef enum:
    # The operands after the block's inputs. The law is alpha, or anything constant for one lift.
    LAW = INPUTS
    OUT_VALUE
    OUT_ODDS
    OUT_GAIN
    OUT_STATUS
    OPERANDS
    MAX_AXES = 64
    # For speed: fewer cells of one law than this do not repay its table.
    MIN_TABLE_CELLS = 4096


cdef struct Layout:
    int axes
    # Innermost axis first. An operand that is not there has no data.
    Py_ssize_t extent[MAX_AXES]
    Py_ssize_t stride[MAX_AXES][OPERANDS]
    char* data[OPERANDS]
    # A bit for each operand that is not the same in every cell.
    int varies
    # How many cells in a row share the law.
    Py_ssize_t law_run


cdef struct Cursor:
    Py_ssize_t index[MAX_AXES]
    Py_ssize_t offset[OPERANDS]


cdef struct Tile:
    # Part of a row, or several whole rows: short rows would be slow one at a time.
    int columns
    int rows


cdef struct Workspace:
    RootTable tables[<int>EQUATIONS]
    Block block
    # The offset of an input that fills every lane. Else -1, which is no aligned offset.
    Py_ssize_t filled_from[INPUTS]
    int previous_n
    double law_alpha
    LiftNodes own_lift


cdef void seek(const Layout* layout, Cursor* cursor, Py_ssize_t cell) noexcept nogil:
    cdef int axis, k
    memset(cursor.offset, 0, sizeof(cursor.offset))
    for axis in range(layout.axes):
        cursor.index[axis] = cell % layout.extent[axis]
        cell //= layout.extent[axis]
        for k in range(OPERANDS):
            cursor.offset[k] += cursor.index[axis] * layout.stride[axis][k]


cdef inline int row_piece(const Layout* layout, const Cursor* cursor, int most) noexcept nogil:
    return <int>min(layout.extent[0] - cursor.index[0], <Py_ssize_t>most)


cdef inline Tile next_tile(const Layout* layout, const Cursor* cursor, int most) noexcept nogil:
    cdef Tile tile = Tile(row_piece(layout, cursor, most), 1)
    if tile.columns == layout.extent[0] and 2 * tile.columns <= most:
        tile.rows = <int>min(layout.extent[1] - cursor.index[1], <Py_ssize_t>(most // tile.columns))
    return tile


cdef inline void advance(const Layout* layout, Cursor* cursor, Tile tile) noexcept nogil:
    cdef Py_ssize_t steps = tile.rows if tile.rows > 1 else tile.columns
    cdef int axis, k
    for axis in range(tile.rows > 1, layout.axes):
        cursor.index[axis] += steps
        if cursor.index[axis] == layout.extent[axis]:
            cursor.index[axis] = 0
            steps -= layout.extent[axis]
        for k in range(OPERANDS):
            cursor.offset[k] += steps * layout.stride[axis][k]
        if cursor.index[axis]:
            return
        steps = 1


cdef inline void copy_tile(
    const Layout* layout, const Cursor* cursor, int operand, Tile tile, char* lanes, int size
) noexcept nogil:
    # An input into the lanes, or the lanes into an output.
    cdef Py_ssize_t across = layout.stride[0][operand], down = layout.stride[1][operand]
    cdef char* first = layout.data[operand] + cursor.offset[operand]
    cdef int row, column, count = tile.rows * tile.columns
    if across == size and (tile.rows == 1 or down == tile.columns * size):
        transfer(operand, first, lanes, count * size)
        return
    for row in range(tile.rows):
        for column in range(tile.columns):
            transfer(operand, first + row * down + column * across, lanes, size)
            lanes += size


cdef inline void transfer(int operand, char* cells, char* lanes, int size) noexcept nogil:
    if operand < LAW:
        memcpy(lanes, cells, size)
    else:
        memcpy(cells, lanes, size)


cdef inline void prefetch_lanes(
    const Layout* layout, const Cursor* cursor, int operand, int n
) noexcept nogil:
    cdef int line
    if layout.stride[0][operand] == 8:
        for line in range(row_piece(layout, cursor, n) // 8):
            prefetch(layout.data[operand] + cursor.offset[operand] + 64 * line)


cdef int load_block(const Layout* layout, Cursor* cursor, Workspace* work, int n) noexcept nogil:
    # Returns a bit for each input that differs from the previous block's.
    cdef Tile tile
    cdef int k, done = 0, changed = 0
    cdef bint one_row = row_piece(layout, cursor, n) == n, constant
    for k in range(INPUTS):
        constant = not layout.varies & (1 << k) or (one_row and layout.stride[0][k] == 0)
        if not constant or n > work.previous_n or work.filled_from[k] != cursor.offset[k]:
            changed |= 1 << k
        work.filled_from[k] = cursor.offset[k] if constant else -1
    work.previous_n = n
    while done < n:
        tile = next_tile(layout, cursor, n - done)
        for k in range(INPUTS):
            if changed & (1 << k):
                copy_tile(layout, cursor, k, tile, <char*>&work.block.given[k][done], 8)
        advance(layout, cursor, tile)
        done += tile.rows * tile.columns
    for k in range(INPUTS):
        prefetch_lanes(layout, cursor, k, LANES)
    return changed


cdef void store_block(const Layout* layout, Cursor* cursor, Block* b, int n) noexcept nogil:
    cdef Tile tile
    cdef int done = 0
    while done < n:
        tile = next_tile(layout, cursor, n - done)
        copy_tile(layout, cursor, OUT_VALUE, tile, <char*>&b.h[done], 8)
        if layout.data[OUT_GAIN] != NULL:
            copy_tile(layout, cursor, OUT_GAIN, tile, <char*>&b.gain[done], 8)
        if layout.data[OUT_STATUS] != NULL:
            copy_tile(layout, cursor, OUT_ODDS, tile, <char*>&b.cost.roots.result[done], 8)
            copy_tile(layout, cursor, OUT_STATUS, tile, <char*>&b.status[done], 1)
        advance(layout, cursor, tile)
        done += tile.rows * tile.columns


FIELDS = ("q", "rho", "u", "shift", "gain", "abstraction", "variance", "cost", "alteration")


cdef class Cells:
    """One task over a grid of cells. Any number of threads may `run` parts of it at once.

    `task` is "auto", "picard", "evaluate", "bound" or one of FIELDS. `operands` are aligned
    arrays that broadcast to `shape`, or None for an output that is not wanted. `lift` is None, a
    PreparedLift, or the size of the quantile lift to build for each alpha.
    """

    cdef Layout layout
    cdef Py_buffer buffers[OPERANDS]
    cdef Py_ssize_t size
    cdef Request request
    cdef Law law
    cdef PreparedLift lift
    cdef int own_nodes, field
    cdef bint evaluating, bounding, tabulating
    cdef volatile int cancelled

    def __cinit__(self, str task, int options, tuple shape, tuple operands, lift=None):
        cdef int k
        for k in range(OPERANDS):
            if operands[k] is not None:
                PyObject_GetBuffer(
                    operands[k], &self.buffers[k], PyBUF_STRIDES if k <= LAW else PyBUF_STRIDED
                )
                self.layout.data[k] = <char*>self.buffers[k].buf
        if isinstance(lift, PreparedLift):
            self.lift = lift
        elif lift is not None:
            self.own_nodes = lift
        self.request = request_of(options)
        self.field = FIELDS.index(task) if task in FIELDS else -1
        self.evaluating = task == "evaluate"
        self.bounding = task == "bound"
        self.law.lift = NULL if self.lift is None else &self.lift.nodes
        self.law.picard = task == "picard"
        self.law.cancelled = &self.cancelled
        self.lay_out(shape)
        self.tabulating = task in ("auto", "bound") and self.layout.law_run >= MIN_TABLE_CELLS

    def __dealloc__(self):
        cdef int k
        for k in range(OPERANDS):
            if self.layout.data[k] != NULL:
                PyBuffer_Release(&self.buffers[k])

    cdef Py_ssize_t stride_of(self, int operand, int axis):
        # `axis` counts from the last, as broadcasting does.
        cdef Py_buffer* buffer = &self.buffers[operand]
        if axis >= buffer.ndim or buffer.shape[buffer.ndim - 1 - axis] == 1:
            return 0
        return buffer.strides[buffer.ndim - 1 - axis]

    cdef lay_out(self, tuple shape):
        cdef Layout* layout = &self.layout
        cdef int axis, k, last = -1
        cdef bint joins
        cdef list extents = list(reversed(shape))
        cdef list order = [axis for axis in range(len(extents)) if extents[axis] != 1]
        if self.own_nodes:
            # A lift is dear to build, so the cells that share one come together.
            order = [axis for axis in order if not self.stride_of(LAW, axis)] + [
                axis for axis in order if self.stride_of(LAW, axis)
            ]
        self.size = layout.extent[0] = layout.law_run = 1
        for axis in order:
            joins = last >= 0
            for k in range(OPERANDS):
                joins = joins and (
                    self.stride_of(k, axis) == layout.stride[last][k] * layout.extent[last]
                )
            if not joins:
                last += 1
                layout.extent[last] = 1
                for k in range(OPERANDS):
                    layout.stride[last][k] = self.stride_of(k, axis)
                    layout.varies |= (layout.stride[last][k] != 0) << k
            layout.extent[last] *= extents[axis]
            self.size *= extents[axis]
            if not layout.varies & (1 << LAW):
                layout.law_run = self.size
        layout.axes = max(last + 1, 1)

    def cancel(self):
        """Make every `run` return soon, with its results unfinished."""
        self.cancelled = True

    def run(self, parts, Py_ssize_t part_size):
        """Work through the numbered `parts`. No result depends on which thread takes which."""
        cdef Py_ssize_t start
        cdef void* memory = malloc(sizeof(Workspace) + 64)
        if memory == NULL:
            raise MemoryError("no memory for the solver's workspace")
        cdef Workspace* work = <Workspace*>((<size_t>memory + 63) & ~<size_t>63)
        work.own_lift.full.rates = NULL
        try:
            if self.own_nodes and not allocate_lift(&work.own_lift, self.own_nodes):
                raise MemoryError(f"no memory for a lift of {self.own_nodes} nodes: use fewer")
            work.previous_n, work.law_alpha = 0, NAN
            work.block.request, work.block.field = self.request, <Field>max(self.field, 0)
            work.block.tables = &work.tables[0] if self.tabulating else NULL
            for part in parts:
                PyErr_CheckSignals()
                start = part * part_size
                with nogil:
                    self.run_range(work, start, min(start + part_size, self.size))
        finally:
            free(work.own_lift.full.rates)
            free(memory)

    cdef void run_range(self, Workspace* work, Py_ssize_t cell, Py_ssize_t stop) noexcept nogil:
        cdef const Layout* layout = &self.layout
        cdef Law law = self.law
        cdef Cursor reading, writing
        cdef Py_ssize_t run_end = cell
        cdef int n, changed
        if self.own_nodes:
            law.lift = &work.own_lift
        # A part must not depend on the one that this thread took before it.
        work.block.alteration_leads = False
        seek(layout, &reading, cell)
        writing = reading
        while cell < stop and not self.cancelled:
            if cell == run_end:
                run_end = stop
                if self.tabulating or self.own_nodes:
                    run_end = min(stop, cell - cell % layout.law_run + layout.law_run)
                    self.take_up_law(work, (<double*>(layout.data[LAW] + reading.offset[LAW]))[0])
            n = <int>min(run_end - cell, <Py_ssize_t>LANES)
            if layout.extent[0] >= LANES:
                n = row_piece(layout, &reading, n)
            changed = load_block(layout, &reading, work, n)
            prefetch_lanes(layout, &writing, OUT_VALUE, n)
            prefetch_lanes(layout, &writing, OUT_ODDS, n)
            if self.field >= 0:
                vectorized(DESCRIBE, &work.block, n)
            elif self.evaluating:
                evaluate_block(&work.block, &law, changed, n)
            elif self.bounding:
                bound_block(&work.block, &law, changed, n)
            else:
                solve_block(&work.block, &law, changed, n)
            store_block(layout, &writing, &work.block, n)
            cell += n

    cdef void take_up_law(self, Workspace* work, double alpha) noexcept nogil:
        if alpha == work.law_alpha:
            return
        work.law_alpha = alpha
        for equation in range(<int>EQUATIONS):
            memset(work.tables[equation].state, NOT_FITTED, OCTAVES)
        if self.own_nodes:
            # The cells of a missing alpha are missing themselves, and any lift will do.
            midpoint_quantiles(alpha if alpha > 1 else 2, self.own_nodes, work.own_lift.full.rates)
            prepare_lift(&work.own_lift, NULL)
