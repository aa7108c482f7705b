from ratemix._core.state cimport ColumnKind, State
from ratemix._core.vector cimport Component


cdef const ColumnKind* column_kind(str name) except NULL
cdef void raise_offset(
    const State* state, const Component* component, double log_weight, double* offset
) noexcept nogil
cdef double class_free_terms(const State* state, double* by_row) noexcept nogil
cdef void find_expected(const State* state, double* expected) noexcept nogil
cdef void set_persistence(State* state, double persistence) noexcept nogil


cdef inline void fill_column(
    const State* state, const double* offset, const Component* component
) noexcept nogil:
    """The class's likelihood of each row, over exp(offset)."""
    if state.kind.is_fused:
        state.kernel.fill_column(
            state.rows.size, state.rows.count, state.rows.exposure, offset, component
        )
    else:
        state.kind.logs(state, component, state.cache.logs)
        state.kernel.exp_less(state.rows.size, state.cache.logs, offset, component.column)
