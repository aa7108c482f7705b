# The prior of the ordered components: its density, its order, and draws of a rate.

from libc.math cimport INFINITY, exp, log

from ratemix._core.state cimport Prior, Proposal, State
from ratemix._core.variates cimport bitgen_t, exponential, gamma
from ratemix._core.vector cimport Component


cdef inline double log_block_prior(
    const Prior* prior, const Component* block, int size
) noexcept nogil:
    cdef double log_rates = 0, rates = 0, weights = 1, log_density
    cdef int j
    for j in range(size):
        log_rates += block[j].log_rate
        rates += block[j].rate
        weights *= block[j].weight
    log_density = size * (prior.log_constant + prior.log_intensity)
    log_density += (prior.shape - 1) * log_rates - prior.rate * rates
    if prior.weight_power != 0:
        log_density += prior.weight_power * log(weights)
    return log_density


cdef inline double log_prior_ratio(const State* state, const Proposal* proposal) noexcept nogil:
    """Of the weights and rates given k, for a proposal that leaves the other weights alone."""
    cdef const Prior* prior = &state.prior
    return (
        prior.log_labels[state.k + proposal.added - proposal.removed] - prior.log_labels[state.k]
        + log_block_prior(prior, proposal.block, proposal.added)
        - log_block_prior(prior, state.components + proposal.first, proposal.removed)
    )


cdef inline double rate_from(const State* state, int j) noexcept nogil:
    """The rate of component j, which bounds those before it; infinite past the last in order."""
    return state.components[j].rate if j < state.k - state.dust else INFINITY


cdef inline bint keeps_order(const State* state, const Proposal* proposal) noexcept nogil:
    cdef int after = proposal.first + proposal.removed
    cdef const Component* block = &proposal.block[0]
    if proposal.first > 0 and block[0].rate <= state.components[proposal.first - 1].rate:
        return False
    return block[proposal.added - 1].rate < rate_from(state, after)


cdef inline void draw_rate(
    bitgen_t* bits, double shape, double rate, Component* component
) noexcept nogil:
    """From Gamma(shape, rate). At small shapes only the log of the draw is sure to be finite."""
    if shape >= 1:
        component.rate = gamma(bits, shape) / rate
        component.log_rate = log(component.rate)
    else:
        component.log_rate = log(gamma(bits, shape + 1) / rate)
        component.log_rate -= exponential(bits) / shape
        component.rate = exp(component.log_rate)
