from ratemix._core.state cimport Allocated, State


cdef bint update_rate_prior(State* state) noexcept nogil
cdef void update_given_clusters(State* state, const Allocated* clusters, int size) noexcept nogil
