from ratemix._core.state cimport Allocated, State


cdef void allocate(const State* state, Allocated* groups) noexcept nogil
cdef void allocate_row(
    const State* state, Py_ssize_t i, double left, Allocated* groups
) noexcept nogil


cdef inline int keep_occupied(const Allocated* groups, int k, Allocated* kept) noexcept nogil:
    """Copies the groups that have risks, in place if need be, and counts them."""
    cdef int j, occupied = 0
    for j in range(k):
        kept[occupied] = groups[j]
        occupied += kept[occupied].risks > 0
    return occupied
