"""The marginal likelihood, from a cached column per component.

Totals are only ever built by adding columns, since subtracting one cancels. Columns saturate
instead of underflowing, so a cached likelihood is never too low and may reject by itself. It may
accept only if no total comes near that floor; otherwise the rows are rescaled and it is redone.
"""

from libc.math cimport INFINITY, log

from ratemix._core.columns cimport class_free_terms, fill_column, raise_offset, set_persistence
from ratemix._core.state cimport Cache, Proposal, Rows, State
from ratemix._core.vector cimport Component

# The floor of a column, exp(-640) or 1e-278, is lost in the rounding of a total above this.
cdef double SMALLEST_TOTAL = 1e-250
cdef double LARGEST_COLUMN = 1e277


cdef inline double log_sum(const State* state, const double* total) noexcept nogil:
    cdef const Rows* rows = &state.rows
    return state.kernel.log_sum(rows.size, rows.weighted, rows.multiplicity, total)


cdef inline bint is_clear_of_floor(const State* state, const double* total) noexcept nogil:
    return state.kernel.within(state.rows.size, total, SMALLEST_TOTAL, INFINITY)


cdef double find_offsets(
    const State* state, const Component* components, int k, double* offset
) noexcept nogil:
    """Sets each row's offset to its largest term, and returns the shift that this makes."""
    cdef const Rows* rows = &state.rows
    cdef double shift = 0
    cdef Py_ssize_t i
    cdef int j
    for i in range(rows.size):
        offset[i] = -INFINITY
    for j in range(k):
        raise_offset(state, components + j, log(max(components[j].weight, SMALLEST_TOTAL)), offset)
    for i in range(rows.size):
        shift += rows.multiplicity[i] * (offset[i] - rows.saturated[i])
    return shift


cdef void fill_cache(State* state, const double* offset, double shift) noexcept nogil:
    cdef int j
    state.cache.offset, state.cache.shift = offset, shift
    for j in range(state.k):
        fill_column(state, offset, state.components + j)
    state.kernel.combine(state.rows.size, state.k, state.components, state.cache.total)


cdef void refresh(State* state) noexcept nogil:
    """Rebuilds the cache from the parameters alone."""
    cdef Cache* cache = &state.cache
    cdef double shift
    fill_cache(state, state.rows.saturated, 0)
    if not is_clear_of_floor(state, cache.total):
        shift = find_offsets(state, state.components, state.k, cache.shifted_offset)
        fill_cache(state, cache.shifted_offset, shift)
    cache.class_free = state.tariff.log_likelihood + class_free_terms(state, NULL)
    state.log_likelihood = cache.class_free + cache.shift + log_sum(state, cache.total)


cdef void resum(State* state) noexcept nogil:
    """Gives the cache the very bits that `refresh` would, so that a run can be resumed exactly."""
    if state.cache.offset != state.rows.saturated:
        refresh(state)
        return
    state.kernel.combine(state.rows.size, state.k, state.components, state.cache.total)
    state.log_likelihood = state.cache.class_free + log_sum(state, state.cache.total)


cdef void row_log_likelihoods(const State* state, double* out) noexcept nogil:
    """Of one risk of each row, less the saturated model's."""
    cdef Py_ssize_t i
    state.kernel.log(state.rows.size, state.cache.total, out)
    for i in range(state.rows.size):
        out[i] += state.cache.offset[i] - state.rows.saturated[i]
    class_free_terms(state, out)


cdef inline void release_columns(Cache* cache, const Component* owners, int size) noexcept nogil:
    cdef int j
    for j in range(size):
        cache.spare[cache.spares + j] = owners[j].column
    cache.spares += size


cdef inline void take_columns(State* state) noexcept nogil:
    cdef int j
    for j in range(state.k):
        state.cache.spares -= 1
        state.components[j].column = state.cache.spare[state.cache.spares]


cdef void install_proposed(State* state, int k) noexcept nogil:
    """Swaps the components with the first k proposed ones, whose columns are yet to be filled."""
    cdef double least_weight = state.prior.least_weight
    release_columns(&state.cache, state.components, state.k)
    state.components, state.proposed, state.k = state.proposed, state.components, k
    state.dust = 0
    if state.prior.is_process:
        while state.dust < k and state.components[k - 1 - state.dust].weight <= least_weight:
            state.dust += 1
    take_columns(state)
    refresh(state)


cdef void begin_trial(State* state, int k, Trial* old) noexcept nogil:
    """Goes to the first k proposed components, and keeps the old ones with their cache.

    The caller may now change the other parameters too, and must call `refresh`.
    """
    cdef Cache* cache = &state.cache
    old[0] = Trial(state.k, state.log_likelihood, state.spread, state.cache)
    state.components, state.proposed, state.k = state.proposed, state.components, k
    cache.total, cache.kept_total = cache.kept_total, cache.total
    cache.shifted_offset, cache.kept_offset = cache.kept_offset, cache.shifted_offset
    take_columns(state)


cdef void begin_trial_in_place(State* state, Trial* old) noexcept nogil:
    """A trial that starts with the same components."""
    cdef int j
    for j in range(state.k):
        state.proposed[j] = state.components[j]
    begin_trial(state, state.k, old)


cdef bint end_trial(State* state, const Trial* old, bint accepts) noexcept nogil:
    """Stays, or goes back but for the tariff, which the caller restores. Returns `accepts`."""
    if accepts:
        release_columns(&state.cache, state.proposed, old.k)
        return True
    if state.spread.persistence != old.spread.persistence:
        set_persistence(state, old.spread.persistence)
    state.components, state.proposed, state.k = state.proposed, state.components, old.k
    state.log_likelihood, state.spread, state.cache = old.log_likelihood, old.spread, old.cache
    return False


cdef int build_proposed(State* state, const Proposal* proposal) noexcept nogil:
    """Writes out the mixture that a proposal leads to, and returns its k."""
    cdef Component* proposed = state.proposed
    cdef int j, growth = proposal.added - proposal.removed
    for j in range(proposal.first):
        proposed[j] = state.components[j]
        proposed[j].weight = state.components[j].weight * proposal.scale
    for j in range(proposal.added):
        proposed[proposal.first + j] = proposal.block[j]
    for j in range(proposal.first + proposal.removed, state.k):
        proposed[j + growth] = state.components[j]
        proposed[j + growth].weight = state.components[j].weight * proposal.scale
    return state.k + growth


cdef double rescaled_log_likelihood(State* state, int k) noexcept nogil:
    """Of the proposed mixture, under offsets of its own. It leaves the cache as it is."""
    cdef Cache* cache = &state.cache
    cdef double shift = find_offsets(state, state.proposed, k, cache.scratch)
    cdef Component pair[2]
    cdef int j
    pair[0].weight, pair[0].column = 1, cache.proposed_total
    for j in range(k):
        pair[1] = state.proposed[j]
        pair[1].column = cache.spare[cache.spares - 1]
        fill_column(state, cache.scratch, &pair[1])
        if j == 0:
            state.kernel.combine(state.rows.size, 1, &pair[1], cache.proposed_total)
        else:
            state.kernel.combine(state.rows.size, 2, pair, cache.proposed_total)
    return cache.class_free + shift + log_sum(state, cache.proposed_total)


cdef bint adopt_if_above(State* state, Proposal* proposal, double threshold) noexcept nogil:
    """Moves to the proposal if its log-likelihood exceeds the threshold. A NaN does not."""
    cdef Cache* cache = &state.cache
    cdef Component pair[2]
    cdef bint overflowed = False
    cdef double log_likelihood
    cdef int j, k
    for j in range(proposal.added):
        proposal.block[j].column = cache.spare[cache.spares - 1 - j]
        fill_column(state, cache.offset, &proposal.block[j])
        if cache.offset != state.rows.saturated:
            overflowed |= not state.kernel.within(
                state.rows.size, proposal.block[j].column, 0, LARGEST_COLUMN
            )
    k = build_proposed(state, proposal)
    if proposal.removed == 0:
        pair[0].weight, pair[0].column, pair[1] = proposal.scale, cache.total, proposal.block[0]
        state.kernel.combine(state.rows.size, 2, pair, cache.proposed_total)
    else:
        state.kernel.combine(state.rows.size, k, state.proposed, cache.proposed_total)
    log_likelihood = cache.class_free + cache.shift + log_sum(state, cache.proposed_total)
    if not (overflowed or log_likelihood > threshold):
        return False

    if overflowed or not is_clear_of_floor(state, cache.proposed_total):
        if not rescaled_log_likelihood(state, k) > threshold:
            return False
        install_proposed(state, k)
        return True

    cache.spares -= proposal.added
    release_columns(cache, state.components + proposal.first, proposal.removed)
    state.components, state.proposed, state.k = state.proposed, state.components, k
    cache.total, cache.proposed_total = cache.proposed_total, cache.total
    state.log_likelihood = log_likelihood
    return True
