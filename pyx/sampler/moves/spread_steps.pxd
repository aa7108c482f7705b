from ratemix._core.likelihood cimport Trial
from ratemix._core.state cimport Move, State


cdef bint try_shape(State* state, Trial* old, double log_shape, double threshold) noexcept nogil
cdef bint step_shape(State* state, const Move* move) noexcept nogil
cdef bint step_persistence(State* state, const Move* move) noexcept nogil
cdef bint stretch(State* state, const Move* move) noexcept nogil
cdef bint adopt_with_traded_shape(State* state, int k, double threshold) noexcept nogil
