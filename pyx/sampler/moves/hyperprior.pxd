from ratemix._core.state cimport Allocated, Move, Prior, State


cdef double log_hyperprior_of_mean(const Prior* prior, double log_mean) noexcept nogil
cdef bint update_rate_prior(State* state, const Move* move) noexcept nogil
cdef void update_given_clusters(State* state, const Allocated* clusters, int size) noexcept nogil
