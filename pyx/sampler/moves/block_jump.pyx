"""Block split and merge: r adjacent components become r + 1 with the same first 2 r moments.

Much data pins those moments down, so the likelihood hardly changes. A merge takes the Gauss rule
of the long block. A split draws the two outer rates, in the room that the neighbours leave, and
takes the Lobatto rule with those ends, so it never breaks the order.

Both blocks map to the same moments by confluent Vandermonde determinants. With x the inner rates
of the long block and V the product of the gaps between all pairs, the Jacobian of a split is

    prod(short weights) V(short rates)^4
    / (prod(inner weights) V(x)^4 (high - low) prod((x - low) (high - x))^2).

Its ratio is the prior ratio times that, over the density of the two ends. There are as many
places to split as to merge.
"""

from libc.math cimport log

from ratemix._core.density cimport log_prior_ratio, rate_from
from ratemix._core.moments cimport (
    Recurrence, find_recurrence, finish_block, gauss_rule, is_well_conditioned, moment_determinant
)
from ratemix._core.state cimport MAX_BLOCK, Move, Proposal, State
from ratemix._core.variates cimport below, uniform
from ratemix._core.vector cimport Component


cdef struct Reach:
    # How far an end goes beyond the short block: a gap g with distribution function in
    # proportion to g / (g + scale), cut off at the neighbour.
    double scale
    double kept  # the share of that distribution before the neighbour


cdef inline void find_reaches(
    const State* state, const Move* move, const Proposal* proposal, const Component* fewer,
    Reach* down, Reach* up,
) noexcept nogil:
    cdef double lowest = fewer[0].rate, highest = fewer[move.order - 1].rate
    cdef double floor = state.components[proposal.first - 1].rate if proposal.first else 0
    cdef double ceiling = rate_from(state, proposal.first + proposal.removed)
    cdef double step = move.step / (state.prior.shape + 1)  # a narrow prior packs the rates close
    down.scale, up.scale = step * lowest, step * highest
    down.kept = 1 / (1 + down.scale / (lowest - floor))
    up.kept = 1 / (1 + up.scale / (ceiling - highest))


cdef inline double draw_gap(const State* state, const Reach* reach) noexcept nogil:
    cdef double share = uniform(state.bits) * reach.kept
    return reach.scale * share / (1 - share)


cdef inline double inverse_density(const Reach* reach, double gap) noexcept nogil:
    return reach.kept * (gap + reach.scale) * (gap + reach.scale) / reach.scale


cdef inline void lobatto_rule(const Component* fewer, int r, Component* more) noexcept nogil:
    """Completes the long block from its outer rates. Every sum has positive terms."""
    cdef double low = more[0].rate, high = more[r].rate
    cdef double at_low = 1, at_high = 1, low_weight = 0, high_weight = 0, value
    cdef Component tilted[MAX_BLOCK - 1]
    cdef Recurrence recurrence
    cdef int i, j
    if r > 1:  # the inner rates are the Gauss nodes of (x - low) (high - x) times the measure
        for i in range(r):
            tilted[i].rate = fewer[i].rate
            tilted[i].weight = fewer[i].weight * (fewer[i].rate - low) * (high - fewer[i].rate)
        find_recurrence(tilted, r, r - 1, &recurrence)
        gauss_rule(&recurrence, r - 1, more + 1)
    for j in range(1, r):
        more[j].weight /= (more[j].rate - low) * (high - more[j].rate)
        at_low *= more[j].rate - low
        at_high *= high - more[j].rate
    for i in range(r):
        value = 1
        for j in range(1, r):
            value *= fewer[i].rate - more[j].rate
        low_weight += fewer[i].weight * value * value * (high - fewer[i].rate)
        high_weight += fewer[i].weight * value * value * (fewer[i].rate - low)
    more[0].weight = low_weight / (at_low * at_low * (high - low))
    more[r].weight = high_weight / (at_high * at_high * (high - low))


cdef inline double log_split_factor(
    const Component* fewer, const Component* more, int r, const Reach* down, const Reach* up
) noexcept nogil:
    """log of the Jacobian over the proposal density."""
    cdef double low = more[0].rate, high = more[r].rate, to_ends = 1
    cdef int j
    for j in range(1, r):
        to_ends *= (more[j].rate - low) * (high - more[j].rate)
    return log(
        moment_determinant(fewer, r)
        / (moment_determinant(more + 1, r - 1) * (high - low) * to_ends * to_ends)
        * inverse_density(down, fewer[0].rate - low)
        * inverse_density(up, high - fewer[r - 1].rate)
    )


cdef bint propose_block_jump(
    const State* state, const Move* move, Proposal* proposal
) noexcept nogil:
    cdef bint splits = move.up
    cdef int r = move.order, removed = r + (not splits), added = r + splits
    cdef int places = state.k - state.dust - removed + 1
    cdef const Component* old
    cdef Component* new = proposal.block
    cdef Recurrence recurrence
    cdef Reach down, up
    cdef double least = state.prior.least_weight
    if places < 1:
        return False
    proposal.first = below(state.bits, places)
    proposal.removed, proposal.added, proposal.scale = removed, added, 1
    old = state.components + proposal.first
    if splits:
        find_reaches(state, move, proposal, old, &down, &up)
        new[0].rate = old[0].rate - draw_gap(state, &down)
        new[r].rate = old[r - 1].rate + draw_gap(state, &up)
        lobatto_rule(old, r, new)
    else:
        find_recurrence(old, r + 1, r, &recurrence)
        gauss_rule(&recurrence, r, new)
        find_reaches(state, move, proposal, new, &down, &up)
    if not (is_well_conditioned(old, removed, least) & is_well_conditioned(new, added, least)):
        return False
    finish_block(new, added, old, removed)
    proposal.log_ratio = log_prior_ratio(state, proposal) + (
        log_split_factor(old, new, r, &down, &up) if splits
        else -log_split_factor(new, old, r, &down, &up)
    )
    return True
