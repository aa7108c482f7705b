"""One Markov chain: it owns the state, accepts or rejects proposals, and records draws."""

import numpy as np

from libc.math cimport INFINITY, exp, log, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy, memset

from ratemix._core.attachment cimport attach
from ratemix._core.buffers cimport Buffers
from ratemix._core.columns cimport set_persistence
from ratemix._core.design cimport apply_coefficients, apply_sds
from ratemix._core.likelihood cimport adopt_if_above, build_proposed, install_proposed, resum
from ratemix._core.registry cimport birth_death, move_count, registered, split_merge
from ratemix._core.spread_steps cimport adopt_with_traded_shape
from ratemix._core.state cimport Prior, Proposal, State, set_concentration, set_rate_prior
from ratemix._core.tariff cimport Tariff
from ratemix._core.variates cimport bits_of, exponential, uniform
from ratemix._core.vector cimport Component, kernel_named

SUMMARIES = 6  # values per draw, besides its atoms and its further parameters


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
    """A chain on a `PackedRows`, a `PriorTables` and any `PackedTariff`.

    Set its position and plan before it runs. Its *further* parameters are, with a spread, the log
    shape and the persistence; then, with a tariff, each term's log sd and the coefficients.
    """

    def __init__(self, object rows, object prior, object bit_generator, str kernel, object tariff):
        cdef int move
        self.buffers, self.span = Buffers(), 1
        self.bit_generator = bit_generator
        self.state.bits = bits_of(bit_generator)
        self.state.kernel = kernel_named(kernel)
        attach(&self.state, self.buffers, rows, prior, tariff)
        for move in range(move_count):
            self.moves[move].order = registered[move].order

    cdef Py_ssize_t further_size(self) noexcept nogil:
        return 2 * self.state.kind.has_spread + self.state.tariff.terms + self.state.tariff.size

    cdef void write_further(self, double* out) noexcept nogil:
        cdef const Tariff* tariff = &self.state.tariff
        if self.state.kind.has_spread:
            out[0], out[1] = self.state.spread.log_shape, self.state.spread.persistence
            out += 2
        if tariff.size:
            memcpy(out, tariff.log_sd, (tariff.terms + tariff.size) * sizeof(double))

    cdef void set_further(self, const double* values) noexcept nogil:
        cdef State* state = &self.state
        cdef Tariff* tariff = &state.tariff
        cdef bint is_new
        if state.kind.has_spread:
            state.spread.log_shape, state.spread.shape = values[0], exp(values[0])
            set_persistence(state, values[1])
            values += 2
        if tariff.size:
            is_new = state.k == 0 or 0 != memcmp(
                tariff.coefficients, values + tariff.terms, tariff.size * sizeof(double)
            )
            memcpy(tariff.log_sd, values, (tariff.terms + tariff.size) * sizeof(double))
            apply_sds(state)
            if is_new:
                apply_coefficients(state)

    def set_position(
        self, const double[:, ::1] components, double log_shape, double log_mean,
        double concentration, const unsigned char[::1] directions, int64_t iteration,
        const double[::1] further,
    ) -> None:
        """`components` has a row of weight, rate and log rate for each, by ascending rate."""
        cdef Component* own = self.state.proposed
        cdef int j, k = <int>components.shape[0]
        if not (0 < k <= self.state.prior.k_max and is_allowed(&self.state.prior, k)):
            raise ValueError(f"the prior does not allow a chain with {k} components")
        if (components.shape[1], directions.shape[0], further.shape[0]) != (
            3, move_count, self.further_size()
        ):
            raise ValueError("the position of the chain has the wrong shape")
        for j in range(k):
            own[j].weight, own[j].rate = components[j, 0], components[j, 1]
            own[j].log_rate = components[j, 2]
        for j in range(move_count):
            self.moves[j].up = directions[j] != 0
        set_rate_prior(&self.state.prior, log_shape, log_mean)
        set_concentration(&self.state.prior, concentration)
        self.iteration = iteration
        with nogil:
            if further.shape[0]:
                self.set_further(&further[0])
            install_proposed(&self.state, k)

    def position(self) -> tuple:
        """The arguments of `set_position` that put a chain where this one is."""
        cdef const Component* own = self.state.components
        cdef double[::1] further = np.empty(self.further_size())
        cdef int j
        if further.shape[0]:
            self.write_further(&further[0])
        return (
            np.array([(own[j].weight, own[j].rate, own[j].log_rate) for j in range(self.state.k)]),
            self.state.prior.log_shape,
            self.state.prior.log_mean,
            self.state.prior.concentration,
            np.array([self.moves[j].up for j in range(move_count)], np.uint8),
            self.iteration,
            further.base,
        )

    def set_plan(
        self, const double[::1] frequencies, const double[::1] steps, bint classic,
        bint redraws_empties,
    ) -> None:
        """The arrays have a value for each move."""
        cdef int move
        if frequencies.shape[0] != move_count or steps.shape[0] != move_count:
            raise ValueError("the plan of the chain has the wrong shape")
        for move in range(move_count):
            self.frequencies[move], self.moves[move].step = frequencies[move], steps[move]
            self.moves[move].redraws_empties = redraws_empties
        self.classic = classic

    def stop(self) -> None:
        """Ends `run` after its present move, from another thread. The chain is then of no use."""
        self.is_stopped = True

    def log_likelihood(self) -> float:
        """Of the present position, less the saturated model's."""
        return self.state.log_likelihood

    def take_tallies(self) -> object:
        """For each move, its tries, acceptances and progress since the last call."""
        cdef Tally tally
        cdef list rows = [(tally.tried, tally.accepted, tally.progress) for tally in self.tallies]
        memset(self.tallies, 0, sizeof(self.tallies))
        return np.array(rows[:move_count])

    cdef bint propose(self, int move, Proposal* proposal) noexcept nogil:
        return registered[move].propose(&self.state, &self.moves[move], proposal)

    cdef bint attempt(self, int move, double log_choice) noexcept nogil:
        """The Metropolis-Hastings-Green step of every proposal. A NaN ratio rejects."""
        cdef State* state = &self.state
        cdef Proposal proposal
        cdef int k = state.k
        cdef double log_ratio, threshold
        if registered[move].changes_k:
            k += 2 * self.moves[move].up - 1
        if not (is_allowed(&state.prior, k) and self.propose(move, &proposal)):
            return False
        log_ratio = proposal.log_ratio + log_choice
        log_ratio += state.prior.log_k[k] - state.prior.log_k[state.k]
        threshold = state.log_likelihood - log_ratio - exponential(state.bits)
        if registered[move].trades_shape:
            return adopt_with_traded_shape(state, build_proposed(state, &proposal), threshold)
        return adopt_if_above(state, &proposal, threshold)

    cdef void update(self, int move) noexcept nogil:
        cdef double before = effective_k(&self.state) if self.measures_progress else 0, change
        cdef bint accepted
        if registered[move].update != NULL:
            accepted = registered[move].update(&self.state, &self.moves[move])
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
        cdef int k = self.state.k, move = split_merge
        cdef double up = chance_up(prior, k), choice = 1
        if uniform(self.state.bits) < self.frequencies[birth_death]:
            move = birth_death
        self.moves[move].up = uniform(self.state.bits) < up
        if self.moves[move].up and is_allowed(prior, k + 1):
            choice = (1 - chance_up(prior, k + 1)) / up
        elif not self.moves[move].up and is_allowed(prior, k - 1):
            choice = chance_up(prior, k - 1) / (1 - up)
        self.tallies[move].tried += 1
        self.tallies[move].accepted += self.attempt(move, log(choice))

    cdef void iterate(self, int64_t iteration, bint backwards) noexcept nogil:
        cdef int place, move
        cdef int64_t _turn, turns
        for place in range(move_count):
            move = move_count - 1 - place if backwards else place
            if self.frequencies[move] == 0 or (self.classic and registered[move].is_classic_jump):
                continue
            turns = <int64_t>((iteration + 1) * self.frequencies[move])
            turns -= <int64_t>(iteration * self.frequencies[move])
            for _turn in range(turns):
                if self.is_stopped:
                    return
                self.update(move)
        if self.classic and self.frequencies[birth_death] + self.frequencies[split_merge] > 0:
            self.classic_jump()

    cdef void advance(self, int64_t iterations) noexcept nogil:
        cdef int64_t _step
        for _step in range(iterations):
            self.iterate(self.iteration, False)
            self.iteration += 1

    def run(
        self, int64_t thin, double[:, ::1] summaries, double[:, ::1] atoms, double[:, ::1] further
    ) -> tuple:
        """Keeps every thin-th iteration, until either buffer is full or the chain is stopped.

        Each draw gets a row of `summaries`: k, log-likelihood, log shape, log mean, concentration,
        atoms; and a row of `further`. Each atom gets a row of `atoms`: weight, log rate. Returns
        the numbers of draws and of atoms.
        """
        cdef State* state = &self.state
        cdef Py_ssize_t draws = 0, used = 0
        cdef int j
        if state.k == 0 or (summaries.shape[1], atoms.shape[1], further.shape[1]) != (
            SUMMARIES, 2, self.further_size()
        ) or further.shape[0] < summaries.shape[0]:
            raise ValueError("the chain has no position, or its buffers have the wrong shape")
        with nogil:
            while draws < summaries.shape[0] and used + state.prior.k_max <= atoms.shape[0]:
                self.advance(thin)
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
                if further.shape[1]:
                    self.write_further(&further[draws, 0])
                draws += 1
                used += state.k
        return draws, used
