"""Draws how many atoms of a process hold a risk, without allocating all the risks."""

from ratemix._core.state cimport Allocated, Rows, State
from ratemix._core.variates cimport binomial, uniform
from ratemix._core.vector cimport Component

cdef double SURELY_OCCUPIED = 40  # an atom that expects so many risks is empty once in 2e17


cdef inline double risks_of(const Rows* rows, Py_ssize_t i) noexcept nogil:
    return rows.whole[i] if i < rows.weighted else 1


cdef int find_doubtful(const State* state) noexcept nogil:
    """Lists in `order` the atoms that may be empty, and returns how many they are."""
    cdef double* scale = state.cache.scratch
    cdef double expected
    cdef Py_ssize_t i
    cdef int j, doubtful = 0
    for i in range(state.rows.end):
        scale[i] = risks_of(&state.rows, i) / state.cache.total[i]
    for j in range(state.k):
        expected = 0
        for i in range(state.rows.end):
            expected += scale[i] * state.components[j].column[i]
        if expected * state.components[j].weight < SURELY_OCCUPIED:
            state.order[doubtful] = j
            doubtful += 1
    return doubtful


cdef int draw_occupied(const State* state) noexcept nogil:
    cdef int j, doubtful = find_doubtful(state), occupied = state.k - doubtful
    cdef Allocated* groups = state.groups
    cdef double* running = state.partial_sums
    cdef const Component* atom
    cdef double total, risks, share, left, target
    cdef Py_ssize_t i
    for j in range(doubtful):
        groups[j].risks = 0
    for i in range(state.rows.end if doubtful else 0):
        total = 0
        for j in range(doubtful):
            atom = state.components + state.order[j]
            total += atom.weight * atom.column[i]
            running[j] = total
        risks, share = risks_of(&state.rows, i), min(total / state.cache.total[i], 1)
        left = binomial(state.bits, risks, min(share, 1 - share))
        if share > 0.5:
            left = risks - left
        while left > 0:
            target, j = uniform(state.bits) * total, 0
            while running[j] < target:
                j += 1
            occupied += groups[j].risks == 0
            groups[j].risks += 1
            left -= 1
    return occupied
