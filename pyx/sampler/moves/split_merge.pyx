"""The paper's split and merge, which keep a component's mass and mean.

With u1 and u2 from Beta(2, 2), a split turns (w, rate) into

    (w u1, rate u2)  and  (w (1 - u1), rate (1 - u1 u2) / (1 - u1)),

and its ratio is the prior ratio times w rate / (1 - u1), the Jacobian, over q(u1) q(u2). There are
k components to split and k pairs to merge, so the choice of place cancels.
"""

from libc.math cimport exp, expm1, log

from ratemix._core.density cimport log_prior_ratio
from ratemix._core.state cimport Move, Proposal, State
from ratemix._core.variates cimport below, bitgen_t, uniform
from ratemix._core.vector cimport Component

# A pair with a smaller weight is neither made nor merged: their product could underflow.
cdef double SMALLEST_WEIGHT = 1e-100


cdef inline double beta_2_2(bitgen_t* bits) noexcept nogil:
    """The median of three uniform draws."""
    cdef double a = uniform(bits)
    cdef double b = uniform(bits)
    cdef double c = uniform(bits)
    return max(min(a, b), min(max(a, b), c))


cdef inline double log_split_factor(const Component* whole, const Component* pair) noexcept nogil:
    """log of the Jacobian over the proposal density."""
    cdef double u1 = pair[0].weight / whole.weight, rest = pair[1].weight / whole.weight
    cdef double log_u2 = pair[0].log_rate - whole.log_rate
    return (
        whole.log_rate - log_u2 + log(whole.weight / (36 * u1 * rest * rest * -expm1(log_u2)))
    )


cdef inline void set_component(Component* component, double weight, double log_rate) noexcept nogil:
    component.weight, component.log_rate, component.rate = weight, log_rate, exp(log_rate)


cdef bint propose_split(const State* state, Proposal* proposal) noexcept nogil:
    cdef int j = below(state.bits, state.k)
    cdef const Component* whole = state.components + j
    cdef Component* pair = proposal.block
    cdef double u1 = beta_2_2(state.bits)
    cdef double u2 = beta_2_2(state.bits)
    set_component(pair, whole.weight * u1, whole.log_rate + log(u2))
    set_component(pair + 1, whole.weight * (1 - u1), whole.log_rate + log((1 - u1 * u2) / (1 - u1)))
    if j > 0 and pair[0].log_rate <= state.components[j - 1].log_rate:
        return False
    if j + 1 < state.k and pair[1].log_rate >= state.components[j + 1].log_rate:
        return False
    proposal.first, proposal.removed, proposal.added = j, 1, 2
    proposal.log_ratio = log_prior_ratio(state, proposal) + log_split_factor(whole, pair)
    return min(pair[0].weight, pair[1].weight) > SMALLEST_WEIGHT


cdef bint propose_merge(const State* state, Proposal* proposal) noexcept nogil:
    cdef int j = below(state.bits, state.k - 1)
    cdef const Component* pair = state.components + j
    cdef double weight = pair[0].weight + pair[1].weight
    cdef double lower = pair[0].weight * exp(pair[0].log_rate - pair[1].log_rate)
    set_component(proposal.block, weight, pair[1].log_rate + log((lower + pair[1].weight) / weight))
    proposal.first, proposal.removed, proposal.added = j, 2, 1
    proposal.log_ratio = log_prior_ratio(state, proposal) - log_split_factor(proposal.block, pair)
    return min(pair[0].weight, pair[1].weight) > SMALLEST_WEIGHT


cdef bint propose_split_merge(
    const State* state, const Move* move, Proposal* proposal
) noexcept nogil:
    proposal.scale = 1
    return propose_split(state, proposal) if move.up else propose_merge(state, proposal)
