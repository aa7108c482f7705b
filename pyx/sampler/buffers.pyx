"""Keeps alive the memory that a struct points to."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uintptr_t
from libc.string cimport memset


cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #define CACHE_LINE 0 /* padding would hide a small overrun from the sanitizer */
    #else
    #define CACHE_LINE 64
    #endif
    """
    const int CACHE_LINE


cdef class Buffers:
    """Borrowed arrays are not copied. None or an empty one gives NULL."""

    def __cinit__(self):
        self.held = []

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        """Whole cache lines, so that chains on different threads never share one."""
        cdef unsigned char[::1] memory = np.empty(max(size, 1) + 2 * CACHE_LINE, np.uint8)
        self.held.append(memory)
        return &memory[-<uintptr_t>&memory[0] & (CACHE_LINE - 1) if CACHE_LINE else 0]

    cdef double* zeros(self, Py_ssize_t count) except NULL:
        return <double*>memset(self.allocate(count * sizeof(double)), 0, count * sizeof(double))

    cdef const double* floats(self, const double[::1] values) except? NULL:
        if values is None or not values.shape[0]:
            return NULL
        self.held.append(values)
        return &values[0]

    cdef const int64_t* integers(self, const int64_t[::1] values) except? NULL:
        if values is None or not values.shape[0]:
            return NULL
        self.held.append(values)
        return &values[0]

    cdef const int32_t* short_integers(self, const int32_t[::1] values) except? NULL:
        if values is None or not values.shape[0]:
            return NULL
        self.held.append(values)
        return &values[0]
