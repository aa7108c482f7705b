"""A chain that makes most of its moves on a *sketch*: a few of its rows, with new multiplicities.

An *excursion* is some iterations on the sketch, taken forwards or backwards by the toss of a coin.
Every move is reversible, the lifted ones up to a turn of their direction, so the excursion is too,
under the sketch's posterior. That makes its end a proposal, with

    ratio = likelihood ratio / the sketch's likelihood ratio.

A rejection turns every direction round. So a poor sketch costs speed, and never changes the target.
"""

cimport cython
from libc.stdint cimport int64_t

from ratemix._core.chain cimport Chain
from ratemix._core.likelihood cimport install_proposed
from ratemix._core.occupancy cimport draw_occupied
from ratemix._core.registry cimport move_count
from ratemix._core.state cimport Prior, State, set_concentration, set_rate_prior
from ratemix._core.variates cimport below, exponential

cdef int64_t SHORTEST = 3  # iterations; fewer do not pay for the test at their end
# After every so many, one iteration sees all the rows, and so reaches what the sketch rules out.
cdef int64_t EXCURSIONS_PER_ITERATION = 4


@cython.final
cdef class SketchedChain(Chain):
    """`sketch` is a chain with the same prior and the same random bits."""

    cdef Chain sketch
    cdef double* further  # room for two sets of further parameters
    cdef readonly int64_t excursions, accepted_excursions

    def __init__(
        self, object rows, object prior, object bit_generator, str kernel, object tariff,
        Chain sketch not None,
    ):
        super().__init__(rows, prior, bit_generator, kernel, tariff)
        if (sketch.state.prior.k_max, sketch.further_size()) != (prior.k_max, self.further_size()):
            raise ValueError("the sketch is of another model")
        self.sketch, self.further = sketch, self.buffers.zeros(2 * self.further_size() + 1)

    def set_plan(
        self, const double[::1] frequencies, const double[::1] steps, bint classic,
        bint redraws_empties,
    ) -> None:
        if classic:
            raise ValueError("the paper's schemes take no sketch")
        Chain.set_plan(self, frequencies, steps, classic, redraws_empties)
        self.sketch.set_plan(frequencies, steps, classic, redraws_empties)
        self.excursions = self.accepted_excursions = 0

    def stop(self) -> None:
        self.is_stopped = self.sketch.is_stopped = True

    def take_tallies(self) -> object:
        return Chain.take_tallies(self) + self.sketch.take_tallies()

    cdef void advance(self, int64_t iterations) noexcept nogil:
        cdef int64_t length
        cdef bint ends_on_all_rows
        while iterations > 0 and not self.is_stopped:
            length = min(iterations, self.span)
            iterations -= length
            if length < SHORTEST:
                Chain.advance(self, length)
                continue
            ends_on_all_rows = self.iteration // self.span % EXCURSIONS_PER_ITERATION == 0
            self.make_excursion(length - ends_on_all_rows)
            if ends_on_all_rows:
                Chain.advance(self, 1)
            elif self.state.prior.is_process:  # its k counts the clusters of the real risks
                self.state.occupied = draw_occupied(&self.state)

    cdef void make_excursion(self, int64_t length) noexcept nogil:
        cdef State* state = &self.state
        cdef State* sketch = &self.sketch.state
        cdef double* old_further = self.further + self.further_size()
        cdef Prior old_prior = state.prior
        cdef int move, old_k = state.k
        cdef bint backwards = below(state.bits, 2), accepts
        cdef double threshold
        cdef int64_t step
        self.write_further(old_further)
        follow(self.sketch, state, old_further)
        for move in range(move_count):
            self.sketch.moves[move].up = self.moves[move].up
        self.sketch.measures_progress = self.measures_progress
        threshold = state.log_likelihood - sketch.log_likelihood - exponential(state.bits)
        for step in range(length):
            self.sketch.iterate(
                self.iteration + (length - 1 - step if backwards else step), backwards
            )
        self.iteration += length

        self.sketch.write_further(self.further)
        follow(self, sketch, self.further)
        accepts = state.log_likelihood - sketch.log_likelihood > threshold  # a NaN rejects
        if not accepts:
            state.prior = old_prior
            self.set_further(old_further)
            install_proposed(state, old_k)  # which swaps the old components back
        for move in range(move_count):
            self.moves[move].up = self.sketch.moves[move].up if accepts else not self.moves[move].up
        self.excursions += 1
        self.accepted_excursions += accepts


cdef void follow(Chain chain, const State* leader, const double* further) noexcept nogil:
    """Puts the chain where the leader is."""
    cdef int j
    for j in range(leader.k):
        chain.state.proposed[j] = leader.components[j]
    set_rate_prior(&chain.state.prior, leader.prior.log_shape, leader.prior.log_mean)
    set_concentration(&chain.state.prior, leader.prior.concentration)
    chain.set_further(further)
    install_proposed(&chain.state, leader.k)
