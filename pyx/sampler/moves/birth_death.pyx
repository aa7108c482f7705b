"""Birth and death of one component.

A birth draws its rate from the prior and its weight w from Beta(c, k c), for concentration c, and
multiplies the other weights by 1 - w. A death removes a component chosen uniformly.

That Beta cancels the Jacobian (1 - w)^(k - 1) and the Dirichlet ratio, and the choice of victim
cancels the ordering's k + 1, so only the likelihood and the prior on k are left.
"""

from libc.math cimport exp

from ratemix._core.density cimport draw_rate
from ratemix._core.state cimport Move, Proposal, State
from ratemix._core.variates cimport below, exponential, log_of_gamma
from ratemix._core.vector cimport Component

# A birth that leaves the others less than this is refused, and so is the death that undoes it.
cdef double SMALLEST_REST = 1e-100


cdef bint propose_birth(const State* state, Proposal* proposal) noexcept nogil:
    cdef Component* born = proposal.block
    cdef double concentration = state.prior.concentration, odds
    cdef int j, first = 0
    if concentration == 1:
        proposal.scale = exp(-exponential(state.bits) / state.k)
        born.weight = 1 - proposal.scale
    else:
        odds = log_of_gamma(state.bits, concentration)
        odds = exp(odds - log_of_gamma(state.bits, state.k * concentration))
        proposal.scale = 1 / (1 + odds)
        born.weight = odds * proposal.scale
    draw_rate(state.bits, state.prior.shape, state.prior.rate, born)
    for j in range(state.k):
        first += state.components[j].log_rate < born.log_rate
    proposal.first, proposal.removed, proposal.added = first, 0, 1
    return proposal.scale > SMALLEST_REST


cdef bint propose_death(const State* state, Proposal* proposal) noexcept nogil:
    cdef double rest = 0
    cdef int j, victim = below(state.bits, state.k)
    for j in range(state.k):
        rest += state.components[j].weight * (j != victim)
    proposal.first, proposal.removed, proposal.added = victim, 1, 0
    proposal.scale = 1 / rest
    return rest > SMALLEST_REST


cdef bint propose_birth_death(
    const State* state, const Move* move, Proposal* proposal
) noexcept nogil:
    proposal.log_ratio = 0
    return propose_birth(state, proposal) if move.up else propose_death(state, proposal)
