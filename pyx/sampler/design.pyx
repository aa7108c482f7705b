"""From the coefficients to the rows that the classes see, and back to the gradient."""

from libc.math cimport exp
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from ratemix._core.cholesky cimport add_multiple, dot
from ratemix._core.columns cimport find_expected
from ratemix._core.quadratic cimport quadratic_at
from ratemix._core.state cimport Rows, State
from ratemix._core.tariff cimport Observations, Surrogate, Tariff, Term, work_vector
from ratemix._core.vector cimport KERNEL_PAD

LEAST_EXPOSURE = 1e-280


cdef void find_effects(Tariff* tariff) noexcept nogil:
    """The centred effect at every point."""
    cdef const Term* term
    cdef const double* coefficients
    cdef double* effects
    cdef double mean
    cdef Py_ssize_t i, points, size
    cdef int t
    for t in range(tariff.terms):
        term = tariff.term + t
        points = term[1].first_point - term.first_point
        size = term[1].first_coefficient - term.first_coefficient
        effects = tariff.effects + term.first_point
        coefficients = tariff.coefficients + term.first_coefficient
        for i in range(points):
            if term.first_basis < 0:
                effects[i] = coefficients[i]
            else:
                effects[i] = dot(tariff.basis + term.first_basis + i * size, coefficients, size)
        mean = dot(tariff.shares + term.first_point, effects, points)
        for i in range(points):
            effects[i] -= mean


cdef void find_log_tariffs(
    const Observations* observations, const double* effects, double* out
) noexcept nogil:
    cdef const int32_t* point = observations.point
    cdef const double* fraction = observations.fraction
    cdef int t, terms = observations.terms, numeric = observations.numeric_terms
    cdef double total
    cdef Py_ssize_t i
    for i in range(observations.size):
        total = 0
        for t in range(numeric):
            total += effects[point[t]] + fraction[t] * (effects[point[t] + 1] - effects[point[t]])
        for t in range(numeric, terms):
            total += effects[point[t]]
        out[i] = total
        point += terms
        fraction += numeric


cdef void set_exposures(State* state) noexcept nogil:
    """Given a cell's total, its observations are multinomial, whatever the class."""
    cdef Tariff* tariff = &state.tariff
    cdef const Rows* rows = &state.rows
    cdef double* expected = tariff.expected
    cdef Py_ssize_t i, size = tariff.observations.size
    find_effects(tariff)
    find_log_tariffs(&tariff.observations, tariff.effects, expected)
    state.kernel.exp((size + KERNEL_PAD - 1) // KERNEL_PAD * KERNEL_PAD, expected, expected)
    for i in range(rows.cells):
        tariff.cell_exposure[i] = LEAST_EXPOSURE
    for i in range(size):
        expected[i] *= tariff.observations.exposure[i]
        tariff.cell_exposure[tariff.cell[i]] += expected[i]
    if tariff.saturated != NULL:
        for i in range(rows.size):
            tariff.saturated[i] = max(rows.count[i], 1) / tariff.cell_exposure[i]
        state.kernel.log(rows.size, tariff.saturated, tariff.saturated)
        for i in range(rows.size):
            tariff.saturated[i] = rows.count[i] * (tariff.saturated[i] - 1)
    if tariff.claims_in_cells != NULL:
        tariff.log_likelihood = tariff.cell_constant + dot(
            tariff.claims_at_points, tariff.effects, tariff.term[tariff.terms].first_point
        )
        tariff.log_likelihood -= state.kernel.log_sum(
            rows.cells, rows.cells, tariff.claims_in_cells, tariff.cell_exposure
        )


cdef bint set_multiplicities(State* state) noexcept nogil:
    cdef Tariff* tariff = &state.tariff
    cdef Surrogate* surrogate = &tariff.surrogate
    cdef double* change = work_vector(tariff, 0)
    cdef bint is_possible = True
    cdef Py_ssize_t i
    for i in range(tariff.size):
        change[i] = tariff.coefficients[i] - surrogate.centre[i]
    for i in range(state.rows.size):
        surrogate.own_multiplicity[i] = surrogate.multiplicity[i] + dot(
            surrogate.sensitivity + i * tariff.size, change, tariff.size
        )
        surrogate.own_fraction[i] = surrogate.own_multiplicity[i] - state.rows.whole[i]
        is_possible &= surrogate.own_multiplicity[i] >= 0
    tariff.log_likelihood = quadratic_at(
        &tariff.quadratic, tariff.quadratic.fixed_pull, tariff.coefficients
    )
    return is_possible


cdef bint apply_coefficients(State* state) noexcept nogil:
    """Brings the rows up to date, but not the cache. Returns whether these values are possible.

    A surrogate rules out a negative multiplicity, which would reward a class for fitting badly.
    """
    if state.tariff.surrogate.centre != NULL:
        return set_multiplicities(state)
    set_exposures(state)
    return True


cdef void apply_sds(State* state) noexcept nogil:
    cdef Tariff* tariff = &state.tariff
    cdef const Term* term
    cdef double learned
    cdef Py_ssize_t j
    cdef int t
    for t in range(tariff.terms):
        term, learned = tariff.term + t, exp(-2 * tariff.log_sd[t])
        for j in range(term.first_coefficient, term.first_learned):
            tariff.precision[j] = 1 / (tariff.given_sd[j] * tariff.given_sd[j])
        for j in range(term.first_learned, term[1].first_coefficient):
            tariff.precision[j] = learned
    tariff.precision[tariff.size] = 1
    tariff.quadratic.is_factorised = False


cdef void find_slopes(const State* state) noexcept nogil:
    """At each point, the claims less those expected."""
    cdef const Tariff* tariff = &state.tariff
    cdef const int32_t* point = tariff.observations.point
    cdef const double* fraction = tariff.observations.fraction
    cdef double* slopes = tariff.slopes
    cdef double* multiplier = tariff.cell_expected
    cdef int t, terms = tariff.terms, numeric = tariff.observations.numeric_terms
    cdef double expected, beyond
    cdef Py_ssize_t i
    find_expected(state, multiplier)
    for i in range(state.rows.cells):
        multiplier[i] /= tariff.cell_exposure[i]
    memcpy(slopes, tariff.claims_at_points, tariff.term[terms].first_point * sizeof(double))
    for i in range(tariff.observations.size):
        expected = tariff.expected[i] * multiplier[tariff.cell[i]]
        for t in range(numeric):
            beyond = expected * fraction[t]
            slopes[point[t]] -= expected - beyond
            slopes[point[t] + 1] -= beyond
        for t in range(numeric, terms):
            slopes[point[t]] -= expected
        point += terms
        fraction += numeric


cdef void find_gradient(const State* state, double* gradient) noexcept nogil:
    """Of the log-likelihood of the full data, in each coefficient and then in the log mean rate."""
    cdef const Tariff* tariff = &state.tariff
    cdef const Term* term
    cdef double* own
    cdef double total = 0, slope
    cdef Py_ssize_t i, point, points, size
    cdef int t
    find_slopes(state)
    for t in range(tariff.terms):
        term, total = tariff.term + t, 0
        own = gradient + term.first_coefficient
        points = term[1].first_point - term.first_point
        size = term[1].first_coefficient - term.first_coefficient
        for i in range(points):
            total += tariff.slopes[term.first_point + i]
        for i in range(size):
            own[i] = 0
        for i in range(points):
            point = term.first_point + i
            slope = tariff.slopes[point] - tariff.shares[point] * total
            if term.first_basis < 0:
                own[i] = slope
            else:
                add_multiple(own, slope, tariff.basis + term.first_basis + i * size, size)
    gradient[tariff.size] = total
