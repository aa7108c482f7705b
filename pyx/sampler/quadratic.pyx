"""The normal stand-in for the tariff's posterior, whose precision is L L'."""

from libc.math cimport log, sqrt
from libc.string cimport memcpy

from ratemix._core.cholesky cimport add_multiple, dot, factorise, solve_lower, solve_upper
from ratemix._core.likelihood cimport row_log_likelihoods
from ratemix._core.state cimport State
from ratemix._core.tariff cimport Quadratic, Tariff


cdef double quadratic_at(
    const Quadratic* quadratic, const double* pull, const double* values
) noexcept nogil:
    """The stand-in's log-likelihood, for values in its own order."""
    cdef Py_ssize_t i, dense = quadratic.dense
    cdef double total = 0, before
    for i in range(quadratic.size):
        before = dot(quadratic.curvature + i * dense, values, i) if i < dense else 0
        total += values[i] * (pull[i] - before - 0.5 * quadratic.diagonal[i] * values[i])
    return total


cdef void update_pull(State* state) noexcept nogil:
    """In a surrogate the pull depends on the classes, through each row's log-likelihood."""
    cdef Tariff* tariff = &state.tariff
    cdef double* pull = tariff.quadratic.pull
    cdef double* logs = state.cache.scratch
    cdef Py_ssize_t i
    memcpy(pull, tariff.quadratic.fixed_pull, tariff.quadratic.size * sizeof(double))
    if tariff.surrogate.centre != NULL:
        row_log_likelihoods(state, logs)
        for i in range(state.rows.size):
            add_multiple(pull, logs[i], tariff.surrogate.sensitivity + i * tariff.size, tariff.size)


cdef bint factorise_with_prior(State* state) noexcept nogil:
    """Brings L up to date with the learned sds. Returns False if rounding prevents that."""
    cdef Quadratic* quadratic = &state.tariff.quadratic
    cdef Py_ssize_t i, dense = quadratic.dense
    cdef double total
    if quadratic.is_factorised:
        return True
    memcpy(quadratic.factor, quadratic.curvature, dense * dense * sizeof(double))
    for i in range(quadratic.size):
        total = quadratic.diagonal[i] + state.tariff.precision[quadratic.order[i]]
        if i < dense:
            quadratic.factor[i * dense + i] = total
        else:
            quadratic.root[i] = sqrt(total)
    quadratic.is_factorised = factorise(quadratic.factor, dense)
    return quadratic.is_factorised


cdef void times_inverse(const Quadratic* quadratic, double* values) noexcept nogil:
    cdef Py_ssize_t i
    solve_lower(quadratic.factor, quadratic.dense, values)
    for i in range(quadratic.dense, quadratic.size):
        values[i] /= quadratic.root[i]


cdef void times_inverse_transpose(const Quadratic* quadratic, double* values) noexcept nogil:
    cdef Py_ssize_t i
    solve_upper(quadratic.factor, quadratic.dense, values)
    for i in range(quadratic.dense, quadratic.size):
        values[i] /= quadratic.root[i]


cdef void times_transpose(const Quadratic* quadratic, double* values) noexcept nogil:
    cdef Py_ssize_t i, dense = quadratic.dense
    for i in range(dense):
        add_multiple(values, values[i], quadratic.factor + i * dense, i)
        values[i] *= quadratic.factor[i * dense + i]
    for i in range(dense, quadratic.size):
        values[i] *= quadratic.root[i]


cdef double log_mean_rate(const State* state) noexcept nogil:
    """The last coordinate on the full data."""
    cdef double total = 1e-280
    cdef int j
    for j in range(state.k):
        total += state.components[j].weight * state.components[j].rate
    return log(total)
