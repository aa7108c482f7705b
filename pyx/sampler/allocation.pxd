from ratemix._core.state cimport Allocated, State


cdef void allocate(const State* state, Allocated* groups) noexcept nogil


cdef inline int keep_occupied(Allocated* groups, int k) noexcept nogil:
    """Moves the groups that have risks to the front, and counts them."""
    cdef int j, occupied = 0
    for j in range(k):
        groups[occupied] = groups[j]
        occupied += groups[occupied].risks > 0
    return occupied
