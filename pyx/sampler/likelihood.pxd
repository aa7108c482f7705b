from ratemix._core.state cimport Cache, Proposal, Spread, State


cdef struct Trial:
    # The position that a move which changes every column goes back to if it is rejected.
    int k
    double log_likelihood
    Spread spread
    Cache cache


cdef void refresh(State* state) noexcept nogil
cdef void resum(State* state) noexcept nogil
cdef void install_proposed(State* state, int k) noexcept nogil
cdef void begin_trial(State* state, int k, Trial* old) noexcept nogil
cdef void begin_trial_in_place(State* state, Trial* old) noexcept nogil
cdef bint end_trial(State* state, const Trial* old, bint accepts) noexcept nogil
cdef void row_log_likelihoods(const State* state, double* out) noexcept nogil
cdef int build_proposed(State* state, const Proposal* proposal) noexcept nogil
cdef bint adopt_if_above(State* state, Proposal* proposal, double threshold) noexcept nogil
