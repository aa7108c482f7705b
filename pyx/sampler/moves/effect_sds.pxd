from ratemix._core.state cimport Move, State


cdef bint update_effect_sds(State* state, const Move* move) noexcept nogil
