"""Metropolis steps on the gamma factor within the classes: its shape a, and its persistence.

    log a ~ N(centre, sd^2)        persistence ~ Uniform(0, 1)

Much data fixes the rates' mean square over their squared mean, which is (1 + 1 / a) S, where S is
the same ratio for the classes alone. So a move that changes S can *trade* that against the shape:
1 + 1 / a' = (1 + 1 / a) S / S'. On the log of the shape, that has the Jacobian S a' / (S' a).
"""

from libc.math cimport exp, log

from ratemix._core.columns cimport set_persistence
from ratemix._core.density cimport log_block_prior
from ratemix._core.likelihood cimport Trial, begin_trial, begin_trial_in_place, end_trial, refresh
from ratemix._core.state cimport Move, Spread, State
from ratemix._core.variates cimport exponential, normal
from ratemix._core.vector cimport Component

# Beyond this the columns lose their digits. Neither prior has as much as 1e-17 there.
cdef double LARGEST_LOG_SHAPE = 20


cdef inline double log_prior_of_shape(const Spread* spread, double log_shape) noexcept nogil:
    cdef double gap = (log_shape - spread.log_shape_centre) / spread.log_shape_sd
    return -0.5 * gap * gap


cdef bint try_shape(State* state, Trial* old, double log_shape, double threshold) noexcept nogil:
    """Ends a trial at this shape. The threshold has all of the ratio but the shape's prior."""
    cdef Spread* spread = &state.spread
    if not abs(log_shape) < LARGEST_LOG_SHAPE:
        return end_trial(state, old, False)
    threshold += log_prior_of_shape(spread, spread.log_shape)
    threshold -= log_prior_of_shape(spread, log_shape)
    spread.log_shape, spread.shape = log_shape, exp(log_shape)
    refresh(state)
    return end_trial(state, old, state.log_likelihood > threshold)


cdef bint step_shape(State* state, const Move* move) noexcept nogil:
    cdef double log_shape = state.spread.log_shape + move.step * normal(state.bits)
    cdef Trial old
    begin_trial_in_place(state, &old)
    return try_shape(state, &old, log_shape, state.log_likelihood - exponential(state.bits))


cdef bint step_persistence(State* state, const Move* move) noexcept nogil:
    """A step on the log odds, whose Jacobian is persistence (1 - persistence)."""
    cdef double present = state.spread.persistence
    cdef double odds = exp(move.step * normal(state.bits)) * present / (1 - present)
    cdef double proposed = odds / (1 + odds)
    cdef double threshold = state.log_likelihood - exponential(state.bits)
    cdef Trial old
    if not 0 < proposed < 1:
        return False
    threshold -= log(proposed * (1 - proposed) / (present * (1 - present)))
    begin_trial_in_place(state, &old)
    set_persistence(state, proposed)
    refresh(state)
    return end_trial(state, &old, state.log_likelihood > threshold)


cdef double mean_rate(const Component* components, int k) noexcept nogil:
    cdef double mean = 0
    cdef int j
    for j in range(k):
        mean += components[j].weight * components[j].rate
    return mean


cdef double relative_mean_square(const Component* components, int k) noexcept nogil:
    cdef double mean = mean_rate(components, k), total = 0
    cdef int j
    for j in range(k):
        total += components[j].weight * (components[j].rate / mean) * (components[j].rate / mean)
    return total


cdef bint adopt_with_traded_shape(State* state, int k, double threshold) noexcept nogil:
    """Moves to the k proposed components, and the shape that keeps the variance, if that passes."""
    cdef double ratio = relative_mean_square(state.components, state.k)
    cdef double inverse_shape, log_shape
    cdef Trial old
    ratio /= relative_mean_square(state.proposed, k)
    inverse_shape = (1 + 1 / state.spread.shape) * ratio - 1
    if not inverse_shape > 0:
        return False
    log_shape = -log(inverse_shape)
    threshold -= log(ratio) + log_shape - state.spread.log_shape
    begin_trial(state, k, &old)
    return try_shape(state, &old, log_shape, threshold)


cdef bint stretch(State* state, const Move* move) noexcept nogil:
    """Multiplies each rate's distance from the mean by c, with the Jacobian c^(k - 1)."""
    cdef double log_factor = move.step * normal(state.bits), factor = exp(log_factor)
    cdef double mean = mean_rate(state.components, state.k), log_ratio
    cdef Component* proposed = state.proposed
    cdef int j, k = state.k
    if k == 1:
        return False
    for j in range(k):
        proposed[j].weight = state.components[j].weight
        proposed[j].rate = mean + factor * (state.components[j].rate - mean)
    # A rate far below the mean would be lost to rounding, so neither end may have one.
    if not min(proposed[0].rate, state.components[0].rate) > 1e-9 * mean:
        return False
    for j in range(k):
        proposed[j].log_rate = log(proposed[j].rate)
    log_ratio = (k - 1) * log_factor
    for j in range(k):
        log_ratio += log_block_prior(&state.prior, proposed + j, 1)
        log_ratio -= log_block_prior(&state.prior, state.components + j, 1)
    return adopt_with_traded_shape(
        state, k, state.log_likelihood - log_ratio - exponential(state.bits)
    )
