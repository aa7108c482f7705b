from ratemix._core.state cimport Move, State


cdef bint update_coefficients(State* state, const Move* move) noexcept nogil
