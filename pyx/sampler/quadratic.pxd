from ratemix._core.state cimport State
from ratemix._core.tariff cimport Quadratic


cdef double quadratic_at(
    const Quadratic* quadratic, const double* pull, const double* values
) noexcept nogil
cdef void update_pull(State* state) noexcept nogil
cdef bint factorise_with_prior(State* state) noexcept nogil
cdef void times_inverse(const Quadratic* quadratic, double* values) noexcept nogil
cdef void times_inverse_transpose(const Quadratic* quadratic, double* values) noexcept nogil
cdef void times_transpose(const Quadratic* quadratic, double* values) noexcept nogil
cdef double log_mean_rate(const State* state) noexcept nogil
