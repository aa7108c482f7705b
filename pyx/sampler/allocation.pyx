"""Allocates the risks to components, in proportion to w_j f(D_i | rate_j E_i)."""

from ratemix._core.count_ranges cimport draw_claims_in_range
from ratemix._core.state cimport Allocated, Rows, State
from ratemix._core.variates cimport binomial, uniform
from ratemix._core.vector cimport Component


cdef enum:
    FEW_RISKS = 6  # up to here, placing risks one by one beats a binomial per component


cdef inline void place(
    const State* state, Allocated* group, Py_ssize_t i, double risks
) noexcept nogil:
    """Where only a range is known, the claims are drawn, so that the rates stay conjugate."""
    cdef const Rows* rows = &state.rows
    group.risks += risks
    group.claims += risks * rows.count[i]
    group.exposure += risks * rows.exposure[i]
    if rows.highest != NULL and rows.highest[i] > 0 and not state.kind.has_spread:
        group.claims += draw_claims_in_range(
            state.bits, risks, rows.lowest[i], rows.highest[i],
            rows.exposure[i] * state.components[group.component].rate,
        )


cdef void allocate_row(const State* state, Py_ssize_t i, Allocated* groups) noexcept nogil:
    """One multinomial draw, as a binomial for each component, from the last in `order` down."""
    cdef const Component* components = state.components
    cdef const int* order = state.order
    cdef double* below = state.partial_sums
    cdef double left = state.rows.whole[i], total = 0, term, taken, target
    cdef int j, last, chosen
    for j in range(state.k):
        below[j] = total
        total += components[order[j]].weight * components[order[j]].column[i]
    last = state.k - 1
    while last > 0 and left > FEW_RISKS:
        term = components[order[last]].weight * components[order[last]].column[i]
        if term <= below[last]:
            taken = binomial(state.bits, left, term / total)
        else:
            taken = left - binomial(state.bits, left, below[last] / total)
        place(state, groups + order[last], i, taken)
        left -= taken
        total = below[last]
        last -= 1
    if last == 0:
        place(state, groups + order[0], i, left)
        return
    while left > 0:
        target, chosen = uniform(state.bits) * total, last
        while below[chosen] >= target and chosen > 0:
            chosen -= 1
        place(state, groups + order[chosen], i, 1)
        left -= 1


cdef void find_order(const State* state) noexcept nogil:
    """A process's atoms go by weight, so that a row runs out of risks before its light ones."""
    cdef int j, slot
    for j in range(state.k):
        slot = j
        while state.prior.is_process and slot > 0 and (
            state.components[state.order[slot - 1]].weight > state.components[j].weight
        ):
            state.order[slot] = state.order[slot - 1]
            slot -= 1
        state.order[slot] = j


cdef void allocate(const State* state, Allocated* groups) noexcept nogil:
    cdef const Rows* rows = &state.rows
    cdef double* choice = state.cache.scratch
    cdef Py_ssize_t i
    cdef int j
    for j in range(state.k):
        groups[j] = Allocated(0, 0, 0, j)
    find_order(state)
    for i in range(rows.weighted):
        if rows.whole[i] > 0:
            allocate_row(state, i, groups)
    for i in range(rows.weighted, rows.end):
        choice[i] = uniform(state.bits)
    for i in range(rows.end, rows.size):
        choice[i] = 0
    state.kernel.choose(
        rows.weighted, rows.size, state.k, state.components, state.cache.total, choice
    )
    for i in range(rows.weighted, rows.end):
        place(state, groups + <int>choice[i], i, 1)
