"""A Hamiltonian step on all the coefficients and the log mean rate, with the classes summed out.

In coordinates z that make the normal stand-in standard, its own dynamics are a rotation of z and
the momentum y. A step rotates by half its angle, pushes y by what the true gradient adds to the
stand-in's, and rotates again. That keeps volume and is reversible, so

    ratio = exp(old energy - new energy),    energy = |y|^2 / 2 - log prior - log-likelihood.

The mean rate moves by one factor on every class's rate, and on their prior's mean if it is
learned. In a surrogate the stand-in is exact, so the coefficients are simply drawn from it.
"""

from libc.math cimport M_PI, ceil, cos, exp, sin
from libc.string cimport memcpy

from ratemix._core.cholesky cimport dot
from ratemix._core.design cimport apply_coefficients, find_gradient
from ratemix._core.hyperprior cimport log_hyperprior_of_mean
from ratemix._core.likelihood cimport Trial, begin_trial_in_place, end_trial, refresh
from ratemix._core.quadratic cimport (
    factorise_with_prior, log_mean_rate, times_inverse, times_inverse_transpose, times_transpose,
    update_pull,
)
from ratemix._core.state cimport Move, Prior, State, set_rate_prior
from ratemix._core.tariff cimport Quadratic, Tariff, work_vector
from ratemix._core.variates cimport exponential, normal, uniform

cdef double whole_angle = 0.4 * M_PI  # near a quarter turn, which would give an independent draw
cdef double most_steps = 12
WHOLE_ANGLE, MOST_STEPS = whole_angle, most_steps


cdef struct Path:
    double* centre  # the stand-in's mean, times L'
    double* position
    double* momentum
    double* values  # scratch
    double first_level  # the log mean rate at the start
    double shift  # of that, at the position


cdef double log_prior_of_shift(const State* state, double shift, double* slope) noexcept nogil:
    """The log prior density of the old rates times exp(shift), in logs, and its derivative."""
    cdef const Prior* prior = &state.prior
    cdef double log_mean = prior.log_mean + shift, rates = 0
    cdef int j
    if prior.learns_mean:  # a central difference is exact for this quadratic
        slope[0] = log_hyperprior_of_mean(prior, log_mean + 0.5)
        slope[0] -= log_hyperprior_of_mean(prior, log_mean - 0.5)
        return log_hyperprior_of_mean(prior, log_mean)
    for j in range(state.k):
        rates += state.proposed[j].rate
    rates *= prior.rate * exp(shift)
    slope[0] = state.k * prior.shape - rates
    return state.k * prior.shape * shift - rates


cdef double energy(const State* state, const Path* path) noexcept nogil:
    cdef const Tariff* tariff = &state.tariff
    cdef double slope, squares = dot(path.momentum, path.momentum, tariff.quadratic.size)
    cdef Py_ssize_t j
    for j in range(tariff.size):
        squares += tariff.precision[j] * tariff.coefficients[j] * tariff.coefficients[j]
    return 0.5 * squares - log_prior_of_shift(state, path.shift, &slope) - state.log_likelihood


cdef bint go_to_position(State* state, Path* path) noexcept nogil:
    """Returns whether the position is a possible one."""
    cdef Tariff* tariff = &state.tariff
    cdef const Quadratic* quadratic = &tariff.quadratic
    cdef Py_ssize_t i
    cdef int j
    for i in range(quadratic.size):
        path.values[i] = path.centre[i] + path.position[i]
    times_inverse_transpose(quadratic, path.values)
    for i in range(tariff.size):
        tariff.coefficients[i] = path.values[quadratic.place[i]]
    if quadratic.size > tariff.size:
        path.shift = path.values[quadratic.place[tariff.size]] - path.first_level
        for j in range(state.k):
            state.components[j].log_rate = state.proposed[j].log_rate + path.shift
            state.components[j].rate = exp(state.components[j].log_rate)
    if not (abs(path.shift) < 100 and apply_coefficients(state)):
        return False
    refresh(state)
    return True


cdef void rotate(Path* path, Py_ssize_t size, double angle) noexcept nogil:
    cdef double cosine = cos(angle), sine = sin(angle), position
    cdef Py_ssize_t i
    for i in range(size):
        position = path.position[i]
        path.position[i] = cosine * position + sine * path.momentum[i]
        path.momentum[i] = cosine * path.momentum[i] - sine * position


cdef void push(const State* state, Path* path, double angle) noexcept nogil:
    cdef const Tariff* tariff = &state.tariff
    cdef const Quadratic* quadratic = &tariff.quadratic
    cdef double* gradient = work_vector(tariff, 0)
    cdef double slope
    cdef Py_ssize_t i
    find_gradient(state, gradient)
    log_prior_of_shift(state, path.shift, &slope)
    for i in range(tariff.size):
        path.values[quadratic.place[i]] = gradient[i] - tariff.precision[i] * tariff.coefficients[i]
    path.values[quadratic.place[tariff.size]] = gradient[tariff.size] + slope
    times_inverse(quadratic, path.values)
    for i in range(quadratic.size):
        path.momentum[i] += angle * (path.values[i] + path.position[i])


cdef bint follow_path(State* state, Path* path, double step) noexcept nogil:
    """Returns whether its end is accepted. A NaN energy rejects."""
    cdef const Tariff* tariff = &state.tariff
    cdef const Quadratic* quadratic = &tariff.quadratic
    cdef double angle = min(step, whole_angle) * (0.7 + 0.6 * uniform(state.bits))
    cdef double allowed = energy(state, path) + exponential(state.bits)
    cdef Py_ssize_t i
    cdef int _step
    path.first_level = log_mean_rate(state)
    for i in range(tariff.size):
        path.position[quadratic.place[i]] = tariff.coefficients[i]
    path.position[quadratic.place[tariff.size]] = path.first_level
    times_transpose(quadratic, path.position)
    for i in range(quadratic.size):
        path.position[i] -= path.centre[i]
    for _step in range(<int>min(ceil(0.7 * whole_angle / step), most_steps)):
        rotate(path, quadratic.size, 0.5 * angle)
        if not go_to_position(state, path):
            return False
        push(state, path, angle)
        rotate(path, quadratic.size, 0.5 * angle)
    return go_to_position(state, path) and energy(state, path) < allowed


cdef bint update_coefficients(State* state, const Move* move) noexcept nogil:
    cdef Tariff* tariff = &state.tariff
    cdef const Quadratic* quadratic = &tariff.quadratic
    cdef double* kept = work_vector(tariff, 1)
    cdef Path path = Path(
        work_vector(tariff, 2), work_vector(tariff, 3), work_vector(tariff, 4),
        work_vector(tariff, 5), 0, 0,
    )
    cdef Trial old
    cdef bint accepts
    cdef Py_ssize_t i
    if not factorise_with_prior(state):
        return False
    update_pull(state)
    memcpy(path.centre, quadratic.pull, quadratic.size * sizeof(double))
    times_inverse(quadratic, path.centre)
    for i in range(quadratic.size):
        path.momentum[i] = normal(state.bits)
    memcpy(kept, tariff.coefficients, tariff.size * sizeof(double))
    begin_trial_in_place(state, &old)
    if tariff.surrogate.centre != NULL:
        path.position = path.momentum
        accepts = go_to_position(state, &path)
    else:
        accepts = follow_path(state, &path, move.step)
    if not accepts:
        memcpy(tariff.coefficients, kept, tariff.size * sizeof(double))
        apply_coefficients(state)
    elif state.prior.learns_mean:
        set_rate_prior(&state.prior, state.prior.log_shape, state.prior.log_mean + path.shift)
    return end_trial(state, &old, accepts)
