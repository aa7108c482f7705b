"""One Markov chain: it owns the state, accepts or rejects proposals, and records draws."""

import numpy as np

from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport int64_t, uintptr_t
from libc.string cimport memset

from ratemix._core.birth_death cimport propose_birth_death
from ratemix._core.block_jump cimport propose_block_jump
from ratemix._core.block_walk cimport propose_block_walk
from ratemix._core.gibbs cimport sweep
from ratemix._core.hyperprior cimport update_rate_prior
from ratemix._core.likelihood cimport adopt_if_above, install_proposed, resum
from ratemix._core.rescale cimport rescale
from ratemix._core.split_merge cimport propose_split_merge
from ratemix._core.state cimport (
    MAX_BLOCK, Allocated, Cache, Prior, Proposal, Rows, State, set_concentration, set_rate_prior
)
from ratemix._core.variates cimport bits_of, exponential, uniform
from ratemix._core.vector cimport Component, kernel_named

MOVES = (
    "gibbs", "rate_prior", "birth_death", "split_merge",
    "block_jump_1", "block_jump_2", "block_jump_3",
    "block_walk_1", "block_walk_2", "block_walk_3", "block_walk_4", "block_walk_5",
    "rescale",
)
SUMMARIES = 6  # values per draw, besides its atoms

cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #define CACHE_LINE 0 /* padding would hide a small overrun from the sanitizer */
    #else
    #define CACHE_LINE 64
    #endif
    """
    const int CACHE_LINE


cdef inline bint is_allowed(const Prior* prior, int k) noexcept nogil:
    return prior.log_k[k] > -INFINITY


cdef inline double chance_up(const Prior* prior, int k) noexcept nogil:
    """The paper's b_k: a half, but for the ends of the prior's range."""
    return 0.5 + 0.5 * (is_allowed(prior, k + 1) - is_allowed(prior, k - 1))


cdef inline double effective_k(const State* state) noexcept nogil:
    """k if the weights are equal. A light component that comes and goes hardly changes it."""
    cdef double roots = 0
    cdef int j
    for j in range(state.k):
        roots += sqrt(state.components[j].weight)
    return roots * roots


cdef class Chain:
    """A chain on the given `Rows` and `PriorTables`. Set its position and plan before it runs."""

    def __init__(self, object rows, object prior, object bit_generator, str kernel):
        cdef int move
        self.buffers = []
        self.bit_generator = bit_generator
        self.state.bits = bits_of(bit_generator)
        self.state.kernel = kernel_named(kernel)
        self.attach_rows(rows)
        self.attach_prior(prior)
        self.allocate_workspace()
        self.proposers[BIRTH_DEATH] = propose_birth_death
        self.proposers[SPLIT_MERGE] = propose_split_merge
        for move in range(FIRST_BLOCK_JUMP, FIRST_BLOCK_WALK):
            self.proposers[move] = propose_block_jump
            self.moves[move].order = move - FIRST_BLOCK_JUMP + 1
        for move in range(FIRST_BLOCK_WALK, RESCALE):
            self.proposers[move] = propose_block_walk
            self.moves[move].order = move - FIRST_BLOCK_WALK + 1

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        """Whole cache lines, so that chains on different threads never share one."""
        cdef unsigned char[::1] memory = np.empty(size + 2 * CACHE_LINE, np.uint8)
        self.buffers.append(memory)
        return &memory[-<uintptr_t>&memory[0] & (CACHE_LINE - 1) if CACHE_LINE else 0]

    cdef const double* borrow(self, const double[::1] values) except? NULL:
        self.buffers.append(values)
        return &values[0] if values.shape[0] else NULL

    cdef void attach_rows(self, object rows) except *:
        cdef Rows* own = &self.state.rows
        own.size, own.weighted, own.end = len(rows.count), rows.weighted, rows.end
        own.count = self.borrow(rows.count)
        own.exposure = self.borrow(rows.exposure)
        own.multiplicity = self.borrow(rows.multiplicity)
        own.saturated = self.borrow(rows.saturated)
        own.whole = self.borrow(rows.whole)
        own.fraction = self.borrow(rows.fraction) if rows.fraction.any() else NULL

    cdef void attach_prior(self, object prior) except *:
        cdef Prior* own = &self.state.prior
        own.k_max, own.least_weight = prior.k_max, prior.least_weight
        own.is_process, own.learns_concentration = prior.is_process, prior.learns_concentration
        own.log_k = self.borrow(prior.log_k)
        own.log_labels = self.borrow(prior.log_labels)
        own.k_given_occupied = self.borrow(prior.k_given_occupied.ravel())
        own.learns_shape, own.learns_mean = prior.learns_shape, prior.learns_mean
        own.log_centre = prior.log_centre

    cdef void allocate_workspace(self) except *:
        cdef State* state = &self.state
        cdef Cache* cache = &state.cache
        cdef Py_ssize_t size = state.rows.size, k_max = state.prior.k_max
        cdef int j
        state.components = <Component*>self.allocate(k_max * sizeof(Component))
        state.proposed = <Component*>self.allocate(k_max * sizeof(Component))
        state.groups = <Allocated*>self.allocate(k_max * sizeof(Allocated))
        state.partial_sums = <double*>self.allocate(k_max * sizeof(double))
        cache.total = <double*>self.allocate(4 * size * sizeof(double))
        cache.proposed_total = cache.total + size
        cache.shifted_offset = cache.total + 2 * size
        cache.scratch = cache.total + 3 * size
        # Columns come off a stack, so the memory of those never needed is never touched.
        cache.spares = <int>k_max + MAX_BLOCK
        cache.spare = <double**>self.allocate(cache.spares * sizeof(double*))
        cache.spare[cache.spares - 1] = <double*>self.allocate(cache.spares * size * sizeof(double))
        for j in range(cache.spares - 2, -1, -1):
            cache.spare[j] = cache.spare[j + 1] + size

    def set_position(
        self, const double[:, ::1] components, double log_shape, double log_mean,
        double concentration, const unsigned char[::1] directions, int64_t iteration,
    ) -> None:
        """`components` has a row of weight, rate and log rate for each, by ascending rate."""
        cdef Component* own = self.state.proposed
        cdef int j, k = <int>components.shape[0]
        if not (0 < k <= self.state.prior.k_max and is_allowed(&self.state.prior, k)):
            raise ValueError(f"the prior does not allow a chain with {k} components")
        if components.shape[1] != 3 or directions.shape[0] != MOVE_COUNT:
            raise ValueError("the position of the chain has the wrong shape")
        for j in range(k):
            own[j].weight, own[j].rate = components[j, 0], components[j, 1]
            own[j].log_rate = components[j, 2]
        for j in range(MOVE_COUNT):
            self.moves[j].up = directions[j] != 0
        set_rate_prior(&self.state.prior, log_shape, log_mean)
        set_concentration(&self.state.prior, concentration)
        self.iteration = iteration
        install_proposed(&self.state, k)

    def position(self) -> tuple:
        """The arguments of `set_position` that put a chain where this one is."""
        cdef const Component* own = self.state.components
        cdef int j
        return (
            np.array([(own[j].weight, own[j].rate, own[j].log_rate) for j in range(self.state.k)]),
            self.state.prior.log_shape,
            self.state.prior.log_mean,
            self.state.prior.concentration,
            np.array([self.moves[j].up for j in range(MOVE_COUNT)], np.uint8),
            self.iteration,
        )

    def set_plan(
        self, const double[::1] frequencies, const double[::1] steps, bint classic,
        bint redraws_empties,
    ) -> None:
        """The arrays have a value for each of MOVES."""
        cdef int move
        if frequencies.shape[0] != MOVE_COUNT or steps.shape[0] != MOVE_COUNT:
            raise ValueError("the plan of the chain has the wrong shape")
        for move in range(MOVE_COUNT):
            self.frequencies[move], self.moves[move].step = frequencies[move], steps[move]
        self.classic, self.redraws_empties = classic, redraws_empties

    def stop(self) -> None:
        """Ends `run` after its present move, from another thread. The chain is then of no use."""
        self.is_stopped = True

    def log_likelihood(self) -> float:
        """Of the present position, less the saturated model's."""
        return self.state.log_likelihood

    def take_tallies(self) -> object:
        """For each of MOVES, its tries, acceptances and progress since the last call."""
        cdef Tally tally
        cdef list rows = [(tally.tried, tally.accepted, tally.progress) for tally in self.tallies]
        memset(self.tallies, 0, sizeof(self.tallies))
        return np.array(rows)

    cdef bint propose(self, int move, Proposal* proposal) noexcept nogil:
        return self.proposers[move](&self.state, &self.moves[move], proposal)

    cdef bint attempt(self, int move, double log_choice) noexcept nogil:
        """The Metropolis-Hastings-Green step of every proposal. A NaN ratio rejects."""
        cdef State* state = &self.state
        cdef Proposal proposal
        cdef int k = state.k
        cdef double log_ratio
        if move < FIRST_BLOCK_WALK:
            k += 2 * self.moves[move].up - 1
        if not (is_allowed(&state.prior, k) and self.propose(move, &proposal)):
            return False
        log_ratio = proposal.log_ratio + log_choice
        log_ratio += state.prior.log_k[k] - state.prior.log_k[state.k]
        return adopt_if_above(
            state, &proposal, state.log_likelihood - log_ratio - exponential(state.bits)
        )

    cdef void update(self, int move) noexcept nogil:
        cdef double before = effective_k(&self.state) if self.measures_progress else 0, change
        cdef bint accepted
        if move == SWEEP:
            accepted = sweep(&self.state, self.redraws_empties)
        elif move == RATE_PRIOR:
            accepted = update_rate_prior(&self.state)
        elif move == RESCALE:
            accepted = rescale(&self.state, self.moves[move].step)
        else:
            # Lifting: a jump keeps its direction until a rejection turns it round. The target is
            # the posterior times a fair coin per direction, so the ratio has no b_k or d_k.
            accepted = self.attempt(move, 0)
            self.moves[move].up ^= not accepted
        self.tallies[move].tried += 1
        self.tallies[move].accepted += accepted
        if self.measures_progress and accepted:
            change = effective_k(&self.state) - before
            self.tallies[move].progress += change * change

    cdef void classic_jump(self) noexcept nogil:
        cdef const Prior* prior = &self.state.prior
        cdef int k = self.state.k, move = SPLIT_MERGE
        cdef double up = chance_up(prior, k), choice = 1
        if uniform(self.state.bits) < self.frequencies[BIRTH_DEATH]:
            move = BIRTH_DEATH
        self.moves[move].up = uniform(self.state.bits) < up
        if self.moves[move].up and is_allowed(prior, k + 1):
            choice = (1 - chance_up(prior, k + 1)) / up
        elif not self.moves[move].up and is_allowed(prior, k - 1):
            choice = chance_up(prior, k - 1) / (1 - up)
        self.tallies[move].tried += 1
        self.tallies[move].accepted += self.attempt(move, log(choice))

    cdef void iterate(self) noexcept nogil:
        cdef int move
        cdef int64_t _turn, turns
        for move in range(BIRTH_DEATH if self.classic else MOVE_COUNT):
            turns = <int64_t>((self.iteration + 1) * self.frequencies[move])
            turns -= <int64_t>(self.iteration * self.frequencies[move])
            for _turn in range(turns):
                if self.is_stopped:
                    return
                self.update(move)
        if self.classic and self.frequencies[BIRTH_DEATH] + self.frequencies[SPLIT_MERGE] > 0:
            self.classic_jump()
        self.iteration += 1

    def run(self, int64_t thin, double[:, ::1] summaries, double[:, ::1] atoms) -> tuple:
        """Keeps every thin-th iteration, until either buffer is full or the chain is stopped.

        Each draw gets a row of `summaries`: k, log-likelihood, log shape, log mean, concentration,
        atoms. Each atom gets a row of `atoms`: weight, log rate. Returns the rows used of each.
        """
        cdef State* state = &self.state
        cdef Py_ssize_t draws = 0, used = 0
        cdef int64_t _step
        cdef int j
        if summaries.shape[1] != SUMMARIES or atoms.shape[1] != 2 or state.k == 0:
            raise ValueError("the chain has no position, or its buffers have the wrong shape")
        with nogil:
            while draws < summaries.shape[0] and used + state.prior.k_max <= atoms.shape[0]:
                for _step in range(thin):
                    self.iterate()
                if self.is_stopped:
                    break
                resum(state)
                summaries[draws, 0] = state.occupied if state.prior.is_process else state.k
                summaries[draws, 1] = state.log_likelihood
                summaries[draws, 2] = state.prior.log_shape
                summaries[draws, 3] = state.prior.log_mean
                summaries[draws, 4] = state.prior.concentration
                summaries[draws, 5] = state.k
                for j in range(state.k):
                    atoms[used + j, 0] = state.components[j].weight
                    atoms[used + j, 1] = state.components[j].log_rate
                draws += 1
                used += state.k
        return draws, used
