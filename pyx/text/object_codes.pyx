"""Numbers the distinct values in an array of Python objects."""

import numpy as np

from cpython.dict cimport PyDict_GetItemWithError
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint64_t, uintptr_t

cdef enum:
    SLOT_BITS = 12


def object_codes(column) -> tuple:
    """The distinct values in the order of first appearance, and each row's place among them."""
    # A memoryview of objects cannot be read-only, as the arrays that pandas lends are.
    objects = np.ascontiguousarray(column, object).reshape(-1)
    cdef PyObject** values = <PyObject**><uintptr_t>objects.__array_interface__["data"][0]
    cdef int64_t[::1] codes = np.empty(len(objects), np.int64)
    # Rows mostly share a few objects, and an address met before needs no hash or comparison.
    cdef uint64_t[::1] addresses = np.zeros(1 << SLOT_BITS, np.uint64)
    cdef int64_t[::1] known = np.zeros(1 << SLOT_BITS, np.int64)
    cdef dict places = {}
    cdef PyObject* found
    cdef uint64_t address, slot
    cdef Py_ssize_t row
    for row in range(codes.shape[0]):
        address = <uintptr_t>values[row]
        slot = address * 0x9E3779B97F4A7C15ULL >> 64 - SLOT_BITS
        if addresses[slot] != address or address == 0:
            value = <object>values[row] if address else None
            found = PyDict_GetItemWithError(places, value)
            known[slot] = <object>found if found else places.setdefault(value, len(places))
            addresses[slot] = address
        codes[row] = known[slot]
    return list(places), codes.base
