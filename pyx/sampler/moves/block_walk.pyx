"""Block walk: a step in one moment of adjacent components that holds all the lower ones.

It follows the ridges of the likelihood that Gibbs cannot. The walk of order m takes m // 2 + 1
components and steps the coefficient of moments.pxd that first enters moment m: the last centre
for odd m, the log of the last spread for even m. From (mass, centres, log spreads) to weights and
rates the Jacobian is prod(weights) / mass, so the ratio is the prior ratio times that of
prod(weights). Order 1 steps the log of one rate, with the rate as its Jacobian.
"""

from libc.math cimport exp, log, sqrt

from ratemix._core.density cimport keeps_order, log_prior_ratio
from ratemix._core.moments cimport (
    Recurrence, find_recurrence, finish_block, gauss_rule, is_well_conditioned
)
from ratemix._core.state cimport Move, Proposal, State
from ratemix._core.variates cimport below, normal
from ratemix._core.vector cimport Component


cdef bint propose_block_walk(
    const State* state, const Move* move, Proposal* proposal
) noexcept nogil:
    cdef int j, size = move.order // 2 + 1, places = state.k - state.dust - size + 1
    cdef const Component* old
    cdef Component* new = proposal.block
    cdef Recurrence recurrence
    cdef double step, jacobian = 1, least = state.prior.least_weight
    if places < 1:
        return False
    proposal.first = below(state.bits, places)
    proposal.removed, proposal.added, proposal.scale = size, size, 1
    old = state.components + proposal.first
    find_recurrence(old, size, size, &recurrence)

    # A light block holds few risks and can go further, but no further than the prior lets it.
    step = normal(state.bits) * move.step / sqrt(recurrence.mass + 0.25 * move.step * move.step)
    if size == 1:
        jacobian = exp(step)
        recurrence.mean *= jacobian
    elif move.order % 2:
        recurrence.centre[size - 1] += step * sqrt(recurrence.spread[1])
    else:
        recurrence.spread[size - 1] *= exp(step)
    gauss_rule(&recurrence, size, new)

    if not (is_well_conditioned(old, size, least) & is_well_conditioned(new, size, least)):
        return False
    if not keeps_order(state, proposal):
        return False
    finish_block(new, size, old, size)
    for j in range(size):
        jacobian *= new[j].weight / old[j].weight
    proposal.log_ratio = log_prior_ratio(state, proposal) + log(jacobian)
    return True
