"""Points a chain's state at the arrays of its rows, prior and tariff, and gives it room to work."""

import numpy as np

from ratemix._core.buffers cimport Buffers
from ratemix._core.columns cimport column_kind
from ratemix._core.state cimport MAX_BLOCK, Allocated, Cache, Prior, Rows, State
from ratemix._core.tariff cimport WORK_VECTORS, Observations, Quadratic, Surrogate, Tariff, Term
from ratemix._core.vector cimport KERNEL_PAD, Component


cdef void attach_rows(State* state, Buffers buffers, object rows) except *:
    cdef Rows* own = &state.rows
    own.size, own.weighted, own.end = len(rows.count), rows.weighted, rows.end
    own.count, own.exposure = buffers.floats(rows.count), buffers.floats(rows.exposure)
    own.multiplicity = buffers.floats(rows.multiplicity)
    own.saturated, own.whole = buffers.floats(rows.saturated), buffers.floats(rows.whole)
    own.fraction = buffers.floats(rows.fraction) if rows.fraction.any() else NULL
    own.lowest, own.highest = buffers.floats(rows.lowest), buffers.floats(rows.highest)
    own.cells = own.size
    if rows.panel is not None:
        attach_panel(state, buffers, rows.panel)


cdef void attach_panel(State* state, Buffers buffers, object panel) except *:
    cdef Rows* rows = &state.rows
    rows.cells, rows.panel.blocks = len(panel.count), len(panel.first_step) - 1
    rows.panel.first_step = buffers.integers(panel.first_step)
    rows.panel.most, rows.panel.count = buffers.floats(panel.most), buffers.floats(panel.count)
    rows.panel.exposure = buffers.floats(panel.exposure)
    if panel.gaps.tolist() != [1]:
        rows.gaps, rows.distinct_gaps = buffers.floats(panel.gaps), len(panel.gaps)
        rows.gap_of_cell = buffers.integers(panel.gap_of_cell)
        rows.panel.carry = state.spread.carry = buffers.zeros(rows.cells + rows.distinct_gaps)
    state.tariff.filter_work = buffers.zeros(2 * KERNEL_PAD * np.diff(panel.first_step).max())


cdef void attach_prior(State* state, Buffers buffers, object prior) except *:
    cdef Prior* own = &state.prior
    own.k_max, own.least_weight = prior.k_max, prior.least_weight
    own.is_process, own.learns_concentration = prior.is_process, prior.learns_concentration
    own.log_k, own.log_labels = buffers.floats(prior.log_k), buffers.floats(prior.log_labels)
    own.k_given_occupied = buffers.floats(prior.k_given_occupied.ravel())
    own.learns_shape, own.learns_mean = prior.learns_shape, prior.learns_mean
    own.log_centre = prior.log_centre
    if prior.spread is not None:
        state.spread.log_shape_centre = prior.spread.log_shape_centre
        state.spread.log_shape_sd = prior.spread.log_shape_sd


cdef void attach_terms(Tariff* own, Buffers buffers, object terms) except *:
    own.size, own.terms = len(terms.given_sd), len(terms.table) - 1
    own.term = <const Term*>buffers.integers(terms.table.ravel())
    own.basis, own.shares = buffers.floats(terms.basis), buffers.floats(terms.shares)
    own.given_sd = buffers.floats(terms.given_sd)
    own.log_sd = buffers.zeros(own.terms + own.size)
    own.coefficients = own.log_sd + own.terms
    own.precision = buffers.zeros(own.size + 1)
    own.work = buffers.zeros(WORK_VECTORS * (own.size + own.terms + 1))
    own.effects, own.slopes = buffers.zeros(len(terms.shares)), buffers.zeros(len(terms.shares))


cdef void attach_observations(State* state, Buffers buffers, object packed) except *:
    cdef Tariff* tariff = &state.tariff
    cdef Observations* own = &tariff.observations
    own.size, own.terms = packed.point.shape
    own.numeric_terms = packed.fraction.shape[1]
    own.point = buffers.short_integers(packed.point.ravel())
    own.fraction = buffers.floats(packed.fraction.ravel())
    own.exposure = buffers.floats(packed.exposure)
    tariff.cell = buffers.short_integers(packed.cell)
    tariff.claims_at_points = buffers.floats(packed.claims_at_points)
    tariff.claims_in_cells = buffers.floats(packed.claims_in_cells)
    tariff.cell_constant = packed.cell_constant
    tariff.expected = buffers.zeros(own.size + KERNEL_PAD)
    tariff.cell_expected = buffers.zeros(state.rows.cells)
    tariff.cell_exposure = buffers.zeros(state.rows.cells)
    if state.rows.panel.blocks:
        state.rows.panel.exposure = tariff.cell_exposure
    else:
        state.rows.exposure = tariff.cell_exposure
        state.rows.saturated = tariff.saturated = buffers.zeros(state.rows.size)


cdef void attach_quadratic(Quadratic* own, Buffers buffers, object quadratic) except *:
    own.size, own.dense = len(quadratic.order), len(quadratic.curvature)
    own.order = buffers.integers(quadratic.order)
    own.place = buffers.integers(np.argsort(quadratic.order).astype(np.int64))
    own.curvature = buffers.floats(quadratic.curvature.ravel())
    own.diagonal = buffers.floats(quadratic.diagonal)
    own.fixed_pull = buffers.floats(quadratic.pull)
    own.pull, own.root = buffers.zeros(own.size), buffers.zeros(own.size)
    own.factor = buffers.zeros(own.dense * own.dense)


cdef void attach_surrogate(State* state, Buffers buffers, object tariff) except *:
    cdef Surrogate* own = &state.tariff.surrogate
    own.centre, own.multiplicity = buffers.floats(tariff.centre), state.rows.multiplicity
    own.sensitivity = buffers.floats(tariff.sensitivity.ravel())
    state.rows.multiplicity = own.own_multiplicity = buffers.zeros(state.rows.size)
    state.rows.fraction = own.own_fraction = buffers.zeros(state.rows.size)


cdef void allocate_workspace(State* state, Buffers buffers) except *:
    cdef Cache* cache = &state.cache
    cdef Py_ssize_t size = state.rows.size, k_max = state.prior.k_max
    cdef bint has_trials = state.kind.has_spread or state.tariff.size > 0
    cdef int j
    state.components = <Component*>buffers.allocate(k_max * sizeof(Component))
    state.proposed = <Component*>buffers.allocate(k_max * sizeof(Component))
    state.groups = <Allocated*>buffers.allocate(k_max * sizeof(Allocated))
    state.partial_sums = <double*>buffers.allocate(k_max * sizeof(double))
    state.order = <int*>buffers.allocate(k_max * sizeof(int))
    cache.total = <double*>buffers.allocate(7 * size * sizeof(double))
    cache.proposed_total = cache.total + size
    cache.shifted_offset = cache.total + 2 * size
    cache.scratch = cache.total + 3 * size
    cache.logs = cache.total + 4 * size
    cache.kept_total = cache.total + 5 * size
    cache.kept_offset = cache.total + 6 * size
    # Columns come off a stack, so the memory of those never needed is never touched.
    cache.spares = <int>k_max * (1 + has_trials) + MAX_BLOCK
    cache.spare = <double**>buffers.allocate(cache.spares * sizeof(double*))
    cache.spare[cache.spares - 1] = <double*>buffers.allocate(cache.spares * size * sizeof(double))
    for j in range(cache.spares - 2, -1, -1):
        cache.spare[j] = cache.spare[j + 1] + size


cdef void attach(State* state, Buffers buffers, object rows, object prior, object tariff) except *:
    """For a `PackedRows`, a `PriorTables`, and a `PackedTariff` or None."""
    state.kind = column_kind(rows.kind)
    attach_rows(state, buffers, rows)
    attach_prior(state, buffers, prior)
    if tariff is not None:
        attach_terms(&state.tariff, buffers, tariff.terms)
        if tariff.quadratic is not None:
            attach_quadratic(&state.tariff.quadratic, buffers, tariff.quadratic)
        if tariff.observations is not None:
            attach_observations(state, buffers, tariff.observations)
        else:
            attach_surrogate(state, buffers, tariff)
    allocate_workspace(state, buffers)
