from ratemix._core.state cimport State


cdef bint rescale(State* state, double step) noexcept nogil
