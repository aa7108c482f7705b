from libc.stdint cimport int64_t

from ratemix._core.state cimport Move, Proposal, Proposer, State


cdef enum:  # in the order of MOVES
    SWEEP
    RATE_PRIOR
    BIRTH_DEATH
    SPLIT_MERGE
    FIRST_BLOCK_JUMP
    FIRST_BLOCK_WALK = FIRST_BLOCK_JUMP + 3
    RESCALE = FIRST_BLOCK_WALK + 5
    MOVE_COUNT = RESCALE + 1


cdef struct Tally:
    double tried
    double accepted
    double progress  # the sum of the squared changes in `effective_k`, while it is measured


cdef class Chain:
    cdef char padding_before[128]  # so that chains on two threads never share a cache line
    cdef State state
    cdef Move moves[MOVE_COUNT]
    cdef Proposer proposers[MOVE_COUNT]  # NULL for the updates that settle themselves
    cdef Tally tallies[MOVE_COUNT]
    cdef double frequencies[MOVE_COUNT]  # tries per iteration; below 1, in some iterations only
    cdef bint classic  # the paper's iteration: a sweep, then one jump in a random direction
    cdef bint redraws_empties
    cdef public bint measures_progress
    cdef volatile bint is_stopped  # set by another thread
    cdef int64_t iteration
    cdef object bit_generator
    cdef list buffers  # owns all that `state` points to
    cdef char padding_after[128]

    cdef void* allocate(self, Py_ssize_t size) except NULL
    cdef const double* borrow(self, const double[::1] values) except? NULL
    cdef void attach_rows(self, object rows) except *
    cdef void attach_prior(self, object prior) except *
    cdef void allocate_workspace(self) except *
    cdef bint propose(self, int move, Proposal* proposal) noexcept nogil
    cdef bint attempt(self, int move, double log_choice) noexcept nogil
    cdef void update(self, int move) noexcept nogil
    cdef void classic_jump(self) noexcept nogil
    cdef void iterate(self) noexcept nogil
