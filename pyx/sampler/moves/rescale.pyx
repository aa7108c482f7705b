"""A Metropolis step that multiplies every rate, and the mean of their prior, by one factor.

Under a large shape the rates and that mean hold each other in place. The move is a shift of their
logs, and the prior of each log rate depends only on its distance from the log mean. So

    ratio = hyperprior(new log mean) / hyperprior(old log mean) x likelihood ratio
"""

from libc.math cimport exp

from ratemix._core.hyperprior cimport log_hyperprior_of_mean
from ratemix._core.likelihood cimport install_proposed
from ratemix._core.state cimport Move, Prior, State, set_rate_prior
from ratemix._core.variates cimport exponential, normal


cdef bint rescale(State* state, const Move* move) noexcept nogil:
    """Returns whether the chain moved. A NaN ratio rejects."""
    cdef Prior* prior = &state.prior
    cdef double shift = move.step * normal(state.bits)
    cdef double threshold = state.log_likelihood - exponential(state.bits)
    cdef int j, k = state.k
    threshold += log_hyperprior_of_mean(prior, prior.log_mean)
    threshold -= log_hyperprior_of_mean(prior, prior.log_mean + shift)
    for j in range(k):
        state.proposed[j] = state.components[j]
        state.proposed[j].log_rate += shift
        state.proposed[j].rate = exp(state.proposed[j].log_rate)
    install_proposed(state, k)
    if state.log_likelihood > threshold:
        set_rate_prior(prior, prior.log_shape, prior.log_mean + shift)
        return True
    install_proposed(state, k)  # which swaps the old components back
    return False
