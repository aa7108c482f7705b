from ratemix._core.state cimport State

# The exposure of padding and of an empty cell, so that every cell has a logarithm.
cdef double LEAST_EXPOSURE

cdef bint apply_coefficients(State* state) noexcept nogil
cdef void apply_sds(State* state) noexcept nogil
cdef void find_gradient(const State* state, double* gradient) noexcept nogil
