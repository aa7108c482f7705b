from ratemix._core.state cimport State


cdef bint sweep(State* state, bint redraws_empties) noexcept nogil
