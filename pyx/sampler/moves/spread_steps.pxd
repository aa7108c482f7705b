from ratemix._core.state cimport Move, State


cdef bint step_shape(State* state, const Move* move) noexcept nogil
cdef bint step_persistence(State* state, const Move* move) noexcept nogil
cdef bint stretch(State* state, const Move* move) noexcept nogil
cdef bint adopt_with_traded_shape(State* state, int k, double threshold) noexcept nogil
