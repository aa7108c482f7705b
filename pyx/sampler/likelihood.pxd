from ratemix._core.state cimport Proposal, State


cdef void refresh(State* state) noexcept nogil
cdef void resum(State* state) noexcept nogil
cdef void install_proposed(State* state, int k) noexcept nogil
cdef int build_proposed(State* state, const Proposal* proposal) noexcept nogil
cdef bint adopt_if_above(State* state, Proposal* proposal, double threshold) noexcept nogil
