from ratemix._core.state cimport State


cdef bint update_rate_prior(State* state) noexcept nogil
