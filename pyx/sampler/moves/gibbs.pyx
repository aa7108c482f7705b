"""The Gibbs sweep: allocations, then rates and weights, and if asked the empty components.

    z_i          ~ categorical, in proportion to w_j f(D_i | rate_j E_i)
    k | t in use ~ P(k) k! / (k - t)! Gamma(k concentration) / Gamma(k concentration + n)
    rate_j       ~ Gamma(shape + claims_j, prior rate + exposure_j)
    w            ~ Dirichlet(concentration + risks_j)

Drawing the rates freely and sorting them has the same target as the paper's truncated draws.
Classes with a spread are not conjugate, so those that hold a risk keep their rates.
"""

from libc.math cimport INFINITY, exp

from ratemix._core.allocation cimport allocate, keep_occupied
from ratemix._core.density cimport draw_rate
from ratemix._core.likelihood cimport install_proposed
from ratemix._core.process cimport draw_process
from ratemix._core.state cimport Allocated, Move, Prior, Rows, State
from ratemix._core.variates cimport exponential, gamma, log_of_gamma, uniform
from ratemix._core.vector cimport Component


cdef int redraw_empties(const State* state, Allocated* groups) noexcept nogil:
    """Keeps the occupied groups, adds a fresh number of empty ones, and returns the new k."""
    cdef const Prior* prior = &state.prior
    cdef const double* probability
    cdef double left = uniform(state.bits)
    cdef int j, k = state.k, occupied = keep_occupied(groups, state.k)
    probability = prior.k_given_occupied + occupied * (prior.k_max + 1)
    for j in range(occupied, prior.k_max + 1):
        left -= probability[j]
        if left < 0:
            k = j
            break
    for j in range(occupied, k):
        groups[j].risks = groups[j].claims = groups[j].exposure = 0
    return k


cdef void draw_weights(const State* state, const Allocated* groups, int k) noexcept nogil:
    cdef Component* drawn = state.proposed
    cdef double concentration = state.prior.concentration, top = -INFINITY, total = 0
    cdef int j
    if concentration >= 1:
        for j in range(k):
            drawn[j].weight = gamma(state.bits, concentration + groups[j].risks)
    else:  # in logs, or all of them might underflow
        for j in range(k):
            drawn[j].weight = log_of_gamma(state.bits, concentration + groups[j].risks)
            top = max(top, drawn[j].weight)
        for j in range(k):
            drawn[j].weight = exp(drawn[j].weight - top)
    for j in range(k):
        total += drawn[j].weight
    for j in range(k):
        drawn[j].weight /= total


cdef void draw_sorted_rates(const State* state, const Allocated* groups, int k) noexcept nogil:
    cdef Component* drawn = state.proposed
    cdef Component component
    cdef int j, slot
    for j in range(k):
        component = drawn[j]
        if state.kind.has_spread and groups[j].risks > 0:
            component.rate = state.components[groups[j].component].rate
            component.log_rate = state.components[groups[j].component].log_rate
        else:
            draw_rate(
                state.bits, state.prior.shape + groups[j].claims,
                state.prior.rate + groups[j].exposure, &component,
            )
        slot = j
        while slot > 0 and drawn[slot - 1].log_rate > component.log_rate:
            drawn[slot] = drawn[slot - 1]
            slot -= 1
        drawn[slot] = component


cdef double fractional_log_likelihood(const State* state) noexcept nogil:
    cdef const Rows* rows = &state.rows
    cdef double total = state.kernel.log_sum(
        rows.weighted, rows.weighted, rows.fraction, state.cache.total
    )
    cdef Py_ssize_t i
    for i in range(rows.weighted):
        total += rows.fraction[i] * (state.cache.offset[i] - rows.saturated[i])
    return total


cdef bint sweep(State* state, const Move* move) noexcept nogil:
    """Returns whether the chain moved, which it always does on whole multiplicities.

    Quadrature rows have fractional ones. The sweep is reversible under the posterior of the
    rounded rows, so it serves as a proposal, and the likelihood of the fractions decides.
    """
    cdef Allocated* groups = state.groups
    cdef int k, old_k = state.k
    cdef double threshold = 0
    cdef Prior old_prior = state.prior
    if state.rows.fraction != NULL:
        threshold = fractional_log_likelihood(state) - exponential(state.bits)
    allocate(state, groups)
    if state.prior.is_process:
        k = draw_process(state, groups)
    else:
        k = redraw_empties(state, groups) if move.redraws_empties else state.k
        draw_weights(state, groups, k)
        draw_sorted_rates(state, groups, k)
    install_proposed(state, k)
    if state.rows.fraction == NULL or fractional_log_likelihood(state) > threshold:
        return True
    install_proposed(state, old_k)
    state.prior = old_prior
    return False
