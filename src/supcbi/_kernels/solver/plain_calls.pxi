# Small calls from Python, whose time would otherwise go on checks and broadcasting. These take
# plain, valid input only. For any other they return None, and the general path says what is wrong.
#
# Uses: solver/cells, solver/one_cell, solver/rule

from cpython.buffer cimport PyBUF_SIMPLE


cdef dict BASIS_OPTIONS = {"runoff": 0, "total": TOTAL_BASIS}
cdef object np_array = np.array, np_empty = np.empty, NDARRAY = np.ndarray
cdef object FLOAT64 = np.dtype(np.float64), INT8 = np.dtype(np.int8)


cdef bint is_plain_number(value):
    return isinstance(value, float) or (type(value) is int and -2**53 < value < 2**53)


cdef River river_of(tuple river) except *:
    return River(river[0], river[1], river[2], river[3], river[4])


def plain_inflow(mean, variance, alpha, decay, baseflow):
    """The attributes of an Inflow of one river."""
    for value in (mean, variance, alpha, decay, baseflow):
        if not is_plain_number(value):
            return None
    cdef double base = baseflow
    cdef River river = River(mean, <double>mean - base, variance, alpha, decay)
    cdef double probe = river.runoff + river.variance + river.alpha + river.decay
    if off_limits(river) or base < 0 or isnan(probe):
        return None
    cdef dict fields = river
    fields["core_inputs"] = tuple(fields.values())
    fields["baseflow"], fields["shape"] = base, ()
    return fields


cdef plain_operand(value, double low, double high):
    # A float, or a small private array.
    cdef Py_buffer buffer
    cdef const double* cells = NULL
    cdef bint inside = True
    cdef Py_ssize_t i
    if is_plain_number(value):
        return None if <double>value < low or <double>value > high else <double>value
    if type(value) is NDARRAY and value.size < MIN_TABLE_CELLS:
        value = value.copy()
    elif type(value) is list and len(<list>value) < MIN_TABLE_CELLS:
        value = np_array(value)
    else:
        return None
    if value.dtype is not FLOAT64:
        if value.dtype.kind not in "fiu":
            return None
        value = value.astype(FLOAT64)
    PyObject_GetBuffer(value, &buffer, PyBUF_SIMPLE)
    cells = <double*>buffer.buf
    for i in range(buffer.len // 8):
        inside &= not (cells[i] < low or cells[i] > high)
    PyBuffer_Release(&buffer)
    return value if inside else None


cdef tuple joint_shape(tuple first, tuple second):
    cdef Py_ssize_t i, extra = len(first) - len(second)
    if extra < 0:
        return joint_shape(second, first)
    cdef list joint = list(first)
    for i in range(len(second)):
        if joint[extra + i] == 1:
            joint[extra + i] = second[i]
        elif second[i] != 1 and second[i] != joint[extra + i]:
            return None
    return tuple(joint)


cdef dict solve_few(task, tuple shape, tuple river, tuple given, int options):
    cdef double size = 1
    for operand in given:
        if operand is None:
            return None
        if type(operand) is not float:
            shape = joint_shape(shape, operand.shape)
            if shape is None:
                return None
    for extent in shape:
        size *= <double>extent
    if not shape or size >= MIN_TABLE_CELLS:
        return None
    gain = np_empty(shape) if options & OPTIMAL_SHIFT else None
    stored = (np_empty(shape), np_empty(shape), gain, np_empty(shape, INT8))
    cdef Cells cells = Cells(task, options, shape, river + given + (river[3],) + stored)
    cells.run((0,), MIN_TABLE_CELLS)
    return {"shape": shape, "_problem": (river, given[0], given[1], options), "_stored": stored}


cdef dict plain_fields(
    task, tuple shape, tuple river, asked, first, second, shift, int options, tuple statuses
):
    cdef bint evaluating = <int>TASKS[task] == EVALUATE
    if isinstance(shift, str) and shift == "optimal":
        shift, options = 0.0, options | OPTIMAL_SHIFT
    if shape or not (
        is_plain_number(asked) and is_plain_number(first)
        and is_plain_number(second) and is_plain_number(shift)
    ):
        given = (
            plain_operand(asked, -GREATEST_SCALE, GREATEST_SCALE),
            plain_operand(shift, -GREATEST_SCALE, GREATEST_SCALE),
            plain_operand(first, 0, INFINITY),
            plain_operand(second, 0, INFINITY),
        )
        return solve_few(task, shape, river, given, options)
    cdef Solution solution
    cdef int status = solve_cell(
        river_of(river), asked, first, second, shift, options, &solution, evaluating
    )
    if status == INVALID or status == INFEASIBLE:
        return None
    cdef dict fields = solution
    fields["status"] = statuses[status]
    fields["_mean"] = river[0]
    return fields


def plain_call(task, model, abstraction, target, first, second, basis, shift, kind, statuses, /):
    """A Solution, which is of the class `kind`. `first` and `second` are the limits, or h and 0."""
    cdef int options = 0
    if (abstraction is None) == (target is None):
        return None
    if abstraction is None:
        abstraction, options = target, BY_TARGET
    try:
        options |= <int>BASIS_OPTIONS[basis]
        fields = plain_fields(
            task, model.shape, model.core_inputs, abstraction, first, second, shift, options,
            statuses,
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    if fields is None:
        return None
    solution = kind()
    solution.__dict__ = fields
    return solution


def describe_few(field, problem, stored, /):
    """One field of a small solution, read-only."""
    if stored[0].size >= MIN_TABLE_CELLS:
        return None
    shape, shift = stored[0].shape, problem[2] if stored[2] is None else stored[2]
    values = np_empty(shape)
    rest = (problem[1], shift, stored[0], stored[1], None, values, None, None, None)
    cdef Cells cells = Cells(field, problem[3], shape, problem[0] + rest)
    cells.run((0,), MIN_TABLE_CELLS)
    values = values.view()
    values.setflags(False)
    return values


def describe_scalar(tuple river, double asked, double shift, double h, double odds, int options):
    """The fields of one cell that the general path has solved."""
    return describe(request_of(options), river_of(river), asked, shift, h, odds)


def alteration_floor(double mean, double runoff, double asked, double shift, int options):
    """The least alteration of any rule that moves this water."""
    cdef Request request = request_of(options)
    cdef double abstraction = split_mean(request, mean, asked).abstraction
    cdef double gain = 0 if request.optimal_shift else gain_of(abstraction, mean, shift)
    return least_alteration(request, abstraction, gain, runoff)
