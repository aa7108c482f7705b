from ratemix._core.state cimport State


cdef int draw_occupied(const State* state) noexcept nogil
