# The memory of a contiguous array, which is good for as long as the caller holds the array.
# Typed memoryviews would do, but their support code is a sixth of the time to build.
#
# Uses: nothing

from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS,
    PyBUF_WRITABLE,
    PyBuffer_Release,
    PyObject_GetBuffer,
)


cdef void* memory_of(array, Py_ssize_t item_size, int flags) except? NULL:
    cdef Py_buffer view
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | flags)
    cdef void* memory = view.buf
    cdef bint fits = view.itemsize == item_size
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError(f"the core needs an array of {item_size}-byte items")
    return memory


cdef inline const double* readable(array) except? NULL:
    return <const double*>memory_of(array, sizeof(double), 0)


cdef inline double* writable(array) except? NULL:
    return <double*>memory_of(array, sizeof(double), PyBUF_WRITABLE)
