"""The Gibbs sweep: allocations, then rates and weights, and if asked the empty components.

    z_i          ~ categorical, in proportion to w_j f(D_i | rate_j E_i)
    k | t in use ~ P(k) k! / (k - t)! Gamma(k concentration) / Gamma(k concentration + n)
    rate_j       ~ Gamma(shape + claims_j, prior rate + exposure_j)
    w            ~ Dirichlet(concentration + risks_j)

Drawing the rates freely and sorting them has the same target as the paper's truncated draws.
"""

from libc.math cimport INFINITY, exp

from ratemix._core.density cimport draw_rate
from ratemix._core.likelihood cimport install_proposed
from ratemix._core.state cimport Prior, Rows, State
from ratemix._core.variates cimport binomial, exponential, gamma, log_of_gamma, uniform
from ratemix._core.vector cimport Component


cdef struct Allocated:
    double risks
    double claims
    double exposure


cdef enum:
    FEW_RISKS = 6  # up to here, placing risks one by one beats a binomial per component


cdef inline void place(Allocated* group, const Rows* rows, Py_ssize_t i, double risks) noexcept nogil:
    group.risks += risks
    group.claims += risks * rows.count[i]
    group.exposure += risks * rows.exposure[i]


cdef void allocate_weighted_row(const State* state, Py_ssize_t i, Allocated* groups) noexcept nogil:
    """One multinomial draw, as a binomial for each component from the top down."""
    cdef const Component* components = state.components
    cdef double* below = state.statistics + 3 * state.prior.k_max
    cdef double left = state.rows.whole[i], total = 0, term, taken, target
    cdef int j, last, chosen
    for j in range(state.k):
        below[j] = total
        total += components[j].weight * components[j].column[i]
    last = state.k - 1
    while last > 0 and left > FEW_RISKS:
        term = components[last].weight * components[last].column[i]
        if term <= below[last]:
            taken = binomial(state.bits, left, term / total)
        else:
            taken = left - binomial(state.bits, left, below[last] / total)
        place(groups + last, &state.rows, i, taken)
        left -= taken
        total = below[last]
        last -= 1
    if last == 0:
        place(groups, &state.rows, i, left)
        return
    while left > 0:
        target, chosen = uniform(state.bits) * total, 0
        for j in range(1, last + 1):
            chosen += below[j] < target
        place(groups + chosen, &state.rows, i, 1)
        left -= 1


cdef void allocate(const State* state, Allocated* groups) noexcept nogil:
    cdef const Rows* rows = &state.rows
    cdef double* choice = state.cache.scratch
    cdef Py_ssize_t i
    cdef int j
    for j in range(state.k):
        groups[j].risks = groups[j].claims = groups[j].exposure = 0
    for i in range(rows.weighted):
        if rows.whole[i] > 0:
            allocate_weighted_row(state, i, groups)
    for i in range(rows.weighted, rows.end):
        choice[i] = uniform(state.bits)
    for i in range(rows.end, rows.size):
        choice[i] = 0
    state.kernel.choose(
        rows.weighted, rows.size, state.k, state.components, state.cache.total, choice
    )
    for i in range(rows.weighted, rows.end):
        place(groups + <int>choice[i], rows, i, 1)


cdef int redraw_empties(const State* state, Allocated* groups) noexcept nogil:
    """Keeps the occupied groups, adds a fresh number of empty ones, and returns the new k."""
    cdef const Prior* prior = &state.prior
    cdef const double* probability
    cdef double left = uniform(state.bits)
    cdef int j, k = state.k, occupied = 0
    for j in range(state.k):
        groups[occupied] = groups[j]
        occupied += groups[j].risks > 0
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


cdef bint sweep(State* state, bint redraws_empties) noexcept nogil:
    """Returns whether the chain moved, which it always does on whole multiplicities.

    Quadrature rows have fractional ones. The sweep is reversible under the posterior of the
    rounded rows, so it serves as a proposal, and the likelihood of the fractions decides.
    """
    cdef Allocated* groups = <Allocated*>state.statistics
    cdef int old_k = state.k, k = state.k
    cdef double threshold = 0
    if state.rows.fraction != NULL:
        threshold = fractional_log_likelihood(state) - exponential(state.bits)
    allocate(state, groups)
    if redraws_empties:
        k = redraw_empties(state, groups)
    draw_weights(state, groups, k)
    draw_sorted_rates(state, groups, k)
    install_proposed(state, k)
    if state.rows.fraction == NULL or fractional_log_likelihood(state) > threshold:
        return True
    install_proposed(state, old_k)
    return False
