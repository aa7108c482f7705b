from ratemix._core.state cimport Move, State


cdef bint rescale(State* state, const Move* move) noexcept nogil
