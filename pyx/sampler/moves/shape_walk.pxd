from ratemix._core.state cimport Move, State


cdef bint walk_shape(State* state, const Move* move) noexcept nogil
