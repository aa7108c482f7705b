from ratemix._core.state cimport Move, State


cdef bint sweep(State* state, const Move* move) noexcept nogil
