"""Metropolis steps on the learned Gamma prior of the rates, given the rates.

    log shape ~ N(log 2, 1.5^2)        log mean ~ N(log centre, 1)
"""

from libc.math cimport exp, log, sqrt

from ratemix._core.density cimport draw_rate
from ratemix._core.state cimport Allocated, Move, Prior, State, set_rate_prior
from ratemix._core.variates cimport below, exponential, normal
from ratemix._core.vector cimport Component

cdef double log_shape_centre = log(2.0), log_shape_sd = 1.5, log_mean_sd = 1.0
cdef double shape_precision = 1 / log_shape_sd ** 2, mean_precision = 1 / log_mean_sd ** 2

LOG_SHAPE_CENTRE = log_shape_centre
LOG_SHAPE_SD = log_shape_sd
LOG_MEAN_SD = log_mean_sd

cdef double STEP = 2.4  # in conditional standard deviations: the best for a normal target
cdef int STEPS_PER_SWEEP = 3


cdef struct RateSums:
    int size
    double log_rates
    double rates


cdef double log_hyperprior_of_mean(const Prior* prior, double log_mean) noexcept nogil:
    cdef double gap = log_mean - prior.log_centre
    return -0.5 * mean_precision * gap * gap


cdef inline double log_density(const Prior* prior, const RateSums* sums) noexcept nogil:
    cdef double shape_gap = prior.log_shape - log_shape_centre
    return (
        sums.size * prior.log_constant + prior.shape * sums.log_rates - prior.rate * sums.rates
        - 0.5 * shape_precision * shape_gap * shape_gap
        + log_hyperprior_of_mean(prior, prior.log_mean)
    )


cdef bint step_one(State* state, const RateSums* sums, bint of_shape) noexcept nogil:
    """Steps the log shape or the log mean, and holds the other."""
    cdef Prior proposed = state.prior
    cdef double step = STEP * normal(state.bits)
    if of_shape:  # a rate carries an information of about a half on it
        step /= sqrt(0.5 * sums.size + shape_precision)
        set_rate_prior(&proposed, proposed.log_shape + step, proposed.log_mean)
    else:
        step /= sqrt(sums.size * proposed.shape + mean_precision)
        proposed.log_mean += step
        proposed.rate = exp(proposed.log_shape - proposed.log_mean)
        proposed.log_constant -= proposed.shape * step
    if not log_density(&proposed, sums) + exponential(state.bits) > log_density(&state.prior, sums):
        return False
    if of_shape:
        state.prior = proposed
    else:  # afresh, so that the constant has the same bits in a resumed run
        set_rate_prior(&state.prior, proposed.log_shape, proposed.log_mean)
    return True


cdef bint step_both(State* state, const RateSums* sums) noexcept nogil:
    """In a random order, which makes the pair reversible. A given shape is left alone."""
    cdef bint shape_first, moved
    if not state.prior.learns_shape:
        return state.prior.learns_mean and step_one(state, sums, False)
    shape_first = below(state.bits, 2)
    moved = step_one(state, sums, shape_first)
    return step_one(state, sums, not shape_first) or moved


cdef bint update_rate_prior(State* state, const Move* move) noexcept nogil:
    """Given the rates of all components. Returns whether it moved."""
    cdef RateSums sums = RateSums(state.k, 0, 0)
    cdef int j
    for j in range(state.k):
        sums.log_rates += state.components[j].log_rate
        sums.rates += state.components[j].rate
    return step_both(state, &sums)


cdef void update_given_clusters(State* state, const Allocated* clusters, int size) noexcept nogil:
    """With the empty components integrated out: their rates would only hold the prior in place."""
    cdef RateSums sums = RateSums(size, 0, 0)
    cdef const Prior* prior = &state.prior
    cdef Component drawn
    cdef int j, _step
    if not prior.learns_mean:
        return
    for j in range(size):
        draw_rate(
            state.bits, prior.shape + clusters[j].claims, prior.rate + clusters[j].exposure, &drawn
        )
        sums.log_rates += drawn.log_rate
        sums.rates += drawn.rate
    for _step in range(STEPS_PER_SWEEP):
        step_both(state, &sums)
