from ratemix._core.state cimport Allocated, State


cdef int draw_process(State* state, Allocated* clusters) noexcept nogil
