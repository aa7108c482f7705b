from libc.stdint cimport int64_t

from ratemix._core.buffers cimport Buffers
from ratemix._core.registry cimport MOST_MOVES
from ratemix._core.state cimport Move, Proposal, State


cdef struct Tally:
    double tried
    double accepted
    double progress  # the sum of the squared changes in `effective_k`, while it is measured


cdef class Chain:
    cdef char padding_before[128]  # so that chains on two threads never share a cache line
    cdef State state
    cdef Move moves[MOST_MOVES]
    cdef Tally tallies[MOST_MOVES]
    cdef double frequencies[MOST_MOVES]  # tries per iteration; below 1, in some iterations only
    cdef bint classic  # the paper's iteration: a sweep, then one jump in a random direction
    cdef public bint measures_progress
    cdef public int64_t span  # a pause after any multiple of so many iterations changes no draw
    cdef volatile bint is_stopped  # set by another thread
    cdef int64_t iteration
    cdef object bit_generator
    cdef Buffers buffers  # owns all that `state` points to
    cdef char padding_after[128]

    cdef Py_ssize_t further_size(self) noexcept nogil
    cdef void write_further(self, double* out) noexcept nogil
    cdef void set_further(self, const double* values) noexcept nogil
    cdef bint propose(self, int move, Proposal* proposal) noexcept nogil
    cdef bint attempt(self, int move, double log_choice) noexcept nogil
    cdef void update(self, int move) noexcept nogil
    cdef void classic_jump(self) noexcept nogil
    cdef void iterate(self, int64_t iteration, bint backwards) noexcept nogil
    cdef void advance(self, int64_t iterations) noexcept nogil
