"""Metropolis steps on the learned Gamma prior of the rates, given the rates.

    log shape ~ N(log 2, 1.5^2)        log mean ~ N(log centre, 1)
"""

from libc.math cimport log, sqrt

from ratemix._core.state cimport Prior, State, set_rate_prior
from ratemix._core.variates cimport exponential, normal

cdef double log_shape_centre = log(2.0), log_shape_sd = 1.5, log_mean_sd = 1.0
cdef double shape_precision = 1 / log_shape_sd ** 2, mean_precision = 1 / log_mean_sd ** 2

LOG_SHAPE_CENTRE = log_shape_centre
LOG_SHAPE_SD = log_shape_sd
LOG_MEAN_SD = log_mean_sd

cdef double STEP = 2.4  # in conditional standard deviations: the best for a normal target


cdef inline double log_density(
    const Prior* prior, int k, double log_rates, double rates
) noexcept nogil:
    cdef double shape_gap = prior.log_shape - log_shape_centre
    cdef double mean_gap = prior.log_mean - prior.log_centre
    return (
        k * prior.log_constant + prior.shape * log_rates - prior.rate * rates
        - 0.5 * (shape_precision * shape_gap * shape_gap + mean_precision * mean_gap * mean_gap)
    )


cdef inline bint settle(
    State* state, const Prior* proposed, double log_rates, double rates
) noexcept nogil:
    cdef double log_ratio = (
        log_density(proposed, state.k, log_rates, rates)
        - log_density(&state.prior, state.k, log_rates, rates)
    )
    if not log_ratio > -exponential(state.bits):
        return False
    state.prior = proposed[0]
    return True


cdef bint update_rate_prior(State* state) noexcept nogil:
    """Steps the shape with the mean held, then the mean. Returns whether either moved."""
    cdef Prior proposed = state.prior
    cdef double log_rates = 0, rates = 0, step
    cdef bint moved = False
    cdef int j, k = state.k
    for j in range(k):
        log_rates += state.components[j].log_rate
        rates += state.components[j].rate
    if proposed.learns_shape:
        # A rate carries an information of about a half on the log shape.
        step = STEP * normal(state.bits) / sqrt(0.5 * k + shape_precision)
        set_rate_prior(&proposed, proposed.log_shape + step, proposed.log_mean)
        moved = settle(state, &proposed, log_rates, rates)
    if proposed.learns_mean:
        proposed = state.prior
        step = STEP * normal(state.bits) / sqrt(k * proposed.shape + mean_precision)
        set_rate_prior(&proposed, proposed.log_shape, proposed.log_mean + step)
        moved |= settle(state, &proposed, log_rates, rates)
    return moved
