"""Steps on the learned sd of each term, which says how far levels are shrunk or a curve bends.

    sd ~ Exponential with mean 0.5,    each of its coefficients ~ N(0, sd^2)

Coefficients that the data hardly inform hold their sd in place, so a step carries them along. By
itself a coefficient b has the stand-in's law N(m, s^2), where m and s depend on the sd. It goes to
m' + (b - m) s' / s, with the Jacobian s' / s. These steps are accepted under the stand-in, in an
order that makes them reversible together. So their outcome is a proposal with

    ratio = likelihood ratio / the stand-in's likelihood ratio.
"""

from libc.math cimport exp, log, sqrt
from libc.string cimport memcpy

from ratemix._core.cholesky cimport dot
from ratemix._core.design cimport apply_coefficients, apply_sds
from ratemix._core.likelihood cimport Trial, begin_trial_in_place, end_trial, refresh
from ratemix._core.quadratic cimport log_mean_rate, quadratic_at, update_pull
from ratemix._core.state cimport Move, State
from ratemix._core.tariff cimport Quadratic, Tariff, work_vector
from ratemix._core.variates cimport below, exponential, normal

cdef double mean_sd = 0.5
MEAN_SD = mean_sd

cdef double LEAST_LOG_SD = -20  # the prior has 4e-9 below this, where the precision would overflow
cdef int STEPS = 4  # for each term in one update


cdef inline double log_prior(double log_sd, Py_ssize_t size, double squares) noexcept nogil:
    """Of the log sd and of so many coefficients with this sum of squares."""
    return (1 - size) * log_sd - exp(log_sd) / mean_sd - 0.5 * squares * exp(-2 * log_sd)


cdef inline Py_ssize_t learned_size(const Tariff* tariff, int t) noexcept nogil:
    return tariff.term[t + 1].first_coefficient - tariff.term[t].first_learned


cdef void step_given_coefficients(State* state, int t) noexcept nogil:
    cdef Tariff* tariff = &state.tariff
    cdef const double* own = tariff.coefficients + tariff.term[t].first_learned
    cdef Py_ssize_t size = learned_size(tariff, t)
    cdef double squares = dot(own, own, size), proposed, gain
    cdef int _step
    for _step in range(STEPS):
        proposed = tariff.log_sd[t] + 1.7 * normal(state.bits) / sqrt(<double>size)
        gain = log_prior(proposed, size, squares) - log_prior(tariff.log_sd[t], size, squares)
        if gain + exponential(state.bits) > 0 and proposed > LEAST_LOG_SD:
            tariff.log_sd[t] = proposed


cdef double log_density(
    const Quadratic* quadratic, Py_ssize_t first, Py_ssize_t size, const double* pull,
    const double* own, double log_sd,
) noexcept nogil:
    """Under the stand-in, of one term's sd and its coefficients, given the pull of all others."""
    cdef double total = log_prior(log_sd, size, dot(own, own, size)), before = 0
    cdef Py_ssize_t j
    for j in range(size):
        if first < quadratic.dense:
            before = dot(quadratic.curvature + (first + j) * quadratic.dense + first, own, j)
        total += own[j] * (pull[j] - before - 0.5 * quadratic.diagonal[first + j] * own[j])
    return total


cdef bint step_with_coefficients(State* state, int t, double* values, double step) noexcept nogil:
    """`values` are in the stand-in's order. Returns whether any step was taken."""
    cdef Tariff* tariff = &state.tariff
    cdef const Quadratic* quadratic = &tariff.quadratic
    cdef Py_ssize_t j, size = learned_size(tariff, t)
    cdef Py_ssize_t first = quadratic.place[tariff.term[t].first_learned]
    cdef double* own = values + first
    cdef double* pull = work_vector(tariff, 3)
    cdef double* carried = work_vector(tariff, 4)
    cdef const double* row
    cdef double present, proposed, density, log_jacobian, old_prior, new_prior, old, new, reach
    cdef bint has_moved = False
    cdef int _step
    for j in range(size):
        pull[j] = quadratic.pull[first + j]
        if first < quadratic.dense:
            row = quadratic.curvature + (first + j) * quadratic.dense
            pull[j] -= dot(row, values, first)
            pull[j] -= dot(row + first + size, own + size, quadratic.dense - first - size)
    present = log_density(quadratic, first, size, pull, own, tariff.log_sd[t])
    for _step in range(STEPS):
        # Near steps suit a term whose coefficients are all informed, and far ones a weak term.
        reach = 1.7 / sqrt(<double>size) * (1 + 3 * below(state.bits, 2))
        proposed = tariff.log_sd[t] + step * reach * normal(state.bits)
        old_prior, new_prior, log_jacobian = exp(-2 * tariff.log_sd[t]), exp(-2 * proposed), 0
        for j in range(size):
            old = quadratic.diagonal[first + j] + old_prior
            new = quadratic.diagonal[first + j] + new_prior
            carried[j] = pull[j] / new + (own[j] - pull[j] / old) * sqrt(old / new)
            log_jacobian += 0.5 * log(old / new)
        density = log_density(quadratic, first, size, pull, carried, proposed)
        if density + log_jacobian + exponential(state.bits) > present and proposed > LEAST_LOG_SD:
            memcpy(own, carried, size * sizeof(double))
            tariff.log_sd[t], present, has_moved = proposed, density, True
    return has_moved


cdef bint step_all_with_coefficients(State* state, double step) noexcept nogil:
    cdef Tariff* tariff = &state.tariff
    cdef const Quadratic* quadratic = &tariff.quadratic
    cdef double* kept = work_vector(tariff, 1)
    cdef double* values = work_vector(tariff, 2)
    cdef double threshold
    cdef bint has_moved = False, goes_back = below(state.bits, 2), accepts
    cdef Trial old
    cdef Py_ssize_t j
    cdef int turn, t
    memcpy(kept, tariff.log_sd, (tariff.terms + tariff.size) * sizeof(double))
    for j in range(quadratic.size):
        values[quadratic.place[j]] = (
            tariff.coefficients[j] if j < tariff.size else log_mean_rate(state)
        )
    update_pull(state)
    threshold = state.log_likelihood - quadratic_at(quadratic, quadratic.pull, values)
    for turn in range(tariff.terms):
        t = tariff.terms - 1 - turn if goes_back else turn
        if learned_size(tariff, t):
            has_moved |= step_with_coefficients(state, t, values, step)
    if not has_moved:
        return False

    threshold += quadratic_at(quadratic, quadratic.pull, values) - exponential(state.bits)
    for j in range(tariff.size):
        tariff.coefficients[j] = values[quadratic.place[j]]
    begin_trial_in_place(state, &old)
    accepts = apply_coefficients(state)
    if accepts:
        refresh(state)
        accepts = state.log_likelihood > threshold
    if not accepts:
        memcpy(tariff.log_sd, kept, (tariff.terms + tariff.size) * sizeof(double))
        apply_coefficients(state)
    return end_trial(state, &old, accepts)


cdef void step_all_given_coefficients(State* state) noexcept nogil:
    cdef int t
    for t in range(state.tariff.terms):
        if learned_size(&state.tariff, t):
            step_given_coefficients(state, t)


cdef bint update_effect_sds(State* state, const Move* move) noexcept nogil:
    """Returns whether the coefficients were carried along. It reads the same backwards."""
    cdef bint accepted
    step_all_given_coefficients(state)
    accepted = step_all_with_coefficients(state, move.step)
    step_all_given_coefficients(state)
    apply_sds(state)
    return accepted
