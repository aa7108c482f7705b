"""A class's column: the probability of each row given that class. Models differ in this alone.

A kind of column has two functions. `logs` writes the log of each row's probability, less terms
that no class changes. `add_expected` adds to each cell a share of its *expected* claims: its count
less the derivative of that log in its log exposure, from which the tariff gets its gradient.
"""

from libc.math cimport log1p, pow
from libc.string cimport memset

from ratemix._core.count_ranges cimport InRange, count_in_range
from ratemix._core.special cimport beyond_stirling
from ratemix._core.state cimport ColumnKind, Rows, State
from ratemix._core.vector cimport Component


cdef inline bint is_range(const Rows* rows, Py_ssize_t i) noexcept nogil:
    return rows.highest != NULL and rows.highest[i] > 0


cdef inline double inverse_shape_of(const State* state) noexcept nogil:
    return 1 / state.spread.shape if state.kind.has_spread else 0


cdef inline InRange range_of(const State* state, Py_ssize_t i, double rate) noexcept nogil:
    cdef const Rows* rows = &state.rows
    return count_in_range(
        rows.lowest[i], rows.highest[i], rate * rows.exposure[i], inverse_shape_of(state)
    )


cdef void write_ranges(const State* state, double rate, double* logs) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(state.rows.size if state.rows.highest != NULL else 0):
        if is_range(&state.rows, i):
            logs[i] = range_of(state, i, rate).log_probability


cdef void point_logs(const State* state, const Component* component, double* logs) noexcept nogil:
    cdef const Rows* rows = &state.rows
    cdef Py_ssize_t i
    for i in range(rows.size):
        logs[i] = -1e308
    state.kernel.raise_offset(rows.size, rows.count, rows.exposure, component, 0, logs)
    write_ranges(state, component.rate, logs)


cdef void spread_logs(const State* state, const Component* component, double* logs) noexcept nogil:
    cdef const Rows* rows = &state.rows
    state.kernel.spread_logs(
        rows.size, rows.count, rows.exposure, component, state.spread.shape, logs
    )
    write_ranges(state, component.rate, logs)


cdef void add_steady_expected(
    const State* state, const Component* component, const double* share, double* expected
) noexcept nogil:
    """Without drift, this is the exposure times the posterior mean of the rate."""
    cdef const Rows* rows = &state.rows
    cdef double inverse_shape = inverse_shape_of(state), rate = component.rate, mean, count
    cdef Py_ssize_t i
    if rows.highest == NULL:
        for i in range(rows.size):
            mean = rate * rows.exposure[i]
            expected[i] += (
                share[i] * mean * (1 + rows.count[i] * inverse_shape) / (1 + mean * inverse_shape)
            )
        return
    for i in range(rows.size):
        mean = rate * rows.exposure[i]
        count = range_of(state, i, rate).mean if is_range(rows, i) else rows.count[i]
        expected[i] += share[i] * (rows.count[i] - (count - mean) / (1 + mean * inverse_shape))


cdef void drift_logs(const State* state, const Component* component, double* logs) noexcept nogil:
    state.kernel.drift_logs(
        &state.rows.panel, component.rate, state.spread.shape, state.spread.persistence, logs
    )


cdef void add_drift_expected(
    const State* state, const Component* component, const double* share, double* expected
) noexcept nogil:
    state.kernel.drift_expected(
        &state.rows.panel, component.rate, state.spread.shape, state.spread.persistence, share,
        state.tariff.filter_work, expected,
    )


cdef ColumnKind kinds[4]
cdef list names = []


cdef void register(str name, ColumnKind kind) except *:
    kinds[len(names)] = kind
    names.append(name)


register("points", ColumnKind(point_logs, add_steady_expected, False, True))
register("points with ranges", ColumnKind(point_logs, add_steady_expected, False, False))
register("spread", ColumnKind(spread_logs, add_steady_expected, True, False))
register("drift", ColumnKind(drift_logs, add_drift_expected, True, False))


cdef const ColumnKind* column_kind(str name) except NULL:
    return &kinds[<int>names.index(name)]


cdef void raise_offset(
    const State* state, const Component* component, double log_weight, double* offset
) noexcept nogil:
    """Raises each row's offset to the log of the weighted column, where that is higher."""
    cdef const Rows* rows = &state.rows
    cdef Py_ssize_t i
    if state.kind.is_fused:
        state.kernel.raise_offset(
            rows.size, rows.count, rows.exposure, component, log_weight, offset
        )
        return
    state.kind.logs(state, component, state.cache.logs)
    for i in range(rows.size):
        offset[i] = max(offset[i], state.cache.logs[i] + log_weight)


cdef double class_free_terms(const State* state, double* by_row) noexcept nogil:
    """The sum of what `spread_logs` leaves out. Each row's term is added to `by_row`, if given.

    It is the log of a count's negative binomial over its Poisson probability, both with that count
    as their mean. Rows come sorted by count, so there are few to work out.
    """
    cdef const Rows* rows = &state.rows
    cdef double shape = state.spread.shape, count = 0, term = 0, total = 0, of_shape
    cdef Py_ssize_t i
    if not state.kind.has_spread or rows.panel.blocks:
        return 0
    of_shape = beyond_stirling(shape)
    for i in range(rows.size):
        if rows.count[i] != count:
            count = rows.count[i]
            term = beyond_stirling(shape + count) - of_shape - 0.5 * log1p(count / shape)
        total += rows.multiplicity[i] * term
        if by_row != NULL:
            by_row[i] += term
    return total


cdef void find_expected(const State* state, double* expected) noexcept nogil:
    """Each cell's expected claims over all classes, times its row's multiplicity."""
    cdef const Rows* rows = &state.rows
    cdef const Component* component
    cdef double* share = state.cache.logs
    cdef double* scale = state.cache.scratch
    cdef Py_ssize_t i
    cdef int j
    memset(expected, 0, rows.cells * sizeof(double))
    for i in range(rows.size):
        scale[i] = rows.multiplicity[i] / state.cache.total[i]
    for j in range(state.k):
        component = state.components + j
        for i in range(rows.size):
            share[i] = scale[i] * (component.weight * component.column[i])
        state.kind.add_expected(state, component, share, expected)


cdef void set_persistence(State* state, double persistence) noexcept nogil:
    cdef const Rows* rows = &state.rows
    cdef double* powers
    cdef Py_ssize_t i
    state.spread.persistence = persistence
    if rows.panel.carry == NULL:
        return
    powers = state.spread.carry + rows.cells
    for i in range(rows.distinct_gaps):
        powers[i] = pow(persistence, rows.gaps[i])
    for i in range(rows.cells):
        state.spread.carry[i] = powers[rows.gap_of_cell[i]]
