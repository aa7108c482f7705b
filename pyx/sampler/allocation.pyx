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
    """One multinomial draw, as a binomial for each component from the top down."""
    cdef const Component* components = state.components
    cdef double* below = state.partial_sums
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
        place(state, groups + last, i, taken)
        left -= taken
        total = below[last]
        last -= 1
    if last == 0:
        place(state, groups, i, left)
        return
    while left > 0:
        target, chosen = uniform(state.bits) * total, 0
        for j in range(1, last + 1):
            chosen += below[j] < target
        place(state, groups + chosen, i, 1)
        left -= 1


cdef void allocate(const State* state, Allocated* groups) noexcept nogil:
    cdef const Rows* rows = &state.rows
    cdef double* choice = state.cache.scratch
    cdef Py_ssize_t i
    cdef int j
    for j in range(state.k):
        groups[j] = Allocated(0, 0, 0, j)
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
