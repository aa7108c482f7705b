from libc.stdint cimport int32_t, int64_t


cdef class Buffers:
    cdef list held

    cdef void* allocate(self, Py_ssize_t size) except NULL
    cdef double* zeros(self, Py_ssize_t count) except NULL
    cdef const double* floats(self, const double[::1] values) except? NULL
    cdef const int64_t* integers(self, const int64_t[::1] values) except? NULL
    cdef const int32_t* short_integers(self, const int32_t[::1] values) except? NULL
