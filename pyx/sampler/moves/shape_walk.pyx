"""A step in the log shape, in which s adjacent classes move to keep the rates' first moments.

Moment r of the rates is that of the classes times c_r = (1 + 1 / a) ... (1 + (r - 1) / a). So for
r < 2 s, the block's moment m becomes (m + rest) c_r / c_r' - rest, and Gauss's rule gives the new
block. The rest leaves out classes far above the pooled rate, whose high moments the data do not
pin down. With D = prod(weights) V(rates)^4 as in block_jump.pyx, the Jacobian is

    prod_r (c_r / c_r') D(old block) / D(new block).
"""

from libc.math cimport exp, log
from libc.string cimport memset

from ratemix._core.density cimport keeps_order, log_prior_ratio
from ratemix._core.likelihood cimport Trial, begin_trial, build_proposed
from ratemix._core.moments cimport (
    Recurrence, find_recurrence, finish_block, gauss_rule, is_well_conditioned, moment_determinant
)
from ratemix._core.spread_steps cimport try_shape
from ratemix._core.state cimport Move, Proposal, State
from ratemix._core.variates cimport below, exponential, normal
from ratemix._core.vector cimport Component

cdef double FAR_RATE = 3  # times the pooled rate
# Raw moments lose the digits of a narrower block, so neither end of a move may be one.
cdef double LEAST_SPREAD = 1e-4


cdef bint is_wide(const Recurrence* block, int size) noexcept nogil:
    cdef double least = LEAST_SPREAD * block.mean * block.mean
    return block.spread[1] > least and (size == 2 or block.spread[2] > least)


cdef double move_moments(
    const State* state, const Proposal* proposal, double inverse_shape, double* moments
) noexcept nogil:
    """Writes the block's new moments, and returns the product of the c_r / c_r'."""
    cdef double rest[6]
    cdef double term, cube, ratio = 1, product = 1
    cdef bint is_inside
    cdef int j, r, count = 2 * proposal.removed
    for r in range(count):
        moments[r] = rest[r] = 0
    for j in range(state.k):
        is_inside = proposal.first <= j < proposal.first + proposal.removed
        cube = state.components[j].rate / FAR_RATE
        cube *= cube * cube
        term = state.components[j].weight / (1 if is_inside else 1 + cube * cube)
        for r in range(count):
            (moments if is_inside else &rest[0])[r] += term
            term *= state.components[j].rate
    for r in range(2, count):
        ratio *= (1 + (r - 1) / state.spread.shape) / (1 + (r - 1) * inverse_shape)
        moments[r] = moments[r] * ratio + rest[r] * (ratio - 1)
        product *= ratio
    return product


cdef void recurrence_of(double* moments, int size, Recurrence* found) noexcept nogil:
    """From 2 size raw moments, which become central ones."""
    cdef double norm
    cdef int i, r
    found.mass, found.mean, found.centre[0] = moments[0], moments[1] / moments[0], 0
    for i in range(1, 2 * size):
        for r in range(2 * size - 1, i - 1, -1):
            moments[r] -= found.mean * moments[r - 1]
    found.spread[1], found.centre[1] = moments[2] / moments[0], moments[3] / moments[2]
    if size == 3:
        norm = moments[4] - found.centre[1] * moments[3] - found.spread[1] * moments[2]
        found.spread[2] = norm / moments[2]
        found.centre[2] = (
            moments[5] - found.centre[1] * moments[4] - found.spread[1] * moments[3]
        ) / norm - found.centre[1]


cdef bint walk_shape(State* state, const Move* move) noexcept nogil:
    cdef int size = move.order
    cdef double least = state.prior.least_weight, log_shape, jacobian, threshold
    cdef double moments[6]
    cdef const Component* old
    cdef Component* new
    cdef Recurrence before, after
    cdef Proposal proposal
    cdef Trial kept
    if state.k < size:
        return False
    proposal.first = below(state.bits, state.k - size + 1)
    proposal.removed, proposal.added, proposal.scale = size, size, 1
    old, new = state.components + proposal.first, proposal.block
    log_shape = state.spread.log_shape + move.step * normal(state.bits)
    jacobian = move_moments(state, &proposal, exp(-log_shape), moments)
    memset(&before, 0, sizeof(Recurrence))
    after = before
    find_recurrence(old, size, size, &before)
    recurrence_of(moments, size, &after)
    if not (is_wide(&before, size) and is_wide(&after, size)):
        return False
    gauss_rule(&after, size, new)
    if not (is_well_conditioned(old, size, least) & is_well_conditioned(new, size, least)):
        return False
    if not keeps_order(state, &proposal):
        return False
    finish_block(new, size, old, size)
    jacobian *= moment_determinant(old, size) / moment_determinant(new, size)
    threshold = state.log_likelihood - log_prior_ratio(state, &proposal) - log(jacobian)
    begin_trial(state, build_proposed(state, &proposal), &kept)
    return try_shape(state, &kept, log_shape, threshold - exponential(state.bits))
